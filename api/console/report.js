// The entry of a self-contained report, whose data lie in the page itself.
import { fill, h, userText } from "./dom.js";
import { historyCard } from "./history.js";
import { resultView } from "./result.js";

const report = JSON.parse(document.getElementById("data").textContent);
const embedded = {
  count: report.steps.length,
  steps: async (start, limit) => report.steps.slice(start, start + limit),
  problem: async () => report.problem,
  async tableau(index) {
    if (!report.tableaux[index]) throw new Error("This step's tableau is not in the report.");
    return report.tableaux[index];
  },
};

document.title = report.result.name ?? "Fuzzyplex report";
fill(document.querySelector("main"),
  h("h1", {}, userText(document.title)), resultView(report.result), embedded.count > 0 && historyCard(embedded, report.result));
