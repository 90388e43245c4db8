"""Turns what a key column says into the names that are declared."""

from collections.abc import Mapping

from chainwright.faults import listing, quote
from chainwright.files.entries import Entry
from chainwright.files.horizon import OUTSIDE, Horizon
from chainwright.files.log import Log
from chainwright.files.names import EVERY, AmbiguousNameError, Names
from chainwright.files.reading import Reading, option
from chainwright.tables.rows import UNREADABLE
from chainwright.tables.schema import TableSpec


def look_up_keys(
    spec: TableSpec, entries: list[Entry], names: Mapping[str, Names], reading: Reading, log: Log
) -> list[Entry]:
    """Returns the entries that stay. A name that is simply unknown is left for validation to refuse."""
    for key in spec.keys:
        entries = _Column(spec.name, key.name, entries, reading, log).look_up(names[key.entity or ""])
    return entries


class _Column:
    def __init__(self, table: str, key: str, entries: list[Entry], reading: Reading, log: Log) -> None:
        self._table, self._key, self._entries, self._reading, self._log = table, key, entries, reading, log
        self._firsts: dict[str, Entry] = {}
        for entry in entries:
            if isinstance(name := entry.row.get(key), str):
                self._firsts.setdefault(name, entry)

    def look_up(self, names: Names) -> list[Entry]:
        try:
            spellings = names.respell(self._firsts)
            strangers = self._firsts.keys() - names.declared.keys() - spellings.keys() - {*EVERY}
            placed = names.place(self._firsts) if strangers and isinstance(names, Horizon) else {}
        except AmbiguousNameError as error:
            self._log.error("ambiguous_value", str(error), self._place(error.written), self._table, self._key)
            return self._rewrite(dict.fromkeys(self._firsts, UNREADABLE))
        # A column keeps to one order of day and month, and all of its dates tell that better than the declared ones.
        placed = {
            it: period for it, period in placed.items() if period != spellings.get(it) and (period or it in strangers)
        }
        spellings = {written: name for written, name in spellings.items() if written not in placed}
        self._tell_spellings(spellings, names)
        blanks = {mark: None for mark in EVERY if mark in self._firsts and mark not in names.declared}
        inside = {written: period for written, period in placed.items() if period != OUTSIDE}
        outside = [written for written in self._firsts if placed.get(written) == OUTSIDE]
        return self._rewrite({**spellings, **blanks, **self._into_periods(inside), **self._skip(outside)})

    def _place(self, written: str) -> str:
        return self._firsts[written].line.place(self._key)

    def _tell_spellings(self, spellings: Mapping[str, str], names: Names) -> None:
        """Of codes, their own table has told already."""
        if written := next((name for name in self._firsts if name in spellings and name not in names.codes), None):
            message = f"{quote(written)} was read as {quote(spellings[written])}, and the rest of its column likewise."
            self._log.warn("assumed_name", message, self._place(written), self._table, self._key)

    def _into_periods(self, inside: Mapping[str, str]) -> Mapping[str, object]:
        if not inside:
            return {}
        first = next(name for name in self._firsts if name in inside)
        if not self._reading.dates_to_periods:
            way_out = f"To put each date into its period, set {option('dates_to_periods')}."
            return self._refuse(first, list(inside), f"but falls in {quote(inside[first])}", way_out)
        for entry in self._entries:
            entry.was_dated |= entry.row.get(self._key) in inside
        message = f"{quote(first)} was put into {quote(inside[first])}, and each other date into its period."
        self._log.warn("assumed_name", message, self._place(first), self._table, self._key)
        return inside

    def _skip(self, outside: list[str]) -> Mapping[str, object]:
        if not outside:
            return {}
        if not self._reading.skip_outside_horizon:
            way_out = f"Correct it, add it to periods, or have it skipped with {option('skip_outside_horizon')}."
            return self._refuse(outside[0], outside, "and is outside the horizon", way_out)
        skipped = set(outside)
        self._entries = [entry for entry in self._entries if entry.row.get(self._key) not in skipped]
        message = f"What is outside the horizon was skipped: {listing(map(quote, outside), len(outside))}."
        self._log.warn("skipped_period", message, self._place(outside[0]), self._table, self._key)
        return {}

    def _refuse(self, first: str, written: list[str], why: str, way_out: str) -> Mapping[str, object]:
        others = [quote(name) for name in written if name != first]
        likewise = f" The same goes for {listing(others, len(others))}." if others else ""
        code = "unknown_column" if self._firsts[first].line.heading else "unknown_name"
        message = f"The {self._key} {quote(first)} is not in periods, {why}. {way_out}{likewise}"
        self._log.error(code, message, self._place(first), self._table, self._key)
        return dict.fromkeys(written, UNREADABLE)

    def _rewrite(self, changes: Mapping[str, object]) -> list[Entry]:
        """None makes a key blank."""
        for entry in self._entries if changes else ():
            if (name := entry.row.get(self._key, "")) in changes:
                entry.row[self._key] = changes[name]
                if changes[name] is None:
                    del entry.row[self._key]
        return self._entries
