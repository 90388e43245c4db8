"""Neighbourhoods for fix-and-optimise: the tight model of a plan's own states, and of some more."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.lns import Move, Random, fix_and_optimise, some, window
from chainwright.arrays import Bools, Floats
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.build import tight
from chainwright.kinds.site_capacity.model.decisions import possible, runs_of
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan


@dataclass(frozen=True)
class NeighbourhoodParameters:
    states_per_run: float = 3.0
    """The promising states that a size of 1 adds, for each train and period."""
    least_use: float = 0.02
    """What a state that the LP does not use counts for. More trusts the LP less."""


PARAMETERS = NeighbourhoodParameters()


class Neighbourhoods:
    """Each finds the states [train, level, family, period] to open, from the plan's own."""

    def __init__(self, data: SiteData) -> None:
        self._data = data
        self.guide: Floats | float = 0.0
        """The LP's fractional runs, once they are known."""

    def moves(self) -> dict[str, Move[SiteCapacityPlan]]:
        sorts = {"trains": self.trains, "periods": self.periods, "families": self.families, "guided": self.guided}
        return {name: self._move(opened) for name, opened in sorts.items()}

    def trains(self, own: Bools, size: float, random: Random) -> Bools:
        """All that a few trains could do."""
        return some(len(own), size, random)[:, None, None, None]

    def periods(self, own: Bools, size: float, random: Random) -> Bools:
        """Any family for some of the plan's trains, for a while."""
        share = math.sqrt(size)
        built = np.any(own, axis=(2, 3)) & some(len(own), share, random, least=2)[:, None]
        return np.asarray(built[..., None, None] & window(own.shape[3], share, random, least=2))

    def families(self, own: Bools, size: float, random: Random) -> Bools:
        """The trains on a few families may trade places, and a few trains of any level may join them."""
        families = some(own.shape[2], size, random, least=2)[:, None]
        there = np.any(own & families, axis=(1, 2)) | ~np.any(own, axis=(1, 2))
        levels = np.any(own & families, axis=(2, 3))
        levels |= some(len(own), size, random)[:, None]
        return np.asarray(levels[..., None, None] & families & there[:, None, None])

    def guided(self, own: Bools, size: float, random: Random) -> Bools:
        """The states that the LP uses most. A train's level and family draw their luck once, for all periods."""
        merit = (self.guide + PARAMETERS.least_use) * random.exponential(size=(*own.shape[:3], 1))
        merit = merit * (possible(self._data).runs & ~own)
        return most_promising(merit, size * PARAMETERS.states_per_run * len(own) * own.shape[3])

    def _move(self, opened: Callable[[Bools, float, Random], Bools]) -> Move[SiteCapacityPlan]:
        def neighbourhood(plan: SiteCapacityPlan, size: float, random: Random) -> Formulation[SiteCapacityPlan]:
            own, allowed = runs_of(self._data, plan), possible(self._data)
            free = opened(own, size, random) & allowed.runs
            built = tight(self._data, replace(allowed, runs=own | free))
            held = own & ~free.any(axis=(1, 2, 3), keepdims=True)
            whole = built.formulation()
            return whole.restricted(whole.problem.fixed(built.trains.runs.index[held], 1.0))

        return fix_and_optimise("lns", neighbourhood)


def most_promising(merit: Floats, count: float) -> Bools:
    """About so many of the cells that have any merit, with the most."""
    least = np.sort(merit, axis=None)[-min(math.ceil(count), merit.size) :].min(initial=np.inf)
    return np.asarray((merit >= least) & (merit > 0))
