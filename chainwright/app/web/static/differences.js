// A comparison of two results, A and B, in words and rows.

import { signed, words } from "../report/format.js";

const HEADLINES = {
  better: ["good", "B is proved better than A."],
  worse: ["warn", "B is proved worse than A."],
  same: ["plain", "A and B are worth the same."],
  not_proved: ["plain", "Neither is proved better."],
};
const WITHOUT_PLAN = { infeasible: "is infeasible", unbounded: "is unbounded", no_solution: "has found no plan" };

/** The tone, headline and detail of a notice. */
export function verdictOf({ results, differences: [{ verdict, objective_difference }] }, objective) {
  if (objective_difference === null) {
    if (verdict === "same") return ["plain", `Both are ${results[0].status}.`, "There is no plan to compare."];
    const lacking = results.flatMap(({ status }, at) =>
      status in WITHOUT_PLAN ? `${"AB"[at]} ${WITHOUT_PLAN[status]}` : [],
    );
    return [...HEADLINES[verdict], `${lacking.join(", and ")}.`];
  }
  const change = objective_difference
    ? `${objective} changes by ${signed(objective_difference)}`
    : `${objective} does not change`;
  const doubt =
    verdict === "not_proved" ? ", but the gaps leave it open: solve both with a smaller gap to settle it" : "";
  return [...HEADLINES[verdict], `${change}${doubt}.`];
}

/** The cells that differ in one table, as flat rows that all have the same columns. */
export function cellRows(cells) {
  const every = Object.fromEntries(cells.flatMap((cell) => Object.keys(cell.keys)).map((key) => [key, "all"]));
  return cells.map(({ keys, column, change, baseline, value }) => {
    const shown = (figure, lacking) => figure ?? (change === lacking ? "none" : column ? "blank" : "present");
    return {
      ...every,
      ...keys,
      column: column && words(column),
      A: shown(baseline, "added"),
      B: shown(value, "removed"),
      "B − A": baseline === null || value === null ? null : difference(value, baseline),
    };
  });
}

/** To the digits that the larger figure has, so that 0.3 − 0.1 is 0.2. */
function difference(value, baseline) {
  const places = 13 - Math.floor(Math.log10(Math.max(Math.abs(value), Math.abs(baseline))));
  return Number((value - baseline).toFixed(Math.min(100, Math.max(0, places))));
}
