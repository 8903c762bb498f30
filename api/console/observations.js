// A document's past cases, column by column. While they are being typed, the columns may differ in length.
import { refusal } from "./api.js";
import { counted } from "./dom.js";

const WEIGHTS = ["weight", "case weight"];

export const observedNames = ({ observations }) => Object.keys(observations?.[0] ?? {});

export const pastValues = ({ observations = [] }, name) =>
  observations.filter((line) => Object.hasOwn(line, name)).map((line) => line[name]);

// No values remove the column.
export function setPastValues(model, name, values) {
  const columns = new Map(observedNames(model).map((each) => [each, pastValues(model, each)]));
  const kept = [...columns.set(name, values)].filter(([, column]) => column.length > 0);
  model.observations = Array.from({ length: Math.max(0, ...kept.map(([, column]) => column.length)) }, (_, at) =>
    Object.fromEntries(kept.filter(([, column]) => at < column.length).map(([each, column]) => [each, column[at]])),
  );
  const isWeight = (each) => WEIGHTS.includes(each) && each !== name && !Object.hasOwn(model.parameters ?? {}, each);
  if (kept.every(([each]) => isWeight(each))) delete model.observations;
}

export function checkObservations(model) {
  const [first, ...others] = observedNames(model).map((name) => [name, pastValues(model, name).length]);
  const odd = others.find(([, count]) => count !== first[1]);
  if (!odd) return;
  throw refusal(
    `“${first[0]}” has ${counted(first[1], "past value")}, and “${odd[0]}” has ${odd[1]}. ` +
      "A future takes one past case of all of them, so give the same cases in the same order.",
  );
}
