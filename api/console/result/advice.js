// What to do next, as buttons.
import { openFrom } from "../planning/draft.js";
import { askAgain, forMethod, forReliability, USUAL_FUTURES, USUAL_RELIABILITY } from "../requests.js";
import { workButton } from "../widgets.js";

export const reopen = (job, question = {}) => openFrom(`jobs/${job.id}`, {}, { lastJob: job.id, question });

export function nextSteps(job, { tone }) {
  const { plan, stress, reliability, method, constraints, status } = job.result;
  if (tone === "good") return [];
  const isAtRisk =
    plan && (stress ? stress.holds < USUAL_RELIABILITY : constraints.some(({ necessity }) => necessity < 1));
  const hasBeenTried = reliability && method !== "evaluate" && reliability.target >= USUAL_RELIABILITY;
  if (!isAtRisk || hasBeenTried || (status === "target_missed" && method !== "evaluate"))
    return [workButton("Change the model", () => reopen(job))];
  const asking = (text, question, more) => workButton(text, () => askAgain(job, question), more);
  return [
    asking("Find a plan that holds 95 times in 100", (model) => forReliability(model, USUAL_RELIABILITY), {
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
    if (code === "fuzzy_equality") return link("Choose what can wait", { kind: "reliable", asksWhatCanWait: true });
    if (code === "room_needed") return link("See what stretching a limit does", { kind: "stretch" });
    return (
      ["weights_break_ties", "weights_outweighed", "objectives_added"].includes(code) &&
      link("Balance the objectives", { kind: "balance" })
    );
  };
}
