// What a result says beyond its plan: the diagnosis, the bottlenecks, and faults in the input.

import { rankingCaveat } from "./claims.js";
import { pager } from "./controls.js";
import { card, h, nothing, notice } from "./dom.js";
import { aligned, count, exact, number, ordinal } from "./format.js";
import { groups, most, sum } from "./rows.js";
import { dataTable, grid } from "./table.js";

const BOTTLENECKS_A_PAGE = 8;
const UNMET_REASONS = {
  unprofitable: "would not pay",
  short_of_capacity: "short of capacity",
  unreachable: "cannot be reached",
};

/** A change is told by its names and not by its row, whose number in the user's sheet a result cannot know. */
export function diagnosisCard(changes, control) {
  const columns = [
    { label: "Change", cell: (change) => change.message },
    { label: "Table", cell: (change) => h("code", {}, change.table) },
    { label: "Column", cell: (change) => change.column && h("code", {}, change.column) },
    { label: "New value", numeric: true, cell: (change) => (change.column ? exact(change.value) : "remove the row") },
  ];
  return card(
    "Diagnosis",
    "Made together, these changes let a plan exist.",
    grid("Diagnosis", columns, { wordy: true }).show(changes),
    control && h("div", { class: "footnote" }, control),
  );
}

export function bottlenecksCard(explanation) {
  const { basis, bottlenecks, unmet_demand } = explanation;
  // Limits come in different units, so they are compared by the worth of easing each by the same share.
  const worth = ({ value, limit }) => (value === null || limit === 0 ? null : (value * Math.abs(limit)) / 100);
  const greatest = most(bottlenecks.map(worth), 0) || 1;
  const figure = aligned(bottlenecks.map(worth));
  const meter = (row) => h("span", { class: "meter", style: { "--share": worth(row) / greatest } });
  const columns = [
    { label: "Limit", cell: (row) => row.message },
    {
      label: "Worth of easing by 1%",
      numeric: true,
      cell: (row) =>
        row.limit === 0 ? h("span", { class: "muted" }, "the limit is zero") : [figure(worth(row)), meter(row)],
    },
  ];
  const table = grid("Bottlenecks", columns, { wordy: true });
  const pages = pager(BOTTLENECKS_A_PAGE, table.show);
  pages.show(bottlenecks);
  const caveat = rankingCaveat(explanation);
  const unmet = groups(unmet_demand, "reason").map(
    (same) => `${number(sum(same, "quantity"))} in ${count(same.length, "place")} (${UNMET_REASONS[same[0].reason]})`,
  );
  return card(
    "Bottlenecks",
    basis,
    bottlenecks.length ? [caveat && notice("warn", caveat), table.element] : nothing(caveat),
    h(
      "div",
      { class: "tools footnote" },
      h("p", {}, unmet.length > 0 && [h("strong", {}, "Unmet demand: "), `${unmet.join("; ")}.`]),
      pages.element,
    ),
  );
}

/** As flat rows, with a column for each key. */
export function unmetRows(unmet) {
  return unmet.map(({ keys, quantity, reason }) => ({ ...keys, quantity, reason: UNMET_REASONS[reason] }));
}

/** Errors or warnings, each with its place in the input. `row` leaves out headers, so it is no sheet's row number. */
export function faultTable(label, faults) {
  const rows = faults.map(({ source, table, row, column, message }) => ({
    message,
    place: source ?? (row && `${ordinal(row)} row of data`),
    table,
    column,
  }));
  return dataTable(label, rows, { wordy: true, blank: "" });
}

export function warningsCard(warnings) {
  return card("Warnings", "Legal, but worth a look.", faultTable("Warnings", warnings));
}
