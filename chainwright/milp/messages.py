"""What travels to and from a solver process. On this side of the pipe everything is scaled and minimised."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chainwright.arrays import Bools, Floats, Ints

LpMethod = Literal["dual", "primal", "interior"]
Parameters = dict[str, bool | int | float | str]
AT_LOWER, BASIC = 0, 1
NO_HEURISTICS: Parameters = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""For HiGHS, whose own heuristics cost more than they find once it is handed a good solution."""
WARM_START: Parameters = {"simplex_dual_edge_weight_strategy": 1}
"""For HiGHS, whose steepest-edge weights are not part of a basis and take longer to rebuild than Devex to finish."""


class Basis(NamedTuple):
    columns: NDArray[np.int8]
    rows: NDArray[np.int8]


@dataclass(frozen=True, eq=False)
class Task:
    """Minimise `cost · x + offset`. The matrix is stored by column."""

    starts: NDArray[np.int32]
    rows: NDArray[np.int32]
    weights: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    cost: Floats
    offset: float
    seconds: float
    gap: float
    cutoff: float
    nodes: int | None
    seed: int
    threads: int
    method: LpMethod | None
    parameters: Parameters
    start: Floats | None
    basis: Basis | None
    probes: Ints | None


class Hint(NamedTuple):
    """A whole solution from elsewhere, sent to a task that is running."""

    values: Floats


class Progress(NamedTuple):
    """Sent while a task runs."""

    bound: float = -np.inf
    values: Floats | None = None
    holds_solution: bool = False


@dataclass(frozen=True, eq=False)
class Answer:
    """Sent once, when a task ends."""

    status: Literal["optimal", "infeasible", "unbounded_or_infeasible", "stopped", "failed"]
    values: Floats | None = None
    bound: float = -np.inf
    duals: Floats | None = None
    basis: Basis | None = None
    slopes: Floats | None = None
    detail: str = ""


Report = Callable[[Progress], None]
Stopped = Callable[[], bool]
TakeHint = Callable[[], Floats | None]
