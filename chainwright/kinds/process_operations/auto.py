"""The default algorithm: one core tightens the model and branches on it, while the others improve the plan."""

import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from chainwright.algorithms.context import Context
from chainwright.algorithms.relaxation import has_slowed
from chainwright.kinds.process_operations import tight
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.diving import dive
from chainwright.kinds.process_operations.drafting import bound_by_blocks, bound_by_income, draft
from chainwright.kinds.process_operations.improving import Improver
from chainwright.kinds.process_operations.models import solve_whole
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.root import Root, boxed_root, cut_rounds
from chainwright.kinds.process_operations.windows import Windows
from chainwright.milp.messages import NO_HEURISTICS

Lane = Context[ProcessOperationsPlan]
_SOURCE = "branching"
# On a small model the solver has this long to itself.
_HEAD_START_SECONDS = 1.5
# A model this large may not even have its LP solved in time.
_HUGE_COLUMNS = 60_000
_CUT_SHARE, _DIVE_SHARE = 0.75, 0.6
_RIPE_GAIN = 0.03
# Rough relaxations are too inexact to close a narrower gap soon.
_FINEST_ROUGH_GAP = 5e-5
_BRIEF_SECONDS = 1.0
_CUT_SECONDS, _POLL_SECONDS = 4.0, 0.02
_BRANCHING = NO_HEURISTICS | {"mip_root_presolve_only": True, "mip_detect_symmetry": False}


class _Turns(NamedTuple):
    patience: float
    """The plan is stuck after so many seconds in which it closes less than `least_gain` of the gap."""
    least_gain: float
    for_bound: float


_SHORT_TURNS, _LONG_TURNS = _Turns(1.5, 0.02, 8.0), _Turns(10.0, 0.005, 10.0)


def solve_auto(data: Data, context: Lane) -> None:
    if context.options.formulation == "published":
        solve_whole(data, context)
    else:
        _Auto(tight.build(data)).solve(context)


class _Auto:
    def __init__(self, model: tight.Tight) -> None:
        self._model, self._improver = model, Improver(model)
        self._small = model.small
        self._middling = not model.small and not model.large
        self._root: Root | None = None
        self._last_root: Root | None = None
        self._windows: Windows | None = None
        self._opening = threading.Lock()
        self._ripe = False
        """Further cuts will change the relaxation little."""
        self._dived = self._ended = False

    def solve(self, context: Lane) -> None:
        context.ledger.prove(bound_by_income(self._model.network), "income")
        if context.threads == 1 and not self._small:
            self._draft(context.within(share=_CUT_SHARE))
        helpers = [self._draft_and_improve, *[self._improve] * context.threads][: context.threads - 1]
        context.within(until=lambda: self._ended).together(lambda lane: self._prove(lane, alone=not helpers), *helpers)

    def _draft(self, context: Lane) -> None:
        if drafted := draft(self._model, context):
            self._improver.offer(drafted.values, "rounding", context)
            if self._root is None and self._model.plain.column_count > _HUGE_COLUMNS:
                context.ledger.prove(bound_by_blocks(self._model, drafted.duals, context), "blocks")

    def _draft_and_improve(self, context: Lane) -> None:
        self._give_head_start(context)
        self._draft(context)
        # A dive will do better than this search, which would only hold up cuts that are nearly done.
        _wait(context.within(_CUT_SECONDS * self._middling, share=0.4, until=lambda: self._ripe))
        self._improver.improve(context.within(until=lambda: self._ripe))
        self._dive(context)
        self._improve(context)

    def _dive(self, context: Lane) -> None:
        plain = self._model.plain
        if self._root and not context.over and plain.column_count <= _HUGE_COLUMNS:
            root = boxed_root(self._model, self._root)
            found = dive(self._model, root, plain.lower, plain.lower < plain.upper, context.within(share=_DIVE_SHARE))
            self._improver.offer(found, "dive", context)
        self._dived = True

    def _improve(self, context: Lane) -> None:
        self._give_head_start(context)
        self._take_turns(context)

    def _take_turns(self, context: Lane) -> None:
        """While the plan is stuck, every other turn goes to the bound, and each of those is longer than the last."""
        turns = _LONG_TURNS if self._model.large else _SHORT_TURNS
        for_bound = turns.for_bound
        while not context.over:
            before = context.ledger.value
            self._improver.improve(context, _stalled(context, turns.patience, turns.least_gain))
            if not context.over and (windows := self._open_windows()):
                for_bound = turns.for_bound if context.ledger.value > before else 2 * for_bound
                windows.grow(context.within(for_bound))
            time.sleep(_POLL_SECONDS)

    def _open_windows(self) -> Windows | None:
        """None until the cuts are done."""
        with self._opening:
            root, self._last_root = self._last_root, None
            if relaxation := root and boxed_root(self._model, root).relaxation():
                self._windows = Windows(self._model, relaxation)
        return self._windows

    def _give_head_start(self, context: Lane) -> None:
        _wait(context.within(self._small * (_HEAD_START_SECONDS + context.remaining - context.options.time_limit)))

    def _prove(self, context: Lane, *, alone: bool) -> None:
        values = []
        for root in cut_rounds(self._model, context.within(share=_CUT_SHARE)):
            self._root = root
            values.append(root.value)
            self._ripe |= has_slowed(values, _RIPE_GAIN)
            self._improver.follow(root)
        self._ripe = True
        if alone and not self._small:
            self._dive(context)
        self._last_root = self._root
        suits_solver = self._small or (self._middling and context.options.gap < _FINEST_ROUGH_GAP)
        if not suits_solver and (windows := self._open_windows()):
            # Without a plan by then, the solver is the best hope of one, or of a proof that there is none.
            part = context.within(until=lambda: windows.spent or (self._dived and not context.ledger.best))
            (self._take_turns if alone else windows.grow)(part)
        elif not self._small and (alone or context.solver() == "cbc"):
            # The solver prunes by its start, and will hear of no better plan.
            self._improver.improve(context.within(share=0.4), _stalled(context, _BRIEF_SECONDS, 0.1))
        self._branch(context)
        self._ended = True

    def _branch(self, context: Lane) -> None:
        start = self._improver.best(context)
        parameters = _BRANCHING if self._small or start is not None else {}
        context.search(self._improver.formulation, _SOURCE, proves=True, start=start, parameters={"highs": parameters})


def _wait(context: Lane) -> None:
    while not context.over:
        time.sleep(_POLL_SECONDS)


def _stalled(context: Lane, seconds: float, share: float) -> Callable[[], bool]:
    """Becomes true once `seconds` pass in which the plan gains less than this `share` of the gap."""
    ledger = context.ledger
    since, value = time.monotonic(), ledger.value

    def stalled() -> bool:
        nonlocal since, value
        if ledger.value - value > share * (ledger.bound - ledger.value):
            since, value = time.monotonic(), ledger.value
        return time.monotonic() - since > seconds

    return stalled
