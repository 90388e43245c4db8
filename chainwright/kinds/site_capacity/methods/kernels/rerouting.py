"""Simulated annealing's compiled moves: take a few trains out, and put each back on its best route."""

import math
from typing import NamedTuple

from chainwright.arrays import Bools, Floats, Ints
from chainwright.compiled import Kernel
from chainwright.kinds.site_capacity.methods.kernels import crews
from chainwright.kinds.site_capacity.methods.kernels.constants import BARRED, IDLE
from chainwright.kinds.site_capacity.methods.kernels.crews import Blocks, Flows, earnings, set_level

TRIED, KEPT, BEST = range(3)
DRAWS = 5
"""A move takes so many random numbers, and one more for each train."""
# Numba reads module constants alone. Moves of more trains reach further, and cost more.
_MOST_MOVED = 4
# The share of moves that send their first train through no state in particular.
_UNGUIDED = 0.15
# How readily a train joins a move: at all, if it is where the first one is sent, and if it shares the first's families.
_ANY_TRAIN, _IN_THE_WAY, _ALIKE = 0.15, 1.5, 0.5
# A pin outweighs the state through which a train is sent.
_PIN_PRIORITY = 10


class Fleet(NamedTuple):
    gain: Floats
    """As in a `Network`, as is `target`."""
    target: Ints
    allowed: Bools
    """[train, node], as is `odds`: how readily a train is sent through it."""
    odds: Floats
    pins: Bools
    """[train, pin, arc]: the arc meets the pin."""
    families: int
    penalty: float
    """More than any schedule gains by breaking a rule."""


class Search(NamedTuple):
    """Up to `value`, the first axis is `TRIED`, `KEPT` or `BEST`. The rest is room to work in."""

    routes: Ints
    outlay: Floats
    """By train: the gains of its arcs."""
    met: Bools
    """By train and pin."""
    value: Floats
    moved: Ints
    open_families: Bools
    affinity: Floats
    gain: Floats
    """By arc, as `stage`, `onward` and `arrival` are by node."""
    stage: Floats
    onward: Floats
    arrival: Floats


def _reroute(
    fleet: Fleet, blocks: Blocks, room: Flows, search: Search, draws: Floats, temperature: float, alone: bool
) -> None:
    """One move for each row of `draws`. If `alone`, each moves one train, to any family."""
    trains = search.routes.shape[1]
    if search.value[KEPT] == -math.inf:
        for train in range(trains):
            _enter(fleet, blocks, search, train, True)
        search.value[KEPT] = search.value[BEST] = _value(fleet, blocks, room, search)
    for draw in draws:
        search.moved[0] = int(draw[0] * trains)
        count, through = (1, -1) if alone else _pick(fleet, search, draw)
        search.open_families[:] = count == 1
        for train in search.moved[:count]:
            for state in search.routes[TRIED, train]:
                search.open_families[state % fleet.families] |= state != IDLE
            _enter(fleet, blocks, search, train, False)
            search.met[TRIED, train] = False
        search.open_families[through % fleet.families] |= through >= 0
        # All but the last then answer what the later ones have done.
        for turn in range(2 * count - 1):
            train = search.moved[turn % count]
            _enter(fleet, blocks, search, train, False)
            _respond(fleet, blocks, room, search, train, -1 if turn else through)
            _enter(fleet, blocks, search, train, True)
        search.value[TRIED] = _value(fleet, blocks, room, search)
        accepted = search.value[TRIED] >= search.value[KEPT] + temperature * math.log(1 - draw[1])
        for train in search.moved[:count]:
            _enter(fleet, blocks, search, train, False)
            _copy(search, TRIED if accepted else KEPT, KEPT if accepted else TRIED, train)
            _enter(fleet, blocks, search, train, True)
        for train in range(trains if search.value[KEPT] > search.value[BEST] else 0):
            _copy(search, KEPT, BEST, train)


