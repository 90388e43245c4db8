"""The objective's coefficients, worked out once for the rules and for every method that estimates a plan's worth."""

from dataclasses import dataclass
from typing import Self

from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_expansion.data import Data


@dataclass(frozen=True, eq=False)
class PresentValues:
    """What one unit of each decision earns or costs today, in the shape of its variables."""

    sale: Floats
    purchase: Floats
    production: Floats
    expansion: Floats
    size: Floats
    paid_for: Bools
    """The expansions of which more is better even if it stands idle: it earns, or it adds to a budget."""
    flow_discount: Floats
    """By period, as is the next: what 1 of trade or of operating cost is worth today."""
    investment_discount: Floats

    @classmethod
    def of(cls, data: Data) -> Self:
        options, flows, investments = data.expansions, data.end_discount, data.start_discount
        size = options["unit_cost"] * investments
        return cls(
            sale=data.demand["price"] * flows,
            purchase=data.supply["price"] * flows,
            production=data.operating_costs["unit_cost"] * flows,
            expansion=options["fixed_cost"] * investments,
            size=size,
            paid_for=(size < 0) | (options["unit_cost"] < 0),
            flow_discount=flows,
            investment_discount=investments,
        )
