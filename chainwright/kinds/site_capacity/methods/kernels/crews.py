"""What the trains on one family earn together in one period: a small transportation problem, for compiled code.

A block is period × families + family. Its crew is known by a key, the exclusive or of a random number for the block
and one for each member's train and level, under which its earnings are remembered.
"""

import math
from typing import NamedTuple

import numpy as np

from chainwright.arrays import Floats, Ints

_TOLERANCE = 1e-9


class Blocks(NamedTuple):
    """Margins and sizes are near 1."""

    margin: Floats
    """[block, train, outlet]."""
    size: Floats
    """[block, outlet]."""
    capacity: Floats
    """[block, level]."""
    rising: Ints
    """[block, rank]: the levels by capacity."""
    money: Floats
    """[block]: the present value of a unit of earnings."""
    marks: Ints
    """[train, level]: its part of a key."""
    keys: Ints
    """[block]: of its crew as it stands."""
    level: Ints
    """[block, train]: -1 if it is not in the crew."""
    known_keys: Ints
    """A key has one place here, which a later key may take."""
    known: Floats


class Flows(NamedTuple):
    """Room to work in. A member is a position in the crew."""

    trains: Ints
    sent: Floats
    """[member, outlet]."""
    left: Floats
    """[outlet]: what it could still take."""
    gain: Floats
    """[member]: what one more unit of its capacity earns, by way of `outlet`; -1 there is standing idle."""
    outlet: Ints
    price: Floats
    """[outlet]: what a unit of it costs, by way of the member `displaced`; -1 there is unused."""
    displaced: Ints


def room_for(blocks: Blocks) -> Flows:
    _, trains, outlets = blocks.margin.shape
    crew, via, displaced = (np.zeros(size, dtype=np.int64) for size in (trains, trains, outlets))
    left, gain, price = (np.zeros(size) for size in (outlets, trains, outlets))
    return Flows(crew, np.zeros((trains, outlets)), left, gain, via, price, displaced)


def set_level(blocks: Blocks, block: int, train: int, level: int) -> None:
    """A level of -1 takes the train out."""
    for each in (blocks.level[block, train], level):
        blocks.keys[block] ^= blocks.marks[train, each] if each >= 0 else 0
    blocks.level[block, train] = level


def earnings(blocks: Blocks, room: Flows, block: int, newcomer: int, level: int) -> float:
    """Of the block's crew, with a `newcomer` at this level unless that is -1."""
    key = blocks.keys[block] ^ (blocks.marks[newcomer, level] if newcomer >= 0 else 0)
    place = key & (len(blocks.known) - 1)
    return (
        float(blocks.known[place]) if blocks.known_keys[place] == key else _solve(blocks, room, block, newcomer, level)
    )


def _solve(blocks: Blocks, room: Flows, block: int, newcomer: int, wanted: int) -> float:
    """The trains join one by one. The newcomer comes last and grows through its levels, all of which are remembered."""
    for outlet in range(len(room.left)):
        room.left[outlet] = blocks.size[block, outlet]
    members, total = 0, 0.0
    for train in range(len(room.trains)):
        if blocks.level[block, train] >= 0:
            members = _join(room, members, train)
            total += _spend(blocks, room, block, members, blocks.capacity[block, blocks.level[block, train]])
    _remember(blocks, blocks.keys[block], total)
    answer, spent = total, 0.0
    if newcomer >= 0:
        members = _join(room, members, newcomer)
        for level in blocks.rising[block]:
            total += _spend(blocks, room, block, members, blocks.capacity[block, level] - spent)
            _remember(blocks, blocks.keys[block] ^ blocks.marks[newcomer, level], total)
            answer, spent = total if level == wanted else answer, blocks.capacity[block, level]
    return answer


def _remember(blocks: Blocks, key: int, value: float) -> None:
    place = key & (len(blocks.known) - 1)
    blocks.known_keys[place], blocks.known[place] = key, value


def _join(room: Flows, members: int, train: int) -> int:
    room.trains[members] = train
    room.sent[members] = 0.0
    return members + 1


def _spend(blocks: Blocks, room: Flows, block: int, members: int, capacity: float) -> float:
    """Give the last member more capacity, along one best chain of displacements after another. Returns the gain."""
    last, total = members - 1, 0.0
    # Each loop has an end of its own, as rounding could otherwise send a chain round in a circle for ever.
    for _ in range(4 * members * len(room.left)):
        if capacity <= _TOLERANCE or _find_chains(blocks, room, block, members) <= 0:
            break
        amount = capacity
        for sending in range(2):
            member = last
            for _ in range(members):
                if member < 0 or room.outlet[member] < 0:
                    break
                outlet = room.outlet[member]
                room.sent[member, outlet] += sending * amount
                member = room.displaced[outlet]
                source = room.sent[member] if member >= 0 else room.left
                amount = min(amount, source[outlet])
                source[outlet] -= sending * amount
        capacity, total = capacity - amount, total + amount * room.gain[last]
    return float(total * blocks.money[block])


def _find_chains(blocks: Blocks, room: Flows, block: int, members: int) -> float:
    """By the method of Bellman and Ford. Returns the last member's gain."""
    for outlet in range(len(room.left)):
        room.price[outlet], room.displaced[outlet] = 0.0 if room.left[outlet] > _TOLERANCE else math.inf, -1
    room.gain[:members] = -math.inf
    member, quiet = 0, 0
    for _ in range(members * (members + 1)):
        if quiet == members:
            break
        margin, sent = blocks.margin[block, room.trains[member]], room.sent[member]
        gain, best = 0.0, -1
        for outlet in range(len(margin)):
            if margin[outlet] - room.price[outlet] > gain:
                gain, best = margin[outlet] - room.price[outlet], outlet
        quiet += 1
        if gain > room.gain[member] + 100 * _TOLERANCE:
            room.gain[member], room.outlet[member] = gain, best
            for outlet in range(len(margin)):
                if sent[outlet] > _TOLERANCE and margin[outlet] - gain < room.price[outlet] - _TOLERANCE:
                    room.price[outlet], room.displaced[outlet], quiet = margin[outlet] - gain, member, 1
        member = member + 1 if member + 1 < members else 0
    return float(room.gain[members - 1])


HELPERS = (set_level, earnings, _solve, _remember, _join, _spend, _find_chains)
