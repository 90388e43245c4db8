"""The callbacks of branch and cut: one set to prove a whole scenario, and one to bound a part of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.ledger import Ledger
from chainwright.arrays import Floats
from chainwright.milp.problem import Problem
from chainwright.result import P

SOURCE = "branch_and_cut"


@dataclass(frozen=True, eq=False)
class PlanCallbacks(Generic[P]):
    """A whole scenario's proof.

    `searched` must leave out no best plan. `plain` is a lighter model, in which a plan's choices are completed.
    """

    ledger: Ledger[P]
    searched: Formulation[P]
    plain: Formulation[P]

    def floor(self) -> float:
        return self.ledger.good_enough

    def prove(self, bound: float) -> None:
        self.ledger.prove(bound, SOURCE)

    def suggest(self, values: Floats, context: Context[Any]) -> None:
        choices = self.plain.choices(self.searched.read(values))
        context.search(self.plain.restricted(self.plain.problem.with_choices(choices)), SOURCE)

    def solve_exactly(self, problem: Problem, context: Context[Any]) -> tuple[float, bool]:
        outcome, _ = context.search(self.searched.restricted(problem), SOURCE, cutoff=self.floor())
        return outcome.bound, outcome.finished


@dataclass
class BoundCallbacks:
    """A bound alone, which need go no lower than `enough`, nor once a nearly whole solution stands in its way."""

    problem: Problem
    enough: Callable[[], float]
    reached: float = -math.inf

    def floor(self) -> float:
        return max(self.reached, self.enough())

    def prove(self, bound: float) -> None:
        """The tree's owner asks it for its bound."""

    def suggest(self, values: Floats, context: Context[Any]) -> None:
        self.reached = max(self.reached, self.problem.value(values))

    def solve_exactly(self, problem: Problem, context: Context[Any]) -> tuple[float, bool]:
        """It claims nothing, so the node is set aside with the bound that it has."""
        return math.inf, True
