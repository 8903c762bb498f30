// One number of the model as a line of the table: its fields, and its shape as it is typed.
import { amount } from "../amounts.js";
import { captionOf, isFuzzy, pointsOf, valueAt } from "../documents.js";
import { counted, fill, h, select, userText } from "../dom.js";
import { observedNames, pastValues, setPastValues } from "../observations.js";
import { extent, smallHistogram, smallShape } from "../plots.js";
import { draft } from "./draft.js";
import { FORMS } from "./estimate_forms.js";

// A column is named after an input or, where there is none of that name, after a limit.
const canBeObserved = ({ kind, row }) =>
  kind === "input" || (kind === "limit" && !Object.hasOwn(draft.model.parameters ?? {}, row));

const pastOf = (number) => (canBeObserved(number) ? pastValues(draft.model, number.row) : []);

// It gives the line's cells. `cell` is the number's place in a workbook, and `onEdit` is told whether the field was left.
export function estimateLine(number, { cell, isChanged, onEdit }) {
  const { key } = number;
  const [fields, shape] = [h("div", { class: "cells" }), h("div", { class: "shape" })];
  const fault = h("p", { class: "fault", "aria-live": "polite" });
  const inputs = () => [...fields.querySelectorAll("input, textarea")];
  let form = draft.forms[key]?.form ?? (pastOf(number).length ? "past" : "range");

  function take() {
    const cells = inputs().map((input) => input.value);
    draft.hasUnusedEdits = true;
    draft.forms[key] = { form, cells };
    try {
      const { value, values = [] } = FORMS[form].read(cells);
      number.holder[number.field] = value;
      if (canBeObserved(number) && (values.length || observedNames(draft.model).includes(number.row)))
        setPastValues(draft.model, number.row, values);
      delete draft.faults[key];
      show();
      onEdit(false);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      draft.faults[key] = { caption: captionOf(number), message: error.message };
      fill(shape);
    }
  }

  function show() {
    fill(fault, draft.faults[key]?.message);
    for (const input of inputs()) {
      input.ariaInvalid = key in draft.faults;
      input.classList.toggle("changed", isChanged(number));
    }
    fill(shape, !(key in draft.faults) && shapeOf(number));
  }

  function drawFields() {
    const { parts, cells } = FORMS[form];
    const texts = draft.forms[key]?.cells ?? cells(valueAt(number), pastOf(number));
    const attributes = (part) => ({
      "aria-label": `${captionOf(number)}, ${part}`,
      placeholder: part,
      oninput: take,
      // A number is often out of order while it is half typed, so the fault waits until the field is left.
      onchange() {
        show();
        onEdit(true);
      },
    });
    const field = (part, at) =>
      form === "past"
        ? h("textarea", { ...attributes(part), rows: 1, placeholder: "Paste a column of past values" }, texts[at])
        : h("input", { ...attributes(part), value: texts[at] });
    fill(fields, parts.map(field));
    show();
  }

  // Another form shows the same estimate until something is typed. Only past values cannot be shown in another.
  function onchange({ target }) {
    form = target.value;
    draft.forms[key] = { form };
    delete draft.faults[key];
    drawFields();
    if (form === "past" || pastOf(number).length) take();
    onEdit(true);
  }

  const offered = Object.entries(FORMS).filter(([name]) => name !== "past" || canBeObserved(number));
  const choice = select(
    offered.map(([name, { words }]) => [name, words]),
    { onchange, "aria-label": `How ${captionOf(number)} is given` },
    form,
  );
  drawFields();
  const place = cell && h("p", { class: "note" }, userText(cell.label ? `${cell.cell}, ${cell.parameter}` : cell.cell));
  return { name: [userText(cell?.label || captionOf(number)), place, fault], fields, choice, shape };
}

function shapeOf(number) {
  if (!isFuzzy(valueAt(number))) return null;
  const [points, values] = [pointsOf(valueAt(number)), pastOf(number)];
  const ends = `${amount(points[0])} to ${amount(points[3])}`;
  const picture = values.length ? smallHistogram(values) : smallShape(points, extent(points, 0));
  const words = values.length ? `${ends}, from ${counted(values.length, "past value")}` : ends;
  return h(
    "div",
    { role: "img", "aria-label": `${captionOf(number)} runs from ${words}` },
    picture,
    h("p", { class: "ends" }, h("span", {}, amount(points[0])), h("span", {}, amount(points[3]))),
  );
}
