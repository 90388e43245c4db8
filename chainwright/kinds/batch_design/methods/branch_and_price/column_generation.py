"""Column generation: the linear relaxation of a region.

Campaigns, lanes and cuts enter only when they matter, so each LP is a small part of the whole.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.kinds.batch_design.methods.branch_and_price.cuts import Cuts, Mix, campaign_cuts, warehouse_cuts
from chainwright.kinds.batch_design.methods.branch_and_price.lagrangean import Bounds, Dual, dual_at, fixed_costs
from chainwright.kinds.batch_design.methods.branch_and_price.master import Master
from chainwright.kinds.batch_design.methods.branch_and_price.parameters import COLUMNS, NOISE, Effort
from chainwright.kinds.batch_design.methods.branch_and_price.region import Region
from chainwright.kinds.batch_design.methods.branch_and_price.restricted import Restricted, Solved
from chainwright.kinds.batch_design.methods.branch_and_price.working import Working, states
from chainwright.kinds.batch_design.methods.ranking import among_best, best_of_each
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.milp.messages import AT_LOWER, BASIC, LpMethod

# Shares of the bound and of a plant's most output that are only rounding.
_LEAST_GAIN, _DUST = 1e-10, 1e-12


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A region's bound, and the fractional plan that comes closest to it."""

    bounds: Bounds
    values: Floats
    """Of the network's columns."""
    designs: Ints
    weights: Floats
    """Of the campaigns in use, which build `designs`."""
    short: bool
    """It leans on artificial columns."""
    exact: bool
    """No campaign or lane could improve it."""
    working: Working

    @property
    def bound(self) -> float:
        return self.bounds.bound

    @property
    def region(self) -> Region:
        return self.bounds.region


def first_columns(master: Master, region: Region) -> Working:
    """The nearest lanes, and each plant's design that makes the most for its cost."""
    data, base, lanes = master.data, master.base, master.lanes
    nearest = lanes[best_of_each(master.rivals[lanes], base.profit[lanes], COLUMNS.first_lanes)]
    designs = region.catalogue[region.designs]
    most = data.most_made[designs.plant]
    time, needed = data.limits.horizon[designs.plant], (designs.hours * most).sum(axis=1)
    outputs = most * np.divide(time, needed, out=np.ones(len(designs)), where=needed > time)[:, None]
    best = best_of_each(designs.plant, outputs.sum(axis=1) / (designs.cost + typical(designs.cost) / 100), 1)
    none, cuts = states(0, AT_LOWER), Cuts.of_network(csr_array((0, base.column_count)))
    empty = Working(lanes[:0], lanes[:0], outputs[:0], cuts, none, none, states(base.row_count, BASIC), none, none)
    columns = np.append(np.flatnonzero(master.rivals < 0), nearest)
    return empty.with_columns(columns).with_campaigns(region.designs[best], outputs[best])


def relax(
    master: Master,
    region: Region,
    working: Working,
    context: Context[BatchDesignPlan],
    effort: Effort,
    *,
    for_plans: bool = False,
) -> Relaxed | None:
    """Generate columns until the bound is as accurate as asked, or good enough. None if no LP was solved."""
    rounds = relaxing(master, region, working, context, effort, for_plans=for_plans)
    while True:
        try:
            next(rounds)
        except StopIteration as end:
            relaxed: Relaxed | None = end.value
            return relaxed


def relaxing(
    master: Master,
    region: Region,
    working: Working,
    context: Context[BatchDesignPlan],
    effort: Effort,
    *,
    for_plans: bool = False,
    source: str | None = None,
) -> Generator[None, None, Relaxed | None]:
    """As `relax`, but it pauses between LPs. With a `source`, the region holds every plan, and bounds are proved."""
    restricted = Restricted(master, region)
    working = working.keeping(campaigns=restricted.usable(working))
    method: LpMethod = "dual"
    best, last = None, None
    for done in range(COLUMNS.most_rounds):
        if (solved := restricted.solve(working, context, method)) is None:
            break
        last, working, dual = solved, solved.working, dual_at(master.data, region, solved.multipliers)
        best = dual if best is None or dual.bound < best.bound else best
        if source:
            context.ledger.prove(master.proved(best.bound), source)
        if best.bound <= (master.to_beat if for_plans else master.floor)(context):
            break
        working = _with_cuts(master, region, solved) if done < effort.cut_rounds else working
        cuts = len(working.cuts) - len(solved.working.cuts)
        if not cuts and best.bound - solved.value <= effort.accuracy * abs(solved.value):
            break
        working = _priced(master, working, restricted.usable(working), dual, solved.gains)
        columns = working.width - solved.working.width
        if not cuts and not columns:
            break
        afresh = master.large and max(cuts / COLUMNS.many_cuts, columns / COLUMNS.many_columns) > master.base.row_count
        method = "interior" if afresh else "dual" if cuts else "primal"
        yield
    if best is None or last is None:
        return None
    used = last.weights > NOISE
    return Relaxed(
        bounds=best.bounds(),
        values=last.values,
        designs=last.working.designs[used],
        weights=last.weights[used],
        short=bool((last.values > NOISE * master.base.unit)[master.artificials].any()),
        exact=not effort.accuracy,
        working=_trimmed(master, region, last),
    )


def _with_cuts(master: Master, region: Region, solved: Solved) -> Working:
    working, used, network = solved.working, solved.weights > NOISE, master.network
    mix = Mix(region.catalogue.plant[working.designs[used]], working.outputs[used], solved.weights[used])
    return working.with_cuts(campaign_cuts(network, solved.values, mix) + warehouse_cuts(network, solved.values))


def _priced(master: Master, working: Working, usable: Bools, dual: Dual, gains: Floats) -> Working:
    """With the lanes and campaigns that would pay most."""
    region, least, owners = dual.region, _LEAST_GAIN * abs(dual.bound), dual.region.catalogue.plant
    paying = np.setdiff1d(master.lanes[gains[master.lanes] > least], working.columns, assume_unique=True)
    lanes = paying[best_of_each(master.rivals[paying], gains[paying], COLUMNS.new_lanes)]
    to_beat = np.where(region.plants.must, -np.inf, 0.0)
    known = dual.earnings.of_outputs(owners[working.designs], working.outputs)
    known -= fixed_costs(region, dual.multipliers, working.designs)
    np.maximum.at(to_beat, owners[working.designs[usable]], known[usable])
    better = np.flatnonzero(dual.designs > to_beat[owners[region.designs]] + least)
    new = better[best_of_each(owners[region.designs[better]], dual.designs[better], COLUMNS.new_campaigns)]
    designs = region.designs[new]
    plants = owners[designs]
    outputs = dual.earnings.best_outputs(plants, region.catalogue.hours[designs])
    # Hours that are left over only by rounding make nothing.
    dust = (outputs < _DUST * master.data.most_made[plants]) & (outputs > dual.earnings.least[plants])
    return working.with_columns(lanes).with_campaigns(designs, outputs * ~dust)


def _trimmed(master: Master, region: Region, solved: Solved) -> Working:
    """Without slack cuts, and the lanes and campaigns that are furthest from paying."""
    working = solved.working
    rivals, gains = master.rivals[working.columns], solved.gains[working.columns]
    lanes = among_best(rivals, gains, COLUMNS.kept_lanes) & (gains > -np.inf)
    campaigns = among_best(region.catalogue.plant[working.designs], solved.campaign_gains, COLUMNS.kept_campaigns)
    return working.keeping(columns=lanes | (rivals < 0), campaigns=campaigns, cuts=False)
