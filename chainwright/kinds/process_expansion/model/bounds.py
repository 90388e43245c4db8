"""Big-M bounds: how much each process can and must make, and how large an expansion need be."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.model.present_values import PresentValues
from chainwright.kinds.process_expansion.model.understood import DOMINANCE, PHYSICAL
from chainwright.kinds.process_expansion.rules import RULES
from chainwright.kinds.rulebook import Fit


@dataclass(frozen=True, eq=False, kw_only=True)
class Bounds:
    """By process and period. Every best plan keeps the fields; the properties say for themselves."""

    data: Data
    physical: bool
    """The arguments of `PHYSICAL` hold. Otherwise only the scenario's own limits on sizes do."""
    dominance: bool
    """So do those of `DOMINANCE`."""
    allowed: Bools
    """The expansions that may be made."""
    largest: Floats
    least: Floats
    """Production, as is `most`."""
    most: Floats

    @classmethod
    def of(cls, data: Data) -> Self:
        """The bounds that need no solver."""
        options, physical = data.expansions, RULES.fit(data, PHYSICAL) is not Fit.NONE
        return cls(
            data=data,
            physical=physical,
            dominance=physical and RULES.fit(data, DOMINANCE) is Fit.EXACT,
            allowed=data.allowed if physical else options.exists,
            largest=data.affordable if physical else options["maximum"],
            least=np.zeros(options.shape),
            most=data.most_production if physical else np.full(options.shape, np.inf),
        )

    @cached_property
    def worth(self) -> PresentValues:
        return PresentValues.of(self.data)

    @cached_property
    def capacity_before(self) -> Floats:
        """The least capacity that a process has when a period begins."""
        needs = np.hstack([self.data.initial_capacity, self.least / self.data.length])
        return np.maximum.accumulate(needs, axis=1)[:, :-1]

    @cached_property
    def useful_size(self) -> Floats:
        """(5.6), mended: some best plan has no larger expansion.

        Capacity that can never be used is bought only to reach the minimum size, or if it is paid for.
        """
        if not self.dominance:
            return self.largest
        peak_ahead = np.maximum.accumulate((self.most / self.data.length)[:, ::-1], axis=1)[:, ::-1]
        useful = np.maximum(peak_ahead - self.capacity_before, self.data.expansions["minimum"])
        return np.where(self.worth.paid_for, self.largest, np.minimum(self.largest, useful))

    @cached_property
    def most_added(self) -> Floats:
        """By the end of each period, some best plan has added no more capacity than this."""
        data, sizes = self.data, self.useful_size * self.allowed
        if not self.dominance:
            return np.asarray(sizes.cumsum(axis=1))
        may_idle = (data.expansions["minimum"] > 0) | self.worth.paid_for
        useful = np.maximum((self.most / data.length).max(axis=1, keepdims=True) - data.initial_capacity, 0.0)
        return np.asarray(np.minimum(sizes.cumsum(axis=1), useful + (sizes * may_idle).cumsum(axis=1)))
