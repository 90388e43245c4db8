// What a result says beyond its plan: the diagnosis, the bottlenecks, and faults in the input.

import { pager } from "./controls.js";
import { card, h, nothing } from "./dom.js";
import { aligned, count, number } from "./format.js";
import { groups, most, sum } from "./rows.js";
import { dataTable, grid } from "./table.js";

const BOTTLENECKS_A_PAGE = 8;
const UNMET_REASONS = {
  unprofitable: "would not pay",
  short_of_capacity: "short of capacity",
  unreachable: "cannot be reached",
};

export function diagnosisCard(changes) {
  const columns = [
    { label: "Change", cell: (change) => change.message },
    { label: "Table", cell: (change) => h("code", {}, change.table) },
    { label: "Row", numeric: true, cell: (change) => number(change.row) },
    { label: "By", numeric: true, cell: (change) => (change.column === null ? "remove" : number(change.amount)) },
    { label: "New value", numeric: true, cell: (change) => number(change.value) },
  ];
  const caption = "Made together, these changes let a plan exist.";
  return card("Diagnosis", caption, grid("Diagnosis", columns).show(changes));
}

export function bottlenecksCard({ basis, bottlenecks, marginal_values, unmet_demand }) {
  // Limits come in different units, so they are compared by the worth of easing each by the same share.
  const worth = ({ value, limit }) => (value === null || limit === 0 ? null : (value * Math.abs(limit)) / 100);
  const greatest = most(bottlenecks.map(worth), 0) || 1;
  const figure = aligned(bottlenecks.map(worth));
  const meter = (row) => h("span", { class: "meter", style: { "--share": worth(row) / greatest } });
  const columns = [
    { label: "Limit", cell: (row) => row.message },
    { label: "Worth of easing by 1%", numeric: true, cell: (row) => [figure(worth(row)), meter(row)] },
  ];
  const table = grid("Bottlenecks", columns);
  const pages = pager(BOTTLENECKS_A_PAGE, table.show);
  pages.show(bottlenecks);
  const none =
    marginal_values === null
      ? "There was no time to find what each limit is worth."
      : "No single limit holds this plan back.";
  const unmet = groups(unmet_demand, "reason").map(
    (same) => `${number(sum(same, "quantity"))} in ${count(same.length, "place")} (${UNMET_REASONS[same[0].reason]})`,
  );
  return card(
    "Bottlenecks",
    basis,
    bottlenecks.length ? table.element : nothing(none),
    h(
      "div",
      { class: "tools footnote" },
      h("p", {}, unmet.length > 0 && [h("strong", {}, "Unmet demand: "), `${unmet.join("; ")}.`]),
      pages.element,
    ),
  );
}

/** Errors or warnings, each with its place in the input. */
export function faultTable(label, faults) {
  const rows = faults.map(({ source, table, row, column, message }) => ({ source, table, row, column, message }));
  return dataTable(label, rows);
}

export function warningsCard(warnings) {
  return card("Warnings", "Legal, but worth a look.", faultTable("Warnings", warnings));
}
