// The plots, and what is said over them when they are not current or have nothing to show.

import { DensityAgainstTime, Profile } from "./density.js";
import { clock, words } from "./format.js";
import { SweepPlot } from "./sweep.js";
import { Trend } from "./trend.js";
import { Waterfall } from "./waterfall.js";

export class Plots {
  #sweep = new SweepPlot();
  #profile;
  #density;
  #all;

  constructor(history, trended) {
    [this.#profile, this.#density] = [new Profile(history), new DensityAgainstTime(history)];
    this.#all = [this.#sweep, new Waterfall(history), this.#profile, this.#density];
    this.trend = new Trend(history, trended);
  }

  update(view) {
    for (const plot of [...this.#all, this.trend]) plot.update(view);
  }

  veil({ current, lastSweep, hasDensity }, fresh, investigating, antenna) {
    const notices = new Map();
    if (current?.method === "track") {
      const text = lastSweep ? `Tracking: this sweep is from ${clock(lastSweep.time)}` : "Tracking: no sweeps";
      notices.set(this.#sweep, [text, "held"]);
    }
    if (this.#sweep.gone) notices.set(this.#sweep, ["This sweep is no longer kept", "quiet"]);
    if (current && !hasDensity) {
      const reason = antenna && antenna !== "deployed" ? `The antenna is ${antenna}.` : `The status is “${words(current.status)}”.`;
      for (const plot of [this.#profile, this.#density]) notices.set(plot, ["No density yet", "quiet", reason]);
    }
    if (this.#profile.lack) notices.set(this.#profile, [this.#profile.lack, "quiet"]);
    if (fresh.notice && !investigating) {
      const alarming = fresh.tone === "warning" || fresh.tone === "critical";
      // What has ended or is in standby is still worth reading, so only the sweep is covered.
      for (const plot of alarming || !(current || hasDensity) ? this.#all : [this.#sweep]) {
        notices.set(plot, [fresh.notice, alarming ? fresh.tone : "held", plot === this.#sweep ? fresh.reason : ""]);
      }
    }
    for (const plot of this.#all) plot.veil(...(notices.get(plot) ?? []));
  }
}
