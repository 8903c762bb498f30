// One batch: its progress, a chart of its outcomes, a few plans side by side, and its jobs.
import { amount, change } from "./amounts.js";
import { allItems, deleteButton, downloadButton, follow, get, post } from "./api.js";
import { briefedJob, outcomes, plans } from "./comparison.js";
import { button, card, counted, fill, h, labelled, note, select, table, userText } from "./dom.js";
import { batchProgress, earned, jobLink, liveList, objectivesOf, STATES, stateFilter } from "./lists.js";
import { extent, plot, smallBar } from "./plots.js";
import { fileStem, outcomeTag } from "./widgets.js";

const [FIRST_COMPARED, MOST_BARS, MOST_DOTS] = [6, 25, 400];
// A larger batch is charted only once it has ended, so as not to list it again and again.
const MOST_CHARTED_WHILE_RUNNING = 1000;

export async function batchView(id) {
  const path = `batches/${id}`;
  const [title, progress, chart] = [h("h1"), h("p"), h("div", {}, note("The chart appears when the jobs have ended."))];
  const comparison = h("div", {}, note("Plans appear here as their jobs end."));
  const cancel = button("Cancel", () => post(`${path}/cancel`));
  const compared = new Map();
  let [isChosenByReader, charted] = [false, 0];

  async function compare(job, isOn) {
    if (isOn) compared.set(job.id, briefedJob(job.id));
    else compared.delete(job.id);
    const asked = [...compared.keys()].join();
    const jobs = (await Promise.all(compared.values())).toSorted((a, b) => a.index - b.index);
    const titles = jobs.map(({ name, index }) => name ?? `Job ${index + 1}`);
    if (asked === [...compared.keys()].join())
      fill(
        comparison,
        jobs.length > 0 && [outcomes(jobs, titles), plans(jobs, titles)],
        note("Tick jobs below to compare others."),
      );
  }

  function render(jobs) {
    const solved = jobs.filter((job) => job.summary?.objectives[0].fuzzy);
    for (const job of solved)
      if (!isChosenByReader && compared.size < FIRST_COMPARED && !compared.has(job.id)) compare(job, true);
    function tick(job) {
      function onchange({ target }) {
        isChosenByReader = true;
        compare(job, target.checked);
      }
      return (
        solved.includes(job) &&
        h("input", {
          type: "checkbox",
          checked: compared.has(job.id),
          "aria-label": `Compare job ${job.index + 1}`,
          onchange,
        })
      );
    }
    return table(
      [
        ["Compare", tick],
        ["Job", jobLink],
        ["Outcome", outcomeTag],
        ["#Objectives", objectivesOf],
      ],
      jobs,
    );
  }

  async function show(batch) {
    const isFinished = batch.state === "finished";
    const ended = batch.total - batch.counts.queued - batch.counts.running;
    fill(title, userText(batch.name ?? "Batch"));
    fill(progress, batchProgress(batch));
    cancel.hidden = isFinished;
    if (ended > charted && (isFinished || batch.total <= MOST_CHARTED_WHILE_RUNNING)) {
      charted = ended;
      fill(chart, chartOf(await allItems("jobs", { batch: id })));
    }
    return isFinished;
  }

  const batch = await get(path);
  const download = (text, format) =>
    downloadButton(text, `${path}/results`, { format }, `${fileStem(batch.name ?? id)}.${format}`);
  const actions = [
    cancel,
    download("Workbook", "xlsx"),
    download("CSV", "csv"),
    download("JSON Lines", "jsonl"),
    deleteButton("batch", path, () => location.assign("#/batches")),
  ];
  const view = h(
    "div",
    {},
    h("div", { class: "heading" }, h("div", {}, title, progress), h("div", { class: "bar" }, actions)),
    card("How they turn out", chart),
    card("Side by side", comparison),
    card("Jobs", await liveList("jobs", stateFilter(STATES), render, "No job matches.", { batch: id })),
  );
  if (!(await show(batch))) follow(view, () => get(path), show);
  return view;
}

