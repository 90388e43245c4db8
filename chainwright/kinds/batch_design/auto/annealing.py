"""Plans from annealing on which plants open and with what designs.

A dive settles one design at a time, and the last must make up for all the others. Here several change at once.
"""

import math
from typing import NamedTuple

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.compiled import Kernel
from chainwright.kinds.batch_design.auto.master import Master, Relaxed
from chainwright.kinds.batch_design.auto.plans import cheapest_fitting, dive, relax_roughly
from chainwright.kinds.batch_design.auto.sketch import HELPERS, Sketch, running_cost
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs, ratio
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.writing import Decisions

_NEIGHBOURS = 40
_STAGES, _MOVES_PER_STAGE = 40, 1500
# Of a usual design's cost.
_HOT, _COLD = (0.02, 0.05), 0.005
_BLUR = 0.15
_NEAR, _DIVE_SECONDS = 0.001, 5.0


class Kin(NamedTuple):
    near: Ints
    """By design, some of its plant's that are most like it, the likest first."""
    twin: Ints
    """By design and plant, the one there that is most like it; -1 if the plant may not open."""


class Walk(NamedTuple):
    """Each array has a row for the current state, the one being tried, and the best."""

    designs: Ints
    counts: Ints
    rents: Floats
    costs: Floats


def anneal(master: Master, root: Relaxed, context: Context[BatchDesignPlan]) -> None:
    """From the best plan. The designs that it ends on are then given exact flows, and the warehouses that they need."""
    if context.over or not context.ledger.best:
        return
    data, region = master.data, root.region
    decisions, catalogue = Decisions.of(data, context.ledger.best.plan), region.catalogue[region.designs]
    start = np.searchsorted(region.designs, cheapest_fitting(master, region.closing(~decisions.plants), decisions.made))
    if not start.size:
        return
    sketch, kin = _sketch(data, catalogue, decisions.warehouses, len(start)), _kin(data, catalogue)
    size = len(data.plants)
    walk = Walk(
        np.tile(np.resize(start, size), (3, 1)), np.full(3, len(start)), np.zeros((3, size)), np.full(3, np.inf)
    )
    for heat in np.geomspace(context.random.uniform(*_HOT), _COLD, _STAGES) * typical(sketch.fixed[start]):
        if not context.over:
            draws = context.random.random((_MOVES_PER_STAGE, 7))
            wander.compiled(sketch, kin, walk, draws, heat, np.zeros((size + 2, size + 2)))
    found = region.designs[walk.designs[2, : walk.counts[2]]]
    closed = ~np.isin(np.arange(size), region.catalogue.plant[found]) & ~region.plants.must
    if relaxed := relax_roughly(master, region.closing(closed).building(found), root.working, context):
        finishing = context.within(until=lambda: context.ledger.value >= relaxed.bound - _NEAR * abs(relaxed.bound))
        dive(master, relaxed, finishing.within(_DIVE_SECONDS), "anneal", detours=2)


