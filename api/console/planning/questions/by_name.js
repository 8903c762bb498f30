// A method by its name, with its options.
import { fill, h, labelled, note, select } from "../../dom.js";
import { forMethod, USUAL_FUTURES } from "../../requests.js";

const FIRST_OPTIONS = ["reliability", "necessity", "futures"];
// These are set elsewhere on the page.
const HIDDEN_OPTIONS = ["adjustable", "periods", "fixed", "together", "keep_spreads"];

// As the command line reads an option: JSON, a list of numbers, or else a word.
function optionValue(text) {
  for (const attempt of [text, `[${text}]`]) {
    try {
      return JSON.parse(attempt);
    } catch {}
  }
  return text;
}

function optionField({ name, type, choices, description, default: usual }, typed) {
  const words = type === "boolean" ? ["true", "false"] : choices;
  const shown = (word) => ({ true: "yes", false: "no" })[word] ?? word;
  const attributes = {
    title: description,
    oninput: ({ target }) => Object.assign(typed, { [name]: target.value.trim() }),
  };
  const control = words
    ? select([["", "default"], ...words.map((word) => [word, shown(word)])], attributes, typed[name])
    : h("input", {
        ...attributes,
        value: typed[name],
        placeholder: Array.isArray(usual) ? "0, 0.5, 1" : (usual ?? "default"),
      });
  return labelled(name[0].toUpperCase() + name.slice(1).replaceAll("_", " "), control);
}

export function byName({ model, state, methods, isUncertain }) {
  const own = Object.entries(model.options ?? {}).filter(([name]) => !HIDDEN_OPTIONS.includes(name));
  state.method ??= model.method ?? "auto";
  // A plan that has not been tested cannot be told to be safe.
  state.options ??= {
    ...(isUncertain && !model.options?.adjustable && !model.options?.exact && { futures: String(USUAL_FUTURES) }),
    ...Object.fromEntries(
      own.map(([name, value]) => [name, typeof value === "string" ? value : JSON.stringify(value)]),
    ),
  };
  const common = methods[0].options.filter(({ name }) =>
    methods.every(({ options }) => options.some((each) => each.name === name)),
  );
  const isCommon = ({ name }) => common.some((each) => each.name === name);
  const chosen = () => methods.find(({ name }) => name === state.method);
  const offered = () => (chosen()?.options ?? common).filter(({ name }) => !HIDDEN_OPTIONS.includes(name));
  const [about, first, rest] = [note(), h("div", { class: "fields" }), h("div", { class: "fields" })];

  function show() {
    const isFirst = (option) => !isCommon(option) || FIRST_OPTIONS.includes(option.name);
    const fields = (options) => options.map((option) => optionField(option, state.options));
    fill(about, chosen()?.summary ?? "The method that fits the model's data.");
    fill(first, fields(offered().filter(isFirst)));
    fill(rest, fields(offered().filter((option) => !isFirst(option))));
  }

  function onchange({ target }) {
    state.method = target.value;
    show();
  }

  function request(current) {
    const names = offered().map(({ name }) => name);
    const given = names.filter((name) => state.options[name]).map((name) => [name, optionValue(state.options[name])]);
    return forMethod(current, state.method, Object.fromEntries(given), names);
  }

  show();
  const method = select(
    [["auto", "Automatic"], ...methods.map(({ name }) => [name, name])],
    { onchange },
    state.method,
  );
  return {
    fields: [labelled("Method", method), about, first, h("details", {}, h("summary", {}, "More options"), rest)],
    request,
  };
}
