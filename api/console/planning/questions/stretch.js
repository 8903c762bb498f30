// What moving a limit gains.
import { amount, tidy } from "../../amounts.js";
import { refusal } from "../../api.js";
import { isFormula, pointsOf, variablesOf } from "../../documents.js";
import { fill, h, labelled, note, select } from "../../dom.js";
import { forMethod, forReliability } from "../../requests.js";
import { numberIn } from "../draft.js";
import { boundInput, reliabilityField, reliabilityIn } from "./fields.js";

const STRETCH_STEPS = 5;
const MOST_LISTED_LIMITS = 500;

const shifted = (rhs, shift) =>
  isFormula(rhs) ? `=(${rhs.slice(1)}) + (${shift})` : pointsOf(rhs).map((point) => tidy(point + shift));

// Of the formulas, only a lone input has a value that is known here.
const likeliest = (rhs, { parameters }) => pointsOf(isFormula(rhs) ? (parameters[rhs.slice(1)] ?? 0) : rhs)[1];

// The limit is moved in scenarios. A tolerance would also count as a reserve against bad futures, and overstate the gain.
export function stretch(context) {
  const { model, state } = context;
  const rowNamed = ({ constraints }) => constraints.find(({ name }) => name === state.limit);
  const isSoft = model.objectives.length === 1 && model.constraints.some(({ tolerance }) => tolerance);
  const holder = h("div");
  function show() {
    const row = rowNamed(model);
    if (!row)
      return fill(
        holder,
        note(isSoft ? "Each soft limit is stretched step by step, up to its tolerance." : "Type the name of a limit."),
      );
    state.by ??= String(Number((Math.abs(likeliest(row.rhs, model)) / 5 || 1).toPrecision(2)));
    const by = labelled(
      `${row.sense === ">=" ? "Lower" : "Raise"} it by up to`,
      boundInput(state, "by", { inputmode: "decimal" }),
    );
    fill(holder, h("div", { class: "fields" }, by), reliabilityField(context, "Each plan"));
  }
  function oninput({ target }) {
    Object.assign(state, { limit: target.value, by: undefined });
    show();
  }
  async function request(current) {
    const row = rowNamed(current);
    if (!row && isSoft && !state.limit) return forMethod(current, "verdegay", {}, ["reliability", "ladder"]);
    if (!row) throw refusal(`The model has no limit “${state.limit}”.`);
    const most = numberIn(state.by, "How far to stretch") * (row.sense === ">=" ? -1 : 1);
    const shifts = Array.from({ length: STRETCH_STEPS + 1 }, (_, step) => tidy((most * step) / STRETCH_STEPS));
    const steps = shifts.map((shift) => ({
      name: `${row.name.slice(0, 150)} ${shift ? `${shift > 0 ? "+" : "−"} ${amount(Math.abs(shift))}` : "as it is"}`,
      rhs: { [row.name]: shifted(row.rhs, shift) },
    }));
    // A compromise is struck anew for each limit, and would show gains that the limit did not bring.
    const alone = current.objectives
      .filter(({ name }) => name === state.objective)
      .map(({ priority, slip, weight, goal, ...rest }) => rest);
    const single =
      current.objectives.length > 1
        ? {
            ...current,
            objectives: alone,
            method: "auto",
            variables: current.variables ?? Object.fromEntries(variablesOf(current).map((name) => [name, {}])),
          }
        : current;
    const base = await forReliability(single, reliabilityIn(state), { ladder: false });
    const aim = current.objectives.length > 1 ? `, for ${state.objective.slice(0, 60)} alone` : "";
    return { name: `Stretching ${row.name.slice(0, 100)}${aim}`, base, scenarios: steps };
  }
  state.limit ??= isSoft ? "" : (model.constraints.find(({ sense }) => sense !== "=") ?? model.constraints[0]).name;
  const names = [...(isSoft ? [["", "All soft limits"]] : []), ...model.constraints.map(({ name }) => [name, name])];
  const limit =
    names.length > MOST_LISTED_LIMITS
      ? h("input", { value: state.limit, oninput })
      : select(names, { oninput }, state.limit);
  show();
  state.objective ??= model.objectives[0].name;
  const objective = select(
    model.objectives.map(({ name }) => [name, name]),
    { oninput: ({ target }) => Object.assign(state, { objective: target.value }) },
    state.objective,
  );
  const aim = model.objectives.length > 1 && labelled("The gain in this objective, when only it counts", objective);
  return { fields: [labelled("Limit", limit), aim, holder], request };
}
