// The other plans in a result: the ladder, a front, or the levels of the soft limits. A click chooses one.
import { amount, percent } from "../amounts.js";
import { button, card, fill, h, labelled, note, pagedTable, select, userText } from "../dom.js";
import { extent, plot } from "../plots.js";
import { checkbox, tag } from "../widgets.js";

const [FEW_POINTS, MOST_CLICKABLE] = [12, 400];
const LEAST_DIFFERENCE = 0.04; // of an objective's range

// `choice.key` is the chosen plan's, or null for the result's own.
export function alternativeCards(result, { others, ladder }, choice) {
  const { front, levels } = result.details;
  const listed = (name, entries, isOwn = () => false) =>
    entries.map((entry, at) => {
      const other = others[`${name}-${at}`];
      const key = isOwn(at) ? null : `${name}-${at}`;
      const attributes = () => ({
        "data-plan": key ?? "",
        "aria-pressed": String(key === choice.key),
        onclick: () => choice.choose(key),
      });
      return { ...entry, ...other, attributes: other && attributes };
    });
  const isOwnRung = (at) => result.plan && ladder.steps.some((step) => step.at === at && step.is_chosen);
  return [
    front?.length > 0 && frontCard(result.objectives, listed("front", front), result.plan),
    ladder && ladderCard(result, ladder, listed("ladder", result.ladder, isOwnRung)),
    levels && "plan" in levels[0] && stretchCard(result, listed("levels", levels)),
  ];
}

const chooser = (entry, text) =>
  entry.attributes ? button(text, null, { class: "link", ...entry.attributes() }) : text;
const holdsColumn = ["#Holds in", ({ holds, verdict }) => (holds == null ? "–" : tag(verdict.tone, percent(holds)))];
const valueColumns = (objectives) =>
  objectives.map(({ name }, at) => [`#${name}`, ({ values }) => amount(values?.[at])]);
const objectiveChoice = (objectives, onchange, chosen) =>
  select(
    objectives.map(({ name }, at) => [String(at), name]),
    { onchange },
    String(chosen),
  );

function choicePlot(frame, entries, pointOf, drawMore) {
  const drawn = entries.filter(({ attributes }) => attributes);
  const [x, y] = [0, 1].map((axis) =>
    extent(
      drawn.map((entry) => pointOf(entry)[axis]),
      0.08,
    ),
  );
  return (
    drawn.length > 0 &&
    plot({ x: [x[0], Math.min(x[1], frame.mostX ?? Infinity)], y, ...frame }, (pen) => [
      drawMore(pen, drawn.map(pointOf)),
      drawn.map((entry) =>
        drawn.length > MOST_CLICKABLE
          ? pen.dot(pointOf(entry))
          : pen.choice(pointOf(entry), entry.title, entry.attributes()),
      ),
    ])
  );
}

function ladderCard({ objectives }, { is_by_tail, heading, columns, steps, ranked_by }, rungs) {
  const entries = steps.map((step) => ({ ...rungs[step.at], ...step }));
  const asked = (step) => [chooser(step, step.label), step.note && h("span", { class: "note" }, ` ${step.note}`)];
  const figures = columns.map((title, at) => [`#${title}`, (step) => amount(step.figures[at])]);
  // A rung may hold more often than was asked, and "no care" may hold more often than a rung.
  const listed = is_by_tail ? entries : entries.toSorted((a, b) => (a.holds ?? 2) - (b.holds ?? 2));
  return card(
    is_by_tail ? "The average against a bad future" : "The price of safety",
    note(userText(ranked_by), !is_by_tail && " They are listed by how often they hold.", " Choose one to see it."),
    is_by_tail ? tailCurve(objectives[0], entries) : safetyCurve(columns, listed, objectives.length === 1),
    h("div", { class: "ladder" }, pagedTable([[heading, asked], ...figures, holdsColumn], listed)),
  );
}

// The plan on paper is left out, since it can lie so far off that the others would become one dot.
function tailCurve({ name }, entries) {
  const drawn = entries.filter((each) => each.risk_aversion != null && each.cvars?.[0] != null);
  const frame = { xLabel: `${name} in a bad future`, yLabel: `${name} on average`, height: 220 };
  const pointOf = ({ cvars, overall_means }) => [cvars[0], overall_means[0]];
  return drawn.length > 1 && choicePlot(frame, drawn, pointOf, (pen, points) => pen.line(points));
}

