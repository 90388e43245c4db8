"""The general path: methods that need only a kind's model, and so understand every rule that it has."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.lns import Lns, LnsParameters, Move
from chainwright.algorithms.portfolio import Method, Turn
from chainwright.algorithms.relax_and_fix import relax_and_fix
from chainwright.algorithms.relaxation import FIRST_STEPS, Relaxation, has_slowed
from chainwright.arrays import Ints
from chainwright.milp.messages import Parameters
from chainwright.options import SolverName
from chainwright.result import P

T = TypeVar("T")


@dataclass(frozen=True)
class GeneralParameters:
    small_seconds: float = 1.5
    """How long the solver has a small model to itself. Most are done before another method could load."""
    first_search_seconds: float = 4.0
    """The solver's first turn on any other. It starts afresh at each turn, and so each is longer."""
    first_order_columns: int = 20_000
    """Past this, a solver's LP is slow enough for a first-order bound to be worth having first."""
    most_solver_columns: int = 400_000
    """Past this, a solver only takes memory, unless nothing else finds a plan."""
    settled: float = 0.002
    """The first-order steps end once a round moves the bound by this share of what all rounds have."""


PARAMETERS = GeneralParameters()


def once(make: Callable[[], T]) -> Callable[[], T]:
    """Makes a thing when it is first asked for, though several threads ask."""
    lock, made = threading.Lock(), list[T]()

    def get() -> T:
        with lock:
            if not made:
                made.append(make())
        return made[0]

    return get


@dataclass(frozen=True, eq=False, kw_only=True)
class Outline(Generic[P]):
    """What a kind tells the general path. Making one is cheap: models are built when a method first needs them."""

    columns: int
    """About how many the whole model has."""
    small: bool
    """A solver is likely to be done with it in a second or so."""
    construct: Callable[[Context[P]], None]
    """Offers a trivial or constructed plan at once, and may prove a quick bound."""
    around: Callable[[P], Formulation[P]]
    """A model in which to repair a plan: the whole one or, where that is too large, its choices and some near them."""
    moves: Mapping[str, Move[P]]
    """For large neighbourhood search."""
    lns: LnsParameters = field(default_factory=LnsParameters)
    staged: Callable[[], tuple[Formulation[P], Ints]] | None
    """The whole model, and each column's stage for relax-and-fix. None where it is too large."""
    tight: Callable[[Context[P]], Formulation[P]] | None
    """The whole model with the cuts that there is time for. None where it is too large to build."""
    tight_ready: Callable[[Context[P]], bool] = lambda _: True
    """Holds back the methods on that model, as while one of `more` is still cutting it. It must be quick."""
    solver_source: str = "full_space"
    """What the trace calls the solver's search."""
    solver_parameters: Mapping[SolverName, Parameters] = field(default_factory=dict)
    more: Sequence[Method[P]] = ()
    """Further methods on the kind's own model, such as a relaxation. Each keeps its own weight."""


def general_methods(outline: Outline[P], *, weight: float = 1.0) -> list[Method[P]]:
    """In the order in which they should first run."""

    def construct(context: Context[P], _: Turn) -> Iterator[None]:
        outline.construct(context)
        yield from ()

    def stage_by_stage(context: Context[P], _: Turn) -> Iterator[None]:
        if outline.staged:
            yield from relax_and_fix(*outline.staged(), context)

    def solver_may_help(context: Context[P]) -> bool:
        fits = outline.columns <= PARAMETERS.most_solver_columns or not context.ledger.best
        return fits and outline.tight_ready(context)

    bounding = _Bounding(outline)
    seconds = PARAMETERS.small_seconds if outline.small else PARAMETERS.first_search_seconds
    return [
        Method(name="construction", steps=construct),
        Lns(outline.moves, outline.lns).method(weight=weight),
        *outline.more,
        Method(name="first_order", steps=bounding.first_order, ready=outline.tight_ready, weight=weight),
        Method(name="relax_and_fix", steps=stage_by_stage, weight=weight),
        Method(name="solver", steps=bounding.search, ready=solver_may_help, weight=weight, restarts=seconds),
    ]


class _Bounding(Generic[P]):
    def __init__(self, outline: Outline[P]) -> None:
        self._outline, self._lock = outline, threading.Lock()
        self._tight: Formulation[P] | None = None

    def first_order(self, context: Context[P], _: Turn) -> Iterator[None]:
        """The tight model's LP by PDHG."""
        if self._outline.columns <= PARAMETERS.first_order_columns or not (tight := self._tightened(context)):
            return
        yield
        relaxation, bounds = Relaxation.of(tight.problem), list[float]()
        while relaxation and not has_slowed(bounds, PARAMETERS.settled, rounds=3):
            root = relaxation.advance_root(FIRST_STEPS // 3, context)
            context.ledger.prove(root.bound, "relaxation")
            bounds.append(root.bound)
            yield

    def search(self, context: Context[P], turn: Turn) -> Iterator[None]:
        """The solver's branch and cut on the tight model."""
        while tight := self._tightened(context):
            part, start = context.within(until=turn.due), context.start_for(tight)
            outcome, _ = part.search(
                tight, self._outline.solver_source, proves=True, start=start, parameters=self._outline.solver_parameters
            )
            if outcome.finished:
                turn.conclude()
            if outcome.finished or not part.over:
                return
            yield

    def _tightened(self, context: Context[P]) -> Formulation[P] | None:
        with self._lock:
            if self._tight is None and self._outline.tight:
                self._tight = self._outline.tight(context)
        return self._tight
