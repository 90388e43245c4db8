"""A table's rows while they are read, and the steps that take in several at once."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from chainwright.files.layouts.lines import Line
from chainwright.files.log import Log
from chainwright.files.numbers import plain
from chainwright.files.reading import Reading, option
from chainwright.files.vocabulary import QUANTITIES
from chainwright.tables.rows import UNREADABLE
from chainwright.tables.schema import TableSpec


@dataclass(slots=True, eq=False)
class Entry:
    """A row of the scenario, and the line that it comes from."""

    line: Line
    row: dict[str, Any]
    was_dated: bool = False
    """Whether its period is one that its date was put into."""
    repeats: "Entry | None" = None
    """An earlier entry with the same keys."""


def is_self_pair(row: dict[str, Any]) -> bool:
    """Whether a row is on the diagonal of a matrix."""
    return any(key.startswith("from_") and name == row.get(f"to_{key[5:]}") for key, name in row.items())


def drop_idle_prices(spec: TableSpec, entries: list[Entry], log: Log) -> list[Entry]:
    """A price may stand over a blank quantity, or in a price list for what nobody orders. It then makes no row."""
    keys = [key.name for key in spec.keys]
    for column in (column.name for column in spec.values if column.required and column.name in QUANTITIES):
        lacking = [
            it for it in entries if (it.line.is_wide or it.line.is_partial) and it.row.keys().isdisjoint(QUANTITIES)
        ]
        givers = [entry.row for entry in entries if column in entry.row] if lacking else []
        overlaps = _Overlaps(keys, givers)
        idle = {entry: None for entry in lacking if givers and not overlaps.any(entry.row)}
        for line in (entry.line for entry in idle if not entry.line.is_wide):
            message = f"No {column} is given for this row's keys, so it was skipped."
            log.warn("skipped_row", message, line.place(None), spec.name)
        entries = [entry for entry in entries if entry not in idle]
    return entries


class _Overlaps:
    """Finds whether a row covers a combination that any of some other rows covers."""

    def __init__(self, keys: list[str], rows: Iterable[dict[str, Any]]) -> None:
        self._by_pattern: dict[tuple[str, ...], list[dict[str, Any]]] = defaultdict(list)
        self._names: dict[tuple[tuple[str, ...], tuple[str, ...]], set[tuple[str, ...]]] = {}
        for row in rows:
            self._by_pattern[tuple(key for key in keys if row.get(key, UNREADABLE) is not UNREADABLE)].append(row)

    def any(self, row: dict[str, Any]) -> bool:
        for pattern, others in self._by_pattern.items():
            shared = tuple(key for key in pattern if key in row)
            if (pattern, shared) not in self._names:
                self._names[pattern, shared] = {tuple(other[key] for key in shared) for other in others}
            if tuple(row[key] for key in shared) in self._names[pattern, shared]:
                return True
        return False


def settle_repeats(spec: TableSpec, entries: list[Entry], reading: Reading, log: Log) -> list[Entry]:
    """Rows with the same keys are one row to us, and several order lines to an ERP system."""
    quantities = [column.name for column in spec.values if column.name in QUANTITIES]
    if spec.shape != "keyed" or not quantities:
        return entries
    keys, kept = [key.name for key in spec.keys], []
    firsts: dict[tuple[Any, ...], Entry] = {}
    for entry in entries:
        names = tuple([entry.row.get(key) for key in keys])
        for column in quantities:
            if column in entry.row and UNREADABLE not in (*names, entry.row[column]):
                first = firsts.setdefault((column, *names), entry)
                if first is not entry:
                    entry.repeats = first
                    _settle(spec, entry, first, column, reading, log)
        # What is left of a row that was added to another stays if it says more, or disagrees.
        if not (
            entry.repeats and entry.row.keys().isdisjoint(quantities) and entry.row.items() <= entry.repeats.row.items()
        ):
            kept.append(entry)
    return kept


def _settle(spec: TableSpec, entry: Entry, first: Entry, column: str, reading: Reading, log: Log) -> None:
    place, number, other = entry.line.place(column), entry.row[column], beside(first.line, entry.line, column)
    asked = reading.add_up_repeats
    if asked or (asked is None and (entry.was_dated or first.was_dated)):
        first.row[column] = plain(float(Decimal(repr(first.row[column])) + Decimal(repr(entry.row.pop(column)))))
        message = f"This {column} was added to that of {other}, which has the same keys."
        log.warn("added_up", message, place, spec.name, column, cause="repeat")
    elif asked is None and number and number == first.row[column]:
        message = (
            f"This row has the same keys and number as {other}, so the two were read as {number:.15g}, not "
            f"{2 * number:.15g}. If they are separate lines, set {option('add_up_repeats')}. If not, remove one."
        )
        log.warn("repeated_row", message, place, spec.name, column, cause="repeat")


def beside(line: Line, here: Line | None, column: str | None = None) -> str:
    """The place of a line, as a message about another says it."""
    place = line.place(column if line.is_wide else None)
    return place.rpartition(", ")[2] if here and here.sheet is line.sheet else place
