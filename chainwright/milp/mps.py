"""A model as a free MPS file, with its sense and its constant."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from chainwright.milp.model import Model
from chainwright.milp.problem import Problem

_ROUNDING = 1e-6


def mps_lines(model: Model, problem: Problem, *, minimize: bool) -> Iterator[str]:
    """With `minimize`, the objective is minus the profit, and the file needs no OBJSENSE, which GLPK refuses.

    python-mip's writer loses sense and constant, and HiGHS's needs a named file, which a killed process leaves behind.
    """
    named = model.row_names()[: problem.row_count]
    rows = [*named, *(f"cut({cut + 1})" for cut in range(problem.row_count - len(named)))]
    columns = model.column_names()[: problem.column_count]
    sides = list(zip(rows, problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True))
    # A range can't be empty, so sides that cross take a row without entries that can't hold.
    sides += [(f"crossed.{row}", 1.0, 1.0) for row, lower, upper in sides if lower > upper]
    sign = -1.0 if minimize else 1.0
    # Without the word FREE, CBC takes a line with short names for the fixed format.
    yield "NAME chainwright FREE\n"
    if not minimize:
        yield "OBJSENSE\n MAX\n"
    yield "ROWS\n N Obj\n"
    yield from (f" {_row_type(lower, upper)} {row}\n" for row, lower, upper in sides)
    yield "COLUMNS\n"
    yield from _entries(problem, rows, columns, sign)
    # Readers disagree on the sign of an objective row's right-hand side, so the constant is a column fixed at 1.
    yield f" constant Obj {sign * problem.offset}\n"
    yield "RHS\n"
    for row, lower, upper in sides:
        if math.isfinite(side := upper if upper < math.inf else lower) and side:
            yield f" RHS {row} {side}\n"
    yield "RANGES\n"
    yield from (f" RANGE {row} {upper - lower}\n" for row, lower, upper in sides if 0 < upper - lower < math.inf)
    yield "BOUNDS\n"
    # GLPK refuses an integer column with a fractional bound.
    least = np.where(problem.integer, np.ceil(problem.lower - _ROUNDING), problem.lower)
    most = np.where(problem.integer, np.floor(problem.upper + _ROUNDING), problem.upper)
    yield from map(_bounds, columns, least.tolist(), most.tolist(), problem.integer.tolist())
    yield " FX BOUND constant 1\nENDATA\n"


def _row_type(lower: float, upper: float) -> str:
    if lower == upper:
        return "E"
    return "L" if upper < math.inf else "G" if lower > -math.inf else "N"


def _entries(problem: Problem, rows: list[str], columns: list[str], sign: float) -> Iterator[str]:
    matrix = problem.matrix.tocsc()
    matrix.sum_duplicates()
    starts, objective = matrix.indptr.tolist(), (sign * problem.profit).tolist()
    for whole, stretch in groupby(range(len(columns)), problem.integer.tolist().__getitem__):
        if whole:
            yield " MARKER 'MARKER' 'INTORG'\n"
        for column in stretch:
            name, own = columns[column], slice(starts[column], starts[column + 1])
            # A column exists only by its entries.
            if objective[column] or own.start == own.stop:
                yield f" {name} Obj {objective[column]}\n"
            for row, weight in zip(matrix.indices[own].tolist(), matrix.data[own].tolist(), strict=True):
                yield f" {name} {rows[row]} {weight}\n"
        if whole:
            yield " MARKER 'MARKER' 'INTEND'\n"


def _bounds(column: str, lower: float, upper: float, whole: bool) -> str:
    if lower == upper:
        return f" FX BOUND {column} {lower}\n"
    if (lower, upper) == (-math.inf, math.inf):
        return f" FR BOUND {column}\n"
    below = f" MI BOUND {column}\n" if lower == -math.inf else f" LO BOUND {column} {lower}\n" if lower else ""
    # Readers take an integer column with no upper bound for a binary one.
    above = f" UP BOUND {column} {upper}\n" if upper < math.inf else f" PL BOUND {column}\n" if whole else ""
    return below + above
