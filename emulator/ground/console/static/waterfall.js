// Sweeps side by side in time, under the resonances that were tracked through them.

import { find } from "./dom.js";
import { clock, fixed, prefixed } from "./format.js";
import { DASHED, TimePlot, line, withGaps } from "./plot.js";
import { frequencies, logarithmic, phases, times } from "./scales.js";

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
    scale: logarithmic("|Z| (Ω)", 10 ** 1.5, 10 ** 5.5),
    read: (byte) => `|Z| ≈ ${prefixed(10 ** (0.03 * byte), "Ω", 2)}`,
  },
  phase: { half: 1, level: (byte) => byte, scale: phases(90), read: (byte) => `phase ≈ ${fixed((180 * byte) / 255 - 90, 0)}°` },
  capacitance: {
    half: 1,
    level: (byte) => byte,
    scale: logarithmic("Capacitance (pF)", 0.1, 1000, String),
    read: (byte) => `≈ ${Number((10 ** ((4 * byte) / 255 - 1)).toPrecision(2))} pF`,
  },
};

function describe({ time, sweep, column, start_hz: startHz, stop_hz: stopHz, lower_hz: lowerHz, upper_hz: upperHz }, hz, { half, read }) {
  const bins = column?.length / 2;
  const bin = Math.round(((bins - 1) * Math.log(hz / startHz)) / Math.log(stopHz / startHz));
  return [
    `${clock(time, 1)}${column ? `, sweep ${sweep}` : ""}`,
    bin >= 0 && bin < bins && `${prefixed(hz, "Hz")}: ${read(column.charCodeAt(half * bins + bin))}`,
    `lower ${fixed(lowerHz, 3, 1e6)}, upper ${fixed(upperHz, 3, 1e6)} MHz`,
  ];
}

export class Waterfall extends TimePlot {
  #choice = find("select", this.panel);
  #sheet = document.createElement("canvas");
  #image;

  constructor(history) {
    super("waterfall", history);
  }

  update(view) {
    this.#choice.onchange = () => this.update(view);
    if (view.lastSweep) this.#choice.hidden = view.lastSweep.lacks_phase;
    const shading = SHADINGS[this.#choice.hidden ? "capacitance" : this.#choice.value];
    const snapshots = view.snapshots.filter((each) => each.method);
    const reach = snapshots.flatMap((each) => (each.column ? [each.start_hz, each.stop_hz] : []));
    const tracked = snapshots.filter((each) => !each.column && each.upper_hz).map((each) => each.upper_hz);
    if (tracked.length) reach.push(Math.min(...tracked) / 1.2, Math.max(...tracked) * 1.2);
    const [across, column] = withGaps(snapshots);
    // These lie on the picture, which is the same in both themes.
    const track = (key, dash) => {
      const values = column((each) => each[key]);
      return [line(values, "#000b", 3.5), line(values, "#fff", 1.5, { dash })];
    };
    this.draw({
      x: times(view), right: { ...shading.scale, gap: 16 }, spare: SPARE,
      y: reach.length ? frequencies(Math.min(...reach), Math.max(...reach)) : frequencies(1e5, 2e7),
      across,
      layers: [...track("lower_hz", DASHED), ...track("upper_hz", [])],
      under: () => this.#shade(snapshots, shading),
      over: () => this.markChosen(view),
      beside: () => this.#paintBar(),
      samples: () => snapshots.map((each) => ({
        x: each.time, y: each.upper_hz,
        describe: (hz) => describe(each, hz, shading),
        choose: () => this.history.choose(each.number),
      })),
    });
  }

  #paintBar() {
    const bar = this.pen.createLinearGradient(0, this.height, 0, 0);
    STOPS.forEach((each, index) => bar.addColorStop(index / (STOPS.length - 1), `rgb(${each})`));
    this.pen.fillStyle = bar;
    this.pen.fillRect(this.width + 5, 0, 7, this.height);
  }

  /** Each column of pixels shows the newest sweep that covers it. */
  #shade(snapshots, { half, level }) {
    const [width, height] = [Math.round(this.width), Math.round(this.height)];
    if (this.#image?.width !== width || this.#image.height !== height) {
      Object.assign(this.#sheet, { width, height });
      this.#image = new ImageData(width, height);
    }
    const covering = new Array(width);
    snapshots.forEach((each, index) => {
      if (!each.column) return;
      const began = (each.joined && snapshots[index - 1]?.ended) || each.began;
      const end = Math.max(Math.ceil(this.x(each.ended)), 0);
      covering.fill(each, Math.max(Math.floor(this.x(began)), 0), end);
    });
    const pixels = new Uint32Array(this.#image.data.buffer).fill(0);
    const shades = PIXELS.map((_, byte) => PIXELS[Math.min(Math.max(Math.round(level(byte)), 0), 255)]);
    let planned, places;
    covering.forEach((each, x) => {
      const { column } = each;
      if (each.start_hz !== planned?.start_hz || each.stop_hz !== planned.stop_hz) {
        [planned, places] = [each, this.#placesOfRows(each, half, height)];
      }
      for (let y = 0; y < height; y++) {
        if (places[y] >= 0) pixels[y * width + x] = shades[column.charCodeAt(places[y])];
      }
    });
    this.#sheet.getContext("2d").putImageData(this.#image, 0, 0);
    this.pen.drawImage(this.#sheet, 0, 0);
  }

  /** Where in a sweep's column each row of pixels is, or −1 for a row that it does not reach. */
  #placesOfRows({ column, start_hz: startHz, stop_hz: stopHz }, half, length) {
    const bins = column.length / 2;
    const [top, bottom] = [stopHz, startHz].map((each) => Math.round(this.y(each)));
    return Int16Array.from({ length }, (_, y) =>
      y < top || y >= bottom ? -1 : half * bins + Math.floor((bins * (bottom - y - 0.5)) / (bottom - top)));
  }
}
