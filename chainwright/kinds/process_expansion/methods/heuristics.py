"""What the heuristics of one solve share: the plain model, the routes, and a relaxation to follow."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.general import once
from chainwright.algorithms.lns import Random
from chainwright.arrays import Floats
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.methods.construction import follow_production, stand_still
from chainwright.kinds.process_expansion.methods.greedy import build_greedily
from chainwright.kinds.process_expansion.methods.lot_sizing import size_lots
from chainwright.kinds.process_expansion.model.bounds import Bounds
from chainwright.kinds.process_expansion.model.build import build
from chainwright.kinds.process_expansion.model.routes import Routes
from chainwright.kinds.process_expansion.model.tightening import with_least, within_profit
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.writing import ExpansionModel, as_formulation


@dataclass(frozen=True)
class HeuristicsParameters:
    tightening_seconds: float = 10.0
    """The time of which bound tightening takes its share. More gives tighter big-Ms, and a later first plan."""
    relaxation_share: float = 0.25
    """Of the time left, for the plain LP, and again for a plan that follows it where the greedy one fails."""


PARAMETERS = HeuristicsParameters()


class Heuristics:
    """Making one is cheap, and threads may share it. Estimates only pick choices: plans come from the whole model."""

    def __init__(self, data: Data) -> None:
        self.bounds = Bounds.of(data)
        self.routes = once(lambda: Routes.of(data))
        self.plain: Callable[[], ExpansionModel] = once(self._plain)
        """(P1) with the useful sizes as its big-Ms."""
        self.guide: Callable[[Random], Floats] = lambda _: self._lots
        """A relaxation's expansions, by process and period."""
        self._lots = np.zeros(data.expansions.shape)
        self._tightened, self._lock = False, threading.Lock()

    def tighten(self, context: Context[ProcessExpansionPlan]) -> Bounds:
        with self._lock:
            if not self._tightened:
                part = context.within(PARAMETERS.tightening_seconds)
                self.bounds = with_least(within_profit(self.bounds, context), part)
                self.plain, self._tightened = once(self._plain), True
        return self.bounds

    def construct(self, context: Context[ProcessExpansionPlan]) -> None:
        """The plan that expands nothing, the greedy one, and what the plain LP gives."""
        bounds = self.tighten(context)
        plain = self.plain()
        stand_still(plain, context)
        context.search(plain.making(build_greedily(bounds, self.routes())), "greedy")
        self._relax(context)

    def _relax(self, context: Context[ProcessExpansionPlan]) -> None:
        """A guide, a plan if there is none yet, and a bound, which on a long horizon beats the first-order ones."""
        plain = self.plain()
        relaxed = context.within(share=PARAMETERS.relaxation_share).solve(plain.problem.relaxed(), method="interior")
        context.ledger.prove(relaxed.bound, "relaxation")
        if relaxed.values is not None:
            production = plain.parts.production.at(relaxed.values)
            self._lots = size_lots(self.bounds, production).made.astype(float)
            if not context.ledger.best:
                follow_production(plain, production, context.within(share=PARAMETERS.relaxation_share), "relaxation")

    def _plain(self) -> ExpansionModel:
        return as_formulation(build(self.bounds))
