// Building and changing elements. Text only ever goes in as text.

export const find = (selector, within = document) => within.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Changes nothing that is right already, so a selection or a screen reader is left in peace. */
export function show(target, text, className = target.className) {
  if (target.textContent !== text) target.textContent = text;
  if (target.className !== className) target.className = className;
}

const built = new WeakMap();

/** Fills a list afresh if its items have changed. */
export function fill(list, items, build) {
  const key = JSON.stringify(items);
  if (built.get(list) === key) return;
  built.set(list, key);
  list.replaceChildren(...items.map(build));
}

/** Fills a `dl` with facts, each a name, a value and perhaps a tone and whether it takes a row. */
export function showFacts(list, facts) {
  fill(list, facts.map(([name, , , whole]) => [name, whole]), ([name, whole]) =>
    element("div", { className: whole ? "whole" : "" }, element("dt", {}, name), element("dd")));
  facts.forEach(([, value, tone], row) => show(list.children[row].lastChild, value, tone ?? ""));
}
