"""Random changes to which products the lines run when. They change the tried state, and mark its windows."""

import math

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.methods.annealing.kernel.state import (
    KEPT,
    TRIED,
    Plant,
    States,
    own_product,
    previous_product,
)

# A move takes a whole campaign, of at most so many periods, this often; and otherwise one run.
_LONGEST_CAMPAIGN, _WHOLE_CAMPAIGN = 4, 0.7
# Each sort of move's share of all moves, added up. The rest hand a campaign over and take up any product.
_DROP, _ADD, _REPLACE, _SLIDE, _HAND_OVER, _SWAP = 0.12, 0.26, 0.42, 0.56, 0.66, 0.9


def propose(plant: Plant, states: States, appeal: Floats, line: int, period: int) -> bool:
    """Returns whether the move exists. `appeal` is by run: how readily it is added."""
    product, first, last = _campaign(states, line, period)
    sort = np.random.random()
    if sort < _DROP:
        _drop(states, line, product, first, last)
    elif sort < _ADD:
        return _add(plant, states, line, _appealing(appeal, line, period), period, period + np.random.randint(2))
    elif sort < _REPLACE:
        _drop(states, line, product, first, last)
        return _add(plant, states, line, _appealing(appeal, line, period), first, last)
    elif sort < _SLIDE:
        # The campaign grows by a period, or slides by one.
        step, slides = 2 * np.random.randint(2) - 1, np.random.random() < 0.5
        if slides:
            _drop(states, line, product, first if step > 0 else last, first if step > 0 else last)
        joined = last + 1 if step > 0 else first - 1
        return _add(plant, states, line, product, joined, joined)
    else:
        # Another line or time takes the product over, and may hand one back.
        named = plant.product_of[line, product]
        other, taken = plant.makers[np.random.randint(plant.first_maker[named], plant.first_maker[named + 1])]
        lag = np.random.randint(-1, 2) if other != line else np.random.randint(1, 3)
        if not 0 <= period + lag < states.counts.shape[2]:
            return False
        returned, start, end = _campaign(states, other, period + lag)
        _drop(states, line, product, first, last)
        if sort < _HAND_OVER:
            return _add(plant, states, other, taken, first + lag, last + lag)
        _drop(states, other, returned, start, end)
        back = own_product(plant, line, plant.product_of[other, returned])
        if back < 0 or sort >= _SWAP:
            back = _appealing(appeal, line, period)
        return (
            returned != taken
            and _add(plant, states, other, taken, start, end)
            and _add(plant, states, line, back, first, last)
        )
    return True


def fill_empty(plant: Plant, states: States, line: int, period: int) -> bool:
    """A period that has lost all its runs goes on with a neighbour's product. Returns whether it has a run."""
    if states.counts[TRIED, line, period]:
        return True
    onward = period + 1 < states.counts.shape[2] and (not period or np.random.random() < 0.5)
    product = states.order[KEPT, line, period + 1, 0] if onward else previous_product(states, KEPT, line, period)
    return product >= 0 and _add(plant, states, line, product, period, period)


def _campaign(states: States, line: int, period: int) -> tuple[int, int, int]:
    """A product that the line runs in the period, and most often the periods around in which it goes on."""
    product = states.order[KEPT, line, period, np.random.randint(states.counts[KEPT, line, period])]
    first, last, periods = period, period, states.counts.shape[2]
    for _ in range(_LONGEST_CAMPAIGN - 1 if np.random.random() < _WHOLE_CAMPAIGN else 0):
        if first and states.order[KEPT, line, first, 0] == product == previous_product(states, KEPT, line, first):
            first -= 1
        elif last + 1 < periods and states.order[KEPT, line, last + 1, 0] == product:
            last += previous_product(states, KEPT, line, last + 1) == product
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


def _drop(states: States, line: int, product: int, first: int, last: int) -> None:
    _mark(states, line, first, last)
    for period in range(first, last + 1):
        left = 0
        for position in range(states.counts[TRIED, line, period]):
            states.order[TRIED, line, period, left] = states.order[TRIED, line, period, position]
            left += states.order[TRIED, line, period, left] != product
        states.counts[TRIED, line, period] = left


def _add(plant: Plant, states: States, line: int, product: int, first: int, last: int) -> bool:
    """Each run goes where its changeovers cost least. Returns whether the runs are allowed."""
    if first < 0 or last >= states.counts.shape[2]:
        return False
    _mark(states, line, first, last)
    for period in range(first, last + 1):
        if not plant.allowed[line, product, period]:
            return False
        order, count, costs = (
            states.order[TRIED, line, period],
            states.counts[TRIED, line, period],
            plant.change_cost[line],
        )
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
            order[place], states.counts[TRIED, line, period] = product, count + 1
    return True


def _mark(states: States, line: int, first: int, last: int) -> None:
    window = states.windows[0 if states.windows[0, 0] in (-1, line) else 1]
    if window[0] == line:
        first, last = min(first, window[1]), max(last, window[2])
    window[0], window[1], window[2] = line, first, last


HELPERS = (propose, fill_empty, _campaign, _appealing, _drop, _add, _mark)
