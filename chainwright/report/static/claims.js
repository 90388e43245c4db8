// Sentences that claim something of a result, each no more than was proved.

import { count, gapText, number } from "./format.js";

/** How far a plan can be from the best possible. The gap is a share of the larger figure, and so can understate that. */
export function proof({ objective, bound, gap, sense }) {
  if (gap === null) return "No bound was proved, so a much better plan may exist.";
  if (gapText(gap) === gapText(0)) return "It is proved that no plan is better.";
  const distance = Math.abs(bound - objective);
  // Where the best possible may be zero, no share of it says anything.
  const amount = objective * bound > 0 ? gapText(distance / Math.abs(bound)) : number(distance);
  return sense === "minimize"
    ? `Its cost is proved to be at most ${amount} above the lowest possible.`
    : `Its value is proved to be at most ${amount} below the best possible.`;
}

/** What a reader must know of a list of bottlenecks, or null if it speaks for itself. */
export function rankingCaveat({ bottlenecks, marginal_values, complete }) {
  const unsettled = marginal_values?.filter((limit) => limit.value === null).length ?? 0;
  if (unsettled)
    return `This ranking is incomplete: time ran out before ${count(unsettled, "limit")} could be valued, and any of them may belong at the top.`;
  if (!bottlenecks.length && marginal_values === null) return "There was no time to find what each limit is worth.";
  if (complete === false) return "This ranking is incomplete: time ran out before every limit could be valued.";
  if (bottlenecks.length) return null;
  // Version 0.1.0 did not say, and passed over limits of zero.
  if (!complete) return "No bottleneck was found.";
  return "With this plan's decisions kept, easing one limit gains nothing, unless it is a market's. Easing several, or deciding otherwise, may still pay.";
}
