// The ways to type an estimate. Each gives its `cells` for a number, and reads them back or throws a RangeError.
import { tidy, toNumber, typedNumber } from "../amounts.js";
import { isFuzzy, pointsOf } from "../documents.js";

const DEVIATIONS_TO_THE_END = Math.sqrt(6); // of a symmetric triangle

const range = {
  words: "low to high",
  parts: ["low", "likely", "high"],
  cells: (value) =>
    isFuzzy(value) ? [value[0], value.slice(1, -1).join(" to "), value.at(-1)].map(String) : ["", String(value), ""],
  // An empty low or high lies at the likeliest value.
  read([low, likely, high]) {
    const core = likely.split(/\bto\b/).map(typedNumber);
    const points = [low.trim() ? typedNumber(low) : core[0], ...core, high.trim() ? typedNumber(high) : core.at(-1)];
    if (core.length > 2) throw new RangeError("Likely is one number, or a span such as 28 to 32.");
    if (points.some((point, at) => at > 0 && toNumber(point) < toNumber(points[at - 1]))) {
      throw new RangeError("Low, likely and high must rise in that order.");
    }
    return { value: toNumber(points[0]) === toNumber(points.at(-1)) ? points[0] : points };
  },
};

const moments = {
  words: "mean, deviation",
  parts: ["mean", "deviation"],
  cells(value) {
    if (!isFuzzy(value)) return [String(value), ""];
    const [low, first, last, high] = pointsOf(value);
    const likely = (first + last) / 2;
    const variance = ((high - low) ** 2 - (likely - low) * (high - likely)) / 18;
    return [(low + likely + high) / 3, Math.sqrt(variance)].map((each) => String(Number(each.toPrecision(6))));
  },
  read([meanText, deviationText]) {
    const [mean, deviation] = [meanText, deviationText.trim() || "0"].map((text) => toNumber(typedNumber(text)));
    if (deviation < 0) throw new RangeError("A standard deviation cannot be negative.");
    return {
      value: deviation ? [-1, 0, 1].map((side) => tidy(mean + side * DEVIATIONS_TO_THE_END * deviation)) : mean,
    };
  },
};

const past = {
  words: "past values",
  parts: ["past values"],
  cells: (_, values) => [values.join(" ")],
  read([text]) {
    // A column is often copied with its heading. In one, a space may group a number's digits.
    const lines = text.trim().replace(/^\D*\n/, "");
    const cells = lines.split(/[\n\t]/.test(lines) ? /\r?\n|\t/ : /[;,]?\s+|;/);
    if (cells.length < 2) throw new RangeError("Paste a column of past values, or type some with spaces between.");
    const values = cells.map((cell) => toNumber(typedNumber(cell)));
    const rising = values.toSorted((a, b) => a - b);
    const median = tidy((rising[(rising.length - 1) >> 1] + rising[rising.length >> 1]) / 2);
    return { value: rising[0] === rising.at(-1) ? median : [rising[0], median, rising.at(-1)], values };
  },
};

export const FORMS = { range, moments, past };
