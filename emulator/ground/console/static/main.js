// Joins the panels to the console.

import { Alarms } from "./alarms.js";
import { Commands } from "./commands.js";
import { connect } from "./connection.js";
import { element, find, show } from "./dom.js";
import { STALE_S, freshness } from "./freshness.js";
import { History } from "./history.js";
import { Housekeeping } from "./housekeeping.js";
import { showLink } from "./link.js";
import { addToLog } from "./log.js";
import { Plots } from "./plots.js";
import { showBar, showMeasurement } from "./status.js";
import { Timeline } from "./timeline.js";

const TICK_MS = 200;

const setup = await (await fetch("setup")).json();
const history = new History(setup.kept);
const timeline = new Timeline(history, requestRender);
const [plots, alarms, commands] = [new Plots(), new Alarms(), new Commands(setup)];
const housekeeping = new Housekeeping(setup.housekeeping);
let state, view, chosen, drawn, requested;
let updatedAtMs = performance.now();
let restarted = false;

function requestRender() {
  requested ||= requestAnimationFrame(render);
}

function render() {
  requested = 0;
  const sinceUpdateS = (performance.now() - updatedAtMs) / 1000;
  // The choice is made once, so that a probe that joins later never takes over the commands.
  chosen ??= state?.probes[0]?.probe;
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
  plots.veil(view, fresh, history.paused);
  find("#status").classList.toggle("stale", Boolean(fresh.notice && view.current) && !history.paused);
  find("#banner").hidden = !cutOff;
  show(find("#banner"), restarted
    ? "The console has been started anew. Open the address that it printed."
    : "No connection to the console: nothing here is current, alarms included. Trying again…");
  housekeeping.update(probe, sinceUpdateS);
  if (!state) return;
  showLink(state, probe, setup, cutOff);
  commands.update(state, probe, view.lastSweep);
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
  chosen = Number(event.target.value);
  requestRender();
};
connect({ updated, closed: (tokenIsVoid) => (restarted = tokenIsVoid) });
setInterval(requestRender, TICK_MS);

if (setup.panel) {
  document.head.append(element("link", { rel: "stylesheet", href: `extension/${setup.panel.stylesheet}` }));
  find("#side").hidden = false;
  (await import(`../extension/${setup.panel.module}`)).default(find("#side"));
}
