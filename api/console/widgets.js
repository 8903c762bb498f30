// Parts of the page that several views share.
import { percent } from "./amounts.js";
import { button, fill, h, problemBox } from "./dom.js";

export const tag = (tone, words) => h("span", { class: `badge ${tone}` }, words);
export const withCode = (message) => message.split("`").map((part, at) => (at % 2 ? h("code", {}, part) : part));
export const fileStem = (name) => (name ?? "plan").replace(/[^\p{L}\p{N}._-]+/gu, "-").slice(0, 80);

// The colour is the verdict's. A job with no drawn futures, or of an earlier release, has none.
export function outcomeTag({ state, summary }) {
  if (!summary) return tag(state, state);
  const { status, holds, tone } = summary;
  if (status === "optimal") {
    const words = holds == null ? "solved" : `holds in ${percent(holds)}`;
    return tag(tone ?? "queued", words);
  }
  return tag(
    status,
    { infeasible: "no plan", target_missed: "not reliable enough" }[status] ?? status.replaceAll("_", " "),
  );
}

export function warningList(warnings, actionFor = () => null) {
  const items = warnings.map(({ code, message }) =>
    h("li", {}, withCode(message), " ", h("code", {}, code), " ", actionFor(code)),
  );
  return items.length > 0 && h("section", { class: "card warnings" }, h("h2", {}, "Worth knowing"), h("ul", {}, items));
}

// A refusal is shown in `messages`, beside what caused it.
export async function attempt(messages, work, show = faultList) {
  fill(messages);
  try {
    await work();
  } catch (error) {
    if (error.status === 401 || !("status" in error || error instanceof RangeError)) throw error;
    fill(messages, show(error)).scrollIntoView({ block: "nearest" });
  }
}

function faultList(error) {
  const items = (error.errors ?? []).map(({ detail }) => h("li", {}, withCode(detail)));
  return items.length > 0 ? h("ul", { class: "problem", role: "alert" }, items) : problemBox(error);
}

// It takes no second click until the first one's work is done.
export function workButton(text, work, more) {
  let isBusy = false;
  async function onclick({ currentTarget }) {
    if (isBusy) return;
    currentTarget.ariaBusy = isBusy = true;
    try {
      await work();
    } finally {
      currentTarget.ariaBusy = isBusy = false;
    }
  }
  return button(text, onclick, more);
}

export function fileButton(text, onFile, kind = "") {
  function onchange({ target }) {
    const [file] = target.files;
    target.value = ""; // so that the same file can be chosen again once it is mended
    return file && onFile(file);
  }
  return h("label", { class: `file ${kind}` }, text, h("input", { type: "file", onchange }));
}

export function checkbox(text, isOn, onChange) {
  const box = h("input", { type: "checkbox", checked: Boolean(isOn), onchange: () => onChange(box.checked) });
  return h("label", { class: "check" }, box, h("span", {}, text));
}

// Each is [title, make]. A panel is made when it is first shown.
export function tabs(entries) {
  const panels = entries.map(([title]) => h("div", { role: "tabpanel", "aria-label": title }));
  const heads = entries.map(([title], at) => button(title, () => show(at), { role: "tab" }));
  function show(chosen) {
    heads.forEach((head, at) => {
      head.ariaSelected = at === chosen;
      head.tabIndex = at === chosen ? 0 : -1;
      panels[at].hidden = at !== chosen;
    });
    if (!panels[chosen].hasChildNodes()) fill(panels[chosen], entries[chosen][1]());
  }
  function onkeydown({ key, target }) {
    const step = { ArrowRight: 1, ArrowLeft: heads.length - 1 }[key];
    if (!step) return;
    const next = (heads.indexOf(target) + step) % heads.length;
    show(next);
    heads[next].focus();
  }
  show(0);
  return [h("div", { role: "tablist", onkeydown }, heads), panels];
}
