"""The fastest way to a proved gap: the path model while it is small, and prices on the orders beyond that."""

import math

from chainwright.algorithms.context import Context
from chainwright.kinds.line_scheduling.branching import Branching
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.flows import Allowances, add_flows, limit_line_hours
from chainwright.kinds.line_scheduling.formulations import count_columns, has_choices, is_large, solve_whole
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.pricing.descent import Descent
from chainwright.kinds.line_scheduling.pricing.plans import close_bound, harden, settle, sharpen
from chainwright.kinds.line_scheduling.quantities import offer_schedule
from chainwright.kinds.line_scheduling.walking.annealer import Annealer
from chainwright.milp.model import Model

Lane = Context[LineSchedulingPlan]
_TINY = 1_000
_FIRST_TRY_SECONDS = 3.0
_MOST_COLUMNS_TO_BRANCH = 300_000
_POOR_GAP, _MANY_RUNS = 0.06, 7
_SETTLED, _FAIR_PART = 0.0005, 0.005
_HARDENING_STEPS = 600
# Moves for each line and period.
_SHORT_ROUND, _LONG_ROUND = 1000, 20_000
_SOURCE = "line_prices"


def solve_fast(data: LineData, context: Lane) -> None:
    if context.options.formulation == "published" or not has_choices(data):
        solve_whole(data, context)
    elif is_large(data):
        _solve_large(data, context)
    else:
        _solve_small(data, context)


def _solve_small(data: LineData, context: Lane) -> None:
    branching = None
    if context.threads == 1 or count_columns(data, "tight") <= _TINY:
        branching = Branching(data, context)
        branching.search(context.within(_FIRST_TRY_SECONDS, share=0.4))

    def find_plans(lane: Lane) -> None:
        descent, annealer = _begin(data, lane)
        annealer.search(lane, _SHORT_ROUND)
        _converge(descent, annealer, lane)
        annealer.search(lane, _LONG_ROUND if context.threads == 1 else math.inf)

    if not context.over:
        context.together(find_plans, lambda lane: (branching or Branching(data, lane)).search(lane))


def _solve_large(data: LineData, context: Lane) -> None:
    descent, annealer = _begin(data, context)

    def lead(lane: Lane) -> None:
        _converge(descent, annealer, lane)
        annealer.search(lane.within(share=0.3), _SHORT_ROUND)
        _sharpen(descent, lane.within(share=0.4 if context.threads == 1 else 0.8))
        if not lane.ledger.best and not lane.over:
            Branching(data, lane).search(lane.within(until=lambda: lane.ledger.gap <= _POOR_GAP))
        elif lane.ledger.gap > _POOR_GAP and _path_model_may_help(descent) and not lane.over:
            part = lane.within(share=0.6, until=lambda: lane.ledger.gap <= _POOR_GAP / 2)
            Branching(data, part).search(part)
        annealer.search(lane)

    context.together(lead, *[annealer.search] * (context.threads - 1))


def _path_model_may_help(descent: Descent) -> bool:
    """Where periods hold many runs the search through sequences is cut short, and the path model may bound better."""
    crowded = descent.runs.sum(axis=1).max() > _MANY_RUNS
    return bool(crowded) and count_columns(descent.data, "tight") <= _MOST_COLUMNS_TO_BRANCH


def _begin(data: LineData, context: Lane) -> tuple[Descent, Annealer]:
    """A rough bound and plan."""
    descent = Descent(data, data.allowed)
    context.ledger.prove(settle(descent, context, range(1)), _SOURCE)
    annealer = Annealer(data, descent.changeover, descent.runs, schedule := descent.schedule())
    offer_schedule(schedule, context, _SOURCE)
    if not context.ledger.best and not context.over:
        _bound_by_hours(data, context)
    return descent, annealer


def _converge(descent: Descent, annealer: Annealer, context: Lane) -> None:
    """A close bound, and then a schedule that agrees with its prices."""
    settling, bound = context.within(share=0.5), math.inf
    for first in range(1, 25, 3):
        before, bound = bound, settle(descent, settling, range(first, first + 3))
        context.ledger.prove(bound, _SOURCE)
        annealer.mix = descent.runs
        if first > 4 and not bound < before - _SETTLED * abs(before):
            break
    context.ledger.prove(close_bound(descent, settling), _SOURCE)
    if not context.over:
        descent.step(0.0, 0.5)
        annealer.mix = descent.runs
        annealer.suggest(harden(descent, context.within(share=0.6), _HARDENING_STEPS), context)


def _sharpen(descent: Descent, context: Lane) -> None:
    """For as long as a round closes a fair part of the gap."""
    ledger, before = context.ledger, math.inf
    while ledger.best and not context.over and before - ledger.bound > _FAIR_PART * (ledger.bound - ledger.value):
        before = ledger.bound
        ledger.prove(sharpen(descent, context), _SOURCE)


def _bound_by_hours(data: LineData, context: Lane) -> None:
    """The LP with no changeovers at all, which shows most infeasible scenarios to be so."""
    model = Model()
    limit_line_hours(model, add_flows(model, data, data.allowed), 0.0, 0.0, Allowances.of(data))
    context.ledger.prove(context.within(share=0.2).solve(model.build()).bound, "line_hours")
