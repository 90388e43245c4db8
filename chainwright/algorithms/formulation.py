"""The bridge between a model's columns and a plan's tables."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Generic, Self

from chainwright.arrays import Floats
from chainwright.milp.model import Model
from chainwright.milp.problem import Problem
from chainwright.result import P


@dataclass(frozen=True, eq=False)
class Formulation(Generic[P]):
    """A problem whose every solution is a plan."""

    model: Model
    problem: Problem = field(repr=False)
    read: Callable[[Floats], P]
    """The plan of a solution."""
    choices: Callable[[P], Floats]
    """A plan's discrete choices as a solution, with NaN for what they leave open.

    The plan may be another scenario's: choices that this one does not know are dropped.
    """

    def restricted(self, problem: Problem) -> Self:
        """The same columns under tighter bounds or more rows."""
        return replace(self, problem=problem)
