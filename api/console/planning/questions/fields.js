// What several questions ask for.
import { tidy } from "../../amounts.js";
import { refusal } from "../../api.js";
import { h } from "../../dom.js";
import { USUAL_RELIABILITY } from "../../requests.js";
import { numberIn } from "../draft.js";

export const boundInput = (holder, name, attributes) =>
  h("input", {
    value: holder[name],
    oninput: ({ target }) => Object.assign(holder, { [name]: target.value }),
    ...attributes,
  });

export function reliabilityField({ model, state }, subject = "The plan") {
  state.times ??= String(tidy(100 * (model.options?.reliability ?? USUAL_RELIABILITY)));
  return h(
    "p",
    {},
    h(
      "label",
      { class: "inline" },
      `${subject} must hold `,
      boundInput(state, "times", { inputmode: "decimal" }),
      " times in 100.",
    ),
  );
}

export function reliabilityIn({ times }) {
  const count = numberIn(times, "How often the plan must hold");
  if (count < 1 || count > 100) throw refusal("How often the plan must hold is a number from 1 to 100, such as 95.");
  return tidy(count / 100);
}
