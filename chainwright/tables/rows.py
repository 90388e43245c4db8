"""Checks each row by itself: its columns, their types and their ranges."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from chainwright.faults import MORE_FAULTS, MOST_FAULTS, Causes, Fault, InvalidInputError, quote, suggest
from chainwright.tables.schema import TableSpec, rows_adapter

Values = Mapping[str, Any]
UNREADABLE = math.nan
"""Stands for a refused value, so that the checks across rows still run and do not report it again."""

# Pydantic collects every error of a list; in chunks, a million bad rows cost no more than the first few thousand.
_CHUNK = 1000
_MOST_ERRORS = 50_000
_PHRASES = {
    "finite_number": ("not_finite", "must be a finite number"),
    "float_type": ("wrong_type", "must be a number"),
    "int_type": ("wrong_type", "must be a whole number"),
    "bool_type": ("wrong_type", "must be true or false"),
    "bool_parsing": ("invalid_value", "must be true or false"),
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
        message = f"{column} is blank. Fill it in, or remove the row." if row else message
    elif error["type"] == "value_error":
        code, message = "invalid_value", f"{column or 'It'} is not valid: {error['ctx']['error']}."
    else:
        cause = "finite_number" if isinstance(found, float) and not math.isfinite(found) else error["type"]
        code, phrase = _PHRASES.get(cause, ("invalid_value", "is not valid"))
        message = f"{column or 'It'} {phrase.format(**error.get('ctx', {}))}, not {quote(found)}."
    return Fault(code=code, message=message, table=table, row=row, column=column)


def row_place(table: str, row: int) -> str:
    """How a message names a row other than its own. A reader of files puts the row's place in its sheet instead."""
    return f"row {row} of {table}"


def check_rows(spec: TableSpec, rows: Sequence[Any], faults: list[Fault]) -> list[Values]:
    """The rows' values, with `UNREADABLE` for each that is refused. Raises if the faults are too many to go on."""
    checked: list[Values] = []
    causes, errors = Causes(), 0
    for start in range(0, len(rows), _CHUNK):
        if len(faults) + len(causes) >= MOST_FAULTS or errors >= _MOST_ERRORS:
            raise InvalidInputError([*faults, *causes, MORE_FAULTS])
        chunk = rows[start : start + _CHUNK]
        try:
            checked += [row.__dict__ for row in rows_adapter(spec.row_type).validate_python(chunk)]
        except ValidationError as failure:
            errors += failure.error_count()
            checked += _salvage(spec, chunk, start, failure, causes)
    faults += causes
    return checked


def _salvage(
    spec: TableSpec, chunk: Sequence[Any], start: int, failure: ValidationError, causes: Causes
) -> list[dict[str, Any]]:
    rows = [
        {column: row.get(column) if isinstance(row, dict) else UNREADABLE for column in spec.columns} for row in chunk
    ]
    for error in failure.errors(include_url=False):
        position, column = int(error["loc"][0]), error["loc"][-1]
        unknown, row = error["type"] == "extra_forbidden", start + position + 1
        cause = (error["type"], error["loc"][1:], None if unknown else quote(error["input"]))
        if not causes.recurs(cause, row_place(spec.name, row)):
            causes.add(cause, describe(error, list(spec.columns), "column", table=spec.name, row=row))
        if len(causes) >= MOST_FAULTS:
            break
        if unknown:
            # The misspelt column may be any of those that the row leaves blank.
            rows[position] = {name: UNREADABLE if cell is None else cell for name, cell in rows[position].items()}
        elif isinstance(column, str) and column in spec.columns:
            rows[position][column] = UNREADABLE
    return rows
