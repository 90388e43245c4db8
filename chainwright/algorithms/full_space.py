"""Hand the whole model to the solver."""

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.result import P

_SOURCE = "full_space"
_MANY_COLUMNS = 5000


def full_space(formulation: Formulation[P], context: Context[P]) -> None:
    def relax() -> None:
        relaxed = context.within(share=0.4).solve(formulation.problem.relaxed(), method="dual")
        context.ledger.prove(relaxed.bound, "relaxation")

    def search() -> None:
        context.search(formulation, _SOURCE, proves=True, start=context.start_for(formulation), threads=context.threads)

    # On a large model CBC can spend all its time in its first heuristics, before it reports any bound.
    silent = context.solver() == "cbc" and formulation.problem.column_count > _MANY_COLUMNS
    context.map(lambda step: step(), [relax, search] if silent else [search])
