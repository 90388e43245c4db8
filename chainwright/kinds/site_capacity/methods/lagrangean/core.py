"""The core problem: a strong model of only the decisions that reduced-cost fixing leaves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.rulebook import Fit
from chainwright.kinds.site_capacity.methods.kernels.constants import BARRED
from chainwright.kinds.site_capacity.methods.lagrangean.cuts import Cuts
from chainwright.kinds.site_capacity.methods.lagrangean.relaxation import Relaxation
from chainwright.kinds.site_capacity.methods.lagrangean.scheduler import Scheduler
from chainwright.kinds.site_capacity.methods.network import routes_of
from chainwright.kinds.site_capacity.model.bounds import capacity_unit
from chainwright.kinds.site_capacity.model.build import build
from chainwright.kinds.site_capacity.model.decisions import Decisions, Trains, runs_of
from chainwright.kinds.site_capacity.model.flows import Flows
from chainwright.kinds.site_capacity.model.paths import add_paths
from chainwright.kinds.site_capacity.model.understood import fit
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.kinds.site_capacity.rules import site_balance
from chainwright.milp.expression import Constraint, Expression, Variables
from chainwright.milp.messages import NO_HEURISTICS, Parameters
from chainwright.milp.model import Model
from chainwright.options import SolverName

BRANCHING: dict[SolverName, Parameters] = {
    "highs": {**NO_HEURISTICS, "mip_allow_cut_separation_at_nodes": False, "mip_pscost_minreliable": 1}
}
"""Local search supplies the plans, so HiGHS's time goes to branching."""
# Of the bound: reduced costs are only this exact.
_ROUNDING = 1e-7


def unfixed(root: Relaxation, value: float) -> Decisions[Bools]:
    """Reduced-cost fixing: the decisions of every plan that is worth more than `value`.

    A plan is worth at most the bound less the reduced cost of any one of its arcs.
    """
    network, stage, _ = root.priced()
    bound = root.value(network, stage)
    room = min(bound - value + _ROUNDING * (abs(bound) + root.offers.usual_profit.max()), -BARRED / 2)
    arcs, states = network.reduced_costs(stage)
    return network.decisions(root.data, arcs <= room, states <= room)


def solve_core(
    scheduler: Scheduler, leaf: Relaxation, context: Context[SiteCapacityPlan], on_bound: Callable[[float], None]
) -> bool:
    """Solve all within the leaf's branches that could beat the best plan. Returns whether the search was complete.

    `on_bound` is told what no plan within the branches can beat.
    """
    value, best = context.ledger.value, context.ledger.best
    core = build_core(leaf, unfixed(leaf, value))
    model, runs = core.model, core.runs
    for branch in leaf.branches:
        model.require("branch", (runs.transpose(0, 3, 1, 2) * branch.weight).sum() <= branch.limit)
    start = None
    if best and not leaf.branches:
        runs.assign(start := model.blank(), runs_of(leaf.data, best.plan))

    def offer_if_better(values: Floats) -> None:
        if problem.value(values) > context.ledger.value:
            scheduler.offer(routes_of(runs.chosen(values)), context, "core")

    outcome = context.solve(
        problem := model.build(),
        cutoff=context.ledger.good_enough if leaf.branches else value,
        start=start,
        parameters=BRANCHING if best else {},
        on_solution=offer_if_better,
        on_bound=lambda bound: on_bound(max(bound, value)),
    )
    if outcome.values is not None:
        offer_if_better(outcome.values)
    on_bound(max(outcome.bound, value))
    return outcome.finished and not context.over


class Core(NamedTuple):
    model: Model
    runs: Variables
    spent: Expression
    """[period, family, outlet]: the capacity spent on it."""
    trains: Expression
    """[period, family, level]."""

    def rounded(self, cuts: Cuts, chosen: Bools) -> Constraint:
        period, family, _ = slots = np.nonzero(chosen)
        credit = (self.trains[period, family] * cuts.credit[slots]).sum(axis=1)
        return (self.spent[period, family] * cuts.outlets[slots]).sum(axis=1) <= credit + cuts.limit[slots]


class Held(NamedTuple):
    """Families whose flows are given."""

    families: Bools
    made: Floats
    shipped: Floats


def build_core(root: Relaxation, allowed: Decisions[Bools], held: Held | None = None) -> Core:
    """All the rules over each train's own sales, which are tied to its runs, and the cuts that have a multiplier."""
    data, offers = root.data, root.offers
    free = ~held.families if held else np.ones(len(data.families), dtype=bool)
    trains = add_paths(model := Model(), data, allowed)
    spent = _add_sales(trains, root, free)
    flows = _flows_of(spent, root)
    if held:
        shipped = flows.shipped + held.shipped
        flows = Flows(flows.made + held.made, shipped, shipped)
    # Each sale is made and shipped at once, so the sites balance by themselves.
    build(trains, flows, without=[site_balance.RULE])
    runs = trains.runs.transpose(3, 2, 0, 1)
    small = (spent.index >= 0) & (offers.size < offers.capacity.max(axis=2, keepdims=True))[:, :, None]
    model.require("tie_sales", spent <= runs.sum(axis=3)[..., None] * (offers.size[:, :, None] * small), small)
    core = Core(model, trains.runs, spent.sum(axis=2), runs.sum(axis=2))
    model.require("round_demand", core.rounded(root.cuts, (root.multipliers.cuts > 0) & free[:, None]))
    return core


def _add_sales(trains: Trains, root: Relaxation, families: Bools) -> Variables:
    """[period, family, train, outlet]: the capacity spent there."""
    offers = root.offers
    can_sell = (offers.size > 0)[:, :, None] & (offers.margin > BARRED)
    can_sell &= (np.any(trains.can_run, axis=1).T & families[:, None])[..., None]
    if fit(root.data) is Fit.EXACT:
        # Dominance: only a minimum is worth selling at a loss.
        can_sell &= (offers.margin > 0) | (offers.firm > 0)[:, :, None]
    return trains.model.continuous("spent", can_sell, unit=capacity_unit(root.data)[:, None])


def _flows_of(spent: Variables, root: Relaxation) -> Flows:
    data, offers = root.data, root.offers
    period, family, train, outlet = np.unravel_index(spent.cells, spent.shape)

    def amounts(shape: tuple[int, ...], *cell: Ints) -> Expression:
        cells = np.asarray(np.ravel_multi_index(cell, shape), dtype=np.int64)
        return Expression(np.zeros(shape), cells, spent.columns, offers.rate[family, outlet])

    shipped = amounts(data.lanes.shape, offers.lane[train, family, outlet], period)
    return Flows(amounts(data.production_costs.shape, train, offers.member[family, outlet], period), shipped, shipped)
