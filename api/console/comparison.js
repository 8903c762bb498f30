// Results side by side, with their differences first.
import { amount, change, isSame, percent, withoutNoise } from "./amounts.js";
import { get } from "./api.js";
import { differences, isFuzzy, pointsOf } from "./documents.js";
import { card, counted, figure, h, moment, note, pagedTable, table, userText } from "./dom.js";
import { jobLink } from "./lists.js";
import { outcomesPlot } from "./range_plots.js";
import { askAgain, fixedPart, forJudging } from "./requests.js";
import { failingRows } from "./result/risks.js";
import { outcomeTag, workButton } from "./widgets.js";

const LONGEST_VALUE = 60;

export async function briefedJob(id) {
  const job = await get(`jobs/${id}`);
  return { ...job, briefing: job.result && (await get(`console/data/jobs/${id}/briefing`)) };
}

export async function comparisonView(...ids) {
  const jobs = await Promise.all(ids.slice(0, 2).map(briefedJob));
  if (jobs.length < 2 || jobs.some(({ result }) => !result))
    return note("Two jobs with a result are needed for a comparison.");
  const models = await Promise.all(jobs.map(({ id }) => get(`jobs/${id}/problem`, { format: "json" })));
  const titles = ["A", "B"];
  return [
    h("h1", {}, "Two results side by side"),
    jobs.map((job, at) =>
      note(`${titles[at]} is `, jobLink(job), `, of ${moment(job.created_at)}. `, userText(job.briefing.verdict.words)),
    ),
    card(
      "How they fare",
      crossTest(jobs, models),
      h("div", { class: "halves" }, outcomes(jobs, titles), picture(jobs, titles)),
    ),
    h(
      "div",
      { class: "halves columns" },
      card("How the plans differ", plans(jobs, titles)),
      inputsCard(differences(...models)),
    ),
  ];
}

// An old plan that is green under its old numbers may be of no use under the new ones.
function crossTest([before, after], models) {
  const [old, fresh] = models.map(({ name, method, options, ...numbers }) => numbers);
  if (!before.result.plan || differences(old, fresh).length === 0) return null;
  const test = () => askAgain(after, (model) => forJudging(model, fixedPart(before.result, before.result.plan)));
  return h(
    "div",
    { class: "verdict doubtful" },
    h(
      "span",
      {},
      "The numbers differ, and each plan was tested under its own. If B's are right, A's figures no longer hold.",
    ),
    workButton("Test plan A under B's numbers", test),
  );
}

function picture(jobs, titles) {
  const plans = jobs.map(({ result, briefing }, at) => ({
    title: `Plan ${titles[at]}`,
    outlook: briefing.outlooks[0],
    stress: result.stress,
  }));
  const isComparable = plans.every(({ outlook }) => outlook && outlook.name === plans[0].outlook.name);
  return isComparable && plans.some(({ outlook }) => !isSame(outlook.mean, outlook.bad)) && outcomesPlot(plans);
}

const figureColumns = (titles, cell) => titles.map((title, at) => [`#${title}`, (line) => cell(line, at)]);

export function outcomes(jobs, titles) {
  const results = jobs.map(({ result }) => result);
  const measured = (name, words, read) => ({ words: [userText(name), words], values: jobs.map(read) });
  const names = [...new Set(results.flatMap(({ objectives }) => objectives.map(({ name }) => name)))];
  const lines = names.flatMap((name) => {
    const find = (objectives) => objectives.find((each) => each.name === name);
    const outlooks = jobs.map(({ briefing }) => find(briefing.outlooks));
    const varies = outlooks.some((each) => each && !isSame(each.mean, each.bad));
    const where = outlooks.some((each) => each && !each.covers_all_futures) ? ", where it holds" : "";
    const drawn = [
      measured(name, ` on average${where}`, (_, at) => outlooks[at]?.mean),
      measured(name, ` in a bad future${where}`, (_, at) => (varies ? outlooks[at]?.bad : null)),
    ];
    // The figure on paper can favour the worse plan, so it stands in only where no futures were drawn.
    const onPaper = measured(name, " on paper", ({ result }) => find(result.objectives)?.value);
    return [
      ...(results.every(({ options }) => options.measure === "cvar") ? drawn.toReversed() : drawn),
      ...(outlooks.every(Boolean) ? [] : [onPaper]),
    ];
  });
  const firsts = results.map(({ stress }) => stress && failingRows(stress)[0]);
  const all = [
    ...lines.filter(({ values }) => values.some((value) => value != null)),
    { words: "Outcome", cells: jobs.map(outcomeTag) },
    ...(firsts.some(Boolean)
      ? [
          {
            words: "Fails first",
            cells: firsts.map((row) => (row ? [userText(row.name), note(`in ${percent(row.fails)}`)] : "–")),
          },
        ]
      : []),
  ];
  const step = jobs.length === 2 ? [["#Change", ({ values }) => values && change(...values)]] : [];
  return table(
    [
      ["Figure", ({ words }) => words],
      ...figureColumns(titles, ({ cells, values }, at) => cells?.[at] ?? amount(values[at])),
      ...step,
    ],
    all,
  );
}

export function plans(jobs, titles) {
  const found = jobs.map(({ result }) => withoutNoise(result.plan ?? {}));
  const lines = [...new Set(found.flatMap((plan) => [...plan.keys()]))].map((name) => ({
    name,
    values: found.map((plan) => plan.get(name)),
  }));
  const gap = ({ values }) =>
    Math.max(...values.map((value) => value ?? 0)) - Math.min(...values.map((value) => value ?? 0));
  const isShared = ({ values }) => values.every((value) => isSame(value, values[0]));
  const [differing, shared] = [
    lines.filter((line) => !isShared(line)).toSorted((a, b) => gap(b) - gap(a)),
    lines.filter(isShared),
  ];
  const variable = ["Variable", ({ name }) => userText(name)];
  const step = jobs.length === 2 ? [["#Change", ({ values }) => change(...values)]] : [];
  const nameOf = ({ name }) => name;
  return [
    differing.length
      ? pagedTable(
          [variable, ...figureColumns(titles, ({ values }, at) => amount(values[at])), ...step],
          differing,
          nameOf,
        )
      : jobs.length > 1 && note("The plans do not differ."),
    differing.length > 0 &&
      note("Many plans can be about equally good, so a large difference here need not gain much."),
    shared.length > 0 &&
      h(
        "details",
        { open: !differing.length },
        h("summary", {}, `${counted(shared.length, "variable")} with the same value`),
        pagedTable([variable, ["#Plan", ({ values }) => amount(values[0])]], shared, nameOf),
      ),
  ];
}

function inputsCard(changed) {
  function shown(value) {
    if (value === undefined) return "–";
    const isNumber =
      typeof value === "number" ||
      (isFuzzy(value) && [3, 4].includes(value.length) && value.every((point) => typeof point === "number"));
    const text = isNumber ? figure(pointsOf(value)) : typeof value === "string" ? value : JSON.stringify(value);
    return userText(text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text);
  }
  const columns = [
    ["What", ([caption]) => userText(caption)],
    ["A", ([, before]) => shown(before)],
    ["B", ([, , after]) => shown(after)],
  ];
  return card(
    "What was changed",
    changed.length
      ? pagedTable(columns, changed, ([caption]) => caption)
      : note("The model and the question are the same."),
  );
}
