// Quantities as people write them: `1.2 MHz`, `100k`, `50 ms`, `1.5×10¹¹ m⁻³`, `1,200,000`.

const PREFIXES = { n: -9, u: -6, m: -3, "": 0, k: 3, K: 3, M: 6, G: 9 };
const RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹";
// A comma only parts thousands. `1,200 MHz` could be a decimal comma, and so needs a second one.
const NUMBER = /^([+-]?(?:[1-9]\d{0,2}(?:[, ]\d{3})+(?:\.\d*)?|\d+\.?\d*|\.\d+))(?:(?:e|\s*[×x*]\s*10\^)([+-]?\d+))?\s*(.*)$/i;
const PER_VOLUME = /^(?:(?:\/|per )\s*(c?m)\^?3|(c?m)\^?-3)$/;

/** With plain signs, and `^` before raised digits. */
const plain = (text) =>
  text.trim().replace(/\s+/g, " ").replace(/[µμ]/g, "u").replaceAll("−", "-")
    .replace(/[⁻⁰¹²³⁴-⁹]+/g, (run) => `^${[...run].map((each) => (each === "⁻" ? "-" : RAISED.indexOf(each))).join("")}`);

/** A unit as what it measures, and the power of ten that it is of the plain unit. */
function split(unit) {
  const volume = PER_VOLUME.exec(unit);
  if (volume) return ["m-3", (volume[1] ?? volume[2]) === "cm" ? 6 : 0];
  if (/^(mhz|MHZ)$/.test(unit)) return ["hz", 6]; // only `mHz` means millihertz
  const [, prefix, base] = /^([numkKMG]?)([Hh][Zz]|[sVvAaTFm])$/.exec(unit) ?? [, "", unit];
  return [base.toLowerCase(), PREFIXES[prefix]];
}

/**
 * The number that `text` is, in `unit`; or null if it is no number, or measures something else.
 * A number with no unit is taken to be in `assumed`.
 */
export function readQuantity(text, unit = "", assumed = unit) {
  const [, digits, exponent = 0, written] = NUMBER.exec(plain(text)) ?? [];
  if (!digits) return null;
  const [wanted, wantedPower] = split(plain(unit));
  const [given, givenPower] = /^[kKMG]$/.test(written) ? [wanted, PREFIXES[written]] : split(written || plain(assumed));
  if (given !== wanted || (givenPower > wantedPower && /^[^,.]*,\d{3}$/.test(digits))) return null;
  // Put together as text, since 1.1 × 1e6 is not a whole number in floating point.
  const value = Number(`${digits.replace(/[, ]/g, "")}e${Number(exponent) + givenPower - wantedPower}`);
  return Number.isFinite(value) ? value : null;
}

/** With every digit kept, so that it reads back the same: 1250000 Hz is `1.25 MHz`. */
export function writeQuantity(value, unit = "") {
  const [base, power] = split(plain(unit));
  const ladder = { hz: ["Hz", "kHz", "MHz", "GHz"], s: ["µs", "ms", "s"], v: ["mV", "V"] }[base] ?? [];
  const scaled = (to) => Number(`${value}e${power - split(plain(to))[1]}`);
  const best = ladder.findLast((each) => Math.abs(scaled(each)) >= 1);
  return best ? `${scaled(best)} ${best}` : `${value} ${unit}`.trim();
}
