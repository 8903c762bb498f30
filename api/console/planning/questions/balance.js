// Several objectives, by weights or as a front.
import { h, labelled, note, userText } from "../../dom.js";
import { forReliability } from "../../requests.js";
import { checkbox } from "../../widgets.js";
import { numberIn } from "../draft.js";
import { boundInput, reliabilityField, reliabilityIn } from "./fields.js";

export function balance(context) {
  const { model, state } = context;
  state.weights ??= model.objectives.map(({ weight }) => String(weight ?? 1));
  state.showsFront ??= model.method === "pareto";
  const weights = model.objectives.map(({ name }, at) =>
    labelled(["Weight of ", userText(name)], boundInput(state.weights, at, { inputmode: "decimal" })),
  );
  const weighing = h("div", { class: "fields", hidden: state.showsFront }, weights);
  function request(current) {
    const weightAt = (at) => numberIn(state.weights[at], `The weight of ${current.objectives[at].name}`);
    const objectives = current.objectives.map(({ priority, slip, weight, ...rest }, at) =>
      state.showsFront ? rest : { ...rest, weight: weightAt(at) },
    );
    const asked = state.showsFront ? { method: "pareto", ladder: false } : { method: "weighted_max_min" };
    return forReliability({ ...current, objectives }, reliabilityIn(state), asked);
  }
  const fields = [
    note(
      "Each objective is measured between its own best and worst, so their units do not matter. One with twice the weight gets twice as far towards its best.",
    ),
    weighing,
    checkbox("Show me the whole range of trade-offs instead", state.showsFront, (isOn) => {
      state.showsFront = weighing.hidden = isOn;
    }),
    reliabilityField(context),
  ];
  return { fields, request };
}
