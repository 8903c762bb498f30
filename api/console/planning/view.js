// From the planner's data to a question: the model, its numbers, and what to ask of it.
import { saveAs, send } from "../api.js";
import { hasUncertainLimits, isEqual } from "../documents.js";
import { button, card, counted, fill, h, labelled, note, userText } from "../dom.js";
import { methods, start, startOnFile } from "../requests.js";
import { attempt, fileStem, warningList, workButton } from "../widgets.js";
import { checkedModel, draft, hasOtherSheets, read, readOtherSheet, sentModel, written } from "./draft.js";
import { estimatesCard } from "./estimates.js";
import { intake } from "./intake.js";
import { QUESTIONS, questionIn } from "./questions/index.js";
import { timingCard } from "./timing.js";
import { understood } from "./understood.js";
import { savedModel } from "./workbook.js";

let examples;
let takeFile;

// A file may be dropped anywhere on this view's page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files") || !document.querySelector(".planning")) return;
    event.preventDefault();
    if (type === "drop") takeFile(event.dataTransfer.files[0]);
  });
}

addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
  if (key === "Enter" && (ctrlKey || metaKey)) document.querySelector(".planning .run")?.click();
});

export async function planningView() {
  examples ??= await (await fetch("console/examples.json")).json();
  const [known, view] = [await methods(), h("div", { class: "planning" })];

  function showIntake(text) {
    const { element, take } = intake(examples, text, showDraft);
    const back = draft.size && button("Back to the open model", showDraft);
    takeFile = take;
    fill(view, h("div", { class: "heading" }, h("h1", {}, "Start from your numbers"), back), element);
  }

  function showDraft() {
    const messages = h("div");
    const formulas = () => understood(draft.model, Boolean(draft.workbook));
    const reading = h(
      "div",
      {},
      draft.model ? formulas() : note("This model is too large to edit here, and will be sent as it is."),
    );
    const timing = draft.model && timingCard();
    function onEdit() {
      fill(reading, Object.assign(formulas(), { open: reading.firstChild.open }));
      timing.refresh();
    }
    const numbers = draft.model && estimatesCard(showDraft, onEdit);
    takeFile = (file) => attempt(messages, () => read(file).then(showDraft));
    fill(
      view,
      h("h1", {}, userText(draft.title)),
      modelCard(reading, messages, showIntake, showDraft),
      warningList(draft.warnings),
      h("div", { class: "steps" }, numbers, h("div", {}, timing?.element, questionCard(known, showDraft))),
    );
    if (!view.contains(document.activeElement)) document.querySelector("main").focus({ preventScroll: true });
  }

  if (draft.size) showDraft();
  else showIntake();
  return view;
}

function modelCard(reading, messages, showIntake, showDraft) {
  const { objectives, rows, columns } = draft.size;
  const doing = (text, work) => workButton(text, () => attempt(messages, work));
  const asText = async () =>
    draft.text && isEqual(draft.model, draft.original) ? draft.text : (await written("lp")).text();
  const name = h("input", { required: true, value: draft.storedAs ?? draft.title, maxlength: 200 });
  async function store(event) {
    event.preventDefault();
    await attempt(messages, async () => {
      const reply = await send(
        "PUT",
        `models/${encodeURIComponent(name.value)}`,
        { sheet: draft.file && draft.sheet },
        draft.file ?? JSON.stringify(sentModel()),
      );
      const { version } = await reply.json();
      Object.assign(draft, { storedAs: name.value, hasUnusedEdits: false });
      fill(
        messages,
        h(
          "p",
          { class: "fine", role: "status" },
          `${reply.status === 201 ? "Stored" : "It was stored already,"} as version ${version}.`,
        ),
      );
    });
  }
  const storing = h(
    "form",
    { class: "bar", hidden: true, onsubmit: store },
    labelled("Store under the name", name),
    h("button", {}, "Store"),
  );
  function offerStoring() {
    storing.hidden = false;
    name.focus();
  }
  return card(
    "1. Check the model",
    h(
      "div",
      { class: "heading" },
      h(
        "p",
        {},
        `It has ${counted(objectives, "objective")}, ${counted(rows, "limit")} and ${counted(columns, "variable")}.`,
      ),
      h(
        "div",
        { class: "bar" },
        button("Open another", () => showIntake()),
        hasOtherSheets() && doing("Solver models in this file…", () => readOtherSheet().then(showDraft)),
        draft.model && !draft.workbook && doing("Edit as text", async () => showIntake(await asText())),
        draft.model && doing("Download", async () => saveAs(await written("grid"), `${fileStem(draft.title)}.xlsx`)),
        button("Store…", offerStoring),
      ),
    ),
    storing,
    messages,
    draft.workbook && savedModel(draft.workbook),
    reading,
  );
}

function questionCard(known, redraw) {
  const [model, state, messages] = [draft.model ?? {}, draft.question, h("div")];
  const isUncertain = () => !draft.model || hasUncertainLimits(model);
  state.kind ??=
    draft.model && draft.scenarios.length ? "scenarios" : questionIn(model, draft.lastJob || !isUncertain());
  let current;

  async function run() {
    if (draft.file) return startOnFile(draft.file, await current.request({}), draft.sheet);
    const asked = checkedModel();
    // A question that compares with today's plan shows that plan, and puts it in again.
    delete asked.options.against;
    draft.lastJob = (await start(await current.request(asked), draft.lastJob, draft.workbook)) ?? draft.lastJob;
    draft.hasUnusedEdits = false;
  }

  const action = workButton("", () => attempt(messages, run), { class: "primary run", title: "Ctrl+Enter" });
  const offered = Object.entries(QUESTIONS).filter(([, each]) =>
    draft.model ? (each.fits?.(model) ?? true) : each.needsNoDocument,
  );
  const choices = offered.map(([kind, { words, make }]) => {
    const panel = h("div", { class: "panel" });
    function show() {
      state.kind = kind;
      current = make({ model, state, methods: known, isUncertain: isUncertain(), redraw });
      fill(panel, current.fields);
      fill(action, current.action ?? "Find the plan");
      fill(messages);
    }
    if (kind === state.kind) show();
    const radio = h("input", { type: "radio", name: "question", checked: kind === state.kind, onchange: show });
    return h("div", { class: "question" }, h("label", { class: "check" }, radio, h("span", {}, words)), panel);
  });
  return card(
    `${draft.model ? 4 : 2}. Ask your question`,
    h("div", { role: "radiogroup", "aria-label": "Question" }, choices),
    messages,
    h("div", { class: "bar run-bar" }, action, h("span", { class: "note" }, "or press Ctrl+Enter anywhere")),
  );
}
