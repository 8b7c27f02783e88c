// One housekeeping value against time, with its limits. It takes the profile's place while open.

import { element, find } from "./dom.js";
import { clock, minus } from "./format.js";
import { judge } from "./housekeeping.js";
import { INK, TimePlot, dots, faint, line, withGaps } from "./plot.js";
import { around, times } from "./scales.js";

export class Trend extends TimePlot {
  #choice = find("select", this.panel);
  #fields = [];
  #view;
  #opener;

  /** `fields` are those of the dictionary that have a trend. */
  constructor(history, fields) {
    super("trend", history);
    for (const field of fields) this.#offer(field);
    this.#choice.onchange = () => this.open(this.#choice.value, this.#opener);
    find(".close", this.panel).onclick = () => this.close();
    this.panel.onkeydown = ({ key }) => key === "Escape" && this.close();
  }

  #offer(field) {
    this.#fields.push(field);
    this.#choice.append(element("option", { value: field.name }, field.title));
  }

  /** The focus goes back to `opener` as it closes. */
  open(name, opener) {
    // A value of a user's own frame format is in no dictionary.
    if (!this.#fields.some((each) => each.name === name)) this.#offer({ name, title: opener.textContent, unit: "" });
    const arriving = this.panel.hidden || opener !== this.#opener;
    [this.#choice.value, this.#opener, this.zoom] = [name, opener, {}];
    [this.panel.hidden, find("#altitude").hidden] = [false, true];
    this.update(this.#view);
    if (arriving) find(".well", this.panel).focus();
  }

  close() {
    [this.panel.hidden, find("#altitude").hidden] = [true, false];
    this.#opener?.focus();
  }

  update(view) {
    this.#view = view;
    if (this.panel.hidden) return;
    const { name, title, unit, limits } = this.#fields[this.#choice.selectedIndex];
    const reach = view.trends();
    const entries = reach.entries.filter((each) => each[name] != null);
    const values = entries.map((each) => each[name]);
    const [across, column] = withGaps(entries);
    const stored = entries.some((each) => each.played_back);
    const describe = (each) => () => [
      `${clock(each.time)}${each.played_back ? ", played back" : ""}`,
      `${minus(each[name])}${unit && ` ${unit}`}${limits ? `, ${judge(each[name], limits)[1]}` : ""}`,
    ];
    find(".well", this.panel).ariaLabel = `${title} against time`;
    this.legend([limits && ["warning-limit", "warning"], limits && ["critical-limit", "critical"], stored && ["stored", "played back"]]);
    this.draw({
      x: times(reach), spare: 2.4,
      y: around(unit || title, [...(limits ?? (values.length ? [] : [0])), ...values], limits ? 0 : 1),
      across,
      layers: [
        line(column((each) => (each.played_back ? null : each[name])), "accent", 2),
        dots(column((each) => (each.played_back ? each[name] : null)), "stored", 3),
        // A value that is asked for only now and then has no neighbour to draw a line to.
        dots(column((each) => (each.played_back || each.joined ? null : each[name])), "accent", 4),
      ],
      under: () => limits && this.#paintLimits(limits),
      over: () => this.markChosen(view),
      samples: () => entries.map((each) => ({ x: each.time, y: each[name], describe: describe(each) })),
    });
  }

  #paintLimits(limits) {
    const [redLow, yellowLow, yellowHigh, redHigh] = limits.map((each) => Math.round(this.y(each)) + 0.5);
    const zones = [["critical", redLow, this.height], ["warning", yellowLow, redLow], ["warning", yellowHigh, redHigh], ["critical", redHigh, 0]];
    zones.forEach(([tone, edge, far], index) => {
      if (edge === far) return;
      this.pen.fillStyle = faint(INK[tone], 0.13);
      this.pen.fillRect(0, edge, this.width, far - edge);
      this.stroke([[0, edge], [this.width, edge]], INK[tone], 1, tone === "warning" ? [4, 3] : []);
      // The two tones' labels stand apart, since their lines may be close.
      this.text(minus(limits[index]), (tone === "warning" ? 4.5 : 0.5) * this.em, edge + (index < 2 ? -0.65 : 0.65) * this.em, "left", INK[tone]);
    });
  }
}
