"""From a JSON object to indexed tables, with every fault found in one pass."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from pydantic import ValidationError

from chainwright.arrays import Ints
from chainwright.faults import MOST_FAULTS, Causes, Fault, InvalidInputError, over_limit, quote, refuse, suggest
from chainwright.limits import Limits
from chainwright.tables.indexed import Entities, Records
from chainwright.tables.keyed import Column, Keyed, fill_blanks
from chainwright.tables.overrides import faults_between_rows, out_of_order
from chainwright.tables.regions import BLANK, UNKNOWN
from chainwright.tables.rows import Values, check_rows, describe, row_place
from chainwright.tables.schema import ColumnSpec, Scenario, TableSpec, setting_specs, table_specs
from chainwright.tables.whole import Tables

# Combinations are numbered in 64 bits.
_MOST_NUMBERED = 2**62


def read_tables(scenario_type: type[Scenario], document: Mapping[str, Any], limits: Limits) -> Tables:
    """Apply the rules common to all kinds, or raise `InvalidInputError`."""
    specs = table_specs(scenario_type)
    faults: list[Fault] = []
    settings = _read_settings(scenario_type, document, limits, faults)
    raw = {name: _rows_of(name, document, faults) for name in specs}
    cells = _count_cells(specs, raw, limits)
    rows = {name: check_rows(spec, raw[name], faults) for name, spec in specs.items()}
    if len(faults) >= MOST_FAULTS:
        raise InvalidInputError(faults)

    entities: dict[str, Entities] = {}
    records: dict[str, Records] = {}
    keyed: dict[str, Keyed] = {}
    for name, spec in specs.items():
        if spec.shape == "entities":
            entities[name] = Entities(*_by_row(spec, rows[name]))
            faults.extend(islice(_bad_names(entities[name], limits), MOST_FAULTS))
        elif spec.shape == "records":
            records[name] = Records(*_by_row(spec, rows[name]))
    strangers = Causes()
    for name, spec in specs.items():
        keys = {key.name: _look_up(name, key, rows[name], entities, strangers) for key in spec.keys}
        if spec.shape in ("entities", "records"):
            listed = entities[name] if spec.shape == "entities" else records[name]
            listed._refers.update({key.name: (key.entity or "", keys[key.name]) for key in spec.keys})
            faults.extend(fault for column in spec.values for fault in out_of_order(spec, column, listed))
        else:
            axes = {key.name: entities[key.entity or ""] for key in spec.keys}
            columns = {column.name: _column(column, rows[name]) for column in spec.values}
            keyed[name] = Keyed(spec, axes, np.column_stack(list(keys.values())), columns, limits)
            faults.extend(faults_between_rows(keyed[name]))

    order = {name: position for position, name in enumerate(specs)}
    refuse(sorted([*strangers, *faults], key=lambda fault: (order.get(fault.table or "", -1), fault.row or 0)))
    used = frozenset(_used(scenario_type, settings, rows))
    return Tables(settings, entities, keyed, records, used, rows=sum(map(len, rows.values())), cells=cells)


def _used(
    scenario_type: type[Scenario], settings: Mapping[str, Any], rows: Mapping[str, list[Values]]
) -> Iterator[str]:
    for name, setting in settings.items():
        if name not in Scenario.model_fields and setting != scenario_type.model_fields[name].default:
            yield name
    for name, spec in table_specs(scenario_type).items():
        if rows[name] and spec.shape != "entities":
            yield name
        for column in spec.meaningful:
            if any(row[column.name] not in (None, "", column.default) for row in rows[name]):
                yield f"{name}.{column.name}"


def _read_settings(
    scenario_type: type[Scenario], document: Mapping[str, Any], limits: Limits, faults: list[Fault]
) -> dict[str, Any]:
    tables, known = table_specs(scenario_type), setting_specs(scenario_type)
    for name in islice((name for name in document if name not in tables and name not in known), MOST_FAULTS):
        message = f"There is no table or setting {quote(name)}.{suggest(str(name), scenario_type.model_fields)}"
        faults.append(Fault(code="unknown_table", message=message, table=quote(name).strip("'")))
    given = {name: document[name] for name in known if document.get(name) is not None}
    try:
        scenario = scenario_type.model_validate(given)
    except ValidationError as failure:
        faults.extend(describe(error, list(known), "setting") for error in failure.errors(include_url=False))
        return {}
    if fault := _bad_name(scenario.name or "", limits):
        faults.append(fault.model_copy(update={"column": "name"}))
    return {name: getattr(scenario, name) for name in known}


def _rows_of(table: str, document: Mapping[str, Any], faults: list[Fault]) -> list[Any]:
    rows = document.get(table)
    if rows is not None and not isinstance(rows, list):
        faults.append(Fault(code="wrong_type", message=f"A table is a list of rows, not {quote(rows)}.", table=table))
    return rows if isinstance(rows, list) else []


def _count_cells(specs: Mapping[str, TableSpec], raw: Mapping[str, list[Any]], limits: Limits) -> int:
    """The cells that blank keys stand for. Only rows are stored, so only they are limited here."""
    total = sum(map(len, raw.values()))
    if total > limits.max_cells:
        raise InvalidInputError([over_limit("Rows", total, "max_cells", limits.max_cells)])
    for name, spec in specs.items():
        if spec.shape in ("keyed", "options") and raw[name]:
            sizes = {key.name: len(raw[key.entity or ""]) for key in spec.keys}
            blanks = Counter(
                tuple([size for key, size in sizes.items() if not row.get(key)])
                for row in raw[name]
                if isinstance(row, dict)
            )
            covered = sum(count * math.prod(blank) for blank, count in blanks.items())
            box = math.prod(sizes.values())
            total += max(0, (min(covered, box) if spec.shape == "keyed" else covered) - len(raw[name]))
            if box > _MOST_NUMBERED:
                what = "Possible combinations of keys"
                raise InvalidInputError(
                    [over_limit(what, box, "max_combinations", limits.max_combinations, table=name)]
                )
    return total


def _column(spec: ColumnSpec, rows: Sequence[Values]) -> Column:
    cells = [row[spec.name] for row in rows]
    return Column(np.array([cell is not None for cell in cells], dtype=bool), np.array(cells, dtype=float))


def _by_row(spec: TableSpec, rows: Sequence[Values]) -> tuple[Any, ...]:
    """The fields of `Records`."""
    positions = np.arange(len(rows))
    values, sources = {}, {None: positions} | {column.name: positions for column in spec.values}
    for column in spec.values:
        read = _column(column, rows)
        values[column.name] = fill_blanks(column, read.given, read.numbers)
        values[column.name].flags.writeable = False
        sources[column.name] = np.where(read.given, positions, -1)
    text = {
        name: [word if isinstance(word := row[name], str) else None for row in rows]
        for name, column in spec.columns.items()
        if column.type is str
    }
    return spec.name, np.ones(len(rows), dtype=bool), values, sources, text


def _bad_name(name: str, limits: Limits) -> Fault | None:
    if len(name) > limits.max_name_length:
        return over_limit("Characters in this name", len(name), "max_name_length", limits.max_name_length)
    if not name.isprintable() and any(letter == "\0" or "\ud800" <= letter <= "\udfff" for letter in name):
        return Fault(code="invalid_value", message=f"{quote(name)} holds a character that is not text.")
    return None


def _bad_names(table: Entities, limits: Limits) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for row, name in enumerate(table.names, start=1):
        fault = _bad_name(name, limits)
        if name and first.setdefault(name, row) != row:
            message = f"{quote(name)} is already declared in {row_place(table.name, first[name])}. Keep one."
            fault = Fault(code="duplicate_name", message=message)
        if fault:
            yield fault.model_copy(update={"table": table.name, "row": row, "column": "name"})


def _look_up(
    table: str, key: ColumnSpec, rows: Sequence[Values], entities: Mapping[str, Entities], strangers: Causes
) -> Ints:
    target = entities[key.entity or ""]
    index: dict[str | None, int] = {None: BLANK}
    index.update(target.index)
    index[""] = UNKNOWN if key.required else BLANK
    positions = np.array([index.get(row[key.name], UNKNOWN) for row in rows], dtype=np.int64)
    for row in np.flatnonzero(positions == UNKNOWN).tolist():
        if len(strangers) >= MOST_FAULTS:
            break
        name = rows[row][key.name]
        cause = (target.name, name if len(target) else None)
        if isinstance(name, str) and not strangers.recurs(cause, row_place(table, row + 1)):
            hint = suggest(name, target.names) or " Add it there, or correct it here."
            message = f"{quote(name)} is not in {target.name}.{hint if len(target) else ' That table has no rows.'}"
            strangers.add(cause, Fault(code="unknown_name", message=message, table=table, row=row + 1, column=key.name))
    return positions
