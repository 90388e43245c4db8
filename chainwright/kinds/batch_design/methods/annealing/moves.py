"""The moves of simulated annealing: one or two plants change their designs, move, split or merge."""

import math
from typing import NamedTuple

from chainwright.arrays import Floats, Ints
from chainwright.compiled import Kernel
from chainwright.kinds.batch_design.methods.annealing.transport import HELPERS, Transport, running_cost

# The kernel reads these. More neighbours reach further, and fewer of their moves are accepted.
NEIGHBOURS = 40
DRAWS = 7
# A draw below each of these, and not the one before, makes that move. Any other merges two plants.
_TWO_NEAR, _ONE_NEAR, _ANY_DESIGN, _SWAP, _RELOCATE, _SPLIT = 0.35, 0.6, 0.72, 0.82, 0.94, 0.97


class Kin(NamedTuple):
    near: Ints
    """By design, some of its plant's that are most like it, the likest first."""
    twin: Ints
    """By design and plant, the one there that is most like it; -1 if the plant may not open."""


class States(NamedTuple):
    """Each array has a row for the current state, the one being tried, and the best."""

    designs: Ints
    counts: Ints
    duals: Floats
    costs: Floats


def _metropolis(
    transport: Transport, kin: Kin, states: States, draws: Floats, temperature: float, room: Floats
) -> None:
    """One move for each row of random `draws`."""
    for move in range(len(draws)):
        _copy(states, 0, 1)
        if states.costs[0] < math.inf and not _move(transport, kin, states, draws[move]):
            continue
        fixed = 0.0
        for plant in range(states.counts[1]):
            fixed += transport.fixed[states.designs[1, plant]]
        most = states.costs[0] - temperature * math.log(1 - draws[move, 0]) - fixed
        states.costs[1] = fixed + running_cost(
            transport, states.designs[1], states.counts[1], states.duals[1], most, room
        )
        # The first state is kept whatever it costs, so that its duals can settle over several tries.
        if states.costs[1] < math.inf or states.costs[0] == math.inf:
            _copy(states, 1, 0)
        if states.costs[1] < states.costs[2]:
            _copy(states, 1, 2)


def _move(transport: Transport, kin: Kin, states: States, draw: Floats) -> bool:
    """Change the state being tried. Returns whether the move exists."""
    designs, count = states.designs[1], states.counts[1]
    one, two, plant = int(draw[1] * count), int(draw[2] * count), int(draw[3] * kin.twin.shape[1])
    first, second, closed = designs[one], designs[two], kin.twin[designs[one], plant] >= 0
    for each in range(count):
        closed = closed and transport.owner[designs[each]] != plant
    if draw[4] < _ONE_NEAR:
        designs[two] = kin.near[second, int(draw[5] ** 2 * NEIGHBOURS)] if draw[4] < _TWO_NEAR else second
        designs[one] = kin.near[first, int(draw[6] ** 2 * NEIGHBOURS)]
    elif draw[4] < _ANY_DESIGN:
        designs[one] = kin.twin[int(draw[5] * len(transport.owner)), transport.owner[first]]
    elif draw[4] < _SWAP:
        designs[one], designs[two] = kin.twin[second, transport.owner[first]], kin.twin[first, transport.owner[second]]
    elif draw[4] < _RELOCATE and closed:
        designs[one] = kin.twin[first, plant]
    elif _RELOCATE <= draw[4] < _SPLIT and closed:
        # One plant becomes two, of any designs.
        designs[one] = kin.twin[int(draw[5] * len(transport.owner)), transport.owner[first]]
        designs[count], states.duals[1, count] = (
            kin.twin[int(draw[6] * len(transport.owner)), plant],
            states.duals[1, one],
        )
        states.counts[1] += 1
    elif draw[4] >= _SPLIT and one != two:
        designs[one] = kin.twin[int(draw[5] * len(transport.owner)), transport.owner[first]]
        designs[two], states.duals[1, two] = designs[count - 1], states.duals[1, count - 1]
        states.counts[1] -= 1
    else:
        return False
    return True


def _copy(states: States, source: int, target: int) -> None:
    states.counts[target], states.costs[target] = states.counts[source], states.costs[source]
    for plant in range(states.counts[source]):
        states.designs[target, plant], states.duals[target, plant] = (
            states.designs[source, plant],
            states.duals[source, plant],
        )


metropolis = Kernel(_metropolis, _move, _copy, *HELPERS)
