"""The fastest way to a proved gap: the path model while it is small, and prices on the orders beyond that."""

import math

from chainwright.algorithms.run import Run
from chainwright.kinds.line_scheduling.branching import Branching
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.flows import Allowances, add_flows, limit_line_hours
from chainwright.kinds.line_scheduling.formulations import count_columns, has_choices, is_large, solve_whole
from chainwright.kinds.line_scheduling.improving import WindowSolver, anneal_windows, offer_or_repair
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.pricing.descent import Descent
from chainwright.kinds.line_scheduling.pricing.plans import anneal, settle
from chainwright.kinds.line_scheduling.quantities import offer_schedule
from chainwright.milp.model import Model

_TINY = 1_000
_FIRST_TRY_SECONDS = 3.0
_MOST_COLUMNS_TO_BRANCH = 300_000
_POOR_GAP = 0.06
_SETTLED = 0.0005
_ANNEAL_STEPS = 600
# Where lines run long campaigns, as with backlog, it takes more heat to make them choose.
_MILD, _HOT = 1.0, 4.0
_SOURCE = "line_prices"


def solve_fast(data: LineData, run: Run[LineSchedulingPlan]) -> None:
    if run.options.formulation == "published" or not has_choices(data):
        solve_whole(data, run)
    elif is_large(data):
        _solve_large(data, run)
    else:
        _solve_small(data, run)


def _solve_small(data: LineData, run: Run[LineSchedulingPlan]) -> None:
    branching = Branching(data, run)
    if run.threads == 1 or count_columns(data, "tight") <= _TINY:
        branching.search(run.within(_FIRST_TRY_SECONDS, share=0.4))

    def find_plans(lane: Run[LineSchedulingPlan]) -> None:
        prices = _Prices(data)
        prices.start(lane)
        prices.improve(lane, patience=10 if run.threads == 1 else math.inf)

    if not run.over:
        run.together(find_plans, branching.search)


def _solve_large(data: LineData, run: Run[LineSchedulingPlan]) -> None:
    prices, fits = _Prices(data), count_columns(data, "tight") <= _MOST_COLUMNS_TO_BRANCH
    prices.start(run)
    prices.insist(run.within(share=0.4 if fits else 0.8))
    if not run.ledger.best and not run.over:
        Branching(data, run).search(run.within(until=lambda: run.ledger.gap <= _POOR_GAP))

    def assist(lane: Run[LineSchedulingPlan]) -> None:
        # Where periods hold many runs the search through sequences is cut short, and the path model may bound better.
        if fits and lane.ledger.gap > _POOR_GAP:
            part = lane.within(share=0.6, until=lambda: lane.ledger.gap <= _POOR_GAP / 2)
            Branching(data, part).search(part)
        lane.map(lambda _: prices.improve(lane, reanneal=run.threads == 1), range(lane.threads))

    if run.over:
        return
    if run.threads == 1:
        assist(run)
    else:
        run.together(lambda lane: prices.improve(lane, solve=False), assist)


def _bound_by_hours(data: LineData, run: Run[LineSchedulingPlan]) -> None:
    """The LP with no changeovers at all, which shows most infeasible scenarios to be so."""
    model = Model()
    limit_line_hours(model, add_flows(model, data, data.allowed), 0.0, 0.0, Allowances.of(data))
    run.ledger.prove(run.within(share=0.2).solve(model.build()).bound, "line_hours")


class _Prices:
    """The decomposition by line, and the searches that build on its mix of runs."""

    def __init__(self, data: LineData) -> None:
        self._descent = Descent(data, data.allowed)
        self._mix, self._heat = self._descent.runs, _MILD

    def start(self, run: Run[LineSchedulingPlan]) -> None:
        """A rough bound and plan, then a close bound, then a careful plan."""
        descent, settling = self._descent, run.within(share=0.5)
        run.ledger.prove(settle(descent, run, range(1)), _SOURCE)
        offer_schedule(descent.schedule(), run, _SOURCE)
        if not run.ledger.best and not run.over:
            _bound_by_hours(descent.data, run)
        run.ledger.prove(bound := settle(descent, settling, range(1, 7)), _SOURCE)
        offer_schedule(descent.schedule(), settling, _SOURCE)
        for first in range(7, 25, 3):
            before, bound = bound, settle(descent, settling, range(first, first + 3))
            run.ledger.prove(bound, _SOURCE)
            if not bound < before - _SETTLED * abs(before):
                break
        if not settling.over:
            run.ledger.prove(descent.renew(lambda: settling.over, slack=0.7, width=2000, fine=True), _SOURCE)
        if run.over:
            return
        descent.step(0.0, 0.2)
        self._mix = descent.runs
        self._anneal(_MILD, run)
        if run.ledger.gap > _POOR_GAP:
            self._anneal(_HOT, run)

    def insist(self, run: Run[LineSchedulingPlan]) -> None:
        """Anneal again until a schedule meets the firm orders."""
        while not run.over and not run.ledger.best:
            self._anneal(run.random.uniform(_MILD, _HOT), run)

    def improve(
        self, run: Run[LineSchedulingPlan], *, reanneal: bool = True, solve: bool = True, patience: float = math.inf
    ) -> None:
        solve_window, failures = WindowSolver(self._descent.data, self._mix), 0
        while not run.over and failures < patience and (run.ledger.best or reanneal):
            before = run.ledger.value
            if not run.ledger.best:
                self._anneal(run.random.uniform(_MILD, _HOT), run)
            if reanneal:
                anneal_windows(self._descent, self._mix, self._heat, run)
            if solve:
                solve_window(run)
            failures = 0 if run.ledger.value > before else failures + 1

    def _anneal(self, heat: float, run: Run[LineSchedulingPlan]) -> None:
        if run.over:
            return
        before, self._descent.runs = run.ledger.value, self._mix
        offer_or_repair(anneal(self._descent, run.within(share=0.6), _ANNEAL_STEPS, heat=heat), run, "anneal")
        if run.ledger.value > before:
            self._heat = heat
