// A result: first the plan and what it means, then what it risks, and then its proof.
import { detailCards } from "./curves.js";
import { card, counted, figure, h, hasSpread, note, pagedTable, userText } from "./dom.js";
import { extent, membershipPlot, smallShape } from "./plots.js";

const MOST_PLOTS = 6;
const STOPS = {
  infeasible: "No plan meets all the rows and bounds.",
  unbounded: "Plans can improve without end, so a limit is probably missing.",
  time_limit: "The time ran out before any plan was proved the best.",
  iteration_limit: "The iteration limit was reached before any plan was proved the best.",
  numerical_trouble: "No answer passed its certificate.",
};

export function resultView(result) {
  return [
    result.status !== "optimal" && h("p", { class: "problem" }, STOPS[result.status]),
    result.plan && planCard(result),
    warningsCard(result.warnings),
    explanationCards(result),
    result.plan && [detailCards(result), membershipCard(result), result.constraints.length > 0 && rowsCard(result)],
    proofCard(result),
  ];
}

const byRisk = (rows) => rows.toSorted((a, b) =>
  a.necessity - b.necessity || a.possibility - b.possibility || Math.abs(b.dual) - Math.abs(a.dual));
const strong = (text) => h("strong", {}, userText(text));
const span = (low, high) => (figure(low) === figure(high) ? figure(low) : `${figure(low)} to ${figure(high)}`);

function meaning({ name, value, fuzzy, satisfaction }) {
  const core = span(fuzzy[1], fuzzy[2]);
  const spread = hasSpread(fuzzy) && ` It can range from ${span(fuzzy[0], fuzzy[3])}${core === figure(value) ? "" : `, and is likeliest at ${core}`}.`;
  const share = satisfaction != null && ` That is ${Math.round(satisfaction * 100)}% of the way from its worst to its best.`;
  return h("p", {}, strong(name), spread ? " is about " : " is ", strong(figure(value)), ".", spread, share);
}

function riskInWords({ constraints, method, fuzzy_plan, satisfaction }) {
  const unsure = byRisk(constraints.filter((row) => row.necessity < 1));
  if (!unsure.length) return h("p", {}, "Every row holds for certain.");
  if (satisfaction != null && unsure.every((row) => row.possibility === 0)) {
    return h("p", {}, `The plan stretches ${counted(unsure.length, "soft row")}, `, strong(unsure[0].name), ` by ${figure(-unsure[0].slack)}.`);
  }
  return h("p", {}, `${counted(unsure.length, "row")} may not hold. The riskiest is `, strong(unsure[0].name), ". ",
    fuzzy_plan ? "The fuzzy plan shows how the quantities move with the data."
      : method !== "robust" && "For a plan that is safe, use the method robust.");
}

function planCard(result) {
  const exact = result.exact ?? result;
  const isUsed = (name) => figure(result.plan[name]) !== "0";
  const names = Object.keys(result.plan);
  const ordered = names.length > 25 ? [...names.filter(isUsed), ...names.filter((name) => !isUsed(name))] : names;
  const columns = [["Variable", userText], ["#Plan", (name) => figure(exact.plan[name])]];
  if (result.fuzzy_plan) {
    const scale = extent(Object.values(result.fuzzy_plan).flat(), 0);
    columns.push(["#Fuzzy plan", (name) => figure(exact.fuzzy_plan[name])], ["Shape", (name) => smallShape(result.fuzzy_plan[name], scale)]);
  }
  return card(result.status === "optimal" ? "The plan" : "The best plan found so far",
    h("div", { class: "halves" },
      h("div", {}, pagedTable(columns, ordered, (name) => name)),
      h("div", { class: "lead" }, result.objectives.map(meaning),
        result.satisfaction != null && h("p", {}, "Overall satisfaction is ", strong(figure(result.satisfaction)), " of 1."),
        riskInWords(result), result.objectives.length === 1 && objectivePlots(result))));
}

function warningsCard(warnings) {
  const items = warnings.map(({ code, message }) => h("li", {}, message, " ", h("code", {}, code)));
  return warnings.length > 0 && h("section", { class: "card warnings" }, h("h2", {}, "Worth knowing"), h("ul", {}, items));
}

