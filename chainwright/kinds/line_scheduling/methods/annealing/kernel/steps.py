"""The Metropolis step: propose a move, order its runs, solve its flows, and keep it or undo it."""

import math
from typing import NamedTuple

import numpy as np

from chainwright.arrays import Floats
from chainwright.compiled import Kernel
from chainwright.kinds.line_scheduling.methods.annealing.kernel import moves, ordering, screening, state
from chainwright.kinds.line_scheduling.methods.annealing.kernel.moves import fill_empty, propose
from chainwright.kinds.line_scheduling.methods.annealing.kernel.ordering import Orders, reorder
from chainwright.kinds.line_scheduling.methods.annealing.kernel.screening import Screen, hour_dual, most_gained
from chainwright.kinds.line_scheduling.methods.annealing.kernel.state import (
    BEST,
    KEPT,
    TRIED,
    Plant,
    States,
    own_product,
    previous_product,
    runs_product,
)
from chainwright.milp.network_simplex import simplex
from chainwright.milp.network_simplex.network import Network
from chainwright.milp.network_simplex.simplex import set_bounds, settle, solve

# A move that needs more is given up. A jump may take this many for each arc.
_MOST_PIVOTS, _JUMP_PIVOTS = 2000, 50


class Stage(NamedTuple):
    steps: int
    temperature: float
    seed: int


def _take_steps(
    plant: Plant, states: States, net: Network, screen: Screen, room: Orders, appeal: Floats, stage: Stage
) -> None:
    """With no best state yet, it first jumps to the tried one. If that has no flows, there is still none."""
    np.random.seed(stage.seed)
    jumps = states.cost[BEST] == -math.inf
    for step in range(-1 if jumps else 0, stage.steps):
        floor = _jump(plant, states, net) if step < 0 else _propose(plant, states, net, screen, room, appeal, stage)
        if floor < math.inf:
            for line, first, last in states.windows:
                if line >= 0:
                    _load(plant, states, net, line, first, min(last + 1, states.counts.shape[2] - 1))
        accepted = floor < math.inf and solve(net, floor, _JUMP_PIVOTS * len(net.arcs) if step < 0 else _MOST_PIVOTS)
        _settle(states, net, accepted)
        if accepted:
            _note_if_best(states, net)
        elif step < 0:
            return


def _jump(plant: Plant, states: States, net: Network) -> float:
    last, states.cost[TRIED] = states.counts.shape[2] - 1, _unmet_pins(plant, states, TRIED)
    for line in plant.working:
        states.cost[TRIED] += _changeovers(plant, states, net, TRIED, line, 0, last)[0]
        states.windows[line, 0], states.windows[line, 1], states.windows[line, 2] = line, 0, last
    return -math.inf


def _propose(
    plant: Plant, states: States, net: Network, screen: Screen, room: Orders, appeal: Floats, stage: Stage
) -> float:
    """Change the tried state. Returns what its flows must earn for it to be accepted; infinity if they cannot."""
    line, period = plant.working[np.random.randint(len(plant.working))], np.random.randint(states.counts.shape[2])
    if not propose(plant, states, appeal, line, period) or not _order(plant, states, net, room):
        return math.inf
    loss = -stage.temperature * math.log(1 - np.random.random())
    if _count_cost(plant, states, net) >= most_gained(plant, states, net, screen) + loss:
        return math.inf
    return float(net.profit[0] + states.cost[TRIED] - states.cost[KEPT] - loss)


def _order(plant: Plant, states: States, net: Network, room: Orders) -> bool:
    """Put the tried runs in order, with those next to them. Returns whether every period has a run."""
    periods = states.counts.shape[2]
    for which in range(2):
        line, first, last = states.windows[which]
        if line < 0:
            break
        for period in range(first, last + 1):
            if not fill_empty(plant, states, line, period):
                return False
        first, last = max(first - 1, 0), min(last + 1, periods - 1)
        states.windows[which, 1], states.windows[which, 2] = first, last
        for period in range(first, min(last + 2, periods)):
            room.hour[period - first] = hour_dual(plant, net, line, period)
        reorder(plant, states, room, line, first, last)
    return True


