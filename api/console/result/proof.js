// How a result was reached, what was checked, and how to check it again.
import { downloadButton } from "../api.js";
import { card, counted, h, note, table, userText } from "../dom.js";
import { fileStem } from "../widgets.js";

const RESIDUALS = {
  max_violation: "By how much the plan misses a limit, at most",
  dual_violation: "By how much the duals miss theirs, at most",
  duality_gap: "How far a better plan could lie",
};
const LONGEST_OPTION = 200;

export function proofPanel({ id, name, result }) {
  const { method, method_reason, engine, iterations, seconds, options } = result;
  const stem = fileStem(name);
  const set = Object.entries(options).filter(([, value]) => value !== null);
  const shown = (text) => (text.length > LONGEST_OPTION ? `${text.slice(0, LONGEST_OPTION)}…` : text);
  const work = ` on ${engine === "highs" ? "HiGHS" : "the own simplex"} took ${counted(iterations, "iteration")} and ${seconds.toFixed(3)} s. `;
  return h(
    "div",
    { class: "halves columns" },
    h(
      "div",
      {},
      result.certificate && certificateCard(result),
      card(
        "Check it yourself",
        h("p", {}, "With these two files, this command checks the result in exact fractions:"),
        h("p", {}, h("code", {}, `fuzzyplex verify ${stem}-model.json ${stem}-result.json`)),
        h(
          "div",
          { class: "bar" },
          downloadButton("Model as JSON", `jobs/${id}/problem`, { format: "json" }, `${stem}-model.json`),
          downloadButton("Result as JSON", `jobs/${id}/result`, {}, `${stem}-result.json`),
        ),
        h(
          "div",
          { class: "bar" },
          downloadButton("Model as LP", `jobs/${id}/problem`, { format: "lp" }, `${stem}.lp`),
          downloadButton("Result as CSV", `jobs/${id}/result`, { format: "csv" }, `${stem}-result.csv`),
        ),
      ),
    ),
    card(
      "How it was solved",
      h("p", {}, "The method ", h("strong", {}, method), work, method_reason),
      table(
        [
          ["Option", ([option]) => option],
          ["Value", ([, value]) => userText(shown(JSON.stringify(value)))],
        ],
        set,
      ),
    ),
  );
}

function certificateCard({ certificate, status, method, reliability }) {
  const residual = (value) => (value == null ? "unknown" : value === 0 ? "0" : value.toExponential(1));
  const isProved = ["optimal", "target_missed"].includes(status) && method !== "evaluate";
  const sentences = [
    isProved
      ? "The linear program was solved: its optimum was checked against the data."
      : "The plan was checked against the data, and is not proved to be the best.",
    certificate.bound_from_engine &&
      "For whole numbers, the bound on better plans is HiGHS's word, and was not checked.",
    certificate.pareto_optimal === false && "Another plan is better on one objective and no worse on any.",
    isProved &&
      reliability &&
      "That program is the last of a search for the reliability. The plan is the best one found, and is not proved to be the best there is.",
  ];
  return card(
    "The certificate",
    sentences.filter(Boolean).map((words) => h("p", {}, words)),
    table(
      [
        ["Check", ([, words]) => words],
        ["#Relative size", ([field]) => residual(certificate[field])],
      ],
      Object.entries(RESIDUALS),
    ),
    note(
      "A certificate does not say that the plan will hold once the numbers are known. Only drawn futures tell that.",
    ),
  );
}
