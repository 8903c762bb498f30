// The way in: a file, pasted cells, typed text or an example.
import { post } from "../api.js";
import { button, card, fill, h, labelled, note, problemBox, select, table } from "../dom.js";
import { open } from "../requests.js";
import { attempt, fileButton, withCode, workButton } from "../widgets.js";
import { read, textOf } from "./draft.js";
import { editor, lineOfPointer } from "./editor.js";

const SAMPLE = [
  ["profit", "30; 40; 45", "55 ± 10%", "max", ""],
  ["wood", "2", "4", "<=", "80; 100; 105"],
  ["labour", "3", "2", "<=", "90 ± 10"],
];

// `take` opens a file. `onRead` is called once the draft holds it.
export function intake(examples, text, onRead) {
  const [model, messages] = [editor(), h("div", { "aria-live": "polite" })];

  function show(shown) {
    model.area.value = shown ?? "";
    model.mark([]);
  }

  async function take(file) {
    const shown = await textOf(file);
    show(shown);
    fill(messages, note("Reading…"));
    await attempt(
      messages,
      async () => {
        if (isBatch(shown)) return open("batches", await post("batches", {}, shown));
        await read(file);
        onRead();
      },
      (error) => faultsAt(error, shown),
    );
  }

  function faultsAt(error, shown) {
    const lines = error.errors.map(({ line, pointer }) => (pointer && shown ? lineOfPointer(shown, pointer) : line));
    const items = error.errors.map(({ detail, pointer, column }, at) => {
      const place = `Line ${lines[at]}${column && !pointer ? `, column ${column}` : ""}`;
      const link = lines[at] && button(place, () => model.goTo(lines[at]), { class: "link", disabled: !shown });
      return h("li", {}, link, " ", pointer ? h("code", {}, pointer) : null, " ", withCode(detail));
    });
    model.mark(lines);
    if (lines[0] && shown) model.goTo(lines[0]);
    return items.length ? h("ul", { class: "problem", role: "alert" }, items) : problemBox(error);
  }

  const takeText = () => take(new Blob([model.area.value]));
  model.area.addEventListener(
    "keydown",
    ({ key, ctrlKey, metaKey }) => key === "Enter" && (ctrlKey || metaKey) && takeText(),
  );
  model.area.addEventListener("paste", () => model.area.value === "" && setTimeout(takeText));
  const choices = [["", "Choose…"], ...Object.keys(examples).map((name) => [name, name])];
  const onchange = ({ target }) => target.value && take(new File([examples[target.value]], target.value));
  const headings = ["", "chairs", "tables", "sense", "limit"];
  show(text);
  const element = h(
    "div",
    { class: "intake" },
    h(
      "section",
      { class: "card" },
      h(
        "div",
        { class: "drop" },
        h("p", {}, h("strong", {}, "Drop a workbook or a model here")),
        note("A workbook with a Solver model, or xlsx, CSV, LP, MPS or JSON"),
        fileButton("Choose a file", take, "primary"),
      ),
      model.element,
      messages,
      h("div", { class: "bar" }, workButton("Read the model", takeText, { title: "Ctrl+Enter" })),
    ),
    card(
      "What a sheet looks like",
      table(
        headings.map((heading, at) => [heading, (line) => line[at]]),
        SAMPLE,
      ),
      note(
        "Each variable has a column, and each objective and limit has a line. “30; 40; 45” means low, likely and high. Plain numbers will do: you can add low and high in the next step.",
      ),
      h(
        "div",
        { class: "bar" },
        button("Try this sheet", () => take(new File([examples["workshop.csv"]], "workshop.csv"))),
        labelled("Or another example", select(choices, { onchange })),
      ),
      note("You can also open one of your ", h("a", { href: "#/models" }, "stored models"), "."),
    ),
  );
  return { element, take };
}

function isBatch(text) {
  try {
    const { jobs, scenarios } = JSON.parse(text);
    return Boolean(jobs ?? scenarios);
  } catch {
    return false;
  }
}
