"""Turns schedules into audited plans, improves them, and remembers the good ones."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints
from chainwright.kinds.site_capacity.auto.annealing import Annealer
from chainwright.kinds.site_capacity.auto.diving import dive
from chainwright.kinds.site_capacity.auto.network import BARRED, build_network, states_on
from chainwright.kinds.site_capacity.auto.offers import Offers, count_offers
from chainwright.kinds.site_capacity.auto.relaxation import Relaxation
from chainwright.kinds.site_capacity.auto.sharing import Rivals
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.operating import operate
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan

_MOST_LOADS = 25_000_000
_ELITE = 12
_ROUNDS = 6
_REPAIR_MOVES = 3
_HEAT = 0.2
# For each train. A shorter search starts cooler, or it would not get back to where it began.
_MOVES_TO_COOL = 80


@dataclass(frozen=True, eq=False)
class Schedule:
    routes: Ints
    value: float
    sold: Floats
    """[family, market, product, period]."""
    rivals: Rivals


class Planner:
    """Two threads may share it: its attributes are replaced, never changed in place."""

    def __init__(self, data: SiteData) -> None:
        self.root = Relaxation.start(data, Offers(data), build_network(data))
        """The relaxation of the whole scenario, at the best prices so far."""
        self.elite: list[Schedule] = []
        """The best schedules so far, the best first."""
        self._data = data

    @classmethod
    def of(cls, data: SiteData) -> Self | None:
        """None if there is nothing to sell, or if the arrays would not fit in memory."""
        return cls(data) if 0 < count_offers(data) * len(data.levels) <= _MOST_LOADS else None

    def begin(self, context: Context[SiteCapacityPlan]) -> None:
        """A first bound and a first plan."""
        self.tighten(context.within(share=0.3), 60, 0.12, 0.02, cutting=False)
        routes = dive(self.root, context.within(min(2.0, context.remaining / 3)), rounds=4)
        if self.offer(routes, context, "dive") == -math.inf:
            self.improve(routes, context.within(share=0.3, until=lambda: bool(self.elite)), "local_search")

    def tighten(
        self, context: Context[SiteCapacityPlan], steps: int, first: float, last: float, *, cutting: bool = True
    ) -> None:
        self.root = self.root.descend(context, steps, first, last, cutting=cutting)
        context.ledger.prove(self.root.bound, "prices")

    def nearest(self, runs: Floats) -> Ints:
        """The routes that agree most with fractional runs [train, level, family, period]."""
        network, use = self.root.network, np.moveaxis(runs, 3, 1)
        agreement = use - np.maximum(1 - use.sum(axis=(2, 3), keepdims=True), 0.0)
        stage = 1e6 * self.root.offers.usual_profit.max() * agreement
        return np.array([network.of(train).best_path(stage[train, None])[0] for train in range(len(use))])

    def offer(self, routes: Ints, context: Context[SiteCapacityPlan], source: str) -> float:
        """The profit of a schedule's best plan, or minus infinity."""
        schedule = self._operate(routes, context, source)
        return schedule.value if schedule else -math.inf

    def improve(self, routes: Ints, context: Context[SiteCapacityPlan], source: str, *, moves: int = 0) -> float:
        """Search from a schedule, which need not be feasible, for as long as its plans confirm the estimated gains."""
        root, best = self.root, self._operate(routes, context, source)
        for _ in range(_ROUNDS):
            if context.over:
                break
            rivals = best.rivals if best else Rivals.in_relaxation(root.offers, root.priced()[2].sold(root.use))
            routes = _search(root, routes, best.value if best else BARRED, rivals, moves, context)
            found = self._operate(routes, context, source)
            if best and (found is None or found.value <= best.value):
                break
            best, moves = found, 0 if found else _REPAIR_MOVES * len(routes)
        return best.value if best else -math.inf

    def shake(self, context: Context[SiteCapacityPlan], moves: int) -> None:
        """Search from a good schedule with the shared markets divided afresh: its own division favours staying put."""
        root, start = self.root, self.elite[int(len(self.elite) * context.random.random() ** 3)]
        rivals = Rivals.at_random(root.offers, root.priced()[2].sold(root.use), root.demand_prices, context.random)
        routes = _search(root, start.routes, start.value, rivals, moves, context.within(share=0.7))
        self.improve(routes, context, "local_search", moves=moves // 2)

    def _operate(self, routes: Ints, context: Context[SiteCapacityPlan], source: str) -> Schedule | None:
        for known in self.elite:
            if np.array_equal(known.routes, routes):
                return known
        operated = operate(self._data, np.moveaxis(states_on(routes, self.root.network.shape), 1, 3), context, source)
        if operated is None or operated.value == -math.inf:
            return None
        rivals = Rivals.in_plan(self.root.offers, routes, operated.rents, operated.sold)
        schedule = Schedule(routes, operated.value, operated.sold, rivals)
        self.elite = sorted([*self.elite, schedule], key=lambda each: -each.value)[:_ELITE]
        return schedule


def _search(
    root: Relaxation, routes: Ints, value: float, rivals: Rivals, moves: int, context: Context[SiteCapacityPlan]
) -> Ints:
    """Anneal from routes that earn `value`, among the states that the relaxation regrets little."""
    network, stage, _ = root.priced()
    reach = max(0.5 * (root.bound - value), 0.3 * root.offers.usual_profit.mean())
    allowed = (network.regrets(stage)[1] < reach) | states_on(routes, network.shape)
    search = Annealer(root, rivals, allowed, routes, context.random)
    # Part of the time is kept for the flows of what the search finds.
    part = context.within(share=0.7)
    search.anneal(part, moves, _HEAT * min(moves / len(routes) / _MOVES_TO_COOL, 1.0))
    search.settle(part)
    return search.best_routes
