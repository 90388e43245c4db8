// The charts' colours.

export const INK = "#17232e";
export const MUTED = "#5a6875";
export const RULE = "#e4e8ec";
export const ACCENT = "#0e7273";
export const GAIN = "#3a9d8f";
export const LOSS = "#dd7a5f";
export const BOUND = "#c2790f";

// All light enough to carry dark text.
const SERIES = "#6aa9e0 #f3b352 #63c1a8 #ee8f7d #ab97dd #b4cd68 #ec9fc6 #79d0e0 #cba683 #9fadbd #e9d662 #86b98a".split(
  " ",
);

export function colourAt(position) {
  // Past the chosen colours, steps of the golden angle keep neighbours apart.
  return SERIES[position] ?? `hsl(${Math.round(position * 137.5) % 360}, 55%, ${[82, 68, 76][position % 3]}%)`;
}

/** A Map from each name to its colour. Order decides, so a name looks the same in every plan of a scenario. */
export function palette(names) {
  return new Map(names.map((name, position) => [name, colourAt(position)]));
}
