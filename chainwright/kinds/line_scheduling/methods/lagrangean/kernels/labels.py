"""The labelling algorithm for one line and period. A label is a sequence under construction.

Labels grow one product at a time. One is dropped when even its best continuation would leave it short of the best
known, or when too many others promise more. What it might have been worth stays in the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.compiled import Kernel
from chainwright.kinds.line_scheduling.methods.lagrangean.kernels import heap
from chainwright.kinds.line_scheduling.methods.lagrangean.kernels.heap import Heap, drain, empty_heap, push, threshold

NEVER = -1e100
"""Stands for minus infinity where that would be subtracted from itself."""
# Candidates for each label that is kept, since some prove to be dominated.
_SPARE = 3
BEST, DROPPED = range(2)


class Block(NamedTuple):
    """A line in a period. Products are the line's own."""

    allowed: Bools
    min_run: Floats
    opening_time: Floats
    can_change: Bools
    """[from, to], as are the next two."""
    change_time: Floats
    change_cost: Floats
    hour: Floats
    """By rung."""
    run: Floats
    """[product, rung]"""
    starts: Floats
    """[product, span, rung]: the worth of the earlier periods, as `ends` is of the later ones."""
    ends: Floats
    doubt: Floats
    """[product, span]: how much of the later periods' worth is only a guess."""
    length: float
    slack: float


class Findings(NamedTuple):
    figures: Floats
    """The `BEST` worth that is known, and the most that a label `DROPPED` for want of room promised."""
    reached: Floats
    """[last product, span]: the best worth of a sequence that ends so."""
    products: Ints
    """By slot of `Room.found`, as are the rest: the sequences that come near the best, padded with -1."""
    spans: Ints
    time: Floats
    cost: Floats


class Labels(NamedTuple):
    products: Ints
    visited: Bools
    code: Ints
    """A hash of `visited`."""
    time: Floats
    least: Floats
    """The least hours of its runs."""
    cost: Floats
    earned: Floats
    """[label, rung]: the worth of the runs and the free hours."""
    hope: Floats
    """[label, rung]: the best start, and the prizes of the products not yet visited."""


class Room(NamedTuple):
    """To work in."""

    start: Floats
    """[product, rung], as are the next three: at the best span."""
    end: Floats
    prize: Floats
    """The most that a visit can add, so that every step less its prize is a loss."""
    tail: Floats
    """The best way on to the end, counting only losses."""
    loss: Floats
    """[from, to, rung]"""
    sums: Floats
    """Two rows by rung."""
    codes: Ints
    table: Ints
    candidates: Heap
    steps: Ints
    """By slot of `candidates`: a label, and the product that extends it."""
    found: Heap


def empty_labels(width: int, products: int, rungs: int) -> Labels:
    sequences, code = np.zeros((width, products), dtype=np.int64), np.zeros(width, dtype=np.int64)
    return Labels(sequences, sequences > 0, code, *np.zeros((3, width)), *np.zeros((2, width, rungs)))


def empty_room(width: int, most_found: int, products: int, rungs: int) -> Room:
    start, end, prize, tail = np.zeros((4, products, rungs))
    loss, codes = np.zeros((products, products, rungs)), np.random.default_rng(0).integers(2**62, size=products)
    table, steps = np.zeros(4 * width, dtype=np.int64), np.zeros((_SPARE * width, 2), dtype=np.int64)
    candidates, found = empty_heap(_SPARE * width), empty_heap(most_found)
    return Room(start, end, prize, tail, loss, np.zeros((2, rungs)), codes, table, candidates, steps, found)


def _label_block(block: Block, room: Room, labels: Labels, longer: Labels, width: int, findings: Findings) -> int:
    """Returns how many sequences it found. The labels need room for `width`, and for one for each product."""
    _prepare(block, room)
    count, size = _open(block, room, labels), 1
    while count:
        for label in range(count):
            _close(block, room, labels, label, size, findings)
        for label in range(count):
            _propose(block, room, labels, label, size, findings)
        count = _extend(block, room, labels, longer, size, width, findings)
        labels, longer, size = longer, labels, size + 1
    return drain(room.found)


