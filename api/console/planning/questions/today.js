// A given plan, to be judged.
import { note } from "../../dom.js";
import { forJudging } from "../../requests.js";
import { givenPlan, todaysPlan } from "../given_plan.js";

export function today() {
  const fields = [
    note("Type its values, or take them from a result, or from a sheet of names and values or of products by periods."),
    givenPlan("plan", "Today"),
  ];
  return { fields, request: (model) => forJudging(model, todaysPlan()), action: "Judge the plan" };
}
