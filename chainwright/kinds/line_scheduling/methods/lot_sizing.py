"""The lot-sizing relaxation: the LP of the model with no order of runs, by PDHG, with rounds of cuts.

It gives a bound at any size, and its solution guides other methods. The path model's LP follows, where that fits.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.portfolio import Method, Turn
from chainwright.algorithms.relaxation import Relaxation, Separate, has_slowed
from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.methods.construction import CONSTRUCTION, greedy_schedule
from chainwright.kinds.line_scheduling.methods.quantities import offer_schedule
from chainwright.kinds.line_scheduling.methods.sizes import is_huge
from chainwright.kinds.line_scheduling.model.build import build
from chainwright.kinds.line_scheduling.model.cuts import lot_size_cuts
from chainwright.kinds.line_scheduling.model.paths import Paths
from chainwright.kinds.line_scheduling.model.subtours import forbidding, subtours_in
from chainwright.kinds.line_scheduling.model.unordered import Unordered
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.milp.expression import Constraint

LineContext = Context[LineSchedulingPlan]
_SOURCE = "line_hours"


@dataclass(frozen=True)
class LotSizingParameters:
    rough: float = 0.025
    """With no order of runs, the rounds end once one moves the bound by this share of what all have."""
    settled: float = 0.005
    """The same for the path model, on which no other method waits."""
    catch_up: float = 10.0
    """They also end if it would take more rounds like the last to catch up with another method's bound."""
    fewest_rounds: int = 3
    solver_share: float = 0.3
    """Of the time left, for a solver's LP where some column has no bound that PDHG can use."""
    infeasibility_share: float = 0.1
    """For a solver's proof that the LP has no solution, which PDHG cannot give."""
    dual_share: tuple[float, float] = (0.6, 1.0)
    """The range of how much of its dual an order costs in a construction. At 1, all good orders look alike."""
    look_ahead: tuple[int, int] = (2, 8)
    patience: int = 8
    """Constructions in a row that gain nothing."""
    hopeless: float = 0.15
    """They end at once if one falls short of the best plan by this share of the gap."""


PARAMETERS = LotSizingParameters()


@dataclass
class Guide:
    """What the relaxation has found so far, for the methods that it guides."""

    hours: Floats
    """By run; at first the same for all."""
    duals: Floats | None = None
    """[buyer, period]: what one more unit of demand would be worth. It is set even if there is no solution."""
    constructing: bool = False
    """A fast path is making the first plan, which on a huge scenario takes too long to be done twice."""


_GUIDES = WeakKeyDictionary[LineData, Guide]()


def guide_of(data: LineData) -> Guide:
    """One for each solve, shared by the general path and the fast paths."""
    return _GUIDES.setdefault(data, Guide(data.allowed.astype(float)))


def lot_sizing(data: LineData) -> Method[LineSchedulingPlan]:
    def steps(context: LineContext, _: Turn) -> Iterator[None]:
        guide = guide_of(data)
        try:
            yield from _without_order(data, guide, context)
        finally:
            guide.duals = np.zeros(data.demand.shape) if guide.duals is None else guide.duals
        yield from _construct(data, guide.duals, context)
        if not is_huge(data) and not context.over:
            yield from _with_paths(data, context)

    return Method(name="lot_sizing", steps=steps)


def look_for_infeasibility(data: LineData, context: LineContext) -> None:
    """While there is no plan. Most infeasible scenarios are so even with no order of runs."""
    if not context.ledger.best and not context.over:
        problem = build(data, Unordered).model.build().relaxed()
        part = context.within(share=PARAMETERS.infeasibility_share, until=lambda: bool(context.ledger.best))
        if part.solve(problem.with_profit(np.zeros(problem.column_count))).infeasible:
            context.ledger.prove(-np.inf, _SOURCE)


def _without_order(data: LineData, guide: Guide, context: LineContext) -> Iterator[None]:
    built = build(data, Unordered)
    problem, bounds = built.boxed(), list[float]()
    relaxation = Relaxation.of(problem)
    if not relaxation:
        context.ledger.prove(context.within(share=PARAMETERS.solver_share).solve(problem.relaxed()).bound, _SOURCE)
        return
    look_for_infeasibility(data, context)
    for _ in _rounds(relaxation, partial(lot_size_cuts, built), bounds, context, _SOURCE):
        guide.hours = built.hours.at(relaxation.root.values)
        if len(bounds) >= PARAMETERS.fewest_rounds and has_slowed(bounds, PARAMETERS.rough):
            break
        yield
    guide.duals = np.abs(np.append(relaxation.duals(relaxation.root), 0.0)[built.demand_rows])


def _with_paths(data: LineData, context: LineContext) -> Iterator[None]:
    built = build(data, Paths)

    def separate(values: Floats) -> list[Constraint]:
        subtours = subtours_in(built.sequencing, values, context)
        return lot_size_cuts(built, values) + ([forbidding(built.sequencing, subtours)] if subtours else [])

    if relaxation := Relaxation.of(built.boxed()):
        yield from _rounds(relaxation, separate, [], context, "relaxation")


def _rounds(
    relaxation: Relaxation, separate: Separate, bounds: list[float], context: LineContext, source: str
) -> Iterator[None]:
    fewest = PARAMETERS.fewest_rounds
    for root in relaxation.cut_rounds(separate, context):
        context.ledger.prove(root.bound, source)
        bounds.append(root.bound)
        yield
        if len(bounds) > fewest:
            pace = (bounds[-1 - fewest] - root.bound) / fewest
            behind = root.bound - context.ledger.bound > PARAMETERS.catch_up * pace
            if behind or has_slowed(bounds, PARAMETERS.settled, fewest):
                return


def _construct(data: LineData, duals: Floats, context: LineContext) -> Iterator[None]:
    """With each order charged part of its dual, a line leaves those that others would fill better."""
    ledger, in_vain = context.ledger, 0
    while duals.any() and in_vain < PARAMETERS.patience and not context.over:
        charges, before = duals * context.random.uniform(*PARAMETERS.dual_share), ledger.value
        look_ahead = int(context.random.integers(*PARAMETERS.look_ahead))
        schedule = greedy_schedule(data, lambda: context.over, charges, look_ahead)
        value = offer_schedule(schedule, context, CONSTRUCTION, all_rules=True)
        if before - value > PARAMETERS.hopeless * (ledger.bound - before):
            return
        in_vain = 0 if value > before else in_vain + 1
        yield
