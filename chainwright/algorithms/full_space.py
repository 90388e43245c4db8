"""Hand the whole model to the solver."""

from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.run import Run
from chainwright.result import P


def full_space(formulation: Formulation[P], run: Run[P]) -> None:
    run.search(formulation, "full_space", proves=True, start=run.start_for(formulation), threads=run.threads)
