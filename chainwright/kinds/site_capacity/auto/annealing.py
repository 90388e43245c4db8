"""Local search over whole routes: take a few trains out, and put each back on its best route given the others."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from chainwright.algorithms.run import Run
from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.site_capacity.auto.network import BARRED, IDLE, Network
from chainwright.kinds.site_capacity.auto.relaxation import Relaxation
from chainwright.kinds.site_capacity.auto.sharing import Crew, Earnings

_INSISTENCE = 1e6


class Annealer:
    """A schedule under search. Its values are estimates, and differ from profits by a constant."""

    def __init__(self, relaxation: Relaxation, earnings: Earnings, allowed: Bools, routes: Ints) -> None:
        network = relaxation.network
        self._earnings, self._allowed = earnings, allowed
        self._periods, self._levels, self._families = network.shape
        self._networks = [network.of(train) for train in range(len(routes))]
        self._usual = float(relaxation.offers.usual_profit.mean())
        self._hints = np.sqrt(relaxation.use).reshape(len(routes), -1) + 0.003
        arcs = network.gain.shape[1]
        self._pins = [
            network.forced[:, train * arcs : (train + 1) * arcs].toarray() > 0 for train in range(len(routes))
        ]
        self._crews: list[Crew] = [(block,) for block in range(self._periods * self._families)]
        self._routes = np.full(routes.shape, IDLE)
        self._arcs: list[list[int]] = [[] for _ in routes]
        self._outlay, self._met = np.zeros(len(routes)), np.zeros((len(routes), network.forced.shape[0]), dtype=bool)
        for train, route in enumerate(routes):
            self._put(train, route, self._networks[train].arcs_of(route))
        self.value = self.best_value = self._value()
        self.best_routes = self._routes.copy()

    def settle(self, run: Run[Any]) -> None:
        """Move one train at a time until none gains."""
        before = -math.inf
        while self.value > before + 1e-4 * self._usual:
            before = self.value
            for train in run.random.permutation(len(self._routes)).tolist():
                if not run.over:
                    self._attempt([train], None, 0.0)

    def anneal(self, run: Run[Any], moves: int, heat: float) -> None:
        """Accept losses of about `heat` times a train's usual profit in a period at first, and none in the end."""
        for move in range(moves):
            if run.over:
                return
            trains, through = self._pick(run.random)
            self._attempt(trains, through, heat * self._usual * (1 - move / moves) * run.random.exponential())

    def _pick(self, random: np.random.Generator) -> tuple[list[int], int | None]:
        """A train, a state to send it through, and a few trains that are likely to be affected."""
        count, size = len(self._routes), self._levels * self._families
        first = int(random.integers(count))
        odds = self._hints[first] * self._allowed[first].ravel()
        running = np.flatnonzero(self._routes[first] != IDLE)
        odds[running * size + self._routes[first, running]] = 0
        if not odds.any() or random.random() < 0.15:
            return random.permutation(count)[:3].tolist(), None
        through = int(random.choice(len(odds), p=odds / odds.sum()))
        family = np.where(self._routes == IDLE, -1, self._routes % self._families)
        displaced = family[:, through // size] == through % self._families
        beside = ((family == family[first]) & (family >= 0)).mean(axis=1)
        affinity = (0.15 + 1.5 * displaced + 0.5 * beside) * (np.arange(count) != first)
        others = np.argsort(-affinity / random.exponential(size=count))[: min(int(random.integers(1, 4)), count - 1)]
        return [first, *others.tolist()], through

    def _attempt(self, trains: list[int], through: int | None, loss: float) -> None:
        before = [(train, self._routes[train].copy(), self._arcs[train]) for train in trains]
        families = np.full(self._families, len(trains) == 1)
        families[self._routes[trains][self._routes[trains] != IDLE] % self._families] = True
        if through is not None:
            families[through % self._families] = True
        for train in trains:
            self._take(train)
        for train in trains:
            self._respond(train, families, through if train == trains[0] else None)
        for train in trains[:-1]:
            self._take(train)
            self._respond(train, families, None)
        value = self._value()
        if value < self.value - loss:
            for train, route, arcs in before:
                self._take(train)
                self._put(train, route, arcs)
            return
        self.value = value
        if value > self.best_value:
            self.best_value, self.best_routes = value, self._routes.copy()

    def _respond(self, train: int, families: Bools, through: int | None) -> None:
        """Put a train that is out on its best route within these families, by way of the state `through`."""
        crews, options = self._crews, self._allowed[train] & families
        period, level, family = np.nonzero(options)
        blocks = period * self._families + family
        joined = zip(blocks.tolist(), (train * self._levels + level).tolist(), strict=True)
        earned = self._earnings.of(crews + [(*crews[block], member) for block, member in joined])
        stage = np.full((1, *options.shape), BARRED)
        stage[0, options] = earned[len(crews) :] - earned[blocks]
        if through is not None:
            stage.flat[through] += _INSISTENCE * self._usual
        self._put(train, *self._obedient(train, stage).best_path(stage))

    def _obedient(self, train: int, stage: Floats) -> Network:
        """The train's network, insisting on the best arc for each pin that it can meet and no other train does."""
        network = self._networks[train]
        for matches in self._pins[train][~self._met.any(axis=0)]:
            if matches.any():
                gain = network.gain.copy()
                gain[0, np.where(matches, network.regrets(stage)[0][0], np.inf).argmin()] += (
                    10 * _INSISTENCE * self._usual
                )
                network = replace(network, gain=gain)
        return network

    def _value(self) -> float:
        unmet = np.count_nonzero(~self._met.any(axis=0))
        return float(self._earnings.of(self._crews).sum() + self._outlay.sum() - unmet * _INSISTENCE * self._usual)

    def _places(self, train: int) -> list[tuple[int, int]]:
        return [
            (period * self._families + state % self._families, train * self._levels + state // self._families)
            for period, state in enumerate(self._routes[train].tolist())
            if state != IDLE
        ]

    def _put(self, train: int, route: Ints, arcs: list[int]) -> None:
        self._routes[train], self._arcs[train] = route, arcs
        self._outlay[train] = self._networks[train].gain[0, arcs].sum()
        self._met[train] = self._pins[train][:, arcs].any(axis=1)
        for block, member in self._places(train):
            self._crews[block] = (block, *sorted((*self._crews[block][1:], member)))

    def _take(self, train: int) -> None:
        self._met[train] = False
        for block, member in self._places(train):
            self._crews[block] = (block, *(other for other in self._crews[block][1:] if other != member))
