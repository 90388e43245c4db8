"""A model as an MPS file, with its sense and its constant."""

import tempfile
from pathlib import Path
from shutil import copyfile
from typing import Any

import highspy
import numpy as np

from chainwright.milp.model import Model
from chainwright.milp.problem import Problem


def write_mps(model: Model, problem: Problem, path: Path, *, minimize: bool) -> None:
    """With `minimize`, the objective is the cost: minus the profit. python-mip's writer loses sense and constant."""
    sign = -1.0 if minimize else 1.0
    lp: Any = highspy.HighsLp()
    # Readers disagree on the sign of an objective row's right-hand side, so the constant is a column fixed at 1.
    lp.num_col_, lp.num_row_ = problem.column_count + 1, problem.row_count
    lp.sense_ = highspy.ObjSense.kMinimize if minimize else highspy.ObjSense.kMaximize
    lp.col_cost_ = sign * np.append(problem.profit, problem.offset)
    lp.col_lower_, lp.col_upper_ = np.append(problem.lower, 1.0), np.append(problem.upper, 1.0)
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in [*problem.integer.tolist(), False]]
    matrix = problem.matrix.tocsc()
    lp.a_matrix_.start_ = np.append(matrix.indptr, matrix.nnz)
    lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indices, matrix.data
    rows = model.row_names()
    lp.col_names_ = [*model.column_names()[: problem.column_count], "constant"]
    lp.row_names_ = [*rows, *(f"cut({cut + 1})" for cut in range(problem.row_count - len(rows)))][: problem.row_count]
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    highs.setOptionValue("output_flag", False)
    # HiGHS picks the format by the file's ending, which the caller's path need not have.
    with tempfile.TemporaryDirectory() as folder:
        written = Path(folder) / "model.mps"
        if highspy.HighsStatus.kError in (highs.passModel(lp), highs.writeModel(str(written))):
            raise ValueError("HiGHS could not write the model")
        copyfile(written, path)
