"""HiGHS through highspy. Runs in a solver process."""

import math
import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from chainwright.arrays import Floats
from chainwright.milp.messages import Answer, Basis, Parameters, Progress, Report, Stopped, TakeHint, Task
from chainwright.milp.sensitivity import slopes

_Status = highspy.HighsModelStatus
_LIMITS = (_Status.kTimeLimit, _Status.kIterationLimit, _Status.kSolutionLimit, _Status.kInterrupt)
_BASIS_STATES = [highspy.HighsBasisStatus(state) for state in range(5)]
_LP_METHODS: dict[str | None, Parameters] = {
    None: {},
    "dual": {"solver": "simplex", "simplex_strategy": 1},
    "primal": {"solver": "simplex", "simplex_strategy": 4},
    "interior": {"solver": "ipm"},
}
_START_NODES = 200
_scheduler_threads = 1


def run(task: Task, report: Report, stopped: Stopped, take_hint: TakeHint) -> Answer:
    deadline = time.monotonic() + task.seconds
    if task.start is not None and (np.isnan(task.start) & task.integer).any():
        task = _with_whole_start(task, task.start, report, stopped)
    highs = _load(task)
    if task.integer.any():
        _follow(highs, task.cutoff, report, stopped, take_hint)
    highs.run()
    # A warm start or an interior point can end in numerical doubt, and so can the dual method beside huge costs.
    for method in [] if task.integer.any() else ["dual", "primal"]:
        if highs.getModelStatus() in (_Status.kUnknown, _Status.kNotset, _Status.kSolveError):
            highs.clearSolver()
            _set(highs, _LP_METHODS[method])
            highs.run()
    answer = _answer(highs, task)
    if task.probes is not None and answer.duals is not None:
        return replace(answer, slopes=slopes(highs, task, task.probes, deadline))
    return answer


def _with_whole_start(task: Task, start: Floats, report: Report, stopped: Stopped) -> Task:
    """Complete a partial start in a solve of its own.

    HiGHS would do it too, but would then call back with the restricted problem's bounds as if they were the real ones.
    """
    began = time.monotonic()
    known = task.integer & ~np.isnan(start)
    if not known.any():
        return replace(task, start=None)
    lower, upper = (np.where(known, np.clip(start, task.lower, task.upper), side) for side in (task.lower, task.upper))
    restricted = replace(task, lower=lower, upper=upper, start=None, seconds=task.seconds / 4, nodes=_START_NODES)
    found = run(restricted, lambda progress: report(Progress(values=progress.values)), stopped, lambda: None)
    return replace(task, start=found.values, seconds=max(0.001, task.seconds - (time.monotonic() - began)))


def _set(highs: Any, parameters: Parameters) -> None:
    for name, setting in parameters.items():
        if highs.setOptionValue(name, setting) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS refused {name} = {setting}")


def _load(task: Task) -> Any:
    global _scheduler_threads
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    if task.threads != _scheduler_threads:
        highs.resetGlobalScheduler(True)
        _scheduler_threads = task.threads
    parameters: Parameters = {
        "output_flag": False,
        "threads": task.threads,
        "time_limit": float(task.seconds),
        "random_seed": task.seed,
    }
    if task.integer.any():
        parameters |= {"mip_rel_gap": float(task.gap), "mip_abs_gap": 1e-8}
        parameters |= {"parallel": "on"} if task.threads > 1 else {}
        parameters |= {"mip_max_nodes": task.nodes} if task.nodes is not None else {}
        parameters |= {"mip_lp_solver": "ipm"} if task.method == "interior" else {}
    else:
        parameters |= _LP_METHODS[task.method]
    _set(highs, parameters | task.parameters)
    sizes = (len(task.cost), len(task.row_lower), len(task.weights))
    by_column, minimise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    status = highs.passModel(
        *sizes,
        *(by_column, minimise, task.offset, task.cost, task.lower, task.upper, task.row_lower, task.row_upper),
        *(task.starts, task.rows, task.weights, task.integer.astype(np.int32)),
    )
    if status == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refused the model; its numbers may span too many orders of magnitude")
    if task.start is not None:
        known = np.flatnonzero(~np.isnan(task.start))
        start = np.clip(np.where(task.integer, np.round(task.start), task.start), task.lower, task.upper)
        highs.setSolution(len(known), known.astype(np.int32), start[known])
    if task.basis is not None:
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = ([_BASIS_STATES[state] for state in part.tolist()] for part in task.basis)
        highs.setBasis(basis)
    return highs


def _follow(highs: Any, cutoff: float, report: Report, stopped: Stopped, take_hint: TakeHint) -> None:
    bound = -math.inf

    def on_poll(event: Any) -> None:
        nonlocal bound
        if bound < event.data_out.mip_dual_bound < math.inf:
            bound = event.data_out.mip_dual_bound
            report(Progress(bound))
        # HiGHS has no cutoff for a MIP: its `objective_bound` is for LPs alone.
        event.interrupt(stopped() or bound >= cutoff)

    def on_asking(event: Any) -> None:
        values = take_hint()
        if values is not None:
            event.data_in.setSolution(values)
        event.data_in.user_has_solution = values is not None

    highs.cbMipInterrupt += on_poll
    highs.cbMipUserSolution += on_asking
    highs.cbMipImprovingSolution += lambda event: report(Progress(values=np.array(event.data_out.mip_solution)))


def _answer(highs: Any, task: Task) -> Answer:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return Answer("infeasible")
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        return Answer("unbounded_or_infeasible")
    if status != _Status.kOptimal and status not in _LIMITS:
        return Answer("failed", detail=highs.modelStatusToString(status))
    solution = highs.getSolution()
    feasible = status == _Status.kOptimal or info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(solution.col_value) if feasible else None
    if task.integer.any():
        bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf
        return Answer("optimal" if status == _Status.kOptimal or bound >= task.cutoff else "stopped", values, bound)
    if status != _Status.kOptimal:
        return Answer("stopped", values)
    found = highs.getBasis()
    states = (np.array([state.value for state in part], dtype=np.int8) for part in (found.col_status, found.row_status))
    basis = Basis(*states) if found.valid else None
    return Answer("optimal", values, info.objective_function_value, np.array(solution.row_dual), basis)
