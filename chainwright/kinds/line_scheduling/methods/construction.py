"""A greedy construction heuristic: whichever line is free first takes the lot that earns most for each hour."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.kinds.line_scheduling.data import OPENING, LineData, period_before
from chainwright.kinds.line_scheduling.indices import join
from chainwright.kinds.line_scheduling.methods.penalties import backlog_saved
from chainwright.kinds.line_scheduling.model.schedule import Schedule

CONSTRUCTION = "construction"


@dataclass(frozen=True)
class ConstructionParameters:
    look_ahead: int = 5
    """The periods whose orders a lot may cover. More allow larger lots, and take longer."""
    rounds: int = 3
    """Of Dinkelbach's method, which sizes a lot."""


PARAMETERS = ConstructionParameters()


def greedy_schedule(
    data: LineData, over: Callable[[], bool], charges: Floats | float = 0.0, look_ahead: int = PARAMETERS.look_ahead
) -> Schedule:
    """It only steers by the core columns, and may break any rule. Once time is `over`, the lines stay as they are.

    `charges` are by buyer and period: what each unit of an order would be worth to the other lines.
    """
    orders, lines = _Orders(data, charges, look_ahead), np.flatnonzero(data.working).tolist()
    set_up = dict.fromkeys(lines, OPENING)
    runs: list[tuple[int, int, int]] = []
    for period, length in enumerate(data.length.tolist()):
        orders.begin(period)
        unused, clocks = data.allowed[:, :, period].copy(), [(0.0, line) for line in lines]
        while clocks:
            clock, line = heapq.heappop(clocks)
            is_first = bool((unused[line] == data.allowed[line, :, period]).all())
            spare = length - clock - data.change_time[line, set_up[line]]
            usable = unused[line] & data.can_follow[line, set_up[line]] & (spare >= data.rates["min_run"][line])
            lot = None if over() or not usable.any() else orders.best_lot(line, set_up[line], spare * usable)
            if lot is None and is_first:
                # Every period needs a run: the one that is cheapest to come to.
                cost = np.where(usable, data.change_cost[line, set_up[line]], np.inf)
                lot = int(np.lexsort((data.change_time[line, set_up[line]], cost))[0]), length
            if lot is not None:
                own, hours = lot
                runs.append((line, period, own))
                unused[line, own], set_up[line] = False, own
                if (done := length - spare[own] + max(hours, data.rates["min_run"][line, own])) < length:
                    heapq.heappush(clocks, (done, line))
    line_of, period_of, own_of = np.array(sorted(runs, key=lambda run: run[:2]), dtype=np.int64).reshape(-1, 3).T
    return Schedule(data, line_of, own_of, period_of)


class _Orders:
    """What is still wanted, and what each line can earn from it."""

    def __init__(self, data: LineData, charges: Floats | float, look_ahead: int) -> None:
        self._data, self._period, self._look_ahead = data, 0, look_ahead
        self._left, self._firm = data.demand["maximum"].copy(), data.demand["minimum"].copy()
        net = data.net_price + (backlog_saved(data) - charges)[data.route_buyer]
        self._net = np.where(data.can_ship & (data.lanes["capacity"] > 0), net, -np.inf)
        self._held = period_before(np.cumsum(data.storage["holding_cost"], axis=1))
        self._barred = period_before(np.cumsum(data.storage["capacity"] <= 0, axis=1))
        making = np.where(data.rates["rate"] > 0, data.store_of, -1)
        self._outlets = [join(stores, data.route_store) for stores in making]
        """By line, pairs of an own product and a route from its store."""
        self._sell_initial_stock()

    def begin(self, period: int) -> None:
        self._period = period
        if period:
            self._left[:, period] += self._left[:, period - 1] * self._data.backlogged[:, period - 1]

    def best_lot(self, line: int, set_up: int, spare: Floats) -> tuple[int, float] | None:
        """Take the orders of the line's next lot, and return its product and hours. `spare` is by own product."""
        data, now, (own, route) = self._data, self._period, self._outlets[line]
        ahead, store, buyer = slice(now, now + self._look_ahead), data.route_store[route], data.route_buyer[route]
        rate, cost = (data.rates[column][line, own, None] for column in ("rate", "unit_cost"))
        pay = (self._net[route, ahead] - self._held[store, ahead] + self._held[store, now, None] - cost) * rate
        reached = np.isfinite(pay) & (self._barred[store, ahead] == self._barred[store, now, None])
        pay, hours = np.where(reached, pay, 0.0), reached * self._left[buyer, ahead] / rate

        def total(by_order: Floats) -> Floats:
            return np.asarray(np.bincount(own, by_order.sum(axis=1), len(spare)), dtype=float)

        firm = np.zeros(hours.shape)
        firm[:, 0] = reached[:, 0] * self._firm[buyer, now] / rate[:, 0]
        urgent = (total(firm) > 0) & (spare > 0)
        # Each firm order that is due now must get its turn.
        most = np.minimum(spare, np.maximum(spare / max(urgent.sum(), 1), total(firm)))
        time, least = data.change_time[line, set_up], data.rates["min_run"][line]
        per_hour = np.zeros(len(spare))
        for _ in range(PARAMETERS.rounds):
            taken = hours * (pay > 0) * (pay >= per_hour[own, None] * (1 - 1e-9))
            fits = np.minimum(most / (total(taken) + 1e-300), 1.0)
            earned = total(taken * pay) * fits - data.change_cost[line, set_up]
            per_hour = earned / (np.maximum(total(taken) * fits, least) + time + 1e-300)
        wanted_now = total(hours[:, :1] * (pay[:, :1] > 0)) > 0
        candidates = urgent if urgent.any() else (spare > 0) & (per_hour > 0) & wanted_now
        if not candidates.any():
            return None
        best = int(np.where(candidates, per_hour, -np.inf).argmax())
        mine = own == best
        made = np.maximum(taken[mine], firm[mine])
        # Firm orders first, and then those that pay best.
        parts, rank = np.stack([firm[mine], made - firm[mine]]), np.stack([0 * pay[mine] - np.inf, -pay[mine]])
        made = _first(float(most[best]), parts, np.argsort(rank, axis=None)).sum(axis=0)
        self._take(buyer[mine], ahead, made * rate[mine])
        return best, float(made.sum())

    def _take(self, buyers: Ints, periods: slice, quantity: Floats) -> None:
        for wanted in (self._left, self._firm):
            left = wanted[buyers, periods] - quantity
            wanted[buyers, periods] = np.where(left > 1e-9 * quantity, left, 0.0)

    def _sell_initial_stock(self) -> None:
        """To the earliest orders."""
        data = self._data
        for store in np.flatnonzero(data.initial_stock["quantity"]).tolist():
            buyers = data.route_buyer[data.route_store == store]
            wanted = self._left[buyers].T
            sold = _first(data.initial_stock["quantity"][store], wanted, np.arange(wanted.size))
            self._take(buyers, slice(None), sold.T)


def _first(most: float, amounts: Floats, order: Ints) -> Floats:
    """The amounts that come first in this flat order, up to a total."""
    taken = np.zeros(amounts.size)
    taken[order] = np.diff(np.minimum(np.cumsum(amounts.ravel()[order]), most), prepend=0.0)
    return taken.reshape(amounts.shape)
