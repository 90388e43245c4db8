// Two jobs side by side: A is the baseline, and B is set against it.

import { tabs } from "../report/controls.js";
import { card, fill, h, nothing, notice, stack } from "../report/dom.js";
import { diagnosisCard } from "../report/findings.js";
import { aligned, exact, number, signed, words } from "../report/format.js";
import { kindOf } from "../report/kinds/index.js";
import { planCards } from "../report/result.js";
import { groups } from "../report/rows.js";
import { figures, method } from "../report/summary.js";
import { dataTable, grid, tableTabs } from "../report/table.js";
import { jobPath, load } from "./api.js";
import { cellRows, verdictOf } from "./differences.js";
import { badge, heading, jobName } from "./parts.js";

const LETTERS = ["A", "B"];

export async function compareView(root, signal, ...ids) {
  const loadSide = (id) => Promise.all(["", "/result", "/scenario"].map((route) => load(jobPath(id) + route, signal)));
  const [comparison, ...loaded] = await Promise.all([
    load(`comparisons?job=${ids[0]}&job=${ids[1]}`, signal),
    ...ids.map(loadSide),
  ]);
  const sides = loaded.map(([job, result, scenario], at) => ({ letter: LETTERS[at], job, result, scenario }));
  const [difference] = comparison.differences;
  const { objective } = kindOf(comparison.kind);
  const swap = h("a", { class: "button", href: `#/compare/${ids.toReversed().join("/")}` }, "Swap A and B");
  // A is drawn first, so it must already know how far B's charts reach.
  const scales = new Map();
  if (sides[1].result.plan) planCards(sides[1].result, sides[1].scenario, { scales });
  fill(
    root,
    h("div", { class: "tools top" }, heading("Comparison"), swap),
    notice(...verdictOf(comparison, objective)),
    inputChanges(difference),
    h(
      "div",
      { class: "pair" },
      sides.map((side, at) => sideView(side, sides[1 - at], scales)),
    ),
    difference.objective_difference !== null && [
      h("div", { class: "pair" }, breakdownChanges(difference, sides, objective), decisionChanges(difference)),
      difference.amounts.length > 0 &&
        card(
          "Amounts that differ",
          "Sizes, quantities and costs in the plans' tables.",
          cellTabs("Amounts that differ", difference.amounts, aligned),
        ),
    ],
  );
}

function sideView({ letter, job, result, scenario }, other, scales) {
  // Beside its baseline or a sibling, a variant needs no more than its own name.
  const link = h("a", { href: `#/jobs/${job.id}` }, (job.name === other.job.name && job.variant) || jobName(job));
  const title = h("h2", { class: "heading" }, h("span", { class: "letter" }, letter), link, badge(job));
  return h(
    "div",
    { class: "side" },
    h("div", {}, title, h("p", { class: "muted" }, method(result))),
    stack(
      figures(result),
      result.plan && planCards(result, scenario, { scales }),
      result.diagnosis.length > 0 && diagnosisCard(result.diagnosis),
    ),
  );
}

function inputChanges({ inputs }) {
  const title = "Inputs that differ";
  return card(
    title,
    null,
    inputs.length ? cellTabs(title, inputs, () => exact) : nothing("Both scenarios hold the same data."),
  );
}

/** `formatOf` gives the format for a table's figures. */
function cellTabs(label, tables, formatOf) {
  function formats(cells) {
    const format = formatOf(cells.flatMap((cell) => [cell.baseline, cell.value]));
    return { A: format, B: format, "B − A": (value) => signed(value, format) };
  }

  const entry = ({ table, cells, complete }) => ({
    label: words(table),
    badge: `${number(cells.length)}${complete ? "" : "+"}`,
    build: () => [
      dataTable(words(table), cellRows(cells), { formats: formats(cells), blank: "" }),
      !complete && h("p", { class: "muted footnote" }, `More differ than these ${number(cells.length)}.`),
    ],
  });
  return tabs(label, tables.map(entry));
}

function breakdownChanges({ breakdown, objective_difference }, [a, b], objective) {
  const total = {
    item: objective,
    baseline: a.result.objective,
    value: b.result.objective,
    difference: objective_difference,
  };
  const rows = [...breakdown, total];
  const money = aligned(rows.flatMap((row) => [row.baseline, row.value]));
  const cell = (row, text) => (row === total ? h("strong", {}, text) : text);
  const columns = [
    { label: "Item", cell: (row) => cell(row, words(row.item)) },
    { label: "A", numeric: true, cell: (row) => cell(row, money(row.baseline)) },
    { label: "B", numeric: true, cell: (row) => cell(row, money(row.value)) },
    { label: "B − A", numeric: true, cell: (row) => cell(row, signed(row.difference, money)) },
  ];
  return card("What changes in value", null, grid("What changes in value", columns).show(rows));
}

function decisionChanges({ decisions, amounts }) {
  const tables = groups(decisions, "table").map((same) => [
    same[0].table,
    same.map(({ change, decision }) => ({ only_in: change === "added" ? "B" : "A", ...decision })),
  ]);
  const title = "Decisions that differ";
  const none = amounts.length ? "The plans differ only in the amounts below." : "The plans are the same.";
  return card(title, null, tables.length ? tableTabs(title, tables) : nothing(none));
}
