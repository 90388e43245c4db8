"""The solver's part: a strong model of only those decisions that are still promising."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.site_capacity.auto.cuts import Cuts
from chainwright.kinds.site_capacity.auto.network import BARRED, routes_of, states_on
from chainwright.kinds.site_capacity.auto.planner import Planner
from chainwright.kinds.site_capacity.auto.relaxation import Relaxation
from chainwright.kinds.site_capacity.decisions import Decisions, obey_pins, possible, runs_of
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.kinds.site_capacity.tight import add_paths
from chainwright.milp.expression import Constraint, Expression, Variables
from chainwright.milp.messages import NO_HEURISTICS, Parameters
from chainwright.milp.model import Model
from chainwright.options import SolverName

# Local search supplies the plans, so HiGHS's time goes to branching.
_BRANCHING: dict[SolverName, Parameters] = {
    "highs": {
        **NO_HEURISTICS,
        "mip_allow_cut_separation_at_nodes": False,
        "mip_pscost_minreliable": 1,
    }
}


def survivors(root: Relaxation, value: float) -> Decisions[Bools]:
    """The decisions of every plan that is worth more than `value`.

    A plan is worth at most the bound less the regret of any one of its arcs.
    """
    network, stage, _ = root.priced()
    bound = root.value(network, stage)
    room = min(bound - value + 1e-7 * (abs(bound) + root.offers.usual_profit.max()), -BARRED / 2)
    arcs, states = network.regrets(stage)
    return network.decisions(root.data, arcs <= room, states <= room)


def solve_core(
    planner: Planner, leaf: Relaxation, context: Context[SiteCapacityPlan], on_bound: Callable[[float], None]
) -> bool:
    """Solve all within the leaf's quotas that could beat the best plan. Returns whether the search was complete.

    `on_bound` is told what no plan within the quotas can beat.
    """
    value, best, model = context.ledger.value, context.ledger.best, Model()
    runs = add_core(model, leaf, survivors(leaf, value)).runs
    for quota in leaf.quotas:
        model.require("quota", (runs.transpose(0, 3, 1, 2) * quota.weight).sum() <= quota.limit)
    start = None
    if best and not leaf.quotas:
        runs.assign(start := model.blank(), runs_of(leaf.data, best.plan))

    def offer_if_better(values: Floats) -> None:
        if problem.value(values) > context.ledger.value:
            _offer(planner, runs, values, context, "core")

    outcome = context.solve(
        problem := model.build(),
        cutoff=context.ledger.good_enough if leaf.quotas else value,
        start=start,
        parameters=_BRANCHING if best else {},
        threads=context.threads,
        on_solution=offer_if_better,
        on_bound=lambda bound: on_bound(max(bound, value)),
    )
    if outcome.values is not None:
        offer_if_better(outcome.values)
    on_bound(max(outcome.bound, value))
    return outcome.finished and not context.over


def recombine(planner: Planner, families: Bools, states: Bools, context: Context[SiteCapacityPlan]) -> bool:
    """Plan some families of the best schedule again, with these states to add to its own.

    The other families keep their runs and their sales. Returns whether the search was complete.
    """
    model = Model()
    core, own, held = add_neighbourhood(model, planner, families, states)
    runs, start = core.runs, model.blank()
    runs.assign(start, own)
    problem = model.build().fixed(held, 1.0)
    outcome = context.solve(problem, start=start, parameters=_BRANCHING, gap=min(context.ledger.gap / 50, 2e-4))
    if outcome.values is not None:
        _offer(planner, runs, outcome.values, context, "recombine")
    return outcome.finished


def _offer(planner: Planner, runs: Variables, values: Floats, context: Context[SiteCapacityPlan], source: str) -> None:
    planner.offer(routes_of(runs.chosen(values)), context, source)


class Core(NamedTuple):
    runs: Variables
    spent: Expression
    """[period, family, outlet]: the capacity spent on it."""
    trains: Expression
    """[period, family, level]."""

    def rounded(self, cuts: Cuts, chosen: Bools) -> Constraint:
        period, family, _ = slots = np.nonzero(chosen)
        credit = (self.trains[period, family] * cuts.credit[slots]).sum(axis=1)
        return (self.spent[period, family] * cuts.outlets[slots]).sum(axis=1) <= credit + cuts.limit[slots]


def add_neighbourhood(model: Model, planner: Planner, families: Bools, states: Bools) -> tuple[Core, Bools, Ints]:
    """The core of the best schedule's states and these, that schedule's runs, and the columns of those to keep."""
    root, best = planner.root, planner.elite[0]
    own, allowed = np.moveaxis(states_on(best.routes, root.network.shape), 1, 3), possible(root.data)
    allowed = replace(allowed, runs=allowed.runs & (own | np.moveaxis(states & families, 1, 3)))
    core = add_core(model, root, allowed, families, best.sold[~families].sum(axis=0))
    return core, own, core.runs.index[own & ~families[:, None]]


def add_core(
    model: Model,
    root: Relaxation,
    allowed: Decisions[Bools],
    only: Bools | None = None,
    sold_by_others: ArrayLike = 0.0,
) -> Core:
    """Paths and, for `only` some families, each train's own sales, tied to its runs, and the cuts that have a price."""
    data, offers = root.data, root.offers
    families = np.ones(len(data.families), dtype=bool) if only is None else only
    paths = add_paths(model, data, allowed)
    obey_pins(model, data, paths.decisions, data.pin_list)
    runs = paths.runs.transpose(3, 2, 0, 1)
    useful = (offers.size > 0)[:, :, None] & ((offers.margin > 0) | (offers.firm > 0)[:, :, None])
    outlets = useful & (offers.margin > BARRED) & (np.any(allowed.runs, axis=1).T & families[:, None])[..., None]
    spent = model.continuous("spent", outlets, unit=data.capacity_unit[:, None])
    model.earn(spent * offers.margin)
    model.require("limit_production", spent.sum(axis=3) <= (runs * offers.capacity[:, :, None]).sum(axis=3))
    small = outlets & (offers.size < offers.capacity.max(axis=2, keepdims=True))[:, :, None]
    model.require("tie_sales", spent <= runs.sum(axis=3)[..., None] * (offers.size[:, :, None] * small), small)
    by_family = spent.sum(axis=2)
    sold = (by_family * offers.rate).collect(offers.cell, data.demand.shape) + sold_by_others
    in_play = np.isin(np.arange(data.demand.exists.size), offers.cell[:, families]).reshape(data.demand.shape)
    model.require("limit_sales", sold <= data.most_sold, in_play)
    model.require(
        "meet_orders", sold >= data.demand["minimum"], (data.demand["minimum"] > 0) & (in_play | families.all())
    )
    core = Core(paths.runs, by_family, runs.sum(axis=2))
    model.require("round_demand", core.rounded(root.cuts, (root.prices.cuts > 0) & families[:, None]))
    return core
