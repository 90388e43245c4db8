"""Moves for large neighbourhood search: some families are planned again, and the others keep their runs and sales."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.diving import dive_from_root
from chainwright.algorithms.lns import Lns, LnsParameters, some
from chainwright.algorithms.relaxation import FIRST_STEPS, Relaxation
from chainwright.arrays import Bools, Floats
from chainwright.kinds.site_capacity.methods.lagrangean.core import BRANCHING, Core, Held, build_core
from chainwright.kinds.site_capacity.methods.lagrangean.counts import add_counts
from chainwright.kinds.site_capacity.methods.lagrangean.scheduler import Scheduler
from chainwright.kinds.site_capacity.methods.neighbourhoods import most_promising
from chainwright.kinds.site_capacity.methods.network import routes_of, states_on
from chainwright.kinds.site_capacity.model.decisions import possible
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.milp.problem import Problem


@dataclass(frozen=True)
class MoveParameters:
    lns: LnsParameters = field(default=LnsParameters(first_size=0.25, seconds=6.0))
    """Annealing makes the small moves, so these are long ones."""
    solver_families: tuple[int, int] = (2, 3)
    """The fewest and the most that the solver plans at once."""
    swap_merit: float = 0.1
    """Beside a state's use, for one that lets trains trade places."""
    gap_share: float = 0.02
    """Of the overall gap, and at most `loosest_gap`: the solver's own. A finer one takes longer, for small gains."""
    loosest_gap: float = 2e-4
    least_dived_families: int = 3
    """Fewer are the solver's."""
    dived_share: float = 3.0
    """Of the families, at a size of 1."""
    least_use: tuple[float, float] = (0.01, 0.05)
    """The range from which a dive's threshold is drawn. A lower one opens more states."""
    most_sales: int = 20_000
    """A dive on more columns would not end in time."""
    diving_share: float = 0.8
    """The rest of a move's time is kept for the plans."""
    completed: int = 3
    """So many of a dive's ends become plans, at one LP each."""


PARAMETERS = MoveParameters()


class FamilyMoves:
    """`guide` gives a fractional schedule [train, period, level, family]. The scheduler must have a schedule."""

    def __init__(self, scheduler: Scheduler, guide: Callable[[], Floats]) -> None:
        self._scheduler, self._guide = scheduler, guide

    def lns(self) -> Lns[SiteCapacityPlan]:
        return Lns({"recombine": self.fix_and_optimise, "regroup": self.fix_and_dive}, PARAMETERS.lns)

    def fix_and_optimise(self, context: Context[SiteCapacityPlan], size: float) -> bool:
        """The solver plans a few families, among the states that good schedules and the guide use most."""
        use, random = self._guide(), context.random
        best, *others = (states_on(each.routes, self._scheduler.root.network.shape) for each in self._scheduler.elite)
        families = random.permutation(use.shape[3]) < random.integers(*PARAMETERS.solver_families, endpoint=True)
        # Any train that is on one of these families may trade places with another.
        swaps = np.any(best & families, axis=3, keepdims=True)
        merit = (use + np.mean([best, *others], axis=0) + PARAMETERS.swap_merit * swaps) * (families & ~best)
        merit *= random.exponential(size=(len(use), 1, 1, use.shape[3]))
        return self.solve(families, most_promising(merit, size * len(use) * use.shape[1]), context)

    def solve(self, families: Bools, states: Bools, context: Context[SiteCapacityPlan]) -> bool:
        """With these states open beside the best schedule's own. Returns whether the search was complete."""
        core, own = self._core(families, states)
        core.runs.assign(start := core.model.blank(), own)
        gap = min(PARAMETERS.gap_share * context.ledger.gap, PARAMETERS.loosest_gap)
        outcome = context.solve(_holding(core, own, families), start=start, parameters=BRANCHING, gap=gap)
        if outcome.values is not None:
            self._scheduler.offer(routes_of(core.runs.chosen(outcome.values)), context, "recombine")
        return outcome.finished

    def fix_and_dive(self, context: Context[SiteCapacityPlan], size: float) -> bool:
        """First-order dives plan more families and states than the solver can, among those that the guide uses."""
        scheduler, use, random = self._scheduler, self._guide(), context.random
        families = some(use.shape[3], PARAMETERS.dived_share * size, random, least=PARAMETERS.least_dived_families)
        states = use > random.uniform(*PARAMETERS.least_use)
        if (states & families).any(axis=2).sum() * scheduler.root.offers.size.shape[2] > PARAMETERS.most_sales:
            return False
        core, own = self._core(families, states)
        importance = add_counts(core)
        if (relaxation := Relaxation.of(_holding(core, own, families))) is None:
            return False
        relaxation.advance_root(FIRST_STEPS, context)
        part = context.within(share=PARAMETERS.diving_share)
        found, finished = dive_from_root(relaxation, importance, part)[: PARAMETERS.completed], not part.over
        if schedules := [scheduler.root.network.nearest(core.runs.at(values)) for values in found]:
            best = max(schedules, key=lambda routes: scheduler.offer(routes, context, "regroup"))
            scheduler.improve(best, context, "regroup")
        return finished

    def _core(self, families: Bools, states: Bools) -> tuple[Core, Bools]:
        """The core of the best schedule's states and these, and that schedule's runs."""
        root, best = self._scheduler.root, self._scheduler.elite[0]
        own, allowed = root.network.runs(best.routes), possible(root.data)
        allowed = replace(allowed, runs=allowed.runs & (own | np.moveaxis(states & families, 1, 3)))
        return build_core(root, allowed, Held(~families, *best.flows.of_families(root.data, ~families))), own


def _holding(core: Core, own: Bools, families: Bools) -> Problem:
    """With the other families' runs fixed. A row with no columns is one of theirs, which only rounding could break."""
    problem = core.model.build().fixed(core.runs.index[own & ~families[:, None]], 1.0)
    return problem.with_only(np.flatnonzero(np.diff(problem.matrix.indptr)))
