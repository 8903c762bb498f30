// One job: its progress while it runs, and then its result.
import { deleteButton, downloadButton, follow, get, post } from "./api.js";
import { button, card, counted, figure, fill, h, moment, note, userText } from "./dom.js";
import { reopen } from "./result/advice.js";
import { searchPlot } from "./result/search.js";
import { resultView } from "./result/view.js";
import { fileStem, workButton } from "./widgets.js";

export async function jobView(id) {
  const path = `jobs/${id}`;
  const [title, facts, actions, body] = [h("h1"), note(), h("div", { class: "bar" }), h("div")];
  const [progress, search] = [h("p", { "aria-live": "polite" }), h("div")];
  const view = h("div", {}, h("div", { class: "heading" }, h("div", {}, title, facts), actions), body);
  async function stopEarly() {
    await post(`${path}/stop`);
    fill(stop, "Stopping, and testing the best plan so far…").disabled = true;
  }
  const stop = workButton("Stop and keep the best plan", stopEarly, { class: "primary" });
  const waiting = card(
    "Solving",
    h("progress", { "aria-label": "Solving" }),
    progress,
    search,
    h(
      "div",
      { class: "bar" },
      stop,
      button("Cancel", () => post(`${path}/cancel`)),
    ),
  );

  async function show(job) {
    fill(title, userText(job.name ?? "Result"));
    fill(facts, factsOf(job));
    if (["queued", "running"].includes(job.state)) {
      stop.hidden = job.state === "queued";
      fill(progress, progressInWords(job));
      fill(search, job.progress?.search && searchPlot(job.progress.search, job.progress.stage));
      if (!body.contains(waiting)) fill(body, waiting);
      return false;
    }
    const ended = job.result
      ? resultView(job, await get(`console/data/${path}/briefing`))
      : h("p", { class: "problem" }, job.error?.detail ?? "The job was cancelled, so it has no result.");
    const before = job.labels.changed_from;
    fill(
      actions,
      workButton("Change and run again", () => reopen(job)),
      job.result &&
        before &&
        h(
          "a",
          { class: "button of-own-plan", href: `#/compare/${encodeURIComponent(before)}/${job.id}` },
          "Compare with the run before",
        ),
      job.result &&
        h(
          "span",
          { class: "of-own-plan" },
          downloadButton("Report", `${path}/result`, { format: "html" }, `${fileStem(job.name)}.html`),
        ),
      deleteButton("job", path, () => location.assign("#/jobs")),
    );
    fill(body, ended);
    return true;
  }

  if (!(await show(await get(path)))) follow(view, () => get(path, { wait: 1 }), show);
  return view;
}

function factsOf({
  id,
  created_at,
  batch_id,
  model,
  version,
  attempts,
  labels: { changed_from, question, ...labels },
}) {
  return [
    question && [userText(question), ", "],
    `${moment(created_at)}, `,
    h("code", {}, id),
    batch_id && [", in ", h("a", { href: `#/batches/${batch_id}` }, "a batch")],
    model && [`, from version ${version} of `, userText(model)],
    attempts > 1 && `, attempt ${attempts}`,
    Object.entries(labels).map(([name, value]) => [" ", h("code", {}, `${name}=${value}`)]),
  ];
}

function progressInWords({ state, progress, started_at }) {
  if (state === "queued") return "Waiting for a worker.";
  const seconds = Math.max(0, Math.round((Date.now() - new Date(started_at)) / 1000));
  if (!progress) return `Running for ${seconds} s.`;
  const value = progress.objective != null && `, now at ${figure(progress.objective)}`;
  return [
    `Running for ${seconds} s: ${counted(progress.iterations, "iteration")} on `,
    userText(progress.stage ?? "the model"),
    value,
    ".",
  ];
}
