"""Adaptive large neighbourhood search (Ropke and Pisinger, 2006), mostly by fix-and-optimise. It gives no bounds."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Generic

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.portfolio import Method, Turn
from chainwright.arrays import Bools, Floats, Ints
from chainwright.milp.messages import NO_HEURISTICS, Parameters
from chainwright.options import SolverName
from chainwright.result import P

Random = np.random.Generator
Move = Callable[[Context[P], float], bool]
"""Searches around the ledger's best plan, over a share of the decisions between 0 and 1, and offers what it finds.

Returns whether it searched all of that neighbourhood before its context was over.
"""
Neighbourhood = Callable[[P, float, Random], Formulation[P]]
"""From the best plan and a size, the model of the plans near it."""

SMALL_MIP: Mapping[SolverName, Parameters] = {
    "highs": {
        **NO_HEURISTICS,
        "mip_allow_restart": False,
        "mip_allow_cut_separation_at_nodes": False,
        "mip_detect_symmetry": False,
        "mip_pscost_minreliable": 1,
    }
}
"""On a few dozen binaries and from a good start, what these switch off costs more time than it saves."""


@dataclass(frozen=True)
class LnsParameters:
    first_size: float = 0.1
    seconds: float = 2.0
    """For one move. Longer ones reach further from the plan, and fewer are made."""
    quick: float = 0.4
    """A neighbourhood grows if it is searched, for no gain, within this share of its seconds."""
    growth: float = 1.2
    shrinkage: float = 0.7
    least_size: float = 1e-4
    memory: float = 0.8
    """How much of a move's record is kept at each try."""
    exploration: float = 0.5
    """Each move's chance before its own gains, beside the mean of all their gains."""
    patience: int = 12
    """After so many tries in a row for no gain, the moves get longer."""
    lengthening: float = 1.3


@dataclass
class _Record:
    size: float
    gain: float = 0.0
    seconds: float = 0.0
    tries: int = 0


@dataclass(eq=False)
class Lns(Generic[P]):
    """Each move's size follows what fits its seconds, and those that gain most per second are tried most.

    Several threads may share one.
    """

    moves: Mapping[str, Move[P]]
    parameters: LnsParameters = field(default_factory=LnsParameters)

    def __post_init__(self) -> None:
        self._records = {name: _Record(self.parameters.first_size) for name in self.moves}
        self._seconds, self._in_vain, self._lock = self.parameters.seconds, 0, threading.Lock()

    def method(self, name: str = "lns", weight: float = 1.0) -> Method[P]:
        def steps(context: Context[P], _: Turn) -> Iterator[None]:
            while self.moves:
                self.step(context)
                yield

        return Method(name=name, steps=steps, ready=lambda at: bool(at.ledger.best), weight=weight, parallel=True)

    def step(self, context: Context[P]) -> bool:
        """Make one move from the ledger's plan. Returns whether it gained."""
        record, move = self._draw(context.random)
        thread, began, before = threading.get_ident(), time.monotonic(), context.ledger.value
        credited = context.ledger.closed_by(thread)
        finished = move(context.within(self._seconds), record.size)
        gained = context.ledger.closed_by(thread) > credited and context.ledger.value > before + 1e-9 * abs(before)
        if not context.over:
            self._learn(record, (context.ledger.value - before) * gained, time.monotonic() - began, finished)
        return gained

    def _draw(self, random: Random) -> tuple[_Record, Move[P]]:
        with self._lock:
            rates = np.array([record.gain / (record.seconds + 1e-9) for record in self._records.values()])
            untried = np.array([not record.tries for record in self._records.values()], dtype=float)
            weights = untried if untried.any() else rates + (self.parameters.exploration * rates.mean() or 1.0)
            name = list(self.moves)[random.choice(len(weights), p=weights / weights.sum())]
            self._records[name].tries += 1
        return self._records[name], self.moves[name]

    def _learn(self, record: _Record, gain: float, seconds: float, finished: bool) -> None:
        tuning = self.parameters
        with self._lock:
            record.gain, record.seconds = tuning.memory * record.gain + gain, tuning.memory * record.seconds + seconds
            if not finished:
                record.size = max(record.size * tuning.shrinkage, tuning.least_size)
            elif seconds < tuning.quick * self._seconds * (0.25 if gain else 1.0):
                record.size = min(record.size * tuning.growth, 1.0)
            self._in_vain = 0 if gain else self._in_vain + 1
            if self._in_vain and not self._in_vain % (tuning.patience * len(self.moves)):
                self._seconds *= tuning.lengthening


def fix_and_optimise(
    name: str, neighbourhood: Neighbourhood[P], parameters: Mapping[SolverName, Parameters] = SMALL_MIP
) -> Move[P]:
    """The move that gives a neighbourhood to the solver. Its plans have the source `name`."""

    def move(context: Context[P], size: float) -> bool:
        assert context.ledger.best
        plan = context.ledger.best.plan
        part = neighbourhood(plan, size, context.random)
        outcome, _ = context.search(
            part,
            name,
            start=part.choices(plan),
            parameters=parameters,
            gap=max(context.options.gap / 10, min(context.ledger.gap / 200, 1e-4)),
            seed=int(context.random.integers(2**30)),
            only_better=True,
        )
        return outcome.finished

    return move


def freeing(whole: Formulation[P], pick: Callable[[Floats, float, Random], Ints]) -> Neighbourhood[P]:
    """The neighbourhood in which only some integer columns are free. `pick` finds them from the plan's choices."""

    def neighbourhood(plan: P, size: float, random: Random) -> Formulation[P]:
        choices = whole.choices(plan)
        return whole.restricted(whole.problem.with_choices(choices, free=pick(choices, size, random)))

    return neighbourhood


def some(count: int, share: float, random: Random, *, least: int = 1) -> Bools:
    """A random subset, of about this share."""
    return np.asarray(random.permutation(count) < _how_many(count, share, random, least))


def window(count: int, share: float, random: Random, *, least: int = 1) -> Bools:
    """A random stretch, of about this share. The ends are covered as often as the middle."""
    length = min(_how_many(count, share, random, least), count)
    first = int(np.clip(random.integers(1 - length, count), 0, count - length))
    return np.asarray((np.arange(count) >= first) & (np.arange(count) < first + length))


def _how_many(count: int, share: float, random: Random, least: int) -> int:
    return max(least, math.floor(share * count + random.random()))
