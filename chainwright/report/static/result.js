// A whole result, as the report and the job's page both show it.

import { convergence } from "./convergence.js";
import { card, h, stack } from "./dom.js";
import { bottlenecksCard, diagnosisCard, unmetRows, warningsCard } from "./findings.js";
import { words } from "./format.js";
import { kindOf } from "./kinds/index.js";
import { figures, verdict } from "./summary.js";
import { tableTabs } from "./table.js";
import { waterfall } from "./waterfall.js";

/** The page adds `pin` as for `planCards`, a control to `mend` an infeasible scenario, and the job's `variants`. */
export function resultView(result, scenario, { pin, mend, variants } = {}) {
  const { plan, explanation, diagnosis, warnings } = result;
  const measured = result.objective !== null || result.bound !== null;
  return stack(
    verdict(result),
    measured && figures(result),
    diagnosis.length > 0 && diagnosisCard(diagnosis, mend),
    variants,
    plan && planCards(result, scenario, { pin }),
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

/** `view` may have `scales` to share with another plan, and `pin(row)` to hear of a click on a decision. */
export function planCards(result, scenario, view = {}) {
  // A table that is left out is empty.
  const tables = new Proxy(scenario, { get: (given, table) => given[table] ?? [] });
  return kindOf(result.kind).draw(result.plan, tables, view);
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
    unmet_demand: unmetRows(explanation?.unmet_demand ?? []),
    marginal_values: explanation?.marginal_values,
    transfer_prices,
  };
  const tables = [
    ...Object.entries({ ...plan, breakdown: breakdown.map(({ item, value }) => ({ item: words(item), value })) }),
    ...Object.entries(extras).filter(([, rows]) => rows?.length),
  ];

  return card(
    "Plan tables",
    "Choose a heading to sort by it. Rows of zero are left out.",
    tableTabs("Plan tables", tables),
  );
}
