"""Lagrangean decomposition: price the rows that link the blocks, and repair what the blocks then choose."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.ledger import Iteration
from chainwright.algorithms.multipliers import MultiplierSearch
from chainwright.arrays import Floats, Ints
from chainwright.milp.problem import Problem
from chainwright.result import P, TransferPrice

_SOURCE = "lagrangean"


@dataclass(frozen=True)
class LagrangeanParameters:
    repair_share: float = 0.25
    """Of the time left, for each repair. More gives better plans, and fewer iterations."""


PARAMETERS = LagrangeanParameters()


@dataclass(frozen=True, eq=False)
class Links:
    """The rows to price. Write them as taken ≤ given, or taken = given, so that a price is what the taker pays.

    Without them the problem must fall into bounded blocks, which are found from its matrix.
    """

    rows: Ints
    keys: Sequence[dict[str, str]]
    """For each row, what is traded, in the user's names."""

    def transfer_prices(self, prices: Floats) -> list[TransferPrice]:
        priced = zip(self.keys, prices[: len(self.rows)].tolist(), strict=True)
        return [TransferPrice(keys=keys, price=price + 0.0) for keys, price in priced]


@dataclass(frozen=True, eq=False, kw_only=True)
class Split(Generic[P]):
    """What a kind provides to the Lagrangean method."""

    problem: Problem
    """The whole model, or a relaxation of it."""
    links: Links
    repair: Callable[[Floats, Context[P]], float]
    """Offers plans near a solution that may break the links or be fractional, and returns the best one's profit."""


def lagrangean(split: Split[P], context: Context[P]) -> None:
    """Ends when the prices settle, which can leave a duality gap."""
    ledger = context.ledger
    search = MultiplierSearch(split.problem, split.links.rows, context)
    ledger.prove(search.root_bound, _SOURCE)
    repaired: dict[bytes, float] = {}

    def repair(values: Floats, share: float) -> float:
        choices = (np.round(values[split.problem.integer], 2) + 0.0).tobytes()
        if choices not in repaired:
            repaired[choices] = split.repair(values, context.within(share=share))
        return repaired[choices]

    ledger.transfer_prices = split.links.transfer_prices(search.best_prices)
    if search.blend is not None:
        repair(search.blend, PARAMETERS.repair_share)
    while context.may_iterate and not search.converged:
        began = time.monotonic()
        found = search.evaluate()
        ledger.prove(found.bound, _SOURCE)
        ledger.transfer_prices = split.links.transfer_prices(search.best_prices)
        value = repair(found.values, PARAMETERS.repair_share)
        solved = time.monotonic()
        step = search.step()
        stepped = time.monotonic()
        if search.converged and search.blend is not None:
            value = max(value, repair(search.blend, 1.0))
        iteration = Iteration(
            value=value,
            bound=found.bound,
            step_size=step,
            master_seconds=stepped - solved,
            subproblem_seconds=solved - began + time.monotonic() - stepped,
        )
        ledger.count_iteration(_SOURCE, iteration)
