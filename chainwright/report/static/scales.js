// Scales that the charts of two plans share. `scales` is a Map that both are drawn with, or undefined for a plan alone.

import { most } from "./rows.js";

/** The largest value that any plan has given under this key. */
export function widest(scales, key, value) {
  return scales ? scales.set(key, Math.max(value, scales.get(key) ?? value)).get(key) : value;
}

/** The settings of a value axis that holds zero and every plan's values, in about so many round steps. */
export function sharedAxis(scales, key, values, steps) {
  if (!scales) return { splitNumber: steps };
  const high = widest(scales, `high ${key}`, most(values, 0));
  const low = -widest(
    scales,
    `low ${key}`,
    most(
      values.map((value) => -value),
      0,
    ),
  );
  const rough = (high - low) / (steps + 1) || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const interval = [1, 2, 5, 10].find((digit) => digit * power >= rough) * power;
  return {
    min: Math.floor(low / interval) * interval + 0,
    max: Math.max(1, Math.ceil(high / interval)) * interval,
    interval,
  };
}
