// A plot's cursor, its readout and its zoom, for a mouse, a finger or the keyboard.
//
// A figure's `samples()` are what the cursor stops on. Each has an `x`, perhaps a `y`, and a
// `describe` that gives the readout's lines. A `choose` is called on a click or Enter.

import { element, fill } from "./dom.js";

const LEAST_DRAG = 6;
// Of an axis's ends. Any closer, and its labels would all be the same.
const LEAST_RANGE = { time: 0.05, other: 1e-5 };

export class Cursor {
  #plot;
  #well;
  #chart;
  #figure;
  #readout = element("p", { className: "readout", hidden: true });
  #mark = element("i", { className: "mark", hidden: true });
  #sample;
  /** The place among the samples, while the keyboard has the cursor. */
  #index = null;

  constructor(plot, well) {
    [this.#plot, this.#well] = [plot, well];
    Object.assign(well, { tabIndex: 0, role: "group" });
    well.setAttribute("aria-describedby", "plot-keys");
    well.append(this.#readout);
    well.onkeydown = (event) => event.target === well && this.#press(event);
    well.onblur = () => this.#index !== null && this.#leave();
  }

  follow(chart, figure) {
    [this.#chart, this.#figure] = [chart, figure];
    const { over } = chart;
    let from = null;
    over.append(this.#mark);
    over.onpointerdown = ({ offsetX, offsetY }) => {
      from = [offsetX, offsetY];
      this.#index = null;
      chart.syncRect();
    };
    // uPlot drags only with a mouse.
    over.onpointermove = ({ pointerType, offsetX }) => {
      this.#index = null;
      if (pointerType !== "touch" || !from) return;
      const to = Math.min(Math.max(offsetX, 0), over.clientWidth);
      chart.setSelect({ left: Math.min(from[0], to), width: Math.abs(to - from[0]), top: 0, height: over.clientHeight }, false);
    };
    over.onpointerup = ({ pointerType }) => pointerType === "touch" && this.zoomToSelection();
    over.onpointercancel = () => chart.setSelect({ width: 0, height: 0 }, false);
    over.onclick = ({ offsetX, offsetY }) => {
      if (from && Math.hypot(offsetX - from[0], offsetY - from[1]) >= LEAST_DRAG) return;
      chart.setCursor({ left: offsetX, top: offsetY });
      this.#sample?.choose?.();
    };
    over.ondblclick = () => this.#plot.zoomTo(null);
  }

  refresh() {
    const chart = this.#chart;
    if (!chart) return;
    const { left, top } = chart.cursor;
    const samples = this.#index !== null || left >= 0 ? this.#visible() : [];
    const sample = (this.#sample = this.#index === null ? this.#nearest(samples, left, top) : samples.at(Math.min(this.#index, samples.length - 1)));
    this.#readout.hidden = !sample;
    this.#mark.hidden = sample?.y == null;
    if (!sample) return;
    const [x, y] = this.#place(sample);
    this.#mark.style.transform = `translate(${x}px, ${y}px)`;
    this.#mark.hidden ||= !(y >= 0 && y <= chart.over.clientHeight);
    this.#readout.ariaLive = this.#index === null ? "off" : "polite";
    this.#readout.classList.toggle("left", x > chart.over.clientWidth / 2);
    const lines = sample.describe(this.#index === null ? chart.posToVal(top, "y") : sample.y);
    fill(this.#readout, lines.filter(Boolean), (each) => element("span", {}, `${each} `));
  }

  zoomToSelection() {
    const chart = this.#chart;
    const { left, top, width, height } = chart.select;
    chart.setSelect({ width: 0, height: 0 }, false);
    if (width < LEAST_DRAG || height < LEAST_DRAG) return;
    const ranges = {};
    if (width < chart.over.clientWidth - 1) ranges.x = [left, left + width];
    if (height < chart.over.clientHeight - 1) {
      ranges.y = [top + height, top];
      if (this.#figure().right?.zooms) ranges.right = ranges.y;
    }
    this.#zoom(ranges);
  }

  /** To ranges in pixels. */
  #zoom(pixels) {
    const ranges = Object.entries(pixels).map(([key, ends]) => [key, ends.map((each) => this.#chart.posToVal(each, key))]);
    const least = (key, high) => (this.#figure()[key].kind === "time" ? LEAST_RANGE.time : LEAST_RANGE.other * Math.max(Math.abs(high), 1));
    if (ranges.every(([key, [low, high]]) => high - low > least(key, high))) this.#plot.zoomTo(Object.fromEntries(ranges));
  }

  #visible() {
    const { min, max } = this.#chart.scales.x;
    return this.#figure().samples().filter(({ x }) => x >= min && x <= max);
  }

  #place({ x, y }) {
    return [this.#chart.valToPos(x, "x"), y == null ? 0 : this.#chart.valToPos(y, "y")];
  }

  #nearest(samples, left, top) {
    let [best, least] = [undefined, Infinity];
    for (const each of samples) {
      const [x, y] = this.#place(each);
      const distance = Math.hypot(x - left, this.#figure().scattered ? y - top : 0);
      if (distance < least) [best, least] = [each, distance];
    }
    return best;
  }

  #leave() {
    this.#index = null;
    this.#chart.setCursor({ left: -10, top: -10 });
  }

  #step(to) {
    const samples = this.#visible();
    if (!samples.length) return;
    const last = samples.length - 1;
    this.#index = Math.min(Math.max(to(Math.min(this.#index ?? last + 1, last + 1)), 0), last);
    const [left, top] = this.#place(samples[this.#index]);
    this.#chart.setCursor({ left, top });
  }

  /** About the cursor, or else the middle. Zooming out stops at the whole plot. */
  #scale(factor) {
    const width = this.#chart.over.clientWidth;
    const about = this.#sample ? this.#place(this.#sample)[0] : width / 2;
    const ends = [about * (1 - factor), about + (width - about) * factor];
    const [low, high] = this.#figure().x.whole ?? this.#figure().x.range;
    const [from, to] = [low, high].map((each) => this.#chart.valToPos(each, "x"));
    const kept = this.#sample?.x;
    if (ends[0] <= from && ends[1] >= to) this.#plot.zoomTo(null);
    else this.#zoom({ x: [Math.max(ends[0], from), Math.min(ends[1], to)] });
    // The plot is drawn by the next frame, with other samples in view.
    if (kept == null || this.#index === null) return;
    requestAnimationFrame(() => this.#step(() => this.#visible().findIndex(({ x }) => x === kept)));
  }

  #press(event) {
    const stride = event.shiftKey ? 10 : 1;
    const action = {
      ArrowLeft: () => this.#step((at) => at - stride),
      ArrowRight: () => this.#step((at) => at + stride),
      Home: () => this.#step(() => 0),
      End: () => this.#step(() => Infinity),
      "+": () => this.#scale(0.5),
      "=": () => this.#scale(0.5),
      "-": () => this.#scale(2),
      0: () => this.#plot.zoomTo(null),
      Enter: () => this.#sample?.choose?.(),
    }[event.key];
    if (!action || !this.#chart || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
