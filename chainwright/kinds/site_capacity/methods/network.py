"""Each train's life as a longest path, for given worths of its states.

In the methods, states are laid out as [train, period, level, family], and a route is a train's state by period:
level × families + family, or `IDLE`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.kinds.site_capacity.data import SiteData, per_scenario
from chainwright.kinds.site_capacity.methods.kernels.constants import BARRED, IDLE
from chainwright.kinds.site_capacity.model.decisions import Decisions, possible
from chainwright.kinds.site_capacity.model.present_values import present_values

_IRRESISTIBLE = 1e100
_LEAST_EXPONENT = -40.0
# In usual gains of an arc, which then only break ties.
_AGREEMENT = 1e6


@dataclass(frozen=True, eq=False)
class Network:
    """A node is a state, and one more ends every path.

    Out of a state there is an arc to each family, its own included, and last a shutdown. After these come the
    entries: an arc from the start of the horizon to each node. Pins that forbid have removed their arcs.
    """

    shape: tuple[int, int, int]
    """[period, level, family]."""
    gain: Floats
    """[train, arc]. An arc bears the fixed cost of the state that it leads to."""
    target: Ints
    """[train, arc]: its node."""
    decision: Ints
    """[train, arc]: its position among all installs, conversions and shutdowns, or -1."""
    forced: csr_array
    """[pin, train × arc]: a plan takes an arc of each row."""
    constant: float

    @property
    def nodes(self) -> int:
        return self.shape[0] * self.shape[1] * self.shape[2]

    def of(self, train: int) -> Self:
        own = slice(train, train + 1)
        return replace(self, gain=self.gain[own], target=self.target[own])

    def with_bonus(self, bonus: Floats) -> Self:
        """With this added to the arcs of each pin that forces."""
        return replace(self, gain=self.gain + (bonus @ self.forced).reshape(self.gain.shape)) if bonus.any() else self

    def _steps(self, arcs: NDArray[Any]) -> NDArray[Any]:
        """A view of the arcs out of states, as [train, period, choice, state]."""
        periods, levels, families = self.shape
        return arcs[:, : -self.nodes - 1].reshape(len(arcs), periods, families + 1, levels * families)

    def _entries(self, arcs: NDArray[Any]) -> NDArray[Any]:
        return arcs[:, -self.nodes - 1 :]

    @cached_property
    def _flat_target(self) -> Ints:
        return self.target + (self.nodes + 1) * np.arange(len(self.gain))[:, None]

    def _onward(self, stage: Floats) -> Floats:
        """[train, node]: the most that can be earned from each node on, its own stage included."""
        gain, target = self._steps(self.gain), self._steps(self._flat_target)
        onward = np.zeros((len(gain), self.nodes + 1))
        onward[:, :-1] = stage.reshape(len(gain), self.nodes)
        size = gain.shape[3]
        for period in reversed(range(self.shape[0])):
            best = (gain[:, period] + onward.take(target[:, period])).max(axis=1)
            onward[:, period * size : (period + 1) * size] += best
        return onward

    def longest(self, stage: Floats) -> Floats:
        """[train]: the worth of its best path."""
        return np.asarray((self._entries(self.gain) + self._onward(stage)).max(axis=1))

    def best_path(self, stage: Floats) -> tuple[Ints, list[int]]:
        """For a network of one train, its best route and that route's arcs."""
        (onward,), (gain,), (target,) = self._onward(stage), self.gain, self.target
        periods, levels, families = self.shape
        size, route = levels * families, np.full(periods, IDLE)
        node = int((gain[-self.nodes - 1 :] + onward).argmax())
        arcs = [len(gain) - self.nodes - 1 + node]
        while node < self.nodes:
            period, route[node // size] = divmod(node, size)
            out = slice(period * (families + 1) * size + node % size, (period + 1) * (families + 1) * size, size)
            arcs.append(out.start + size * int((gain[out] + onward[target[out]]).argmax()))
            node = int(target[arcs[-1]])
        return route, arcs

    def arcs_of(self, route: Ints) -> list[int]:
        """For a network of one train, the arcs of a route."""
        return self.best_path(np.where(states_on(route[None], self.shape), _IRRESISTIBLE, BARRED))[1]

    def nearest(self, runs: Floats) -> Ints:
        """The routes that agree most with fractional runs [train, level, family, period]."""
        use = np.moveaxis(runs, 3, 1)
        agreement = use - np.maximum(1 - use.sum(axis=(2, 3), keepdims=True), 0.0)
        stage = _AGREEMENT * self._usual_gain * agreement
        routes = [self.of(train).best_path(stage[train, None])[0] for train in range(len(use))]
        return np.array(routes, dtype=np.int64).reshape(use.shape[:2])

    @cached_property
    def _usual_gain(self) -> float:
        return typical(self.gain[self.gain > BARRED / 2])

    def runs(self, routes: Ints) -> Bools:
        """The routes as the models' runs [train, level, family, period]."""
        return np.moveaxis(states_on(routes, self.shape), 1, 3)

    def reduced_costs(self, stage: Floats) -> tuple[Floats, Floats]:
        """For each arc and each state, how much the best path through it falls short of its train's best."""
        onward = self._onward(stage)
        through = self.gain.copy()
        steps, target = self._steps(through), self._steps(self._flat_target)
        arrival, size = self._entries(self.gain).copy(), steps.shape[3]
        for period in range(self.shape[0]):
            left = arrival[:, period * size : (period + 1) * size] + stage[:, period].reshape(-1, size)
            steps[:, period] += left[:, None]
            np.maximum.at(arrival.reshape(-1), target[:, period].ravel(), steps[:, period].ravel())
        through += onward.take(self._flat_target)
        best = through.max(axis=1, keepdims=True)
        return best - through, (best - arrival - onward)[:, :-1].reshape(stage.shape)

    def mix(self, stage: Floats, smoothing: Floats) -> tuple[Floats, Floats]:
        """Each arc's and state's use if a path's odds fall by e for each `smoothing` [period] of reduced cost."""
        flow = np.empty(self.gain.shape)
        gain, target, odds = self._steps(self.gain), self._steps(self._flat_target), self._steps(flow)
        onward = np.zeros((len(gain), self.nodes + 1))
        onward[:, :-1] = stage.reshape(len(gain), self.nodes)
        size = gain.shape[3]
        for period in reversed(range(self.shape[0])):
            best, odds[:, period] = _soft_best(gain[:, period] + onward.take(target[:, period]), smoothing[period])
            onward[:, period * size : (period + 1) * size] += best
        _, use = _soft_best(self._entries(self.gain) + onward, float(smoothing.mean()))
        self._entries(flow)[:] = use
        for period in range(self.shape[0]):
            odds[:, period] *= use[:, None, period * size : (period + 1) * size]
            np.add.at(use.reshape(-1), target[:, period].ravel(), odds[:, period].ravel())
        return flow, use[:, :-1].reshape(stage.shape)

    def decisions(self, data: SiteData, arcs: Bools, states: Bools) -> Decisions[Bools]:
        """These arcs and states in the terms of the models."""
        taken = np.zeros(2 * data.can_install.size + data.can_convert.size + 1, dtype=bool)
        taken[self.decision[arcs]] = True
        installs, conversions, shutdowns = _split(data, taken[:-1])
        return Decisions(np.moveaxis(states, 1, 3), installs, conversions, shutdowns)


def states_on(routes: Ints, shape: tuple[int, int, int]) -> Bools:
    return np.asarray(routes[..., None, None] == np.arange(shape[1] * shape[2]).reshape(shape[1:]))


def routes_of(runs: Bools) -> Ints:
    """The routes of the models' runs [train, level, family, period]."""
    states = runs.reshape(len(runs), -1, runs.shape[3])
    return np.where(states.any(axis=1), states.argmax(axis=1), IDLE)


def _soft_best(choices: Floats, smoothing: float) -> tuple[Floats, Floats]:
    best = choices.max(axis=1, keepdims=True)
    odds = np.exp(np.maximum((choices - best) / smoothing, _LEAST_EXPONENT))
    total = odds.sum(axis=1, keepdims=True)
    return (best + smoothing * np.log(total))[:, 0], odds / total


def _split(data: SiteData, flat: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    installs, conversions, shutdowns = np.split(flat, [data.can_install.size, len(flat) - data.can_install.size])
    shape = data.can_install.shape
    return installs.reshape(shape), conversions.reshape(data.can_convert.shape), shutdowns.reshape(shape)


def most_decided(routes: Ints, use: Floats, free: Ints, count: int, noise: Floats) -> list[Ints]:
    """So many of the free trains whose routes are nearest their fractional `use`, and the others."""
    periods, levels, families = use.shape[1:]
    doubt = np.abs(states_on(routes[free], (periods, levels, families)) - use[free]).sum(axis=(2, 3)).mean(axis=1)
    return np.split(free[np.argsort(doubt + noise)], [count])


def _worth(data: SiteData) -> Decisions[Floats]:
    """Each decision's present value before any sale. A conversion bears the fixed costs of its idle periods."""
    values = present_values(data)
    so_far = np.pad(values.stands.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))[:, :, None, None]
    idle = np.take_along_axis(so_far, np.minimum(data.converted, len(data.periods)), axis=4) - so_far[..., :-1]
    runs = np.broadcast_to(values.stands[:, :, None], data.shape)
    return Decisions(runs, values.installs, idle + values.conversions, values.shutdowns)


@per_scenario
def network_of(data: SiteData) -> Network:
    trains, levels, families, periods = data.shape
    allowed, values = possible(data), _worth(data)
    sorts = ("install", "conversion", "shutdown")
    gains = np.concatenate([*(np.where(allowed.of(sort), values.of(sort), BARRED).ravel() for sort in sorts), [0.0]])
    numbers = Decisions(np.empty(0), *_split(data, np.arange(len(gains) - 1)))
    for pin in data.pin_list:
        if not pin.forced:
            gains[numbers.of(pin.decision)[pin.cells]] = BARRED

    decision, target, exists = _arcs(data, numbers)
    stage = np.moveaxis(np.where(allowed.runs, values.runs, BARRED), 3, 1).reshape(trains, periods * levels * families)
    gain = np.where(exists, gains[decision] + np.take_along_axis(np.pad(stage, ((0, 0), (0, 1))), target, 1), BARRED)
    matches = [
        np.flatnonzero(np.isin(decision, numbers.of(pin.decision)[pin.cells]) & (gain > BARRED / 2))
        for pin in data.pin_list
        if pin.forced
    ]
    starts = np.cumsum([0, *map(len, matches)])
    forced = csr_array((np.ones(starts[-1]), np.concatenate([starts[:0], *matches]), starts), (len(matches), gain.size))
    return Network((periods, levels, families), gain, target, decision, forced, present_values(data).existing)


def _arcs(data: SiteData, numbers: Decisions[Ints]) -> tuple[Ints, Ints, Bools]:
    """Each arc's decision and node, and whether the arc is there at all."""
    trains, levels, families, periods = data.shape
    end = periods * levels * families
    train, period, choice, level, family = np.indices(
        (trains, periods + 1, families + 1, levels, families), sparse=True
    )
    # Here `period` is that of the choice: the first is made from the initial state, and the last ends the horizon.
    when, new = np.minimum(period, periods - 1), np.minimum(choice, families - 1)
    stays, stops = choice == family, choice == families
    cell = (train, level, family, new, when)
    decision = np.where(stops, numbers.shutdowns[train, level, when], numbers.conversions[cell])
    decision = np.where(stays | (period == periods), -1, decision)
    arrives = np.where(stays, period, data.converted[cell])
    target = np.where(stops | (period == periods), end, np.minimum((arrives * levels + level) * families + new, end))
    exists = np.broadcast_to(stays | (period < periods), target.shape)

    entry_decision, entry_exists = np.full((trains, end + 1), -1), np.zeros((trains, end + 1), dtype=bool)
    entry_exists[:, end] = ~data.existing
    offered = np.concatenate([data.can_convert[..., 0].transpose(0, 3, 1, 2), data.initial[:, None]], axis=1)
    first = np.nonzero(data.initial[:, None] & (offered | stays[0, 0]))
    node = (first[0], target[:, 0][first])
    entry_decision[node], entry_exists[node] = decision[:, 0][first], True
    built, size, ordered = (axis[:, None] for axis in np.nonzero(data.can_install))
    node = (built, (data.ready[built, ordered] * levels + size) * families + np.arange(families))
    entry_decision[node], entry_exists[node] = numbers.installs[built, size, ordered], True
    entry_target = np.broadcast_to(np.arange(end + 1), entry_exists.shape)
    decision, target, exists = (
        np.concatenate([steps[:, 1:].reshape(trains, end * (families + 1)), entries], axis=1)
        for steps, entries in ((decision, entry_decision), (target, entry_target), (exists, entry_exists))
    )
    return decision, target, exists
