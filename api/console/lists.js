// Lists that page through the service and keep themselves up to date: jobs and batches.
import { amount } from "./amounts.js";
import { follow, get } from "./api.js";
import { badge, button, figure, fill, h, labelled, moment, note, select, table, userText } from "./dom.js";
import { outcomeTag } from "./widgets.js";

export const STATES = ["queued", "running", "succeeded", "failed", "cancelled"];
// What a summary's objective comes to: on average over the futures, or else on paper.
export const earned = (objective) => objective?.mean ?? objective?.value;
export const objectivesOf = (job) => job.summary?.objectives.map((each) => amount(earned(each))).join("; ");
export const stateFilter = (states) =>
  labelled("State", select([["", "any"], ...states.map((state) => [state, state])], { name: "state" }));
export const jobLink = (job) =>
  h(
    "a",
    { href: `#/jobs/${job.id}` },
    userText(job.name ?? (job.index == null ? `Job …${job.id.slice(-6)}` : `Job ${job.index + 1}`)),
  );

// `render` gets a page's items, and is called again only when they have changed.
export async function liveList(path, filters, render, emptyText, fixed = {}) {
  let [cursors, page, seen] = [[null], null, null];
  const holder = h("div");
  const look = async () => {
    const query = () => ({ ...Object.fromEntries(new FormData(bar)), ...fixed, cursor: cursors.at(-1), limit: 25 });
    const asked = JSON.stringify(query());
    const found = await get(path, query());
    return asked === JSON.stringify(query()) ? found : look();
  };
  const turn = async (to) => {
    cursors = to;
    show(await look());
  };
  const back = button("Previous", () => turn(cursors.slice(0, -1)));
  const next = button("Next", () => turn([...cursors, page.next]));
  const bar = h(
    "form",
    { class: "bar", oninput: () => turn([null]), onsubmit: (event) => event.preventDefault() },
    filters,
    back,
    next,
  );

  function show(found) {
    [page, back.disabled, next.disabled] = [found, cursors.length === 1, !found.next];
    back.hidden = next.hidden = back.disabled && next.disabled;
    if (seen === JSON.stringify(found)) return;
    seen = JSON.stringify(found);
    const stops = () => [...holder.querySelectorAll("a, button, input, .scroll")];
    const focused = stops().indexOf(document.activeElement);
    fill(holder, found.items.length ? render(found.items) : note(emptyText));
    stops()[focused]?.focus({ preventScroll: true });
  }

  const view = h("div", {}, bar, holder);
  show(await look());
  follow(view, look, show);
  return view;
}

export async function jobsView() {
  const label = labelled("Label", h("input", { name: "label", type: "search", placeholder: "plant=north" }));
  const ticked = new Map();
  const inOrder = () =>
    [...ticked.values()].toSorted((a, b) => a.created_at.localeCompare(b.created_at)).map(({ id }) => id);
  const compare = button("Compare two", () => location.assign(`#/compare/${inOrder().join("/")}`), {
    disabled: true,
    title: "Tick two results",
  });
  function tick(job) {
    function onchange({ target }) {
      if (target.checked) ticked.set(job.id, job);
      else ticked.delete(job.id);
      compare.disabled = ticked.size !== 2;
    }
    return (
      job.summary &&
      h("input", {
        type: "checkbox",
        checked: ticked.has(job.id),
        "aria-label": `Compare ${job.name ?? job.id}`,
        onchange,
      })
    );
  }
  const render = (jobs) =>
    table(
      [
        [h("span", { class: "unseen" }, "Compare"), tick],
        ["Job", jobLink],
        ["Outcome", outcomeTag],
        [
          "Question",
          (job) =>
            job.labels.question ??
            job.summary?.method ??
            (job.state === "running" && job.progress && `${figure(job.progress.iterations)} iterations`),
        ],
        ["#Objectives", objectivesOf],
        ["Submitted", (job) => moment(job.created_at)],
      ],
      jobs,
    );
  return [
    h("div", { class: "heading" }, h("h1", {}, "Results"), compare),
    h("section", { class: "card" }, await liveList("jobs", [stateFilter(STATES), label], render, "No job matches.")),
  ];
}

export function batchProgress({ counts, total }) {
  const words = STATES.filter((state) => counts[state])
    .map((state) => `${figure(counts[state])} ${state === "succeeded" ? "answered" : state}`)
    .join(", ");
  return [
    h("progress", { max: total, value: total - counts.queued - counts.running, "aria-label": "Jobs ended" }),
    " ",
    words,
  ];
}

export async function batchesView() {
  const render = (batches) =>
    table(
      [
        [
          "Batch",
          (batch) => h("a", { href: `#/batches/${batch.id}` }, userText(batch.name ?? `Batch …${batch.id.slice(-6)}`)),
        ],
        ["State", (batch) => badge(batch.state)],
        ["Progress", batchProgress],
        ["Submitted", (batch) => moment(batch.created_at)],
      ],
      batches,
    );
  const empty = "No batch matches. To make one, open a model under Plan and ask “What if the numbers were different?”.";
  return [
    h("h1", {}, "Batches"),
    h("section", { class: "card" }, await liveList("batches", stateFilter(["running", "finished"]), render, empty)),
  ];
}
