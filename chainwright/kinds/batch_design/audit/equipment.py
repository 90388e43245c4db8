"""An open plant has units at each stage, and perhaps tanks, of sizes on offer and at their prices."""

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.batch_design.audit._figures import PlanAuditor
from chainwright.tables import Grid


def check(auditor: PlanAuditor) -> None:
    data, plan, stages = auditor.data, auditor.plan, auditor.data.plant_stages
    has_units, has_tank = auditor.listed(plan.stages, stages.index), auditor.listed(plan.tanks, stages.index)
    auditor.holds("every_stage_equipped", has_units == (stages.exists & auditor.open_plants[:, None]))
    auditor.holds("every_stage_equipped", has_units.any(axis=1) == auditor.open_plants)
    auditor.holds("unit_sizes", _on_offer(data.unit_sizes, auditor.unit_size)[has_units])
    for count, column in ((auditor.in_phase, "max_in_phase"), (auditor.out_of_phase, "max_out_of_phase")):
        auditor.holds("unit_counts", ((count >= 1) & (count <= stages[column]))[has_units])
    is_last = np.cumsum(has_units[:, ::-1], axis=1)[:, ::-1] == 1
    auditor.holds("tank_places", (has_units & ~is_last)[has_tank])
    auditor.holds("tank_sizes", _on_offer(data.tank_sizes, auditor.tank_size)[has_tank])

    count = auditor.in_phase * auditor.out_of_phase
    units = count * stages["cost_coefficient"] * auditor.unit_size ** stages["cost_exponent"]
    tanks = has_tank * stages["tank_cost_coefficient"] * auditor.tank_size ** stages["tank_cost_exponent"]
    for item, rows, price in (("units", plan.stages, units), ("tanks", plan.tanks, tanks)):
        cost = data.capital_charge_factor * price
        auditor.equal("equipment_costs", auditor.gather(rows, stages.index, "cost"), cost)
        auditor.pay(item, cost)


def _on_offer(sizes: Grid, chosen: Floats) -> Bools:
    return np.asarray((sizes.exists & np.isclose(sizes["size"], chosen[..., None], rtol=1e-9, atol=0)).any(axis=2))
