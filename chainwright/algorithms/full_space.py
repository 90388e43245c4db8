"""Hand the whole model to the solver."""

from dataclasses import dataclass

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.result import P

_SOURCE = "full_space"


@dataclass(frozen=True)
class FullSpaceParameters:
    many_columns: int = 5000
    """On a larger model CBC can spend all its time in its first heuristics, before it reports any bound."""
    relaxation_share: float = 0.4
    """Of the time, for the LP that then gives one."""


PARAMETERS = FullSpaceParameters()


def full_space(formulation: Formulation[P], context: Context[P]) -> None:
    def relax() -> None:
        relaxed = context.within(share=PARAMETERS.relaxation_share).solve(formulation.problem.relaxed(), method="dual")
        context.ledger.prove(relaxed.bound, "relaxation")

    def search() -> None:
        context.search(formulation, _SOURCE, proves=True, start=context.start_for(formulation), threads=context.threads)

    silent = context.solver() == "cbc" and formulation.problem.column_count > PARAMETERS.many_columns
    context.map(lambda step: step(), [relax, search] if silent else [search])
