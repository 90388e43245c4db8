"""Branch and bound on how many trains are in a state: trains that are alike cannot dodge that by trading places."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.frontier import Frontier
from chainwright.algorithms.ledger import Ledger
from chainwright.arrays import Floats
from chainwright.kinds.site_capacity.methods.lagrangean.core import solve_core, unfixed
from chainwright.kinds.site_capacity.methods.lagrangean.counts import COUNTS
from chainwright.kinds.site_capacity.methods.lagrangean.relaxation import Branch, Relaxation, Steps
from chainwright.kinds.site_capacity.methods.lagrangean.scheduler import Scheduler
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan


@dataclass(frozen=True)
class TreeParameters:
    steps: Steps = field(default=Steps(50, 0.025, 0.002))
    """For each node. More give closer bounds, and fewer nodes."""
    most_bytes: float = 400e6
    """Past this, leaves go to the solver and are not split."""
    few_states: float = 250.0
    """At first, a leaf with no more goes to the solver. That grows with each success, and shrinks with a failure."""
    growth: float = 1.03
    shrinkage: float = 0.75
    solver_seconds: float = 1.0
    """For such a leaf. One that cannot be split has `last_resort_seconds`."""
    last_resort_seconds: float = 4.0
    whole: float = 0.05
    """An average count this near a whole number may well be that number."""
    likeness: float = 3.0
    """Counts in two periods are taken to move together if they differ by less than one over this."""


PARAMETERS = TreeParameters()


class Tree:
    """Its leaves cover every plan, so the highest of their bounds is a proof."""

    def __init__(self, scheduler: Scheduler, ledger: Ledger[SiteCapacityPlan]) -> None:
        self._scheduler, root = scheduler, scheduler.root
        self._frontier = Frontier(
            root, floor=lambda: ledger.good_enough, prove=lambda bound: ledger.prove(bound, "branch")
        )
        arrays = (root.cuts.outlets, root.cuts.credit, root.use, *root.multipliers.parts())
        self._most_leaves = PARAMETERS.most_bytes / sum(array.nbytes for array in arrays)
        self._few_states = PARAMETERS.few_states

    @property
    def exhausted(self) -> bool:
        return self._frontier.exhausted

    @property
    def best_leaf(self) -> Relaxation:
        return max(self._frontier.leaders(1), key=lambda leaf: leaf.bound, default=self._scheduler.root)

    def grow(self, context: Context[SiteCapacityPlan]) -> None:
        """Work on the leaf with the highest bound: solve it if little is left of it, and otherwise split it."""
        with self._frontier.expanding(lambda: context.over) as expansion:
            for leaf in expansion.nodes:
                branches = split(leaf) if len(self._frontier) < self._most_leaves else []
                solved, complete = self._solve(leaf, context, last_resort=not branches)
                if complete:
                    self._frontier.close(solved.bound)
                parts = [] if complete else [*map(solved.with_branch, branches)] or [solved]
                expansion.successors = [part.after(PARAMETERS.steps, context) for part in parts]

    def _solve(
        self, leaf: Relaxation, context: Context[SiteCapacityPlan], *, last_resort: bool
    ) -> tuple[Relaxation, bool]:
        """The leaf with what the solver proved of it, and whether that is all. `_few_states` learns what is quick."""
        if leaf.bound <= context.ledger.good_enough:
            return leaf, True
        states = unfixed(leaf, context.ledger.value).runs.sum()
        if states > self._few_states and not last_resort:
            return leaf, False
        bounds, seconds = [leaf.bound], PARAMETERS.last_resort_seconds if last_resort else PARAMETERS.solver_seconds
        if complete := solve_core(self._scheduler, leaf, context.within(seconds), bounds.append):
            self._few_states *= PARAMETERS.growth
        else:
            self._few_states = min(self._few_states, PARAMETERS.shrinkage * states)
        return replace(leaf, bound=min(bounds)), complete


def split(leaf: Relaxation) -> list[Branch]:
    """Two branches of which every plan obeys one, or none if every count is whole."""
    score, weight = max(_counts(leaf), key=lambda candidate: candidate[0])
    below = math.floor((weight * leaf.use).sum())
    return [Branch(weight, below), Branch(-weight, -below - 1)] if score > 0 else []


def _counts(leaf: Relaxation) -> Iterator[tuple[float, Floats]]:
    """For each way of counting trains, the most fractional count, and the states that it adds up.

    A count matters more if it stays the same fraction for many periods, since its branches then move them all.
    """
    use, offers = leaf.use, leaf.offers
    stake = (offers.capacity * offers.usual_margin[:, None, None]).transpose(0, 2, 1)
    for axes, factor in COUNTS.items():
        trains, worth = use.sum(axis=axes, keepdims=True), (use * stake).sum(axis=axes, keepdims=True)
        doubt = np.maximum(np.abs(trains - np.round(trains)) - PARAMETERS.whole, 0.0)
        own = doubt * worth / np.maximum(trains, PARAMETERS.whole)
        alike = np.maximum(1 - PARAMETERS.likeness * np.abs(trains[:, :, None] - trains[:, None]), 0.0)
        score = (alike * own[:, None]).sum(axis=2) * doubt
        weight = np.zeros(score.shape)
        weight.flat[score.argmax()] = 1.0
        yield factor * float(score.max()), weight
