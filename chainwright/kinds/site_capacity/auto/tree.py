"""Branch and bound on how many trains are in a state: trains that are alike cannot dodge that by trading places."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from chainwright.algorithms.run import Run
from chainwright.arrays import Floats
from chainwright.kinds.site_capacity.auto.relaxation import Quota, Relaxation

# The axes of [train, period, level, family] to add up, and how much a branch on that count tends to gain.
_COUNTS = {(0, 2): 1.0, (0,): 0.55, (0, 3): 0.5, (0, 2, 3): 1.5, (2,): 0.8, (3,): 0.5}
_STEPS = 50
_MOST_BYTES = 400e6
_WHOLE = 0.05


class Tree:
    """Its leaves cover every plan, so the highest of their bounds is a proof."""

    def __init__(self, root: Relaxation) -> None:
        self.best_leaf = root
        self._order = count()
        self._open = [(-root.bound, next(self._order), root)]
        self._most_leaves = _MOST_BYTES / (
            root.cuts.outlets.nbytes + 3 * root.use.nbytes + 2 * root.prices.maximum.nbytes
        )

    def grow(self, run: Run[Any]) -> None:
        """Split the leaf with the highest bound, or refine its prices if it cannot be split."""
        _, _, leaf = heapq.heappop(self._open)
        quotas = split(leaf) if len(self._open) < self._most_leaves else []
        for child in [leaf.with_quota(quota) for quota in quotas] or [leaf]:
            refined = child.descend(run, _STEPS, 0.025, 0.002)
            heapq.heappush(self._open, (-refined.bound, next(self._order), refined))
        self.best_leaf = self._open[0][2]
        run.ledger.prove(max(self.best_leaf.bound, run.ledger.value), "branch")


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
    for axes, factor in _COUNTS.items():
        trains, worth = use.sum(axis=axes, keepdims=True), (use * stake).sum(axis=axes, keepdims=True)
        doubt = np.maximum(np.abs(trains - np.round(trains)) - _WHOLE, 0.0)
        own = doubt * worth / np.maximum(trains, _WHOLE)
        alike = np.maximum(1 - 3 * np.abs(trains[:, :, None] - trains[:, None]), 0.0)
        score = (alike * own[:, None]).sum(axis=2) * doubt
        weight = np.zeros(score.shape)
        weight.flat[score.argmax()] = 1.0
        yield factor * float(score.max()), weight
