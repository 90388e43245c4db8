"""The parts of a plan that fix-and-optimise sets free. Sizes and flows are always free."""

from collections.abc import Callable

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.process_expansion.routes import Routes
from chainwright.kinds.process_expansion.writing import ExpansionModel

Generator = np.random.Generator
Neighbourhood = Callable[[Floats, float, Generator], Ints]
Guide = Callable[[Generator], Floats]
"""A relaxation's expansions, by process and period."""


def neighbourhoods(model: ExpansionModel, routes: Routes, guide: Guide) -> dict[str, Neighbourhood]:
    data, expands = model.data, model.investments.expands
    processes, periods = expands.shape
    chains = [route > 0 for usage in routes.usage for route in usage if route.any()]

    def some(share: float, random: Generator) -> Bools:
        return random.random((processes, 1)) < share

    def shift(made: Bools, size: float, random: Generator) -> Bools:
        """Expansions may come a period earlier or later."""
        return _widened(made) & some(4 * size, random)

    def window(made: Bools, size: float, random: Generator) -> Bools:
        """Two periods trade their expansions, and others may join them."""
        first = random.choice(np.append(np.nonzero(made)[1], 0)) - random.integers(2)
        inside = np.isin(np.arange(periods), (first, first + 1))
        return inside & some(5 * size, random) & ((made & inside).any(axis=1, keepdims=True) | some(0.3, random))

    def relaxation(made: Bools, size: float, random: Generator) -> Bools:
        """Processes may follow a relaxation."""
        return (made | (guide(random) > 0.1)) & some(3 * size, random)

    def reroute(made: Bools, size: float, random: Generator) -> Bools:
        """The processes of some routes, and those that they would displace, are timed afresh."""
        likely = made.any(axis=1) | (guide(random).sum(axis=1) > 0.05) | (data.initial_capacity[:, 0] > 0)
        weights = np.array([0.15 ** (chain & ~likely).sum() / chain.sum() for chain in chains])
        free = np.zeros(processes, dtype=bool)
        for chain in random.choice(len(chains), size=len(chains), p=weights / weights.sum()):
            free |= chains[chain]
            if free.sum() >= 0.6 * size * processes:
                break
        free |= made.any(axis=1) & np.isin(data.main_product, data.main_product[free])
        return free[:, None] & (made | (random.random(periods) < 10 / periods))

    def on_columns(pick: Callable[[Bools, float, Generator], Bools]) -> Neighbourhood:
        return lambda choices, size, random: expands.index[pick(expands.chosen(choices), size, random) & data.allowed]

    return {pick.__name__: on_columns(pick) for pick in (shift, window, relaxation, *[reroute] * bool(chains))}


def _widened(made: Bools) -> Bools:
    padded = np.pad(made, ((0, 0), (1, 1)))
    return made | padded[:, :-2] | padded[:, 2:]
