// The health of the link, and the state of the probe's recorder.

import { find, show, showFacts } from "./dom.js";
import { fixed, prefixed, signed, whole } from "./format.js";
import { judge } from "./housekeeping.js";

export function showLink({ link, ended }, probe, setup, stale) {
  const panel = find("#link");
  const counts = probe?.counts ?? {};
  const fault = (name, count = 0) =>
    count > 0 ? [name, signed("warning", whole(count)), "warning"] : [name, "0"];
  const facts = [
    [probe?.mode === "track" ? "Samples" : "Sweeps", `${whole(link.measurements_per_s[probe?.probe] ?? 0)}/s`],
    ["Data", prefixed(link.bytes_per_s, "B/s")],
    ["Received", whole((counts.sweeps ?? 0) + (counts.track_samples ?? 0))],
    fault("Lost", counts.lost_sweeps + counts.lost_other_packets),
    fault("Corrupt", link.corrupt_frames),
    fault("Disconnects", link.disconnects),
  ];
  if (link.skipped_bytes) facts.push(["Skipped", prefixed(link.skipped_bytes, "B")]);
  if (link.unfitted_sweeps) facts.push(["Not fitted", whole(link.unfitted_sweeps)]);
  if (probe && "state" in probe.recorder) facts.push(...recorderFacts(probe, setup.recorder));
  showFacts(find(".facts", panel), facts);
  panel.classList.toggle("stale", stale);
  const [tone, text] = stale ? ["quiet", "unknown"] : connection(link, ended, setup.recording);
  show(find(".aside", panel), signed(tone, text), `aside ${tone}`);
}

function connection({ connected, links }, ended, isRecording) {
  if (ended || isRecording) return ["quiet", ended ? "ended" : "playing a recording"];
  if (connected === links) return ["good", "connected"];
  return connected ? ["warning", `${connected} of ${links} connected`] : ["critical", "not connected"];
}

function recorderFacts({ recorder, counts }, fields) {
  const [tone] = judge(recorder.fill_percent, fields.fill_percent.limits);
  const text = `${fields.state.labels[recorder.state] ?? "unknown"}, ${fixed(recorder.fill_percent, 0)}% full`;
  return [
    tone === "good" ? ["Recorder", text, "", true] : ["Recorder", signed(tone, text), tone, true],
    ["Stored", whole(counts.stored_sweeps)],
    ["Played back", whole(counts.played_back_sweeps)],
  ];
}
