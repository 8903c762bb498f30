// A model that Excel's Solver saved: which sheet is meant, and what was understood of it.
import { refusal } from "../api.js";
import { button, counted, figure, h, labelled, note, pagedTable, select, userText } from "../dom.js";

const NAMES_SHOWN = 3;
const RELATIONS = { "<=": "≤", ">=": "≥", "=": "=", integer: "in whole numbers", binary: "at 0 or 1" };

export function chosenSheet(titles) {
  const sheet = select(titles.map((title) => [title, title]));
  return new Promise((resolve, reject) => {
    function onclose() {
      dialog.remove();
      if (dialog.returnValue) resolve(sheet.value);
      else reject(refusal("No sheet was chosen, so none was opened."));
    }
    const dialog = h(
      "dialog",
      { class: "card", onclose, "aria-label": "Choose a sheet" },
      h("h2", {}, "Which sheet's Solver model is meant?"),
      h(
        "form",
        { method: "dialog", class: "bar" },
        labelled("Sheet", sheet),
        h("button", { class: "primary", value: "open" }, "Open"),
        button("Cancel", () => dialog.close()),
      ),
    );
    document.body.append(dialog);
    dialog.showModal();
  });
}

const someNames = (names) => [
  userText(names.slice(0, NAMES_SHOWN).join(", ")),
  names.length > NAMES_SHOWN && ` and ${figure(names.length - NAMES_SHOWN)} more`,
];

export function savedModel({ sheet, decisions, objective, limits, non_negative, inputs }) {
  const aims = { max: "Maximise", min: "Minimise", target: `Bring to ${figure(objective?.target)}` };
  const lines = [
    ...decisions.map(({ cells, variables }) => ["Decide", cells, someNames(variables)]),
    ...(objective ? [[aims[objective.sense], objective.cell, userText(objective.name)]] : []),
    ...limits.map(({ cells, relation, against, rows }) => [
      "Keep",
      `${cells} ${RELATIONS[relation]} ${against ?? ""}`,
      someNames(rows),
    ]),
  ];
  const refused = inputs.filter((input) => input.refusal);
  const columns = [
    ["Solver is to", ([verb]) => verb],
    ["Cells", ([, cells]) => userText(cells)],
    ["Called here", ([, , names]) => names],
  ];
  const reasons = [
    ["Input", ({ label, cell }) => userText(label || cell)],
    ["Why not", (input) => input.refusal],
  ];
  return h(
    "div",
    { class: "saved" },
    h("h3", {}, "What was understood of the sheet “", userText(sheet), "”"),
    pagedTable(columns, lines, ([, cells]) => cells),
    non_negative && note("No decision may be negative, unless it has a lower limit of its own."),
    refused.length > 0 &&
      h(
        "details",
        {},
        h("summary", {}, `${counted(refused.length, "input cell")} can take no estimate`),
        pagedTable(reasons, refused, ({ label, cell }) => `${label} ${cell}`),
      ),
  );
}
