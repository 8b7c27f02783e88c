// The alarms, and acknowledging them.

import { post } from "./connection.js";
import { element, find, show } from "./dom.js";
import { clock, signed } from "./format.js";

const acknowledge = (id) => post("acknowledge", { id });

function newRow(id) {
  const button = element("button", { onclick: () => acknowledge(id) }, "Ack");
  const detail = element("div", {}, element("span"), element("time"));
  return element("li", {}, element("p"), detail, button);
}

export class Alarms {
  #list = find("#alarms ol");
  #all = find("#acknowledge-all");
  // A row is kept for as long as its alarm, so that neither a click nor the focus is lost.
  #rows = new Map();

  /** Returns how many wait to be acknowledged. */
  update(alarms, namesProbes) {
    const focused = this.#list.contains(document.activeElement) && document.activeElement;
    const rows = new Map(alarms.map((each) => [each.id, this.#rows.get(each.id) ?? newRow(each.id)]));
    for (const [id, row] of this.#rows) if (!rows.has(id)) row.remove();
    this.#rows = rows;
    alarms.forEach((alarm, index) => {
      const row = rows.get(alarm.id);
      describe(row, alarm, namesProbes);
      if (this.#list.children[index] !== row) this.#list.insertBefore(row, this.#list.children[index]);
    });
    if (focused && (focused !== document.activeElement || focused.hidden)) {
      (focused.isConnected && !focused.hidden ? focused : this.#list).focus();
    }
    const waiting = alarms.filter((each) => !each.acknowledged);
    this.#all.disabled = !waiting.length;
    this.#all.onclick = () => waiting.forEach((each) => acknowledge(each.id));
    const tone = waiting[0]?.severity;
    show(find("#alarm-count"), tone ? signed(tone, `${waiting.length} new`) : "", `aside ${tone ?? ""}`);
    return waiting.length;
  }
}

function describe(row, alarm, namesProbes) {
  const text = namesProbes && alarm.probe !== null ? `Probe ${alarm.probe}: ${alarm.text}` : alarm.text;
  const state = alarm.momentary ? "event" : alarm.active ? "active" : "cleared";
  const parts = [alarm.severity, alarm.acknowledged ? "acknowledged" : state];
  if (alarm.times > 1) parts.push(`×${alarm.times}`);
  row.className = `${alarm.severity} ${alarm.acknowledged ? "" : "new"}`;
  row.dataset.name = alarm.name;
  show(find("p", row), text);
  show(find("time", row), `ground ${clock(alarm.ground_time)} · probe ${clock(alarm.time)}`);
  show(find("span", row), signed(alarm.severity, parts.join(" · ")));
  Object.assign(find("button", row), { hidden: alarm.acknowledged, ariaLabel: `Acknowledge: ${text}` });
}
