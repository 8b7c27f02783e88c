// The four plots, and what is said over them when they are not current.

import { DensityAgainstAltitude, DensityAgainstTime } from "./density.js";
import { clock } from "./format.js";
import { SweepPlot } from "./sweep.js";
import { Waterfall } from "./waterfall.js";

export class Plots {
  #sweep = new SweepPlot();
  #altitude = new DensityAgainstAltitude();
  #all = [this.#sweep, new Waterfall(), this.#altitude, new DensityAgainstTime()];

  update(view) {
    for (const plot of this.#all) plot.update(view);
  }

  veil({ current, lastSweep }, fresh, paused) {
    const notices = new Map();
    if (current?.method === "track") {
      const text = lastSweep ? `Tracking: this sweep is from ${clock(lastSweep.time)}` : "Tracking: no sweeps";
      notices.set(this.#sweep, [text, "held"]);
    }
    if (this.#sweep.gone) notices.set(this.#sweep, ["This sweep is no longer kept", "quiet"]);
    if (current && current.altitude_km == null) {
      notices.set(this.#altitude, ["The probe sends no altitude", "quiet"]);
    }
    if (fresh.notice && !paused) {
      const alarming = fresh.tone === "warning" || fresh.tone === "critical";
      // What has ended or is in standby is still worth reading, so only the sweep is covered.
      for (const plot of alarming || !current ? this.#all : [this.#sweep]) {
        notices.set(plot, [fresh.notice, alarming ? fresh.tone : "held"]);
      }
    }
    for (const plot of this.#all) plot.veil(...(notices.get(plot) ?? []));
  }
}
