// What to do next, as buttons.
import { openFrom } from "../planning/draft.js";
import { askAgain, forMethod, forReliability, USUAL_FUTURES, USUAL_RELIABILITY } from "../requests.js";
import { workButton } from "../widgets.js";

const ABOUT_TIMING = { kind: "reliable", asksWhatCanWait: true };

export const reopen = (job, question = {}) =>
  openFrom(`jobs/${job.id}`, {}, { lastJob: job.id, question: { ...question } });

export function nextSteps(job, { tone }) {
  const { plan, stress, reliability, method, constraints, status } = job.result;
  if (tone === "good") return [];
  if (job.result.warnings.some(({ code }) => code === "sees_the_future"))
    return [workButton("Name the periods", () => reopen(job, ABOUT_TIMING), { class: "primary" })];
  const isAtRisk =
    plan && (stress ? stress.holds < USUAL_RELIABILITY : constraints.some(({ necessity }) => necessity < 1));
  const hasBeenTried = reliability && method !== "evaluate" && reliability.target >= USUAL_RELIABILITY;
  const better = (model) =>
    forReliability(model, USUAL_RELIABILITY, method === "evaluate" ? { against: model.options.plan } : {});
  const asking = (text, question, more) => workButton(text, () => askAgain(job, question), more);
  if (method === "evaluate" && !isAtRisk) {
    return [asking("Look for a better plan", better, { class: "primary" })];
  }
  if (!isAtRisk || hasBeenTried || (status === "target_missed" && method !== "evaluate"))
    return [workButton("Change the model", () => reopen(job))];
  return [
    asking("Find a plan that holds 95 times in 100", better, {
      class: "primary",
    }),
    !stress &&
      asking("Test this plan in drawn futures", (model) =>
        forMethod(model, model.method ?? "auto", { futures: USUAL_FUTURES }),
      ),
  ];
}

// By a warning's code.
export function actionsFor(job) {
  const link = (text, question) => workButton(text, () => reopen(job, question), { class: "link" });
  return (code) => {
    if (["fuzzy_equality", "adjustable_is_pinned", "nothing_adjustable"].includes(code))
      return link("Choose what can wait", ABOUT_TIMING);
    if (code === "room_needed") return link("See what stretching a limit does", { kind: "stretch" });
    return (
      ["weights_break_ties", "weights_outweighed", "objectives_added"].includes(code) &&
      link("Balance the objectives", { kind: "balance" })
    );
  };
}
