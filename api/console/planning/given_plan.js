// Values for the model's variables, typed or taken from a file: today's plan, or what is already decided.
import { get, post, refusal } from "../api.js";
import { variablesOf } from "../documents.js";
import { counted, fill, h, note, pagedTable, userText } from "../dom.js";
import { grid } from "../grid.js";
import { fixedPart } from "../requests.js";
import { attempt, fileButton, workButton } from "../widgets.js";
import { draft, typedPlan } from "./draft.js";

const LINES = 10;

// `kind` is "plan" or "fixed". What was typed is kept in the draft under it, as pairs of a name and a text.
export function givenPlan(kind, heading) {
  const { model, question: state } = draft;
  const names = variablesOf(model);
  const pairsOf = (plan) => names.map((name) => [name, Object.hasOwn(plan, name) ? String(plan[name]) : ""]);
  const isToday = kind === "plan";
  state[kind] ??= pairsOf((isToday ? (model.options?.plan ?? model.options?.against) : model.options?.fixed) ?? {});
  const [holder, messages] = [grid({ class: "estimates" }), h("div")];

  function field(pair) {
    function oninput({ target }) {
      pair[1] = target.value;
    }
    return h("input", { value: pair[1], oninput, "aria-label": `${isToday ? "Today's" : heading} ${pair[0]}` });
  }

  function list(plan) {
    if (plan) state[kind] = pairsOf(plan);
    const columns = [
      ["Variable", ([name]) => userText(name)],
      [`#${heading}`, field],
    ];
    fill(
      holder,
      pagedTable(columns, state[kind], ([name]) => name, LINES),
    );
  }

  async function readPlan(file) {
    const body = new Blob([JSON.stringify({ names }), "\n", file]);
    const { values, adjustable } = await post("console/data/plan", {}, body);
    const known = new Set(names);
    const strange = Object.keys(values).find((name) => !known.has(name));
    if (strange !== undefined) throw refusal(`The plan has “${strange}”, which is no variable of this model.`);
    list(values);
    if (adjustable.length && (!isToday || !model.options?.adjustable)) {
      const advice = isToday ? "Say above that they can wait" : "Empty their cells";
      const later = counted(adjustable.length, "variable");
      fill(messages, note(`This plan leaves ${later} until later. ${advice}, or they are taken as fixed.`));
    }
  }

  async function takeLast() {
    const { result } = await get(`jobs/${draft.lastJob}`);
    if (!result?.plan) throw refusal("The last run has no plan.");
    list(fixedPart(result, result.plan));
  }

  const takeSaved = () => readPlan(Uint8Array.from(atob(draft.workbook.source.base64), (char) => char.charCodeAt(0)));
  const taking = (text, work) => workButton(text, () => attempt(messages, work));
  list();
  const ways = [
    isToday && draft.workbook && taking("Take the workbook's plan", takeSaved),
    fileButton(`Take ${isToday ? "a plan" : "them"} from a file`, (file) => attempt(messages, () => readPlan(file))),
    draft.lastJob && taking(isToday ? "Take the last run's plan" : "Take the last run's decisions", takeLast),
  ];
  return [h("div", { class: "bar" }, ways), messages, holder];
}

export function todaysPlan() {
  const plan = typedPlan("plan");
  if (!Object.keys(plan).length) throw refusal("Give the values of today's plan first.");
  return plan;
}
