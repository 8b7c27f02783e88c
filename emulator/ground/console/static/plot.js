// A canvas with axes, sharp on any screen.

import { find, show } from "./dom.js";

const theme = getComputedStyle(document.documentElement);
const NAMES = ["well", "line", "edge", "text", "muted", "accent", "second", "stored", "warning", "page"];
export const INK = Object.fromEntries(NAMES.map((each) => [each, theme.getPropertyValue(`--${each}`)]));
export const DASHED = [5, 3];

export class Plot {
  #canvas;
  #paint = () => {};

  constructor(id) {
    this.panel = find(`#${id}`);
    this.#canvas = find("canvas", this.panel);
    this.pen = this.#canvas.getContext("2d");
    new ResizeObserver(() => this.draw(this.#paint)).observe(this.#canvas);
  }

  /** `paint` is called now, and again whenever the size changes. */
  draw(paint) {
    this.#paint = paint;
    const canvas = this.#canvas;
    [this.outerWidth, this.outerHeight] = [canvas.clientWidth, canvas.clientHeight];
    const [width, height] = [this.outerWidth, this.outerHeight].map((each) => Math.round(each * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.em = 0.6875 * parseFloat(theme.fontSize);
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.pen.clearRect(0, 0, this.outerWidth, this.outerHeight);
    this.pen.font = `${this.em}px ${theme.getPropertyValue("--sans")}`;
    this.pen.lineJoin = "round";
    if (this.outerWidth > 12 * this.em && this.outerHeight > 5 * this.em) paint();
  }

  /** A notice over the plot says that it is not current. */
  veil(text, tone) {
    const notice = find(".notice", this.panel);
    notice.hidden = !text;
    show(notice, text ?? "", `notice ${tone}`);
    this.panel.classList.toggle("stale", Boolean(text) && tone !== "quiet");
  }

  /** Draws the frame, and sets `x` and `y` to take values to pixels. `spare` is on the right. */
  axes(across, up, spare = 1) {
    const { em, pen } = this;
    [this.left, this.top] = [Math.round(5 * em), Math.round(0.5 * em)];
    this.width = Math.round(this.outerWidth - this.left - spare * em);
    this.height = Math.round(this.outerHeight - this.top - 3.1 * em);
    [this.right, this.bottom] = [this.left + this.width, this.top + this.height];
    this.x = (value) => this.left + this.width * across.at(value);
    this.y = (value) => this.bottom - this.height * up.at(value);
    pen.fillStyle = INK.well;
    pen.fillRect(this.left, this.top, this.width, this.height);
    for (const [value, label] of across.ticks(Math.max(this.width / (5.5 * em), 2))) {
      const x = Math.round(this.x(value));
      pen.fillStyle = INK.line;
      pen.fillRect(x, this.top, 1, this.height + 3);
      const fits = x + pen.measureText(label).width / 2 < this.outerWidth;
      if (fits) this.text(label, x, this.bottom + em, "center");
    }
    for (const [value, label] of up.ticks(Math.max(this.height / (1.9 * em), 2))) {
      const y = Math.round(this.y(value));
      pen.fillStyle = value === 0 ? INK.edge : INK.line;
      pen.fillRect(this.left - 3, y, this.width + 3, 1);
      this.text(label, this.left - 6, y, "right");
    }
    this.text(across.title, this.left + this.width / 2, this.bottom + 2.25 * em, "center");
    this.upright(up.title, 1.1 * em);
  }

  /** A second axis, on the right. Returns what takes its values to pixels. */
  rightAxis(scale, offset = 0) {
    const y = (value) => this.bottom - this.height * scale.at(value);
    for (const [value, label] of scale.ticks(Math.max(this.height / (2.4 * this.em), 2))) {
      this.text(label, this.right + offset + 4, y(value), "left");
    }
    this.upright(scale.title, this.outerWidth - this.em);
    return y;
  }

  text(text, x, y, textAlign, fillStyle = INK.muted) {
    Object.assign(this.pen, { textAlign, fillStyle, textBaseline: "middle" });
    this.pen.fillText(text, x, y + 0.5);
  }

  upright(text, x) {
    const half = this.pen.measureText(text).width / 2;
    this.pen.save();
    this.pen.translate(x, Math.max(this.top + this.height / 2, half + 1));
    this.pen.rotate(-Math.PI / 2);
    this.text(text, 0, 0, "center");
    this.pen.restore();
  }

  /** Keeps what `paint` draws within the frame. */
  inside(paint) {
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(this.left, this.top, this.width, this.height);
    this.pen.clip();
    paint();
    this.pen.restore();
  }

  /** Through points in pixels. A null breaks it, and a point left alone is drawn as a dot. */
  line(points, strokeStyle, lineWidth = 1.5, dash = []) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle, lineWidth });
    pen.setLineDash(dash);
    pen.beginPath();
    let last = null;
    points.forEach((point, index) => {
      if (!point) last = null;
      else if (!last) {
        pen.moveTo(...(last = point));
        if (!points[index + 1]) pen.lineTo(point[0] + lineWidth, point[1]);
      } else if (!points[index + 1] || Math.abs(point[0] - last[0]) + Math.abs(point[1] - last[1]) > 1) {
        pen.lineTo(...(last = point));
      }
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

/** The points of a line through snapshots, broken where one has no value or follows a gap. */
export function trace(snapshots, place) {
  const points = [];
  for (const each of snapshots) {
    if (!each.joined) points.push(null);
    points.push(place(each) || null);
  }
  return points;
}
