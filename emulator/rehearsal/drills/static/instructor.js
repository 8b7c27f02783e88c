// The instructor's page.

import { element, show as write } from "../static/dom.js";
import { switchesTheme } from "../static/theme.js";
import { faultForm, faultList, speedChoice } from "./controls.js";
import { clockText, confirming, connect, nameField, onChange, phaseText } from "./shared.js";

const part = (id) => document.getElementById(id);
const post = connect(show, part("error"));
const showSpeed = speedChoice(part("speed"), (body) => post("speed", body));
const showForm = faultForm(part("inject"), (body) => post("inject", body));
const showFaults = faultList(part("faults"), (body) => post("clear", body));
const [naming, showName] = nameField("Name", post);
let latest;

switchesTheme(part("theme"));
part("trainee").append(naming);
part("run").onclick = () => (latest.phase === "briefing" ? post("start") : post("pause", { paused: !latest.paused }));
confirming(part("end"), "Press again to end it", () => post("end"));

const showTruth = onChange((rows) => {
  const pair = ([name, value]) => [element("dt", {}, name), element("dd", {}, value)];
  part("truth").replaceChildren(...Object.entries(rows).flatMap(pair));
});

// The server has escaped all the text in it.
const showSections = onChange((html) => (part("sections").innerHTML = html));

function show(state) {
  latest = state;
  const { truth, phase } = state;
  const running = phase === "running";
  const power = (value) => value.toExponential(2).replace("e+", "e");
  const about = [state.seat && `seat ${state.seat}`, state.drill, state.case && `case ${state.case}`, `seed ${state.seed}`];
  write(part("name"), about.filter(Boolean).join(" · "));
  write(part("title"), state.title);
  write(part("clock"), clockText(state));
  write(part("phase"), phaseText(state));
  const verb = phase === "briefing" ? "Start" : !running ? "Wait" : state.paused ? "Resume" : "Pause";
  write(part("run"), verb, phase === "briefing" ? "primary" : "");
  part("run").hidden = Boolean(state.result);
  part("end").hidden = !running;
  part("debrief").hidden = !state.result;
  part("speed").disabled = Boolean(state.result);
  showName(state.trainee);
  showForm(state.kinds, running);
  showSpeed(state.speed);
  showFaults(state.faults, running);
  showTruth({
    Altitude: `${truth.altitude_km.toFixed(1)} km`,
    Density: `${power(truth.density_m3)} m⁻³`,
    Field: `${truth.field_nt.toFixed(0)} nT`,
    Collisions: `${power(truth.collision_rate_per_s)} s⁻¹`,
    Mode: state.mode,
    "Science so far": state.science_percent === null ? "not asked for" : `${Math.floor(state.science_percent)}%`,
  });
  showSections(state.sections);
}
