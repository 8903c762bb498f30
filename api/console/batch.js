// One batch: its progress, its jobs, and the plans of a few of them side by side.
import { deleteButton, downloadButton, follow, get, post } from "./api.js";
import { badge, button, card, figure, fill, h, note, pagedTable, table, userText } from "./dom.js";
import { STATES, batchProgress, jobLink, liveList, outcomeOf, stateFilter } from "./lists.js";
import { extent, smallShape } from "./plots.js";

const FIRST_COMPARED = 4;

export async function batchView(id) {
  const path = `batches/${id}`;
  const [title, progress, comparison] = [h("h1"), h("p"), h("div", {}, note("Plans appear here as their jobs end."))];
  const cancel = button("Cancel", () => post(`${path}/cancel`));
  const compared = new Map();
  let isChosenByReader = false;

  async function compare(job, isOn) {
    if (isOn) compared.set(job.id, get(`jobs/${job.id}`));
    else compared.delete(job.id);
    const asked = [...compared.keys()].join();
    const jobs = await Promise.all(compared.values());
    if (asked === [...compared.keys()].join()) fill(comparison, sideBySide(jobs.toSorted((a, b) => a.index - b.index)));
  }

  function render(jobs) {
    const solved = jobs.filter((job) => job.summary?.objectives[0].fuzzy);
    for (const job of solved) if (!isChosenByReader && compared.size < FIRST_COMPARED && !compared.has(job.id)) compare(job, true);
    const scale = extent(solved.flatMap((job) => job.summary.objectives[0].fuzzy), 0);
    const tick = (job) => h("input", {
      type: "checkbox", checked: compared.has(job.id), "aria-label": `Compare job ${job.index + 1}`,
      onchange: ({ target }) => { isChosenByReader = true; compare(job, target.checked); },
    });
    return table([
      ["Compare", (job) => solved.includes(job) && tick(job)],
      ["Job", jobLink],
      ["Outcome", (job) => badge(outcomeOf(job))],
      ["#Objectives", (job) => job.summary?.objectives.map(({ value }) => figure(value)).join("; ")],
      [`Range of ${solved[0]?.summary.objectives[0].name ?? "the objective"}`, (job) => solved.includes(job) && smallShape(job.summary.objectives[0].fuzzy, scale)],
    ], jobs);
  }

  function show(batch) {
    fill(title, userText(batch.name ?? "Batch"), " ", badge(batch.state));
    fill(progress, batchProgress(batch));
    return (cancel.hidden = batch.state === "finished");
  }

  const isFinished = show(await get(path));
  const view = h("div", {},
    h("div", { class: "heading" }, h("div", {}, title, progress), h("div", { class: "bar" }, cancel,
      downloadButton("Results as CSV", `${path}/results`, { format: "csv" }, `${id}.csv`),
      downloadButton("JSON Lines", `${path}/results`, {}, `${id}.jsonl`),
      deleteButton("batch", path, () => { location.hash = "#/batches"; }))),
    card("Side by side", comparison),
    card("Jobs", await liveList("jobs", stateFilter(STATES), render, "No job matches.", { batch: id })));
  if (!isFinished) follow(view, () => get(path), show);
  return view;
}

function sideBySide(jobs) {
  const figures = jobs.map(({ result }) => new Map([
    ...result.objectives.map(({ name, sense, value }) => [`${sense} ${name}`, value]),
    ...Object.entries(result.plan),
  ]));
  const names = [...new Set(figures.flatMap((each) => [...each.keys()]))];
  const differing = new Set(names.filter((name) => figures.some((each) => figure(each.get(name)) !== figure(figures[0].get(name)))));
  const columns = jobs.map((job, at) => [`#${job.name ?? `Job ${job.index + 1}`}`, (name) => figure(figures[at].get(name))]);
  if (!jobs.length) return note("Tick jobs below to compare their plans.");
  return [
    note("What differs comes first. Tick jobs below to choose others."),
    pagedTable([["Objective or variable", userText], ...columns], [...differing, ...names.filter((name) => !differing.has(name))], (name) => name),
  ];
}
