"""CBC through python-mip. Runs in a solver process.

python-mip runs the solve. Two things go to CBC's C interface beneath it: loading from arrays, which is a hundred
times faster than row by row, and the progress callback, which python-mip does not wrap.
"""

import math
import time
from typing import Any

import mip
import numpy as np
from cffi import FFI
from mip import cbc

from chainwright.arrays import Floats
from chainwright.milp.messages import Answer, Progress, Report, Stopped, TakeHint, Task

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
_INTEGER_TOLERANCE = 1e-10
_LP_METHODS = {
    None: mip.LP_Method.AUTO,
    "dual": mip.LP_Method.DUAL,
    "primal": mip.LP_Method.PRIMAL,
    "interior": mip.LP_Method.BARRIER,
}


def run(task: Task, report: Report, stopped: Stopped, _: TakeHint) -> Answer:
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
    trusted_until = _trusted_until(task)
    status = model.optimize(max_seconds=task.seconds, relax=True)
    if time.monotonic() > trusted_until:
        return Answer("stopped")
    if status == _Status.OPTIMAL:
        values = _copy(cbc.cbclib.Cbc_getColSolution(model.solver._model), len(task.cost))
        duals = _copy(cbc.cbclib.Cbc_getRowPrice(model.solver._model), len(task.row_lower))
        return Answer("optimal", values, float(task.cost @ values) + task.offset, duals)
    return _without_solution(status) or Answer("stopped")


def _solve_mip(model: Any, task: Task, report: Report, stopped: Stopped) -> Answer:
    handle = model.solver._model
    # The seed is a C int, and 0 would seed from the clock.
    model.seed = task.seed % mip.INT_MAX + 1
    # CBC drops a node whose solution is nearly whole but fails once rounded, with whatever else that node holds.
    model.integer_tol = _INTEGER_TOLERANCE
    model.threads = task.threads if task.threads > 1 else 0
    # CBC's own gap leaves out the objective's constant, so where there is one the callback tests the gap.
    model.max_mip_gap = 0.0 if task.offset else task.gap
    if task.cutoff < math.inf:
        model.cutoff = task.cutoff - task.offset
    if task.start is not None:
        known = np.flatnonzero(task.integer & ~np.isnan(task.start))
        if known.size:
            cbc.cbclib.Cbc_setMIPStartI(handle, len(known), known.tolist(), np.round(task.start[known]).tolist())
    watch = _Watch(task, report, stopped)
    callback = _ffi.callback("int(void *, const Progress *, void *)", watch.on_progress)
    _native.Cbc_setProgressCallback(handle, callback, _ffi.NULL)
    cbc.cbc_set_parameter(model.solver, "progressInterval", "0.2")
    status = model.optimize(max_seconds=task.seconds, max_nodes=mip.INT_MAX if task.nodes is None else task.nodes)
    found = status in (_Status.OPTIMAL, _Status.FEASIBLE)
    values = _copy(cbc.cbclib.Cbc_getColSolution(handle), len(task.cost)) if found else None
    if watch.cut_short:
        return Answer("optimal" if watch.within_gap and found else "stopped", values, watch.bound)
    bound = watch.with_offset(model.objective_bound)
    return _without_solution(status) or Answer("optimal" if status == _Status.OPTIMAL else "stopped", values, bound)


class _Watch:
    """Follows a search, and knows from when on its claims are worthless.

    An LP that is cut short looks infeasible to CBC, which then calls its incumbent optimal or the problem infeasible.
    So only what it proved before its time ran out, or before it was told to stop, counts.
    """

    def __init__(self, task: Task, report: Report, stopped: Stopped) -> None:
        self.bound, self.within_gap = -math.inf, False
        self._task, self._report, self._stopped, self._told_to_stop = task, report, stopped, False
        self._trusted_until = _trusted_until(task)

    @property
    def cut_short(self) -> bool:
        return self._told_to_stop or time.monotonic() > self._trusted_until

    def with_offset(self, bound: float | None) -> float:
        return bound + self._task.offset if bound is not None and abs(bound) < _UNKNOWN else -math.inf

    def on_progress(self, _model: object, info: Any, _data: object) -> int:
        if info.has_bound and not self.cut_short:
            self.bound = max(self.bound, self.with_offset(info.dual))
        self._report(Progress(self.bound, holds_solution=bool(info.has_incumbent)))
        if info.has_incumbent and self.bound > -math.inf:
            value = info.primal + self._task.offset
            self.within_gap |= value - self.bound <= self._task.gap * max(abs(value), abs(self.bound))
        self._told_to_stop |= (self.within_gap and bool(self._task.offset)) or self._stopped()
        return int(self._told_to_stop)


def _trusted_until(task: Task) -> float:
    """A little before CBC's own clock, which starts later, can run out."""
    return time.monotonic() + task.seconds - min(0.1 * task.seconds, 0.5)


def _without_solution(status: Any) -> Answer | None:
    if status in (_Status.INFEASIBLE, _Status.INT_INFEASIBLE):
        return Answer("infeasible")
    if status == _Status.UNBOUNDED:
        return Answer("unbounded_or_infeasible")
    return Answer("failed", detail="numerical trouble") if status == _Status.ERROR else None
