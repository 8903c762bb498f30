// Stepping through a solve.
import { get } from "../api.js";
import { button, card, figure, fill, h, labelled, note, userText } from "../dom.js";
import { extent, plot } from "../plots.js";
import { regionPlot } from "./region.js";
import { searchPlot } from "./search.js";

const [STEPS_IN_PAGE, WINDOW_ROWS, WINDOW_COLUMNS, LONGEST_PATH] = [1000, 15, 10, 60];

const sourceOf = ({ id, progress }) => ({
  count: progress.steps,
  steps: async (cursor, limit) => (await get(`jobs/${id}/history`, { cursor, limit })).items,
  tableau: (index, part) => get(`jobs/${id}/history/${index}/tableau`, part),
  problem: () => get(`jobs/${id}/problem`, { format: "json" }),
});

export function historyCard(job) {
  const [source, { result }] = [sourceOf(job), job];
  const last = source.count - 1;
  const pages = new Map();
  const [caption, curve, region, grid] = [h("p", { "aria-live": "polite" }), h("div"), h("div"), h("div")];
  const slider = h("input", {
    type: "range",
    min: 0,
    max: last,
    value: 0,
    "aria-label": "Step",
    oninput: () => show(),
  });
  const move = (text, to) =>
    button(text, () => {
      slider.value = to(Number(slider.value));
      show();
    });
  const path = pathOf(source, result);
  let [isBusy, wanted] = [false, null];

  // Requests that arrive during one are folded into the latest, so that dragging the slider stays quick.
  async function show(corner) {
    wanted = { index: Number(slider.value), corner };
    if (isBusy) return;
    isBusy = true;
    try {
      while (wanted) {
        const next = wanted;
        wanted = null;
        await draw(next);
      }
    } finally {
      isBusy = false;
    }
  }

  async function draw({ index, corner }) {
    const start = index - (index % STEPS_IN_PAGE);
    const drawn = windowOf(source, index, corner).then(
      (tableau) => tableauView(tableau, show),
      (error) => note(error.message),
    );
    if (!pages.has(start)) pages.set(start, await source.steps(start, STEPS_IN_PAGE));
    const steps = pages.get(start);
    const step = steps[index - start];
    const shown = step.search ? null : await drawn;
    fill(
      caption,
      h("strong", {}, `Step ${figure(index)} of ${figure(last)}`),
      " (",
      userText(step.stage),
      `, phase ${step.phase}): `,
      moveInWords(step),
    );
    fill(curve, step.search ? searchPlot(step.search, step.stage) : objectivePlot(steps, step));
    fill(grid, shown);
    const pivot = grid.querySelector(".pivot");
    if (pivot) pivot.closest(".scroll").scrollLeft = pivot.offsetLeft + pivot.offsetWidth - grid.clientWidth + 40;
    const walk = await path;
    if (walk)
      fill(
        region,
        regionPlot(walk.problem, walk.names, result.options.ranking, walk.points.filter(Boolean), walk.points[index]),
      );
  }

  show();
  return card(
    "The solve, step by step",
    last > 0 &&
      h(
        "div",
        { class: "bar" },
        move("First", () => 0),
        move("Back", (at) => at - 1),
        move("Forward", (at) => at + 1),
        move("Last", () => last),
        slider,
      ),
    caption,
    grid,
    h("div", { class: "halves" }, curve, region),
  );
}

function moveInWords({ kind, entering, leaving, iterations, search }) {
  if (search) return "HiGHS searched for the best whole numbers.";
  if (kind === "pivot") return [userText(entering), " enters the basis and ", userText(leaving), " leaves."];
  if (kind === "ipm") return "an iteration of the interior point method.";
  if (kind === "flip") return [userText(entering), " moves to its other bound."];
  return kind === "start"
    ? "the starting tableau."
    : `HiGHS solved this LP in ${figure(iterations)} iterations, which were not recorded one by one.`;
}

