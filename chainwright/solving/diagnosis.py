"""A smallest change that makes an infeasible scenario feasible, and the limits that bind."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from chainwright.algorithms.run import Run
from chainwright.arrays import Floats
from chainwright.milp.expression import Variables
from chainwright.milp.problem import Problem
from chainwright.milp.solver import solve
from chainwright.result import Bottleneck, Explanation, Relaxation
from chainwright.solving.levered import MOST_BOTTLENECKS, Handle, Levered, number
from chainwright.solving.validation import Validated

_BASIS = (
    "From the linear programme of the diagnosis with its discrete choices fixed. A value is how much of the needed "
    "change one more unit of the limit would save."
)


def diagnose(checked: Validated, run: Run[Any], deadline: float) -> tuple[list[Relaxation], Explanation | None]:
    """Changes are weighed by the usual size of their limits, and removing a pin counts as one such unit."""
    levered = Levered(checked, None)
    problem = elastic(levered)
    seconds = 0.8 * (deadline - time.monotonic())
    outcome = solve(problem, run.solver(), seconds=seconds, stop=run.stop_requested, gap=1e-6, exact=True)
    if outcome.values is None:
        cause = "no change of minimums, limits or pins helps" if outcome.infeasible else "the time ran out"
        run.ledger.warn("no_diagnosis", f"The scenario is infeasible, but there is no diagnosis: {cause}.")
        return [], None
    if not outcome.finished:
        run.ledger.warn(
            "diagnosis_not_smallest", "The diagnosis works, but time ran out before it was proved smallest."
        )
    values = _tidy(levered, problem.with_choices(outcome.values), outcome.values, deadline)
    moved = list(levered.handles(values > 0))
    changes = [_relaxation(handle, float(values[handle.column])) for handle in moved]
    if not changes:
        message = (
            "The scenario is infeasible, but there is no diagnosis: the change is too small for the solvers to see."
        )
        run.ledger.warn("no_diagnosis", message)
    sized = [each.column for each in moved if each.lever.column]
    if not sized:
        return changes, None
    largest = max(sized, key=lambda column: values[column] / problem.unit[column])
    return changes, _binding_limits(checked, levered.formulation.read(values), problem.unit[largest], deadline)


def elastic(levered: Levered) -> Problem:
    """The relaxable levers set free, and their weighed movement minimised."""
    problem = levered.problem
    upper, profit = problem.upper.copy(), np.zeros(problem.column_count)
    for lever in levered.levers:
        if lever.relaxable:
            present = lever.table[lever.column] if lever.column else 1.0
            lever.eased.assign(upper, np.inf if lever.direction > 0 else present)
            profit[lever.eased.columns] = -1 / problem.unit[lever.eased.columns]
    return replace(problem, upper=upper, profit=profit, offset=0.0)


def _concentrated(levered: Levered, fixed: Problem, deadline: float) -> Floats | None:
    """Of the smallest changes with these choices, one that falls on the largest limits, and so on few."""
    least = solve(fixed, "highs", seconds=deadline - time.monotonic(), exact=True)
    if least.values is None:
        return None
    limits = np.zeros(fixed.column_count)
    for lever in levered.levers:
        lever.eased.assign(limits, lever.table[lever.column] if lever.column else 0.0)
    size = (Variables(np.arange(fixed.column_count)) * fixed.profit).sum()
    shares = fixed.with_rows(size >= least.value).with_profit(fixed.profit * fixed.unit / (limits + fixed.unit))
    few = solve(shares, "highs", seconds=deadline - time.monotonic(), exact=True).values
    return least.values if few is None else few


def _tidy(levered: Levered, fixed: Problem, values: Floats, deadline: float) -> Floats:
    """Solve the flows exactly, then round each change up to the digits that its message shows, if that still works."""
    exact = _concentrated(levered, fixed, deadline)
    if exact is None:
        return values
    columns = np.array([each.column for each in levered.handles(exact > 0)], dtype=np.int64)
    step = 10.0 ** np.minimum(np.floor(np.log10(exact[columns])) - 5, 0)
    rounded = np.minimum(np.ceil(exact[columns] / step - 1e-5) * step, fixed.upper[columns])
    tidy = solve(fixed.fixed(columns, rounded), "highs", seconds=deadline - time.monotonic(), exact=True).values
    return exact if tidy is None else tidy


def _relaxation(handle: Handle, amount: float) -> Relaxation:
    lever, amount = handle.lever, float(f"{amount:.15g}")
    row = lever.table.row_of(handle.cell, lever.column)
    value = None
    if lever.column is None:
        pin = ", ".join(f"{key} {name}" for key, name in handle.keys.items() if key != "pin")
        amount, message = 1.0, f"The pin in row {row} ({handle.keys['pin']} {pin}) cannot hold: remove it."
    else:
        value = max(0.0, float(f"{handle.limit + lever.direction * amount:.15g}"))
        fault, cure = ("less than is needed", "raise") if lever.direction > 0 else ("more than can be met", "lower")
        message = f"{handle.phrase} is {number(amount)} {fault}: {cure} it from {handle.limit:,.15g} to {value:,.12g}."
    return Relaxation(
        message=message,
        table=lever.table.name,
        keys=handle.keys,
        column=lever.column,
        amount=amount,
        value=value,
        row=row,
    )


def _binding_limits(checked: Validated, plan: Any, unit: float, deadline: float) -> Explanation:
    """`unit` is that of the largest change, in which savings are told."""
    levered = Levered(checked, plan)
    levered.problem = elastic(levered)
    worths = levered.worths(deadline) or []
    bottlenecks = []
    for worth in sorted(worths, key=lambda worth: -np.nan_to_num(worth.slope) * worth.limit)[:MOST_BOTTLENECKS]:
        saving = replace(worth, slope=worth.slope * unit)
        effect = (
            ": fully used"
            if math.isnan(saving.slope) or not saving.slope
            else f": each unit more saves {number(saving.slope)}"
        )
        message = f"{worth.phrase} ({number(worth.limit)}){effect}."
        bottlenecks.append(Bottleneck(**saving.marginal_value().model_dump(), message=message))
    return Explanation(basis=_BASIS, bottlenecks=bottlenecks, marginal_values=None, unmet_demand=[])
