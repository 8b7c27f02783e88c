// Axes. Each has a title, a range and a `label` for each tick. uPlot places the ticks of a linear
// one. It cannot do so for a logarithmic one that is under a decade long, so those have `ticks`.

import { clock, minus, power, prefixed } from "./format.js";

const [LINEAR, LOGARITHMIC, ASINH] = [1, 3, 4];
const TIME_STEPS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400, 604800];

const inUnits = (unit) => (value) => minus(Number((value / unit).toPrecision(9)));

function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(13)));
}

function evenTicks(low, high, most) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / most));
  return multiples(low, high, decade * [1, 2, 5, 10].find((each) => each * decade >= (high - low) / most));
}

function logTicks(low, high, most) {
  const [bottom, top] = [Math.log10(low), Math.log10(high)];
  if (top - bottom < 0.8) return evenTicks(low, high, most);
  const inside = (steps) =>
    multiples(Math.floor(bottom), top, 1)
      .flatMap((exponent) => steps.map((each) => Number(`${each}e${exponent}`)))
      .filter((each) => each >= low * 0.9999 && each <= high * 1.0001);
  const fitting = [[1, 2, 5], [1, 3], [1]].map(inside).find((each) => each.length <= most + 1);
  return fitting ?? multiples(bottom, top, Math.ceil((top - bottom) / most)).map((each) => 10 ** each);
}

function signedTicks(low, high, most) {
  if (low > 0) return logTicks(low, high, most);
  if (high < 0) return logTicks(-high, -low, most).map((each) => -each).reverse();
  const [bottom, top] = [-Math.log10(1 - low), Math.log10(1 + high)];
  if (top - bottom < 3) return evenTicks(low, high, 2);
  return multiples(bottom, top, Math.ceil((top - bottom) / (most + 1))).map((each) => Math.sign(each) * 10 ** Math.abs(each));
}

export const linear = (title, low, high) => ({ kind: "linear", distr: LINEAR, title, range: [low, high], label: inUnits(1) });

export const phases = (limit) => ({
  ...linear("Phase (°)", -limit, limit),
  kind: "phase",
  steps: [0.1, 0.2, 0.5, 1, 2, 5, 15, 45, 90, 180],
});

export const logarithmic = (title, low, high, label = (each) => prefixed(each)) =>
  ({ kind: "log", distr: LOGARITHMIC, title, range: [low, high], label, ticks: logTicks });

/** Logarithmic on both sides of zero, and linear through it. */
export const signedLog = (title, decades) => ({
  kind: "signed", distr: ASINH, title, range: [-1, 1].map((sign) => sign * 10 ** (1.05 * decades)),
  label: (each) => prefixed(each), ticks: signedTicks,
});

export const frequencies = (lowHz, highHz) =>
  logarithmic("Frequency (MHz)", lowHz, Math.max(highHz, lowHz * 1.001), inUnits(1e6));

/** A linear axis with room around the values. */
export function around(title, values, leastMargin) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = Math.max(0.06 * (high - low), leastMargin);
  return linear(title, low - margin, high + margin);
}

/** With room around the values, and never so narrow that noise looks like structure. */
export function densities(values) {
  const [least, most] = values.length ? [Math.min(...values), Math.max(...values)] : [1e10, 1e12];
  const margin = Math.max((most / least) ** 0.06, 1.02);
  if (most / least > 100) {
    const label = (value, ticks) => {
      const [digits, exponent] = Number(value.toPrecision(3)).toExponential().split("e");
      if (digits === "1") return power(Number(exponent));
      return ticks.at(-1) / ticks[0] > 30 ? "" : `${digits}e${Number(exponent)}`;
    };
    return logarithmic("Density (m⁻³)", least / margin, most * margin, label);
  }
  const exponent = Math.floor(Math.log10(most));
  return logarithmic(`Density (${power(exponent)} m⁻³)`, least / margin, most * margin, inUnits(10 ** exponent));
}

/** `whole` is the range with no zoom. */
export const times = ({ from, to, whole }) => ({
  kind: "time", distr: LINEAR, title: "Probe time (UTC)", range: [from, to], whole, steps: TIME_STEPS,
  // Until a time is known there are no labels.
  label: (value, [first, second]) => (!to ? "" : second - first < 1 ? clock(value + 1e-4, 2).slice(3) : clock(value)),
});
