// Sweeps side by side in time, under the resonances that were tracked through them.

import { find } from "./dom.js";
import { prefixed } from "./format.js";
import { DASHED, INK, Plot, trace } from "./plot.js";
import { frequencies, linear, logarithmic, times } from "./scales.js";

/** Room on the right for the colour bar. The density plot leaves the same, to share the axis. */
export const SPARE = 5.4;

// It grows steadily lighter, so it reads without colour too.
const STOPS = [[8, 12, 36], [34, 42, 112], [30, 104, 160], [38, 164, 152], [150, 205, 98], [250, 232, 120]];
const COLOURS = Array.from({ length: 256 }, (_, level) => {
  const place = (level / 255.001) * (STOPS.length - 1);
  const [from, to] = STOPS.slice(Math.floor(place));
  return from.map((each, channel) => Math.round(each + (to[channel] - each) * (place % 1)));
});
const PIXELS = new Uint32Array(Uint8Array.from(COLOURS.flatMap((each) => [...each, 255])).buffer);

// A column's bytes are magnitudes in steps of 0.6 dB, and then phases or capacitances.
const SHADINGS = {
  magnitude: {
    half: 0,
    level: (byte) => ((0.6 * byte - 30) / 80) * 255,
    scale: logarithmic("|Z| (Ω)", 10 ** 1.5, 10 ** 5.5, (each) => prefixed(each)),
  },
  phase: { half: 1, level: (byte) => byte, scale: linear("Phase (°)", -90, 90, 45) },
  capacitance: { half: 1, level: (byte) => byte, scale: logarithmic("Capacitance (pF)", 0.1, 1000, String) },
};

export class Waterfall extends Plot {
  #choice = find("select", this.panel);
  #sheet = document.createElement("canvas");
  #image;

  constructor() {
    super("waterfall");
  }

  update(view) {
    this.#choice.onchange = () => this.update(view);
    if (view.lastSweep) this.#choice.hidden = view.lastSweep.lacks_phase;
    const shading = SHADINGS[this.#choice.hidden ? "capacitance" : this.#choice.value];
    this.draw(() => this.#paint(view, shading));
  }

  #paint({ snapshots, from, to }, shading) {
    const reach = snapshots.flatMap((each) => (each.column ? [each.start_hz, each.stop_hz] : []));
    const tracked = snapshots.filter((each) => !each.column && each.upper_hz).map((each) => each.upper_hz);
    if (tracked.length) reach.push(Math.min(...tracked) / 1.2, Math.max(...tracked) * 1.2);
    const [lowHz, highHz] = reach.length ? [Math.min(...reach), Math.max(...reach)] : [1e5, 2e7];
    this.axes(times(from, to), frequencies(lowHz, highHz), SPARE);
    this.#shade(snapshots, shading);
    this.inside(() => {
      for (const [key, dash] of [["lower_hz", DASHED], ["upper_hz", []]]) {
        const points = trace(snapshots, (each) => each[key] && [this.x(each.time), this.y(each[key])]);
        this.line(points, "#000b", 3.5);
        this.line(points, INK.text, 1.5, dash);
      }
    });
    const bar = this.pen.createLinearGradient(0, this.bottom, 0, this.top);
    STOPS.forEach((each, index) => bar.addColorStop(index / (STOPS.length - 1), `rgb(${each})`));
    this.pen.fillStyle = bar;
    this.pen.fillRect(this.right + 5, this.top, 7, this.height);
    this.rightAxis(shading.scale, 12);
  }

  /** Each column of pixels shows the newest sweep that covers it. */
  #shade(snapshots, { half, level }) {
    const { width, height } = this;
    if (this.#image?.width !== width || this.#image.height !== height) {
      Object.assign(this.#sheet, { width, height });
      this.#image = new ImageData(width, height);
    }
    const covering = new Array(width);
    snapshots.forEach((each, index) => {
      if (!each.column) return;
      const began = (each.joined && snapshots[index - 1]?.ended) || each.began;
      const end = Math.max(Math.ceil(this.x(each.ended) - this.left), 0);
      covering.fill(each, Math.max(Math.floor(this.x(began) - this.left), 0), end);
    });
    const pixels = new Uint32Array(this.#image.data.buffer).fill(0);
    const shades = PIXELS.map((_, byte) => PIXELS[Math.min(Math.max(Math.round(level(byte)), 0), 255)]);
    covering.forEach(({ column, start_hz: startHz, stop_hz: stopHz }, x) => {
      const bins = column.length / 2;
      const [top, bottom] = [stopHz, startHz].map((each) => Math.round(this.y(each) - this.top));
      for (let y = Math.max(top, 0); y < Math.min(bottom, height); y++) {
        const bin = Math.floor((bins * (bottom - y - 0.5)) / (bottom - top));
        pixels[y * width + x] = shades[column.charCodeAt(half * bins + bin)];
      }
    });
    this.#sheet.getContext("2d").putImageData(this.#image, 0, 0);
    this.pen.drawImage(this.#sheet, this.left, this.top);
  }
}
