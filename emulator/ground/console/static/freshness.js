// Whether what is on the screen is true now, and why not.

import { clock, duration } from "./format.js";

export const STALE_S = 1.5;

export const linksOf = (state, probe) => state.link.each.filter((each) => each.probes.includes(probe?.probe));

export const nextContact = ({ contact, next_contact_time: time }) =>
  contact.next_in_s == null ? "none planned"
    : `${clock(time)}, ${contact.next_in_s > 0 ? `in ${duration(contact.next_in_s)}` : contact.phase === "overdue" ? "overdue" : "now"}`;

function whySilent(state, probe) {
  if (probe.contact?.phase === "overdue") return "A contact should have begun.";
  const isOpen = linksOf(state, probe).some((each) => each.connected);
  return isOpen ? "The link is open, but the probe is silent." : "The link is not connected. The console keeps trying.";
}

/** `label` is for the top bar. `notice` and its `reason` are for the plots, if they are stale. */
export function freshness(state, probe, sinceUpdateS, isRecording) {
  const verdict = (tone, label, notice, reason) => ({ tone, label, notice, reason });
  if (!state) return verdict("quiet", "CONNECTING", "Connecting to the console");
  if (sinceUpdateS > STALE_S) {
    return verdict("critical", "NO CONSOLE", `STALE: no console for ${duration(sinceUpdateS)}`);
  }
  if (state.behind) return verdict("quiet", "LOADING", "Loading the history");
  if (state.ended) {
    return verdict("quiet", "ENDED", `The ${isRecording ? "recording" : "flight"} has ended`, probe ? "" : "It had no packet of a probe.");
  }
  // What is shown is as current as can be, and an instructor stops the clock to talk about it.
  if (state.held) return verdict("quiet", "HELD", probe ? undefined : "The clock has not started");
  if (!probe) {
    return verdict("warning", "WAITING", "Waiting for the first packet", state.link.waiting ?? "Only other probes have been heard.");
  }
  if (state.lag_s > STALE_S) {
    const lag = duration(state.lag_s);
    return verdict("warning", `BEHIND ${lag}`, `The console is ${lag} behind`, "This computer is too busy to keep up.");
  }
  if (probe.contact?.phase === "closed") {
    return verdict("quiet", "NO CONTACT", "Out of contact, as planned", `Next contact: ${nextContact(probe)}.`);
  }
  const silentS = probe.heard_age_s + sinceUpdateS;
  if (probe.quiet_s === null && probe.measured_age_s + sinceUpdateS > STALE_S) {
    return verdict("quiet", "ON DEMAND");
  }
  if (silentS > STALE_S + probe.quiet_s) {
    const age = duration(silentS);
    return verdict("critical", `STALE ${age}`, `STALE: no data for ${age}`, whySilent(state, probe));
  }
  const running = isRecording ? ["quiet", "REPLAY"] : ["good", "LIVE"];
  if (probe.mode === "standby") return verdict(...running, "Standby: not measuring", "It measures again after set-mode sweep.");
  const unmeasuredS = probe.measured_age_s + sinceUpdateS;
  if (unmeasuredS > STALE_S + probe.quiet_s + (probe.period_s > 1 ? probe.period_s : 0)) {
    const age = duration(unmeasuredS);
    return verdict("warning", `STALE ${age}`, `STALE: no measurement for ${age}`, "Housekeeping still arrives.");
  }
  return verdict(...running);
}
