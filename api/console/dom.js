// Building the page. Text only ever enters it as text nodes, so no name can become markup.

const SVG_TAGS = new Set(["svg", "g", "path", "line", "circle", "rect", "text", "title"]);
const PAGE_ROWS = 25;

export function h(tag, attributes, ...children) {
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

export const button = (text, onclick, more) => h("button", { type: "button", onclick, ...more }, text);
export const labelled = (text, control) => h("label", {}, h("span", {}, text), control);
export const note = (...text) => h("p", { class: "note" }, text);
export const card = (title, ...content) => h("section", { class: "card" }, h("h2", {}, title), content);
export const badge = (word) => h("span", { class: `badge ${word}` }, word.replaceAll("_", " "));
export const userText = (text) => h("bdi", {}, text);
export const moment = (time) => (time ? new Date(time).toLocaleString() : "");
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const hasSpread = (points) => Boolean(points) && points[0] !== points[3];

export function select(choices, attributes, chosen) {
  return h("select", attributes, choices.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));
}

const SHORT = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 });
const LONG = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });

export function figure(value) {
  if (Array.isArray(value)) {
    const points = value.map(figure);
    if (points[0] === points[3]) return points[0];
    return `(${(points[1] === points[2] ? points.toSpliced(1, 1) : points).join("; ")})`;
  }
  if (typeof value !== "number") return value ?? "–";
  const size = Math.abs(value);
  if (size < 1e-11) return "0";
  if (size < 1e-5 || size >= 1e15) return value.toExponential(3);
  return (size >= 1e5 ? LONG : SHORT).format(value);
}

// A column is [heading, cell]; a heading that begins with "#" is a column of figures.
export function table(columns, rows) {
  const kind = (heading) => (typeof heading === "string" && heading.startsWith("#") ? "figure" : null);
  const head = columns.map(([heading]) => h("th", { scope: "col", class: kind(heading) }, kind(heading) ? heading.slice(1) : heading));
  const body = rows.map((row) => h("tr", {}, columns.map(([heading, cell]) => h("td", { class: kind(heading) }, cell(row)))));
  return h("div", { class: "scroll", tabindex: 0 }, h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)));
}

// Only one page of rows is ever in the document, however many there are.
export function pagedTable(columns, rows, nameOf, pageRows = PAGE_ROWS) {
  if (rows.length <= pageRows) return table(columns, rows);
  let shown = rows;
  let start = 0;
  const [holder, place] = [h("div"), h("span", { class: "note", "aria-live": "polite" })];
  const turn = (by) => {
    start += by;
    fill(holder, table(columns, shown.slice(start, start + pageRows)));
    const last = Math.min(start + pageRows, shown.length);
    place.textContent = last ? `${start + 1} to ${last} of ${shown.length.toLocaleString("en")}` : "No name matches";
    back.disabled = start === 0;
    next.disabled = last === shown.length;
  };
  const [back, next] = [button("Previous", () => turn(-pageRows)), button("Next", () => turn(pageRows))];
  const oninput = ({ target }) => {
    shown = rows.filter((row) => nameOf(row).toLowerCase().includes(target.value.toLowerCase()));
    turn(-start);
  };
  turn(0);
  const search = nameOf && h("input", { type: "search", placeholder: "Find a name", "aria-label": "Find a name", oninput });
  return [h("div", { class: "bar" }, search, back, next, place), holder];
}

export const problemBox = (error) => h("p", { class: "problem", role: "alert" }, error.message);
