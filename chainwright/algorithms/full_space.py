"""Hand the whole model to the solver."""

from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.run import Run
from chainwright.result import P

_SOURCE = "full_space"
_MANY_COLUMNS = 5000


def full_space(formulation: Formulation[P], run: Run[P]) -> None:
    def relax() -> None:
        relaxed = run.within(share=0.4).solve(formulation.problem.relaxed(), method="dual")
        run.ledger.prove(relaxed.bound, "relaxation")

    def search() -> None:
        run.search(formulation, _SOURCE, proves=True, start=run.start_for(formulation), threads=run.threads)

    # On a large model CBC can spend all its time in its first heuristics, before it reports any bound.
    silent = run.solver() == "cbc" and formulation.problem.column_count > _MANY_COLUMNS
    run.map(lambda step: step(), [relax, search] if silent else [search])
