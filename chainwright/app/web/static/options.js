// The form for a solve's options. A field left blank takes the service's default.

import { h } from "../report/dom.js";
import { words } from "../report/format.js";
import { algorithmName } from "../report/summary.js";
import { choice, field, guarded } from "./parts.js";

const READERS = {
  gap: (percent) => percent / 100,
  time_limit: Number,
  threads: Number,
  max_iterations: Number,
  seed: Number,
};

export function optionsForm(kind, onsolve) {
  const numeric = (name, placeholder, limits) => h("input", { name, type: "number", placeholder, ...limits });
  const heuristicCuts = h("input", { type: "checkbox" });

  function submit() {
    const given = [...new FormData(form)].filter(([, value]) => value !== "");
    const options = Object.fromEntries(given.map(([name, value]) => [name, (READERS[name] ?? String)(value)]));
    return onsolve({ ...options, heuristic_cuts: heuristicCuts.checked });
  }

  const algorithms = kind.algorithms.toSorted((a, b) => (b === "auto") - (a === "auto"));
  const form = h(
    "form",
    { class: "stack", onsubmit: guarded(submit) },
    h(
      "div",
      { class: "fields" },
      field("Time limit (s)", numeric("time_limit", "120", { min: 0, step: "any" })),
      field("Gap to prove (%)", numeric("gap", "0.1", { min: 0, max: 100, step: "any" })),
      field(
        "Algorithm",
        choice(
          "algorithm",
          algorithms.map((name) => [name, algorithmName(name)]),
        ),
      ),
      field(
        "Solver",
        choice("solver", [
          ["", "Any"],
          ["cbc", "CBC"],
          ["highs", "HiGHS"],
        ]),
      ),
      field(
        "Formulation",
        choice(
          "formulation",
          ["tight", "published"].map((name) => [name, words(name)]),
        ),
      ),
    ),
    h(
      "details",
      {},
      h("summary", {}, "More options"),
      h(
        "div",
        { class: "fields" },
        field("Threads", numeric("threads", "up to 4", { min: 1 })),
        field("Most iterations", numeric("max_iterations", "no limit", { min: 1 })),
        field("Seed", numeric("seed", "0", { min: 0 })),
        h("label", { class: "inline" }, heuristicCuts, "Heuristic cuts"),
      ),
    ),
    h("div", {}, h("button", { class: "primary" }, "Solve")),
  );
  return form;
}