def _sketch(data: BatchData, catalogue: Designs, warehouses: Bools, opened: int) -> Sketch:
    customer, product = np.nonzero(data.demand["quantity"] > 0)
    quantity = data.demand["quantity"][customer, product]
    materials = data.material_costs(data.supply["price"][:, None, :] + data.supplier_lanes["unit_cost"])
    making = (
        (data.production["unit_cost"] + materials)[:, None] + data.plant_lanes["unit_cost"] + data.handling["unit_cost"]
    )
    at_warehouse = np.where(data.can_ship, making, np.inf)[:, warehouses][..., product]
    onward = np.where(data.can_deliver, data.customer_lanes["unit_cost"], np.inf)[warehouses][:, customer, product]
    cost = (at_warehouse + onward).min(axis=1, initial=np.inf)
    cheapest = cost.min(axis=0)
    cost = cost - np.where(np.isfinite(cheapest), cheapest, 0.0)
    fixed = catalogue.cost + data.capital_charge_factor * data.plants["install_cost"][catalogue.plant]
    # Where plants differ little in their costs, it is the equipment that sets the rents.
    spread = max(typical(cost), 0.05 * typical(fixed) * opened / quantity.sum())
    money = spread * quantity.sum() / opened
    dearest = cost[np.isfinite(cost)].max(initial=0.0) + 20 * typical(fixed) * opened / quantity.sum()
    return Sketch(
        np.ascontiguousarray(cost * quantity / money),
        np.ascontiguousarray(product),
        quantity,
        dearest * quantity / money,
        _BLUR * spread * quantity / money,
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
        np.empty((len(catalogue), _NEIGHBOURS), dtype=np.int64),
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
        near[own] = own[tree.query(points[own], (1 + np.arange(1, _NEIGHBOURS + 1) % len(own)).tolist())[1]]
        twin[:, plant] = own[tree.query(points)[1]]
    return Kin(near, twin)


def _wander(sketch: Sketch, kin: Kin, walk: Walk, draws: Floats, heat: float, room: Floats) -> None:
    """One move for each row of random `draws`."""
    for move in range(len(draws)):
        _copy(walk, 0, 1)
        if walk.costs[0] < math.inf and not _move(sketch, kin, walk, draws[move]):
            continue
        fixed = 0.0
        for plant in range(walk.counts[1]):
            fixed += sketch.fixed[walk.designs[1, plant]]
        most = walk.costs[0] - heat * math.log(1 - draws[move, 0]) - fixed
        walk.costs[1] = fixed + running_cost(sketch, walk.designs[1], walk.counts[1], walk.rents[1], most, room)
        # The first state is kept whatever it costs, so that its rents can settle over several tries.
        if walk.costs[1] < math.inf or walk.costs[0] == math.inf:
            _copy(walk, 1, 0)
        if walk.costs[1] < walk.costs[2]:
            _copy(walk, 1, 2)


def _move(sketch: Sketch, kin: Kin, walk: Walk, draw: Floats) -> bool:
    """Change the state being tried. Returns whether the move exists."""
    designs, count = walk.designs[1], walk.counts[1]
    one, two, plant = int(draw[1] * count), int(draw[2] * count), int(draw[3] * kin.twin.shape[1])
    first, second, closed = designs[one], designs[two], kin.twin[designs[one], plant] >= 0
    for each in range(count):
        closed = closed and sketch.owner[designs[each]] != plant
    if draw[4] < 0.6:
        designs[two] = kin.near[second, int(draw[5] ** 2 * _NEIGHBOURS)] if draw[4] < 0.35 else second
        designs[one] = kin.near[first, int(draw[6] ** 2 * _NEIGHBOURS)]
    elif draw[4] < 0.72:
        designs[one] = kin.twin[int(draw[5] * len(sketch.owner)), sketch.owner[first]]
    elif draw[4] < 0.82:
        designs[one], designs[two] = kin.twin[second, sketch.owner[first]], kin.twin[first, sketch.owner[second]]
    elif draw[4] < 0.94 and closed:
        designs[one] = kin.twin[first, plant]
    elif 0.94 <= draw[4] < 0.97 and closed:
        # One plant becomes two, of any designs.
        designs[one] = kin.twin[int(draw[5] * len(sketch.owner)), sketch.owner[first]]
        designs[count], walk.rents[1, count] = kin.twin[int(draw[6] * len(sketch.owner)), plant], walk.rents[1, one]
        walk.counts[1] += 1
    elif draw[4] >= 0.97 and one != two:
        designs[one] = kin.twin[int(draw[5] * len(sketch.owner)), sketch.owner[first]]
        designs[two], walk.rents[1, two] = designs[count - 1], walk.rents[1, count - 1]
        walk.counts[1] -= 1
    else:
        return False
    return True


def _copy(walk: Walk, source: int, target: int) -> None:
    walk.counts[target], walk.costs[target] = walk.counts[source], walk.costs[source]
    for plant in range(walk.counts[source]):
        walk.designs[target, plant], walk.rents[target, plant] = walk.designs[source, plant], walk.rents[source, plant]


wander = Kernel(_wander, _move, _copy, *HELPERS)
