"""How `auto` shares its time among prices, local search, branching and the solver."""

import math
import time

import numpy as np

from chainwright.algorithms.run import Run
from chainwright.arrays import Bools
from chainwright.kinds.site_capacity.auto.core import prove, recombine, survivors
from chainwright.kinds.site_capacity.auto.diving import dive
from chainwright.kinds.site_capacity.auto.network import routes_of, states_on
from chainwright.kinds.site_capacity.auto.planner import Planner
from chainwright.kinds.site_capacity.auto.tree import Tree
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.decisions import runs_of
from chainwright.kinds.site_capacity.models import solve_whole
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan

_FEW_STATES = 150
_SMALL_CORE = 6000
_FIRST_ROUND_SECONDS = 8.0
_LONG_ROUND_SECONDS = 200.0
_RECOMBINE_SECONDS = 4.0


def auto(data: SiteData, run: Run[SiteCapacityPlan]) -> None:
    planner = Planner.of(data) if run.options.formulation == "tight" else None
    if planner is None:
        solve_whole(data, run)
        return
    if run.ledger.best:
        planner.offer(routes_of(runs_of(data, run.ledger.best.plan)), run, "warm_start")
    planner.begin(run)
    planner.tighten(run.within(share=0.2), 60 if math.prod(data.shape) <= _FEW_STATES else 300, 0.04, 0.003)
    planner.improve(dive(planner.root, run.within(share=0.2), rounds=8), run.within(share=0.3), "local_search")
    search, seconds = _Search(planner), _FIRST_ROUND_SECONDS
    # Each round starts the solver afresh, on what the latest plan and prices have left.
    while not run.over and len(run.failures) < 3:
        search.long_round = seconds >= _LONG_ROUND_SECONDS
        run.within(seconds if run.remaining > 1.5 * seconds else math.inf).together(
            search.with_solver, search.with_prices
        )
        seconds *= 2


class _Search:
    """Two lanes. One keeps a solver process busy, and the other this interpreter."""

    def __init__(self, planner: Planner) -> None:
        self.long_round = False
        self._planner = planner
        self._tree: Tree | None = None
        self._seconds = {self._raise_plan: 0.0, self._lower_bound: 0.0}
        self._extra_states = 40.0

    def with_solver(self, run: Run[SiteCapacityPlan]) -> None:
        planner = self._planner
        while not run.over and len(run.failures) < 3:
            sales = survivors(planner.root, run.ledger.value).runs.any(axis=1).sum() * planner.root.offers.size.shape[2]
            if not planner.elite or sales <= _SMALL_CORE or self.long_round:
                prove(planner, run)
                return
            complete = recombine(planner, *self._neighbourhood(run.random), run.within(_RECOMBINE_SECONDS))
            self._extra_states = min(self._extra_states * (1.15 if complete else 0.7), planner.root.use.size)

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

    def with_prices(self, run: Run[SiteCapacityPlan]) -> None:
        while not run.over:
            step, began = min(self._seconds, key=self._seconds.__getitem__), time.monotonic()
            step(run)
            self._seconds[step] += time.monotonic() - began

    def _lower_bound(self, run: Run[SiteCapacityPlan]) -> None:
        if self._tree:
            self._tree.grow(run)
        else:
            self._planner.tighten(run, 700, 0.025, 0.001)
            self._tree = Tree(self._planner.root)

    def _raise_plan(self, run: Run[SiteCapacityPlan]) -> None:
        planner = self._planner
        if planner.elite and run.random.random() < 0.6:
            planner.improve(planner.elite[0].routes, run, "local_search", moves=200)
        else:
            start = self._tree.best_leaf if self._tree else planner.root
            planner.improve(dive(start, run, rounds=16), run, "dive")
