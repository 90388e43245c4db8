"""A smallest change that makes an infeasible scenario feasible, and the limits that bind."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats
from chainwright.milp.expression import Variables
from chainwright.milp.problem import Problem
from chainwright.milp.solver import solve
from chainwright.result import Bottleneck, Explanation, Relaxation
from chainwright.solving.elastic_model import ElasticModel, Handle, all_settled, number, ranked
from chainwright.solving.validation import Validated
from chainwright.tables.regions import BLANK

_BASIS = (
    "From the linear programme of the diagnosis with its discrete choices fixed. A value is how much of the needed "
    "change one more unit of the limit would save."
)


def diagnose(checked: Validated, context: Context[Any], deadline: float) -> tuple[list[Relaxation], Explanation | None]:
    """Changes are weighed by the usual size of their limits, and removing a pin counts as one such unit."""
    model = ElasticModel(checked, None)
    problem = least_change(model)
    seconds = 0.8 * (deadline - time.monotonic())
    outcome = solve(problem, context.solver(), seconds=seconds, stop=context.stop_requested, gap=1e-6, exact=True)
    if outcome.values is None:
        cause = "no change of minimums, limits or pins helps" if outcome.infeasible else "the time ran out"
        context.ledger.warn("no_diagnosis", f"The scenario is infeasible, but there is no diagnosis: {cause}.")
        return [], None
    if not outcome.finished:
        context.ledger.warn(
            "diagnosis_not_smallest", "The diagnosis works, but time ran out before it was proved smallest."
        )
    values = _tidy(model, problem.with_choices(outcome.values), outcome.values, deadline)
    moved = list(model.handles(values > 0))
    changes = [_relaxation(checked, handle, float(values[handle.column])) for handle in moved]
    if not changes:
        message = (
            "The scenario is infeasible, but there is no diagnosis: the change is too small for the solvers to see."
        )
        context.ledger.warn("no_diagnosis", message)
    sized = [each.column for each in moved if each.elastic.column]
    if not sized:
        return changes, None
    largest = max(sized, key=lambda column: values[column] / problem.unit[column])
    return changes, _binding_limits(checked, model.formulation.read(values), problem.unit[largest], deadline)


def least_change(model: ElasticModel) -> Problem:
    """The relaxable elastic limits set free, and their weighed movement minimised."""
    problem = model.problem
    upper, profit = problem.upper.copy(), np.zeros(problem.column_count)
    for elastic in model.elastics:
        if elastic.relaxable:
            present = elastic.table[elastic.column] if elastic.column else 1.0
            elastic.eased.assign(upper, np.inf if elastic.direction > 0 else present)
            profit[elastic.eased.columns] = -1 / problem.unit[elastic.eased.columns]
    return replace(problem, upper=upper, profit=profit, offset=0.0)


def _concentrated(model: ElasticModel, fixed: Problem, deadline: float) -> Floats | None:
    """Of the smallest changes with these choices, one that falls on the largest limits, and so on few."""
    least = solve(fixed, "highs", seconds=deadline - time.monotonic(), exact=True)
    if least.values is None:
        return None
    limits = np.zeros(fixed.column_count)
    for elastic in model.elastics:
        elastic.eased.assign(limits, elastic.table[elastic.column] if elastic.column else 0.0)
    size = (Variables(np.arange(fixed.column_count)) * fixed.profit).sum()
    shares = fixed.with_rows(size >= least.value).with_profit(fixed.profit * fixed.unit / (limits + fixed.unit))
    few = solve(shares, "highs", seconds=deadline - time.monotonic(), exact=True).values
    return least.values if few is None else few


def _tidy(model: ElasticModel, fixed: Problem, values: Floats, deadline: float) -> Floats:
    """Solve the flows exactly, then round each change up to the digits that its message shows, if that still works."""
    exact = _concentrated(model, fixed, deadline)
    if exact is None:
        return values
    columns = np.array([each.column for each in model.handles(exact > 0)], dtype=np.int64)
    step = 10.0 ** np.minimum(np.floor(np.log10(exact[columns])) - 5, 0)
    rounded = np.minimum(np.ceil(exact[columns] / step - 1e-5) * step, fixed.upper[columns])
    tidy = solve(fixed.fixed(columns, rounded), "highs", seconds=deadline - time.monotonic(), exact=True).values
    return exact if tidy is None else tidy


def _relaxation(checked: Validated, handle: Handle, amount: float) -> Relaxation:
    elastic, amount = handle.elastic, float(f"{amount:.15g}")
    row = elastic.table.row_of(handle.cell, elastic.column)
    value, add_row = None, False
    if elastic.column is None:
        pin = ", ".join(f"{key} {name}" for key, name in handle.keys.items() if key != "pin")
        amount, message = 1.0, f"The pin to {handle.keys['pin']} {pin or 'any'} cannot hold: remove it."
    else:
        value = max(0.0, float(f"{handle.limit + elastic.direction * amount:.15g}"))
        fault, cure = ("less than is needed", "raise") if elastic.direction > 0 else ("more than can be met", "lower")
        message = f"{handle.phrase} is {number(amount)} {fault}: {cure} it from {handle.limit:,.15g} to {value:,.15g}."
        add_row = _covers_more(checked, handle, elastic.table.row_of(handle.cell))
        if _covers_more(checked, handle, row):
            remedy = "add a row for this one" if add_row else "write the new value in this one's own row"
            message += f" The row that gives it covers other cells too, so {remedy}."
    return Relaxation(
        message=message,
        table=elastic.table.name,
        keys=handle.keys,
        column=elastic.column,
        amount=amount,
        value=value,
        row=row,
        add_row=add_row,
    )


def _covers_more(checked: Validated, handle: Handle, row: int | None) -> bool:
    """Whether a row leaves one of the cell's keys blank, where that stands for several names."""
    table = checked.tables.keyed.get(handle.elastic.table.name)
    if table is None or row is None:
        return False
    axes = zip(table.axes.items(), table.keys[row - 1], strict=True)
    return any(position == BLANK and len(names) > 1 and key in handle.keys for (key, names), position in axes)


def _binding_limits(checked: Validated, plan: Any, unit: float, deadline: float) -> Explanation:
    """`unit` is that of the largest change, in which savings are told."""
    model = ElasticModel(checked, plan)
    model.problem = least_change(model)
    worths = model.worths(deadline)
    bottlenecks = []
    for worth in ranked(worths or []):
        saving = replace(worth, slope=worth.slope * unit)
        effect = (
            ": fully used"
            if math.isnan(saving.slope) or not saving.slope
            else f": each unit more saves {number(saving.slope)}"
        )
        message = f"{worth.phrase} ({number(worth.limit)}){effect}."
        bottlenecks.append(Bottleneck(**saving.marginal_value().model_dump(), message=message))
    return Explanation(
        basis=_BASIS, bottlenecks=bottlenecks, marginal_values=None, unmet_demand=[], complete=all_settled(worths)
    )