def _prepare(block: Block, room: Room) -> None:
    products, rungs = block.run.shape
    for new in range(products):
        for rung in range(rungs):
            room.start[new, rung], room.end[new, rung], room.prize[new, rung] = -math.inf, -math.inf, 0.0
            for span in range(block.starts.shape[1]):
                room.start[new, rung] = max(room.start[new, rung], block.starts[new, span, rung])
                room.end[new, rung] = max(room.end[new, rung], block.ends[new, span, rung])
            room.tail[new, rung] = room.end[new, rung]
        for old in range(products):
            exists = block.can_change[old, new] and block.allowed[old] and block.allowed[new]
            time, cost = block.change_time[old, new], block.change_cost[old, new]
            for rung in range(rungs):
                room.loss[old, new, rung] = block.run[new, rung] - cost - time * block.hour[rung] if exists else NEVER
                room.prize[new, rung] = max(room.prize[new, rung], room.loss[old, new, rung])
        for old in range(products):
            for rung in range(rungs):
                room.loss[old, new, rung] -= room.prize[new, rung]
    rose = True
    while rose:
        rose = False
        for old in range(products):
            for new in range(products):
                for rung in range(rungs):
                    onward = room.loss[old, new, rung] + room.tail[new, rung]
                    rose |= onward > room.tail[old, rung]
                    room.tail[old, rung] = max(room.tail[old, rung], onward)


def _fits(block: Block, hours: float) -> bool:
    return hours <= block.length * (1 + 1e-9)


def _open(block: Block, room: Room, labels: Labels) -> int:
    (products, rungs), count, prizes = block.run.shape, 0, room.sums[0]
    for rung in range(rungs):
        prizes[rung] = 0.0
        for product in range(products):
            prizes[rung] += room.prize[product, rung]
    for first in range(products):
        time, least = block.opening_time[first], block.min_run[first]
        if block.allowed[first] and room.start[first, 0] > -math.inf and _fits(block, time + least):
            labels.products[count, 0], labels.code[count] = first, room.codes[first]
            labels.time[count], labels.least[count], labels.cost[count] = time, least, 0.0
            for product in range(products):
                labels.visited[count, product] = product == first
            for rung in range(rungs):
                labels.earned[count, rung] = block.run[first, rung] + (block.length - time) * block.hour[rung]
                labels.hope[count, rung] = room.start[first, rung] + prizes[rung] - room.prize[first, rung]
            count += 1
    return count


def _least(one: Floats, two: Floats, three: Floats) -> float:
    """Over the rungs, of their sum."""
    least = math.inf
    for rung in range(len(one)):
        least = min(least, one[rung] + two[rung] + three[rung])
    return least


def _close(block: Block, room: Room, labels: Labels, label: int, size: int, findings: Findings) -> None:
    """End the label here, with each pair of spans that comes near the best."""
    first, last, earned = labels.products[label, 0], labels.products[label, size - 1], labels.earned[label]
    floor, spans = findings.figures[BEST] - block.slack, block.starts.shape[1]
    if _least(earned, room.start[first], room.end[last]) <= floor:
        return
    for before in range(spans):
        for after in range(spans if _least(earned, block.starts[first, before], room.end[last]) > floor else 0):
            total, doubt = (
                _least(earned, block.starts[first, before], block.ends[last, after]),
                block.doubt[last, after],
            )
            findings.reached[last, after] = max(findings.reached[last, after], total)
            findings.figures[BEST] = max(findings.figures[BEST], total - doubt)
            if total > floor and total - min(doubt, block.slack) > threshold(room.found):
                slot = push(room.found, total - min(doubt, block.slack))
                for place in range(findings.products.shape[1]):
                    findings.products[slot, place] = labels.products[label, place] if place < size else -1
                findings.spans[slot, 0], findings.spans[slot, 1] = before, after
                findings.time[slot], findings.cost[slot] = labels.time[label], labels.cost[label]


