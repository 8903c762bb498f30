// From a model and a planner's question to a job.
import { amount, percent, toNumber } from "./amounts.js";
import { get, post } from "./api.js";
import { estimatesSince } from "./documents.js";
import { observedNames } from "./observations.js";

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

const OF_CHOOSING = [...RULES, "budget", "decide", "ladder", "reliability", "exact", "measure", "risk_aversion"];

export const forJudging = (model, plan) => asking(model, "evaluate", { plan }, OF_CHOOSING);
export const forMethod = (model, method, options, dropped = []) => asking(model, method, options, dropped);

// The part of a plan that is decided now.
export function fixedPart({ stress, policy }, plan) {
  const later = new Set(stress?.adjustable);
  const isNow = (name) => (policy ? Object.hasOwn(policy.now, name) : !later.has(name));
  return Object.fromEntries(Object.entries(plan).filter(([name]) => isNow(name)));
}

// A model from a Solver workbook goes as that workbook and its estimates, so that the plan can be put into its cells.
export function withWorkbook(model, workbook) {
  if (!workbook?.saved) return model;
  const { parameters, variables, objectives, constraints, ...settings } = model;
  const observed = new Set(observedNames(model));
  const data = estimatesSince(workbook.saved, model).filter(
    ({ parameter, row, variable }) => variable || !observed.has(parameter ?? row),
  );
  return { ...settings, source: workbook.source, ...(data.length > 0 && { data }) };
}

// `path` is that of a job or a stored model. It gives null for a model that did not come as a Solver workbook.
export const workbookOf = (path, query) => get(`console/data/${path}/workbook`, query);

// Runs of one model share its name, so a label tells them apart.
function questionInWords({ method, options, objectives }) {
  const share = options.reliability && `${percent(options.reliability)} reliable`;
  const weights = `weights ${objectives
    .slice(0, 5)
    .map(({ weight }) => amount(toNumber(weight ?? 1)))
    .join(" : ")}`;
  const words = { auto: null, evaluate: "a given plan", pareto: "trade-offs", weighted_max_min: weights };
  const measure = { cvar: "by its bad futures", ranked: "on paper" }[options.measure];
  return [method in words ? words[method] : method, share, measure].filter(Boolean).join(", ") || "best on paper";
}

// It gives the job's id, or nothing for a batch.
export async function start(request, changedFrom, workbook) {
  if (request.base) {
    const batch = { ...request, base: withWorkbook(request.base, workbook) };
    return open("batches", await post("batches", {}, JSON.stringify(batch)));
  }
  const labels = { question: questionInWords(request), changed_from: changedFrom };
  const job = await post("jobs", {}, JSON.stringify({ ...withWorkbook(request, workbook), labels }));
  open("jobs", job);
  return job.id;
}

// For a model too large to edit: its file goes as it is, and the question goes in the query.
export async function startOnFile(file, { method, options }, sheet) {
  const query = Object.entries(options).map(([name, value]) => [name, JSON.stringify(value)]);
  open("jobs", await post("jobs", { method, sheet, ...Object.fromEntries(query) }, file));
}

export function open(kind, { id }) {
  location.hash = `#/${kind}/${id}`;
}

// Puts another question to a job's model.
export async function askAgain(job, question) {
  const path = `jobs/${job.id}`;
  const [model, workbook] = await Promise.all([get(`${path}/problem`, { format: "json" }), workbookOf(path)]);
  await start(await question(model), job.id, workbook);
}