function objectivePlots({ objectives }) {
  const caption = objectives.length === 1 && "The higher the shape, the more plausible the value.";
  return objectives.filter(({ fuzzy }) => hasSpread(fuzzy))
    .map(({ name, fuzzy, value }) => membershipPlot(name, fuzzy, value, caption || ["Objective ", figure(fuzzy)]));
}

function membershipCard(result) {
  const objectives = result.objectives.length > 1 ? objectivePlots(result) : [];
  const variables = Object.entries(result.fuzzy_plan ?? {}).filter(([, points]) => hasSpread(points));
  const widest = variables.toSorted(([, a], [, b]) => b[3] - b[0] - (a[3] - a[0])).slice(0, MOST_PLOTS);
  return objectives.length + widest.length > 0 && card("What is possible",
    note("The higher the shape, the more plausible the value. The dashed line is the figure given above.",
      variables.length > MOST_PLOTS && ` Of the variables, the ${MOST_PLOTS} widest are drawn.`),
    h("div", { class: "gallery" },
      objectives,
      widest.map(([name, points]) => membershipPlot(name, points, result.plan[name], ["Variable ", figure(points)]))));
}

function verdict({ possibility, necessity }) {
  const [kind, words] = necessity === 1 ? ["succeeded", "holds"]
    : possibility === 0 ? ["failed", "missed"]
      : necessity >= 0.5 ? ["running", "likely holds"] : possibility === 1 ? ["doubtful", "may fail"] : ["doubtful", "likely fails"];
  return h("span", { class: `badge ${kind}` }, words);
}

function rowsCard({ constraints }) {
  const figures = ["Possibility", "Necessity", "Activity", "Slack", "Dual"].map((name) => [`#${name}`, (row) => figure(row[name.toLowerCase()])]);
  return card("Rows, the riskiest first",
    note("Possibility says how plausible it is that the row holds, and necessity how certain; 1 is fully so. ",
      "The dual is what one more unit on the right-hand side changes the optimum by."),
    pagedTable([["Row", (row) => userText(row.name)], ["Outlook", verdict], ...figures], byRisk(constraints), (row) => row.name));
}

function explanationCards({ conflict, relaxation, ray }) {
  const members = conflict && [
    ...conflict.constraints.map((name) => ["row", name]),
    ...conflict.goals.map((name) => ["goal", name]),
    ...conflict.bounds.map(({ variable, side, value }) => ["bound", `${variable} ${side === "lower" ? "≥" : "≤"} ${figure(value)}`]),
  ];
  return [
    conflict && card("These cannot all hold",
      conflict.irreducible && note("Without any one of them, the rest can."),
      pagedTable([["Kind", ([kind]) => kind], ["Name", ([, name]) => userText(name)]], members, ([, name]) => name)),
    relaxation && card("The least change that makes a plan possible",
      pagedTable([
        ["Row", ({ name }) => userText(name)],
        ["Change", ({ side, change }) => `${change > 0 ? "raise" : "lower"} its ${side} limit by ${figure(Math.abs(change))}`],
      ], [...relaxation.constraints, ...relaxation.goals], ({ name }) => name)),
    ray && card("Nothing stops a plan from moving this way",
      pagedTable([["Variable", ([name]) => userText(name)], ["#Step", ([, step]) => figure(step)]],
        Object.entries(ray).filter(([, step]) => figure(step) !== "0"), ([name]) => name)),
  ];
}

function proofCard({ method, method_reason, engine, iterations, seconds, certificate, status }) {
  const residual = (value) => (value == null ? "unknown" : value === 0 ? "0" : value.toExponential(1));
  return card("How it was solved",
    h("p", {}, "Method ", strong(method), ` on ${engine === "highs" ? "HiGHS" : "the own simplex"}: `,
      `${counted(iterations, "iteration")} in ${seconds.toFixed(3)} s. `, method_reason),
    certificate && h("p", {}, status === "optimal" ? "Proved from the data: " : "Checked against the data: ",
      `the largest violation is ${residual(certificate.max_violation)} and the duality gap ${residual(certificate.duality_gap)}. `,
      certificate.pareto_optimal != null && (certificate.pareto_optimal ? "No other plan is better without also being worse." : "Another plan is better.")));
}
