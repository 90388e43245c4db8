"""Mixed-integer rounding cuts: whole trains cannot match a family's demand as closely as fractions can.

Let some outlets of a family take D units of capacity in a period, and for any C > 0 let D = aC + r with 0 ≤ r < C.
Mixed-integer rounding of unsold + Σ capacity × trains ≥ D gives

    capacity spent on those outlets ≤ a(C − r) + Σ (⌊capacity / C⌋ r + min(capacity mod C, r)) × trains.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.site_capacity.methods.lagrangean.offers import Offers


@dataclass(frozen=True)
class CutParameters:
    slots: int = 16
    """For each period and family. More give a closer bound, and slower steps."""
    random_divisors: int = 3
    """Tried beside the levels' capacities, from `least_divisor` of the largest up."""
    least_divisor: float = 0.2
    least_excess: float = 5e-4
    """Of the largest capacity. A cut that is broken by less is not worth a slot."""


PARAMETERS = CutParameters()


@dataclass(frozen=True, eq=False)
class Cuts:
    """A few slots for each period and family, which are the first three axes. An empty slot reads 0 ≤ 0."""

    outlets: Floats
    """1 for each outlet that counts."""
    credit: Floats
    """For each level, what a train adds to the right-hand side."""
    limit: Floats

    @classmethod
    def none(cls, offers: Offers) -> Self:
        periods, families, levels = offers.capacity.shape
        slots = (periods, families, PARAMETERS.slots)
        return cls(np.zeros((*slots, offers.size.shape[2])), np.zeros((*slots, levels)), np.zeros(slots))

    def excess(self, sold: Floats, trains: Floats) -> Floats:
        """By how much each cut is broken. `trains` is [period, family, level]."""
        return np.asarray((self.outlets @ sold[..., None] - self.credit @ trains[..., None])[..., 0] - self.limit)

    def renewed(
        self, offers: Offers, sold: Floats, trains: Floats, multipliers: Floats, random: np.random.Generator
    ) -> "Cuts":
        """With the most broken cut of each period and family in place of one that has no multiplier."""
        order = np.argsort(-np.divide(sold, offers.size, out=np.zeros(sold.shape), where=offers.size > 0), axis=2)
        demand, spent = (np.take_along_axis(each, order, 2).cumsum(axis=2)[..., None] for each in (offers.size, sold))
        largest = offers.capacity.max(axis=2, keepdims=True)
        drawn = largest * random.uniform(PARAMETERS.least_divisor, 1, PARAMETERS.random_divisors)
        divisor = np.concatenate([offers.capacity, drawn], axis=2)
        divisor = np.where(divisor > 0, divisor, 1.0)[:, :, None]
        whole, rest = np.divmod(demand, divisor)
        times, part = np.divmod(offers.capacity[:, :, None, None], divisor[..., None])
        credit = times * rest[..., None] + np.minimum(part, rest[..., None])
        limit = whole * (divisor - rest)
        excess = (spent - (credit * trains[:, :, None, None]).sum(axis=4) - limit).reshape(*sold.shape[:2], -1)
        broken = excess.max(axis=2) > PARAMETERS.least_excess * largest[..., 0]
        period, family = np.nonzero(broken & (multipliers.min(axis=2) == 0))
        last, by = np.divmod(excess.argmax(axis=2)[period, family], divisor.shape[3])
        slot = (
            period,
            family,
            np.where(multipliers > 0, np.inf, self.excess(sold, trains)).argmin(axis=2)[period, family],
        )
        cuts = Cuts(self.outlets.copy(), self.credit.copy(), self.limit.copy())
        cuts.outlets[slot] = np.argsort(order[period, family], axis=1) <= last[:, None]
        cuts.credit[slot], cuts.limit[slot] = credit[period, family, last, by], limit[period, family, last, by]
        return cuts
