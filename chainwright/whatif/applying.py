"""Applies changes to a scenario."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from typing import Any

from chainwright.faults import Fault, InvalidInputError, quote, refuse, suggest
from chainwright.limits import Limits
from chainwright.solving.validation import kind_of
from chainwright.tables import read_tables
from chainwright.tables.rows import check_rows
from chainwright.tables.schema import ColumnSpec, Scenario, TableSpec, setting_specs, table_specs
from chainwright.whatif.changes import SETTINGS, Change, Rows, filled
from chainwright.whatif.keyed import KeyedTable, limit_rows


def apply_changes(
    scenario: Mapping[str, Any], changes: Iterable[Change], limits: Limits | None = None
) -> dict[str, Any]:
    """A copy of the scenario with the changes made in order, or `InvalidInputError`."""
    limits = limits or Limits.from_environment()
    read_tables(kind_of(scenario).scenario_type, scenario, limits)
    edited = edit(scenario, changes, limits)
    check_edited(edited, limits)
    return edited


def edit(scenario: Mapping[str, Any], changes: Iterable[Change], limits: Limits) -> dict[str, Any]:
    """A copy of a valid scenario with the changes made. Each change is checked, and the outcome is not."""
    draft = _Draft(kind_of(scenario).scenario_type, scenario, limits)
    for number, change in enumerate(changes, start=1):
        with _blaming(f"change {number}"):
            draft.apply(change)
    return draft.scenario


def check_edited(scenario: Mapping[str, Any], limits: Limits) -> None:
    with _blaming("the changed scenario"):
        read_tables(kind_of(scenario).scenario_type, scenario, limits)


@contextmanager
def _blaming(source: str) -> Iterator[None]:
    try:
        yield
    except InvalidInputError as error:
        raise InvalidInputError(fault.model_copy(update={"source": source}) for fault in error.faults) from None


def _known(change: Change, word: str, known: Iterable[str], noun: str) -> None:
    if word not in (known := list(known)):
        hint = suggest(word, known) or f" The choices are {', '.join(known)}."
        raise change.refusal(f"unknown_{noun.split()[-1]}", f"There is no {noun} {quote(word)}.{hint}")


def _checked(spec: TableSpec, row: dict[str, Any], only: str | None = None) -> dict[str, Any]:
    """The row, if its cells, or `only` one, have the types and ranges of their columns."""
    faults: list[Fault] = []
    check_rows(spec, [row], faults)
    refuse(fault.model_copy(update={"row": None}) for fault in faults if only in (None, fault.column))
    return row


class _Draft:
    def __init__(self, scenario_type: type[Scenario], scenario: Mapping[str, Any], limits: Limits) -> None:
        self._specs, self._settings, self._limits = table_specs(scenario_type), setting_specs(scenario_type), limits
        self.scenario = {
            name: list(map(filled, part)) if name in self._specs else part for name, part in filled(scenario).items()
        }

    def apply(self, change: Change) -> None:
        _known(change, change.table, [*self._specs, SETTINGS], "table")
        if change.table == SETTINGS:
            self._change_setting(change)
            return
        spec = self._specs[change.table]
        rows = self.scenario.setdefault(spec.name, [])
        if change.row is not None:
            self._add(change, spec, _checked(spec, filled(change.row)))
            return
        self._check(change, spec)
        if spec.shape != "keyed":
            self._change_rows(change, spec, rows)
        elif change.column is None:
            self._keyed(spec, filled(change.where)).remove(change)
        else:
            self._keyed(spec, filled(change.where)).update(change, change.column)

    def _names(self) -> dict[str, list[str]]:
        entities = (name for name, spec in self._specs.items() if spec.shape == "entities")
        return {name: [row["name"] for row in self.scenario.get(name, [])] for name in entities}

    def _keyed(self, spec: TableSpec, where: Mapping[str, Any]) -> KeyedTable:
        return KeyedTable(spec, self.scenario[spec.name], self._names(), where, self._limits)

    def _add(self, change: Change, spec: TableSpec, row: dict[str, Any]) -> None:
        keys = {key.name: row[key.name] for key in spec.keys if key.name in row}
        self._check(change.model_copy(update={"where": keys}), spec)
        if spec.shape == "keyed":
            self._keyed(spec, keys).add(row)
        else:
            self.scenario[spec.name].append(row)

    def _check(self, change: Change, spec: TableSpec) -> None:
        keys = [key.name for key in spec.keys]
        for column, name in change.where.items():
            _known(change, column, keys if spec.shape == "keyed" else spec.columns, "key column")
            entity = spec.name if column == "name" else spec.columns[column].entity
            if entity and name not in (None, "") and name not in (names := self._names()[entity]):
                message = f"{quote(name)} is not in {entity}.{suggest(str(name), names)}"
                raise change.refusal("unknown_name", message, column)
        if change.column is None:
            return
        numbers_only = change.op == "scale" or spec.shape in ("keyed", "options")
        choices = [column.name for column in spec.values] if numbers_only else spec.columns.keys() - {"name"}
        _known(change, change.column, sorted(choices), "value column")
        if change.op == "set" and change.value is None and spec.columns[change.column].required:
            raise change.refusal("missing_value", f"{change.column} is required. Use remove to take the rows away.")
        if change.value is not None:
            _checked(spec, {change.column: change.value}, only=change.column)

    def _change_setting(self, change: Change) -> None:
        if change.column is None or change.where:
            raise change.refusal("invalid_value", "A setting is set or scaled, with its name as the column.")
        choices = [name for name, spec in self._settings.items() if change.op == "set" or spec.type is not str]
        _known(change, change.column, (name for name in choices if name != "kind"), "setting")
        if isinstance(change.value, str) and self._settings[change.column].type is not str:
            raise change.refusal("wrong_type", f"{change.column} must be a number, not {quote(change.value)}.")
        _update([self.scenario], change, self._settings[change.column])

    def _change_rows(self, change: Change, spec: TableSpec, rows: Rows) -> None:
        """In these tables each row stands for itself."""
        where = {column: cell if cell != "" else None for column, cell in change.where.items()}
        if spec.shape == "options":
            where = filled(where)
            rows[:] = self._split(spec, rows, where)
        chosen = [row for row in rows if all(row.get(column) == cell for column, cell in where.items())]
        if not chosen:
            raise change.no_match("no row matches.")
        if change.column is not None:
            _update(chosen, change, spec.columns[change.column])
        else:
            self._remove(spec, chosen)

    def _split(self, spec: TableSpec, rows: Rows, where: Mapping[str, Any]) -> Rows:
        """The rows of options, with a row for each name in place of one that covers more than the change does."""
        names, split = self._names(), Rows()
        for row in rows:
            touched = all(row.get(column, cell) == cell for column, cell in where.items())
            blank = {
                key.name: names[key.entity or ""] for key in spec.keys if touched and key.name in where.keys() - row
            }
            limit_rows(spec, len(split) + math.prod(map(len, blank.values())), self._limits)
            split += [dict(zip(blank, cell, strict=True)) | row for cell in product(*blank.values())]
        return split

    def _remove(self, spec: TableSpec, rows: Rows) -> None:
        """Remove rows and, with a thing, all that is said about it."""
        gone = set(map(id, rows))
        self.scenario[spec.name][:] = [row for row in self.scenario[spec.name] if id(row) not in gone]
        if spec.shape != "entities":
            return
        names = {row["name"] for row in rows}
        for other in self._specs.values():
            # A line can't do without its site. What to put for its initial product is for the planner to say.
            keys = [
                key.name
                for key in other.keys
                if key.entity == spec.name and (key.required or other.shape != "entities")
            ]
            about = [row for row in self.scenario.get(other.name, []) if any(row.get(key) in names for key in keys)]
            if about:
                self._remove(other, about)
                if other.shape == "keyed" and any(column.required for column in other.values):
                    self._keyed(other, {}).drop_idle_rows()


def _update(rows: Rows, change: Change, column: ColumnSpec) -> None:
    values = [change.applied_to(row.get(column.name, column.default)) for row in rows]
    if change.op == "scale" and all(value is None for value in values):
        raise change.no_match(f"{column.name} is blank.")
    for row, value in zip(rows, values, strict=True):
        if value is None:
            row.pop(column.name, None)
        else:
            row[column.name] = value
