// The top bar, and the figures of the measurement in view.

import { element, fill, find, show } from "./dom.js";
import { clock, dated, duration, fixed, percentage, scientific, signed, words } from "./format.js";
import { STALE_S, nextContact } from "./freshness.js";

const LOCKS = { locked: "good", coasting: "warning", lost: "critical", searching: "quiet" };

export function showBar(state, probe, fresh, paused, setup) {
  // A pause never hides that the data have stopped.
  const held = paused && fresh.tone !== "critical";
  const tone = held ? "warning" : fresh.tone;
  show(find("#freshness"), signed(tone, held ? "PAUSED" : fresh.label), tone);
  const antenna = setup.housekeeping.antenna.labels[probe?.housekeeping.antenna];
  const unusual = state?.alarms.some((each) => each.name === "antenna" && each.active && each.probe === probe?.probe);
  show(find("#antenna"), unusual ? signed("warning", antenna) : (antenna ?? "–"), unusual ? "warning" : "");
  show(find("#mode"), probe?.mode ?? "–");
  show(find("#clock"), dated(probe?.time));
  show(find("#ground-clock"), clock(state?.ground_time));
  showContact(probe);
  find("#states").classList.toggle("stale", fresh.tone === "critical" || probe?.heard_age_s > STALE_S);
  const numbers = state?.probes.map((each) => each.probe) ?? [];
  const selector = find("#probe");
  fill(selector, numbers, (each) => element("option", { value: each, selected: each === probe?.probe }, `Probe ${each}`));
  selector.hidden = numbers.length < 2;
}

function showContact(probe) {
  const contact = probe?.contact;
  for (const id of ["#contact", "#next-contact"]) find(id).parentNode.hidden = !contact;
  if (!contact) return;
  const open = contact.ends_in_s == null ? "open" : `ends in ${duration(contact.ends_in_s)}`;
  show(find("#contact"), contact.phase === "open" ? open : "none");
  show(find("#next-contact"), nextContact(probe), contact.phase === "overdue" ? "critical" : "");
}

export function showMeasurement(now = {}) {
  show(find("#now-density"), scientific(now.density_m3, 3));
  show(find("#now-sigma"), `m⁻³ ${percentage(now.density_sigma_m3, now.density_m3)}`);
  show(find("#now-altitude"), fixed(now.altitude_km, 1));
  show(find("#now-field"), fixed(now.field_nt, 2, 1e3));
  for (const side of ["lower", "upper"]) {
    const unused = now.method === "track" && side === "lower";
    const lock = unused ? undefined : now[`${side}_track`];
    const tone = now.status === "unlocked" ? "warning" : LOCKS[lock];
    show(find(`#now-${side}`), fixed(now[`${side}_hz`], 3, 1e6));
    show(find(`#${side}-lock`), lock ? signed(tone, lock) : "", tone ?? "");
  }
  const status = now.status === "ok" && now.clipped ? "ok, clipped" : now.status;
  const tone = { ok: "good", calibration_load: "quiet" }[status] ?? "warning";
  show(find("#now-status"), status ? signed(tone, words(status)) : "–", status ? tone : "");
  const misfit = now.misfit == null ? "" : `, misfit ${fixed(now.misfit, 1)}`;
  show(find("#now-method"), now.method ? `Status (${now.method}${misfit})` : "Status");
}
