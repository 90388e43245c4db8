"""The fastest way to a proved gap: the path model while it is small, and prices on the orders beyond that."""

import math

from chainwright.algorithms.run import Run
from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.branching import Branching
from chainwright.kinds.line_scheduling.cuts import tighten
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.flows import Allowances, add_flows, limit_line_hours
from chainwright.kinds.line_scheduling.formulations import count_columns, is_large, solve_whole
from chainwright.kinds.line_scheduling.improving import WindowSolver, anneal_windows
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.pricing.descent import Descent
from chainwright.kinds.line_scheduling.pricing.plans import anneal, settle
from chainwright.kinds.line_scheduling.quantities import offer_schedule
from chainwright.kinds.line_scheduling.tight import path_model
from chainwright.milp.model import Model

_TINY = 1_000
_FIRST_TRY_SECONDS = 3.0
_MOST_COLUMNS_TO_SOLVE = 300_000
_POOR_GAP = 0.06
_SOURCE = "line_prices"


def solve_fast(data: LineData, run: Run[LineSchedulingPlan]) -> None:
    if run.options.formulation == "published" or not data.can_run.any():
        solve_whole(data, run)
        return
    if is_large(data):
        _solve_large(data, run)
    else:
        _solve_small(data, run)


def _solve_small(data: LineData, run: Run[LineSchedulingPlan]) -> None:
    branching = Branching(data, run)
    if run.threads == 1 or count_columns(data, "tight") <= _TINY:
        branching.search(run.within(_FIRST_TRY_SECONDS, share=0.4))
    if run.over:
        return

    def find_plans(lane: Run[LineSchedulingPlan]) -> None:
        prices, alone = _Prices(data), run.threads == 1
        prices.start(lane)
        prices.improve(lane, patience=10 if alone else math.inf)

    run.together(find_plans, branching.search)


def _solve_large(data: LineData, run: Run[LineSchedulingPlan]) -> None:
    prices = _Prices(data)
    prices.start(run)
    if not run.ledger.best:
        _bound_by_hours(data, run)
    if run.over:
        return
    fits = count_columns(data, "tight") <= _MOST_COLUMNS_TO_SOLVE
    if not run.ledger.best:
        prices.insist(run.within(share=0.5 if fits else 1.0))
    if not run.ledger.best:
        Branching(data, run).search(run)
    elif run.threads == 1:
        prices.improve(run)
    else:
        run.together(lambda lane: prices.improve(lane, solve=False), lambda lane: _assist(prices, lane, fits=fits))


def _assist(prices: "_Prices", run: Run[LineSchedulingPlan], *, fits: bool) -> None:
    """Where periods hold many runs the search through sequences is cut short, and the LP may bound better."""
    if fits and run.ledger.gap > _POOR_GAP:
        run.ledger.prove(tighten(path_model(prices.data, ordered=False), run.within(share=0.6)).bound, "path_lp")
    run.map(lambda _: prices.improve(run, reanneal=False), range(run.threads))


def _bound_by_hours(data: LineData, run: Run[LineSchedulingPlan]) -> None:
    """The LP with no changeovers at all, which shows most infeasible scenarios to be so."""
    model = Model()
    limit_line_hours(model, add_flows(model, data, data.allowed), 0.0, 0.0, Allowances.of(data))
    run.ledger.prove(run.within(share=0.3).solve(model.build()).bound, "line_hours")


class _Prices:
    """The decomposition by line, and the searches that build on its mix of runs."""

    def __init__(self, data: LineData) -> None:
        self.data = data
        self._descent = Descent(data, data.allowed)
        self._mix: Floats = self._descent.runs

    def start(self, run: Run[LineSchedulingPlan]) -> None:
        """A quick plan, then the bound, then a careful plan."""
        descent, settling = self._descent, run.within(share=0.55)
        for rounds in (range(1), range(1, 4), range(4, 8), range(8, 16)):
            if rounds.start == 0 or not settling.over:
                run.ledger.prove(settle(descent, settling, rounds), _SOURCE)
            if rounds.stop == 4 or (rounds.stop > 1 and not run.ledger.best):
                offer_schedule(descent.schedule(), run, _SOURCE)
        if run.over:
            return
        run.ledger.prove(descent.renew(lambda: run.over, slack=1.0, width=2000, fine=True), _SOURCE)
        descent.step(0.0, 0.2)
        self._mix = descent.runs
        offer_schedule(anneal(descent, run.within(share=0.6), 600), run, "anneal")

    def insist(self, run: Run[LineSchedulingPlan]) -> None:
        """Anneal again until a schedule meets the firm orders."""
        while not run.over and not run.ledger.best:
            self._descent.runs = self._mix
            offer_schedule(anneal(self._descent, run.within(share=0.8), 300), run, "anneal")

    def improve(
        self, run: Run[LineSchedulingPlan], *, reanneal: bool = True, solve: bool = True, patience: float = math.inf
    ) -> None:
        solve_window, failures = WindowSolver(self.data, self._mix), 0
        self.insist(run.within(share=0.2))
        while run.ledger.best and not run.over and failures < patience:
            before = run.ledger.value
            if reanneal:
                anneal_windows(self._descent, self._mix, run)
            if solve:
                solve_window(run)
            failures = 0 if run.ledger.value > before else failures + 1
