"""The compiled moves of the local search: take a few trains out, and put each back on its best route."""

import math
from typing import NamedTuple

from chainwright.arrays import Bools, Floats, Ints
from chainwright.compiled import Kernel
from chainwright.kinds.site_capacity.auto import crews
from chainwright.kinds.site_capacity.auto.crews import Blocks, Flows, earnings, set_level
from chainwright.kinds.site_capacity.auto.network import BARRED, IDLE

TRIED, KEPT, BEST = range(3)
DRAWS = 5
"""A move takes so many random numbers, and one more for each train."""
_MOST_MOVED = 4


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
    insistence: float
    """More than any schedule gains by breaking a rule."""


class Walk(NamedTuple):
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


def _reroute(fleet: Fleet, blocks: Blocks, room: Flows, walk: Walk, draws: Floats, heat: float, alone: bool) -> None:
    """One move for each row of `draws`. If `alone`, each moves one train, to any family."""
    trains = walk.routes.shape[1]
    if walk.value[KEPT] == -math.inf:
        for train in range(trains):
            _enter(fleet, blocks, walk, train, True)
        walk.value[KEPT] = walk.value[BEST] = _value(fleet, blocks, room, walk)
    for draw in draws:
        walk.moved[0] = int(draw[0] * trains)
        count, through = (1, -1) if alone else _pick(fleet, walk, draw)
        walk.open_families[:] = count == 1
        for train in walk.moved[:count]:
            for state in walk.routes[TRIED, train]:
                walk.open_families[state % fleet.families] |= state != IDLE
            _enter(fleet, blocks, walk, train, False)
            walk.met[TRIED, train] = False
        walk.open_families[through % fleet.families] |= through >= 0
        # All but the last then answer what the later ones have done.
        for turn in range(2 * count - 1):
            train = walk.moved[turn % count]
            _enter(fleet, blocks, walk, train, False)
            _respond(fleet, blocks, room, walk, train, -1 if turn else through)
            _enter(fleet, blocks, walk, train, True)
        walk.value[TRIED] = _value(fleet, blocks, room, walk)
        accepted = walk.value[TRIED] >= walk.value[KEPT] + heat * math.log(1 - draw[1])
        for train in walk.moved[:count]:
            _enter(fleet, blocks, walk, train, False)
            _copy(walk, TRIED if accepted else KEPT, KEPT if accepted else TRIED, train)
            _enter(fleet, blocks, walk, train, True)
        for train in range(trains if walk.value[KEPT] > walk.value[BEST] else 0):
            _copy(walk, KEPT, BEST, train)


