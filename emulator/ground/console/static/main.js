// Joins the panels to the console.

import { Alarms } from "./alarms.js";
import { Commands } from "./commands.js";
import { connect } from "./connection.js";
import { element, find, show } from "./dom.js";
import { STALE_S, freshness } from "./freshness.js";
import { History } from "./history.js";
import { Housekeeping } from "./housekeeping.js";
import { listenForKeys } from "./keys.js";
import { showLink } from "./link.js";
import { addToLog } from "./log.js";
import { Plots } from "./plots.js";
import { showBar, showMeasurement } from "./status.js";
import { switchesTheme } from "./theme.js";
import { Timeline } from "./timeline.js";

const TICK_MS = 200;
// It is kept for each tab, so that a reload commands the same probe.
const CHOICE = `probe at ${location.pathname}`;

const setup = await (await fetch("setup")).json();
const history = new History(setup.kept, requestRender);
const timeline = new Timeline(history);
const fields = { ...setup.recorder, ...setup.housekeeping };
const plots = new Plots(history, setup.trended.map((name) => fields[name]));
const [alarms, commands] = [new Alarms(), new Commands(setup)];
const housekeeping = new Housekeeping(setup.housekeeping);
let state, view, drawn, requested;
let chosen = CHOICE in sessionStorage ? Number(sessionStorage[CHOICE]) : undefined;
let updatedAtMs = performance.now();
let restarted = false;

function requestRender() {
  requested ||= requestAnimationFrame(render);
}

function choose(probe) {
  sessionStorage[CHOICE] = chosen = probe;
}

function render() {
  requested = 0;
  const sinceUpdateS = (performance.now() - updatedAtMs) / 1000;
  // The choice is made once, so that a probe that joins later never takes over the commands.
  if (chosen === undefined && state?.probes.length) choose(state.probes[0].probe);
  const probe = state?.probes.find((each) => each.probe === chosen);
  if (drawn !== `${chosen} ${history.version}`) {
    drawn = `${chosen} ${history.version}`;
    view = history.view(chosen);
    plots.update(view);
    timeline.update(view);
    showMeasurement(view.current);
  }
  const fresh = freshness(state, probe, sinceUpdateS, setup.recording);
  const cutOff = sinceUpdateS > STALE_S;
  showBar(state, probe, fresh, history.paused, setup);
  plots.veil(view, fresh, history.paused || history.window, setup.housekeeping.antenna.labels[probe?.housekeeping.antenna]);
  find("#status").classList.toggle("stale", Boolean(fresh.notice && view.current) && !history.paused);
  find("#banner").hidden = !cutOff;
  show(find("#banner"), restarted
    ? "The console has been started anew. Open the address that it printed."
    : "No connection to the console: nothing here is current, alarms included. Trying again…");
  housekeeping.update(probe, sinceUpdateS);
  if (!state) return;
  showLink(state, probe, setup, cutOff);
  commands.update(state, probe, view.all.findLast((each) => each.column));
}

// Alarms and the window's title do not wait for a frame, which a hidden page never gets.
function updated(update) {
  [state, updatedAtMs, restarted] = [update.state, performance.now(), false];
  const several = state.probes.length > 1;
  history.add(update);
  addToLog(update.log, setup.kept.log, several);
  const waiting = alarms.update(state.alarms, several);
  const title = `${waiting ? `(${waiting}) ` : ""}${setup.title} · ionoprobe`;
  if (document.title !== title) document.title = title;
  requestRender();
}

show(find("#title"), setup.title);
find("#probe").onchange = (event) => {
  choose(Number(event.target.value));
  // At once, so that no command can go to the probe that has been left.
  render();
};
find("#health").onclick = ({ target }) => {
  const opener = target.closest("[data-trend]");
  if (opener) plots.trend.open(opener.dataset.trend, opener.matches("button") ? opener : find("button", opener));
};
switchesTheme(find("#theme"));
listenForKeys();
connect({ updated, closed: (tokenIsVoid) => (restarted = tokenIsVoid) });
setInterval(requestRender, TICK_MS);

if (setup.panel) {
  document.head.append(element("link", { rel: "stylesheet", href: `extension/${setup.panel.stylesheet}` }));
  find("#side").hidden = false;
  (await import(`../extension/${setup.panel.module}`)).default(find("#side"));
}
