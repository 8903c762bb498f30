// One job: its progress while it runs, and then its result.
import { deleteButton, downloadButton, follow, get, post } from "./api.js";
import { badge, button, card, counted, figure, fill, h, moment, note, userText } from "./dom.js";
import { historyCard } from "./history.js";
import { outcomeOf } from "./lists.js";
import { resultView } from "./result.js";

export async function jobView(id) {
  const path = `jobs/${id}`;
  const [title, facts, actions, body, progress] = [h("h1"), note(), h("div", { class: "bar" }), h("div"), h("p", { "aria-live": "polite" })];
  const view = h("div", {}, h("div", { class: "heading" }, h("div", {}, title, facts), actions), body);
  const waiting = card("Solving", h("progress", { "aria-label": "Solving" }), progress, button("Cancel", () => post(`${path}/cancel`)));

  function show(job) {
    fill(title, userText(job.name ?? "Job"), " ", badge(outcomeOf(job)));
    fill(facts, `Submitted ${moment(job.created_at)} as `, h("code", {}, job.id),
      job.batch_id && [", in ", h("a", { href: `#/batches/${job.batch_id}` }, "a batch")], job.attempts > 1 && `, attempt ${job.attempts}`,
      Object.entries(job.labels).map(([name, value]) => [" ", h("code", {}, `${name}=${value}`)]));
    if (["queued", "running"].includes(job.state)) {
      fill(progress, progressInWords(job));
      if (!body.contains(waiting)) fill(body, waiting);
      return false;
    }
    fill(actions,
      job.result && [downloadButton("Result as JSON", `${path}/result`, {}, `${id}.json`), downloadButton("CSV", `${path}/result`, { format: "csv" }, `${id}.csv`)],
      downloadButton("Model as LP", `${path}/problem`, { format: "lp" }, `${id}.lp`),
      deleteButton("job", path, () => { location.hash = "#/jobs"; }));
    const source = {
      count: job.progress?.steps,
      steps: async (cursor, limit) => (await get(`${path}/history`, { cursor, limit })).items,
      tableau: (index, part) => get(`${path}/history/${index}/tableau`, part),
      problem: () => get(`${path}/problem`, { format: "json" }),
    };
    fill(body, job.result
      ? [resultView(job.result), source.count > 0 && historyCard(source, job.result)]
      : h("p", { class: "problem" }, job.error?.detail ?? "The job was cancelled, so it has no result."));
    return true;
  }

  if (!show(await get(path))) follow(view, () => get(path), show);
  return view;
}

function progressInWords({ state, progress, started_at }) {
  if (state === "queued") return "Waiting for a worker.";
  const seconds = Math.max(0, Math.round((Date.now() - new Date(started_at)) / 1000));
  if (!progress) return `Running for ${seconds} s.`;
  return [`Running for ${seconds} s: ${counted(progress.iterations, "iteration")} on `, userText(progress.stage),
    progress.objective != null && `, now at ${figure(progress.objective)}`, "."];
}
