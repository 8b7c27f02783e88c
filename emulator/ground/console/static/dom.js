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

export function trendButton(text, field) {
  const button = element("button", { className: "opens", ariaLabel: `${text}: show the trend` }, text);
  button.dataset.trend = field;
  return button;
}

/** Fills a `dl` with facts, each a name, a value, and perhaps a tone, whether it takes a row, and the field whose trend it opens. */
export function showFacts(list, facts) {
  fill(list, facts.map(([name, , , whole, trend]) => [name, whole, trend]), ([name, whole, trend]) =>
    element("div", { className: whole ? "whole" : "" }, element("dt", {}, trend ? trendButton(name, trend) : name), element("dd")));
  facts.forEach(([, value, tone], row) => show(list.children[row].lastChild, value, tone ?? ""));
}
