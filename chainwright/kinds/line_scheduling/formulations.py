"""The two models of the whole scenario, and their sizes."""

from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.full_space import full_space
from chainwright.algorithms.run import Run
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.tight import path_model
from chainwright.options import FormulationName


def count_columns(data: LineData, name: FormulationName) -> int:
    products, steps = data.rates.exists.sum(axis=1), data.can_follow.sum(axis=(1, 2))
    sequencing = (products + 1) * (steps + 2 * products) if name == "published" else 2 * steps + 3 * products
    flows = data.can_ship.sum() + data.storage.exists.sum() + data.backlogged.sum()
    return int(sequencing.sum() * len(data.periods) + flows)


def formulate(data: LineData, name: FormulationName, run: Run[LineSchedulingPlan]) -> Formulation[LineSchedulingPlan]:
    return path_model(data).formulation()


def solve_whole(data: LineData, run: Run[LineSchedulingPlan]) -> None:
    full_space(formulate(data, run.options.formulation, run), run)
