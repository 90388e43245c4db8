"""A bound for any size: the LP of the model with no order of runs, by PDHG, with rounds of lot-sizing cuts."""

from collections.abc import Iterator
from dataclasses import dataclass

from chainwright.algorithms.context import Context
from chainwright.algorithms.portfolio import Method, Turn
from chainwright.algorithms.relaxation import Relaxation, has_slowed
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.model.build import build
from chainwright.kinds.line_scheduling.model.cuts import lot_size_cuts
from chainwright.kinds.line_scheduling.model.unordered import Unordered
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan

_SOURCE = "line_hours"


@dataclass(frozen=True)
class BoundParameters:
    settled: float = 0.005
    """It ends once rounds move the bound by this share of what all rounds have."""
    rounds: int = 3
    solver_share: float = 0.3
    """Of the time left, for a solver's LP, which unlike PDHG can prove that there is no plan."""
    weight: float = 0.25


PARAMETERS = BoundParameters()


def lot_sizing_bound(data: LineData) -> Method[LineSchedulingPlan]:
    def steps(context: Context[LineSchedulingPlan], _: Turn) -> Iterator[None]:
        built = build(data, Unordered)
        problem, bounds = built.model.build(), list[float]()
        relaxation = Relaxation.of(problem)
        if not (relaxation and context.ledger.best):
            context.ledger.prove(context.within(share=PARAMETERS.solver_share).solve(problem.relaxed()).bound, _SOURCE)
        yield
        for root in relaxation.cut_rounds(lambda values: lot_size_cuts(built, values), context) if relaxation else ():
            context.ledger.prove(root.bound, _SOURCE)
            bounds.append(root.bound)
            if len(bounds) > PARAMETERS.rounds and has_slowed(bounds, PARAMETERS.settled, PARAMETERS.rounds):
                return
            yield

    return Method(name="lot_sizing_bound", steps=steps, weight=PARAMETERS.weight)
