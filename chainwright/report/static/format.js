// Figures and words as people read them. What is unknown is a dash, never a zero.

const UNKNOWN = "–";

function formatter(options) {
  const format = new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options });
  return (value) => (value == null ? UNKNOWN : format.format(value).replace("-", "−"));
}

const ordinary = formatter({ maximumFractionDigits: 2 });
const small = formatter({ maximumSignificantDigits: 3 });
const cents = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const large = formatter({ maximumFractionDigits: 0 });

/** For a figure that someone will type in, or has. */
export const exact = formatter({ maximumSignificantDigits: 15 });
export const compact = formatter({ notation: "compact", maximumSignificantDigits: 3 });
export const tick = formatter({ notation: "compact", maximumSignificantDigits: 6 });
export const share = formatter({ style: "percent" });
const roundedUp = formatter({ style: "percent", maximumSignificantDigits: 2, roundingMode: "ceil" });

/** A gap is rounded up, so that it never claims more than was proved; but the solvers' rounding counts as none. */
export function gapText(gap) {
  return roundedUp(gap && (gap < 1e-9 ? 0 : Number(gap.toPrecision(9))));
}

/** A format for figures that are read together: with two decimals throughout, where any of them needs some. */
export function aligned(values) {
  const sizes = values.filter((value) => value && typeof value === "number").map(Math.abs);
  if (sizes.every((size) => Number.isInteger(size) || size >= 1e6)) return number;
  return (value) => (value && Math.abs(value) < 0.1 ? small : cents)(value);
}

export function number(value) {
  const size = Math.abs(value);
  return (size < 1 ? small : size < 1e6 ? ordinary : large)(value);
}

export function signed(value, format = number) {
  return (value > 0 ? "+" : "") + format(value);
}

export function duration(seconds) {
  if (seconds == null) return UNKNOWN;
  if (seconds < 100) return `${seconds.toFixed(seconds < 1 ? 2 : 1)} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${Math.floor(seconds % 60)} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Text on one line, less the controls with which a name could turn the figure beside it back to front. */
export function plain(text) {
  return text.replace(/[\u202a-\u202e\u2066-\u2069]/g, "\ufffd").replace(/[\r\n]+/g, " ");
}

/** A field's or table's identifier as a heading. Not for users' names. */
export function words(identifier) {
  return identifier.charAt(0).toUpperCase() + identifier.slice(1).replaceAll("_", " ");
}

export function count(amount, noun, plural = `${noun}s`) {
  return `${number(amount)} ${amount === 1 ? noun : plural}`;
}

export function ordinal(position) {
  const ending = { one: "st", two: "nd", few: "rd" }[new Intl.PluralRules("en", { type: "ordinal" }).select(position)];
  return `${number(position)}${ending ?? "th"}`;
}

/** A thing's name with its site in front, unless the name already says where it is. */
export function sited({ name, site }) {
  return name.includes(site) ? name : `${site} · ${name}`;
}

/** The keys of a cell, such as "line Line 1, period Week 2". */
export function place(keys) {
  return Object.entries(keys)
    .map(([key, name]) => `${key.replaceAll("_", " ")} ${name}`)
    .join(", ");
}
