// How a solve ended, in a sentence and four figures.

import { proof } from "./claims.js";
import { h, notice } from "./dom.js";
import { aligned, duration, gapText, words } from "./format.js";
import { kindOf } from "./kinds/index.js";

const ENDINGS = {
  time_limit: "The time limit was reached.",
  iteration_limit: "The iteration limit was reached.",
  stall: "The method could do no more.",
  request: "It was stopped on request.",
};

export function algorithmName(algorithm) {
  return algorithm === "bilevel" ? "Bi-level" : words(algorithm);
}

export function solverName(solver) {
  return solver.replace("cbc", "CBC").replace("highs", "HiGHS").replace("+", " and ");
}

export function method({ kind, algorithm, solver, formulation }) {
  return `${words(kind)} · ${algorithmName(algorithm)} on ${solverName(solver)} · ${words(formulation)} formulation`;
}

export function verdict(result) {
  const { status, stopped_by, diagnosis } = result;
  const ending = ENDINGS[stopped_by] ?? "";
  const remedy = diagnosis.length ? "The changes below would make one possible." : "No diagnosis was made.";
  const [tone, headline, detail] = {
    optimal: ["good", "Optimal plan.", `It passed its audit. ${proof(result)}`],
    feasible: ["warn", "Feasible plan.", `${ending} The plan passed its audit. ${proof(result)}`],
    infeasible: ["bad", "Infeasible.", `It is proved that no plan meets every limit. ${remedy}`],
    unbounded: ["bad", "Unbounded.", "The objective can improve without end: a limit is probably missing."],
    no_solution: [
      "warn",
      "No plan was found.",
      `${ending} One may still exist: try a longer time or another algorithm.`,
    ],
  }[status];
  return notice(tone, headline, detail);
}

/** From a result, or from a trace point with the job's `kind`. */
export function figures({ kind, objective, bound, gap, seconds }) {
  const money = aligned([objective, bound]);
  const tile = (label, value, note) =>
    h("div", {}, h("dt", {}, label), h("dd", { class: "figure" }, value), h("dd", { class: "muted" }, note));
  return h(
    "dl",
    { class: "figures" },
    tile(kindOf(kind).objective, money(objective), objective == null ? "no plan" : "of the best audited plan"),
    tile("Bound", money(bound), bound == null ? "none proved" : "that no plan can beat"),
    tile("Gap", gapText(gap), "between the two"),
    tile("Time", duration(seconds), "to build and solve"),
  );
}
