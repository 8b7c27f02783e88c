// The sweep in view, with its fit and its crossings.

import { element, fill, find } from "./dom.js";
import { prefixed } from "./format.js";
import { INK, Plot } from "./plot.js";
import { frequencies, linear, logarithmic, signedLog } from "./scales.js";

const degrees = (r, x) => (Math.atan2(x, r) * 180) / Math.PI;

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
    this.#choice.onchange = () => this.#redraw();
    this.#redraw();
  }

  update({ current, lastSweep }) {
    this.#loopHz = current?.method === "track" ? current.upper_hz : null;
    this.#wanted = lastSweep;
    if (lastSweep === this.#shown?.snapshot) this.#redraw();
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
      const rows = values && [0, 1, 2, 3, 4].map((row) => values.subarray(row * size, (row + 1) * size));
      this.#shown = { snapshot, rows };
      this.gone = answer?.status === 404;
    } catch {
      this.#shown = undefined;
    }
    this.#loading = false;
    this.#redraw();
    if (this.#wanted !== snapshot) this.#load();
  }

  #redraw() {
    const polar = this.#choice.value === "polar";
    const lacksPhase = Boolean(this.#shown?.snapshot?.lacks_phase);
    const names = lacksPhase ? ["capacitance"] : polar ? ["|Z|", "phase", "fit"] : ["X", "R", "fit"];
    this.#choice.hidden = lacksPhase;
    find("canvas", this.panel).ariaLabel = `${lacksPhase ? "Capacitance" : "Impedance"} against frequency`;
    fill(find(".legend", this.panel), names, (name, index) =>
      element("li", { className: ["first", "second", "fit"][index] }, name));
    this.draw(() => (lacksPhase ? this.#paintCapacitance() : this.#paint(polar)));
  }

  #paintCapacitance() {
    const [hz, pf] = this.#shown.rows || [[1e5, 2e7], []];
    const [least, most] = [Math.min(1, ...pf), Math.max(100, ...pf)].map(Math.log10);
    const up = logarithmic("Capacitance (pF)", 10 ** Math.floor(least), 10 ** Math.ceil(most), String);
    this.axes(frequencies(hz[0], hz.at(-1)), up);
    if (!pf.length) return;
    this.inside(() => {
      this.line(Array.from(pf, (each, i) => [this.x(hz[i]), this.y(each)]), INK.accent, 2);
      this.#markResonances((at) => this.y(pf[hz.findLastIndex((each) => each <= at)]));
    });
  }

  #paint(polar) {
    const [hz, r, x, fitR, fitX] = this.#shown?.rows || [[1e5, 2e7], [], [], [], []];
    const across = frequencies(hz[0], hz.at(-1));
    const sizes = Array.from(r, (each, index) => Math.hypot(each, x[index]));
    // The axis grows at once and shrinks late, so that it does not flutter.
    const needed = Math.log10(Math.max(100, ...sizes));
    if (sizes.length && (needed > this.#decades || needed < this.#decades - 1.5)) this.#decades = Math.ceil(needed);
    let heights, zero;
    if (polar) {
      const least = Math.min(10, ...sizes.map((each) => 10 ** Math.floor(Math.log10(each))));
      this.axes(across, logarithmic("|Z| (Ω)", least, 10 ** this.#decades, (each) => prefixed(each)), 4.2);
      const limit = r.some((each, index) => Math.abs(degrees(each, x[index])) > 110) ? 180 : 110;
      const phaseY = this.rightAxis(linear("Phase (°)", -limit, limit, limit > 110 ? 90 : 45));
      heights = [(a, b) => phaseY(degrees(a, b)), (a, b) => this.y(Math.hypot(a, b))];
      zero = phaseY(0);
    } else {
      this.axes(across, signedLog("Resistance, reactance (Ω)", this.#decades));
      heights = [(a) => this.y(a), (_, b) => this.y(b)];
      zero = this.y(0);
    }
    const curve = (re, im, height) =>
      Array.from(re, (each, i) => (Number.isFinite(each) ? [this.x(hz[i]), height(each, im[i])] : null));
    if (!r.length) return;
    this.inside(() => {
      // Dots, since a resistance that is lost in the noise changes its sign at every point.
      this.pen.fillStyle = INK.second;
      for (const [left, top] of curve(r, x, heights[0])) this.pen.fillRect(left - 1.1, top - 1.1, 2.2, 2.2);
      this.line(curve(r, x, heights[1]), INK.accent, 3);
      for (const height of heights) this.line(curve(fitR, fitX, height), INK.text, 0.75);
      this.#markResonances(() => zero);
    });
  }

  #markResonances(heightAt) {
    const { lower_hz: lowerHz, upper_hz: upperHz } = this.#shown.snapshot;
    const marks = this.#loopHz ? [["loop", this.#loopHz]] : [["lower", lowerHz], ["upper", upperHz]];
    for (const [name, hz] of marks) if (hz) this.#mark(name, hz, heightAt(hz));
  }

  #mark(name, hz, height) {
    const x = Math.round(this.x(hz)) + 0.5;
    this.line([[x, this.top], [x, this.bottom]], INK.muted, 1, [2, 3]);
    this.dot(x, height, INK.text);
    const label = `${name} ${(hz / 1e6).toPrecision(3)} MHz`;
    const room = this.pen.measureText(label).width + 8;
    const lower = name === "lower";
    const onLeft = x - room > this.left;
    const y = lower ? this.top + 0.9 * this.em : this.bottom - 0.8 * this.em;
    this.text(label, x + (onLeft ? -5 : 5), y, onLeft ? "right" : "left", INK.text);
  }
}
