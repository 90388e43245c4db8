"""CBC through python-mip. Runs in a solver process.

python-mip runs the solve. Two things go to CBC's C interface beneath it: loading from arrays, which is a hundred
times faster than row by row, and the progress callback, which python-mip does not wrap.
"""

import math
from typing import Any

import mip
import numpy as np
from cffi import FFI
from mip import cbc

from chainwright.arrays import Floats
from chainwright.milp.messages import Answer, Progress, Report, Stopped, Task

_ffi = FFI()
_ffi.cdef(
    """
    typedef struct {
        int struct_size; int kind; double seconds; double primal; double dual; double gap;
        int nodes; int has_incumbent; int has_bound; const char *source;
    } Progress;
    void Cbc_setProgressCallback(void *, int (*)(void *, const Progress *, void *), void *);
    void Cbc_loadProblem(void *, int, int, const int *, const int *, const double *, const double *, const double *,
                         const double *, const double *, const double *);
    """
)
_native: Any = _ffi.dlopen(cbc.libfile)
_Status = mip.OptimizationStatus
# CBC's stand-ins for "unknown" are 1e50 and 1.8e308, on either side.
_UNKNOWN = 1e29
_LP_METHODS = {
    None: mip.LP_Method.AUTO,
    "dual": mip.LP_Method.DUAL,
    "primal": mip.LP_Method.PRIMAL,
    "interior": mip.LP_Method.BARRIER,
    "interior_only": mip.LP_Method.BARRIER,
}


def run(task: Task, report: Report, stopped: Stopped) -> Answer:
    model = _load(task)
    return _solve_mip(model, task, report, stopped) if task.integer.any() else _solve_lp(model, task)


def _load(task: Task) -> Any:
    model = mip.Model(sense=mip.MINIMIZE, solver_name=mip.CBC)
    model.verbose = 0
    handle = model.solver._model
    numbers = (task.weights, task.lower, task.upper, task.cost, task.row_lower, task.row_upper)
    _native.Cbc_loadProblem(
        handle,
        len(task.cost),
        len(task.row_lower),
        *(_ffi.from_buffer("int[]", part) for part in (task.starts, task.rows)),
        *(_ffi.from_buffer("double[]", np.nan_to_num(part)) for part in numbers),
    )
    for column in np.flatnonzero(task.integer).tolist():
        cbc.cbclib.Cbc_setInteger(handle, column)
    model.lp_method = _LP_METHODS[task.method]
    model.infeas_tol = model.opt_tol = 1e-7
    for name, setting in task.parameters.items():
        cbc.cbc_set_parameter(model.solver, name, str(setting))
    return model


def _copy(pointer: Any, count: int) -> Floats:
    return np.frombuffer(cbc.ffi.buffer(pointer, 8 * count)).copy() if count else np.empty(0)


def _solve_lp(model: Any, task: Task) -> Answer:
    status = model.optimize(max_seconds=task.seconds, relax=True)
    if status == _Status.OPTIMAL:
        values = _copy(cbc.cbclib.Cbc_getColSolution(model.solver._model), len(task.cost))
        duals = _copy(cbc.cbclib.Cbc_getRowPrice(model.solver._model), len(task.row_lower))
        return Answer("optimal", values, float(task.cost @ values) + task.offset, duals)
    return _without_solution(status) or Answer("stopped")


def _solve_mip(model: Any, task: Task, report: Report, stopped: Stopped) -> Answer:
    handle = model.solver._model
    model.seed = task.seed + 1  # 0 would seed from the clock.
    model.threads = task.threads if task.threads > 1 else 0
    # CBC's own gap leaves out the objective's constant, so where there is one the callback tests the gap.
    model.max_mip_gap = 0.0 if task.offset else task.gap
    if task.cutoff < math.inf:
        model.cutoff = task.cutoff - task.offset
    if task.start is not None:
        known = np.flatnonzero(task.integer & ~np.isnan(task.start))
        if known.size:
            cbc.cbclib.Cbc_setMIPStartI(handle, len(known), known.tolist(), np.round(task.start[known]).tolist())
    within_gap = False

    def on_progress(_model: object, info: Any, _data: object) -> int:
        nonlocal within_gap
        bound = info.dual + task.offset if info.has_bound and abs(info.dual) < _UNKNOWN else -math.inf
        report(Progress(bound, holds_solution=bool(info.has_incumbent)))
        if info.has_incumbent and bound > -math.inf:
            value = info.primal + task.offset
            within_gap |= value - bound <= task.gap * max(abs(value), abs(bound))
        return int((within_gap and bool(task.offset)) or stopped())

    callback = _ffi.callback("int(void *, const Progress *, void *)", on_progress)
    _native.Cbc_setProgressCallback(handle, callback, _ffi.NULL)
    cbc.cbc_set_parameter(model.solver, "progressInterval", "0.2")
    status = model.optimize(max_seconds=task.seconds, max_nodes=mip.INT_MAX if task.nodes is None else task.nodes)
    if answer := _without_solution(status):
        return answer
    claimed = model.objective_bound
    bound = claimed + task.offset if claimed is not None and abs(claimed) < _UNKNOWN else -math.inf
    if status not in (_Status.OPTIMAL, _Status.FEASIBLE):
        return Answer("stopped", bound=bound)
    values = _copy(cbc.cbclib.Cbc_getColSolution(handle), len(task.cost))
    return Answer("optimal" if status == _Status.OPTIMAL or within_gap else "stopped", values, bound)


def _without_solution(status: Any) -> Answer | None:
    if status in (_Status.INFEASIBLE, _Status.INT_INFEASIBLE):
        return Answer("infeasible")
    if status == _Status.UNBOUNDED:
        return Answer("unbounded_or_infeasible")
    return Answer("failed", detail="numerical trouble") if status == _Status.ERROR else None
