"""Pseudocost branching (Bénichou et al., 1971): which integer column to split a node on."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.relaxation import Node
from chainwright.arrays import Floats, Ints

# Until a loss has been seen, guesses have no unit: they rank columns, but must not weigh against an estimate.
_FIRST_SCALE = 1e-30
# A first-order solution's value this near a whole number may well be that number.
FRACTIONAL = 0.02


@dataclass(frozen=True)
class PseudocostParameters:
    trust_in_guess: float = 0.3
    """How many unit moves of experience the caller's guess of a column's importance counts for."""
    own_loss: float = 0.1
    """One whole column settles others, so only this part of each loss counts in a node's promise."""
    least_loss: float = 0.005
    """Of the largest, added to each side of a split, so that a side with none does not hide the other."""


PARAMETERS = PseudocostParameters()


class Pseudocosts:
    """What making each column whole has cost so far, per unit moved. Columns are counted among the integer ones.

    `importance` guesses that cost for each of a solution's columns; only ratios matter.
    """

    def __init__(self, integer: Ints, importance: Callable[[Floats], Floats]) -> None:
        self._integer, self._importance = integer, importance
        self._losses, self._moves, self._guesses = np.zeros((len(integer), 2)), np.zeros((len(integer), 2)), 0.0
        self._lock = threading.Lock()

    def ranked(self, node: Node) -> Ints:
        """The fractional columns, by how far splitting on them is expected to lower both bounds."""
        fractional, expected = self._expected(node)
        return fractional[np.argsort(-score(expected), kind="stable")]

    def promise(self, node: Node) -> float:
        """A guess at the node's best solution."""
        return node.estimate - PARAMETERS.own_loss * float(self._expected(node)[1].min(axis=1).sum())

    def _expected(self, node: Node) -> tuple[Ints, Floats]:
        values = node.values
        moves, importance = _moves(values[self._integer]), self._importance(values)[self._integer, None]
        with self._lock:
            guess = importance * (
                self._losses.sum() / self._guesses if self._losses.any() and self._guesses else _FIRST_SCALE
            )
            expected = (
                moves * (self._losses + PARAMETERS.trust_in_guess * guess) / (self._moves + PARAMETERS.trust_in_guess)
            )
        fractional = np.flatnonzero(moves.min(axis=1) > FRACTIONAL)
        return fractional, expected[fractional]

    def split(self, node: Node, position: int) -> list[Node]:
        below = float(np.floor(node.values[self._integer[position]]))
        return [node.held(position, upper=below), node.held(position, lower=below + 1)]

    def learn(self, node: Node, positions: Ints, losses: Floats) -> None:
        """`losses` is by position and side."""
        values, columns = node.values, self._integer[positions]
        guesses = float(self._importance(values)[columns].sum())
        with self._lock:
            self._losses[positions] += losses
            self._moves[positions] += _moves(values[columns])
            self._guesses += guesses


def score(losses: Floats) -> Floats:
    """By split, from the losses on its two sides: both should be large."""
    return np.asarray((losses + PARAMETERS.least_loss * losses.max(initial=0.0)).prod(axis=-1))


def _moves(values: Floats) -> Floats:
    """How far down and up it is to a whole number, along a new last axis."""
    return np.stack([values - np.floor(values), np.ceil(values) - values], axis=-1)
