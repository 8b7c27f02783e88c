// Numbers and times as text.

export const SIGNS = { good: "●", warning: "▲", critical: "■", quiet: "○" };
const GROUPED = new Intl.NumberFormat("en-US");
const NONE = "–";
const PREFIXES = ["m", "", "k", "M", "G"];

export const signed = (tone, text) => `${SIGNS[tone]} ${text}`;
export const words = (name) => name.replaceAll("_", " ");
export const whole = (value) => GROUPED.format(Math.round(value));
export const minus = (text) => String(text).replace("-", "−");
export const fixed = (value, digits, unit = 1) =>
  value == null ? NONE : minus((value / unit).toFixed(digits));

export const power = (exponent) =>
  "10" + [...String(exponent)].map((each) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[each] ?? "⁻").join("");

export function scientific(value, digits) {
  if (value == null) return NONE;
  const [mantissa, exponent] = value.toExponential(digits).split("e");
  return `${mantissa}×${power(Number(exponent))}`;
}

/** As `1.25 MHz`, or with no unit as `10k`. */
export function prefixed(value, unit = "", figures = 3) {
  const rounded = Number(value.toPrecision(figures));
  const step = rounded ? Math.min(Math.max(Math.floor(Math.log10(Math.abs(rounded)) / 3), -1), 3) : 0;
  const number = minus(Number((rounded / 1000 ** step).toPrecision(figures)));
  return `${number}${unit && " "}${PREFIXES[step + 1]}${unit}`;
}

export const percentage = (sigma, value) => (sigma / value > 0 ? `±${Number(((100 * sigma) / value).toPrecision(2))}%` : "");

export const latitude = (degrees) => `${Math.abs(degrees).toFixed(2)}° ${degrees < 0 ? "S" : "N"}`;
export const longitude = (degrees) => `${Math.abs(degrees).toFixed(2)}° ${degrees < 0 ? "W" : "E"}`;

export const dated = (time) =>
  time == null ? NONE : new Date(time * 1000).toISOString().slice(0, 19).replace("T", " ");

export const clock = (time, decimals = 0) =>
  time == null ? "--:--:--" : new Date(time * 1000).toISOString().slice(11, decimals ? 20 + decimals : 19);

export function duration(seconds) {
  const s = Math.floor(seconds);
  if (s < 120) return `${s} s`;
  return s < 7200 ? `${Math.floor(s / 60)} min` : `${Math.floor(s / 3600)} h`;
}
