// Every number of the model, with how sure it is.
import { saveAs } from "../api.js";
import { captionOf, isEqual, isFormula, isFuzzy, numbersOf, pointsOf, valueAt, valuesByKey } from "../documents.js";
import { button, card, counted, fill, h, labelled, note, pagedTable, select, userText } from "../dom.js";
import { grid } from "../grid.js";
import { attempt, fileButton, fileStem, workButton } from "../widgets.js";
import { addEstimates, addObservations, draft, widen, written } from "./draft.js";
import { estimateLine } from "./estimate_line.js";
import { togetherSettings } from "./together.js";

const LOPSIDED = 8; // times as far on one side as on the other
const [MOST_SHOWN_AT_FIRST, MOST_REDRAWN_WHILE_TYPING] = [25, 5000];

// A slip of the finger, as in 600; 760; 8000, is a valid estimate all the same.
function isLopsided(number) {
  const [low, lowest, highest, high] = pointsOf(valueAt(number));
  const [down, up] = [lowest - low, high - highest];
  return (
    Math.max(down, up) > LOPSIDED * Math.min(down, up) &&
    Math.max(down, up) > 0.8 * Math.abs(lowest) &&
    Math.min(down, up) > 0
  );
}

// Who types a mean and a deviation does not see the ends that follow from them.
function crossesZero(number) {
  const points = pointsOf(valueAt(number));
  return draft.forms[number.key]?.form === "moments" && points[1] !== 0 && points[0] * points[3] < 0;
}

const DOUBTS = [
  ["Check these for a typo, since they reach much further one way: ", isLopsided],
  ["These reach across zero. If that cannot be, give a low and a high: ", crossesZero],
];

// `redraw` is for a model that was replaced, and `onEdit` for one whose number has changed.
export function estimatesCard(redraw, onEdit) {
  // A formula follows from its inputs, so it takes no estimate of its own.
  const numbers = numbersOf(draft.model).filter((number) => !isFormula(valueAt(number)));
  const original = valuesByKey(draft.original);
  const cells = new Map(draft.workbook?.inputs.map((input) => [input.parameter, input]));
  const cellOf = ({ kind, row }) => (kind === "input" ? cells.get(row) : undefined);
  const isChanged = (number) => !isEqual(valueAt(number), original.get(number.key));
  const inputs = numbers.filter(({ kind }) => kind === "input").length;
  const hasInputs = inputs > 0;
  const total = hasInputs
    ? `${counted(inputs, "input")} and ${counted(numbers.length - inputs, "other number")}`
    : counted(numbers.length, "number");
  const filters = {
    "All numbers": () => true,
    "Uncertain ones": (number) => isFuzzy(valueAt(number)),
    "Changed ones": (number) => isChanged(number) || number.key in draft.faults,
    ...(hasInputs && { Inputs: ({ kind }) => kind === "input" }),
    Limits: ({ kind }) => kind === "limit",
    Objectives: ({ kind }) => kind === "objective",
    "Coefficients of limits": ({ kind }) => kind === "coefficient",
  };
  const [holder, messages, counts, doubts] = [grid({ class: "estimates numbers" }), h("div"), h("span"), h("div")];
  const together = togetherSettings(draft.model);
  function undoAll() {
    const model = { ...structuredClone(draft.original), options: draft.model.options };
    Object.assign(draft, { model, faults: {}, forms: {}, hasUnusedEdits: false });
    redraw();
  }
  const undo = button("Undo all changes", undoAll, { class: "link" });

  function count() {
    const [uncertain, changed] = ["Uncertain ones", "Changed ones"].map((name) => numbers.filter(filters[name]));
    const edits = changed.length ? `, ${changed.length} changed` : "";
    fill(counts, `${total}, ${uncertain.length || "none"} uncertain${edits}. `);
    const doubt = ([words, test]) => {
      const odd = uncertain.filter(test);
      const names = userText(odd.slice(0, 5).map(captionOf).join("; "));
      return odd.length > 0 && h("p", { class: "doubt" }, words, names, odd.length > 5 && "; …");
    };
    fill(doubts, DOUBTS.map(doubt));
    undo.hidden = !changed.length;
    return uncertain.length;
  }

  // Were the page to move only as the field is left, a click on its way would miss its button.
  function showEdit(hasLeft) {
    if (!hasLeft && numbers.length > MOST_REDRAWN_WHILE_TYPING) return;
    count();
    together.refresh();
    onEdit();
  }

  // A line is made for its first column, and the others take their parts of it.
  let line;
  function firstCell(number) {
    line = estimateLine(number, { cell: cellOf(number), isChanged, onEdit: showEdit });
    return line.name;
  }
  const columns = [
    ["Number", firstCell],
    ["Estimate", () => line.fields],
    ["Given as", () => line.choice],
    ["Shape", () => line.shape],
  ];
  const searched = (number) => [captionOf(number), cellOf(number)?.label, cellOf(number)?.cell].join(" ");

  function list() {
    const chosen = numbers.filter(filters[filter.value]);
    fill(holder, chosen.length ? pagedTable(columns, chosen, searched) : note("There are none."));
  }

  const uncertain = count();
  const usual = hasInputs ? "Inputs" : "All numbers";
  const first = uncertain && numbers.filter(filters[usual]).length > MOST_SHOWN_AT_FIRST ? "Uncertain ones" : usual;
  function onchange() {
    draft.filter = filter.value;
    list();
  }
  const filter = select(
    Object.keys(filters).map((words) => [words, words]),
    { onchange, "aria-label": "Which numbers to show" },
    draft.filter ?? first,
  );
  const changing = (work) => (given) => attempt(messages, () => work(given).then(redraw));
  list();
  return card(
    "2. Say how sure each number is",
    note(
      "Give the lowest and the highest value that you think possible, or leave both empty for a number that is certain. ",
      "The arrow keys and Enter move between the cells.",
    ),
    h("div", { class: "bar" }, filter, h("span", { class: "note" }, counts, undo)),
    holder,
    doubts,
    h(
      "div",
      { class: "bar" },
      workButton("Download as a sheet", () =>
        attempt(messages, async () => saveAs(await written("estimates"), `${fileStem(draft.title)}-estimates.xlsx`)),
      ),
      fileButton("Add a sheet of estimates", changing(addEstimates)),
      fileButton("Add a sheet of past cases", changing(addObservations)),
    ),
    widening(changing(widen), hasInputs),
    together.element,
    messages,
  );
}

function widening(apply, hasInputs) {
  const parts = {
    ...(hasInputs && { parameters: "Inputs" }),
    rhs: "Limits",
    costs: "Objectives",
    matrix: "Coefficients",
  };
  const fields = Object.entries(draft.workbook ? { parameters: "Inputs" } : parts).map(([name, text]) =>
    labelled(`${text}, ± %`, h("input", { name, type: "number", min: 0, step: "any" })),
  );
  const match = h("input", { placeholder: "demand" });
  function onsubmit(event) {
    event.preventDefault();
    const typed = match.value.trim();
    const pattern = typed && `:${typed.includes("*") ? typed : `*${typed}*`}`;
    const shares = [...new FormData(event.target)].filter(([, share]) => Number(share));
    apply(shares.map(([part, share]) => `${part}${pattern}=${share}%`));
  }
  return h(
    "details",
    {},
    h("summary", {}, "Give many numbers a range at once"),
    note(
      "± gives the extremes: with 10 %, a number of 100 is never below 90 or above 110. Estimates that you have given stay.",
    ),
    h("form", { class: "fields", onsubmit }, fields, labelled("Only names with", match), h("button", {}, "Widen")),
  );
}
