// A plan as tables: indexed names by their indices, and zeros folded away.
import { amount, withoutNoise } from "../amounts.js";
import { button, counted, figure, fill, h, note, pagedTable, userText } from "../dom.js";
import { extent, smallShape } from "../plots.js";
import { fixedPart } from "../requests.js";

const MOST_FAMILIES = 12;
const MOST_SHOWN_WITH_ZEROS = 10;

// `holder` is the result, or an entry of it with another plan.
export function planTables(result, holder, families) {
  const { plan } = holder;
  const names = Object.keys(plan);
  const now = fixedPart(result, plan);
  const [fixed, later] = [Object.keys(now), names.filter((name) => !Object.hasOwn(now, name))];
  const next = holder === result && result.policy?.next_reliability;
  const advice = next > result.options.reliability ? ` Next time ask for a reliability of ${next}.` : "";
  const explanation = result.policy
    ? `This is the whole plan if the numbers come in as expected. Plan again each period, with what has happened.${advice}`
    : "These can follow the numbers. Shown are their values if the numbers come in as expected.";
  const ranges = holder === result && result.policy?.later.length > 0 && result.policy.later;
  return [
    fixed.length > 0 && part(holder, fixed, families),
    later.length > 0 &&
      h(
        "details",
        { open: fixed.length === 0 },
        h("summary", {}, `${counted(later.length, "variable")} decided later`),
        note(explanation),
        part(holder, result.policy ? names : later, families),
      ),
    ranges && h("details", {}, h("summary", {}, "How far the later decisions may move"), rangesTable(ranges)),
    !holder.exact && note("Figures are rounded. The download has every digit."),
  ];
}

function rangesTable(later) {
  const figures = { "#Low": "p5", "#On average": "mean", "#High": "p95" };
  const columns = [
    ["Variable", ({ name }) => userText(name)],
    ["Decided after", ({ after }) => userText(after)],
    ...Object.entries(figures).map(([heading, field]) => [heading, (line) => amount(line[field])]),
  ];
  return [note("In 9 futures of 10 it lies between low and high."), pagedTable(columns, later, ({ name }) => name)];
}

function part({ plan, fuzzy_plan, exact }, names, families) {
  const values = withoutNoise(plan);
  const isUsed = (name) => name != null && (values.get(name) !== 0 || Boolean(fuzzy_plan?.[name].some(Boolean)));
  const shown = (name) => exact?.plan[name] ?? amount(isUsed(name) ? plan[name] : 0);
  const rest = new Set(names);
  const isHere = ({ rows }) => rows.every(([, cells]) => cells.every((name) => name === null || rest.has(name)));
  const tables = fuzzy_plan ? [] : families.filter(isHere).slice(0, MOST_FAMILIES);
  for (const name of tables.flatMap(({ rows }) => rows.flatMap(([, cells]) => cells))) rest.delete(name);
  const columns = [
    ["Variable", userText],
    ["#Plan", shown],
  ];
  if (fuzzy_plan) {
    const scale = extent(Object.values(fuzzy_plan).flat(), 0);
    columns.push(
      ["#Fuzzy plan", (name) => figure((exact?.fuzzy_plan ?? fuzzy_plan)[name])],
      ["Shape", (name) => smallShape(fuzzy_plan[name], scale)],
    );
  }

  const zeros = names.filter((name) => !isUsed(name)).length;
  const [element, folding] = [h("div"), note()];
  let showsZeros = names.length <= MOST_SHOWN_WITH_ZEROS;
  const toggle = button("", () => draw(!showsZeros), { class: "link" });

  function crosstab({ header: [stem, ...across], rows }) {
    const kept = rows.filter(([, cells]) => showsZeros || cells.some(isUsed));
    const cell = (name) => (isUsed(name) || (showsZeros && name !== null) ? shown(name) : name === null ? "" : "–");
    const figures = across.map((heading, at) => [`#${heading}`, ([, cells]) => cell(cells[at])]);
    return (
      kept.length > 0 &&
      h(
        "div",
        { class: "crosstab" },
        pagedTable([[userText(stem), ([label]) => userText(label)], ...figures], kept, ([label]) => label),
      )
    );
  }

  function draw(withZeros) {
    showsZeros = withZeros;
    const listed = [...rest].filter((name) => showsZeros || isUsed(name));
    fill(element, tables.map(crosstab), listed.length > 0 && pagedTable(columns, listed, (name) => name));
    fill(toggle, showsZeros ? "Fold them away" : "Show them");
  }

  draw(showsZeros);
  return [
    element,
    zeros > 0 &&
      names.length > MOST_SHOWN_WITH_ZEROS &&
      fill(folding, `${figure(zeros)} of ${counted(names.length, "variable")} ${zeros > 1 ? "are" : "is"} 0. `, toggle),
  ];
}
