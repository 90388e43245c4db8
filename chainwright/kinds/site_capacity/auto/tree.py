"""Branch and bound on how many trains are in a state: trains that are alike cannot dodge that by trading places."""

import heapq
import math
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats
from chainwright.kinds.site_capacity.auto.core import solve_core, survivors
from chainwright.kinds.site_capacity.auto.counts import COUNTS
from chainwright.kinds.site_capacity.auto.planner import Planner
from chainwright.kinds.site_capacity.auto.relaxation import Quota, Relaxation
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan

_STEPS = 50
_MOST_BYTES = 400e6
_WAIT_SECONDS = 0.02
_FEW_STATES = 250.0
_SOLVER_SECONDS = 1.0
_WHOLE = 0.05


class Tree:
    """Its leaves cover every plan, so the highest of their bounds is a proof. Several threads may grow it."""

    def __init__(self, planner: Planner) -> None:
        root = self.best_leaf = planner.root
        self._planner, self._order, self._lock = planner, count(), threading.Lock()
        self._open = [(-root.bound, next(self._order), root)]
        self._in_hand: list[float] = []
        self._settled = -math.inf
        arrays = (root.cuts.outlets, root.cuts.credit, root.use, *root.prices.parts())
        self._most_leaves = _MOST_BYTES / sum(array.nbytes for array in arrays)
        self._few_states = _FEW_STATES

    @property
    def finished(self) -> bool:
        with self._lock:
            return not self._open and not self._in_hand

    def grow(self, context: Context[SiteCapacityPlan]) -> None:
        """Work on the leaf with the highest bound: solve it if little is left of it, and otherwise split it."""
        with self._lock:
            leaf = heapq.heappop(self._open)[2] if self._open else None
            self._in_hand += [leaf.bound] if leaf else []
        if leaf is None:
            time.sleep(_WAIT_SECONDS)
            return
        quotas = split(leaf) if len(self._open) < self._most_leaves else []
        solved, complete = self._solve(leaf, context, last_resort=not quotas)
        parts = [] if complete else [*map(solved.with_quota, quotas)] or [solved]
        children = [part.descend(context, _STEPS, 0.025, 0.002) for part in parts]
        with self._lock:
            self._in_hand.remove(leaf.bound)
            self._settled = max(self._settled, solved.bound if complete else -math.inf)
            for child in children:
                heapq.heappush(self._open, (-child.bound, next(self._order), child))
            self.best_leaf = self._open[0][2] if self._open else leaf
            bound = max(self._settled, *self._in_hand, -self._open[0][0] if self._open else -math.inf)
        context.ledger.prove(bound, "branch")

    def _solve(
        self, leaf: Relaxation, context: Context[SiteCapacityPlan], *, last_resort: bool
    ) -> tuple[Relaxation, bool]:
        """The leaf with what the solver proved of it, and whether that is all. `_few_states` learns what is quick."""
        if leaf.bound <= context.ledger.good_enough:
            return leaf, True
        states = survivors(leaf, context.ledger.value).runs.sum()
        if states > self._few_states and not last_resort:
            return leaf, False
        bounds = [leaf.bound]
        complete = solve_core(
            self._planner, leaf, context.within(_SOLVER_SECONDS * (4 if last_resort else 1)), bounds.append
        )
        self._few_states = self._few_states * 1.03 if complete else min(self._few_states, 0.75 * states)
        return replace(leaf, bound=min(bounds)), complete


def split(leaf: Relaxation) -> list[Quota]:
    """Two quotas of which every plan obeys one, or none if every count is whole."""
    score, weight = max(_counts(leaf), key=lambda candidate: candidate[0])
    below = math.floor((weight * leaf.use).sum())
    return [Quota(weight, below), Quota(-weight, -below - 1)] if score > 0 else []


def _counts(leaf: Relaxation) -> Iterator[tuple[float, Floats]]:
    """For each way of counting trains, the most fractional count, and the states that it adds up.

    A count matters more if it stays the same fraction for many periods, since its branches then move them all.
    """
    use, offers = leaf.use, leaf.offers
    stake = (offers.capacity * offers.usual_margin[:, None, None]).transpose(0, 2, 1)
    for axes, factor in COUNTS.items():
        trains, worth = use.sum(axis=axes, keepdims=True), (use * stake).sum(axis=axes, keepdims=True)
        doubt = np.maximum(np.abs(trains - np.round(trains)) - _WHOLE, 0.0)
        own = doubt * worth / np.maximum(trains, _WHOLE)
        alike = np.maximum(1 - 3 * np.abs(trains[:, :, None] - trains[:, None]), 0.0)
        score = (alike * own[:, None]).sum(axis=2) * doubt
        weight = np.zeros(score.shape)
        weight.flat[score.argmax()] = 1.0
        yield factor * float(score.max()), weight
