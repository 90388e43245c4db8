// Two jobs side by side: A is the baseline, and B is set against it.

import { card, fill, h, nothing, notice, stack } from "../report/dom.js";
import { aligned, signed, words } from "../report/format.js";
import { kindOf } from "../report/kinds/index.js";
import { planCards } from "../report/result.js";
import { diagnosisCard } from "../report/findings.js";
import { groups } from "../report/rows.js";
import { figures, method } from "../report/summary.js";
import { grid, tableTabs } from "../report/table.js";
import { get, jobPath } from "./api.js";
import { badge, heading, jobLink } from "./parts.js";

const LETTERS = ["A", "B"];
const VERDICTS = {
  better: ["good", "B is proved better than A."],
  worse: ["warn", "B is proved worse than A."],
  same: ["plain", "A and B are worth the same."],
  not_proved: ["plain", "Neither is proved better."],
};

export async function compareView(root, signal, ...ids) {
  const load = (id) => Promise.all(["", "/result", "/scenario"].map((route) => get(jobPath(id) + route, signal)));
  const [comparison, ...loaded] = await Promise.all([
    get(`comparisons?job=${ids[0]}&job=${ids[1]}`, signal),
    ...ids.map(load),
  ]);
  const sides = loaded.map(([job, result, scenario], at) => ({ letter: LETTERS[at], job, result, scenario }));
  const [difference] = comparison.differences;
  const { objective } = kindOf(comparison.kind);
  const swap = h("a", { class: "button", href: `#/compare/${ids.toReversed().join("/")}` }, "Swap A and B");
  fill(
    root,
    h("div", { class: "tools top" }, heading("Comparison"), swap),
    notice(...VERDICTS[difference.verdict], reasoning(difference, objective)),
    h("div", { class: "pair" }, sides.map(sideView)),
    difference.objective_difference !== null &&
      h("div", { class: "pair" }, breakdownChanges(difference, sides, objective), decisionChanges(difference)),
  );
}

function reasoning({ objective_difference, verdict }, objective) {
  if (objective_difference === null) return "At least one of them has no plan.";
  const change = `${objective} changes by ${signed(objective_difference)}`;
  return verdict === "not_proved"
    ? `${change}, which is within the gaps: solve both with a smaller gap to settle it.`
    : `${change}.`;
}

function sideView({ letter, job, result, scenario }) {
  const title = h("h2", { class: "heading" }, h("span", { class: "letter" }, letter), jobLink(job), badge(job));
  return stack(
    h("div", {}, title, h("p", { class: "muted" }, method(result))),
    figures(result),
    result.plan && planCards(result, scenario),
    result.diagnosis.length > 0 && diagnosisCard(result.diagnosis),
  );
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

function decisionChanges({ decisions }) {
  const tables = groups(decisions, "table").map((same) => [
    same[0].table,
    same.map(({ change, decision }) => ({ only_in: change === "added" ? "B" : "A", ...decision })),
  ]);
  const title = "Decisions that differ";
  return card(title, null, tables.length ? tableTabs(title, tables) : nothing("Both plans take the same decisions."));
}
