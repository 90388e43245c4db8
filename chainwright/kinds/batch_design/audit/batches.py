"""Batches fit their units and tanks, and their counts differ only across a tank."""

import numpy as np

from chainwright.kinds.batch_design.audit._figures import PlanAuditor


def check(auditor: PlanAuditor) -> None:
    data, operations, batches = auditor.data, auditor.data.operations, auditor.batches
    made, has_stage = auditor.made[..., None], data.plant_stages.exists[:, None, :]
    held = auditor.gather(auditor.plan.batches, operations.index, "batch_size") * batches
    auditor.equal("batch_sizes", held, made * (batches > 0))
    auditor.holds("batch_sizes", ((made > 0) & has_stage)[batches > 0])
    room = batches * (auditor.unit_size * auditor.in_phase)[:, None, :]
    auditor.at_most("batches_fit_units", made * operations["size_factor"] * has_stage, room)

    following, followed = np.zeros(batches.shape), np.zeros(has_stage.shape, dtype=bool)
    for stage in reversed(range(1, len(data.stages))):
        following[..., stage - 1] = np.where(has_stage[..., stage], batches[..., stage], following[..., stage])
        followed[..., stage - 1] = has_stage[..., stage] | followed[..., stage]
    fewer, more, tank = np.minimum(batches, following), np.maximum(batches, following), auditor.tank_size[:, None, :]
    given = operations.given("tank_size_factor")
    volume = made * np.where(given, operations["tank_size_factor"], operations["size_factor"])
    auditor.at_most("batches_fit_tanks", 2 * volume * (tank > 0), fewer * tank)
    allowed = fewer * np.where(tank > 0, data.max_batch_ratio, 1.0)
    auditor.at_most("batch_ratio", more * (has_stage & followed), allowed)
