// The form that sends a model. It is built once, so that the model is still there after a look at its result.
import { get, post } from "./api.js";
import { button, counted, fill, h, labelled, note, problemBox, select, userText } from "./dom.js";
import { editor, lineOfPointer } from "./editor.js";

const FIRST_EXAMPLE = "overtime.lp";
const LARGEST_EDITED_BYTES = 300_000;
const SHARED_OPTIONS = ["engine", "ranking", "time_limit", "exact", "as_published"];
const RARE_OPTIONS = ["pivot_rule", "iteration_limit", "relaxation_weights"];
let form;

export async function solveView() {
  form ??= solveForm((await get("methods")).items, await (await fetch("console/examples.json")).json());
  return [h("h1", {}, "Solve a model"), form];
}

function optionField({ name, type, choices, description, default: usual }) {
  const words = type === "boolean" ? ["true", "false"] : name === "ranking" ? ["yager", "magnitude", "mode"] : choices;
  const shown = (word) => ({ true: "yes", false: "no" })[word] ?? word;
  const control = words
    ? select([["", "default"], ...words.map((word) => [word, shown(word)])], { name })
    : h("input", { name, placeholder: Array.isArray(usual) ? "0, 0.5, 1" : usual ?? "default" });
  control.title = description;
  return labelled(name[0].toUpperCase() + name.slice(1).replaceAll("_", " "), control);
}

function solveForm(methods, examples) {
  const model = editor();
  const [messages, about, ownOptions, fileNote] = [h("div", { "aria-live": "polite" }), note(), h("div", { class: "fields" }), note()];
  let file = null;

  function load(text, kept = null) {
    [model.area.value, file] = [text, kept];
    model.mark([]);
    fill(messages);
    fill(fileNote, kept && [userText(kept.name), ` (${counted(kept.size, "byte")}) will be sent as it is. Typing here replaces it.`]);
  }

  // The service reads any encoding and gzip, so whatever is not small, plain UTF-8 goes to it untouched.
  async function open(chosen) {
    const text = chosen.size <= LARGEST_EDITED_BYTES ? await chosen.text() : "\0";
    if (/[\0\ufffd]/.test(text)) load("", chosen);
    else load(text);
  }

  function showMethod() {
    const chosen = methods.find(({ name }) => name === method.value);
    fill(about, chosen?.summary ?? "The model's own method, or else the one that fits its data.");
    fill(ownOptions, chosen?.options.filter(({ name }) => ![...SHARED_OPTIONS, ...RARE_OPTIONS].includes(name)).map(optionField));
  }

  function showFaults(error) {
    const lineOf = ({ line, pointer }) => (pointer && !file ? lineOfPointer(model.area.value, pointer) : line);
    const lines = error.errors.map(lineOf);
    const items = error.errors.map(({ detail, pointer, column }, at) => h("li", {},
      lines[at] && button(`Line ${lines[at]}${column && !pointer ? `, column ${column}` : ""}`, () => model.goTo(lines[at]), { class: "link", disabled: Boolean(file) }),
      " ", pointer && h("code", {}, pointer), " ", detail));
    fill(messages, items.length ? h("ul", { class: "problem", role: "alert" }, items) : problemBox(error));
    model.mark(lines);
    if (lines[0] && !file) model.goTo(lines[0]);
  }

  async function sendTo(path, onAccepted) {
    const { costs, rhs, matrix, ...query } = Object.fromEntries(new FormData(element));
    query.uncertain = Object.entries({ costs, rhs, matrix }).filter(([, share]) => Number(share)).map(([part, share]) => `${part}=${share}%`);
    solve.disabled = true;
    try {
      onAccepted(await post(path, path === "batches" ? {} : query, file ?? model.area.value));
    } catch (error) {
      if (error.status === 401) throw error;
      showFaults(error);
    } finally {
      solve.disabled = false;
    }
  }

  function onsubmit(event) {
    event.preventDefault();
    const path = isBatch(model.area.value) ? "batches" : "jobs";
    sendTo(path, ({ id }) => { fill(messages); location.hash = `#/${path}/${id}`; });
  }

  const showCheck = ({ size, method: name, warnings }) => fill(messages, h("div", { class: "fine" },
    `The model reads well: ${counted(size.objectives, "objective")}, ${counted(size.rows, "row")} and ${counted(size.columns, "variable")}. The method will be ${name}.`,
    h("ul", {}, warnings.map(({ message }) => h("li", {}, message)))));
  const method = select([["", "Automatic"], ...methods.map(({ name }) => [name, name])], { name: "method", onchange: showMethod });
  const percent = (text, name) => labelled(text, h("input", { type: "number", name, min: 0, step: "any", placeholder: "0" }));
  const solve = h("button", { class: "primary", title: "Ctrl+Enter" }, "Solve");
  const element = h("form", {
    class: "solve", onsubmit,
    onkeydown: (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && element.requestSubmit(),
    ondragover: (event) => event.preventDefault(),
    ondrop: (event) => { if (event.dataTransfer.files.length) { event.preventDefault(); open(event.dataTransfer.files[0]); } },
  },
  h("section", { class: "card" },
    h("div", { class: "bar" },
      labelled("Example", select(Object.keys(examples).map((name) => [name, name]), { onchange: ({ target }) => load(examples[target.value]) }, FIRST_EXAMPLE)),
      labelled("Or a file", h("input", { type: "file", onchange: ({ target }) => target.files.length && open(target.files[0]) }))),
    fileNote, model.element, messages,
    note("(30, 40, 45) means: about 40, and surely between 30 and 45. With four points, the middle two span the likeliest values.")),
  h("section", { class: "card" },
    labelled("Method", method), about, ownOptions,
    h("fieldset", { class: "fields" }, h("legend", {}, "Make crisp numbers uncertain, ± %"),
      percent("Costs", "costs"), percent("Right sides", "rhs"), percent("Coefficients", "matrix")),
    h("details", {}, h("summary", {}, "More options"),
      h("div", { class: "fields" }, SHARED_OPTIONS.map((name) => optionField(methods[0].options.find((option) => option.name === name))))),
    h("div", { class: "bar" }, solve, button("Check only", () => sendTo("validate", showCheck)))));
  model.area.addEventListener("input", () => { file = null; fill(fileNote); });
  load(examples[FIRST_EXAMPLE]);
  showMethod();
  return element;
}

function isBatch(text) {
  try {
    const { jobs, scenarios } = JSON.parse(text);
    return Boolean(jobs ?? scenarios);
  } catch {
    return false;
  }
}
