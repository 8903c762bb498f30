// An integer search over time.
import { extent, plot } from "../plots.js";

export function searchPlot(search, name) {
  // Each figure stands until the next one replaces it.
  const stairs = (field) =>
    search
      .filter((point) => point[field] != null)
      .flatMap((point, at, known) => [
        [point.seconds, point[field]],
        [(known[at + 1] ?? search.at(-1)).seconds, point[field]],
      ]);
  const [best, bound] = [stairs("objective"), stairs("bound")];
  if (best.length + bound.length === 0) return null;
  const [x, y] = [0, 1].map((axis) => extent([...best, ...bound].map((point) => point[axis])));
  const caption = [
    best.length > 0 && "Teal: the best plan so far. ",
    bound.length > 0 && "Orange: the search's bound on any plan.",
  ];
  return plot({ x, y, xLabel: "seconds", yLabel: name, caption }, (pen) => [
    pen.line(bound, "second"),
    pen.line(best),
    best.length > 0 && pen.dot(best.at(-1)),
  ]);
}
