// The panel beside a replay: what to watch for, and what happened when.

import { element } from "../static/dom.js";
import { clock } from "../static/format.js";

export default async function mount(side) {
  const { number, causes, incidents, timeline, start_time } = await (await fetch("notes")).json();
  const at = (time_s) => `${clock(Date.parse(start_time) / 1000 + time_s)} (T+${Math.floor(time_s)} s)`;
  const link = (href, text) => element("li", {}, element("a", { href }, text));
  const incident = incidents[number - 1];
  const about = incident
    ? [element("h3", {}, causes[incident.cause]), element("p", {}, `Watch for it at ${at(incident.at_s)}.`), element("p", { className: "hint" }, incident.lesson)]
    : [element("h3", {}, "The whole flight")];
  const others = incidents.flatMap((each, index) =>
    each.replay_from && index + 1 !== number ? [link(`../${index + 1}/`, `Replay: ${causes[each.cause]}`)] : []);
  const links = element("ul", { className: "plain" }, link(".", "Play this again"), ...others, link("../../debrief.html", "Back to the debrief"));
  const entries = timeline.map(({ time_s, source, text, mistake }) =>
    element("li", { className: mistake ? "failed" : "" }, element("div", { className: "hint" }, `${at(time_s)} · ${source}`), text));
  side.append(element("div", { className: "drill" },
    element("section", {}, element("h2", {}, "Replay"), ...about, links),
    element("section", {}, element("h2", {}, "Timeline"), element("ul", { className: "plain" }, ...entries))));
}