def _count_cost(plant: Plant, states: States, net: Network) -> float:
    """Set the tried state's cost. Returns how far it is above the kept one's, with the hours at their duals."""
    states.cost[TRIED] += _unmet_pins(plant, states, TRIED) - _unmet_pins(plant, states, KEPT)
    hours = 0.0
    for which in range(2):
        line, first, last = states.windows[which]
        for version in range(2 if line >= 0 else 0):
            paid, taken = _changeovers(
                plant, states, net, version, line, first, min(last + 1, states.counts.shape[2] - 1)
            )
            states.cost[TRIED] += (2 * version - 1) * paid
            hours += (2 * version - 1) * taken
    return float(states.cost[TRIED] - states.cost[KEPT] + hours)


def _changeovers(
    plant: Plant, states: States, net: Network, version: int, line: int, first: int, last: int
) -> tuple[float, float]:
    """Their cost, and the worth of their hours."""
    paid, taken, old = 0.0, 0.0, previous_product(states, version, line, first)
    for period in range(first, last + 1):
        hour = hour_dual(plant, net, line, period)
        cheaper = min(hour, hour_dual(plant, net, line, max(period - 1, 0)))
        for position in range(states.counts[version, line, period]):
            new = states.order[version, line, period, position]
            paid += plant.change_cost[line, old, new]
            taken += plant.change_time[line, old, new] * (hour if position else cheaper)
            old = new
    return paid, taken


def _load(plant: Plant, states: States, net: Network, line: int, first: int, last: int) -> None:
    """Change the network's bounds from the kept runs of these periods to the tried."""
    for period in range(first, last + 1):
        old, hours = previous_product(states, TRIED, line, period), 0.0
        for position in range(states.counts[TRIED, line, period]):
            new = states.order[TRIED, line, period, position]
            if period and not position:
                set_bounds(net, plant.early[line, period], 0.0, plant.change_time[line, old, new])
            set_bounds(
                net, plant.hours[line, new, period], plant.least_hours[line, new], plant.most_hours[line, new, period]
            )
            old, hours = new, hours + plant.change_time[line, old, new]
        set_bounds(net, plant.changing[line, period], hours, hours)
        for position in range(states.counts[KEPT, line, period]):
            old = states.order[KEPT, line, period, position]
            if not runs_product(states, TRIED, line, old, period):
                set_bounds(net, plant.hours[line, old, period], 0.0, 0.0)


def _unmet_pins(plant: Plant, states: States, version: int) -> float:
    """Their penalty."""
    unmet, (_, lines, periods) = 0, states.counts.shape
    for pin in range(len(plant.pins)):
        (line, product, period), met = plant.pins[pin], False
        for where in range(max(line, 0), lines if line < 0 else line + 1):
            own = own_product(plant, where, product) if product >= 0 else -1
            for when in range(max(period, 0), periods if period < 0 else period + 1):
                met = met or product < 0 or runs_product(states, version, where, own, when)
        unmet += not met
    return unmet * plant.penalty


def _settle(states: States, net: Network, accepted: bool) -> None:
    """Make the kept state the tried one, or the other way round."""
    source, target = (TRIED, KEPT) if accepted else (KEPT, TRIED)
    for window in states.windows:
        if window[0] >= 0:
            _copy(states, source, target, window[0], window[1], window[2])
        window[0] = -1
    states.cost[target] = states.cost[source]
    settle(net, accepted)


def _note_if_best(states: States, net: Network) -> None:
    value = net.profit[0] - states.cost[KEPT]
    if value - 1e-9 * abs(value) > states.cost[BEST]:
        states.cost[BEST] = value
        for line in range(states.counts.shape[1]):
            _copy(states, KEPT, BEST, line, 0, states.counts.shape[2] - 1)


def _copy(states: States, source: int, target: int, line: int, first: int, last: int) -> None:
    for period in range(first, last + 1):
        states.counts[target, line, period] = states.counts[source, line, period]
        for position in range(states.counts[source, line, period]):
            states.order[target, line, period, position] = states.order[source, line, period, position]


_HELPERS = (_jump, _propose, _order, _count_cost, _changeovers, _load, _unmet_pins, _settle, _note_if_best, _copy)
take_steps = Kernel(
    _take_steps, *_HELPERS, *moves.HELPERS, *ordering.HELPERS, *screening.HELPERS, *state.HELPERS, *simplex.HELPERS
)
