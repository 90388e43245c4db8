"""How `auto` shares its time among prices, local search, branching and the solver."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools
from chainwright.kinds.site_capacity.auto.closing import Closing
from chainwright.kinds.site_capacity.auto.core import recombine, solve_core, survivors
from chainwright.kinds.site_capacity.auto.diving import dive
from chainwright.kinds.site_capacity.auto.network import routes_of, states_on
from chainwright.kinds.site_capacity.auto.planner import Planner, Schedule
from chainwright.kinds.site_capacity.auto.regrouping import regroup
from chainwright.kinds.site_capacity.auto.tree import Tree
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.decisions import runs_of
from chainwright.kinds.site_capacity.models import solve_whole
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan

Step = Callable[[Context[SiteCapacityPlan]], None]
_FEW_STATES = 150
_SMALL_CORE = 3500
_FIRST_CORE_SECONDS = 0.7
_RECOMBINE_SECONDS = 4.0
_FIRST_MOVES, _MOST_MOVES = 1500, 7000
_MOST_FAILURES = 3


def auto(data: SiteData, context: Context[SiteCapacityPlan]) -> None:
    planner = Planner.of(data) if context.options.formulation == "tight" else None
    if planner is None:
        solve_whole(data, context)
        return
    if context.ledger.best:
        planner.offer(routes_of(runs_of(data, context.ledger.best.plan)), context, "warm_start")
    planner.begin(context)
    planner.tighten(context.within(share=0.2), 60 if math.prod(data.shape) <= _FEW_STATES else 300, 0.04, 0.003)
    planner.improve(dive(planner.root, context.within(share=0.2), rounds=8), context.within(share=0.3), "local_search")
    _Search(planner).carry_on(context)


class _Search:
    """Four sorts of step. With two cores, those that run in a solver or in compiled code get a core of their own."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self._tree: Tree | None = None
        self._core_seconds, self._core_due = _FIRST_CORE_SECONDS, time.monotonic()
        self._extra_states, self._moves = 40.0, _FIRST_MOVES
        self._annealed: Schedule | None = None
        self._solved = False

    def carry_on(self, context: Context[SiteCapacityPlan]) -> None:
        context = context.within(until=lambda: self._solved or (self._tree is not None and self._tree.finished))
        if math.prod(self._planner.root.data.shape) <= _FEW_STATES:
            self._use_solver(context)
        elif self._planner.elite and self._small(context):
            self._close(context)
        with_solver: dict[Step, float] = {self._anneal: 0.6, self._use_solver: 0.15, self._regroup: 0.3}
        with_prices: dict[Step, float] = {self._lower_bound: 1.0, self._dive: 0.1}
        if context.threads == 1:
            _take_turns(with_solver | with_prices, context)
        else:
            context.together(partial(_take_turns, with_solver), partial(_take_turns, with_prices))

    def _small(self, context: Context[SiteCapacityPlan]) -> bool:
        root = self._planner.root
        return bool(
            survivors(root, context.ledger.value).runs.any(axis=1).sum() * root.offers.size.shape[2] <= _SMALL_CORE
        )

    def _close(self, context: Context[SiteCapacityPlan]) -> None:
        """The solver has one try at the core while a tree is planted on it. Then every core works on the tree."""

        def plant(lane: Context[SiteCapacityPlan]) -> Closing | None:
            return None if lane.over else Closing.of(self._planner, lane)

        steps: list[Callable[[Context[SiteCapacityPlan]], Closing | None]] = [self._use_solver, plant]
        if closing := context.map(lambda step: step(context), steps)[-1]:
            closing.search(context)

    def _use_solver(self, context: Context[SiteCapacityPlan]) -> None:
        planner, small = self._planner, self._small(context)
        if not planner.elite or (small and time.monotonic() >= self._core_due):
            # Each try gets longer, and starts afresh on what the latest plan and prices have left.
            part = context.within(self._core_seconds)
            self._solved = solve_core(planner, planner.root, part, lambda bound: context.ledger.prove(bound, "core"))
            self._core_seconds *= 3
            self._core_due = time.monotonic() + 3 * self._core_seconds
        elif small and self._tree:
            self._tree.grow(context)
        else:
            complete = recombine(planner, *self._neighbourhood(context.random), context.within(_RECOMBINE_SECONDS))
            self._extra_states = min(self._extra_states * (1.15 if complete else 0.7), planner.root.use.size)

    def _regroup(self, context: Context[SiteCapacityPlan]) -> None:
        planner = self._planner
        guide = self._tree.best_leaf if self._tree else planner.root
        if not planner.elite or self._small(context) or not regroup(planner, guide, context):
            self._use_solver(context)

    def _neighbourhood(self, random: np.random.Generator) -> tuple[Bools, Bools]:
        """Two or three families, and their states that good schedules and the relaxation use most."""
        planner = self._planner
        best, *others = (states_on(each.routes, planner.root.network.shape) for each in planner.elite)
        use = (self._tree.best_leaf if self._tree else planner.root).use
        families = random.permutation(use.shape[3]) < random.integers(2, 4)
        # Any train that is on one of these families may trade places with another.
        swaps = np.any(best & families, axis=3, keepdims=True)
        merit = (use + np.mean([best, *others], axis=0) + 0.1 * swaps) * (families & ~best)
        merit *= random.exponential(size=(len(use), 1, 1, use.shape[3]))
        least = np.sort(merit, axis=None)[-min(math.ceil(self._extra_states), merit.size)]
        return families, merit >= max(least, 1e-4)

    def _lower_bound(self, context: Context[SiteCapacityPlan]) -> None:
        if self._tree:
            self._tree.grow(context)
        else:
            self._planner.tighten(context.within(share=0.5), 400, 0.025, 0.001)
            self._tree = Tree(self._planner)

    def _anneal(self, context: Context[SiteCapacityPlan]) -> None:
        planner, moves = self._planner, self._moves
        if not planner.elite:
            self._use_solver(context)
        elif planner.elite[0] is self._annealed:
            planner.shake(context, moves)
        else:
            self._annealed = planner.elite[0]
            planner.improve(self._annealed.routes, context, "local_search", moves=moves)
        self._moves = min(moves * 5 // 4, _MOST_MOVES)

    def _dive(self, context: Context[SiteCapacityPlan]) -> None:
        start = self._tree.best_leaf if self._tree else self._planner.root
        self._planner.improve(dive(start, context.within(share=0.5), rounds=16), context, "dive")


def _take_turns(shares: dict[Step, float], context: Context[SiteCapacityPlan]) -> None:
    """Repeat the steps, each for its share of the time."""
    used = dict.fromkeys(shares, 0.0)
    while not context.over and len(context.failures) < _MOST_FAILURES:
        step, began = min(used, key=used.__getitem__), time.monotonic()
        step(context)
        used[step] += (time.monotonic() - began) / shares[step]
