// The few figures that a result leads with: what it earns, alone and beside other plans, and then how often it holds.
import { amount, change, percent } from "../amounts.js";
import { counted, h, hasSpread, note, userText } from "../dom.js";
import { failingRows } from "./risks.js";

const tile = (title, ...content) => h("div", { class: "tile" }, h("h3", {}, title), content);
const big = (text) => h("p", { class: "big" }, text);
const varies = ({ mean, bad }) => amount(mean) !== amount(bad);

function pair(mean, bad) {
  const figures = [
    [mean, "on average"],
    [bad, "in a bad future"],
  ];
  return h(
    "div",
    { class: "futures" },
    figures.map(([text, words]) => h("div", {}, big(text), note(words))),
  );
}

export function ownFigures(result, { outlooks, today, paper }) {
  const { stress, objectives, satisfaction } = result;
  const earnings = objectives.map((objective) => {
    const outlook = outlooks.find(({ name }) => name === objective.name);
    return outlook && stress.holds > 0 ? outlookTile(objective, outlook, result) : paperTile(objective, stress);
  });
  const leads = stress?.holds > 0 && [
    leadTile(today, "today's plan", result),
    isFelt(paper) && leadTile(paper, "the plan on paper", result),
  ];
  const rest = stress
    ? holdingTiles(result)
    : satisfaction != null && tile("Overall satisfaction", big(percent(satisfaction)));
  return h("div", { class: "tiles" }, earnings, leads, rest);
}

const satisfied = ({ satisfaction }) =>
  satisfaction != null &&
  ` That is ${percent(Math.round(100 * satisfaction) / 100)} of the way from its worst to its best.`;

function paperTile(objective, stress) {
  const { name, value, fuzzy } = objective;
  const range =
    hasSpread(fuzzy) && ` If the plan can be carried out, it lies between ${amount(fuzzy[0])} and ${amount(fuzzy[3])}.`;
  return tile(userText(name), big(amount(value)), note((range || stress) && "On paper.", range, satisfied(objective)));
}

function outlookTile(objective, outlook, { stress }) {
  const { name, sense, mean, bad, bad_means, below_zero, covers_all_futures } = outlook;
  const failing = covers_all_futures ? " The futures in which the plan fails count too." : " Where the plan holds.";
  return tile(
    userText(name),
    varies(outlook) ? pair(amount(mean), amount(bad)) : big(amount(mean)),
    note(
      varies(outlook) && `A bad future is ${bad_means}.`,
      varies(outlook) && stress.holds < 1 && failing,
      sense === "max" && below_zero > 0 && ` It is below zero in ${percent(below_zero)}.`,
      satisfied(objective),
    ),
  );
}

const isFelt = (lead) => Boolean(lead) && lead.words !== "the same";

function leadTile(lead, other, { stress, policy }) {
  if (!lead) return null;
  const { outlook, holds, mean, bad, interval } = lead;
  if (!holds) return tile(`Beside ${other}`, note("That plan holds in no future."));
  // A lead is positive where this plan is better, and a cost is then lower.
  const step = (by) => change(outlook.mean, outlook.mean + (outlook.sense === "max" ? by : -by));
  const isLuck = interval[0] < 0 && interval[1] > 0;
  // Over periods the other plan differs only in its first step, so this is not the whole price.
  const isPrice = mean < 0 && !isLuck && holds < stress.holds && !policy;
  return tile(
    `Beside ${other}`,
    step(mean) === step(bad) ? big(step(mean)) : pair(step(mean), step(bad)),
    note(
      [
        "That plan's ",
        userText(outlook.name),
        ` is ${amount(outlook.mean)} on average, and it holds in ${percent(holds)}.`,
      ],
      isPrice && " The difference is the price of safety.",
      isLuck && " The difference on average may be the luck of the draw.",
    ),
  );
}

function holdingTiles({ stress, reliability }) {
  const [low, high] = stress.holds_interval.map(percent);
  const [first, ...more] = failingRows(stress);
  const sample = stress.rows.length
    ? `of ${counted(stress.futures, "drawn future")}; very likely ${low} to ${high}`
    : "No limit has an uncertain number";
  return tile(
    "Holds in",
    big(percent(stress.holds)),
    note(sample, reliability && `. ${percent(reliability.target)} was asked for`, "."),
    first &&
      note("Fails first: ", h("strong", {}, userText(first.name)), more.length > 0 && `, of ${more.length + 1}`, "."),
  );
}

// For a rung or a point of a front. Only a rung has figures over the futures.
export function otherFigures({ objectives, plan }, { holds, overall_means, cvars }, values, outlooks) {
  const figures = objectives.map(({ name, value }, at) => {
    const [mean, bad, own] = [overall_means?.[at], cvars?.[at], outlooks.find((each) => each.name === name)];
    if (mean == null || bad == null)
      return tile(
        userText(name),
        big(amount(values[at])),
        note("On paper", plan && `, ${change(value, values[at])} against the first plan`),
      );
    const steps = own && [change(own.mean, mean), ...(varies({ mean, bad }) ? [change(own.bad, bad)] : [])];
    return tile(
      userText(name),
      varies({ mean, bad }) ? pair(amount(mean), amount(bad)) : big(amount(mean)),
      steps && note(`${steps.join(" and ")} against the first plan`),
    );
  });
  return h(
    "div",
    { class: "tiles" },
    figures,
    holds != null && tile("Holds in", big(percent(holds)), note("of the same drawn futures")),
  );
}
