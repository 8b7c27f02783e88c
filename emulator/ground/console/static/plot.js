// A plot in a panel. uPlot draws it; this gives it the theme's colours, a size and a zoom.

import { Cursor } from "./cursor.js";
import { element, fill, find, show } from "./dom.js";

const NAMES = ["well", "line", "edge", "text", "muted", "accent", "second", "stored", "good", "warning", "critical", "page"];
/** The theme's colours, as a canvas takes them. */
export const INK = {};
export const DASHED = [5, 3];

function mixInks() {
  const swatch = document.body.appendChild(element("i"));
  for (const name of NAMES) {
    swatch.style.color = `var(--${name})`;
    INK[name] = getComputedStyle(swatch).color;
  }
  swatch.remove();
}
mixInks();
addEventListener("themechange", mixInks);

export const faint = (ink, alpha) => ink.replace(")", `, ${alpha})`);

/** A line through `values`, one for each of the plot's `across`. A null breaks it. */
export const line = (values, ink, width = 1.5, more = {}) => ({ values, series: { stroke: () => INK[ink] ?? ink, width, ...more } });

/** uPlot's own points are circles, which are slower to draw. */
const squares = (size) => (chart, index, first, last) => {
  const [path, side, { scale }] = [new Path2D(), size * devicePixelRatio, chart.series[index]];
  for (let at = first; at <= last; at++) {
    const [x, y] = [chart.data[0][at], chart.data[index][at]];
    if (y != null) path.rect(chart.valToPos(x, "x", true) - side / 2, chart.valToPos(y, scale, true) - side / 2, side, side);
  }
  return { fill: path };
};

/** The same values as separate dots. */
export const dots = (values, ink, size, more = {}) => ({
  values,
  series: { width: 0, fill: () => INK[ink], paths: squares(size), ...more },
});

/** Snapshots in the order of time, with a null in each gap, for `line` to be made of. */
export function withGaps(snapshots) {
  const [times, entries] = [[], []];
  for (const each of snapshots) {
    if (each.time <= times.at(-1)) continue;
    if (!each.joined && times.length) {
      times.push((times.at(-1) + each.time) / 2);
      entries.push(null);
    }
    times.push(each.time);
    entries.push(each);
  }
  return [times, (value) => entries.map((each) => (each && value(each)) ?? null)];
}

/**
 * A subclass calls `draw` with a figure:
 *
 * - `x`, `y` and perhaps `right`, which are axes from scales.js, and `spare` ems on the right;
 * - `across`, the ascending x values, and `layers` of `line` and `dots` over them;
 * - `under` and `over`, which paint with `pen` whatever else it needs;
 * - `samples`, which gives what the cursor can stop on (see cursor.js).
 */
export class Plot {
  #chart;
  #figure;
  #shape;
  #well;
  #cursor;
  #reset = element("button", { hidden: true, className: "reset", onclick: () => this.#unzoom() }, "Reset zoom");
  #ranges = {};
  /** The range of each axis that has been zoomed. */
  zoom = {};

