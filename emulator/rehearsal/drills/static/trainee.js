// The trainee's panel, beside the console.

import { element, show as write } from "../static/dom.js";
import { checklist } from "./checklist.js";
import { clockText, confirming, connect, nameField, onChange, phaseText, resultClass } from "./shared.js";
import { tour } from "./tour.js";

const RULES =
  "Report a problem as soon as you see it, name its cause, and cure it if a command can. " +
  "False alarms, needless commands, a cure ahead of its evidence and a cause that is wrong or " +
  "withdrawn all count against you; noop never does.";

export default function mount(side) {
  const error = element("p", { role: "alert", className: "failed", hidden: true });
  const post = connect(show, error);
  const phase = element("strong", { id: "drill-phase", role: "status", tabIndex: -1 });
  const clock = element("span");
  const progress = element("progress", { ariaLabel: "Time flown" });
  const start = element("button", { className: "primary", onclick: () => post("start") });
  start.append("Start the drill");
  const links = element(
    "p",
    { className: "row ends" },
    element("a", { href: "debrief.html", target: "_blank" }, "Open the debrief"),
    element("a", { href: "debrief.json", download: "debrief.json" }, "JSON"),
  );
  const guide = tour(post);
  const procedure = checklist(post);
  const [naming, showName] = nameField("Your name", post);
  const heading = element("h2");
  const calls = callsSection(post);
  const paragraphs = element("div");
  const summary = element("summary", {}, element("h2", {}, "Briefing"));
  const rules = element("p", { className: "hint" }, RULES);
  const briefing = element("details", { open: true }, summary, paragraphs, rules);
  const end = element("button", {}, "End the drill");
  confirming(end, "Press again to end it now", () => post("end"));
  const top = element("div", { className: "row ends" }, phase, clock);
  const head = element("section", {}, heading, top, progress, naming, error, links);
  const panel = element("div", { className: "drill", hidden: true });
  head.append(start);
  panel.append(head, guide.node, procedure.node, calls.node, briefing, end);
  side.append(panel);

  const brief = onChange((texts) =>
    paragraphs.replaceChildren(...texts.map((each) => element("p", {}, each))),
  );
  const makeRoom = onChange((touring) => (briefing.open = !touring));

  const leadWithBriefing = onChange((leads) => (leads ? head.after(briefing) : end.before(briefing)));

  function show(state) {
    panel.hidden = false;
    write(phase, phaseText(state));
    phase.className = resultClass(state);
    write(heading, state.seat ? `Drill · seat ${state.seat}` : "Drill");
    naming.hidden = !state.seat || (Boolean(state.trainee) && state.phase !== "briefing");
    showName(state.trainee);
    const focused = panel.contains(document.activeElement) && document.activeElement;
    write(clock, clockText(state));
    progress.value = state.time_s / state.duration_s;
    start.hidden = state.phase !== "briefing";
    end.hidden = state.phase !== "running";
    links.hidden = !state.result;
    brief(state.briefing);
    leadWithBriefing(state.phase === "briefing");
    makeRoom(state.phase === "running" && state.tour.length + state.checklist.length > 0);
    guide.show(state);
    procedure.show(state);
    calls.show(state);
    // The keyboard keeps its place when the control that it was on goes away.
    if (focused && !focused.checkVisibility() && [focused, document.body].includes(document.activeElement)) phase.focus();
  }
}

function callsSection(post) {
  const report = element("button", { className: "report", onclick: () => post("report") });
  report.append("Report a problem");
  const reported = element("p", { className: "hint", role: "status" });
  const cause = element("select", { ariaLabel: "Cause", required: true });
  const form = element("form", {}, cause, element("button", {}, "Name the cause"));
  form.onsubmit = (event) => {
    event.preventDefault();
    post("name", { cause: cause.value });
    cause.value = "";
  };
  const named = element("ul");
  const node = element("section", {}, element("h2", {}, "Your calls"), report, reported, form, named);

  const offer = onChange((causes) => {
    const options = Object.entries(causes).map(([key, text]) => new Option(text, key));
    cause.replaceChildren(new Option("Choose a cause…", ""), ...options);
  });
  const list = onChange((causes) => named.replaceChildren(...causes.map(item)));

  function item([key, text]) {
    const onclick = () => post("withdraw", { cause: key }).then(() => cause.focus());
    const button = element("button", { onclick, ariaLabel: `Withdraw: ${text}` }, "Withdraw");
    return element("li", { className: "row ends" }, text, button);
  }

  return {
    node,
    show({ phase, causes, reports, named: keys }) {
      node.hidden = phase !== "running";
      offer(causes);
      list(keys.map((key) => [key, causes[key]]));
      write(reported, reports.length ? `Reported at T+${Math.floor(reports.at(-1))} s` : "");
    },
  };
}
