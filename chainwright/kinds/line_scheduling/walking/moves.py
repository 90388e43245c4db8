"""Random changes to which products the lines run when. They change the tried state, and mark its windows."""

import math

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.walking.state import KEPT, TRIED, Plant, Walk, previous_product

_LONGEST_CAMPAIGN = 4


def propose(plant: Plant, walk: Walk, appeal: Floats, line: int, period: int) -> bool:
    """Returns whether the move exists. `appeal` is by run: how readily it is added."""
    product, first, last = _campaign(walk, line, period)
    other, sort = plant.working[np.random.randint(len(plant.working))], np.random.random()
    if sort < 0.12:
        _drop(walk, line, product, first, last)
    elif sort < 0.26:
        return _add(plant, walk, line, _appealing(appeal, line, period), period, period + np.random.randint(2))
    elif sort < 0.42:
        _drop(walk, line, product, first, last)
        return _add(plant, walk, line, _appealing(appeal, line, period), first, last)
    elif sort < 0.56:
        # The campaign grows by a period, or slides by one.
        step, slides = 2 * np.random.randint(2) - 1, np.random.random() < 0.5
        if slides:
            _drop(walk, line, product, first if step > 0 else last, first if step > 0 else last)
        joined = last + 1 if step > 0 else first - 1
        return _add(plant, walk, line, product, joined, joined)
    else:
        # Another line or time takes the product over, and may hand one back.
        lag = np.random.randint(-1, 2) if other != line else np.random.randint(1, 3)
        if not 0 <= period + lag < walk.counts.shape[2]:
            return False
        returned, start, end = _campaign(walk, other, period + lag)
        _drop(walk, line, product, first, last)
        if sort < 0.66:
            return _add(plant, walk, other, product, first + lag, last + lag)
        _drop(walk, other, returned, start, end)
        return (
            returned != product
            and _add(plant, walk, other, product, start, end)
            and _add(plant, walk, line, returned if sort < 0.9 else _appealing(appeal, line, period), first, last)
        )
    return True


def fill_empty(plant: Plant, walk: Walk, line: int, period: int) -> bool:
    """A period that has lost all its runs goes on with a neighbour's product. Returns whether it has a run."""
    if walk.counts[TRIED, line, period]:
        return True
    onward = period + 1 < walk.counts.shape[2] and (not period or np.random.random() < 0.5)
    product = walk.order[KEPT, line, period + 1, 0] if onward else previous_product(walk, KEPT, line, period)
    return product >= 0 and _add(plant, walk, line, product, period, period)


def _campaign(walk: Walk, line: int, period: int) -> tuple[int, int, int]:
    """A product that the line runs in the period, and most often the periods around in which it goes on."""
    product = walk.order[KEPT, line, period, np.random.randint(walk.counts[KEPT, line, period])]
    first, last, periods = period, period, walk.counts.shape[2]
    for _ in range(_LONGEST_CAMPAIGN - 1 if np.random.random() < 0.7 else 0):
        if first and walk.order[KEPT, line, first, 0] == product == previous_product(walk, KEPT, line, first):
            first -= 1
        elif last + 1 < periods and walk.order[KEPT, line, last + 1, 0] == product:
            last += previous_product(walk, KEPT, line, last + 1) == product
    return product, first, last


def _appealing(appeal: Floats, line: int, period: int) -> int:
    total = 0.0
    for product in range(appeal.shape[1]):
        total += appeal[line, product, period]
    total *= np.random.random()
    for product in range(appeal.shape[1]):
        total -= appeal[line, product, period]
        if total < 0:
            break
    return product


def _drop(walk: Walk, line: int, product: int, first: int, last: int) -> None:
    _mark(walk, line, first, last)
    for period in range(first, last + 1):
        left = 0
        for position in range(walk.counts[TRIED, line, period]):
            walk.order[TRIED, line, period, left] = walk.order[TRIED, line, period, position]
            left += walk.order[TRIED, line, period, left] != product
        walk.counts[TRIED, line, period] = left


def _add(plant: Plant, walk: Walk, line: int, product: int, first: int, last: int) -> bool:
    """Each run goes where its changeovers cost least. Returns whether the runs are allowed."""
    if first < 0 or last >= walk.counts.shape[2]:
        return False
    _mark(walk, line, first, last)
    for period in range(first, last + 1):
        if not plant.allowed[line, product, period]:
            return False
        order, count, costs = walk.order[TRIED, line, period], walk.counts[TRIED, line, period], plant.change_cost[line]
        least, place = math.inf, 0
        for position in range(count):
            if order[position] == product:
                place = -1
                break
            old, new = order[position - 1 if position else 0], order[position]
            cost = costs[old, product] + costs[product, new] - costs[old, new]
            if cost < least:
                least, place = cost, position
        if place >= 0:
            for position in range(count, place, -1):
                order[position] = order[position - 1]
            order[place], walk.counts[TRIED, line, period] = product, count + 1
    return True


def _mark(walk: Walk, line: int, first: int, last: int) -> None:
    window = walk.windows[0 if walk.windows[0, 0] in (-1, line) else 1]
    if window[0] == line:
        first, last = min(first, window[1]), max(last, window[2])
    window[0], window[1], window[2] = line, first, last


HELPERS = (propose, fill_empty, _campaign, _appealing, _drop, _add, _mark)
