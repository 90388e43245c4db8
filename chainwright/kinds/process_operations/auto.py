"""The default algorithm: one core tightens the model and branches on it, while the others improve the plan."""

import math
import time
from collections.abc import Callable

from chainwright.algorithms.run import Run
from chainwright.kinds.process_operations import tight
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.diving import dive
from chainwright.kinds.process_operations.drafting import bound_by_blocks, bound_by_income, draft
from chainwright.kinds.process_operations.improving import Improver
from chainwright.kinds.process_operations.models import solve_whole
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.milp.messages import NO_HEURISTICS

Lane = Run[ProcessOperationsPlan]
_SOURCE = "branching"
# On a small model the solver has this long to itself.
_HEAD_START_SECONDS = 1.5
# A model this large may not even have its LP solved in time.
_HUGE_COLUMNS = 60_000
_CUT_SHARE, _DIVE_SHARE = 0.75, 0.6
_RIPE_GAIN = 0.06
# Branching starts again from a plan that has closed this share of the gap, since the solver prunes by its start.
_FRESH_START = 0.4
_BRIEF_SECONDS, _LEAST_PATIENCE_SECONDS = 1.5, 10.0
_POLL_SECONDS = 0.02


def solve_auto(data: Data, run: Lane) -> None:
    if run.options.formulation == "published":
        solve_whole(data, run)
    else:
        _Auto(tight.build(data)).solve(run)


class _Auto:
    def __init__(self, model: tight.Tight) -> None:
        self._model, self._improver = model, Improver(model)
        self._small = model.small
        self._root: tight.Relaxed | None = None
        self._ripe = False
        """Further cuts will change the root LP little."""
        self._ended = False

    def solve(self, run: Lane) -> None:
        run.ledger.prove(bound_by_income(self._model.network), "income")
        if run.threads == 1 and not self._small:
            self._draft(run.within(share=_CUT_SHARE))
        helpers = [self._draft_and_improve, *[self._improve] * run.threads][: run.threads - 1]
        run.within(until=lambda: self._ended).together(self._prove, *helpers)

    def _draft(self, run: Lane) -> None:
        if drafted := draft(self._model, run):
            self._improver.offer(drafted.values, "rounding", run)
            if self._root is None and self._model.plain.column_count > _HUGE_COLUMNS:
                run.ledger.prove(bound_by_blocks(self._model, drafted.duals, run), "blocks")

    def _draft_and_improve(self, run: Lane) -> None:
        self._give_head_start(run)
        self._draft(run)
        self._improver.improve(run, lambda: self._ripe)
        self._dive(run, share=0.2, recut=False)
        self._improve(run)

    def _dive(self, run: Lane, *, share: float, recut: bool) -> None:
        if self._root and self._ripe:
            found = dive(self._model, self._root, run.within(share=_DIVE_SHARE), share=share, recut=recut)
            self._improver.offer(found, "dive", run)

    def _improve(self, run: Lane) -> None:
        self._give_head_start(run)
        while not run.over:
            self._improver.improve(run)
            time.sleep(_POLL_SECONDS)

    def _give_head_start(self, run: Lane) -> None:
        while self._small and not run.over and run.options.time_limit - run.remaining < _HEAD_START_SECONDS:
            time.sleep(_POLL_SECONDS)

    def _prove(self, run: Lane) -> None:
        """Give the core to whichever of the plan and the bound is moving, and to the bound once neither is."""
        began = time.monotonic()
        for root, gain in tight.cut_rounds(self._model, run.within(share=_CUT_SHARE)):
            self._root, self._ripe = root, self._ripe or gain < _RIPE_GAIN
            self._improver.follow(root)
        if not self._small:
            # The solver needs about as long as the cuts took before its bound begins to move.
            patience = max(_LEAST_PATIENCE_SECONDS, 1.5 * (time.monotonic() - began))
            if self._model.plain.column_count <= _HUGE_COLUMNS:
                self._ripe = True
                self._dive(run, share=0.12, recut=True)
                self._improver.improve(run.within(share=0.4), _stalled(run, _BRIEF_SECONDS, 0.1))
                self._branch(run, _stalled(run, patience, 0.02))
            self._improver.improve(run, _stalled(run, patience, 0.002))
        self._branch(run, lambda: False)
        self._ended = True

    def _branch(self, run: Lane, enough: Callable[[], bool]) -> None:
        """Search the whole model from the best plan, and again whenever a much better one has come from elsewhere."""
        ledger = run.ledger
        while not run.over and not enough():
            start = self._improver.best(run)

            def outdated(known: float = ledger.value) -> bool:
                gained = self._improver.value - known
                return not self._small and known > -math.inf and gained > _FRESH_START * (ledger.bound - known)

            part = run.within(until=lambda: outdated() or (ledger.best is not None and enough()))
            parameters = NO_HEURISTICS if self._small or start is not None else {}
            outcome, _ = part.search(
                self._improver.formulation, _SOURCE, proves=True, start=start, parameters={"highs": parameters}
            )
            if outcome.finished or not part.over:
                return


def _stalled(run: Lane, seconds: float, share: float) -> Callable[[], bool]:
    """Becomes true once `seconds` pass in which the gap falls by less than this `share`."""
    since, gap = time.monotonic(), run.ledger.gap

    def stalled() -> bool:
        nonlocal since, gap
        if run.ledger.gap < (1 - share) * gap:
            since, gap = time.monotonic(), run.ledger.gap
        return time.monotonic() - since > seconds

    return stalled
