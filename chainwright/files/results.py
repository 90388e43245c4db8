"""Writes a result as a workbook or CSV files."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from chainwright.faults import Fault, InvalidInputError
from chainwright.files.output import OutputTable, csv_zip_bytes, save, workbook_bytes
from chainwright.result import Explanation
from chainwright.solving.validation import kind_of

_KEYS = "keys"


def write_result(result: Mapping[str, Any], path: str | Path) -> None:
    """Write .json, .xlsx, .zip, or a folder of CSV files."""
    save(Path(path), result, lambda: _tables(result))


def result_workbook(result: Mapping[str, Any]) -> bytes:
    return workbook_bytes(_tables(result))


def result_csv_zip(result: Mapping[str, Any]) -> bytes:
    return csv_zip_bytes(_tables(result))


def checked_result(document: Mapping[str, Any]) -> dict[str, Any]:
    """A result that comes from a file, or `InvalidInputError`."""
    try:
        return kind_of(document).result_type.model_validate(document).model_dump(mode="json")
    except ValidationError as failure:
        error = failure.errors()[0]
        message = (
            f"This is not a result as `solve --json` prints one. {'.'.join(map(str, error['loc']))}: {error['msg']}."
        )
        raise InvalidInputError([Fault(code="not_a_result", message=message)]) from None


def _tables(result: Mapping[str, Any]) -> list[OutputTable]:
    """The summary, the breakdown, the plan's tables, and then whichever other lists have rows."""
    kind = kind_of(result)
    plan, explanation = result.get("plan"), result.get("explanation") or {}
    summary = {name: part for name, part in result.items() if not isinstance(part, list | dict)}
    summary = {name: part for name, part in summary.items() if name not in ("plan", "audit", "explanation")}
    summary |= {f"audit_{name}": part for name, part in (result.get("audit") or {}).items()}
    summary |= {"marginal_values_basis": explanation["basis"]} if explanation else {}
    summary |= {"bottlenecks_complete": explanation["complete"]} if explanation.get("complete") is not None else {}
    rows = [{"field": name, "value": part} for name, part in summary.items()]
    breakdown, *others = _lists(kind.result_type, result, keep_empty=False)
    return [
        OutputTable("summary", {"field": "", "value": ""}, rows),
        breakdown,
        *_lists(kind.plan_type, plan or {}, keep_empty=plan is not None),
        *_lists(Explanation, explanation, keep_empty=False),
        *others,
    ]


def _lists(model: type[BaseModel], document: Mapping[str, Any], *, keep_empty: bool) -> Iterator[OutputTable]:
    """A table for each list of records in `model`, with a column for each of a record's `keys`."""
    for name, field in model.model_fields.items():
        forms = (field.annotation, *get_args(field.annotation))
        for (record,) in (get_args(form) for form in forms if get_origin(form) is list):
            rows = document.get(name) or []
            notes: dict[str, str] = {}
            for column, about in record.model_fields.items():
                keys = (key for row in rows for key in row[_KEYS])
                notes |= dict.fromkeys(keys, "") if column == _KEYS else {column: about.description or ""}
            flat = [row.get(_KEYS, {}) | row for row in rows]
            yield OutputTable(name, notes, flat, absent=not rows and not keep_empty)
