"""`auto`: one portfolio of the fast paths that fit the scenario, and the general path."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Generic

from chainwright.algorithms.context import Context
from chainwright.algorithms.general import PARAMETERS as GENERAL
from chainwright.algorithms.general import Outline, general_methods
from chainwright.algorithms.portfolio import Method, Portfolio, Turn
from chainwright.algorithms.repair import repair
from chainwright.kinds.rulebook import Columns, D, Fit
from chainwright.result import P


@dataclass(frozen=True)
class AutoParameters:
    general_weight: float = 0.25
    """The general path's claim on the time beside fast paths that understand the whole scenario."""
    general_delay: float = 0.05
    """The share of the time that such fast paths have to themselves, while they have work."""
    least_delay_seconds: float = 3.0
    repair_seconds: float = 5.0


PARAMETERS = AutoParameters()


@dataclass(frozen=True, eq=False, kw_only=True)
class FastPath(Generic[D, P]):
    """Methods that restate some of a kind's rules in a structure of their own."""

    name: str
    understands: Columns
    methods: Callable[[D, Context[P]], Sequence[Method[P]]]
    """Must be quick. It may give none for a scenario of the wrong shape or size."""


def repairing(context: Context[P], outline: Outline[P]) -> Context[P]:
    """The context for a method that is only a relaxation: its plans that fail their audit are repaired."""

    def mend(plan: P, plain: Context[P], source: str) -> float:
        return repair(outline.around(plan), plan, plain.within(PARAMETERS.repair_seconds, share=0.5), source)

    return context.repairing(mend)


def solve_auto(data: D, outline: Outline[P], paths: Sequence[tuple[FastPath[D, P], Fit]], context: Context[P]) -> None:
    exact = [method for path, fit in paths if fit is Fit.EXACT for method in path.methods(data, context)]
    relaxed = [
        _as_relaxation(method, outline)
        for path, fit in paths
        if fit is Fit.RELAXATION
        for method in path.methods(data, repairing(context, outline))
    ]
    *general, solver = general_methods(outline, weight=PARAMETERS.general_weight if exact else 1.0)
    if outline.small:
        methods = [solver, *_after(GENERAL.small_seconds, [*exact, *relaxed, *general], context)]
    elif exact:
        delay = max(PARAMETERS.least_delay_seconds, PARAMETERS.general_delay * context.remaining)
        methods = [*exact, *relaxed, *_after(delay, [*general, solver], context)]
    else:
        methods = [general[0], *relaxed, *general[1:], solver]
    Portfolio(methods, context).solve()


def _after(seconds: float, methods: Sequence[Method[P]], context: Context[P]) -> list[Method[P]]:
    start = time.monotonic() + min(seconds, 0.4 * context.remaining)
    return [replace(method, not_before=start) for method in methods]


def _as_relaxation(method: Method[P], outline: Outline[P]) -> Method[P]:
    """The end of its search is not the end of the scenario's."""

    def steps(context: Context[P], turn: Turn) -> Iterator[None]:
        return method.steps(repairing(context, outline), replace(turn, conclude=lambda: None))

    return replace(method, steps=steps)
