// How a plan fares over the drawn futures.
import { amount, percent } from "../amounts.js";
import { card, figure, h, note, pagedTable, userText } from "../dom.js";
import { extent, plot, smallBar } from "../plots.js";
import { outcomesPlot, tornado } from "../range_plots.js";

const [BINS, MOST_DRIVERS] = [10, 7];

export const failingRows = ({ rows }) => rows.filter(({ fails }) => fails > 0).toSorted((a, b) => b.fails - a.fails);

export function driversCard({ drivers = [], failure_drivers = [], holds }, [outlook]) {
  const known = (all) => all.filter(({ low, high }) => low != null && high != null).slice(0, MOST_DRIVERS);
  const ofEarnings = outlook && holds > 0 ? known(drivers) : [];
  const ofFailure = known(failure_drivers).map(({ name, low, high }) => ({ name, low: 100 * low, high: 100 * high }));
  return (
    ofEarnings.length + ofFailure.length > 0 &&
    card(
      "What matters most",
      note("Better estimates of these, or a hold on them, would help the most."),
      ofEarnings.length > 0 && tornado(ofEarnings, outlook.mean, `${outlook.name} on average`),
      ofFailure.length > 0 &&
        tornado(ofFailure, 100 * holds, "the % of futures in which it holds", (share) => percent(share / 100)),
    )
  );
}

// Beside today's plan or, failing that, the plan on paper, which can lie too far off to share an axis with both.
export function besideCard({ stress, comparison, gain }, { outlooks: [outlook], today, paper }) {
  const [lead, other, title] = today ? [today, comparison, "Today's plan"] : [paper, gain, "The plan chosen on paper"];
  if (!lead?.holds || !outlook || !stress.holds || lead.words === "the same") return null;
  const plans = [
    { title: "This plan", outlook, stress },
    { title, outlook: lead.outlook, stress: other.stress },
  ];
  const varies = plans.some((each) => amount(each.outlook.mean) !== amount(each.outlook.bad));
  return varies && card(`Beside ${lead.other}`, outcomesPlot(plans));
}

export function spreadCard({ objectives }, outlooks) {
  const spread = objectives.filter(
    ({ percentiles }) => percentiles && figure(percentiles[0]) !== figure(percentiles.at(-1)),
  );
  const about =
    "In the futures in which the plan holds, sketched from their percentiles. The dashed lines mark a bad future and the average.";
  return (
    spread.length > 0 &&
    card(
      "How it can turn out",
      note(about),
      spread.map((each) =>
        spreadPlot(
          each,
          outlooks.find(({ name }) => name === each.name),
        ),
      ),
    )
  );
}

// Between two percentiles the futures are taken to lie evenly, and to thin out towards the extremes.
function shareBelow(percentiles, value) {
  const [above, last] = [percentiles.findIndex((each) => each > value), percentiles.length - 1];
  if (above < 0) return 100;
  const [from, to] = percentiles.slice(above - 1, above + 1);
  const along = (value - from) / (to - from);
  return (100 * (above - 1 + (above === 1 ? along ** 2 : above === last ? 1 - (1 - along) ** 2 : along))) / last;
}

function spreadPlot({ name, percentiles }, { mean, bad }) {
  const edges = Array.from(
    { length: BINS + 1 },
    (_, at) => percentiles[0] + (at / BINS) * (percentiles.at(-1) - percentiles[0]),
  );
  const below = edges.map((edge, at) => (at === 0 ? 0 : at === BINS ? 100 : shareBelow(percentiles, edge)));
  const shares = below.slice(1).map((share, at) => share - below[at]);
  const top = 1.15 * Math.max(...shares);
  return plot(
    { x: extent([...edges, mean, bad], 0.03), y: [0, top], xLabel: name, yLabel: "% of futures", height: 190 },
    (pen) => [shares.map((share, at) => pen.column(edges.slice(at, at + 2), share)), [bad, mean].map(pen.marker)],
  );
}

export function failuresCard(stress) {
  const rows = failingRows(stress);
  const columns = [
    ["Limit", ({ name }) => userText(name)],
    ["#Fails in", ({ fails }) => percent(fails)],
    [h("span", { class: "unseen" }, "As a bar"), ({ fails }) => smallBar(fails, [0, rows[0].fails], "bad")],
    ["#Mean miss", ({ mean_miss }) => amount(mean_miss)],
    ["#Worst", ({ worst_miss }) => amount(worst_miss)],
  ];
  const limits = stress.bottlenecks
    .slice(0, 5)
    .map(({ name, share }, at) => [at > 0 && ", ", userText(name), ` (in ${percent(share)})`]);
  return (
    rows.length > 0 &&
    card(
      "What fails",
      pagedTable(columns, rows, ({ name }) => name),
      stress.adjustable.length > 0 && note("Where a shortage could fall on any of several limits, the last is named."),
      limits.length > 0 && note("What keeps the plan from adjusting: ", limits, "."),
    )
  );
}
