"""Checks each row by itself: its columns, their types and their ranges."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from chainwright.faults import MOST_FAULTS, Fault, quote, suggest
from chainwright.tables.schema import TableSpec, rows_adapter

Values = Mapping[str, Any]
UNREADABLE = math.nan
"""Stands for a refused value, so that the checks across rows still run and do not report it again."""

# Pydantic collects every error of a list; in chunks, a million bad rows cost no more than a thousand.
_CHUNK = 1000
_PHRASES = {
    "finite_number": ("not_finite", "must be a finite number"),
    "float_type": ("wrong_type", "must be a number"),
    "int_type": ("wrong_type", "must be a whole number"),
    "bool_type": ("wrong_type", "must be true or false"),
    "string_type": ("wrong_type", "must be text"),
    "string_unicode": ("wrong_type", "must be valid Unicode text"),
    "model_type": ("wrong_type", "must be an object of columns"),
    "literal_error": ("unknown_choice", "must be {expected}"),
    "greater_than": ("out_of_range", "must be above {gt:g}"),
    "greater_than_equal": ("out_of_range", "must be at least {ge:g}"),
    "less_than": ("out_of_range", "must be below {lt:g}"),
    "less_than_equal": ("out_of_range", "must be at most {le:g}"),
}


def describe(
    error: ErrorDetails, known: Sequence[str], noun: str, *, table: str | None = None, row: int | None = None
) -> Fault:
    """A Pydantic error in the planner's words. `noun` says what the `known` fields are, such as "column"."""
    last = error["loc"][-1] if error["loc"] else None
    column = last[:200] if isinstance(last, str) else None
    found = error["input"]
    if error["type"] == "extra_forbidden":
        code = f"unknown_{noun.split()[0]}"
        message = f"There is no {noun} {quote(column)}.{suggest(column or '', known)}"
    elif error["type"] in ("missing", "string_too_short") or (found is None and column):
        code, message = "missing_value", f"{column} is required."
    else:
        cause = "finite_number" if isinstance(found, float) and not math.isfinite(found) else error["type"]
        code, phrase = _PHRASES.get(cause, ("invalid_value", "is not valid"))
        message = f"{column or 'It'} {phrase.format(**error.get('ctx', {}))}, not {quote(found)}."
    return Fault(code=code, message=message, table=table, row=row, column=column)


def check_rows(spec: TableSpec, rows: Sequence[Any], faults: list[Fault]) -> list[Values]:
    """The rows' values, with `UNREADABLE` for each that is refused. Gives up once `faults` is full."""
    checked: list[Values] = []
    for start in range(0, len(rows), _CHUNK):
        if len(faults) >= MOST_FAULTS:
            break
        chunk = rows[start : start + _CHUNK]
        try:
            checked += [row.__dict__ for row in rows_adapter(spec.row_type).validate_python(chunk)]
        except ValidationError as failure:
            checked += _salvage(spec, chunk, start, failure, faults)
    return checked


def _salvage(
    spec: TableSpec, chunk: Sequence[Any], start: int, failure: ValidationError, faults: list[Fault]
) -> list[dict[str, Any]]:
    rows = [
        {column: row.get(column) if isinstance(row, dict) else UNREADABLE for column in spec.columns} for row in chunk
    ]
    for error in failure.errors(include_url=False)[:MOST_FAULTS]:
        position = int(error["loc"][0])
        fault = describe(error, list(spec.columns), "column", table=spec.name, row=start + position + 1)
        faults.append(fault)
        if fault.column in spec.columns:
            rows[position][fault.column] = UNREADABLE
        elif fault.code == "unknown_column":
            # The misspelt column may be any of those that the row leaves blank.
            rows[position] = {name: UNREADABLE if cell is None else cell for name, cell in rows[position].items()}
    return rows
