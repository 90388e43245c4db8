"""The Lagrangean relaxation in which every train plans alone, and pays for what it takes from the others."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats
from chainwright.kinds.site_capacity.auto.cuts import Cuts
from chainwright.kinds.site_capacity.auto.network import Network
from chainwright.kinds.site_capacity.auto.offers import Loads, Offers
from chainwright.kinds.site_capacity.data import SiteData

_MOMENTUM = 0.88
_MEMORY = 0.9
_STEPS_BETWEEN_CUTS = 10
_BLUR_PER_PACE = 1.6
_CUT_PACE = 48.0


@dataclass(frozen=True, eq=False)
class Quota:
    """A branch: Σ weight × use of the states ≤ limit."""

    weight: Floats
    """Broadcasts to [train, period, level, family]."""
    limit: float


@dataclass(frozen=True, eq=False)
class Prices:
    """One price, never negative, for each row that is relaxed. Any such prices give a bound."""

    maximum: Floats
    minimum: Floats
    cuts: Floats
    pins: Floats
    quotas: Floats

    def parts(self) -> tuple[Floats, ...]:
        return self.maximum, self.minimum, self.cuts, self.pins, self.quotas

    def moved(self, motion: list[Floats], pace: float) -> "Prices":
        return Prices(*(np.maximum(part + pace * move, 0.0) for part, move in zip(self.parts(), motion, strict=True)))


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The relaxation at some prices. It never changes, so a branch or a dive can start from any one."""

    data: SiteData
    offers: Offers
    network: Network
    cuts: Cuts
    prices: Prices
    use: Floats
    """[train, period, level, family]: the recent average of the trains' choices, a fractional schedule."""
    quotas: tuple[Quota, ...] = ()
    bound: float = np.inf

    @classmethod
    def start(cls, data: SiteData, offers: Offers, network: Network) -> Self:
        cuts, cells = Cuts.none(offers), data.demand.exists.size
        prices = Prices(
            np.zeros(cells), np.zeros(cells), 0 * cuts.limit, np.zeros(network.forced.shape[0]), np.zeros(0)
        )
        return cls(data, offers, network, cuts, prices, np.zeros((len(data.trains), *network.shape)))

    def with_quota(self, quota: Quota) -> Self:
        prices = replace(self.prices, quotas=np.append(self.prices.quotas, 0.0))
        return replace(self, quotas=(*self.quotas, quota), prices=prices)

    @property
    def demand_prices(self) -> Floats:
        """What a unit of each demand costs, laid out as the flat `demand` table."""
        return self.prices.maximum - self.prices.minimum

    def priced(self) -> tuple[Network, Floats, Loads]:
        """What the trains see: their arcs, the worth of each state, and the sales behind it."""
        prices = self.prices.cuts[:, :, None]
        tolls = self.demand_prices.take(self.offers.cell) * self.offers.rate
        loads = self.offers.alone(tolls + (prices @ self.cuts.outlets)[:, :, 0])
        stage = loads.profit + (prices @ self.cuts.credit)[:, :, 0].transpose(0, 2, 1)
        for quota, price in zip(self.quotas, self.prices.quotas, strict=True):
            stage -= price * quota.weight
        return self.network.with_bonus(self.prices.pins), stage, loads

    def value(self, network: Network, stage: Floats) -> float:
        """The bound at these prices: every train's longest path, plus what the relaxed rows are worth."""
        prices, demand = self.prices, self.data.demand
        rents = prices.maximum @ self.data.most_sold.ravel() - prices.minimum @ demand["minimum"].ravel()
        rents += (prices.cuts * self.cuts.limit).sum() - prices.pins.sum()
        rents += prices.quotas @ np.array([quota.limit for quota in self.quotas])
        return float(network.longest(stage).sum() + network.constant + rents)

    def descend(
        self,
        context: Context[Any],
        steps: int,
        first: float,
        last: float,
        *,
        cutting: bool = True,
        give_up: bool = True,
    ) -> Self:
        """Lower the bound by gradient steps with momentum, whose pace falls from `first` to `last`.

        The gradient is taken with the trains' choices blurred, since hard choices flip from step to step. The bound
        is always that of hard choices.
        """
        here = best = self
        use, sold = self.use, np.zeros(self.offers.size.shape)
        motion = [np.zeros(part.shape) for part in self.prices.parts()]
        seconds = min(context.remaining, 1e9) + 1e-9
        for step in range(1, steps + 1):
            # Where time is short, the pace falls with the clock instead.
            progress = 1.0 if context.over else max(step / steps, 1 - context.remaining / seconds)
            pace, checking = first * (last / first) ** progress, progress == 1 or step % _STEPS_BETWEEN_CUTS == 0
            network, stage, loads = here.priced()
            if checking and (bound := here.value(network, stage)) < best.bound:
                best = replace(here, bound=bound)
            flow, chosen = network.mix(stage, _BLUR_PER_PACE * pace * self.offers.usual_profit)
            spent, weight = loads.sold(chosen), max(1 - _MEMORY, 1 / step)
            use, sold = use + weight * (chosen - use), sold + weight * (spent - sold)
            if progress == 1 or (give_up and best.bound <= context.ledger.good_enough):
                break
            pulls = here._pull(flow, chosen, spent)
            motion = [_MOMENTUM * old + (1 - _MOMENTUM) * pull for old, pull in zip(motion, pulls, strict=True)]
            here = replace(here, prices=here.prices.moved(motion, pace))
            if checking and cutting:
                cuts = here.cuts.renewed(self.offers, sold, _count(use), here.prices.cuts, context.random)
                here = replace(here, cuts=cuts)
        return replace(here if best is self else best, use=use, bound=best.bound)

    def _pull(self, flow: Floats, use: Floats, spent: Floats) -> tuple[Floats, ...]:
        """For each price, its row's relative excess times the price's own scale."""
        offers, prices = self.offers, self.prices
        maximum, minimum = self.data.most_sold.ravel(), self.data.demand["minimum"].ravel()
        sold = np.bincount(offers.cell.ravel(), (spent * offers.rate).ravel(), len(maximum))
        usual = offers.usual_price
        over = np.minimum(np.divide(sold, maximum, out=np.zeros(len(sold)), where=maximum > 0) - 1, 2)
        short = np.maximum(1 - np.divide(sold, minimum, out=np.ones(len(sold)), where=minimum > 0), -2)
        largest = np.maximum(offers.capacity.max(axis=2, keepdims=True), np.finfo(float).tiny)
        broken = np.clip(self.cuts.excess(spent, _count(use)), -largest, largest) / largest
        # A family's cuts all move the same trains, and the more there are of both, the less each may move.
        crowd = np.maximum((prices.cuts > 0).sum(axis=2, keepdims=True), 1) * max(len(use), 6)
        missing = np.maximum(1 - self.network.forced @ flow.ravel(), -1)
        passed = np.clip([(quota.weight * use).sum() - quota.limit for quota in self.quotas], -1, 1)
        profit = 3 * offers.usual_profit.mean()
        return (
            over * (usual + prices.maximum / 2),
            short * _growing(usual, prices.minimum),
            _CUT_PACE / crowd * broken * offers.usual_margin[:, None, None],
            missing * _growing(profit, prices.pins),
            passed * _growing(profit, prices.quotas),
        )


def _growing(usual: Floats, price: Floats) -> Floats:
    """The scale of a price that has no natural limit. It stops growing, or an infeasible row would overflow it."""
    return np.asarray(np.minimum(usual + price, 1e4 * usual))


def _count(use: Floats) -> Floats:
    """[period, family, level]: how many trains are in each state."""
    return np.asarray(use.sum(axis=0).transpose(0, 2, 1))
