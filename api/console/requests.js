// From a model and a planner's question to a job.
import { amount, percent, toNumber } from "./amounts.js";
import { get, post } from "./api.js";

export const USUAL_RELIABILITY = 0.95;
export const USUAL_FUTURES = 10_000;
export const RULES = ["necessity", "possibility", "credibility", "feasibility"];
let knownMethods;

export async function methods() {
  knownMethods ??= (await get("methods")).items;
  return knownMethods;
}

// The model's own options stay, except those that answer another question or belong to another method.
async function asking(model, method, options, dropped) {
  const known = (await methods()).find(({ name }) => name === method)?.options.map(({ name }) => name);
  const kept = Object.entries(model.options ?? {}).filter(
    ([name]) => !dropped.includes(name) && (known?.includes(name) ?? name !== "plan"),
  );
  return { ...model, method, options: { ...Object.fromEntries(kept), ...options } };
}

export function forReliability(model, reliability, { method, ...options } = {}) {
  return asking(model, method ?? model.method ?? "auto", { decide: true, reliability, ...options }, ["ladder"]);
}

export const forJudging = (model, plan) =>
  asking(model, "evaluate", { plan }, [...RULES, "budget", "ladder", "reliability", "exact"]);
export const forMethod = (model, method, options, dropped = []) => asking(model, method, options, dropped);

export const fixedPart = ({ stress }, plan) => {
  const later = new Set(stress?.adjustable);
  return Object.fromEntries(Object.entries(plan).filter(([name]) => !later.has(name)));
};

// Runs of one model share its name, so a label tells them apart.
function questionInWords({ method, options, objectives }) {
  const share = options.reliability && `${percent(options.reliability)} reliable`;
  const weights = `weights ${objectives
    .slice(0, 5)
    .map(({ weight }) => amount(toNumber(weight ?? 1)))
    .join(" : ")}`;
  const words = { auto: null, evaluate: "a given plan", pareto: "trade-offs", weighted_max_min: weights };
  return [method in words ? words[method] : method, share].filter(Boolean).join(", ") || "best on paper";
}

// It gives the job's id, or nothing for a batch.
export async function start(request, changedFrom) {
  if (request.base) return open("batches", await post("batches", {}, JSON.stringify(request)));
  const labels = { question: questionInWords(request), changed_from: changedFrom };
  const job = await post("jobs", {}, JSON.stringify({ ...request, labels }));
  open("jobs", job);
  return job.id;
}

// For a model too large to edit: its file goes as it is, and the question goes in the query.
export async function startOnFile(file, { method, options }) {
  const query = Object.entries(options).map(([name, value]) => [name, JSON.stringify(value)]);
  open("jobs", await post("jobs", { method, ...Object.fromEntries(query) }, file));
}

export function open(kind, { id }) {
  location.hash = `#/${kind}/${id}`;
}

// Puts another question to a job's model.
export async function askAgain(job, question) {
  await start(await question(await get(`jobs/${job.id}/problem`, { format: "json" })), job.id);
}
