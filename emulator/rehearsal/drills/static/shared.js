// What the trainee's panel and the instructor's page have in common.

import { element, show as write } from "../static/dom.js";

const POLL_MS = 300;

/** Calls `show` only when its value changes, so that focus and selection survive a poll. */
export function onChange(show) {
  let shown;
  return (value) => {
    const key = JSON.stringify(value);
    if (key !== shown) show(value);
    shown = key;
  };
}

export function clockText({ time_s, duration_s }) {
  return `T+${Math.floor(time_s)} of ${duration_s} s`;
}

export function phaseText({ phase, paused, speed, result }) {
  if (result) return `${result.passed ? "Passed" : "Failed"}: ${result.score} of 100`;
  if (phase === "running") return paused ? "Paused" : speed === 1 ? "Running" : `Running ×${speed}`;
  return { briefing: "Not started", starting: "Starting", ending: "Grading" }[phase];
}

export const resultClass = ({ result }) => (result ? (result.passed ? "passed" : "failed") : "");

/** Returns a function that outlines one of the console's panels, or none. */
export function pointer() {
  let outlined;
  return onChange((panel) => {
    outlined?.classList.remove("toured");
    outlined = panel ? document.getElementById(panel) : null;
    outlined?.classList.add("toured");
  });
}

/** A field for the trainee's name. Returns it, and the function that updates it. */
export function nameField(label, post) {
  const input = element("input", { maxLength: 60, size: 8, autocomplete: "off" });
  const save = () => post("trainee", { name: input.value });
  const form = element("form", { className: "row" }, element("label", { className: "row" }, label, input), element("button", {}, "Save"));
  input.onchange = save;
  form.onsubmit = (event) => {
    event.preventDefault();
    save();
  };
  return [form, onChange((name) => (input.value = name))];
}

/** Keeps `show` up to date, and `error` too. Returns a function that posts an action. */
export function connect(show, error) {
  let refusal = "";
  const complain = (text) => {
    write(error, text);
    error.hidden = !text;
  };
  async function refresh() {
    const state = await fetch("drill").then((reply) => reply.json()).catch(() => null);
    complain(state ? refusal : "The drill's server does not answer.");
    if (state) show(state);
  }
  async function poll() {
    await refresh();
    setTimeout(poll, POLL_MS);
  }
  poll();
  return async (action, body = {}, folder = "") => {
    const request = { method: "POST", body: JSON.stringify(body) };
    const reply = await fetch(`${folder}drill/${action}`, request).catch(() => null);
    refusal = reply?.ok ? "" : reply ? await reply.text() : "That did not reach the server.";
    await refresh();
  };
}

/** The first press only asks; a second acts. */
export function confirming(button, question, act) {
  const label = button.textContent;
  button.onblur = () => write(button, label);
  button.onclick = () => {
    if (button.ariaDisabled === "true") return;
    const sure = button.textContent === question;
    write(button, sure ? label : question);
    if (sure) act();
  };
}
