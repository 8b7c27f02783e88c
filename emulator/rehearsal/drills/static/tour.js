// A guided tour, one step at a time.

import { element, show as write } from "../static/dom.js";
import { readQuantity } from "../static/quantities.js";
import { pointer } from "./shared.js";

// A reading's unit, the unit of a bare number, and examples.
const FREQUENCY = ["Hz", "MHz", "2.5, 2.5 MHz or 2500 kHz"];
const UNITS = { lower_hz: FREQUENCY, upper_hz: FREQUENCY, density_m3: ["m⁻³", "m⁻³", "1.5e11 or 1.5e5 cm⁻³"] };
// No resonance is at so many megahertz, so a bare number this large is in hertz.
const MOST_MHZ = 1e4;

export function tour(post) {
  let steps = [];
  let at;
  const pointAt = pointer();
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
    const [unit, assumed, examples] = UNITS[steps[at].read];
    const reading = readQuantity(value.value, unit, Number(value.value) > MOST_MHZ ? unit : assumed);
    verdict = reading === null ? `Write it like ${examples}.` : "";
    if (!verdict) {
      await post("read", { step: at, value: reading });
      verdict = "That is more than 10% off. Look again.";
    }
    draw();
  }

  function move(by) {
    at = Math.min(Math.max(at + by, 0), steps.length - 1);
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
    if (step.done && form.contains(document.activeElement)) next.focus();
    form.hidden = !step.read || step.done;
    if (step.read) write(unit, UNITS[step.read][1]);
    check.disabled = !running;
    write(status, step.done ? "✓ Done" : step.send ? `Waiting for: ${step.send}` : verdict);
    status.className = step.done ? "passed" : "hint";
    next.className = step.done || !(step.read || step.send) ? "primary" : "";
    back.ariaDisabled = at === 0;
    next.ariaDisabled = at === steps.length - 1;
  }

  return {
    node,
    show(state) {
      steps = state.result || state.phase === "briefing" ? [] : state.tour;
      at ??= Math.max(state.tour.findLastIndex((each) => each.done), 0); // for one who rejoins
      running = state.phase === "running";
      draw();
    },
  };
}
