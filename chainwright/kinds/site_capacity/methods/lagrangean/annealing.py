"""Simulated annealing over whole routes."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats, Ints
from chainwright.compiled import compiling_until
from chainwright.kinds.site_capacity.methods.kernels.crews import room_for
from chainwright.kinds.site_capacity.methods.kernels.rerouting import BEST, DRAWS, KEPT, Fleet, Search, reroute
from chainwright.kinds.site_capacity.methods.lagrangean.relaxation import Relaxation
from chainwright.kinds.site_capacity.methods.lagrangean.sharing import Rivals, blocks_of


@dataclass(frozen=True)
class AnnealingParameters:
    penalty: float = 1e6
    """For a missed pin, in usual profits. It must outweigh any gain, and leave gains above the rounding."""
    moves_per_call: int = 16
    """Of the kernel. More cost less each, and stop later."""
    few_offers: int = 600
    """With no more, and no more than `few_moves`, the search is done before compiled code would have loaded."""
    few_moves: int = 30
    least_odds: float = 0.003
    """Of being sent through a state that the relaxation does not use. More explores, and is accepted less."""
    least_gain: float = 1e-4
    """In usual profits. Settling ends with a round that gains less."""


PARAMETERS = AnnealingParameters()


class Annealer:
    """A schedule under search. Its values are estimates, and differ from profits by a constant."""

    def __init__(
        self, relaxation: Relaxation, rivals: Rivals, allowed: Bools, routes: Ints, random: np.random.Generator
    ) -> None:
        network, trains = relaxation.network, len(routes)
        self._usual, self._random = float(relaxation.offers.usual_profit.mean()), random
        self._small = relaxation.offers.margin.size <= PARAMETERS.few_offers
        blocks = blocks_of(relaxation.offers, rivals, random)
        arcs, nodes, families = network.gain.shape[1], network.nodes, network.shape[2]
        pins = (network.forced > 0).toarray().reshape(-1, trains, arcs).swapaxes(0, 1).copy()
        open_nodes = allowed.reshape(trains, nodes).copy()
        odds = (np.sqrt(relaxation.use).reshape(trains, nodes) + PARAMETERS.least_odds) * open_nodes
        penalty = PARAMETERS.penalty * self._usual
        fleet = Fleet(network.gain.copy(), network.target.copy(), open_nodes, odds.copy(), pins, families, penalty)
        taken = [network.of(train).arcs_of(route) for train, route in enumerate(routes)]
        outlay = [network.gain[train, own].sum() for train, own in enumerate(taken)]
        met = [pins[train][:, own].any(axis=1) for train, own in enumerate(taken)]
        self._search = Search(
            np.array([routes] * 3),
            np.array([outlay] * 3),
            np.array([met] * 3),
            np.full(3, -np.inf),
            np.zeros(trains, dtype=np.int64),
            np.zeros(families, dtype=bool),
            *map(np.zeros, (trains, arcs, nodes, nodes + 1, nodes + 1)),
        )
        self.state = (fleet, blocks, room_for(blocks), self._search)

    @property
    def best_routes(self) -> Ints:
        return np.array(self._search.routes[BEST])

    def settle(self, context: Context[Any]) -> None:
        """Move one train at a time until none gains."""
        before, trains, batch = None, self._search.routes.shape[1], PARAMETERS.moves_per_call
        least_gain = PARAMETERS.least_gain * self._usual
        while not context.over and (before is None or self._search.value[KEPT] > before + least_gain):
            before, draws = self._search.value[KEPT], np.zeros((trains, DRAWS + trains))
            draws[:, 0] = (self._random.permutation(trains) + 0.5) / trains
            for first in range(0, trains, batch):
                self._move(draws[first : first + batch], 0.0, context, alone=True)

    def anneal(self, context: Context[Any], moves: int, temperature: float) -> None:
        """Accept losses of about `temperature` times a train's usual profit in a period at first, and none in the end.

        Where time is short, it cools with the clock instead.
        """
        began, seconds, batch = time.monotonic(), context.remaining + 1e-9, PARAMETERS.moves_per_call
        self._small &= moves <= PARAMETERS.few_moves
        for done in range(0, moves, batch):
            if context.over:
                return
            progress = min(max(done / moves, (time.monotonic() - began) / seconds), 1.0)
            draws = self._random.random((min(batch, moves - done), DRAWS + self._search.routes.shape[1]))
            self._move(draws, temperature * self._usual * (1 - progress), context, alone=False)

    def _move(self, draws: Floats, temperature: float, context: Context[Any], *, alone: bool) -> None:
        if self._small:
            reroute.interpreted(*self.state, draws, temperature, alone)
        elif not context.over:
            with compiling_until(lambda: context.over):
                reroute.compiled(*self.state, draws, temperature, alone)
