"""A problem split into choices and detail, and the record of which choices have been explored."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Bools, Floats, Ints
from chainwright.milp.expression import Constraint, Variables
from chainwright.milp.problem import Problem
from chainwright.result import P


@dataclass(frozen=True)
class SubproblemParameters:
    first_share: float = 0.3
    """Of the time left, for a new subproblem. More settles it, and leaves less for other choices."""
    revisit_share: float = 0.5
    """For one that ran out of time and holds the bound up."""
    slow_share: float = 0.01
    """Once one takes this share of the time limit, they are cut off at the best plan."""


PARAMETERS = SubproblemParameters()


@dataclass(frozen=True, eq=False, kw_only=True)
class TwoLevels(Generic[P]):
    """What a kind provides to the bi-level and hybrid methods."""

    master: Problem
    """A relaxation: every plan maps to a solution that is worth at least as much."""
    choices: Ints
    """The master's binary columns that are handed down."""
    subproblem: Callable[[Bools], Formulation[P]]
    """The detailed model. It must hold every plan that maps to these choices."""
    may_drop: bool
    """The subproblem also holds every plan that maps to a subset of the choices, so one cut removes them all."""
    construct: Callable[[Floats, Context[P]], float] | None = None
    """Offers quick plans from a master solution, and returns the best one's profit.

    The solution may be fractional, or may break the rows that a hybrid prices.
    """
    master_start: Callable[[P], Floats] | None = None
    """The master solution of a plan, with NaN for what is open."""
    heuristic_cuts: Callable[[Floats, Floats | None], Sequence[Constraint]] | None = None
    """The paper's unsafe cuts on the master's columns, from its solution and the subproblem's, if there is one."""

    def chosen(self, values: Floats) -> Bools:
        """The choices of a master solution. Where they may be dropped, any real use of one keeps it."""
        return values[self.choices] > (0.01 if self.may_drop else 0.5)


@dataclass
class _Region:
    chosen: Bools
    bound: float
    settled: bool = False


class Explorer(Generic[P]):
    """Solves subproblems and cuts them off the master, without ever losing what they might still hold."""

    def __init__(self, levels: TwoLevels[P], context: Context[P], source: str) -> None:
        self.cuts: list[Constraint] = []
        self.left = math.inf
        """Bounds the plans that no cut has removed, or is only an estimate once a heuristic cut is in."""
        self._levels, self._context, self._source = levels, context, source
        self._regions: list[_Region] = []
        self._proved_left = math.inf
        self._safe = True
        self._slow = False

    @property
    def exhausted(self) -> bool:
        """The master has nothing more to offer."""
        return self.left <= self._context.ledger.good_enough

    def bound_rest(self, bound: float) -> None:
        """Take a bound on the master with the cuts so far."""
        self.left = min(self.left, bound)
        if self._safe:
            self._proved_left = self.left
        self._prove()

    def is_new(self, values: Floats) -> bool:
        chosen = self._levels.chosen(values)
        within = np.less_equal if self._levels.may_drop else np.equal
        return not any(within(chosen, region.chosen).all() for region in self._regions)

    def construct(self, values: Floats) -> float:
        construct = self._levels.construct
        return construct(values, self._context.within(share=PARAMETERS.first_share)) if construct else -math.inf

    def explore(self, values: Floats) -> float:
        """Solve the subproblem of a master solution and cut it off. Returns the profit of its best plan."""
        levels = self._levels
        region = _Region(levels.chosen(values), self._proved_left)
        constructed = self.construct(values)
        value, detail = self._visit(region, PARAMETERS.first_share)
        self._regions.append(region)
        choices = Variables(levels.choices)
        added, dropped = (choices * ~region.chosen).sum(), ((1 - choices) * region.chosen).sum()
        self.cuts.append((added if levels.may_drop else added + dropped) >= 1)
        if self._context.options.heuristic_cuts and levels.heuristic_cuts:
            unsafe = levels.heuristic_cuts(values, detail)
            self.cuts.extend(unsafe)
            self._safe &= not unsafe
        return max(constructed, value)

    def loosest(self) -> float:
        """The highest bound of a subproblem that ran out of time and may still hold a better plan."""
        return max((region.bound for region in self._unsettled()), default=-math.inf)

    def revisit(self) -> float:
        """Give that subproblem more time."""
        value, _ = self._visit(max(self._unsettled(), key=lambda region: region.bound), PARAMETERS.revisit_share)
        self._prove()
        return value

    def _unsettled(self) -> list[_Region]:
        return [
            region for region in self._regions if not region.settled and region.bound > self._context.ledger.good_enough
        ]

    def _visit(self, region: _Region, share: float) -> tuple[float, Floats | None]:
        context, began = self._context, time.monotonic()
        failures = len(context.failures)
        formulation = self._levels.subproblem(region.chosen)
        # A cutoff saves time but hides the subproblem's own value from the trace, so quick ones go without.
        cutoff = context.ledger.value if self._slow else -math.inf
        part = context.within(max(share * context.remaining, min(1.0, context.remaining)))
        outcome, value = part.search(formulation, self._source, cutoff=cutoff, start=self._start(formulation))
        self._slow |= time.monotonic() - began > PARAMETERS.slow_share * context.options.time_limit
        context.ledger.unbounded |= outcome.unbounded
        region.bound = min(region.bound, outcome.bound)
        region.settled = outcome.finished or len(context.failures) > failures
        return value, outcome.values

    def _start(self, formulation: Formulation[P]) -> Floats | None:
        """The best plan, if the subproblem's bounds allow its choices."""
        start, problem = self._context.start_for(formulation), formulation.problem
        fits = start is not None and not (problem.integer & ((start < problem.lower) | (start > problem.upper))).any()
        return start if fits else None

    def _prove(self) -> None:
        self._context.ledger.prove(max([self._proved_left, *(region.bound for region in self._regions)]), self._source)
