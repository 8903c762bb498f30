// A plan for each scenario of a table.
import { refusal } from "../../api.js";
import { fill, h, note, pagedTable, userText } from "../../dom.js";
import { forReliability } from "../../requests.js";
import { attempt, checkbox, fileButton, workButton } from "../../widgets.js";
import { addEstimates, draft } from "../draft.js";
import { reliabilityField, reliabilityIn } from "./fields.js";
import { today } from "./today.js";

export function scenarios(context) {
  const { state, redraw } = context;
  state.keepsSpreads ??= true;
  const messages = h("div");
  const placeholder = "scenario\trow\tvariable\tlikely\nlate delivery\twood\t\t80\ndear tables\tprofit\ttables\t70";
  const cells = h("textarea", { "aria-label": "Cells with scenarios", rows: 4, wrap: "off", placeholder });
  const add = (file) =>
    attempt(messages, async () => {
      const before = draft.scenarios;
      await addEstimates(file);
      if (draft.scenarios === before)
        draft.warnings.push({
          code: "no_scenarios",
          message: "That table names no scenario, so its numbers went into the model itself.",
        });
      redraw();
    });
  const given = today();
  const aim = h("div");
  function showAim(keepsPlan) {
    state.keepsPlan = keepsPlan;
    fill(aim, keepsPlan ? given.fields : reliabilityField(context, "Each scenario gets its own plan, which"));
  }
  showAim(state.keepsPlan);
  async function request(current) {
    if (!draft.scenarios.length) throw refusal("Give a table of scenarios first.");
    const base = await (state.keepsPlan
      ? given.request(current)
      : forReliability(current, reliabilityIn(state), { ladder: false }));
    base.options.keep_spreads = state.keepsSpreads;
    return { name: current.name, base, scenarios: [{ name: "The model as it is" }, ...draft.scenarios] };
  }
  const changes = ({ data }) => [
    data
      .slice(0, 3)
      .map(({ parameter, row, variable }) => parameter ?? (variable ? `${row}: ${variable}` : row))
      .join(", "),
    data.length > 3 && ", …",
  ];
  const fields = [
    draft.scenarios.length > 0 &&
      pagedTable(
        [
          ["Scenario", ({ name }) => userText(name)],
          ["Changes", changes],
        ],
        draft.scenarios,
        ({ name }) => name,
      ),
    note("Give a sheet of estimates with a further column “scenario”, as a file or as pasted cells."),
    cells,
    h(
      "div",
      { class: "bar" },
      workButton("Read the cells", () => add(new Blob([cells.value]))),
      fileButton("Take scenarios from a file", add),
    ),
    messages,
    checkbox("Where only the likely value is given, move low and high with it", state.keepsSpreads, (isOn) =>
      Object.assign(state, { keepsSpreads: isOn }),
    ),
    checkbox("Test one plan in every scenario, instead of planning anew", state.keepsPlan, showAim),
    aim,
  ];
  return { fields, request, action: "Solve the scenarios" };
}