  constructor(id) {
    this.panel = find(`#${id}`);
    this.#well = find(".well", this.panel);
    this.#well.append(element("p", { className: "notice", hidden: true }), this.#reset);
    this.#cursor = new Cursor(this, this.#well);
    const rebuild = () => {
      this.#shape = null;
      this.redraw();
    };
    new ResizeObserver(rebuild).observe(this.#well);
    addEventListener("themechange", () => this.redraw());
  }

  redraw() {
    if (this.#figure) this.draw(this.#figure);
  }

  draw(figure) {
    this.#figure = figure;
    if (this.#well.clientWidth < 120 || this.#well.clientHeight < 60) return;
    const { x, y, right, across = [], layers = [] } = figure;
    const shape = JSON.stringify([x.kind, y.kind, right?.kind, layers.map((each) => each.series.scale)]);
    this.#ranges = { x: x.range, y: y.range, right: right?.range, ...this.zoom };
    if (shape !== this.#shape) this.#build();
    this.#shape = shape;
    this.#reset.toggleAttribute("hidden", !this.isZoomed);
    [x, y, right].forEach((axis, index) => axis && (this.#chart.axes[index].label = axis.title));
    this.#chart.setData([across, ...layers.map((each) => each.values)], false);
    this.#chart.setScale("x", { min: this.#ranges.x[0], max: this.#ranges.x[1] });
  }

  get isZoomed() {
    return Object.keys(this.zoom).length > 0;
  }

  /** `ranges` has those of `x`, `y` and `right` that change. With null, all go back. */
  zoomTo(ranges) {
    this.zoom = ranges ? { ...this.zoom, ...ranges } : {};
    this.redraw();
  }

  #unzoom() {
    this.zoomTo(null);
    this.#well.focus();
  }

  /** Names the colours. Each entry is a class of panels.css, and its text. */
  legend(entries) {
    fill(find(".legend", this.panel), entries.filter(Boolean), ([className, text]) => element("li", { className }, text));
  }

  /** A notice over the plot says that it is not current, or why it is empty. */
  veil(text, tone, reason = "") {
    const notice = find(".notice", this.panel);
    notice.toggleAttribute("hidden", !text);
    fill(notice, [text ?? "", reason], (each, index) => element(index ? "span" : "b", {}, each));
    show(notice, notice.textContent, `notice ${tone}`);
    this.panel.classList.toggle("stale", Boolean(text) && tone !== "quiet");
  }

  #build() {
    const { x, y, right, layers = [], spare = 1.4 } = this.#figure;
    const style = getComputedStyle(document.documentElement);
    const em = (this.em = 0.6875 * parseFloat(style.fontSize));
    const font = (this.font = `${Math.round(em)}px ${style.getPropertyValue("--sans")}`);
    const scale = (key, { distr }) => ({ time: false, distr, range: () => this.#ranges[key] });
    const axis = (key, side, size, more) => ({
      scale: key, side, size: Math.round(size * em), font, labelFont: font, label: " ", gap: 3,
      labelSize: Math.round(1.4 * em), labelGap: 0, space: (side === 2 ? 5.5 : 1.9) * em,
      stroke: () => INK.muted, ticks: { show: false }, grid: { width: 1, stroke: () => INK.line },
      filter: (_, values) => values,
      values: (_, values) => values.map((each) => this.#figure[key].label(each, values)),
      incrs: this.#figure[key].steps,
      splits: this.#figure[key].ticks && ((chart, _, low, high) =>
        this.#figure[key].ticks(low, high, Math.max(side === 2 ? chart.width / 5.5 : chart.height / 2.5, 2 * em) / em)),
      ...more,
    });
    const axes = [axis("x", 2, 1.7, { gap: 6 }), axis("y", 3, 3.6)];
    if (right) axes.push(axis("right", 1, spare - 1.4, { grid: { show: false }, gap: right.gap ?? 4 }));
    this.#chart?.destroy();
    this.#chart = new uPlot({
      width: this.#well.clientWidth, height: this.#well.clientHeight,
      padding: [Math.round(0.6 * em), right ? 0 : Math.round(spare * em), 2, 4],
      legend: { show: false },
      scales: { x: scale("x", x), y: scale("y", y), ...(right && { right: scale("right", right) }) },
      axes,
      series: [{}, ...layers.map((each) => ({ scale: "y", auto: false, pxAlign: 0, points: { show: false }, ...each.series }))],
      cursor: { points: { show: false }, drag: { x: true, y: true, uni: 20, dist: 6, setScale: false }, bind: { dblclick: () => null } },
      hooks: {
        drawAxes: [(chart) => this.#paint(chart, this.#figure.under)],
        draw: [(chart) => {
          this.#paint(chart, this.#figure.over);
          this.#paint(chart, this.#figure.beside, false);
          this.#cursor.refresh();
        }],
        setCursor: [() => this.#cursor.refresh()],
        setSelect: [() => this.#cursor.zoomToSelection()],
      },
    }, [[], ...layers.map(() => [])], this.#well);
    this.#cursor.follow(this.#chart, () => this.#figure);
  }

  /** In CSS pixels from the top left of the frame, to which `x` and `y` take values. */
  #paint(chart, paint, clipped = true) {
    if (!paint) return;
    const { ctx: pen, bbox } = chart;
    [this.pen, this.width, this.height] = [pen, bbox.width / devicePixelRatio, bbox.height / devicePixelRatio];
    pen.save();
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, bbox.left, bbox.top);
    pen.setLineDash([]);
    pen.font = this.font;
    pen.beginPath();
    pen.rect(0, 0, this.width, this.height);
    if (clipped) pen.clip();
    paint();
    pen.restore();
  }

  x(value) {
    return this.#chart.valToPos(value, "x");
  }

  y(value, scale = "y") {
    return this.#chart.valToPos(value, scale);
  }

  text(text, x, y, textAlign, fillStyle) {
    Object.assign(this.pen, { textAlign, fillStyle, textBaseline: "middle" });
    this.pen.fillText(text, x, y + 0.5);
  }

  /** Through points in any order, unlike `line`. A null breaks it. */
  stroke(points, strokeStyle, lineWidth = 1.5, dash = []) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle, lineWidth, lineCap: dash.length ? "butt" : "round" });
    pen.setLineDash(dash);
    pen.beginPath();
    points.forEach((point, index) => {
      if (point && !points[index - 1]) pen.moveTo(point[0] - 0.01, point[1]);
      if (point) pen.lineTo(...point);
    });
    pen.stroke();
    pen.setLineDash([]);
  }

  dot(x, y, fillStyle) {
    Object.assign(this.pen, { fillStyle, strokeStyle: INK.page, lineWidth: 1.5 });
    this.pen.beginPath();
    this.pen.arc(x, y, 0.33 * this.em, 0, 2 * Math.PI);
    this.pen.fill();
    this.pen.stroke();
  }
}

/** A plot against time. All of them share one zoom of that axis, which the history keeps. */
export class TimePlot extends Plot {
  constructor(id, history) {
    super(id);
    this.history = history;
  }

  get isZoomed() {
    return super.isZoomed || this.history.window !== null;
  }

  zoomTo(ranges) {
    const { x, ...others } = ranges ?? {};
    if (x || !ranges) this.history.zoom(x ?? null);
    super.zoomTo(ranges && others);
  }

  /** A line at the snapshot that the sweep and the figures show, if that is not the last. */
  markChosen({ current, to }) {
    if (!this.history.paused || !current || current.ended === to) return;
    const ends = [[this.x(current.time), 0], [this.x(current.time), this.height]];
    this.stroke(ends, INK.page, 3.5);
    this.stroke(ends, INK.second, 1.5);
  }
}
