// Each kind's name for its objective, and `draw(plan, scenario, view)`, which gives its cards.

import { batchDesign } from "./batch_design.js";
import { lineScheduling } from "./line_scheduling.js";
import { processExpansion } from "./process_expansion.js";
import { processOperations } from "./process_operations.js";
import { siteCapacity } from "./site_capacity.js";

const KINDS = {
  line_scheduling: { objective: "Profit", draw: lineScheduling },
  site_capacity: { objective: "Net present value", draw: siteCapacity },
  process_operations: { objective: "Profit", draw: processOperations },
  process_expansion: { objective: "Net present value", draw: processExpansion },
  batch_design: { objective: "Yearly cost", draw: batchDesign },
};

/** A kind with no charts of its own still gets the breakdown, the findings and the tables. */
export function kindOf(name) {
  return KINDS[name] ?? { objective: "Objective", draw: () => [] };
}
