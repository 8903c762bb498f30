// Plots with a named line for each entry, and one axis that all share.
import { amount, percent } from "./amounts.js";
import { h } from "./dom.js";
import { extent, ticks, tickText } from "./plots.js";

const [WIDTH, MARGIN, LINE, BOTTOM, BAR, LONGEST_NAME] = [420, 20, 36, 38, 14, 56];

// Each line is [words, draw], and `draw` gets the pens, which take values in the axis's units.
function rangePlot({ values, axis, label, caption, middle }, lines) {
  const [scale, floor] = [extent(values, 0.04), lines.length * LINE + 4];
  const across = (value) => MARGIN + ((value - scale[0]) / (scale[1] - scale[0])) * (WIDTH - 2 * MARGIN);
  const upright = (value, kind, from = 0, to = floor) =>
    h("path", { d: `M${across(value)} ${from}V${to}`, class: kind });
  const pens = (top) => ({
    bar: (from, to, kind, title) =>
      h(
        "rect",
        { x: across(Math.min(from, to)), y: top, width: Math.abs(across(to) - across(from)), height: BAR, class: kind },
        h("title", {}, title),
      ),
    dot: (value, title) =>
      h("circle", { cx: across(value), cy: top + BAR / 2, r: 5, class: "dot mean" }, h("title", {}, title)),
    stroke: (value) => upright(value, "line second", top - 2, top + BAR + 2),
  });
  const picture = h(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${floor + BOTTOM}`, role: "img", "aria-label": label },
    ticks(scale, 5).map((value) => [
      upright(value, "line grid"),
      h("text", { x: across(value), y: floor + 14, "text-anchor": "middle" }, tickText(value)),
    ]),
    middle != null && upright(middle, "line middle"),
    lines.map(([words, draw], at) => [
      h(
        "text",
        { x: 0, y: at * LINE + 13, class: "tag" },
        words.length > LONGEST_NAME ? `${words.slice(0, LONGEST_NAME / 2)}…${words.slice(-LONGEST_NAME / 2)}` : words,
      ),
      draw(pens(at * LINE + 18)),
    ]),
    h("text", { x: WIDTH / 2, y: floor + BOTTOM - 5, class: "axis" }, axis.slice(0, LONGEST_NAME)),
  );
  return h("figure", {}, picture, h("figcaption", {}, caption));
}

// Each driver has the outcome where its input is `low` and where it is `high`, around the outcome's `middle`.
export function tornado(drivers, middle, axis, inWords = amount) {
  const values = [middle, ...drivers.flatMap(({ low, high }) => [low, high])];
  const widestFirst = drivers.toSorted((a, b) => Math.abs(b.high - b.low) - Math.abs(a.high - a.low));
  const caption = [
    h("span", { class: "key second" }, "The input is in its lowest tenth."),
    h("span", { class: "key" }, "It is in its highest."),
  ];
  const line = ({ name, low, high }) => [
    `${name}: ${inWords(low)} if low, ${inWords(high)} if high`,
    // Both may lie on one side, so the shorter bar is drawn over the longer.
    (pen) =>
      [
        [low, "column second"],
        [high, "column"],
      ]
        .toSorted(([a], [b]) => Math.abs(b - middle) - Math.abs(a - middle))
        .map(([end, kind]) => pen.bar(middle, end, kind, inWords(end))),
  ];
  return rangePlot({ values, axis, label: `What moves ${axis}`, caption, middle }, widestFirst.map(line));
}

// Each plan has a `title`, its `outlook` and its `stress`.
export function outcomesPlot(plans) {
  const { name, bad_means } = plans[0].outlook;
  const percentilesOf = ({ stress }) => stress.objectives.find((each) => each.name === name).percentiles;
  const bandsOf = (plan) => {
    const steps = percentilesOf(plan);
    const at = (share) => steps[Math.round(share * (steps.length - 1))];
    return steps ? [0.05, 0.25].map((share) => [at(share), at(1 - share)]) : [];
  };
  const values = plans.flatMap((plan) => [plan.outlook.mean, plan.outlook.bad, ...bandsOf(plan).flat()]);
  const line = (plan) => [
    `${plan.title}, which holds in ${percent(plan.stress.holds)}`,
    (pen) => [
      bandsOf(plan).map(([from, to], at) =>
        pen.bar(from, to, at ? "column" : "area", `${amount(from)} to ${amount(to)}`),
      ),
      pen.stroke(plan.outlook.bad),
      pen.dot(plan.outlook.mean, amount(plan.outlook.mean)),
    ],
  ];
  const caption =
    `The dot is the average, and the orange stroke a bad future: ${bad_means}. ` +
    "The dark band has half of the futures in which a plan holds, and the light one 9 in 10.";
  return rangePlot({ values, axis: name, label: `How ${name} turns out under each plan`, caption }, plans.map(line));
}
