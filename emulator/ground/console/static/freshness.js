// Whether what is on the screen is true now.

import { duration } from "./format.js";

export const STALE_S = 1.5;

/** `label` is for the top bar. `notice` is for the plots, and is there only if they are stale. */
export function freshness(state, probe, sinceUpdateS, isRecording) {
  const verdict = (tone, label, notice) => ({ tone, label, notice });
  if (!state) return verdict("quiet", "CONNECTING", "Connecting to the console");
  if (sinceUpdateS > STALE_S) {
    return verdict("critical", "NO CONSOLE", `STALE: no console for ${duration(sinceUpdateS)}`);
  }
  if (state.behind) return verdict("quiet", "LOADING", "Loading the history");
  if (state.ended) return verdict("quiet", "ENDED", `The ${isRecording ? "recording" : "flight"} has ended`);
  // What is shown is as current as can be, and an instructor stops the clock to talk about it.
  if (state.held) return verdict("quiet", "HELD", probe ? undefined : "The clock has not started");
  if (!probe) return verdict("warning", "WAITING", "Waiting for the first packet");
  const silentS = probe.heard_age_s + sinceUpdateS;
  if (silentS > STALE_S) {
    const age = duration(silentS);
    return verdict("critical", `STALE ${age}`, `STALE: no data for ${age}`);
  }
  const running = isRecording ? ["quiet", "REPLAY"] : ["good", "LIVE"];
  if (probe.mode === "standby") return verdict(...running, "Standby: not measuring");
  const unmeasuredS = probe.measured_age_s + sinceUpdateS;
  if (unmeasuredS > STALE_S + (probe.period_s > 1 ? probe.period_s : 0)) {
    const age = duration(unmeasuredS);
    return verdict("warning", `STALE ${age}`, `STALE: no measurement for ${age}`);
  }
  return verdict(...running);
}
