"""Rounding heuristics: plans from relaxations."""

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints
from chainwright.kinds.batch_design.methods.branch_and_price.branching import fractional, minimums_met
from chainwright.kinds.batch_design.methods.branch_and_price.column_generation import Relaxed, relax
from chainwright.kinds.batch_design.methods.branch_and_price.master import Master
from chainwright.kinds.batch_design.methods.branch_and_price.parameters import HEURISTICS, NOISE
from chainwright.kinds.batch_design.methods.branch_and_price.region import Region
from chainwright.kinds.batch_design.methods.ranking import best_of_each
from chainwright.kinds.batch_design.model.build import build_whole
from chainwright.kinds.batch_design.model.catalogue import Catalogue
from chainwright.kinds.batch_design.plan import BatchDesignPlan


def cheapest_fitting(master: Master, region: Region, made: Floats) -> Ints:
    """For each plant that has one, the cheapest of the region's designs with time for what it makes."""
    catalogue, designs = region.catalogue, region.designs
    owner = catalogue.plant[designs]
    hours = np.einsum("di,di->d", catalogue.hours[designs], made[owner])
    fitting = designs[hours <= master.data.limits.horizon[owner] * (1 + NOISE)]
    return np.asarray(fitting[best_of_each(catalogue.plant[fitting], -catalogue.cost[fitting], 1)])


def round_up(master: Master, relaxed: Relaxed, context: Context[BatchDesignPlan], source: str) -> None:
    """Keep the flows, open every site that they use, and equip each plant as cheaply as its output allows."""
    if relaxed.short or fractional(minimums_met(master, relaxed)).any():
        return
    data, region, values = master.data, relaxed.region, relaxed.values
    made, shipped = master.network.makes.at(values), master.network.ships.at(values)
    pinned = Region.whole(data, region.catalogue)
    plants = pinned.plants.must | (made > NOISE * data.quantity_unit).any(axis=1)
    warehouses = pinned.warehouses.must | (shipped > NOISE * data.quantity_unit).any(axis=(0, 2))
    designs = region.catalogue[cheapest_fitting(master, pinned.closing(~plants), made)]
    installs = data.plants["install_cost"] @ plants + data.warehouses["install_cost"] @ warehouses
    profit = master.running_profit(values) - data.capital_charge_factor * installs - designs.cost.sum()
    if len(designs) == plants.sum() and profit > context.ledger.value:
        plan = master.network.plan_of(values, designs, warehouses)
        if not context.ledger.offer(plan, source).passed:
            # The relaxation's flows lean on its tolerances.
            network = build_whole(data, Catalogue(designs, data.buildable)).formulation()
            context.search(network.restricted(network.problem.with_choices(network.choices(plan))), source)


def round_soon(master: Master, start: Relaxed, context: Context[BatchDesignPlan]) -> None:
    """Round up after as few LPs as can be, settling at once every product that a plant makes below its minimum."""
    relaxed: Relaxed | None = start
    while relaxed and not relaxed.short:
        round_up(master, relaxed, context, "rounding")
        met = minimums_met(master, relaxed)
        if not fractional(met).any():
            return
        region = relaxed.region.making(fractional(met) & (met < 0.5), on=False).making(met >= 0.5, on=True)
        relaxed = relax(master, region, relaxed.working, context, HEURISTICS.rounding)
