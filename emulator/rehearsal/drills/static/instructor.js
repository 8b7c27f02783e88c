// The instructor's page.

import { element, show as write } from "../static/dom.js";
import { clockText, confirming, connect, onChange, phaseText } from "./shared.js";

const SPEEDS = [0.25, 0.5, 1, 2, 5, 10];

const part = (id) => document.getElementById(id);
const post = connect(show, part("error"));
let latest;

part("start").onclick = () => post("start");
part("pause").onclick = () => post("pause", { paused: !latest.paused });
part("speed").onchange = (event) => post("speed", { speed: Number(event.target.value) });
confirming(part("end"), "Press again to end it", () => post("end"));
part("kind").onchange = showSizes;
part("inject").onsubmit = (event) => {
  event.preventDefault();
  const sizes = [...new FormData(event.target)].filter(([, value]) => value.trim());
  const fault = { ...Object.fromEntries(sizes), kind: part("kind").value };
  post("inject", { fault, graded: part("graded").checked });
};

function showSizes() {
  const field = ({ key, value, meaning }) =>
    element("label", { title: meaning }, key, element("input", { name: key, value }));
  part("sizes").replaceChildren(...latest.kinds[part("kind").value].map(field));
}

const showKinds = onChange((kinds) => {
  part("kind").replaceChildren(...kinds.map((each) => new Option(each)));
  showSizes();
});

const showSpeed = onChange((speed) => {
  const speeds = [...new Set([...SPEEDS, speed])].sort((a, b) => a - b);
  part("speed").replaceChildren(...speeds.map((each) => new Option(`×${each}`, each)));
  part("speed").value = speed;
});

const showFaults = onChange(([faults, disabled]) => {
  const item = (kind) => {
    const onclick = () => post("clear", { kind });
    const button = element("button", { onclick, disabled, ariaLabel: `Clear ${kind}` }, "Clear");
    return element("li", {}, kind, button);
  };
  part("faults").replaceChildren(...(faults.length ? faults.map(item) : [element("li", {}, "None")]));
});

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
  write(part("name"), `${state.drill} · seed ${state.seed}`);
  write(part("title"), state.title);
  write(part("clock"), clockText(state));
  write(part("phase"), phaseText(state));
  write(part("pause"), state.paused ? "Resume" : "Pause");
  part("start").hidden = phase !== "briefing";
  part("pause").hidden = part("end").hidden = !running;
  part("debrief").hidden = !state.result;
  part("speed").disabled = Boolean(state.result);
  part("send").disabled = !running;
  showKinds(Object.keys(state.kinds));
  showSpeed(state.speed);
  showFaults([state.faults, !running]);
  showTruth({
    Altitude: `${truth.altitude_km.toFixed(1)} km`,
    Density: `${power(truth.density_m3)} m⁻³`,
    Field: `${truth.field_nt.toFixed(0)} nT`,
    Collisions: `${power(truth.collision_rate_per_s)} s⁻¹`,
    Mode: state.mode,
    "Science so far": `${Math.floor(state.science_percent)}%`,
  });
  showSections(state.sections);
}
