// Which uncertain numbers move as one in the futures.
import { isEqual, isFuzzy, numbersOf, valueAt } from "../documents.js";
import { fill, h, note, userText } from "../dom.js";
import { observedNames } from "../observations.js";
import { checkbox } from "../widgets.js";

const MOST_CHOICES = 24;
const PARTS = { parameters: "inputs", rhs: "limits", costs: "numbers in objectives", matrix: "coefficients" };

// `demand_leeds_may` and `demand[leeds,may]` belong to `demand_*` and `demand[*`.
function groupsOf(on, names) {
  const families = [...Map.groupBy(names, (name) => name.replace(/(?<=.[_ [(]).*/s, "*"))];
  const patterns = families.filter(([, members]) => members.length > 1).map(([pattern]) => pattern);
  return names.length > 1 ? [...patterns.slice(0, MOST_CHOICES), "*"].map((match) => ({ on, match })) : [];
}

function inWords({ on, match = "*", correlation = 1 }) {
  const group = match === "*" ? `all ${PARTS[on]}` : `${PARTS[on]} ${match}`;
  return correlation === 1 ? group : `${group}, with a correlation of ${correlation}`;
}

function choices(model) {
  const observed = new Set(observedNames(model));
  const uncertain = numbersOf(model).filter((number) => isFuzzy(valueAt(number)));
  const named = (wanted) =>
    uncertain.filter(({ kind, row }) => kind === wanted && !observed.has(row)).map(({ row }) => row);
  const offered = [
    ...groupsOf("parameters", named("input")),
    ...groupsOf("rhs", named("limit")),
    ...(named("objective").length > 1 ? [{ on: "costs", match: "*" }] : []),
  ];
  const chosen = () => [model.options?.together ?? []].flat();
  const all = [...chosen(), ...offered.filter((each) => !chosen().some((other) => isEqual(other, each)))];
  function set(choice, isOn) {
    // Of two groups that overlap the later wins, so the order of the list is kept.
    const together = all.filter((each) => (each === choice ? isOn : chosen().includes(each)));
    model.options = { ...model.options, together: together.length ? together : undefined };
  }
  return all.map((each) => checkbox(userText(inWords(each)), chosen().includes(each), (isOn) => set(each, isOn)));
}

// The choices follow the estimates, so `refresh` draws them anew.
export function togetherSettings(model) {
  const holder = h("div", { class: "checks" });
  function refresh() {
    if (!element.open) return;
    const boxes = choices(model);
    fill(holder, boxes.length ? boxes : note("That takes two uncertain numbers of one kind."));
  }
  const element = h(
    "details",
    { open: Boolean(model.options?.together), ontoggle: refresh },
    h("summary", {}, "Numbers that are all low or all high at once"),
    note("Such as demands in a bad season. Other numbers are drawn independently."),
    holder,
  );
  return { element, refresh };
}
