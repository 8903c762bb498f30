// What a method adds to its result. Each view is chosen by the shape of `details`, and not by the method's name.
import { card, figure, fill, h, labelled, note, pagedTable, select, userText } from "./dom.js";
import { extent, plot } from "./plots.js";

export function detailCards(result) {
  const { levels, front, ...rest } = result.details;
  const first = levels?.[0] ?? {};
  const lists = Object.entries(rest).filter(([, value]) => value?.length === result.objectives.length && Array.isArray(value));
  return [
    "best" in first && rangeCard(result.objectives[0], levels),
    "plan" in first && stretchCard(result.objectives[0], levels, rest.breakpoints),
    front && frontCard(result.objectives, front),
    scalesCard(result.objectives, lists.filter(([name]) => ["best", "worst", "optima"].includes(name))),
  ];
}

const byLevel = (levels) => levels.toSorted((a, b) => a.level - b.level);

function planText(plan) {
  const used = Object.entries(plan ?? {}).filter(([, value]) => figure(value) !== "0");
  const shown = used.slice(0, 4).map(([name, value], at) => [at ? "; " : "", userText(name), ` = ${figure(value)}`]);
  return used.length > 4 ? [shown, "; …"] : shown;
}

function rangeCard(objective, levels) {
  const side = (end) => byLevel(levels).filter((each) => each[end] != null).map((each) => [each[end], each.level]);
  const [best, worst] = [side("best"), side("worst")];
  const outline = [...worst, ...best.toReversed()];
  const frame = { xLabel: `optimal ${objective.name}`, yLabel: "level", y: [0, 1.05], x: extent(outline.map(([value]) => value)) };
  const end = (name) => (each) => (each[name] == null ? each[`${name}_status`] : figure(each[name]));
  return card("How good and how bad it can turn out",
    note("At level 0 every number may lie anywhere in its range; at level 1 only at its likeliest values. ",
      "The optimum, planned anew for those numbers, lies between the two curves."),
    h("div", { class: "halves" },
      outline.length > 0 && plot({ ...frame, caption: "Orange: the worst case. Teal: the best." },
        (pen) => [best.length === worst.length && pen.area(outline), pen.curve(best, ""), pen.curve(worst, "second")]),
      h("div", {}, pagedTable([["#Level", (each) => figure(each.level)], ["#Worst", end("worst")], ["#Best", end("best")]], levels))));
}

function stretchCard(objective, levels, breakpoints) {
  const points = byLevel(breakpoints ?? levels).filter((each) => each.value != null).map((each) => [each.level, each.value]);
  const frame = { xLabel: "level to which the soft rows hold", yLabel: objective.name, x: [-0.03, 1.03], y: extent(points.map(([, value]) => value)) };
  return card("What stretching the soft rows gains",
    note("At level 1 no tolerance is spent; at level 0 all of it is."),
    h("div", { class: "halves" },
      plot({ ...frame, caption: breakpoints && "The dots are the exact breakpoints." }, (pen) => pen.curve(points, "")),
      h("div", {}, pagedTable([
        ["#Level", (each) => figure(each.level)],
        ["#Optimum", (each) => (each.value == null ? each.status : figure(each.value))],
        ["Plan", (each) => planText(each.plan)],
      ], levels))));
}

function frontCard(objectives, front) {
  const holder = h("div");
  const choices = objectives.map(({ name }, at) => [String(at), name]);
  const axes = ["0", "1"].map((chosen) => select(choices, { onchange: () => draw() }, chosen));
  function draw() {
    const [a, b] = axes.map((axis) => Number(axis.value));
    const points = front.map(({ values }) => [values[a], values[b]]);
    const main = [objectives[a].value, objectives[b].value];
    const [x, y] = [0, 1].map((axis) => extent([main, ...points].map((point) => point[axis])));
    const [xLabel, yLabel] = [a, b].map((at) => `${objectives[at].name} (${objectives[at].sense})`);
    fill(holder, plot({ x, y, xLabel, yLabel, height: 300, caption: "The orange dot is the plan above." }, (pen) => [
      objectives.length === 2 ? pen.curve(points, "") : points.map((point) => pen.dot(point)),
      pen.dot(main, "chosen"),
    ]));
  }
  draw();
  const columns = objectives.map(({ name }, at) => [`#${name}`, (point) => figure(point.values[at])]);
  return card("The trade-offs",
    note("No plan beats any of these on every objective: to gain on one is to give up on another."),
    objectives.length > 2 && h("div", { class: "bar" }, labelled("Across", axes[0]), labelled("Up", axes[1])),
    h("div", { class: "halves" }, holder, h("div", {}, pagedTable([...columns, ["Plan", (point) => planText(point.plan)]], front))));
}

function scalesCard(objectives, lists) {
  const headings = { best: "#Fully satisfied at", worst: "#Not at all at", optima: "#Its optimum alone" };
  const columns = lists.map(([name, values]) => [headings[name], (at) => figure(values[at])]);
  const rows = [...objectives.keys()];
  return lists.length > 0 && card("What the objectives were measured against",
    pagedTable([["Objective", (at) => userText(objectives[at].name)], ...columns], rows));
}
