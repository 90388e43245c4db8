"""Local search over whole routes."""

import time
from typing import Any

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats, Ints
from chainwright.compiled import compiling_until
from chainwright.kinds.site_capacity.auto.crews import room_for
from chainwright.kinds.site_capacity.auto.relaxation import Relaxation
from chainwright.kinds.site_capacity.auto.rerouting import BEST, DRAWS, KEPT, Fleet, Walk, reroute
from chainwright.kinds.site_capacity.auto.sharing import Rivals, blocks_of

_INSISTENCE = 1e6
_MOVES_PER_CALL = 16
# With no more sales to weigh and moves to make, the search is done before compiled code would have loaded.
_FEW_OFFERS, _FEW_MOVES = 600, 30


class Annealer:
    """A schedule under search. Its values are estimates, and differ from profits by a constant."""

    def __init__(
        self, relaxation: Relaxation, rivals: Rivals, allowed: Bools, routes: Ints, random: np.random.Generator
    ) -> None:
        network, trains = relaxation.network, len(routes)
        self._usual, self._random = float(relaxation.offers.usual_profit.mean()), random
        self._small = relaxation.offers.margin.size <= _FEW_OFFERS
        blocks = blocks_of(relaxation.offers, rivals, random)
        arcs, nodes, families = network.gain.shape[1], network.nodes, network.shape[2]
        pins = (network.forced > 0).toarray().reshape(-1, trains, arcs).swapaxes(0, 1).copy()
        open_nodes = allowed.reshape(trains, nodes).copy()
        odds = np.ascontiguousarray((np.sqrt(relaxation.use).reshape(trains, nodes) + 0.003) * open_nodes)
        insistence = _INSISTENCE * self._usual
        fleet = Fleet(network.gain.copy(), network.target.copy(), open_nodes, odds, pins, families, insistence)
        taken = [network.of(train).arcs_of(route) for train, route in enumerate(routes)]
        outlay = [network.gain[train, own].sum() for train, own in enumerate(taken)]
        met = [pins[train][:, own].any(axis=1) for train, own in enumerate(taken)]
        self._walk = Walk(
            np.array([routes] * 3),
            np.array([outlay] * 3),
            np.array([met] * 3),
            np.full(3, -np.inf),
            np.zeros(trains, dtype=np.int64),
            np.zeros(families, dtype=bool),
            *map(np.zeros, (trains, arcs, nodes, nodes + 1, nodes + 1)),
        )
        self.state = (fleet, blocks, room_for(blocks), self._walk)

    @property
    def best_routes(self) -> Ints:
        return np.array(self._walk.routes[BEST])

    def settle(self, context: Context[Any]) -> None:
        """Move one train at a time until none gains."""
        before, trains = None, self._walk.routes.shape[1]
        while not context.over and (before is None or self._walk.value[KEPT] > before + 1e-4 * self._usual):
            before, draws = self._walk.value[KEPT], np.zeros((trains, DRAWS + trains))
            draws[:, 0] = (self._random.permutation(trains) + 0.5) / trains
            for first in range(0, trains, _MOVES_PER_CALL):
                self._move(draws[first : first + _MOVES_PER_CALL], 0.0, context, alone=True)

    def anneal(self, context: Context[Any], moves: int, heat: float) -> None:
        """Accept losses of about `heat` times a train's usual profit in a period at first, and none in the end.

        Where time is short, it cools with the clock instead.
        """
        began, seconds = time.monotonic(), context.remaining + 1e-9
        self._small &= moves <= _FEW_MOVES
        for done in range(0, moves, _MOVES_PER_CALL):
            if context.over:
                return
            progress = min(max(done / moves, (time.monotonic() - began) / seconds), 1.0)
            draws = self._random.random((min(_MOVES_PER_CALL, moves - done), DRAWS + self._walk.routes.shape[1]))
            self._move(draws, heat * self._usual * (1 - progress), context, alone=False)

    def _move(self, draws: Floats, heat: float, context: Context[Any], *, alone: bool) -> None:
        if self._small:
            reroute.interpreted(*self.state, draws, heat, alone)
        elif not context.over:
            with compiling_until(lambda: context.over):
                reroute.compiled(*self.state, draws, heat, alone)
