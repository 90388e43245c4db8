"""The fast path's methods, and when each is ready."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from chainwright.algorithms.context import Context
from chainwright.algorithms.general import once
from chainwright.algorithms.portfolio import Method, Turn
from chainwright.kinds.auto import FastPath
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.methods.lagrangean.branch_and_cut import CoreTree
from chainwright.kinds.site_capacity.methods.lagrangean.core import solve_core, unfixed
from chainwright.kinds.site_capacity.methods.lagrangean.diving import dive
from chainwright.kinds.site_capacity.methods.lagrangean.moves import FamilyMoves
from chainwright.kinds.site_capacity.methods.lagrangean.relaxation import Relaxation, Steps
from chainwright.kinds.site_capacity.methods.lagrangean.scheduler import Schedule, Scheduler
from chainwright.kinds.site_capacity.methods.lagrangean.tree import Tree
from chainwright.kinds.site_capacity.model.understood import UNDERSTOOD
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan


@dataclass(frozen=True)
class FastPathParameters:
    root_steps: Steps = field(default=Steps(300, 0.04, 0.003))
    """Before the search begins. More give a smaller core and better dives, later."""
    last_root_steps: Steps = field(default=Steps(400, 0.025, 0.001))
    """Before branching begins. What they gain, no node has to."""
    opening_share: float = 0.2
    """Of the time left, for each part of the opening."""
    later_share: float = 0.5
    """The same, for the last root steps and for each later dive."""
    opening_rounds: int = 8
    """Of a dive, as are `later_rounds`. More are slower and more careful."""
    later_rounds: int = 16
    small_core: int = 3500
    """With no more columns for sales, an LP at each node closes the gap sooner than multipliers do."""
    first_core_seconds: float = 0.7
    """The solver's first try at a small core. Each starts afresh, on what is then left, and is `growth` as long."""
    growth: float = 3.0
    first_exploring_seconds: float = 1.5
    """Between dives in the core's tree. It doubles, since later dives seldom gain."""
    exploring_seconds: float = 0.5
    """Between that tree's pauses."""
    first_moves: int = 1500
    """Of annealing. Each search has `more_moves` as many, up to `most_moves`: longer ones find more, later."""
    more_moves: float = 1.25
    most_moves: int = 7000


@dataclass(frozen=True)
class Weights:
    """Claims on the time. The trees keep about a core each, since the bound is the weak side."""

    branch_and_cut: float = 3.0
    branching: float = 2.0
    annealing: float = 0.6
    lns: float = 0.45
    core: float = 0.15
    diving: float = 0.15


PARAMETERS, WEIGHTS = FastPathParameters(), Weights()


def _methods(data: SiteData, _: Context[SiteCapacityPlan]) -> list[Method[SiteCapacityPlan]]:
    return _Search(data).methods() if Scheduler.suits(data) else []


FAST_PATH = FastPath[SiteData, SiteCapacityPlan](name="lagrangean_by_train", understands=UNDERSTOOD, methods=_methods)


