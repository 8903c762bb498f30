// What to do, how often that holds, what it earns and what fails first: for the result's plan, or another that it lists.
import { downloadButton } from "../api.js";
import { button, fill, h, note, userText } from "../dom.js";
import { askAgain, fixedPart, forJudging, forReliability, workbookOf } from "../requests.js";
import { fileStem, warningList, workButton } from "../widgets.js";
import { actionsFor, nextSteps } from "./advice.js";
import { alternativeCards } from "./alternatives.js";
import { methodCards } from "./curves.js";
import { otherFigures, ownFigures } from "./figures.js";
import { causeCards } from "./no_plan.js";
import { planTables } from "./plan.js";
import { besideCard, driversCard, failuresCard, spreadCard } from "./risks.js";

// The verdict says the same, and has a button for it.
const SAID_BY_VERDICT = ["plan_at_risk", "sees_the_future"];

export function decisionPanel(job, briefing) {
  const { result } = job;
  const [lead, plan] = [h("div", { "aria-live": "polite" }), h("section", { class: "card plan" })];
  // These describe the result's own plan, so they go while another is chosen.
  const { stress } = result;
  const own = [
    stress && [besideCard(result, briefing), failuresCard(stress), driversCard(stress, briefing.outlooks)],
    // The few futures in which an unreliable plan holds would flatter it.
    stress && briefing.verdict.tone !== "bad" && spreadCard(stress, briefing.outlooks),
    result.plan && methodCards(result),
  ];
  const [failures, spread, details] = own.map((cards) => h("div", {}, cards));
  const choice = { key: null, choose };
  const stem = fileStem(job.name);
  // A result can be read even if its model is gone.
  const workbook = workbookOf(`jobs/${job.id}`).catch(() => null);

  function planHeading(title, path, query, filename) {
    const downloads = h("div", { class: "bar" }, downloadButton("Download this plan", path, query, `${filename}.xlsx`));
    workbook.then((found) => {
      if (!found) return;
      const filled = downloadButton(
        "Download my workbook, filled in",
        path,
        { format: "filled" },
        `${filename}-filled.${found.ending}`,
      );
      filled.classList.add("primary");
      downloads.prepend(filled);
    });
    return h("div", { class: "heading" }, h("h2", {}, title), downloads);
  }

  function choose(key) {
    choice.key = key;
    for (const each of panel.querySelectorAll("[data-plan]")) each.ariaPressed = each.dataset.plan === (key ?? "");
    draw();
    if (plan.getBoundingClientRect().bottom < 100) plan.scrollIntoView();
  }

  function draw() {
    for (const each of [failures, spread, details]) each.hidden = Boolean(choice.key);
    plan.classList.toggle("following", Boolean(choice.key) && !isWide);
    plan.classList.toggle("other-plan", Boolean(choice.key));
    plan.hidden = !choice.key && !result.plan;
    if (choice.key) return drawOther(briefing.others[choice.key]);
    fill(
      lead,
      banner(briefing.verdict, nextSteps(job, briefing.verdict)),
      result.plan && [
        ownFigures(result, briefing),
        briefing.remarks.map((words) => h("p", { class: "remark" }, words)),
      ],
    );
    if (!result.plan) return;
    const now = result.policy || stress?.adjustable.length ? " for now" : "";
    const own = briefing.verdict.tone === "good" ? `What to do${now && " now"}` : `The plan${now}`;
    const title = result.method === "evaluate" ? "The plan that was judged" : own;
    fill(
      plan,
      planHeading(title, `jobs/${job.id}/result`, { format: "xlsx" }, stem),
      planTables(result, result, briefing.families),
    );
  }

  function drawOther({ title, verdict, values }) {
    const [list, at] = choice.key.split("-");
    const entry = (list === "ladder" ? result.ladder : result.details[list])[at];
    const examine = workButton("Get its risks and report", () =>
      askAgain(job, (model) => questionFor(model, result, entry)),
    );
    const filename = `${stem}-${fileStem(title.toLowerCase()).replace(/-$/, "")}`;
    fill(
      lead,
      banner({ tone: verdict.tone, headline: `${title} is chosen.`, reasons: [verdict.words] }, [
        examine,
        result.plan && button("Back to the first plan", () => choose(null)),
      ]),
      otherFigures(result, entry, values, briefing.outlooks),
    );
    fill(
      plan,
      planHeading(title, `console/data/jobs/${job.id}/plans/${choice.key}`, {}, filename),
      planTables(result, entry, briefing.families),
    );
  }

  const others = alternativeCards(result, briefing, choice);
  const warnings = result.warnings.filter(({ code }) => !SAID_BY_VERDICT.includes(code));
  const isWide = briefing.families.some(({ header }) => header.length > 7);
  const panel = h(
    "div",
    {},
    lead,
    warningList(warnings, actionsFor(job)),
    causeCards(result),
    isWide && plan,
    h("div", { class: "halves columns" }, h("div", {}, !isWide && plan, failures), h("div", {}, others, spread)),
    details,
    stress && note(stress.assumption),
  );
  draw();
  return panel;
}

function questionFor(model, result, { reliability, risk_aversion, plan }) {
  if (risk_aversion != null) return forReliability(model, reliability ?? undefined, { measure: "cvar", risk_aversion });
  return reliability ? forReliability(model, reliability) : forJudging(model, fixedPart(result, plan));
}

const banner = ({ tone, headline, reasons }, actions) =>
  h(
    "div",
    { class: `verdict ${tone}` },
    h("div", {}, h("p", {}, userText(headline)), h("p", { class: "reasons" }, userText(reasons.join(" ")))),
    h("div", { class: "bar" }, actions),
  );