function chartOf(jobs) {
  const names = [...new Set(jobs.flatMap(({ summary }) => summary?.objectives.map(({ name }) => name) ?? []))];
  if (!names.length) return note("No job has a result.");
  const holder = h("div");
  const objective = select(
    names.map((name) => [name, name]),
    { onchange: () => draw() },
  );
  function draw() {
    const valued = jobs.map((job) => ({
      ...job,
      value: earned(job.summary?.objectives.find(({ name }) => name === objective.value)),
    }));
    fill(holder, (jobs.length <= MOST_BARS ? bars : curve)(valued, objective.value));
  }
  draw();
  const isJudged = jobs.every(({ summary }) => !summary || summary.method === "evaluate");
  return [
    note(
      isJudged
        ? "A given plan is tested under each job's numbers."
        : "Each job has a plan of its own, made for its own numbers. That does not say how one plan would fare in all of them.",
      jobs.some(({ summary }) => summary?.objectives[0].mean != null) && " The figures are averages over the futures.",
      !isJudged && names.length > 1 && " A gain in one objective may come at the cost of another.",
    ),
    names.length > 1 && h("div", { class: "bar" }, labelled("Objective", objective)),
    holder,
  ];
}

function bars(jobs, name) {
  const known = jobs.filter(({ value }) => value != null);
  const first = known[0];
  const scale = extent([0, ...known.map(({ value }) => value - first.value)], 0);
  const columns = [
    ["Job", jobLink],
    ["Outcome", outcomeTag],
    [`#${name}`, ({ value }) => amount(value)],
    ["#Against the first", ({ value }) => change(first?.value, value)],
    ...(first?.summary.objectives ?? [])
      .filter((each) => each.name !== name)
      .map((other) => [
        `#Change in ${other.name}`,
        ({ summary }) => change(earned(other), earned(summary?.objectives.find((each) => each.name === other.name))),
      ]),
    [h("span", { class: "unseen" }, "As a bar"), ({ value }) => value != null && smallBar(value - first.value, scale)],
  ];
  return h("div", { class: "bars" }, table(columns, jobs));
}

function curve(jobs, name) {
  const rising = jobs.filter(({ value }) => value != null).toSorted((a, b) => a.value - b.value);
  const without = jobs.filter(({ value, state }) => value == null && !["queued", "running"].includes(state));
  const lacking =
    without.length > 0 &&
    h("p", { class: "problem" }, `${counted(without.length, "job")} gave no plan, such as `, jobLink(without[0]), ".");
  if (!rising.length) return lacking;
  const points = rising.map(({ value }, at) => [at + 1, value]);
  const [x, y] = [0, 1].map((axis) => extent(points.map((point) => point[axis])));
  const toneFor = ({ summary }) => summary.tone ?? "";
  const dot = (pen, job, at) =>
    pen.choice(points[at], job.name ?? `Job ${job.index + 1}`, {
      class: toneFor(job),
      onclick: () => location.assign(`#/jobs/${job.id}`),
    });
  const picture = plot({ x, y, xLabel: "jobs, from the lowest", yLabel: name, wholeX: true }, (pen) => [
    pen.line(points, "thin"),
    rising.length <= MOST_DOTS && rising.map((job, at) => dot(pen, job, at)),
  ]);
  const marks = [
    ["Lowest", rising[0]],
    ["Middle", rising[Math.floor(rising.length / 2)]],
    ["Highest", rising.at(-1)],
  ];
  const columns = [
    ["Place", ([word]) => word],
    ["Job", ([, job]) => jobLink(job)],
    ["Outcome", ([, job]) => outcomeTag(job)],
    [`#${name}`, ([, job]) => amount(job.value)],
  ];
  const unsafe = rising.filter((job) => ["doubtful", "bad"].includes(toneFor(job))).length;
  return h(
    "div",
    { class: "halves" },
    picture,
    h(
      "div",
      {},
      table(columns, marks),
      unsafe > 0 && note(`The verdict on ${counted(unsafe, "plan")} is not green.`),
      lacking,
    ),
  );
}
