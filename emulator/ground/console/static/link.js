// The health of the link, and the state of the probe's recorder.

import { find, show, showFacts } from "./dom.js";
import { fixed, prefixed, signed, whole } from "./format.js";
import { linksOf } from "./freshness.js";
import { judge } from "./housekeeping.js";

/** Faults are those of the links that carry the probe in view. */
export function showLink(state, probe, setup, stale) {
  const { link, ended } = state;
  const own = probe ? linksOf(state, probe) : link.each;
  const sum = (key) => own.reduce((total, each) => total + each[key], 0);
  const panel = find("#link");
  const counts = probe?.counts ?? {};
  const fault = (name, count = 0) =>
    count > 0 ? [name, signed("warning", whole(count)), "warning"] : [name, "0"];
  const facts = [
    [probe?.mode === "track" ? "Samples" : "Sweeps", `${whole(link.measurements_per_s[probe?.probe] ?? 0)}/s`],
    [link.links > 1 ? "All links" : "Data", prefixed(link.bytes_per_s, "B/s")],
    ["Received", whole((counts.sweeps ?? 0) + (counts.track_samples ?? 0))],
    fault("Lost", counts.lost_sweeps + counts.lost_other_packets),
    fault("Corrupt", sum("corrupt_frames")),
    fault("Disconnects", sum("disconnects")),
  ];
  if (link.skipped_bytes) facts.push([link.links > 1 ? "Skipped, all" : "Skipped", prefixed(link.skipped_bytes, "B")]);
  if (link.unfitted_sweeps) facts.push(["Not fitted", whole(link.unfitted_sweeps)]);
  if (probe && "state" in probe.recorder) facts.push(...recorderFacts(probe, setup.recorder));
  showFacts(find(".facts", panel), facts);
  const several = link.links > 1 && probe;
  show(find("h2", panel), several ? `Link ${own.map((each) => link.each.indexOf(each) + 1).join(", ")} of ${link.links}` : "Link");
  panel.classList.toggle("stale", stale);
  const [tone, text] = stale ? ["quiet", "unknown"] : connection(sum("connected"), own.length, ended, setup.recording);
  show(find(".aside", panel), signed(tone, text), `aside ${tone}`);
}

function connection(connected, links, ended, isRecording) {
  if (ended || isRecording) return ["quiet", ended ? "ended" : "playing a recording"];
  if (connected === links) return ["good", "connected"];
  return connected ? ["warning", `${connected} of ${links} connected`] : ["critical", "not connected"];
}

function recorderFacts({ recorder, counts }, fields) {
  const [tone] = judge(recorder.fill_percent, fields.fill_percent.limits);
  const text = `${fields.state.labels[recorder.state] ?? "unknown"}, ${fixed(recorder.fill_percent, 0)}% full`;
  return [
    tone === "good" ? ["Recorder", text, "", true, "fill_percent"] : ["Recorder", signed(tone, text), tone, true, "fill_percent"],
    ["Stored", whole(counts.stored_sweeps)],
    ["Played back", whole(counts.played_back_sweeps)],
  ];
}