def _propose(block: Block, room: Room, labels: Labels, label: int, size: int, findings: Findings) -> None:
    """Add the label's most promising steps to the candidates."""
    last, own, rung = labels.products[label, size - 1], room.sums[1], 0
    for other in range(len(own)):
        own[other] = labels.earned[label, other] + labels.hope[label, other]
        if own[other] + room.tail[last, other] < own[rung] + room.tail[last, rung]:
            rung = other
    floor, taken = findings.figures[BEST] - block.slack, labels.time[label] + labels.least[label]
    for new in range(len(block.allowed)):
        # One rung rules out most steps at a fraction of the cost of all.
        promise = own[rung] + room.loss[last, new, rung] + room.tail[new, rung]
        if promise <= floor or labels.visited[label, new]:
            continue
        if not _fits(block, taken + block.change_time[last, new] + block.min_run[new]):
            continue
        worst = threshold(room.candidates)
        if promise > worst:
            promise = _least(own, room.loss[last, new], room.tail[new])
        findings.figures[DROPPED] = max(findings.figures[DROPPED], min(promise, worst))
        if promise > max(floor, worst):
            slot = push(room.candidates, promise)
            room.steps[slot, 0], room.steps[slot, 1] = label, new


def _extend(block: Block, room: Room, labels: Labels, longer: Labels, size: int, width: int, findings: Findings) -> int:
    """Make the best candidates the `longer` labels. Returns how many there are."""
    candidates, count = drain(room.candidates), 0
    table = room.table[: 4 * min(candidates, width)]
    for place in range(len(table)):
        table[place] = -1
    for rank in range(candidates):
        if count == width:
            findings.figures[DROPPED] = max(findings.figures[DROPPED], room.candidates.keys[rank])
            break
        label, new = room.steps[room.candidates.slots[rank], 0], room.steps[room.candidates.slots[rank], 1]
        old = labels.products[label, size - 1]
        for place in range(size):
            longer.products[count, place] = labels.products[label, place]
        for product in range(len(block.allowed)):
            longer.visited[count, product] = labels.visited[label, product] or product == new
        longer.products[count, size], longer.code[count] = new, labels.code[label] ^ room.codes[new]
        longer.time[count] = labels.time[label] + block.change_time[old, new]
        longer.cost[count] = labels.cost[label] + block.change_cost[old, new]
        longer.least[count] = labels.least[label] + block.min_run[new]
        if _is_new(table, longer, count, size):
            for rung in range(len(block.hour)):
                prize = room.prize[new, rung]
                longer.earned[count, rung] = labels.earned[label, rung] + room.loss[old, new, rung] + prize
                longer.hope[count, rung] = labels.hope[label, rung] - prize
            count += 1
    return count


def _is_new(table: Ints, labels: Labels, label: int, end: int) -> bool:
    """Enter it in the hash table, unless one there has the same products, first and last at no more cost and time."""
    first, last = labels.products[label, 0], labels.products[label, end]
    place = (labels.code[label] + first * len(labels.visited[label]) + last) % len(table)
    while table[place] >= 0:
        other = table[place]
        same = labels.code[other] == labels.code[label]
        same &= labels.products[other, 0] == first and labels.products[other, end] == last
        for position in range(end if same else 0):
            same &= labels.visited[other, labels.products[label, position]]
        if same and labels.cost[other] <= labels.cost[label] and labels.time[other] <= labels.time[label]:
            return False
        place = (place + 1) % len(table)
    table[place] = label
    return True


label_block = Kernel(_label_block, _prepare, _fits, _open, _least, _close, _propose, _extend, _is_new, *heap.HELPERS)