def _pick(fleet: Fleet, search: Search, draw: Floats) -> tuple[int, int]:
    """Add to the first train a few that are likely to be affected. Returns their count, and a node for it or -1."""
    routes, first, families = search.routes[TRIED], search.moved[0], fleet.families
    size, through, total = fleet.odds.shape[1] // routes.shape[1], -1, 0.0
    for node in range(fleet.odds.shape[1] if draw[2] > _UNGUIDED else 0):
        total += fleet.odds[first, node] * (routes[first, node // size] != node % size)
    total *= draw[3]
    while total > 0 and through + 1 < fleet.odds.shape[1]:
        through += 1
        total -= fleet.odds[first, through] * (routes[first, through // size] != through % size)
    for train in range(len(routes)):
        affinity = _ANY_TRAIN
        for period in range(routes.shape[1] if through >= 0 else 0):
            state, own = routes[train, period], routes[first, period]
            if state != IDLE:
                affinity += _IN_THE_WAY * (period == through // size and state % families == through % families)
                affinity += _ALIKE * (own != IDLE and own % families == state % families) / routes.shape[1]
        search.affinity[train] = affinity / (1e-12 - math.log(1 - draw[DRAWS + train]))
    count = min(2 + int(draw[4] * (_MOST_MOVED - 1)), len(routes))
    for place in range(1, count):
        search.affinity[search.moved[place - 1]], search.moved[place] = -1.0, first
        for train in range(len(routes)):
            if search.affinity[train] > search.affinity[search.moved[place]]:
                search.moved[place] = train
    return count, through


def _respond(fleet: Fleet, blocks: Blocks, room: Flows, search: Search, train: int, through: int) -> None:
    """Give a train that is out its best route within the open families, by way of the node `through`."""
    periods, families, nodes = search.routes.shape[2], fleet.families, fleet.allowed.shape[1]
    size = nodes // periods
    search.stage[:] = BARRED
    for block in range(periods * families):
        for level in range(size // families if search.open_families[block % families] else 0):
            node = block // families * size + level * families + block % families
            if fleet.allowed[train, node]:
                joined = earnings(blocks, room, block, train, level) + fleet.penalty * (node == through)
                search.stage[node] = joined - earnings(blocks, room, block, -1, 0)
    for arc in range(len(search.gain)):
        search.gain[arc] = fleet.gain[train, arc]
    # It also meets, by the best arc for each, the pins that no other train does.
    search.met[TRIED, train] = False
    for pin in range(fleet.pins.shape[1]):
        arc = -1 if _is_met(search, pin) else _best_arc_for(fleet, search, train, pin)
        if arc >= 0:
            search.gain[arc] += _PIN_PRIORITY * fleet.penalty

    _look_onward(fleet, search, train)
    search.routes[TRIED, train], search.outlay[TRIED, train] = IDLE, 0.0
    first, count, step = len(search.gain) - nodes - 1, nodes + 1, 1
    while True:
        arc = _best_arc(fleet, search, train, first, count, step)
        search.outlay[TRIED, train] += fleet.gain[train, arc]
        for pin in range(fleet.pins.shape[1]):
            search.met[TRIED, train, pin] |= fleet.pins[train, pin, arc]
        node = fleet.target[train, arc]
        if node == nodes:
            return
        search.routes[TRIED, train, node // size] = node % size
        first, count, step = node + node // size * families * size, families + 1, size


def _look_onward(fleet: Fleet, search: Search, train: int) -> None:
    """The most that can be earned from each node on."""
    nodes = len(search.stage)
    size, search.onward[nodes] = nodes // search.routes.shape[2], 0.0
    for node in range(nodes - 1, -1, -1):
        search.onward[node] = search.stage[node]
        if search.stage[node] > BARRED:
            arc = _best_arc(fleet, search, train, node + node // size * fleet.families * size, fleet.families + 1, size)
            search.onward[node] += search.gain[arc] + search.onward[fleet.target[train, arc]]


def _best_arc(fleet: Fleet, search: Search, train: int, first: int, count: int, step: int) -> int:
    best, most = first, -math.inf
    for arc in range(first, first + count * step, step):
        value = search.gain[arc] + search.onward[fleet.target[train, arc]]
        if value > most:
            best, most = arc, value
    return best


def _best_arc_for(fleet: Fleet, search: Search, train: int, pin: int) -> int:
    """Of those that meet the pin, the one on the best route; -1 if none is on any."""
    _look_onward(fleet, search, train)
    nodes = len(search.stage)
    size, entries = nodes // search.routes.shape[2], len(search.gain) - nodes - 1
    search.arrival[:] = BARRED
    best, most = -1, BARRED / 2
    # The entries come first, and then the arcs of each period.
    for place in range(len(search.gain)):
        arc = (entries + place) % len(search.gain)
        value, target = search.gain[arc], fleet.target[train, arc]
        if arc < entries:
            source = arc // (size * (fleet.families + 1)) * size + arc % size
            value += search.arrival[source] + search.stage[source]
        search.arrival[target] = max(search.arrival[target], value)
        if fleet.pins[train, pin, arc] and value + search.onward[target] > most:
            best, most = arc, value + search.onward[target]
    return best


def _is_met(search: Search, pin: int) -> bool:
    met = False
    for train in range(search.met.shape[1]):
        met |= search.met[TRIED, train, pin]
    return met


def _value(fleet: Fleet, blocks: Blocks, room: Flows, search: Search) -> float:
    value = 0.0
    for block in range(len(blocks.keys)):
        value += earnings(blocks, room, block, -1, 0)
    for outlay in search.outlay[TRIED]:
        value += outlay
    for pin in range(fleet.pins.shape[1]):
        value -= 0.0 if _is_met(search, pin) else fleet.penalty
    return value


def _enter(fleet: Fleet, blocks: Blocks, search: Search, train: int, joins: bool) -> None:
    """Add the train to the crews on its tried route, or take it out."""
    for period, state in enumerate(search.routes[TRIED, train]):
        if state != IDLE:
            block = period * fleet.families + state % fleet.families
            set_level(blocks, block, train, state // fleet.families if joins else -1)


def _copy(search: Search, source: int, target: int, train: int) -> None:
    search.value[target], search.outlay[target, train] = search.value[source], search.outlay[source, train]
    for period in range(search.routes.shape[2]):
        search.routes[target, train, period] = search.routes[source, train, period]
    for pin in range(search.met.shape[2]):
        search.met[target, train, pin] = search.met[source, train, pin]


_HELPERS = (_pick, _respond, _look_onward, _best_arc, _best_arc_for, _is_met, _value, _enter, _copy)
reroute = Kernel(_reroute, *_HELPERS, *crews.HELPERS)
