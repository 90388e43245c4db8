"""What the compiled steps read and write. A product here is one of a line's own, unless it says otherwise."""

from typing import NamedTuple

from chainwright.arrays import Bools, Floats, Ints

KEPT, TRIED, BEST = range(3)


class Plant(NamedTuple):
    allowed: Bools
    """[line, product, period], as are `hours` and `most_hours`."""
    hours: Ints
    """The column of a run's hours."""
    most_hours: Floats
    least_hours: Floats
    """[line, product]."""
    changing: Ints
    """[line, period]: a column of `ScheduleNetwork`, as is `early`."""
    early: Ints
    change_time: Floats
    """[line, from, to], as is `change_cost`, with a penalty on those that do not exist. The last `from` opens."""
    change_cost: Floats
    pins: Ints
    """[pin, axis]: the line, the scenario's product and the period of a forced run, with -1 for any."""
    penalty: float
    working: Ints
    product_of: Ints
    """[line, product]: the scenario's product."""
    makers: Ints
    """[maker, axis]: a line and its product. Those of the scenario's product p start at `first_maker[p]`."""
    first_maker: Ints


class States(NamedTuple):
    """The first axis of each array but `windows` is `KEPT`, `TRIED` or `BEST`."""

    order: Ints
    """[state, line, period, position]: the products."""
    counts: Ints
    """[state, line, period]."""
    cost: Floats
    """[state]: of changeovers and unmet pins. For `BEST` it is the whole profit instead."""
    windows: Ints
    """Where the tried state may differ from the kept one: a line, its first period and its last; or a line of -1.

    A move uses the first two.
    """


def previous_product(states: States, state: int, line: int, period: int) -> int:
    """What the line is set up for as the period starts; -1 in the first."""
    return int(states.order[state, line, period - 1, states.counts[state, line, period - 1] - 1]) if period else -1


def runs_product(states: States, state: int, line: int, product: int, period: int) -> bool:
    found = False
    for position in range(states.counts[state, line, period]):
        found |= states.order[state, line, period, position] == product
    return found


def own_product(plant: Plant, line: int, product: int) -> int:
    """The line's number for one of the scenario's products, or -1."""
    own = -1
    for maker in range(plant.first_maker[product], plant.first_maker[product + 1]):
        if plant.makers[maker, 0] == line:
            own = plant.makers[maker, 1]
    return own


HELPERS = (previous_product, runs_product, own_product)
