// The sweep in view, with its fit and its crossings.

import { find } from "./dom.js";
import { fixed, prefixed } from "./format.js";
import { INK, Plot, dots, line } from "./plot.js";
import { frequencies, logarithmic, phases, signedLog } from "./scales.js";

const degrees = (r, x) => (Math.atan2(x, r) * 180) / Math.PI;
const megahertz = (hz) => `${Number((hz / 1e6).toPrecision(5))} MHz`;
const NOTHING = [[], [], [], [], []];

export class SweepPlot extends Plot {
  #choice = find("select", this.panel);
  #wanted;
  #shown;
  #loading = false;
  /** The loop's frequency, in track mode. */
  #loopHz;
  #decades = 5;
  /** Whether the console no longer keeps the sweep that is wanted. */
  gone = false;

  constructor() {
    super("sweep");
    this.#choice.onchange = () => {
      this.zoom = this.zoom.x ? { x: this.zoom.x } : {};
      this.#show();
    };
    this.#show();
  }

  update({ current, lastSweep }) {
    this.#loopHz = current?.method === "track" ? current.upper_hz : null;
    this.#wanted = lastSweep;
    if (lastSweep === this.#shown?.snapshot) this.#show();
    else this.#load();
  }

  /** One request at a time, and then only for the newest. */
  async #load() {
    if (this.#loading) return;
    this.#loading = true;
    const snapshot = this.#wanted;
    try {
      const answer = snapshot && (await fetch(`sweep/${snapshot.number}.f32`));
      const values = answer?.ok && new Float32Array(await answer.arrayBuffer());
      const size = Number(answer?.headers.get("Points"));
      // A row that is not sent, as with no fit, comes out empty.
      const rows = values && [0, 1, 2, 3, 4].map((row) => Array.from(values.subarray(row * size, (row + 1) * size)));
      this.#shown = { snapshot, rows };
      this.gone = answer?.status === 404;
    } catch {
      this.#shown = undefined;
    }
    this.#loading = false;
    this.#show();
    if (this.#wanted !== snapshot) this.#load();
  }

  #show() {
    const polar = this.#choice.value === "polar";
    const lacksPhase = Boolean(this.#shown?.snapshot?.lacks_phase);
    const names = lacksPhase ? ["capacitance"] : polar ? ["|Z|", "phase", "fit"] : ["X", "R", "fit"];
    const [hz, ...rows] = this.#shown?.rows || NOTHING;
    this.#choice.hidden = lacksPhase;
    find(".well", this.panel).ariaLabel = `${lacksPhase ? "Capacitance" : "Impedance"} against frequency`;
    this.legend(names.map((name, index) => [["first", "second", "fit"][index], name]));
    const figure = lacksPhase ? this.#capacitance(hz, rows[0]) : this.#impedance(hz, rows, polar);
    this.draw({ x: frequencies(hz[0] ?? 1e5, hz.at(-1) ?? 2e7), across: hz, ...figure });
  }

  #capacitance(hz, pf) {
    const [least, most] = [Math.min(1, ...pf), Math.max(100, ...pf)].map(Math.log10);
    return {
      y: logarithmic("Capacitance (pF)", 10 ** Math.floor(least), 10 ** Math.ceil(most), String),
      layers: [line(pf, "accent", 2)],
      over: () => pf.length && this.#markResonances((at) => this.y(pf[hz.findLastIndex((each) => each <= at)])),
      samples: () => hz.map((x, i) => ({ x, y: pf[i], describe: () => [megahertz(x), `${pf[i].toPrecision(4)} pF`] })),
    };
  }

  #impedance(hz, [r, x, fitR, fitX], polar) {
    const sizes = r.map((each, index) => Math.hypot(each, x[index]));
    // The axis grows at once and shrinks late, so that it does not flutter.
    const needed = Math.log10(Math.max(100, ...sizes));
    if (sizes.length && (needed > this.#decades || needed < this.#decades - 1.5)) this.#decades = Math.ceil(needed);
    const [first, second] = polar ? [Math.hypot, degrees] : [(_, im) => im, (re) => re];
    const curve = (re, im, part) => hz.map((_, i) => (Number.isFinite(re[i]) ? part(re[i], im[i]) : null));
    const scale = polar ? "right" : "y";
    const describe = (i) => () => [
      megahertz(hz[i]),
      `X ${prefixed(x[i], "Ω", 4)}, R ${prefixed(r[i], "Ω", 4)}`,
      `|Z| ${prefixed(sizes[i], "Ω", 4)} at ${fixed(degrees(r[i], x[i]), 1)}°`,
    ];
    return {
      ...(polar ? this.#polarAxes(sizes, curve(r, x, degrees)) : { y: signedLog("Resistance, reactance (Ω)", this.#decades) }),
      layers: [
        // Dots, since a resistance that is lost in the noise changes its sign at every point.
        dots(curve(r, x, second), "second", 2.2, { scale }),
        line(curve(r, x, first), "accent", 3),
        line(curve(fitR, fitX, second), "text", 0.75, { scale }),
        line(curve(fitR, fitX, first), "text", 0.75),
      ],
      under: () => this.stroke([0, this.width].map((at) => [at, Math.round(this.y(0, scale)) + 0.5]), INK.edge, 1),
      over: () => r.length && this.#markResonances(() => this.y(0, scale)),
      samples: () => hz.map((each, i) => ({ x: each, y: first(r[i], x[i]), describe: describe(i) })),
    };
  }

  #polarAxes(sizes, angles) {
    const least = Math.min(10, ...sizes.map((each) => 10 ** Math.floor(Math.log10(each))));
    const limit = angles.some((each) => Math.abs(each) > 110) ? 180 : 110;
    return { y: logarithmic("|Z| (Ω)", least, 10 ** this.#decades), right: { ...phases(limit), zooms: true }, spare: 4.4 };
  }

  #markResonances(heightAt) {
    const { lower_hz: lowerHz, upper_hz: upperHz } = this.#shown?.snapshot ?? {};
    const marks = this.#loopHz ? [["loop", this.#loopHz]] : [["lower", lowerHz], ["upper", upperHz]];
    for (const [name, hz] of marks) if (hz) this.#mark(name, hz, heightAt(hz));
  }

  #mark(name, hz, height) {
    const x = Math.round(this.x(hz)) + 0.5;
    if (x < 0 || x > this.width) return;
    this.stroke([[x, 0], [x, this.height]], INK.muted, 1, [2, 3]);
    this.dot(x, height, INK.text);
    const label = `${name} ${(hz / 1e6).toPrecision(3)} MHz`;
    const room = this.pen.measureText(label).width + 8;
    const onLeft = name === "lower" ? x > room : x + room > this.width;
    const y = name === "lower" ? 0.9 * this.em : this.height - 0.8 * this.em;
    this.text(label, x + (onLeft ? -5 : 5), y, onLeft ? "right" : "left", INK.text);
  }
}