class _Search:
    """After the opening, a small core has all the time. Otherwise branching shares it with the searches for plans."""

    def __init__(self, data: SiteData) -> None:
        self._scheduler = once(lambda: Scheduler(data))
        self._opened = self._on_core = self._small = False
        self._core_tree: CoreTree | None = None
        self._tree: Tree | None = None

    def methods(self) -> list[Method[SiteCapacityPlan]]:
        def wide(_: Context[SiteCapacityPlan]) -> bool:
            return self._opened and not self._on_core

        def wide_with_plan(context: Context[SiteCapacityPlan]) -> bool:
            return wide(context) and bool(context.ledger.best)

        return [
            Method(name="subgradient", steps=self._open, weight=WEIGHTS.branching, interpreted=True),
            Method(name="core_diving", steps=self._plant, ready=lambda _: self._on_core, weight=WEIGHTS.branch_and_cut),
            Method(name="core", steps=self._solve_core, ready=lambda _: self._small, weight=WEIGHTS.core),
            Method(
                name="branch_and_cut",
                steps=self._explore,
                ready=lambda _: self._on_core and self._core_tree is not None,
                weight=WEIGHTS.branch_and_cut,
                parallel=True,
            ),
            Method(name="branching", steps=self._branch, ready=wide, weight=WEIGHTS.branching, interpreted=True),
            Method(name="annealing", steps=self._anneal, ready=wide_with_plan, weight=WEIGHTS.annealing),
            Method(name="family_lns", steps=self._move, ready=wide_with_plan, weight=WEIGHTS.lns),
            Method(name="diving", steps=self._dive, ready=wide, weight=WEIGHTS.diving, interpreted=True),
        ]

    @property
    def _guide(self) -> Relaxation:
        return self._tree.best_leaf if self._tree else self._scheduler().root

    def _open(self, context: Context[SiteCapacityPlan], _: Turn) -> Iterator[None]:
        scheduler, share = self._scheduler(), PARAMETERS.opening_share
        scheduler.adopt(context, "warm_start")
        scheduler.begin(context)
        yield
        scheduler.lower_bound(context.within(share=share), PARAMETERS.root_steps)
        routes = dive(scheduler.root, context.within(share=share), PARAMETERS.opening_rounds)
        scheduler.improve(routes, context.within(share=share), "local_search")
        self._on_core = self._measure_core(context)
        self._opened = True

    def _measure_core(self, context: Context[SiteCapacityPlan]) -> bool:
        root = self._scheduler().root
        sales = unfixed(root, context.ledger.value).runs.any(axis=1).sum() * root.offers.size.shape[2]
        self._small = bool(context.ledger.best and sales <= PARAMETERS.small_core)
        return self._small

    def _solve_core(self, context: Context[SiteCapacityPlan], turn: Turn) -> Iterator[None]:
        def prove(bound: float) -> None:
            context.ledger.prove(bound, "core")

        scheduler, seconds = self._scheduler(), PARAMETERS.first_core_seconds
        while not solve_core(scheduler, scheduler.root, context.within(seconds), prove):
            seconds *= PARAMETERS.growth
            yield
        turn.conclude()

    def _plant(self, context: Context[SiteCapacityPlan], _: Turn) -> Iterator[None]:
        """Plant a tree on the core, and dive in it now and then."""
        try:
            tree = self._core_tree = CoreTree.of(self._scheduler(), context)
            seconds = PARAMETERS.first_exploring_seconds
            while tree and not tree.exhausted:
                tree.dive(context)
                between = context.within(seconds)
                while not between.over and not tree.exhausted:
                    yield
                    tree.explore(context, PARAMETERS.exploring_seconds)
                seconds *= 2
                yield
        finally:
            self._on_core = False

    def _explore(self, context: Context[SiteCapacityPlan], _: Turn) -> Iterator[None]:
        while self._core_tree and not self._core_tree.exhausted:
            self._core_tree.explore(context, PARAMETERS.exploring_seconds)
            yield

    def _branch(self, context: Context[SiteCapacityPlan], turn: Turn) -> Iterator[None]:
        self._scheduler().lower_bound(context.within(share=PARAMETERS.later_share), PARAMETERS.last_root_steps)
        tree, measured = Tree(self._scheduler(), context.ledger), None
        self._tree = tree
        while not tree.exhausted:
            if measured is not context.ledger.best:
                measured = context.ledger.best
                self._measure_core(context)
            yield
            tree.grow(context)
        turn.conclude()

    def _anneal(self, context: Context[SiteCapacityPlan], _: Turn) -> Iterator[None]:
        scheduler, moves = self._scheduler(), PARAMETERS.first_moves
        annealed: Schedule | None = None
        while best := self._best(context):
            if best is annealed:
                scheduler.restart(context, moves)
            else:
                scheduler.improve((annealed := best).routes, context, "local_search", moves=moves)
            moves = min(int(moves * PARAMETERS.more_moves), PARAMETERS.most_moves)
            yield

    def _move(self, context: Context[SiteCapacityPlan], _: Turn) -> Iterator[None]:
        lns = FamilyMoves(self._scheduler(), lambda: self._guide.use).lns()
        while self._best(context):
            lns.step(context)
            yield

    def _dive(self, context: Context[SiteCapacityPlan], _: Turn) -> Iterator[None]:
        while True:
            routes = dive(self._guide, context.within(share=PARAMETERS.later_share), PARAMETERS.later_rounds)
            self._scheduler().improve(routes, context, "dive")
            yield

    def _best(self, context: Context[SiteCapacityPlan]) -> Schedule | None:
        """The best plan's schedule, whichever method found it."""
        (scheduler := self._scheduler()).adopt(context)
        return scheduler.elite[0] if scheduler.elite else None