// With several goals each rung strikes its own balance, so a line through one goal's figures would mean nothing.
function safetyCurve(columns, entries, isJoined) {
  const tested = entries.filter(({ holds, figures }) => holds != null && !figures.includes(null));
  if (new Set(tested.map(({ holds }) => holds)).size < 2) return null;
  const holder = h("div");
  const axis = select(
    columns.map((title, at) => [String(at), title]),
    { onchange: draw },
  );
  function draw() {
    const frame = { xLabel: "holds in, % of futures", yLabel: columns[axis.value], height: 210, mostX: 100.01 };
    const pointOf = ({ holds, figures }) => [100 * holds, figures[axis.value]];
    fill(
      holder,
      choicePlot(frame, tested, pointOf, (pen, points) => isJoined && pen.line(points)),
    );
  }
  draw();
  return [columns.length > 1 && h("div", { class: "bar" }, labelled("Plot", axis)), holder];
}

function frontCard(objectives, points, hasOwnPlan) {
  const holder = h("div");
  const axes = [0, 1].map((chosen) => objectiveChoice(objectives, () => draw(), chosen));
  function draw() {
    const [a, b] = axes.map((axis) => Number(axis.value));
    const [xLabel, yLabel] = [a, b].map((at) => `${objectives[at].name} (${objectives[at].sense})`);
    const more = (pen, drawn) => [
      objectives.length === 2 && pen.line(drawn, "thin"),
      hasOwnPlan && pen.dot([objectives[a].value, objectives[b].value], "ring"),
    ];
    fill(
      holder,
      choicePlot(
        { xLabel, yLabel, caption: "The ring is the first plan." },
        points,
        ({ values }) => [values[a], values[b]],
        more,
      ),
    );
  }
  draw();
  const tested = points.some(({ holds }) => holds != null) ? [holdsColumn] : [];
  const columns = [["Plan", (point) => chooser(point, point.title)], ...tested, ...valueColumns(objectives)];
  const distinct = withoutLookalikes(points);
  const list = h("div", {}, pagedTable(columns, distinct));
  return card(
    "The trade-offs",
    note(
      "No plan beats any of these on every objective: to gain on one is to give up on another. Choose one to see it. ",
      "For a plan between two of them, balance the objectives by weights.",
    ),
    objectives.length > 2 && h("div", { class: "bar" }, labelled("Across", axes[0]), labelled("Up", axes[1])),
    holder,
    list,
    distinct.length < points.length &&
      checkbox(`List all ${points.length}, also those that are nearly alike`, false, (isOn) =>
        fill(list, pagedTable(columns, isOn ? points : distinct)),
      ),
  );
}

function withoutLookalikes(points) {
  const spans = points[0].values.map((_, at) =>
    extent(
      points.map(({ values }) => values[at]),
      0,
    ),
  );
  const isAlike = (a, b) =>
    spans.every(([low, high], at) => Math.abs(a.values[at] - b.values[at]) < LEAST_DIFFERENCE * (high - low));
  const kept = [];
  for (const point of points) if (!kept.some((other) => isAlike(point, other))) kept.push(point);
  return points.length > FEW_POINTS ? kept : points;
}

function stretchCard({ objectives, details }, levels) {
  const spent = ({ level }) => Math.round(1e6 * (1 - level)) / 1e4;
  const rising = (entries) => entries.toSorted((a, b) => b.level - a.level);
  const curve = rising(details.breakpoints ?? levels)
    .filter(({ value }) => value != null)
    .map((each) => [spent(each), each.value]);
  const frame = {
    xLabel: "% of the tolerances spent",
    yLabel: objectives[0].name,
    x: [-4, 104],
    y: extent(curve.map(([, value]) => value)),
  };
  const tested = levels.some(({ holds }) => holds != null) ? [holdsColumn] : [];
  const value = [`#${objectives[0].name}`, (each) => (each.value == null ? each.status : amount(each.value))];
  return card(
    "What stretching the soft limits gains",
    choicePlot(
      frame,
      levels,
      (each) => [spent(each), each.value],
      (pen) => pen.line(curve),
    ),
    pagedTable([["May spend", (each) => chooser(each, `${spent(each)} %`)], ...tested, value], rising(levels)),
  );
}
