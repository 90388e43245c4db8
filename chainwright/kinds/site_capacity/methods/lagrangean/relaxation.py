"""Lagrangean relaxation by the subgradient method: each train plans alone, and pays for what it takes from others."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.methods.lagrangean.cuts import Cuts
from chainwright.kinds.site_capacity.methods.lagrangean.offers import Loads, Offers
from chainwright.kinds.site_capacity.methods.network import Network, network_of
from chainwright.kinds.site_capacity.model.bounds import most_sold


@dataclass(frozen=True)
class SubgradientParameters:
    momentum: float = 0.88
    """More damps the zigzag, and is slower to turn."""
    memory: float = 0.9
    """Of the average of the trains' choices. More gives a smoother schedule that lags further."""
    steps_between_cuts: int = 10
    """The bound is worked out as often. Fewer cost more time for each step."""
    smoothing: float = 1.6
    """Of the trains' choices, in step sizes. More steadies the direction, and biases it."""
    cut_scale: float = 48.0
    """How much faster the cuts' multipliers move, before that is shared among the trains and cuts."""
    least_crowd: int = 6
    """The fewest trains among which it is shared."""
    count_scale: float = 3.0
    """The same for pins and branches, in a train's usual profit in a period."""
    most_excess: float = 2.0
    """Relative. A demand that is missed by more moves its multiplier no faster."""
    most_growth: float = 1e4
    """Of a scale that grows with its multiplier, which an infeasible row would otherwise overflow."""


PARAMETERS = SubgradientParameters()


class Steps(NamedTuple):
    """So many subgradient steps, whose size falls from `first` to `last`."""

    number: int
    first: float
    last: float
    cutting: bool = True


@dataclass(frozen=True, eq=False)
class Branch:
    """Σ weight × use of the states ≤ limit."""

    weight: Floats
    """Broadcasts to [train, period, level, family]."""
    limit: float


