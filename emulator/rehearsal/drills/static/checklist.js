// A checklist, which is called one step at a time and in order.

import { element, show as write } from "../static/dom.js";
import { readQuantity } from "../static/quantities.js";
import { onChange, pointer } from "./shared.js";

export function checklist(post) {
  let at, step;
  const pointAt = pointer();
  const heading = element("h2");
  const title = element("h3");
  const text = element("p");
  const expected = element("dl", { className: "expected" });
  const task = element("div", { ariaLive: "polite", className: "stack" }, title, text, expected);
  const label = element("span");
  const value = element("input", { size: 8, autocomplete: "off" });
  const record = element("label", { className: "row" }, label, value);
  const status = element("p", { className: "hint" });
  const problem = element("p", { role: "alert", className: "failed" });
  const [go, noGo] = [true, false].map((word) => element("button", { onclick: (event) => call(word, event) }));
  const buttons = element("div", { className: "row halves" }, go, noGo);
  const steps = element("ol", { className: "steps" });
  const all = element("details", {}, element("summary", {}, "All steps"), steps);
  const node = element("section", { id: "checklist" }, heading, task, record, problem, status, buttons, all);

  async function call(word, event) {
    if (event.detail > 1) return; // a double click must not call the next step too
    const recorded = step.record && value.value.trim() ? readQuantity(value.value, step.record.unit) : null;
    // A value that never came cannot be written down, and is then not as expected.
    if (step.record && recorded === null && (word || value.value.trim())) {
      write(problem, `Write down the ${step.record.title.toLowerCase()} first, as a number.`);
      value.focus();
      return;
    }
    write(problem, "");
    await post("call", { step: at, go: word, value: recorded });
  }

  const turnTo = onChange(([number, scrubbed]) => {
    const focused = node.contains(document.activeElement);
    write(title, step?.title ?? (scrubbed ? "You called no-go" : "The checklist is complete"));
    write(text, step?.text ?? (scrubbed ? "Name the cause, and then end the drill." : ""));
    const rows = [...(step?.send ? [["Send", step.send]] : []), ...(step?.expect ?? [])];
    expected.replaceChildren(...rows.map(([name, wanted]) => element("div", {}, element("dt", {}, name), element("dd", {}, wanted))));
    record.hidden = !step?.record;
    buttons.hidden = !step;
    value.value = "";
    if (step?.record) write(label, `${step.record.title}${step.record.unit && ` (${step.record.unit})`}`);
    if (step) [go, noGo].forEach((each, index) => write(each, step.calls[index]));
    if (focused && (number === null || step.record)) (step ? value : all.firstChild).focus();
  });

  const list = onChange((rows) =>
    steps.replaceChildren(...rows.map(([name, note]) => element("li", {}, `${name} `, element("span", { className: "hint" }, note)))));

  return {
    node,
    show({ phase, time_s, checklist: checks, calls, next_check }) {
      [at, step] = [next_check, checks[next_check]];
      node.hidden = !checks.length || !["briefing", "starting", "running"].includes(phase);
      const running = phase === "running";
      pointAt((running && step?.look_at) || null);
      if (node.hidden) return;
      write(heading, step ? `Checklist · ${at + 1} of ${checks.length}` : "Checklist");
      turnTo([at, calls.at(-1) === "No-go"]);
      const early = step && time_s < step.from_s;
      go.ariaDisabled = noGo.ariaDisabled = !running || Boolean(early);
      const due = step && (early ? `Wait for T+${step.from_s} s, then call` : "Call");
      write(status, step ? `${due} by T+${step.by_s} s.` : "", step && time_s > step.by_s - 10 ? "urgent" : "hint");
      list(checks.map((each, index) => [each.title, calls[index] ?? `by T+${each.by_s} s`]));
    },
  };
}
