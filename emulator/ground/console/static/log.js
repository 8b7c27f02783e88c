// The event log.

import { element, find } from "./dom.js";
import { SIGNS, clock } from "./format.js";

const MARKS = { ...SIGNS, info: "·", command: "›", stored: "↺" };
let lastNumber = -1;

export function addToLog(entries, kept, namesProbes) {
  const list = find("#log ol");
  for (const { number, time, reckoned, ground_time: groundTime, probe, severity, text } of entries) {
    if (number <= lastNumber) continue;
    lastNumber = number;
    const source = namesProbes && probe !== null ? `Probe ${probe}: ` : "";
    list.prepend(element("li", { className: severity },
      element("time", { className: "ground" }, clock(groundTime)),
      element("time", { className: "probe", title: reckoned ? "Reckoned: the probe was silent" : "" }, `${reckoned ? "~" : ""}${clock(time)}`),
      element("i", { role: "img", ariaLabel: severity }, MARKS[severity]),
      element("span", {}, `${source}${severity === "stored" ? "Played back: " : ""}${text}`)));
  }
  while (list.children.length > kept) list.lastChild.remove();
}