@dataclass(frozen=True, eq=False)
class Multipliers:
    """One multiplier, never negative, for each row that is relaxed. Any such multipliers give a bound."""

    maximum: Floats
    minimum: Floats
    cuts: Floats
    pins: Floats
    branches: Floats

    def parts(self) -> tuple[Floats, ...]:
        return self.maximum, self.minimum, self.cuts, self.pins, self.branches

    def moved(self, motion: list[Floats], size: float) -> "Multipliers":
        return Multipliers(
            *(np.maximum(part + size * move, 0.0) for part, move in zip(self.parts(), motion, strict=True))
        )


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The relaxation at some multipliers. It never changes, so a branch or a dive can start from any one."""

    data: SiteData
    offers: Offers
    network: Network
    cuts: Cuts
    multipliers: Multipliers
    use: Floats
    """[train, period, level, family]: the recent average of the trains' choices, a fractional schedule."""
    branches: tuple[Branch, ...] = ()
    bound: float = np.inf

    @classmethod
    def start(cls, data: SiteData) -> Self:
        offers, network = Offers(data), network_of(data)
        cuts, cells = Cuts.none(offers), data.demand.exists.size
        multipliers = Multipliers(
            np.zeros(cells), np.zeros(cells), 0 * cuts.limit, np.zeros(network.forced.shape[0]), np.zeros(0)
        )
        return cls(data, offers, network, cuts, multipliers, np.zeros((len(data.trains), *network.shape)))

    def with_branch(self, branch: Branch) -> Self:
        multipliers = replace(self.multipliers, branches=np.append(self.multipliers.branches, 0.0))
        return replace(self, branches=(*self.branches, branch), multipliers=multipliers)

    @property
    def demand_multipliers(self) -> Floats:
        """What a unit of each demand costs, laid out as the flat `demand` table."""
        return self.multipliers.maximum - self.multipliers.minimum

    def priced(self) -> tuple[Network, Floats, Loads]:
        """What the trains see: their arcs, the worth of each state, and the sales behind it."""
        multipliers = self.multipliers.cuts[:, :, None]
        charges = self.demand_multipliers.take(self.offers.cell) * self.offers.rate
        loads = self.offers.alone(charges + (multipliers @ self.cuts.outlets)[:, :, 0])
        stage = loads.profit + (multipliers @ self.cuts.credit)[:, :, 0].transpose(0, 2, 1)
        for branch, multiplier in zip(self.branches, self.multipliers.branches, strict=True):
            stage -= multiplier * branch.weight
        return self.network.with_bonus(self.multipliers.pins), stage, loads

    def spent(self) -> Floats:
        """[period, family, outlet]: the capacity that the fractional schedule spends there."""
        return self.priced()[2].sold(self.use)

    def value(self, network: Network, stage: Floats) -> float:
        """The bound at these multipliers: every train's longest path, plus what the relaxed rows are worth."""
        multipliers, demand = self.multipliers, self.data.demand
        relaxed = multipliers.maximum @ most_sold(self.data).ravel() - multipliers.minimum @ demand["minimum"].ravel()
        relaxed += (multipliers.cuts * self.cuts.limit).sum() - multipliers.pins.sum()
        relaxed += multipliers.branches @ np.array([branch.limit for branch in self.branches])
        return float(network.longest(stage).sum() + network.constant + relaxed)

    def after(
        self,
        steps: Steps,
        context: Context[Any],
        *,
        give_up: bool = True,
        on_bound: Callable[[float], None] = lambda _: None,
    ) -> Self:
        """With the bound lowered by steps with momentum. If it may `give_up`, they end once the gap is closed.

        The subgradient is taken with the trains' choices smoothed, since hard choices flip from step to step. The
        bound is always that of hard choices.
        """
        tuning = PARAMETERS
        here = best = self
        use, sold = self.use, np.zeros(self.offers.size.shape)
        motion = [np.zeros(part.shape) for part in self.multipliers.parts()]
        seconds = min(context.remaining, 1e9) + 1e-9
        for step in range(1, steps.number + 1):
            # Where time is short, the size falls with the clock instead.
            progress = 1.0 if context.over else max(step / steps.number, 1 - context.remaining / seconds)
            size = steps.first * (steps.last / steps.first) ** progress
            checking = progress == 1 or step % tuning.steps_between_cuts == 0
            network, stage, loads = here.priced()
            if checking and (bound := here.value(network, stage)) < best.bound:
                best = replace(here, bound=bound)
                on_bound(bound)
            flow, chosen = network.mix(stage, tuning.smoothing * size * self.offers.usual_profit)
            spent, weight = loads.sold(chosen), max(1 - tuning.memory, 1 / step)
            use, sold = use + weight * (chosen - use), sold + weight * (spent - sold)
            if progress == 1 or (give_up and best.bound <= context.ledger.good_enough):
                break
            parts = here._subgradient(flow, chosen, spent)
            motion = [new + tuning.momentum * (old - new) for old, new in zip(motion, parts, strict=True)]
            here = replace(here, multipliers=here.multipliers.moved(motion, size))
            if checking and steps.cutting:
                cuts = here.cuts.renewed(self.offers, sold, _count(use), here.multipliers.cuts, context.random)
                here = replace(here, cuts=cuts)
        return replace(here if best is self else best, use=use, bound=best.bound)

    def _subgradient(self, flow: Floats, use: Floats, spent: Floats) -> tuple[Floats, ...]:
        """For each multiplier, its row's relative excess times the multiplier's own scale."""
        offers, multipliers = self.offers, self.multipliers
        maximum, minimum = most_sold(self.data).ravel(), self.data.demand["minimum"].ravel()
        sold = np.bincount(offers.cell.ravel(), (spent * offers.rate).ravel(), len(maximum))
        usual, most = offers.usual_price, PARAMETERS.most_excess
        over = np.minimum(np.divide(sold, maximum, out=np.zeros(len(sold)), where=maximum > 0) - 1, most)
        short = np.maximum(1 - np.divide(sold, minimum, out=np.ones(len(sold)), where=minimum > 0), -most)
        largest = np.maximum(offers.capacity.max(axis=2, keepdims=True), np.finfo(float).tiny)
        broken = np.clip(self.cuts.excess(spent, _count(use)), -largest, largest) / largest
        # A family's cuts all move the same trains, and the more there are of both, the less each may move.
        crowd = np.maximum((multipliers.cuts > 0).sum(axis=2, keepdims=True), 1) * max(len(use), PARAMETERS.least_crowd)
        missing = np.maximum(1 - self.network.forced @ flow.ravel(), -1)
        passed = np.clip([(branch.weight * use).sum() - branch.limit for branch in self.branches], -1, 1)
        profit = PARAMETERS.count_scale * offers.usual_profit.mean()
        return (
            over * (usual + multipliers.maximum / 2),
            short * _growing(usual, multipliers.minimum),
            PARAMETERS.cut_scale / crowd * broken * offers.usual_margin[:, None, None],
            missing * _growing(profit, multipliers.pins),
            passed * _growing(profit, multipliers.branches),
        )


def _growing(usual: Floats, multiplier: Floats) -> Floats:
    """The scale of a multiplier that has no natural limit."""
    return np.asarray(np.minimum(usual + multiplier, PARAMETERS.most_growth * usual))


def _count(use: Floats) -> Floats:
    """[period, family, level]: how many trains are in each state."""
    return np.asarray(use.sum(axis=0).transpose(0, 2, 1))
