// Plots as SVG. Each has a caption in words, and its figures stand in a table nearby.
import { figure, h } from "./dom.js";

const [PLOT_WIDTH, LEFT, RIGHT, TOP, BOTTOM] = [420, 58, 16, 12, 40];
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 5 });
const MOST_DOTS = 80;

export function extent(values, margin = 0.06) {
  const low = values.reduce((least, value) => Math.min(least, value), Infinity);
  const high = values.reduce((most, value) => Math.max(most, value), -Infinity);
  const isFlat = high - low <= 1e-9 * Math.abs(high);
  const room = isFlat ? Math.abs(low) * 0.1 || 1 : (high - low) * margin;
  return [low - room, high + room];
}

export function ticks([low, high], count) {
  const rough = (high - low) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
}

export const tickText = (value) =>
  Math.abs(value) >= 1e4 && Math.abs(value) < 1e15 ? COMPACT.format(value) : figure(value);
const shortened = (text) => (text.length > 34 ? `${text.slice(0, 33)}…` : text);

// `draw` gets the pens, which take points in the data's own units.
export function plot({ x, y, xLabel, yLabel, caption, height = 240, wholeX = false }, draw) {
  const across = (value) => LEFT + ((value - x[0]) / (x[1] - x[0])) * (PLOT_WIDTH - LEFT - RIGHT);
  const up = (value) => height - BOTTOM - ((value - y[0]) / (y[1] - y[0])) * (height - TOP - BOTTOM);
  const route = (points) => `M${points.map(([a, b]) => `${across(a).toFixed(1)} ${up(b).toFixed(1)}`).join("L")}`;
  const pens = {
    line: (points, kind = "") => points.length > 0 && h("path", { d: route(points), class: `line ${kind}` }),
    area: (points) => points.length > 0 && h("path", { d: `${route(points)}Z`, class: "area" }),
    dot: ([a, b], kind = "") =>
      h(
        "circle",
        { cx: across(a), cy: up(b), r: kind.includes("chosen") ? 6 : 3, class: `dot ${kind}` },
        h("title", {}, `${figure(a)}; ${figure(b)}`),
      ),
    // A wide, unseen disc takes the click. The table beside the plot does the same for the keyboard.
    choice: ([a, b], title, attributes) =>
      h(
        "g",
        { ...attributes, class: `choice ${attributes.class ?? ""}` },
        h("title", {}, title),
        h("circle", { cx: across(a), cy: up(b), r: 12, class: "reach" }),
        h("circle", { cx: across(a), cy: up(b), r: 4.5, class: "dot" }),
      ),
    column: ([from, to], top) =>
      h("rect", {
        x: across(from) + 0.5,
        y: up(top),
        width: Math.max(0, across(to) - across(from) - 1),
        height: up(0) - up(top),
        class: "column",
      }),
    marker: (value) =>
      pens.line(
        y.map((end) => [value, end]),
        "marker",
      ),
    curve: (points, kind) => [
      pens.line(points, kind),
      points.length <= MOST_DOTS && points.map((point) => pens.dot(point, kind)),
    ],
    label: ([a, b], text) =>
      h("text", { x: across(a), y: up(b) - 6, class: "tag", "text-anchor": "middle" }, shortened(text)),
  };
  const grid = [
    ticks(x, 5)
      .filter((value) => !wholeX || Number.isInteger(value))
      .map((value) => [
        pens.line(
          [
            [value, y[0]],
            [value, y[1]],
          ],
          "grid",
        ),
        h("text", { x: across(value), y: height - BOTTOM + 15, "text-anchor": "middle" }, tickText(value)),
      ]),
    ticks(y, height > 200 ? 5 : 3).map((value) => [
      pens.line(
        [
          [x[0], value],
          [x[1], value],
        ],
        "grid",
      ),
      h("text", { x: LEFT - 6, y: up(value) + 4, "text-anchor": "end" }, tickText(value)),
    ]),
    h("text", { x: (LEFT + PLOT_WIDTH - RIGHT) / 2, y: height - 5, class: "axis" }, shortened(xLabel)),
    h(
      "text",
      { transform: `translate(11 ${(height - BOTTOM + TOP) / 2}) rotate(-90)`, class: "axis" },
      shortened(yLabel),
    ),
  ];
  const picture = h(
    "svg",
    { viewBox: `0 0 ${PLOT_WIDTH} ${height}`, role: "img", "aria-label": `${yLabel} against ${xLabel}` },
    grid,
    draw(pens),
  );
  return h("figure", {}, picture, caption && h("figcaption", {}, caption));
}

export function membershipPlot(name, points, value, caption) {
  const shape = points.map((point, at) => [point, at % 3 ? 1 : 0]);
  const frame = {
    x: extent([...points, value]),
    y: [0, 1.1],
    xLabel: name,
    yLabel: "possibility",
    caption,
    height: 170,
  };
  return plot(frame, (pen) => [pen.area(shape), pen.line(shape), pen.marker(value)]);
}

// A fuzzy number in a table's cell, on a scale that its column shares.
export function smallShape(points, [low, high]) {
  const at = points.map((point) => (4 + ((point - low) / (high - low)) * 132).toFixed(1));
  return h(
    "svg",
    { viewBox: "0 0 140 22", class: "small", "aria-hidden": "true" },
    h("path", { d: "M0 20H140", class: "line grid" }),
    h("path", { d: `M${at[0]} 20L${at[1]} 3H${at[2]}L${at[3]} 20Z`, class: "area line" }),
  );
}

// Past values in a table's cell, from the least to the greatest.
export function smallHistogram(values) {
  const [low, high] = extent(values, 0);
  const counts = Array(Math.min(12, Math.ceil(2 * Math.sqrt(values.length)))).fill(0);
  for (const value of values)
    counts[Math.min(counts.length - 1, Math.floor(((value - low) / (high - low)) * counts.length))] += 1;
  const [width, unit] = [132 / counts.length, 17 / Math.max(...counts)];
  return h(
    "svg",
    { viewBox: "0 0 140 22", class: "small", "aria-hidden": "true" },
    h("path", { d: "M0 20H140", class: "line grid" }),
    counts.map((count, at) =>
      h("rect", { x: 4 + at * width, y: 20 - count * unit, width: width - 1, height: count * unit, class: "column" }),
    ),
  );
}

// A bar in a table's cell, from 0 to the value, on a scale that its column shares.
export function smallBar(value, [low, high], kind = "") {
  const [zero, end] = [0, value].map((each) => 1 + ((each - low) / (high - low || 1)) * 138);
  return h(
    "svg",
    { viewBox: "0 0 140 22", preserveAspectRatio: "none", class: "small", "aria-hidden": "true" },
    h("rect", { x: Math.min(zero, end), y: 5, width: Math.abs(end - zero), height: 12, class: `column ${kind}` }),
    h("path", { d: `M${zero} 1V21`, class: "line grid" }),
  );
}
