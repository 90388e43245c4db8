"""The cheapest order of a line's runs over a few periods, by the method of Held and Karp in each."""

import math
from typing import NamedTuple

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.kinds.line_scheduling.methods.annealing.kernel.state import TRIED, Plant, States, previous_product

# A period with more runs is cut at random into this many pieces, which keep their own order.
_PIECES = 5
LONGEST_WINDOW = 16


class Orders(NamedTuple):
    """Room to work in, by period of the window."""

    hour: Floats
    """What an hour of changeover costs."""
    cuts: Ints
    """Where each piece starts, and where the last ends."""
    runs: Ints
    cost: Floats
    """By the set of pieces so far and the last of them, as is `before`."""
    before: Ints


def room_for_orders(products: int) -> Orders:
    size, table = LONGEST_WINDOW + 1, (LONGEST_WINDOW, 1 << _PIECES, _PIECES)
    cuts, runs = (np.zeros((size, products + 1), dtype=np.int64) for _ in range(2))
    return Orders(np.zeros(size), cuts, runs, np.zeros(table), np.zeros(table, dtype=np.int64))


def step_cost(plant: Plant, line: int, old: int, new: int, hour: float) -> float:
    return float(plant.change_cost[line, old, new] + hour * plant.change_time[line, old, new])


def reorder(plant: Plant, states: States, room: Orders, line: int, first: int, last: int) -> None:
    """Reorder the tried state's runs in these periods. `room.hour` must cover the period after them too."""
    pieces = 0
    for at in range(last - first + 1):
        earlier, pieces = pieces, _cut(states, room, line, first + at, at)
        room.cost[at, : 1 << pieces, :pieces] = math.inf
        for piece in range(pieces):
            head = room.runs[at, room.cuts[at, piece]]
            if at:
                cost, room.before[at, 1 << piece, piece] = _best_end(plant, room, line, at - 1, earlier, head)
            else:
                cost = step_cost(plant, line, previous_product(states, TRIED, line, first), head, room.hour[0])
            room.cost[at, 1 << piece, piece] = cost
        _fill_table(plant, room, line, at, pieces)

    head = states.order[TRIED, line, last + 1, 0] if last + 1 < states.counts.shape[2] else -1
    piece = _best_end(plant, room, line, last - first, pieces, head)[1]
    for at in range(last - first, -1, -1):
        position = states.counts[TRIED, line, first + at]
        left = (1 << min(position, _PIECES)) - 1
        while left:
            for source in range(room.cuts[at, piece + 1] - 1, room.cuts[at, piece] - 1, -1):
                position -= 1
                states.order[TRIED, line, first + at, position] = room.runs[at, source]
            left, piece = left ^ (1 << piece), room.before[at, left, piece]


def _cut(states: States, room: Orders, line: int, period: int, at: int) -> int:
    count, pieces = states.counts[TRIED, line, period], 0
    for position in range(count):
        room.runs[at, position] = states.order[TRIED, line, period, position]
        if not position or count <= _PIECES or np.random.random() * (count - position) < _PIECES - pieces:
            room.cuts[at, pieces] = position
            pieces += 1
    room.cuts[at, pieces] = count
    return pieces


def _fill_table(plant: Plant, room: Orders, line: int, at: int, pieces: int) -> None:
    for done in range(1, (1 << pieces) - 1):
        for old in range(pieces):
            tail = room.runs[at, room.cuts[at, old + 1] - 1]
            for new in range(pieces if done >> old & 1 else 0):
                if not done >> new & 1:
                    step = step_cost(plant, line, tail, room.runs[at, room.cuts[at, new]], room.hour[at])
                    if room.cost[at, done, old] + step < room.cost[at, done | 1 << new, new]:
                        room.cost[at, done | 1 << new, new] = room.cost[at, done, old] + step
                        room.before[at, done | 1 << new, new] = old


def _best_end(plant: Plant, room: Orders, line: int, at: int, pieces: int, head: int) -> tuple[float, int]:
    """The least cost up to the next period's first product, if there is one, and the piece to end on."""
    least, best = math.inf, 0
    for piece in range(pieces):
        cost, tail = room.cost[at, (1 << pieces) - 1, piece], room.runs[at, room.cuts[at, piece + 1] - 1]
        cost += step_cost(plant, line, tail, head, room.hour[at + 1]) if head >= 0 else 0.0
        if cost < least:
            least, best = cost, piece
    return least, best


HELPERS = (step_cost, reorder, _cut, _fill_table, _best_end)
