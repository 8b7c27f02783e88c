// The probe's health against its limits, and its settings.

import { element, find, show, showFacts, trendButton } from "./dom.js";
import { duration, fixed, latitude, longitude, minus, prefixed, signed, whole, words } from "./format.js";
import { STALE_S } from "./freshness.js";

/** A value on a limit is still within it. */
export function judge(value, [redLow, yellowLow, yellowHigh, redHigh]) {
  if (value > yellowHigh) return value > redHigh ? ["critical", "HIGH"] : ["warning", "high"];
  if (value < yellowLow) return value < redLow ? ["critical", "LOW"] : ["warning", "low"];
  return ["good", "ok"];
}

function limitedRow({ name, title, unit, limits }) {
  const [low, , , high] = limits;
  const percent = (value) => Math.min(Math.max(10 + (80 * (value - low)) / (high - low), 0), 100);
  const edges = [0, ...limits.map(percent), 100];
  const zones = ["critical", "warning", "good", "warning", "critical"].map(
    (tone, i) => `color-mix(in srgb, var(--${tone}) 55%, var(--panel)) ${edges[i]}% ${edges[i + 1]}%`);
  const needle = element("i", { hidden: true });
  const gauge = element("div", { className: "gauge" }, needle);
  gauge.style.background = `linear-gradient(to right, ${zones})`;
  const [value, level] = [element("td", { className: "value" }), element("td", { className: "level" })];
  const [redLow, yellowLow, yellowHigh, redHigh] = limits.map(minus);
  const row = element("tr",
    { title: `Warning outside ${yellowLow} to ${yellowHigh} ${unit}; critical outside ${redLow} to ${redHigh} ${unit}` },
    element("th", { scope: "row" }, trendButton(title, name)), value, element("td", { className: "unit" }, unit),
    element("td", {}, gauge), level);
  row.dataset.trend = name;
  function update(values) {
    const now = values[name];
    const [tone, word] = now == null ? ["quiet"] : judge(now, limits);
    show(value, fixed(now, unit === "V" ? 2 : 1), `value ${tone === "good" ? "" : tone}`);
    show(level, word ? signed(tone, word) : "", `level ${tone}`);
    needle.hidden = now == null;
    needle.style.left = `${percent(now)}%`;
  }
  return { row, update };
}

export class Housekeeping {
  #panel = find("#housekeeping");
  #fields;
  #rows;

  constructor(fields) {
    this.#fields = fields;
    this.#rows = Object.values(fields).filter((each) => each.limits).map(limitedRow);
    find("tbody", this.#panel).append(...this.#rows.map((each) => each.row));
  }

  update(probe, sinceUpdateS) {
    const values = probe?.housekeeping ?? {};
    const reported = Object.entries(probe?.reported ?? {});
    const known = "mode" in values || reported.length > 0;
    // It comes once a second, so it is given a little longer than the measurements.
    const ageS = probe?.housekeeping_age_s + sinceUpdateS;
    const stale = known && ageS > STALE_S + 0.3 + probe.quiet_s;
    this.#panel.classList.toggle("stale", stale);
    const tone = stale && probe.contact?.phase !== "closed" ? "warning" : "quiet";
    const note = stale ? signed(tone, `${duration(ageS)} old`) : known ? "choose one for its trend" : "none yet";
    show(find(".aside", this.#panel), note, `aside ${tone}`);
    for (const each of this.#rows) each.update(values);
    showFacts(find(".facts", this.#panel), reported.length ? this.#others(reported) : known ? this.#settings(values) : []);
  }

  /** What a user's own messages say, apart from the values that have a gauge. */
  #others(reported) {
    return reported.filter(([name]) => !this.#fields[name]?.limits).map(([name, value]) =>
      [this.#fields[name]?.title ?? words(name), `${value ?? "none"} ${this.#fields[name]?.unit ?? ""}`.trim(),
        "", true, typeof value === "number" && `own.${name}`]);
  }

  #settings(values) {
    const range = [values.sweep_start_hz, values.sweep_stop_hz].map((each) => prefixed(each, "Hz")).join("–");
    const rate = Number((1e6 / Math.max(values.sweep_period_us, 1)).toPrecision(3));
    const cause = this.#fields.last_reset.labels[values.last_reset] ?? "unknown";
    return [
      ["Sweep", `${range}, ${values.sweep_points} points, ${rate}/s`, "", true, "sweep_points"],
      ["Track", `${whole(values.track_rate_hz)}/s, bandwidth ${whole(values.track_bandwidth_hz)} Hz`, "", true, "track_rate_hz"],
      ["Drive", `${whole(values.drive_mv)} mV`, "", false, "drive_mv"],
      ["Averages", whole(values.averages), "", false, "averages"],
      ["Uptime", duration(values.uptime_s), "", false, "uptime_s"],
      [`Boot ${values.boot_count}`, words(cause), "", false, "boot_count"],
      ...(values.position ? [["Position", `${latitude(values.latitude_deg)}, ${longitude(values.longitude_deg)}`, "", true]] : []),
    ];
  }
}
