"""A scenario's whole model, for other solvers."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.ledger import Ledger
from chainwright.milp.mps import mps_lines
from chainwright.solving.validation import Validated

# Some tight formulations add cuts for as long as they are given time.
_TIGHTENING_SECONDS = 15.0


def formulate(checked: Validated) -> Formulation[Any]:
    """The formulation that the options name, outside any solve."""
    kind = checked.kind
    ledger: Ledger[Any] = Ledger(partial(kind.audit, checked.data), sense=kind.sense, target_gap=0, clock=lambda: 0)
    context = Context(checked.options, ledger, deadline=math.inf).within(_TIGHTENING_SECONDS)
    return kind.formulate(checked.data, checked.options.formulation, context)


def model_lines(checked: Validated, *, minimize: bool = False) -> Iterator[str]:
    """The model as MPS, in its kind's own sense unless it is to `minimize` in any case."""
    formulation = formulate(checked)
    return mps_lines(formulation.model, formulation.problem, minimize=minimize or checked.kind.sense == "minimize")


def export_mps(checked: Validated, path: Path, *, minimize: bool = False) -> None:
    lines = model_lines(checked, minimize=minimize)
    with path.open("w", encoding="ascii") as file:
        file.writelines(lines)
