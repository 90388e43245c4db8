"""From the multipliers to bounds and schedules. Each phase is a generator, which yields wherever it can pause."""

import copy
from collections import deque
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.methods.lagrangean.subgradient import Subgradient
from chainwright.kinds.line_scheduling.methods.quantities import offer_schedule
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan


@dataclass(frozen=True)
class Pricing:
    slack: float
    """In changeovers: sequences this near the best join the pool."""
    width: int
    """The labels of each length that a line keeps. More make the bound closer and slower."""
    effort: int
    """The width times the number of runs is at most this, so that a large scenario is priced often enough."""
    fine: bool = False


@dataclass(frozen=True)
class Step:
    size: float
    temperature: float


@dataclass(frozen=True)
class PhaseParameters:
    quick: Pricing = Pricing(slack=0.5, width=200, effort=1_500_000)
    thorough: Pricing = Pricing(slack=0.7, width=2000, effort=10_000_000, fine=True)
    least_width: int = 10
    least_fine_width: int = 500
    """With fewer labels, a fine pricing would only take memory."""
    steps_between_pricings: int = 60

    first_step: Step = Step(0.06, 0.3)
    last_step: Step = Step(0.001, 0.02)
    cooling: float = 0.8
    """From round to round, while the multipliers settle. Slower cooling ends nearer the best."""
    first_steps: int = 10
    more_steps: int = 3
    """Each round has this many more than the last."""
    rounds_saved: int = 6
    """By a start from good duals."""

    refining_rungs: int = 64
    refining_steps: int = 300
    first_refining_step: Step = Step(0.05, 0.06)
    last_refining_step: Step = Step(0.0024, 0.009)

    rounding_step: Step = Step(0.02, 0.5)
    push: float = 4.0
    """How many times its first size the penalty has after the rounding's steps."""
    jitter: float = 0.05
    """In changeovers: noise that parts lines which are alike."""
    leaning_pace: float = 0.2
    decided: float = 0.3
    """The rounding ends once every run's share is this far from a half."""
    hurry: float = 1.3
    """The progress that it has made when its time is up."""

    quick_rounds: int = 5
    quick_rounding_steps: int = 100
    quick_share: float = 0.45
    """Of the time left to a quick plan: for the multipliers to settle, and again for the rounding."""


PARAMETERS = PhaseParameters()


class Phases:
    """Bounds go to the ledger under `source`, if there is one. Give one only if no pin-abiding run is left out."""

    def __init__(self, data: LineData, allowed: Bools, source: str | None) -> None:
        self.search, self._source = Subgradient(data, allowed), source
        self.bound, self.rounds = np.inf, 0
        self.rounded: Schedule | None = None

    def start_from(self, duals: Floats) -> None:
        """From a relaxation's, by buyer and period. Those of backlogged orders are missing, and must still travel."""
        self.search.start_from(duals)
        if duals.any() and not self.search.data.backlogged.any():
            self.rounds = PARAMETERS.rounds_saved

    def settle(self, context: Context[Any]) -> Iterator[None]:
        """One round. Later ones take more and smaller steps at a lower temperature."""
        self.price(PARAMETERS.quick, context)
        cooled = np.multiply(astuple(PARAMETERS.first_step), PARAMETERS.cooling**self.rounds)
        step = np.maximum(cooled, astuple(PARAMETERS.last_step))
        self.rounds += 1
        for _ in range(PARAMETERS.first_steps + PARAMETERS.more_steps * (self.rounds - 1)):
            yield
            if context.over:
                return
            self.search.step(*step)

    def refine(self, context: Context[Any]) -> Iterator[None]:
        """Small steps on a finer ladder, from multipliers that have settled."""
        self.search.rungs = PARAMETERS.refining_rungs
        self.search.quicken()
        first, last = astuple(PARAMETERS.first_refining_step), astuple(PARAMETERS.last_refining_step)
        steps = np.geomspace(first, last, PARAMETERS.refining_steps)
        for number, step in enumerate(steps.tolist()):
            if context.over:
                return
            if number % PARAMETERS.steps_between_pricings == 0:
                self.price(PARAMETERS.quick, context)
            self.search.step(*step)
            yield
        self.price(PARAMETERS.thorough, context)

    def round(self, steps: int, context: Context[Any]) -> Iterator[None]:
        """Penalty rounding: pay each line more and more for the runs that it leans to, until it mixes no longer.

        The multipliers follow meanwhile, so the other lines fill the gaps. If time is short, it hurries.
        """
        seconds, leaning, search = context.remaining, self.search.runs.copy(), copy.copy(self.search)
        search.quicken()
        jitter = PARAMETERS.jitter * context.random.standard_normal(leaning.shape)
        for step in range(2 * steps):
            if context.over or (step > steps / 2 and (np.abs(leaning - 0.5) > PARAMETERS.decided).all()):
                break
            progress = max(step / steps, PARAMETERS.hurry * (1 - context.remaining / seconds))
            search.bonus = search.changeover * (PARAMETERS.push**progress * (leaning - 0.5) + jitter)
            if step % PARAMETERS.steps_between_pricings == 0:
                _renew(search, PARAMETERS.quick, context)
            search.step(*astuple(PARAMETERS.rounding_step))
            leaning += PARAMETERS.leaning_pace * (search.runs - leaning)
            yield
        self.rounded = search.schedule()

    def price(self, pricing: Pricing, context: Context[Any]) -> None:
        if not context.over:
            self.bound = min(self.bound, _renew(self.search, pricing, context))
            if self._source:
                context.ledger.prove(self.bound, self._source)


def _renew(search: Subgradient, pricing: Pricing, context: Context[Any]) -> float:
    width = max(min(pricing.width, pricing.effort // int(search.data.can_run.sum())), PARAMETERS.least_width)
    fine = pricing.fine and width >= PARAMETERS.least_fine_width
    return search.renew(lambda: context.over, slack=pricing.slack, width=width, fine=fine)


def quick_plan(
    data: LineData, allowed: Bools, context: Context[LineSchedulingPlan], source: str, *, proves: bool = False
) -> float:
    """A plan of the allowed runs from roughly settled multipliers."""
    phases = Phases(data, allowed, source if proves else None)
    deque(phases.settle(context), 0)
    settling = context.within(share=PARAMETERS.quick_share)
    for _ in range(PARAMETERS.quick_rounds - 1):
        deque(phases.settle(settling), 0)
    deque(phases.round(PARAMETERS.quick_rounding_steps, context.within(share=PARAMETERS.quick_share)), 0)
    return offer_schedule(phases.rounded, context, source)
