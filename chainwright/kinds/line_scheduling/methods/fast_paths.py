"""The fast paths of `auto`: Lagrangean decomposition with the annealing that it guides, and branching on the runs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from chainwright.algorithms.context import Context
from chainwright.algorithms.portfolio import Method, Turn
from chainwright.kinds.auto import FastPath
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.methods.annealing.annealer import Annealer
from chainwright.kinds.line_scheduling.methods.branching import Branching
from chainwright.kinds.line_scheduling.methods.construction import CONSTRUCTION, greedy_schedule
from chainwright.kinds.line_scheduling.methods.lagrangean import phases
from chainwright.kinds.line_scheduling.methods.lagrangean.phases import Phases
from chainwright.kinds.line_scheduling.methods.lot_sizing import guide_of, look_for_infeasibility
from chainwright.kinds.line_scheduling.methods.quantities import offer_schedule
from chainwright.kinds.line_scheduling.methods.sizes import has_many_flows, is_large
from chainwright.kinds.line_scheduling.model.size import has_choices
from chainwright.kinds.line_scheduling.model.understood import CORE
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan

LineContext = Context[LineSchedulingPlan]
LineMethod = Method[LineSchedulingPlan]
_SOURCE = "line_prices"


@dataclass(frozen=True)
class FastPathParameters:
    settled: float = 0.0005
    """The multipliers have settled once a few rounds lower the bound by no more than this share of it."""
    rounds_compared: int = 3
    fewest_rounds: int = 10
    most_rounds: int = 25
    phase_share: float = 0.5
    """Of the time left: the most for the multipliers to settle, and again for the rounding."""
    rounding_steps: int = 600
    fair_part: float = 0.005
    """The multipliers are refined for as long as a round closes this share of the gap."""
    weight: float = 2.0
    """Their claim on the time. They gain only at the ends of long rounds, which a portfolio cannot foresee."""
    first_search_seconds: float = 3.0
    """For branching, where it must share one core."""


PARAMETERS = FastPathParameters()


class _Decomposition:
    def __init__(self, data: LineData) -> None:
        self._data, self._guide = data, guide_of(data)
        self._waits = is_large(data) and has_many_flows(data)
        """Its steps are then so slow that it pays to start from the duals of the lot-sizing relaxation."""
        self._annealer: Annealer | None = None

    def methods(self) -> list[LineMethod]:
        weight = PARAMETERS.weight
        return [
            Method(name="greedy", steps=self._construct),
            Method(name="lagrangean", steps=self._lagrangean, ready=self._can_start, weight=weight),
            Method(
                name="annealing", steps=self._anneal, ready=lambda _: bool(self._annealer), weight=weight, parallel=True
            ),
        ]

    def _can_start(self, _: LineContext) -> bool:
        return not self._waits or self._guide.duals is not None

    def _construct(self, context: LineContext, _: Turn) -> Iterator[None]:
        if not context.ledger.best:
            self._guide.constructing = True
            offer_schedule(greedy_schedule(self._data, lambda: context.over), context, CONSTRUCTION)
            self._guide.constructing = False
        yield from ()

    def _anneal(self, context: LineContext, _: Turn) -> Iterator[None]:
        assert self._annealer
        yield from self._annealer.search(context)

    def _lagrangean(self, context: LineContext, _: Turn) -> Iterator[None]:
        """A rough bound and plan; a close bound; a schedule that agrees with its multipliers; a closer bound."""
        own, ledger = Phases(self._data, self._data.allowed, _SOURCE), context.ledger
        if self._waits and self._guide.duals is not None:
            own.start_from(self._guide.duals)
        yield from own.settle(context)
        if context.over:
            return
        search, first = own.search, own.search.schedule()
        self._annealer = annealer = Annealer(self._data, search.changeover, search.runs, first)
        if not ledger.best:
            offer_schedule(first, context, _SOURCE)
            look_for_infeasibility(self._data, context)

        settling, bounds = context.within(share=PARAMETERS.phase_share), [own.bound]
        while own.rounds < PARAMETERS.most_rounds and not settling.over and not _have_settled(own.rounds, bounds):
            yield from own.settle(settling)
            annealer.mix = search.runs
            bounds.append(own.bound)
        own.price(phases.PARAMETERS.thorough, settling)
        if context.over:
            return
        search.step(0.0, phases.PARAMETERS.rounding_step.temperature)
        annealer.mix = search.runs
        yield from own.round(PARAMETERS.rounding_steps, context.within(share=PARAMETERS.phase_share))
        offer_schedule(own.rounded, context, _SOURCE)
        if own.rounded and not context.over:
            yield from annealer.polish(own.rounded, context)

        before = math.inf
        while (
            ledger.best and not context.over and before - own.bound > PARAMETERS.fair_part * (own.bound - ledger.value)
        ):
            before = own.bound
            yield from own.refine(context)


def _have_settled(rounds: int, bounds: list[float]) -> bool:
    if rounds < PARAMETERS.fewest_rounds or len(bounds) <= PARAMETERS.rounds_compared:
        return False
    before = bounds[-1 - PARAMETERS.rounds_compared]
    return not bounds[-1] < before - PARAMETERS.settled * abs(before)


def _decomposition(data: LineData, _: LineContext) -> list[LineMethod]:
    return _Decomposition(data).methods() if has_choices(data) else []


def _branching(data: LineData, whole: LineContext) -> list[LineMethod]:
    def steps(context: LineContext, turn: Turn) -> Iterator[None]:
        branching = Branching(data, context)
        # A search that is paused starts afresh, so it keeps its core where the others have one.
        while not context.over:
            part = context.within(until=turn.due) if whole.threads == 1 else context
            if branching.search(part):
                turn.conclude()
            if not part.over:
                return
            yield

    method = Method(name="branching", steps=steps, weight=PARAMETERS.weight, restarts=PARAMETERS.first_search_seconds)
    return [method] if has_choices(data) and not is_large(data) else []


FAST_PATHS = (
    FastPath(name="branching", understands=CORE, methods=_branching),
    FastPath(name="decomposition", understands=CORE, methods=_decomposition),
)
