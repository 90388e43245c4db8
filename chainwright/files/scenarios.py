"""Writes scenarios and templates."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from chainwright.files.labels import is_total
from chainwright.files.names import EVERY
from chainwright.files.output import OutputTable, json_bytes, save, workbook_bytes
from chainwright.files.reading import NOTES, NOTES_HEADER, SETTINGS
from chainwright.files.sheet import tidy
from chainwright.limits import Limits
from chainwright.solving.validation import kind_of
from chainwright.tables import Entities, read_tables
from chainwright.tables.schema import ColumnSpec, TableSpec, setting_specs, table_specs

Row = dict[str, Any]
_RULES = (
    "Each sheet is a table, and each heading has a note. Replace the example's rows with your own.",
    "A blank key, or *, means every one: a row with no period holds in each period.",
    "The row that gives more keys wins, column by column. What no row covers does not exist.",
    "Units are your own, and must agree across tables.",
    "This sheet is skipped, as is any sheet or column whose name starts with #.",
)


def write_scenario(scenario: Mapping[str, Any], path: str | Path) -> None:
    """Write .json, .xlsx, .zip, or a folder of CSV files. What could not be read back the same is refused."""
    save(Path(path), scenario, lambda: _tables(scenario))


def template_workbook(kind: str) -> bytes:
    """Every table of a kind, with a note on each column, filled with its smallest example."""
    found = kind_of({"kind": kind})
    specs, own = table_specs(found.scenario_type), setting_specs(found.scenario_type)
    example = min(found.examples().values(), key=lambda scenario: len(json_bytes(scenario)))
    defaults = {name: spec.default for name, spec in own.items() if spec.default is not None}
    given, *tables = _tables({name: [] for name in specs} | defaults | example)
    tables = [
        replace(table, choices={key.name: key.entity or "" for key in specs[table.name].keys}) for table in tables
    ]
    guide = [{"table": found.title, "note": found.question}, *({"note": rule} for rule in _RULES)]
    guide += [{"table": given.name, "column": name, "note": spec.description} for name, spec in own.items()]
    for name, spec in specs.items():
        guide.append({"table": name, "note": spec.description})
        guide += [{"table": name, "column": column, "note": _note(about)} for column, about in spec.columns.items()]
    return workbook_bytes([OutputTable(NOTES, dict.fromkeys(NOTES_HEADER, ""), guide), given, *tables])


def _note(column: ColumnSpec) -> str:
    named = f" A name from the sheet {column.entity}." if column.entity else ""
    return f"{'Required. ' if column.required else ''}{column.description}{named}"


def _tables(scenario: Mapping[str, Any]) -> list[OutputTable]:
    scenario_type = kind_of(scenario).scenario_type
    declared = read_tables(scenario_type, scenario, Limits.from_environment()).entities
    given = {name: scenario[name] for name in setting_specs(scenario_type) if scenario.get(name) is not None}
    names = [given.get("name", ""), *(name for table in declared.values() for name in table.names)]
    if any(name != tidy(name) or is_total(name) or name == "```" for name in names):
        given["exact_names"] = "true"
    tables = [_table(SETTINGS, [{"setting": name, "value": value} for name, value in given.items()])]
    for name, spec in table_specs(scenario_type).items():
        rows = scenario.get(name)
        shown = _with_stars(spec, rows or [], declared) if spec.shape in ("keyed", "options") else rows or []
        tables.append(replace(_table(spec, shown), absent=rows is None))
    return tables


def _with_stars(spec: TableSpec, rows: list[Row], declared: Mapping[str, Entities]) -> list[Row]:
    """A blank key is made visible under a name, where it could pass for "as above", and in a row without keys."""
    marks = {key.name: [mark for mark in EVERY if mark not in declared[key.entity or ""].index] for key in spec.keys}
    stars = {key: free[0] for key, free in marks.items() if free}
    named: dict[str, str] = {}
    starred = []
    for row in rows:
        given = {key: name for key in marks if (name := row.get(key))}
        named |= {key: stars[key] for key in given if key in stars}
        starred.append(row | (named or ({} if given else dict(list(stars.items())[:1]))) | given)
    return starred


def _table(spec: TableSpec, rows: list[Row]) -> OutputTable:
    notes = {name: _note(column) for name, column in spec.columns.items()}
    text_columns = [name for name, column in spec.columns.items() if name == "name" or column.entity]
    return OutputTable(spec.name, notes, rows, text_columns=text_columns)
