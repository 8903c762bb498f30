// The model as it was read, so that its author can check it.
import { isFormula, pointsOf, variablesOf } from "../documents.js";
import { button, counted, figure, fill, h, note, pagedTable, userText } from "../dom.js";
import { RULES } from "../requests.js";

const [MOST_TERMS, MOST_LINES_OPEN] = [30, 12];
const SIGNS = { "<=": "≤", ">=": "≥", "=": "=" };
const SET_ELSEWHERE = ["plan", "against", "fixed", "adjustable", "periods"];
const SETTINGS = ["tolerance", "range", ...RULES, "priority", "weight", "slip"];

const LONGEST_FORMULA = 120;

function shown(value) {
  if (!isFormula(value)) return figure(pointsOf(value));
  const text = value.length > LONGEST_FORMULA ? `${value.slice(1, LONGEST_FORMULA)}…` : value.slice(1);
  return /^[\p{L}\p{N}_]+$/u.test(text) ? text : `(${text})`;
}

function sum(terms, constant, most = MOST_TERMS) {
  const entries = Object.entries(terms ?? {});
  const parts = entries.slice(0, most).map(([name, value], at) => {
    const isNegative = shown(value).startsWith("-");
    const size = isNegative ? shown(value).slice(1) : shown(value);
    return [
      isNegative ? " − " : at ? " + " : "",
      size === "1" ? "" : `${size} ${isFormula(value) ? "× " : ""}`,
      h("em", {}, userText(name)),
    ];
  });
  const unfold = () => fill(element, sum(terms, constant, 10 * most));
  const more = entries.length > most && [
    " + ",
    button(counted(entries.length - most, "more term"), unfold, { class: "link" }),
  ];
  const hasConstant = constant !== undefined && (parts.length === 0 || constant !== 0);
  const element = h("span", {}, parts, more, hasConstant && `${parts.length ? " + " : ""}${shown(constant)}`);
  return element;
}

function inWords(row) {
  const settings = [...SETTINGS.map((word) => [word, row[word]]), ...Object.entries(row.goal ?? {})].filter(
    ([, value]) => value != null,
  );
  const formula = SIGNS[row.sense]
    ? [sum(row.terms, row.constant), ` ${SIGNS[row.sense]} `, sum(row.rhs_terms, row.rhs)]
    : [row.sense === "max" ? "maximise " : "minimise ", sum(row.terms, row.constant)];
  return [formula, settings.length > 0 && note(settings.map(([word, value]) => `${word} ${shown(value)}`).join(", "))];
}

function rangeInWords({ lower = 0, upper, integer } = {}) {
  if (integer && lower === 0 && upper === 1) return "yes or no (1 or 0)";
  const ends = [lower !== null && `at least ${shown(lower)}`, upper != null && `at most ${shown(upper)}`].filter(
    Boolean,
  );
  return `${integer ? "a whole number" : "any amount"}${ends.length ? `, ${ends.join(" and ")}` : ""}`;
}

export function understood(model, isSecond) {
  const rows = [...model.objectives, ...model.constraints];
  const byRange = Map.groupBy(variablesOf(model), (name) => rangeInWords(model.variables?.[name]));
  const named = ([, names]) => [
    userText(names.slice(0, MOST_TERMS).join(", ")),
    names.length > MOST_TERMS && ` and ${figure(names.length - MOST_TERMS)} more`,
  ];
  const settings = Object.entries({ method: model.method, ...model.options }).filter(
    ([name, value]) => value != null && !SET_ELSEWHERE.includes(name),
  );
  return h(
    "details",
    { open: !isSecond && rows.length <= MOST_LINES_OPEN, class: "understood" },
    h("summary", {}, isSecond ? "The same as formulas" : "What was understood"),
    pagedTable(
      [
        ["Objective or limit", (row) => userText(row.name)],
        ["Reads as", inWords],
      ],
      rows,
      (row) => row.name,
    ),
    pagedTable(
      [
        ["Variables", named],
        ["May be", ([range]) => range],
      ],
      [...byRange],
    ),
    settings.length > 0 &&
      note("Its settings: ", settings.map(([name, value]) => `${name} = ${JSON.stringify(value)}`).join(", ")),
  );
}
