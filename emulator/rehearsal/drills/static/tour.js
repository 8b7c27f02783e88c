// A guided tour, one step at a time.

import { element, show as write } from "../static/dom.js";
import { onChange } from "./shared.js";

const UNITS = { lower_hz: ["MHz", 1e6], upper_hz: ["MHz", 1e6], density_m3: ["m⁻³", 1] };

const pointAt = onChange((panel) => {
  document.querySelector(".toured")?.classList.remove("toured");
  if (panel) document.getElementById(panel).classList.add("toured");
});

export function tour(post) {
  let steps = [];
  let at = 0;
  let running = false;
  let verdict = "";
  const heading = element("h2");
  const title = element("h3");
  const text = element("p");
  const value = element("input", { required: true, ariaLabel: "Your reading", size: 8 });
  const unit = element("span");
  const check = element("button", {}, "Check");
  const form = element("form", { className: "row", onsubmit: submit }, value, unit, check);
  const status = element("p", { role: "status" });
  const back = element("button", { onclick: () => move(-1) }, "Back");
  const next = element("button", { onclick: () => move(1) }, "Next");
  const buttons = element("div", { className: "row ends" }, back, next);
  const node = element("section", { id: "tour" }, heading, title, text, form, status, buttons);

  async function submit(event) {
    event.preventDefault();
    const reading = Number(value.value) * UNITS[steps[at].read][1];
    verdict = Number.isFinite(reading) ? "" : "Write a number, such as 2.5 or 1.5e11.";
    if (!verdict) {
      await post("read", { step: at, value: reading });
      verdict = "That is more than 10% off. Look again.";
    }
    draw();
  }

  function move(by) {
    at += by;
    value.value = verdict = "";
    draw();
  }

  function draw() {
    node.hidden = !steps.length;
    const step = steps[at];
    pointAt(step?.look_at ?? null);
    if (!step) return;
    write(heading, `Tour · ${at + 1} of ${steps.length}`);
    write(title, step.title);
    write(text, step.text);
    form.hidden = !step.read || step.done;
    if (step.read) write(unit, UNITS[step.read][0]);
    check.disabled = !running;
    write(status, step.done ? "✓ Done" : step.send ? `Waiting for: ${step.send}` : verdict);
    status.className = step.done ? "passed" : "hint";
    next.className = step.done || !(step.read || step.send) ? "primary" : "";
    back.disabled = at === 0;
    next.disabled = at === steps.length - 1;
  }

  return {
    node,
    show(state) {
      steps = state.result || state.phase === "briefing" ? [] : state.tour;
      running = state.phase === "running";
      draw();
    },
  };
}
