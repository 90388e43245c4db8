"""Fix-and-optimise: solve again a few connected processes and delivery routes over a window of periods."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.run import Run
from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.tight import Tight
from chainwright.kinds.process_operations.writing import as_formulation
from chainwright.milp.messages import Parameters
from chainwright.milp.problem import Problem

# The solver's own heuristics cost more than they find when it is handed a good plan.
PLAIN_SEARCH: Parameters = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
}
_QUICK_SEARCH: Parameters = {
    **PLAIN_SEARCH,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
}
import os

_QUICK_SEARCH |= eval(os.environ.get("Q", "{}"))
# Flows may change this many periods either side of the choices that are set free.
_MARGIN = 2
# They may change at the sites of those choices, and at a few others.
_MORE_SITES = 2
_SECONDS = float(os.environ.get("S", 1.5))
_MEMORY = 0.85


@dataclass
class _Shape:
    """A kind of neighbourhood, and how it has fared."""

    name: str
    periods: float
    units: float
    """How many processes or routes are set free."""
    deliveries: float
    """The weight of a delivery route in the draw, against a process."""
    gain: float = 0.0
    seconds: float = 0.0


class Improver:
    """Holds the best solution. Several threads may improve it at once, each in a window of its own."""

    def __init__(self, tight: Tight) -> None:
        self._tight, self._formulation = tight, as_formulation(tight.network)
        self._problem = tight.plain
        self._values: Floats | None = None
        self.value = -math.inf
        self._lock = threading.Lock()
        self._busy = np.zeros(len(tight.network.data.periods), dtype=np.int64)
        self._visits = np.zeros(len(self._busy))
        self._shapes = [
            _Shape("short_window", 3, 16, 1.0),
            _Shape("connected_processes", 7, 5, 0.1),
            _Shape("long_window", 14, 2.5, 0.1),
            _Shape("delivery_routes", 10, 3, 1e3),
        ]

        network, data = tight.network, tight.network.data
        routes = math.prod(data.deliveries.shape[:3])
        self._unit = np.full(tight.plain.column_count, -1)
        """By binary column, its process, or its route counted on from the last process."""
        self._unit[network.runs.columns] = data.setups.process[network.runs.cells // len(self._busy)]
        self._unit[network.arrives.columns] = len(data.processes) + network.arrives.cells // len(self._busy)
        self._unit[tight.plain.lower == tight.plain.upper] = -1
        _, market, site = np.indices(data.deliveries.shape[:3]).reshape(3, routes)
        self._site = np.concatenate([data.processes.refers("site"), site])
        self._is_route = np.arange(len(self._site)) >= len(data.processes)
        self._touches = np.vstack(
            [np.zeros((len(data.processes), len(data.chemicals))), data.supply.exists.any(2)[market]]
        )
        self._ends = _sites_of_columns(tight)
        self._guide = np.zeros(tight.plain.column_count)

    def guide(self, problem: Problem, relaxed: Floats) -> None:
        """Take a tighter form of the model, and its LP solution as a hint of where the plan may be wrong."""
        self._problem, self._guide = problem, relaxed

    def adopt(self, values: Floats | None) -> None:
        with self._lock:
            if values is not None and (value := self._problem.value(values)) > self.value:
                self._values, self.value = values, value

    def best(self, run: Run[ProcessOperationsPlan]) -> Floats | None:
        """The best solution, once it has caught up with a plan that came from elsewhere."""
        if run.ledger.value > self.value + 1e-7 * abs(run.ledger.value) or self._values is None:
            choices = run.start_for(self._formulation)
            found = None if choices is None else run.solve(self._tight.plain.with_choices(choices)).values
            self.adopt(found)
        return self._values

    def improve(self, run: Run[ProcessOperationsPlan], enough: Callable[[], bool] = lambda: False) -> None:
        while not run.over and not enough() and (self._unit >= 0).any() and (start := self.best(run)) is not None:
            rates = np.array([shape.gain / (shape.seconds + 1e-9) for shape in self._shapes])
            weights = rates + (rates.mean() / 2 or 1.0)
            shape = self._shapes[run.random.choice(len(weights), p=weights / weights.sum())]
            self._try(shape, start, run)

    def _try(self, shape: _Shape, start: Floats, run: Run[ProcessOperationsPlan]) -> None:
        began, period = time.monotonic(), self._tight.period
        first, end = self._claim_window(round(shape.periods), run.random)
        reach = slice(max(0, first - _MARGIN), end + _MARGIN)
        inside = (period >= first) & (period < end)
        units, everyone = self._draw_units(shape, start, inside, run.random)
        near = (period >= reach.start) & (period < reach.stop)
        sites = np.union1d(self._site[units], run.random.permutation(len(self._tight.network.data.sites))[:_MORE_SITES])
        near &= (np.isin(self._ends, sites) | (self._ends < 0)).all(axis=0)
        held = np.flatnonzero(~near | (self._problem.integer & ~(inside & np.isin(self._unit, units))))
        outcome = run.within(_SECONDS * 2).solve(
            self._problem.fixed(held, start[held]),
            start=start,
            gap=min(run.ledger.gap, 0.01) / 200,
            seed=int(run.random.integers(2**30)),
            parameters={"highs": _QUICK_SEARCH},
        )
        gain = 0.0 if outcome.values is None else self._merge(start, outcome.values, near, shape.name, run)
        seconds = time.monotonic() - began
        with self._lock:
            self._busy[reach] -= 1
            self._visits[first:end] += 1
            shape.gain, shape.seconds = _MEMORY * shape.gain + gain, _MEMORY * shape.seconds + seconds
            step = 0.8 if not outcome.finished else 1.15 if seconds < _SECONDS and not gain else 1.0
            if everyone and step > 1:
                shape.periods = min(shape.periods * step, len(self._busy))
            elif shape.units * step < 2 and step < 1:
                shape.periods = max(shape.periods * step, 2)
            else:
                shape.units = min(shape.units, len(units) + 0.4) * step
            if os.environ.get("V"):
                print(
                    shape.name[:5],
                    first,
                    end,
                    len(units),
                    round(seconds, 1),
                    round(gain, 1),
                    np.round(outcome.bound - self._problem.value(start)),
                    round(self.value),
                    end=" | ",
                )

    def _claim_window(self, length: int, random: np.random.Generator) -> tuple[int, int]:
        """The window that has had the fewest visits, among those that no other thread is near."""
        periods = len(self._busy)
        length = min(length, periods)
        with self._lock:
            load = self._visits + 1e6 * np.convolve(self._busy, np.ones(2 * _MARGIN + 3))[_MARGIN + 1 : -_MARGIN - 1]
            first = int(
                np.argmin(
                    np.convolve(load, np.ones(length) / length, "valid") + 2 * random.random(periods - length + 1)
                )
            )
            self._busy[max(0, first - _MARGIN) : first + length + _MARGIN] += 1
        return first, first + length

    def _draw_units(
        self, shape: _Shape, start: Floats, inside: Bools, random: np.random.Generator
    ) -> tuple[Ints, bool]:
        """Units that disagree with the LP are likelier, and so are those that share chemicals with the ones drawn."""
        data, columns = self._tight.network.data, inside & (self._unit >= 0)
        size = len(self._site)
        present = np.bincount(self._unit[columns], minlength=size)
        doubt = np.bincount(self._unit[columns], np.abs(start - self._guide)[columns], size) / np.maximum(present, 1)
        weights = (present > 0) * (np.minimum(doubt, 0.2) + 0.01) * np.where(self._is_route, shape.deliveries, 1.0)
        used = self._tight.network.runs.at((start + self._guide) * inside).sum(axis=1) > 0.05
        touches = self._touches.copy()
        np.maximum.at(touches, data.setups.process[used], np.abs(data.yields[data.setups.scheme[used]]) > 0)
        # A chemical that many units handle ties any two of them only loosely.
        ties = touches / np.maximum(touches[present > 0].sum(axis=0), 1) ** 2
        closeness, drawn = np.full(size, 0.01), []
        while len(drawn) < round(shape.units) and weights.any():
            chances = weights * closeness
            unit = int(random.choice(size, p=chances / chances.sum()))
            drawn.append(unit)
            weights[unit] = 0.0
            closeness += (ties @ touches[unit] + 0.02) * np.where(
                self._site == self._site[unit], 1.0, 1 / len(data.sites)
            )
        return np.array(drawn, dtype=np.int64), not weights.any()

    def _merge(self, start: Floats, found: Floats, near: Bools, source: str, run: Run[ProcessOperationsPlan]) -> float:
        """Splice a window into the best solution, which another thread may have changed elsewhere. Returns the gain."""
        problem = self._problem
        found = np.where(problem.integer, np.round(found), found)
        gain = problem.value(found) - problem.value(start)
        if gain <= 1e-9 * abs(self.value):
            return 0.0
        with self._lock:
            current = start if self._values is None else self._values
            spliced = np.where(near, found, current)
            for values in (spliced, found) if current is not start else (found,):
                if problem.value(values) > self.value and run.offer(self._formulation.read(values), source) > -math.inf:
                    self._values, self.value = values, problem.value(values)
                    break
        return gain


def _sites_of_columns(tight: Tight) -> Ints:
    """Two rows: the sites at the two ends of each flow, or -1."""
    network, ends = tight.network, np.full((2, tight.plain.column_count), -1)
    sited = (
        (network.bought, 1, 0),
        (network.sold, 1, 0),
        (network.stock, 0, 0),
        (network.moved, 0, 0),
        (network.moved, 1, 1),
    )
    for flow, axis, end in sited:
        ends[end, flow.columns] = np.unravel_index(flow.cells, flow.shape)[axis] if flow.cells.size else -1
    ends[0, network.output.columns] = network.data.setup_site[network.output.cells // network.output.shape[1]]
    return ends
