"""Simulated annealing on which plants open and with what designs.

A dive settles one design at a time, and the last must make up for all the others. Here several change at once.
"""

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, typical
from chainwright.compiled import compiling_until
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs, ratio
from chainwright.kinds.batch_design.methods.annealing.moves import DRAWS, NEIGHBOURS, Kin, States, metropolis
from chainwright.kinds.batch_design.methods.annealing.transport import Transport
from chainwright.kinds.batch_design.methods.branch_and_price.column_generation import Relaxed
from chainwright.kinds.batch_design.methods.branch_and_price.diving import dive, relax_for_plans
from chainwright.kinds.batch_design.methods.branch_and_price.master import Master
from chainwright.kinds.batch_design.methods.branch_and_price.parameters import ANNEALING
from chainwright.kinds.batch_design.methods.branch_and_price.rounding import cheapest_fitting
from chainwright.kinds.batch_design.methods.routes import arrival_costs
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.writing import Decisions


def anneal(master: Master, root: Relaxed, context: Context[BatchDesignPlan]) -> None:
    """From the best plan. The designs that it ends on are then given exact flows, and the warehouses that they need."""
    if context.over or not context.ledger.best:
        return
    data, region = master.data, root.region
    decisions, catalogue = Decisions.of(data, context.ledger.best.plan), region.catalogue[region.designs]
    start = np.searchsorted(region.designs, cheapest_fitting(master, region.closing(~decisions.plants), decisions.made))
    if not start.size or not data.demand["quantity"].any():
        return
    transport, kin = _transport(data, catalogue, decisions.warehouses, len(start)), _kin(data, catalogue)
    size = len(data.plants)
    states = States(
        np.tile(np.resize(start, size), (3, 1)), np.full(3, len(start)), np.zeros((3, size)), np.full(3, np.inf)
    )
    shares = np.geomspace(
        context.random.uniform(*ANNEALING.first_temperature), ANNEALING.last_temperature, ANNEALING.temperatures
    )
    with compiling_until(lambda: context.over):
        for temperature in shares * typical(transport.fixed[start]):
            if not context.over:
                draws = context.random.random((ANNEALING.moves_per_temperature, DRAWS))
                metropolis.compiled(transport, kin, states, draws, temperature, np.zeros((size + 2, size + 2)))
    found = region.designs[states.designs[2, : states.counts[2]]]
    closed = ~np.isin(np.arange(size), region.catalogue.plant[found]) & ~region.plants.must
    if relaxed := relax_for_plans(master, region.closing(closed).building(found), root.working, context):
        near = relaxed.bound - ANNEALING.near * abs(relaxed.bound)
        finishing = context.within(ANNEALING.dive_seconds, until=lambda: context.ledger.value >= near)
        dive(master, relaxed, finishing, "anneal", detours=2)


def _transport(data: BatchData, catalogue: Designs, warehouses: Bools, opened: int) -> Transport:
    wanted = data.demand["quantity"] > 0
    quantity, product = data.demand["quantity"][wanted], data.order_product[wanted]
    at_warehouse = arrival_costs(data)[:, warehouses][..., product]
    onward = np.where(data.can_deliver, data.customer_lanes["unit_cost"], np.inf)[warehouses][:, wanted]
    cost = (at_warehouse + onward).min(axis=1, initial=np.inf)
    cheapest = cost.min(axis=0)
    cost = cost - np.where(np.isfinite(cheapest), cheapest, 0.0)
    fixed = catalogue.cost + data.capital_charge_factor * data.plants["install_cost"][catalogue.plant]
    # Where plants differ little in their costs, it is the equipment that sets the duals.
    spread = max(typical(cost), ANNEALING.least_spread * typical(fixed) * opened / quantity.sum())
    money = spread * quantity.sum() / opened
    dearest = cost[np.isfinite(cost)].max(initial=0.0) + ANNEALING.unserved * typical(fixed) * opened / quantity.sum()
    return Transport(
        np.ascontiguousarray(cost * quantity / money),
        np.ascontiguousarray(product),
        quantity,
        dearest * quantity / money,
        ANNEALING.blur * spread * quantity / money,
        catalogue.plant,
        fixed / money,
        np.ascontiguousarray(ratio(catalogue.hours, data.limits.horizon[catalogue.plant, None])),
    )


def _kin(data: BatchData, catalogue: Designs) -> Kin:
    """Designs are alike if they take alike times for the products that both plants make."""
    # It takes a while to load, and most solves never need it.
    from scipy.spatial import KDTree

    speeds = np.log(np.where(catalogue.hours > 0, catalogue.hours, np.nan))
    near, twin = (
        np.empty((len(catalogue), NEIGHBOURS), dtype=np.int64),
        np.full((len(catalogue), len(data.plants)), -1),
    )
    known = np.isfinite(speeds) & data.makes[catalogue.plant]
    usual = np.where(known, speeds, 0.0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    pace = np.where(known, speeds - usual, 0.0).sum(axis=1, keepdims=True) / np.maximum(
        known.sum(axis=1, keepdims=True), 1
    )
    speeds = np.where(known, speeds, usual + pace)
    for plant in np.unique(catalogue.plant).tolist():
        own, points = np.flatnonzero(catalogue.plant == plant), speeds * data.makes[plant]
        tree = KDTree(points[own])
        near[own] = own[tree.query(points[own], (1 + np.arange(1, NEIGHBOURS + 1) % len(own)).tolist())[1]]
        twin[:, plant] = own[tree.query(points)[1]]
    return Kin(near, twin)