def _pick(fleet: Fleet, walk: Walk, draw: Floats) -> tuple[int, int]:
    """Add to the first train a few that are likely to be affected. Returns their count, and a node for it or -1."""
    routes, first, families = walk.routes[TRIED], walk.moved[0], fleet.families
    size, through, total = fleet.odds.shape[1] // routes.shape[1], -1, 0.0
    for node in range(fleet.odds.shape[1] if draw[2] > 0.15 else 0):
        total += fleet.odds[first, node] * (routes[first, node // size] != node % size)
    total *= draw[3]
    while total > 0 and through + 1 < fleet.odds.shape[1]:
        through += 1
        total -= fleet.odds[first, through] * (routes[first, through // size] != through % size)
    for train in range(len(routes)):
        affinity = 0.15
        for period in range(routes.shape[1] if through >= 0 else 0):
            state, own = routes[train, period], routes[first, period]
            if state != IDLE:
                affinity += 1.5 * (period == through // size and state % families == through % families)
                affinity += 0.5 * (own != IDLE and own % families == state % families) / routes.shape[1]
        walk.affinity[train] = affinity / (1e-12 - math.log(1 - draw[DRAWS + train]))
    count = min(2 + int(draw[4] * (_MOST_MOVED - 1)), len(routes))
    for place in range(1, count):
        walk.affinity[walk.moved[place - 1]], walk.moved[place] = -1.0, first
        for train in range(len(routes)):
            if walk.affinity[train] > walk.affinity[walk.moved[place]]:
                walk.moved[place] = train
    return count, through


def _respond(fleet: Fleet, blocks: Blocks, room: Flows, walk: Walk, train: int, through: int) -> None:
    """Give a train that is out its best route within the open families, by way of the node `through`."""
    periods, families, nodes = walk.routes.shape[2], fleet.families, fleet.allowed.shape[1]
    size = nodes // periods
    walk.stage[:] = BARRED
    for block in range(periods * families):
        for level in range(size // families if walk.open_families[block % families] else 0):
            node = block // families * size + level * families + block % families
            if fleet.allowed[train, node]:
                joined = earnings(blocks, room, block, train, level) + fleet.insistence * (node == through)
                walk.stage[node] = joined - earnings(blocks, room, block, -1, 0)
    for arc in range(len(walk.gain)):
        walk.gain[arc] = fleet.gain[train, arc]
    # It also meets, by the best arc for each, the pins that no other train does.
    walk.met[TRIED, train] = False
    for pin in range(fleet.pins.shape[1]):
        arc = -1 if _is_met(walk, pin) else _best_arc_for(fleet, walk, train, pin)
        if arc >= 0:
            walk.gain[arc] += 10 * fleet.insistence

    _look_onward(fleet, walk, train)
    walk.routes[TRIED, train], walk.outlay[TRIED, train] = IDLE, 0.0
    first, count, step = len(walk.gain) - nodes - 1, nodes + 1, 1
    while True:
        arc = _best_arc(fleet, walk, train, first, count, step)
        walk.outlay[TRIED, train] += fleet.gain[train, arc]
        for pin in range(fleet.pins.shape[1]):
            walk.met[TRIED, train, pin] |= fleet.pins[train, pin, arc]
        node = fleet.target[train, arc]
        if node == nodes:
            return
        walk.routes[TRIED, train, node // size] = node % size
        first, count, step = node + node // size * families * size, families + 1, size


def _look_onward(fleet: Fleet, walk: Walk, train: int) -> None:
    """The most that can be earned from each node on."""
    nodes = len(walk.stage)
    size, walk.onward[nodes] = nodes // walk.routes.shape[2], 0.0
    for node in range(nodes - 1, -1, -1):
        walk.onward[node] = walk.stage[node]
        if walk.stage[node] > BARRED:
            arc = _best_arc(fleet, walk, train, node + node // size * fleet.families * size, fleet.families + 1, size)
            walk.onward[node] += walk.gain[arc] + walk.onward[fleet.target[train, arc]]


def _best_arc(fleet: Fleet, walk: Walk, train: int, first: int, count: int, step: int) -> int:
    best, most = first, -math.inf
    for arc in range(first, first + count * step, step):
        value = walk.gain[arc] + walk.onward[fleet.target[train, arc]]
        if value > most:
            best, most = arc, value
    return best


def _best_arc_for(fleet: Fleet, walk: Walk, train: int, pin: int) -> int:
    """Of those that meet the pin, the one on the best route; -1 if none is on any."""
    _look_onward(fleet, walk, train)
    nodes = len(walk.stage)
    size, entries = nodes // walk.routes.shape[2], len(walk.gain) - nodes - 1
    walk.arrival[:] = BARRED
    best, most = -1, BARRED / 2
    # The entries come first, and then the arcs of each period.
    for place in range(len(walk.gain)):
        arc = (entries + place) % len(walk.gain)
        value, target = walk.gain[arc], fleet.target[train, arc]
        if arc < entries:
            source = arc // (size * (fleet.families + 1)) * size + arc % size
            value += walk.arrival[source] + walk.stage[source]
        walk.arrival[target] = max(walk.arrival[target], value)
        if fleet.pins[train, pin, arc] and value + walk.onward[target] > most:
            best, most = arc, value + walk.onward[target]
    return best


def _is_met(walk: Walk, pin: int) -> bool:
    met = False
    for train in range(walk.met.shape[1]):
        met |= walk.met[TRIED, train, pin]
    return met


def _value(fleet: Fleet, blocks: Blocks, room: Flows, walk: Walk) -> float:
    value = 0.0
    for block in range(len(blocks.keys)):
        value += earnings(blocks, room, block, -1, 0)
    for outlay in walk.outlay[TRIED]:
        value += outlay
    for pin in range(fleet.pins.shape[1]):
        value -= 0.0 if _is_met(walk, pin) else fleet.insistence
    return value


def _enter(fleet: Fleet, blocks: Blocks, walk: Walk, train: int, joins: bool) -> None:
    """Add the train to the crews on its tried route, or take it out."""
    for period, state in enumerate(walk.routes[TRIED, train]):
        if state != IDLE:
            block = period * fleet.families + state % fleet.families
            set_level(blocks, block, train, state // fleet.families if joins else -1)


def _copy(walk: Walk, source: int, target: int, train: int) -> None:
    walk.value[target], walk.outlay[target, train] = walk.value[source], walk.outlay[source, train]
    for period in range(walk.routes.shape[2]):
        walk.routes[target, train, period] = walk.routes[source, train, period]
    for pin in range(walk.met.shape[2]):
        walk.met[target, train, pin] = walk.met[source, train, pin]


_HELPERS = (_pick, _respond, _look_onward, _best_arc, _best_arc_for, _is_met, _value, _enter, _copy)
reroute = Kernel(_reroute, *_HELPERS, *crews.HELPERS)
