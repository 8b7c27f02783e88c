// Axes. Each has `at`, which takes a value to a share of its length, and `ticks`, which gives at
// most about that many pairs of a value and its label.

import { clock, minus, power, prefixed } from "./format.js";

const TIME_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400];

function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(13)));
}

function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * [1, 2, 5, 10].find((each) => each * decade >= least);
}

export function linear(title, low, high, step) {
  return {
    title,
    at: (value) => (value - low) / (high - low),
    ticks: (most) =>
      multiples(low, high, step ?? roundStep((high - low) / most)).map((each) => [each, minus(each)]),
  };
}

export function logarithmic(title, low, high, label) {
  const [bottom, top] = [Math.log10(low), Math.log10(high)];
  const inside = (steps) =>
    multiples(Math.floor(bottom), top, 1)
      .flatMap((exponent) => steps.map((each) => Number(`${each}e${exponent}`)))
      .filter((each) => each >= low * 0.9999 && each <= high * 1.0001);
  function values(most) {
    if (top - bottom < 0.8) return multiples(low, high, roundStep((high - low) / most));
    const fitting = [[1, 2, 5], [1, 3], [1]].map(inside).find((each) => each.length <= most + 1);
    return fitting ?? multiples(bottom, top, Math.ceil((top - bottom) / most)).map((each) => 10 ** each);
  }
  return {
    title,
    at: (value) => (Math.log10(value) - bottom) / (top - bottom),
    ticks: (most) => values(most).map((each) => [each, label(each)]),
  };
}

/** Logarithmic on both sides of zero, and linear through it. */
export function signedLog(title, decades) {
  return {
    title,
    at: (value) => 0.5 + (Math.sign(value) * Math.log10(1 + Math.abs(value))) / (2.1 * decades),
    ticks: (most) =>
      multiples(-decades, decades, Math.ceil((2 * decades) / (most + 1)))
        .map((exponent) => Math.sign(exponent) * 10 ** Math.abs(exponent))
        .map((each) => [each, prefixed(each)]),
  };
}

const inUnits = (unit) => (value) => String(Number((value / unit).toPrecision(9)));

export const frequencies = (lowHz, highHz) =>
  logarithmic("Frequency (MHz)", lowHz, Math.max(highHz, lowHz * 1.001), inUnits(1e6));

/** With room around the values, and never so narrow that noise looks like structure. */
export function densities(values) {
  const [least, most] = values.length ? [Math.min(...values), Math.max(...values)] : [1e10, 1e12];
  const margin = Math.max((most / least) ** 0.06, 1.02);
  if (most / least > 100) {
    const label = (value) => (value.toExponential()[0] === "1" ? power(Math.round(Math.log10(value))) : "");
    return logarithmic("Density (m⁻³)", least / margin, most * margin, label);
  }
  const exponent = Math.floor(Math.log10(most));
  const title = `Density (${power(exponent)} m⁻³)`;
  return logarithmic(title, least / margin, most * margin, inUnits(10 ** exponent));
}

export function times(from, to) {
  return {
    title: "Probe time (UTC)",
    at: (value) => (value - from) / (to - from),
    ticks(most) {
      if (!to) return []; // no time is known yet
      const least = (to - from) / most;
      const step = TIME_STEPS.find((each) => each >= least) ?? 86400 * Math.ceil(least / 86400);
      return multiples(from, to, step).map((each) => [each, clock(each)]);
    },
  };
}
