// What is decided now, what can wait for the numbers, and what the periods are.
import { post } from "../api.js";
import { isEqual, isFuzzy, numbersOf, valueAt } from "../documents.js";
import { button, card, fill, h, labelled, note, pagedTable, select, userText } from "../dom.js";
import { draft } from "./draft.js";
import { givenPlan } from "./given_plan.js";

const PAUSE_MS = 300;
const WHEN = [
  ["now", "beforehand"],
  ["later", "can wait"],
];

// A comma inside brackets belongs to a name, as in ship[leeds,*].
const listIn = (text) =>
  (text.match(/(?:\[[^\]]*\]|\([^)]*\)|[^,;])+/g) ?? []).map((each) => each.trim()).filter(Boolean);
const option = (name) => [draft.model.options?.[name] ?? []].flat();

function setOption(name, values) {
  draft.model.options = { ...draft.model.options, [name]: values };
  if (!values.length) delete draft.model.options[name];
  draft.hasUnusedEdits = true;
}

const waits = ({ patterns }) => patterns.every((pattern) => option("adjustable").includes(pattern));

function setWaiting({ patterns }, isOn) {
  const others = option("adjustable").filter((pattern) => !patterns.includes(pattern));
  setOption("adjustable", isOn ? [...others, ...patterns] : others);
}

const uncertainKeys = (model) =>
  numbersOf(model)
    .filter((number) => isFuzzy(valueAt(number)))
    .map(({ key }) => key);

// `refresh` asks for a new proposal if other numbers have become uncertain.
export function timingCard() {
  const [proposal, groups, more] = [h("div", { "aria-live": "polite" }), h("div", { class: "timing" }), h("div")];
  const periods = h("input", {
    placeholder: "None, or such as jan..dec or 1..12",
    oninput() {
      setOption("periods", listIn(periods.value));
      drawProposal();
    },
  });
  let [timer, isAsking] = [undefined, false];
  draft.timing.madeFor ??= uncertainKeys(draft.model);

  function accept() {
    for (const group of draft.timing.groups) if (group.can_wait) setWaiting(group, true);
    if (!option("periods").length) setOption("periods", draft.timing.periods);
    draw();
    periods.focus();
  }

  function drawProposal() {
    const waiting = draft.timing.groups.filter((group) => group.can_wait && !waits(group));
    const steps = option("periods").length ? [] : draft.timing.periods;
    const span = steps.length > 3 ? `${steps[0]} to ${steps.at(-1)}` : steps.join(", ");
    const parts = [
      waiting.length > 0 && [h("strong", {}, userText(waiting.map(({ title }) => title).join(", "))), " can wait"],
      waiting.length > 0 && steps.length > 0 && ", and ",
      steps.length > 0 && ["the periods are ", h("strong", {}, userText(span))],
    ];
    fill(
      proposal,
      parts.some(Boolean) &&
        h(
          "div",
          { class: "proposal" },
          h("p", {}, "By the model's names and equalities, ", parts, "."),
          button("Use this proposal", accept),
        ),
    );
  }

  function when(group) {
    function onchange({ target }) {
      setWaiting(group, target.value === "later");
      drawProposal();
    }
    return select(WHEN, { onchange, "aria-label": `When ${group.title} is decided` }, waits(group) ? "later" : "now");
  }

  function draw() {
    const named = ({ title, count, examples }) => [
      userText(title),
      count > 1 &&
        note(count > examples.length && `${count.toLocaleString("en")}, such as `, userText(examples.join(", "))),
    ];
    const columns = [
      ["Decision", named],
      ["Is made", when],
    ];
    const listed = new Set(draft.timing.groups.filter(waits).flatMap(({ patterns }) => patterns));
    const unlisted = option("adjustable").filter((pattern) => !listed.has(pattern));
    function oninput({ target }) {
      const ticked = draft.timing.groups.filter(waits).flatMap(({ patterns }) => patterns);
      setOption("adjustable", [...new Set([...ticked, ...listIn(target.value)])]);
    }
    const further = h("input", { value: unlisted.join(", "), placeholder: "ship_leeds_*, spare", oninput });
    fill(
      groups,
      pagedTable(columns, draft.timing.groups, ({ title }) => title, 8),
    );
    fill(
      more,
      h(
        "details",
        { open: unlisted.length > 0 },
        h("summary", {}, "Other decisions that can wait"),
        labelled("Their names, with * for any text", further),
      ),
    );
    periods.value = option("periods").join(", ");
    drawProposal();
  }

  async function propose() {
    const madeFor = uncertainKeys(draft.model);
    if (isAsking || isEqual(madeFor, draft.timing.madeFor)) return;
    const { method, options, observations, ...model } = draft.model;
    isAsking = true;
    // What is wrong with a model is said when it is solved. Until then, the last proposal stands.
    const found = await post("console/data/reading", {}, JSON.stringify(model)).catch(() => null);
    isAsking = false;
    if (!found?.timing || !element.isConnected) return;
    draft.timing = { ...found.timing, madeFor };
    drawProposal();
    refresh();
  }

  function refresh() {
    clearTimeout(timer);
    timer = setTimeout(() => element.isConnected && propose(), PAUSE_MS);
  }

  draw();
  refresh();
  const element = card(
    "3. Say what can wait",
    note(
      "Some decisions are made beforehand, such as what to make. Others can wait for the numbers, such as what to sell.",
    ),
    proposal,
    groups,
    labelled("The periods, in order", periods),
    note("With periods, each decision knows only what has happened by its own period."),
    more,
    alreadyDecided(),
  );
  if (draft.question.asksWhatCanWait) {
    draft.question.asksWhatCanWait = false;
    requestAnimationFrame(() => element.querySelector("button, select, input").focus());
  }
  return { element, refresh };
}

function alreadyDecided() {
  const holder = h("div");
  function ontoggle() {
    if (!holder.hasChildNodes()) fill(holder, givenPlan("fixed", "Decided"));
  }
  return h(
    "details",
    { open: Object.keys(draft.model.options?.fixed ?? {}).length > 0, ontoggle },
    h("summary", {}, "Decisions that are already made"),
    note("Such as last month's. Leave the others empty."),
    holder,
  );
}
