"""The lot-sizing relaxation: the LP of the model with no order of runs, by PDHG, with rounds of cuts.

It gives a bound at any size. Its duals then steer the construction, and its solution the neighbourhoods.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.portfolio import Method, Turn
from chainwright.algorithms.relaxation import Relaxation, has_slowed
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.methods.construction import CONSTRUCTION, greedy_schedule
from chainwright.kinds.line_scheduling.methods.quantities import offer_schedule
from chainwright.kinds.line_scheduling.model.build import build
from chainwright.kinds.line_scheduling.model.cuts import lot_size_cuts
from chainwright.kinds.line_scheduling.model.unordered import Unordered
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan

_SOURCE = "line_hours"


@dataclass(frozen=True)
class LotSizingParameters:
    settled: float = 0.005
    """The rounds end once so many in a row each move the bound by this share of what all rounds have."""
    rounds: int = 3
    solver_share: float = 0.3
    """Of the time left, for a solver's LP, which unlike PDHG can prove that there is no plan."""
    dual_share: tuple[float, float] = (0.6, 1.0)
    """The range of how much of its dual an order costs in a construction. At 1, all good orders look alike."""
    look_ahead: tuple[int, int] = (2, 8)
    patience: int = 8
    """Constructions in a row that gain nothing."""
    hopeless: float = 0.5
    """They end at once if one falls short of the best plan by this share of the gap."""


PARAMETERS = LotSizingParameters()


class LotSizing:
    def __init__(self, data: LineData) -> None:
        self._data = data
        self.hours = data.allowed * 1.0
        """By run, in the relaxation's latest solution; until there is one, the same for all."""

    def method(self) -> Method[LineSchedulingPlan]:
        return Method(name="lot_sizing", steps=self._steps)

    def _steps(self, context: Context[LineSchedulingPlan], _: Turn) -> Iterator[None]:
        data, ledger, built = self._data, context.ledger, build(self._data, Unordered)
        problem, bounds = built.boxed(), list[float]()
        relaxation = Relaxation.of(problem)
        if not (relaxation and ledger.best):
            ledger.prove(context.within(share=PARAMETERS.solver_share).solve(problem.relaxed()).bound, _SOURCE)
        if not relaxation:
            return
        for root in relaxation.cut_rounds(lambda values: lot_size_cuts(built, values), context):
            ledger.prove(root.bound, _SOURCE)
            bounds.append(root.bound)
            self.hours = built.hours.at(root.values)
            if len(bounds) > PARAMETERS.rounds and has_slowed(bounds, PARAMETERS.settled, PARAMETERS.rounds):
                break
            yield

        duals, in_vain = np.abs(np.append(relaxation.duals(relaxation.root), 0.0)[built.demand_rows]), 0
        while in_vain < PARAMETERS.patience and not context.over:
            charges, before = duals * context.random.uniform(*PARAMETERS.dual_share), ledger.value
            look_ahead = int(context.random.integers(*PARAMETERS.look_ahead))
            schedule = greedy_schedule(data, lambda: context.over, charges, look_ahead)
            value = offer_schedule(schedule, context, CONSTRUCTION, all_rules=True)
            if before - value > PARAMETERS.hopeless * (ledger.bound - before):
                return
            in_vain = 0 if value > before else in_vain + 1
            yield
