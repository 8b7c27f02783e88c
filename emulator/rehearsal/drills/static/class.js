// The instructor's page for a class.

import { element, find, show as write } from "../static/dom.js";
import { switchesTheme } from "../static/theme.js";
import { faultForm, faultList, speedChoice } from "./controls.js";
import { clockText, confirming, connect, onChange, phaseText, resultClass } from "./shared.js";

const post = connect(show, find("#error"));
const postTo = (seat) => (action, body) => post(action, body, seat ? `seat/${seat}/` : "");
const showSpeed = speedChoice(find("#speed"), (body) => post("speed", body));
const showForm = faultForm(find("#inject"), (body) => postTo(find("#target").value)("inject", body));
const rows = [];

switchesTheme(find("#theme"));
find("#start").onclick = () => post("start");
find("#pause").onclick = () => post("pause", { paused: true });
find("#resume").onclick = () => post("pause", { paused: false });
confirming(find("#end"), "Press again to end all", () => post("end"));

/** Made once, and then updated in place, so that the keyboard's focus stays where it is. */
function seatRow({ seat: number, drill, case: drawn, seed, address }) {
  const post = postTo(number);
  const lines = (...parts) => parts.map((each) => element("div", {}, each));
  const [name, presence, state, clock, done] = ["bdi", "small", "span", "small", "small"].map((tag) => element(tag));
  const progress = element("progress", { ariaLabel: `Time flown in seat ${number}` });
  const faults = element("ul", { className: "faults" });
  const showFaults = faultList(faults, (body) => post("clear", body), ` in seat ${number}`);
  const act = element("button");
  const open = element("a", { href: `seat/${number}/`, target: "_blank", ariaLabel: `Details of seat ${number}` }, "Details");
  const debrief = element("a", { href: `seat/${number}/debrief.html`, target: "_blank", ariaLabel: `Debrief of seat ${number}` }, "Debrief");
  const cells = [
    [String(number)],
    lines(name, presence),
    lines(drawn ?? drill, element("small", {}, `${drawn ? `${drill}, ` : ""}seed ${seed}`)),
    lines(state, clock),
    lines(progress, done),
    [faults],
    [element("div", { className: "actions" }, act, debrief, open)],
  ];
  find("#seats tbody").append(element("tr", {}, ...cells.map((each) => element("td", {}, ...each))));
  const option = new Option("", number);
  find("#target").append(option);
  const link = element("a", { href: address, target: "_blank" }, address);
  find("#addresses ol").append(element("li", {}, link));

  return (seat) => {
    const { phase, paused, science_percent: science } = seat;
    write(name, seat.trainee || "No name yet");
    write(presence, seat.presence, seat.presence === "away" && !seat.result ? "away" : "");
    write(option, `${number}: ${seat.trainee || "no name yet"}`);
    write(state, seat.failure ?? phaseText(seat), seat.failure ? "failed" : resultClass(seat));
    write(clock, clockText(seat));
    progress.value = seat.time_s / seat.duration_s;
    const tasks = seat.tasks ? [`${seat.tasks_done} of ${seat.tasks} tasks`] : [];
    write(done, [...tasks, ...(science === null ? [] : [`science ${Math.floor(science)}%`])].join(", "));
    showFaults(seat.faults, phase === "running");
    const verb = phase === "briefing" ? "Start" : paused && phase === "running" ? "Resume" : "Pause";
    write(act, verb);
    act.ariaLabel = `${verb} seat ${number}`;
    act.onclick = () => (verb === "Start" ? post("start") : post("pause", { paused: !paused }));
    act.hidden = Boolean(seat.result);
    debrief.hidden = !seat.result;
  };
}

const foldAddresses = onChange((allJoined) => (find("#addresses").open = !allJoined));

function show({ drill, title, seed, kinds, seats }) {
  if (!rows.length && seats.length) {
    find("#target").append(new Option("all who are flying", ""));
    rows.push(...seats.map(seatRow));
  }
  seats.forEach((seat, index) => rows[index](seat));
  const running = seats.filter((each) => each.phase === "running");
  const unfinished = seats.filter((each) => !each.result);
  const speeds = new Set((unfinished.length ? unfinished : seats).map((each) => each.speed));
  write(find("#name"), `${drill} · seed ${seed}`);
  write(find("#title"), title);
  write(find("#phase"), `${running.length} flying, ${seats.length - unfinished.length} of ${seats.length} finished`);
  // Not `disabled`, which would take the keyboard's focus from the button just pressed.
  find("#start").ariaDisabled = !seats.some((each) => each.phase === "briefing");
  find("#pause").ariaDisabled = running.every((each) => each.paused);
  find("#resume").ariaDisabled = !running.some((each) => each.paused);
  find("#end").ariaDisabled = !running.length;
  find("#speed").disabled = !unfinished.length;
  showSpeed(speeds.size === 1 ? [...speeds][0] : null);
  showForm(kinds, running.length > 0);
  foldAddresses(seats.every((each) => each.presence !== "not joined"));
}
