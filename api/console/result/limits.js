// Every row under the plan, the riskiest first.
import { amount, percent } from "../amounts.js";
import { card, note, pagedTable, userText } from "../dom.js";
import { tag } from "../widgets.js";

function outlook({ possibility, necessity }) {
  if (necessity === 1) return tag("good", "always holds");
  if (possibility === 0) return tag("bad", "missed");
  return necessity >= 0.5
    ? tag("running", "likely holds")
    : tag("doubtful", possibility === 1 ? "may fail" : "likely fails");
}

export function limitsCard({ constraints, stress, certificate, method }) {
  const drawn = new Map(stress?.rows.map(({ name, fails }) => [name, fails]));
  const fails = ({ name }) => drawn.get(name) ?? 0;
  const rows = constraints.toSorted(
    (a, b) =>
      fails(b) - fails(a) ||
      a.necessity - b.necessity ||
      a.possibility - b.possibility ||
      Math.abs(b.dual) - Math.abs(a.dual),
  );
  const shown = (row, field) =>
    amount(Math.abs(row[field]) < 1e-11 * Math.max(1, Math.abs(row.activity)) && row[field] !== null ? 0 : row[field]);
  // With whole numbers or a given plan, duals are those of an LP in which the decisions are already fixed.
  const hasDuals = !certificate?.bound_from_engine && method !== "evaluate";
  const headings = {
    Used: "activity",
    "To spare": "slack",
    ...(hasDuals && { Dual: "dual" }),
    Possibility: "possibility",
    Necessity: "necessity",
  };
  // Where variables adjust, a row's outlook under the average future's values says little.
  const isAdjusted = stress?.adjustable.length > 0;
  const columns = [
    ["Limit", ({ name }) => userText(name)],
    !isAdjusted && ["Outlook", outlook],
    stress && ["#Fails in", ({ name }) => percent(drawn.get(name))],
    ...Object.entries(headings).map(([heading, field]) => [`#${heading}`, (row) => shown(row, field)]),
  ];
  return card(
    "Limits, the riskiest first",
    note(
      "What is used and to spare is on paper. Possibility says how plausible it is that the limit holds, ",
      "and necessity how certain; 1 is fully so. ",
      hasDuals && "The dual is what one more unit of the limit changes in what the method optimised. ",
      "To see what a larger change gains, ask what stretching a limit would gain.",
    ),
    pagedTable(columns.filter(Boolean), rows, ({ name }) => name),
  );
}