function objectivePlot(steps, current) {
  const valueAt = (step) => step.objective ?? step.approximate_objective;
  const stage = steps.filter((step) => step.stage === current.stage && valueAt(step) != null);
  const points = stage.map((step) => [step.index, valueAt(step)]);
  const caption = stage.some(({ objective }) => objective == null)
    ? "The objective over the steps nearby, as HiGHS logs it. It is only approximate."
    : "The ranked objective in this stage.";
  const [x, y] = [0, 1].map((axis) => extent(points.map((point) => point[axis])));
  return (
    points.length > 1 &&
    plot({ x, y, xLabel: "step", yLabel: current.stage, wholeX: true, caption }, (pen) => [
      pen.curve(points, ""),
      valueAt(current) != null && pen.dot([current.index, valueAt(current)], "chosen"),
    ])
  );
}

// Unless the reader has moved it, the window goes to where the next pivot is.
async function windowOf(source, index, corner) {
  const at = ([row_start, column_start]) =>
    source.tableau(index, { row_start, column_start, rows: WINDOW_ROWS, columns: WINDOW_COLUMNS });
  const tableau = await at(corner ?? [0, 0]);
  if (corner || !tableau.pivot) return tableau;
  const [row, column] = [tableau.pivot.row ?? 0, tableau.pivot.column];
  const around = [row - (row % WINDOW_ROWS), column - (column % WINDOW_COLUMNS)];
  return around.some(Boolean) ? at(around) : tableau;
}

function tableauView(tableau, moveWindow) {
  const {
    basis,
    columns,
    levels,
    pivot,
    shape,
    window: { row_start, column_start },
  } = tableau;
  const numbers = tableau.exact ?? tableau;
  const isEntering = (column) => pivot?.column === column_start + column;
  const line = (name, cells, total, isLeaving, kind) =>
    h(
      "tr",
      { class: kind },
      h("th", { scope: "row" }, userText(name)),
      cells.map((cell, column) => {
        const mark = isLeaving && isEntering(column) ? "pivot" : isLeaving || isEntering(column) ? "crossed" : "";
        return h(
          "td",
          { class: `figure ${mark}` },
          mark === "pivot" ? h("mark", { title: "The next pivot" }, figure(cell)) : figure(cell),
        );
      }),
      h("td", { class: "figure total" }, figure(total)),
    );
  const starts = [
    [row_start, shape.rows, "row"],
    [column_start, shape.columns, "column"],
  ].map(([start, size, word]) =>
    labelled(
      `From ${word} (of ${figure(size)})`,
      h("input", { type: "number", min: 1, max: size, value: start + 1, required: true }),
    ),
  );
  const onsubmit = (event) => {
    event.preventDefault();
    moveWindow(starts.map((label) => Number(label.lastChild.value) - 1));
  };
  return [
    h(
      "div",
      { class: "scroll", tabindex: 0 },
      h(
        "table",
        { class: "tableau" },
        h(
          "thead",
          {},
          h(
            "tr",
            {},
            h("th", {}, "Basis"),
            columns.map((name) => h("th", { scope: "col", class: "figure" }, userText(name))),
            h("th", { class: "figure total" }, "Value"),
          ),
        ),
        h(
          "tbody",
          {},
          basis.map((name, row) => line(name, numbers.rows[row], numbers.rhs[row], pivot?.row === row_start + row)),
          levels.map((name, level) =>
            line(name, numbers.reduced_costs[level], numbers.objective[level], false, "costs"),
          ),
        ),
      ),
    ),
    note(
      "The last rows hold the reduced costs, z − c, and the objective.",
      pivot && " The marked cell is the next pivot.",
      tableau.vertex_inferred &&
        " HiGHS does not log every move between bounds, so the last column is inferred and may not be what it had at this step.",
    ),
    (basis.length < shape.rows || columns.length < shape.columns) &&
      h("form", { class: "bar", onsubmit }, starts, h("button", {}, "Move the window")),
  ];
}

async function pathOf(source, result) {
  const names = Object.keys(result.plan ?? result.ray ?? {});
  if (names.length !== 2 || source.count > LONGEST_PATH) return null;
  const pointAt = (index) =>
    source.tableau(index, { rows: 1, columns: 2 }).then(
      ({ columns, values }) => names.map((name) => values[columns.indexOf(name)]),
      () => [undefined],
    );
  const points = (await Promise.all(Array.from({ length: source.count }, (_, index) => pointAt(index)))).map((point) =>
    point.includes(undefined) ? null : point,
  );
  if (!points.some(Boolean) && result.plan) points[source.count - 1] = Object.values(result.plan);
  return points.some(Boolean) ? { names, points, problem: await source.problem() } : null;
}
