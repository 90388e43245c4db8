"""Quick estimates of what a few trains on one family earn together in one period."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from chainwright.arrays import Floats, Ints
from chainwright.kinds.site_capacity.auto.network import IDLE
from chainwright.kinds.site_capacity.auto.offers import Offers

Reals = NDArray[np.floating[Any]]
"""Estimates are made in single precision, which is quicker."""
Crew = tuple[int, ...]
"""period × families + family, and then train × levels + level for each train that runs there."""

_BLURS = (0.16, 0.08, 0.04, 0.02, 0.01, 0.01)
_REACH = 2.5
_LEAST_EXPONENT = -30.0
_ORDER_BONUS = 400.0
_MOST_REMEMBERED = 1_500_000
_BATCH_CELLS = 200_000


@dataclass(frozen=True, eq=False)
class Rivals:
    """For each [period, family, outlet], what other families sell there and would lose for each unit taken away."""

    sold: Floats
    loss: Floats

    @classmethod
    def in_plan(cls, offers: Offers, routes: Ints, rents: Floats, sold: Floats) -> Self:
        """`rents` is [train, family, period] and `sold` is [family, market, product, period]."""
        family = np.arange(len(offers.rate))[:, None]
        runs = (routes != IDLE).T[:, None] & (routes.T[:, None] % len(family) == family)
        # Capacity that is set free earns its rent at first and less after that; half of it is a fair guess.
        net = np.where(runs[..., None], offers.margin - rents.T[..., None] / 2, 0.0).max(axis=2) / offers.rate
        by_cell = np.zeros((len(family) + 1, sold[0].size))
        by_cell[family, offers.cell] = np.maximum(net, 0.0)
        second, first = np.sort(by_cell, axis=0)[-2:].take(offers.cell, axis=1)
        others = (sold.sum(axis=0) - sold).reshape(len(family), -1)[family, offers.cell]
        return cls(
            np.maximum(others, 0.0) * offers.shared / offers.rate, np.where(net == first, second, first) * offers.rate
        )

    @classmethod
    def in_relaxation(cls, offers: Offers, spent: Floats) -> Self:
        """With no plan to go by, the families share each minimum as they share its sales in the relaxation."""
        sold = (spent * offers.rate + 1e-9 * offers.size).ravel()
        total = np.bincount(offers.cell.ravel(), sold)[offers.cell]
        others = 1 - np.divide(sold.reshape(total.shape), total, out=np.ones(total.shape), where=total > 0)
        return cls(offers.firm * others * offers.shared, np.maximum(offers.best, 0.0))


class Earnings:
    """Remembers what crews earn.

    Families are coupled only by the products that they share. There, `rivals` stands for the other families.
    """

    def __init__(self, offers: Offers, rivals: Rivals) -> None:
        periods, families, trains, _ = offers.margin.shape
        usual = offers.usual_margin[:, None, None]
        # What must be sold, and what a rival sells, count as outlets of their own with other margins.
        taken, firm = rivals.sold, np.maximum(offers.firm - rivals.sold, 0.0)
        ordered, contested = firm.any(axis=(0, 1)), taken.any(axis=(0, 1))
        tiers = [
            offers.margin,
            offers.margin[..., ordered] + _ORDER_BONUS * usual[..., None],
            offers.margin[..., contested] - rivals.loss[:, :, None, contested],
        ]
        margin = np.maximum(np.concatenate(tiers, axis=3) / usual[..., None], -_ORDER_BONUS)
        # One more train, with no capacity, pads the smaller crews of a batch.
        margin = np.pad(margin, ((0, 0), (0, 0), (0, 1), (0, 0)), constant_values=-_ORDER_BONUS)
        self._margin = margin.reshape(periods * families, trains + 1, -1).astype(np.float32)
        unit = offers.usual_profit[0] / offers.usual_margin[0]
        size = np.concatenate(
            [np.maximum(offers.size - taken - firm, 0.0), firm[..., ordered], taken[..., contested]], axis=2
        )
        self._size = (size.reshape(periods * families, -1) / unit).astype(np.float32)
        self._capacity = (offers.capacity.reshape(periods * families, -1) / unit).astype(np.float32)
        self._money = np.repeat(offers.usual_profit, families)
        self._known: dict[Crew, float] = {}

    def of(self, crews: list[Crew]) -> Floats:
        if len(self._known) * len(crews[0]) > _MOST_REMEMBERED:
            self._known.clear()
        known = self._known
        if missing := [crew for crew in crews if crew not in known]:
            width = max(2, *map(len, missing))
            padding = (self._margin.shape[1] - 1) * self._capacity.shape[1]
            table = np.array([crew + (padding,) * (width - len(crew)) for crew in missing])
            batches = np.array_split(table, 1 + table.size * self._size.shape[1] // _BATCH_CELLS)
            known.update(zip(missing, np.concatenate([*map(self._estimate, batches)]).tolist(), strict=True))
        return np.array([known[crew] for crew in crews])

    def _estimate(self, crews: Ints) -> Floats:
        block = crews[:, 0]
        train, level = np.divmod(crews[:, 1:], self._capacity.shape[1])
        capacity = self._capacity[block[:, None], level] * (train < self._margin.shape[1] - 1)
        profit = shared_profit(self._margin[block[:, None], train], capacity, self._size[block])
        return np.asarray(self._money[block] * profit)


def shared_profit(margin: Reals, capacity: Reals, size: Reals) -> Reals:
    """A batch of transportation problems: `margin` is [problem, train, outlet], and is about 1.

    The dual, min over rents ≥ 0 of Σ capacity × rent + Σ size × max(0, max over trains of margin − rent), has one
    variable a train. Its maxima are blurred less and less, with a damped Newton step each time. The result is a little
    too high, which guides a search well enough; plans get their flows from the solver.
    """
    rent = np.broadcast_to(_pooled_rent(margin, capacity, size)[:, None], capacity.shape)
    first, own = _dual(margin, capacity, size, rent), np.arange(capacity.shape[1])
    for blur in _BLURS:
        odds = (margin - rent[..., None]) / blur
        top = np.maximum(odds.max(axis=1, keepdims=True), 0.0)
        odds = np.exp(np.maximum(odds - top, _LEAST_EXPONENT))
        odds /= odds.sum(axis=1, keepdims=True) + np.exp(np.maximum(-top, _LEAST_EXPONENT))
        sold = odds * size[:, None]
        load = sold.sum(axis=2)
        free = (rent > 0) | (load > capacity)
        excess = (load - capacity) * free
        curvature = -(sold @ odds.transpose(0, 2, 1)) * (free[:, None] & free[..., None])
        curvature[:, own, own] += load + np.abs(excess) / _REACH + 1e-5 * (1 + load)
        rent = np.maximum(rent + blur * np.linalg.solve(curvature, excess[..., None])[..., 0], 0.0)
    return np.asarray(np.minimum(first, _dual(margin, capacity, size, rent)))


def _pooled_rent(margin: Reals, capacity: Reals, size: Reals) -> Reals:
    """The rent if the trains were one, with the best margin of any."""
    best, problem = np.maximum(margin.max(axis=1), 0.0), np.arange(len(margin))[:, None]
    order = np.argsort(-best, axis=1)
    unserved = size[problem, order].cumsum(axis=1) > capacity.sum(axis=1, keepdims=True)
    return np.asarray((best[problem, order] * unserved).max(axis=1))


def _dual(margin: Reals, capacity: Reals, size: Reals, rent: Reals) -> Reals:
    surplus = np.maximum((margin - rent[..., None]).max(axis=1), 0.0)
    return np.asarray((capacity * rent).sum(axis=1) + (size * surplus).sum(axis=1))
