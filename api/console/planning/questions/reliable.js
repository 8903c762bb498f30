// The best plan for a reliability, by what it earns.
import { fill, h, labelled, note, select } from "../../dom.js";
import { forReliability } from "../../requests.js";
import { checkbox } from "../../widgets.js";
import { givenPlan, todaysPlan } from "../given_plan.js";
import { reliabilityField, reliabilityIn } from "./fields.js";

const MEASURES = [
  ["mean", "on average"],
  ["cvar", "in its bad futures"],
  ["ranked", "on paper"],
];

export function reliable(context) {
  const { model, state } = context;
  state.measure ??= model.options?.measure;
  state.compares ??= Boolean(model.options?.against);
  const measure = select(MEASURES, { onchange: () => Object.assign(state, { measure: measure.value }) }, state.measure);
  const today = h("div");
  function showToday(isOn) {
    state.compares = isOn;
    const about = "Leave empty what can wait. With periods, only the first one's decisions are taken from it.";
    fill(today, isOn && [note(about), givenPlan("plan", "Today")]);
  }
  showToday(state.compares);

  async function request(current) {
    const { measure: before, risk_aversion, against, ...options } = current.options ?? {};
    const asked = {
      ...(state.measure && { measure: state.measure }),
      ...(state.measure === "cvar" && risk_aversion != null && { risk_aversion }),
      ...(state.compares && { against: todaysPlan() }),
    };
    return forReliability({ ...current, options }, reliabilityIn(state), asked);
  }

  const fields = [
    reliabilityField(context),
    labelled("Of such plans, take the one that is best", measure),
    model.objectives && checkbox("Compare it with the plan that we use today", state.compares, showToday),
    today,
  ];
  return { fields, request };
}
