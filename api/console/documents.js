// The numbers of a problem document.
import { toNumber } from "./amounts.js";
import { observedNames, pastValues } from "./observations.js";

export const isFuzzy = Array.isArray;
export const isFormula = (value) => typeof value === "string" && value.startsWith("=");
export const pointsOf = (value) =>
  (isFuzzy(value) ? [value[0], value[1], value.at(-2), value.at(-1)] : Array(4).fill(value)).map(toNumber);
export const variablesOf = ({ variables, objectives, constraints }) =>
  variables
    ? Object.keys(variables)
    : [
        ...new Set(
          [...objectives, ...constraints].flatMap((each) => Object.keys({ ...each.terms, ...each.rhs_terms })),
        ),
      ];

// Each lies at `holder[field]`. Inputs and limits come first, since they are what a planner most often changes.
export function numbersOf({ parameters = {}, objectives, constraints }) {
  const numbers = [];
  const add = (kind, { name }, holder, field, variable) =>
    numbers.push({
      kind,
      row: name,
      variable,
      holder,
      field,
      key: JSON.stringify([kind, name, variable, variable ? 0 : field]),
    });
  function addTerms(kind, row) {
    for (const terms of [row.terms, row.rhs_terms ?? {}])
      for (const name of Object.keys(terms)) add(kind, row, terms, name, name);
    if ("constant" in row) add(kind, row, row, "constant");
  }
  for (const name of Object.keys(parameters)) add("input", { name }, parameters, name);
  for (const row of constraints) add("limit", row, row, "rhs");
  for (const objective of objectives) addTerms("objective", objective);
  for (const row of constraints) addTerms("coefficient", row);
  return numbers;
}

export const valueAt = ({ holder, field }) => holder[field];
export const valuesByKey = (model) => new Map(numbersOf(model).map((number) => [number.key, valueAt(number)]));
export const isEqual = (a, b) => JSON.stringify(a) === JSON.stringify(b);
export const hasUncertainLimits = (model) =>
  numbersOf(model).some((number) => number.kind !== "objective" && isFuzzy(valueAt(number)));
export const captionOf = ({ kind, row, variable, field }) =>
  kind === "input" ? row : `${row}: ${variable ?? (field === "rhs" ? "limit" : field)}`;

// The numbers that differ from those of `before`, as entries of a request's `data`.
export function estimatesSince(before, model) {
  const old = valuesByKey(before);
  return numbersOf(model)
    .filter((number) => !isEqual(valueAt(number), old.get(number.key)))
    .map((number) => ({
      ...(number.kind === "input" ? { parameter: number.row } : { row: number.row, variable: number.variable }),
      likely: valueAt(number),
    }));
}

// As [what, before, after]: numbers, bounds, the settings of rows and objectives, and options.
export function differences(before, after) {
  const [old, fresh] = [before, after].map(factsOf);
  return [...new Set([...old.keys(), ...fresh.keys()])]
    .filter((key) => !isEqual(old.get(key)?.value, fresh.get(key)?.value))
    .map((key) => [(old.get(key) ?? fresh.get(key)).caption, old.get(key)?.value, fresh.get(key)?.value]);
}

function factsOf(model) {
  const facts = new Map(
    numbersOf(model).map((number) => [number.key, { caption: captionOf(number), value: valueAt(number) }]),
  );
  function add(kind, owner, settings) {
    for (const [word, value] of Object.entries(settings)) {
      facts.set(JSON.stringify([kind, owner, word]), { caption: `${owner}: ${word.replaceAll("_", " ")}`, value });
    }
  }
  for (const { name, terms, rhs_terms, rhs, constant, ...rest } of [...model.objectives, ...model.constraints])
    add("row", name, rest);
  for (const [name, bounds] of Object.entries(model.variables ?? {})) add("variable", name, bounds);
  for (const name of observedNames(model)) add("past", name, { past_values: pastValues(model, name).join(" ") });
  const { plan, against, ladder, ...options } = model.options ?? {};
  add("option", "Question", { method: model.method ?? "automatic", ...options });
  return facts;
}
