// Moving through a table of fields as in a spreadsheet. Tab leaves it after the current line.
import { h } from "./dom.js";

const FIELDS = "input, select, textarea";
const fieldsIn = (line) => [...(line?.querySelectorAll(FIELDS) ?? [])];

export function grid(attributes) {
  // In a field that the keys have reached, the arrows always move on. After a click or F2 they move the caret first.
  let reached;
  function onpointerdown() {
    reached = null;
  }
  const onfocusin = ({ target }) => open(target.closest("tbody tr"));
  const element = h("div", { ...attributes, onkeydown, onpointerdown, onfocusin });
  const lines = () => [...element.querySelectorAll("tbody tr")];

  function open(current) {
    if (!current) return;
    for (const line of lines()) for (const field of fieldsIn(line)) field.tabIndex = line === current ? 0 : -1;
  }

  // Past a page's last line comes the next page's first.
  function lineBeside(line, step) {
    const next = lines()[lines().indexOf(line) + step];
    const turn = element.querySelectorAll(".bar > button")[step > 0 ? 1 : 0];
    if (next || !turn || turn.disabled) return next;
    turn.click();
    return lines().at(step > 0 ? 0 : -1);
  }

  function onkeydown(event) {
    const { key, target, shiftKey } = event;
    const line = target.closest("tbody tr");
    if (!line || event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    const at = fieldsIn(line).indexOf(target);
    const isList = target.matches("select");
    const down = key === "Enter" ? (shiftKey ? -1 : 1) : !shiftKey && { ArrowDown: 1, ArrowUp: -1 }[key];
    if (key === "F2") reached = null;
    const isWhole = isList || target === reached;
    let next;
    if (down && !isList) {
      const fields = fieldsIn(lineBeside(line, down)).filter((field) => !field.matches("select"));
      next = fields[at] ?? fields.at(-1) ?? target;
    } else if (key === "ArrowLeft" && !shiftKey && (isWhole || target.selectionStart === 0)) {
      next = fieldsIn(line)[at - 1];
    } else if (key === "ArrowRight" && !shiftKey) {
      next = isList ? target : (isWhole || target.selectionEnd === target.value.length) && fieldsIn(line)[at + 1];
    }
    if (!next) return;
    event.preventDefault();
    reached = next;
    next.focus();
    next.select?.();
  }

  const reopen = () => open(lines().find((line) => line.contains(document.activeElement)) ?? lines()[0]);
  new MutationObserver(reopen).observe(element, { childList: true, subtree: true });
  return element;
}
