// A whole result, as the report and the job's page both show it.

import { convergence } from "./convergence.js";
import { card, h, stack } from "./dom.js";
import { bottlenecksCard, diagnosisCard, warningsCard } from "./findings.js";

import { kindOf } from "./kinds/index.js";
import { figures, verdict } from "./summary.js";
import { tableTabs } from "./table.js";
import { waterfall } from "./waterfall.js";

export function resultView(result, scenario) {
  const { plan, explanation, diagnosis, warnings } = result;
  const measured = result.objective !== null || result.bound !== null;
  return stack(
    verdict(result),
    measured && figures(result),
    diagnosis.length > 0 && diagnosisCard(diagnosis),
    plan && planCards(result, scenario),
    measured &&
      h(
        "div",
        { class: "pair" },
        plan && breakdownCard(result),
        progressCard(convergence().show(result.trace, result.seconds)),
      ),
    explanation && (plan || explanation.bottlenecks.length > 0) && bottlenecksCard(explanation),
    plan && tablesCard(result),
    warnings.length > 0 && warningsCard(warnings),
  );
}

export function planCards(result, scenario) {
  // A table that is left out is empty.
  const tables = new Proxy(scenario, { get: (given, table) => given[table] ?? [] });
  return kindOf(result.kind).draw(result.plan, tables);
}

function breakdownCard(result) {
  const { objective } = kindOf(result.kind);
  return card("Breakdown", `What the ${objective.toLowerCase()} is made of.`, waterfall(result, objective));
}

export function progressCard(content) {
  return card("Progress", "The best possible plan lies between the two lines.", content);
}

function tablesCard({ plan, breakdown, explanation, transfer_prices }) {
  const extras = {
    unmet_demand: explanation?.unmet_demand,
    marginal_values: explanation?.marginal_values,
    transfer_prices,
  };
  const tables = [
    ...Object.entries({ ...plan, breakdown }),
    ...Object.entries(extras).filter(([, rows]) => rows?.length),
  ];

  return card(
    "Plan tables",
    "Choose a heading to sort by it. Rows of zero are left out.",
    tableTabs("Plan tables", tables),
  );
}
