"""Better plans from the best one, by designing a few of its plants again."""

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Ints
from chainwright.kinds.batch_design.auto.master import Master, Relaxed
from chainwright.kinds.batch_design.auto.plans import cheapest_fitting, dive, relax_roughly
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.writing import Decisions

_CLOSED_NEIGHBOURS = 12


def polish(master: Master, root: Relaxed, context: Context[BatchDesignPlan]) -> None:
    """Free a few neighbouring plants, at times closed ones too, and dive, until each has had two turns in vain."""
    data, working, failures = master.data, root.working, 0
    while not context.over and context.ledger.best and failures < 2 * (len(context.ledger.best.plan.plants) - 2):
        before, decisions = context.ledger.value, Decisions.of(data, context.ledger.best.plan)
        order = _nearest_first(data, context.random.choice(np.flatnonzero(decisions.plants)), context.random)
        opened, closed = order[decisions.plants[order]], order[~decisions.plants[order]]
        freed = opened[: 2 + len(opened) // 10 + context.random.integers(1 + failures // 2)]
        kept = cheapest_fitting(master, root.region.closing(closed).closing(freed), decisions.made)
        region = root.bounds.above(master.to_beat(context)).region.closing(
            closed[_CLOSED_NEIGHBOURS * context.random.integers(2) :]
        )
        if start := relax_roughly(master, region.building(kept), working, context):
            dive(master, start, context, "polish", detours=0 if master.large else 1)
            working = start.working if master.large else working
        failures = 0 if context.ledger.value > before else failures + 1


def _nearest_first(data: BatchData, plant: int, random: np.random.Generator) -> Ints:
    """All plants, by how like this one's their freight to the warehouses is, give or take."""
    freight = data.plant_lanes["unit_cost"]
    apart = np.abs(freight - freight[plant]).sum(axis=(1, 2)) * random.lognormal(size=len(freight), sigma=0.7)
    return np.lexsort((random.random(len(apart)), apart))
