// The form for a solve's options. A field left blank takes the service's default.

import { h } from "../report/dom.js";
import { exact, words } from "../report/format.js";
import { algorithmName, solverName } from "../report/summary.js";
import { choice, field, guarded, keepValues } from "./parts.js";
import { OPTION_LABELS } from "./wording.js";

const tidy = (figure) => Number(figure.toPrecision(12));
const READERS = {
  gap: (percent) => tidy(percent / 100),
  time_limit: Number,
  threads: Number,
  max_iterations: Number,
  seed: Number,
};

/** A job's options as the form holds them. */
export function formValues(options) {
  const values = Object.keys(OPTION_LABELS).map((name) => [name, options[name] ?? ""]);
  return { ...Object.fromEntries(values), gap: tidy(options.gap * 100) };
}

/** What a job was asked for. Its rarer options are named only where they are set. */
export function optionsText(options) {
  return [
    `Time limit ${exact(options.time_limit)} s`,
    `Gap to prove ${exact(tidy(options.gap * 100))}%`,
    algorithmName(options.algorithm),
    options.solver ? solverName(options.solver) : "Any solver",
    `${words(options.formulation)} formulation`,
    ...["threads", "max_iterations", "seed"].map((name) => options[name] && `${OPTION_LABELS[name]} ${options[name]}`),
    options.heuristic_cuts && OPTION_LABELS.heuristic_cuts,
    !options.explain && "No explanation",
  ]
    .filter(Boolean)
    .join(" · ");
}

/** The form starts from `values` and keeps them up to date. `onsolve` gets the job's name and its options. */
export function optionsForm(kind, usualName, values, onsolve) {
  const numeric = (name, placeholder, limits) =>
    field(OPTION_LABELS[name], h("input", { name, type: "number", placeholder, ...limits }));
  const list = (name, choices, label) =>
    field(
      OPTION_LABELS[name],
      choice(
        name,
        choices.map((each) => [each, each ? label(each) : "Any"]),
      ),
    );
  const tick = (name, checked) =>
    h("label", { class: "inline" }, h("input", { type: "checkbox", name, checked }), OPTION_LABELS[name]);

  function submit() {
    const read = ({ name, type, checked, value }) => (type === "checkbox" ? checked : (READERS[name] ?? String)(value));
    const given = [...form.elements].filter((control) => control.name in OPTION_LABELS && control.value !== "");
    return onsolve(
      form.elements.title.value.trim() || usualName,
      Object.fromEntries(given.map((it) => [it.name, read(it)])),
    );
  }

  const algorithms = kind.algorithms.toSorted((a, b) => (b === "auto") - (a === "auto"));
  const rare = h(
    "details",
    {
      open:
        ["threads", "max_iterations", "seed", "heuristic_cuts"].some((name) => values[name]) ||
        values.explain === false,
    },
    h("summary", {}, "More options"),
    h(
      "div",
      { class: "fields" },
      numeric("threads", "up to 4", { min: 1 }),
      numeric("max_iterations", "no limit", { min: 1 }),
      numeric("seed", "0", { min: 0 }),
      tick("heuristic_cuts", false),
      tick("explain", true),
    ),
  );
  const form = h(
    "form",
    { class: "stack", onsubmit: guarded("Solve", submit) },
    h(
      "div",
      { class: "fields whole" },
      field("Name", h("input", { name: "title", placeholder: usualName, maxlength: 200 })),
    ),
    h(
      "div",
      { class: "fields" },
      numeric("time_limit", "120", { min: 0, step: "any" }),
      numeric("gap", "0.1", { min: 0, max: 100, step: "any" }),
      list("algorithm", algorithms, algorithmName),
      list("solver", ["", "cbc", "highs"], solverName),
      list("formulation", ["tight", "published"], words),
    ),
    rare,
    h("div", {}, h("button", { class: "primary" }, "Solve")),
  );
  return keepValues(form, values);
}
