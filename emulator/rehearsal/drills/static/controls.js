// The instructor's controls that are the same for one seat and for a class.

import { element } from "../static/dom.js";
import { onChange } from "./shared.js";

const SPEEDS = [0.25, 0.5, 1, 2, 5, 10];

/** Fills a form, which calls `inject` with a request. Returns the function that updates it. */
export function faultForm(form, inject) {
  let forms;
  const kind = element("select", { id: "kind", onchange: showSizes });
  const sizes = element("div", { id: "sizes" });
  const graded = element("input", { id: "graded", type: "checkbox", checked: true });
  const send = element("button", { className: "primary" }, "Inject");
  const tick = element("label", { className: "tick" }, graded, "Must be noticed and named");
  form.append(element("label", {}, "kind", kind), sizes, tick, send);
  form.onsubmit = (event) => {
    event.preventDefault();
    const given = [...new FormData(form)].filter(([, value]) => value.trim());
    inject({ fault: { ...Object.fromEntries(given), kind: kind.value }, graded: graded.checked });
  };

  function showSizes() {
    const field = ({ key, value, meaning }) =>
      element("label", { title: meaning }, key, element("input", { name: key, value }));
    sizes.replaceChildren(...forms[kind.value].map(field));
  }

  const offer = onChange((kinds) => {
    forms = kinds;
    kind.replaceChildren(...Object.keys(kinds).map((each) => new Option(each)));
    showSizes();
  });
  return (kinds, running) => {
    offer(kinds);
    send.disabled = !running;
  };
}

/** Returns a function that lists the faults in force, each with a button that calls `clear`. */
export function faultList(list, clear, where = "") {
  const show = onChange(([faults, disabled]) => {
    const item = (kind) => {
      const button = element("button", { onclick: () => clear({ kind }), disabled }, "Clear");
      button.ariaLabel = `Clear ${kind}${where}`;
      return element("li", {}, kind, button);
    };
    list.replaceChildren(...(faults.length ? faults.map(item) : [element("li", {}, "None")]));
  });
  return (faults, running) => show([faults, !running]);
}

/** Returns a function that shows the speed, which is null where the seats differ. */
export function speedChoice(select, change) {
  select.onchange = () => change({ speed: Number(select.value) });
  return onChange((speed) => {
    const speeds = [...new Set([...SPEEDS, speed ?? 1])].sort((a, b) => a - b);
    select.replaceChildren(...speeds.map((each) => new Option(`×${each}`, each)));
    if (speed === null) select.prepend(element("option", { value: "", disabled: true }, "mixed"));
    select.value = speed ?? "";
  });
}
