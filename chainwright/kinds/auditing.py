"""The arithmetic that every audit shares. Nothing here, or in an audit, may import a model."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chainwright.algorithms.ledger import Verdict
from chainwright.arrays import Bools, Floats
from chainwright.tables import Entities, Index

# Under a billionth, so that an order that small cannot hide in a sum, and well over the rounding of a plan's figures.
TOLERANCE = 5e-10


class Arrears(NamedTuple):
    """Each is by period, along the last axis."""

    due: Floats
    """What was ordered, and what was owed from before."""
    owed: Floats
    terms: Floats
    """All the orders since nothing was owed: the other two are only as exact as these."""


def arrears(ordered: Floats, delivered: Floats, may_owe: Bools) -> Arrears:
    """A remainder within the tolerance is none, or a prohibitive penalty would magnify it."""
    due, owed, terms = ordered.astype(float), np.zeros(ordered.shape), ordered.astype(float)
    for period in range(ordered.shape[-1]):
        if period:
            due[..., period] += owed[..., period - 1]
            terms[..., period] += terms[..., period - 1] * (owed[..., period - 1] > 0)
        left = due[..., period] - delivered[..., period]
        owed[..., period] = np.where(may_owe[..., period] & (left > TOLERANCE * terms[..., period]), left, 0.0)
    return Arrears(due, owed, terms)


class Auditor:
    """Collects a plan's breaches and the items of its profit.

    A breach is relative to the larger of its rule's two sides, and to nothing else: so write each side as a sum, and
    not as a difference. Where terms of both signs are unavoidable, `terms` is the sum of their sizes.
    """

    def __init__(self) -> None:
        self._items: dict[str, float] = {}
        self._breaches: dict[str, float] = {}

    def at_most(self, rule: str, amount: ArrayLike, limit: ArrayLike, *, terms: ArrayLike = 0.0) -> None:
        left, right = np.asarray(amount, dtype=float), np.asarray(limit, dtype=float)
        with np.errstate(invalid="ignore", divide="ignore"):
            excess = (left - right) / np.maximum(np.maximum(np.abs(left), np.abs(right)), terms)
        worst = float(np.max(np.where(left <= right, 0.0, np.nan_to_num(excess, nan=1.0)), initial=0.0))
        self._breaches[rule] = max(worst, self._breaches.get(rule, 0.0))

    def equal(self, rule: str, left: ArrayLike, right: ArrayLike, *, terms: ArrayLike = 0.0) -> None:
        self.at_most(rule, left, right, terms=terms)
        self.at_most(rule, right, left, terms=terms)

    def holds(self, rule: str, condition: ArrayLike) -> None:
        self.at_most(rule, 0.0 if np.all(condition) else 1.0, 0.0)

    def earn(self, item: str, amounts: ArrayLike) -> None:
        self._items[item] = self._items.get(item, 0.0) + float(np.sum(np.asarray(amounts, dtype=float)))

    def pay(self, item: str, amounts: ArrayLike) -> None:
        self.earn(item, -np.asarray(amounts, dtype=float))

    def gather(self, rows: Sequence[Any], axes: Mapping[str, Entities] | Index, column: str | None = None) -> Floats:
        """A plan table's `column` summed into an array over `axes`; with no column, the count of its rows.

        A row with a name that the scenario lacks, or with no cell in the index, breaks the rule `known_names`.
        """
        index = axes if isinstance(axes, Index) else Index.dense(axes)
        names = ([axis.index.get(getattr(row, key), -1) for row in rows] for key, axis in index.axes.items())
        cells = index.locate([np.array(positions, dtype=np.int64) for positions in names])
        self.holds("known_names", known := cells >= 0)
        amounts = np.array([getattr(row, column) for row in rows], dtype=float) if column else np.ones(len(rows))
        totals = np.bincount(cells[known], amounts[known], math.prod(index.shape))
        return np.asarray(totals, dtype=float).reshape(index.shape)

    def verdict(self, order: Sequence[str] = ()) -> Verdict:
        """The items come in this `order`, and any others after them."""
        self.holds("finite_value", np.isfinite(list(self._items.values())))
        return Verdict(
            items={item: self._items[item] for item in (*order, *self._items) if item in self._items},
            max_violation=max(self._breaches.values()),
            broken=tuple(rule for rule, breach in self._breaches.items() if breach > TOLERANCE),
            rules=tuple(self._breaches),
        )
