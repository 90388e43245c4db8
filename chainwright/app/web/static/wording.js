// The service words its messages for programs and the command line too. Here they name the page's own controls.

export const OPTION_LABELS = {
  time_limit: "Time limit (s)",
  gap: "Gap to prove (%)",
  algorithm: "Algorithm",
  solver: "Solver",
  formulation: "Formulation",
  threads: "Threads",
  max_iterations: "Most iterations",
  seed: "Seed",
  heuristic_cuts: "Heuristic cuts",
  explain: "Explain the result",
};
export const READING_LABELS = {
  decimal_mark: "Decimal mark",
  date_order: "Dates",
  encoding: "Encoding",
  fill_down: "Fill blank keys from above",
  add_up_repeats: "Add up repeated lines",
  dates_to_periods: "Put dates into their periods",
  skip_outside_horizon: "Skip periods outside the horizon",
  infer_entities: "Take names from the tables that use them",
  rename: "Your names for ours",
};
// As in `rename (--rename 'Qty=maximum')`. A long example is cut, and so lacks its closing quote.
const FLAG = /\b([a-z_]+) \(--[a-z-]+(?: ('(?:[^'\\]|\\.)*'|"[^"]*"|[^…]*…))?\)/g;

export function inPageTerms(message) {
  return message
    .replace(FLAG, (whole, name, example) =>
      Object.hasOwn(READING_LABELS, name) ? `“${READING_LABELS[name]}”${example ? ` (${example})` : ""}` : whole,
    )
    .replace(/, with the same Idempotency-Key\.$/, ".")
    .replace(/: see errors\.$/, ".")
    .replace(/give the folder that it is in\.$/, "drop it together with the others, or their folder.");
}

export function faultInPageTerms(fault) {
  const control =
    fault.table === null &&
    Object.entries({ ...OPTION_LABELS, ...READING_LABELS }).find(([name]) => name === fault.column);
  if (!control) return { ...fault, message: inPageTerms(fault.message) };
  const [name, label] = control;
  const message = inPageTerms(fault.message).replace(new RegExp(`(^|of )${name}\\b`), `$1“${label}”`);
  return { ...fault, message, column: null, source: fault.source ?? label };
}
