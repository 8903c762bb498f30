// Requests to the service. The key lasts as long as the browser's tab.
import { button, h } from "./dom.js";

export const storedKey = () => sessionStorage.getItem("fuzzyplex-key");

export function storeKey(key) {
  if (key) sessionStorage.setItem("fuzzyplex-key", key);
  else sessionStorage.removeItem("fuzzyplex-key");
}

export class ApiError extends Error {
  constructor(status, problem) {
    super(problem.detail);
    this.status = status;
    this.errors = problem.errors ?? [];
  }
}

export const pause = (seconds) => new Promise((resume) => setTimeout(resume, seconds * 1000));

export async function send(method, path, query = {}, body = undefined) {
  const given = Object.entries(query).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  const search = new URLSearchParams(given.filter(([, value]) => value != null && value !== ""));
  for (;;) {
    let reply;
    try {
      reply = await fetch(`v1/${path}?${search}`, { method, body, headers: { Authorization: `Bearer ${storedKey()}` } });
    } catch {
      throw new ApiError(null, { detail: "The service cannot be reached." });
    }
    if (reply.ok) return reply;
    const problem = await reply.json().catch(() => ({ detail: `The service answered ${reply.status}.` }));
    if (problem.limit !== "requests_per_second") throw new ApiError(reply.status, problem);
    await pause(Number(reply.headers.get("Retry-After")));
  }
}

export const get = async (path, query) => (await send("GET", path, query)).json();
export const post = async (path, query, body) => (await send("POST", path, query, body)).json();

// Shows each state until `show` says that it was the last, or the view has been left. It rides out an outage.
export async function follow(view, look, show) {
  for (let isFirst = true; view.isConnected || isFirst; isFirst = false) {
    try {
      if (await show(await look())) return;
    } catch (error) {
      if (isFirst || ![null, 502, 503].includes(error.status)) throw error;
    }
    await pause(isFirst ? 0.1 : 0.7);
  }
}

export function downloadButton(text, path, query, filename) {
  return button(text, async () => {
    const href = URL.createObjectURL(await (await send("GET", path, query)).blob());
    h("a", { href, download: filename }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

export function deleteButton(what, path, afterwards) {
  return button("Delete", async () => {
    if (!confirm(`Erase this ${what} and all its data?`)) return;
    await send("DELETE", path);
    afterwards();
  }, { class: "danger" });
}
