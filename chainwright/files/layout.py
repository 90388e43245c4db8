"""Finds a table in a sheet: its header, and what each heading stands for."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice

from chainwright.faults import quote, suggest
from chainwright.files.names import AmbiguousNameError, Names
from chainwright.files.numbers import readings
from chainwright.files.sheet import Cell, Log, Sheet, text_of, tidy, word_of
from chainwright.tables.schema import TableSpec

_ROWS_ABOVE_HEADER = 50
_REMARKS = re.compile(r"#.*|(note|comment|remark|description|total)s?(_.*)?", re.DOTALL)
_UNIT = re.compile(r"([^(\[%]*)(?:[(\[](.*)[)\]]|(%))", re.DOTALL)


def split_unit(heading: str) -> tuple[str, str]:
    """`cost` and `USD` for "Cost (USD)"."""
    parts = _UNIT.fullmatch(tidy(heading[:300]).rstrip("* "))
    if not parts:
        return word_of(heading), ""
    unit = (parts[2] or parts[3] or "").strip()
    return word_of(parts[1]), "%" if re.search(r"%|per ?cent", unit, re.IGNORECASE) else unit


def is_misspelt(word: str, known: Collection[str]) -> bool:
    """Whether a word is close to a known one, or a part or an extension of it."""
    return bool(get_close_matches(word, known, cutoff=0.75)) or any(
        len(word) >= 3 and (name.startswith(word) or word in name.split("_") or f"_{name}_" in f"_{word}_")
        for name in known
    )


def find_header(sheet: Sheet, spec: TableSpec) -> int | None:
    """The first of the top rows that name the most columns."""
    words = {
        row: {split_unit(text_of(cell))[0] for cell in islice(cells.values(), 500)}
        for row, cells in islice(sheet.rows.items(), _ROWS_ABOVE_HEADER)
    }
    # An export's details may have a row "Name", but with more beside it than the header has.
    strangers = -1 if spec.shape == "entities" else 0
    row = max(words, key=lambda row: (len(words[row] & spec.columns.keys()), strangers * len(words[row])), default=0)
    if words.get(row, set()).isdisjoint(spec.columns):
        return None
    below = words.get(row + 1, set())
    heads_groups = words[row] <= spec.columns.keys() and any(key.name in below for key in spec.keys)
    return row + 1 if heads_groups and len(sheet.rows[row + 1]) > len(words[row]) else row


@dataclass
class Layout:
    """Positions of a table's columns in its sheet."""

    header: int
    columns: dict[str, int] = field(default_factory=dict)
    percent: set[int] = field(default_factory=set)
    """Where the heading says that the numbers are percentages."""
    spread_key: str = ""
    """The key, usually `period`, whose names are headings."""
    spread: dict[str, dict[str, int]] = field(default_factory=dict)
    """For each such name, the position of each value column; under "" if `measure` names the column row by row."""
    measure: int | None = None
    headed: set[int] = field(default_factory=set)


class Header:
    """Reads the header row of one sheet."""

    def __init__(self, sheet: Sheet, spec: TableSpec, row: int, names: Mapping[str, Names], log: Log) -> None:
        self._sheet, self._spec, self._names, self._log = sheet, spec, names, log
        self._layout = Layout(row)
        self._unread = {column: text for column, cell in sheet.rows[row].items() if (text := tidy(text_of(cell)))}
        self._layout.headed = set(self._unread)
        self._value_names = [column.name for column in spec.values]

    def read(self) -> Layout:
        self._take_columns()
        if self._spec.shape in ("keyed", "options") and self._unread:
            self._take_spread()
        for position, heading in self._unread.items():
            self._skip_or_refuse(position, heading)
        return self._layout

    def _refuse(self, code: str, message: str, position: int) -> None:
        self._log.error(code, message, self._sheet.place(self._layout.header, position), self._spec.name)

    def _warn(self, code: str, message: str, position: int) -> None:
        self._log.warn(code, message, self._sheet.place(self._layout.header, position), self._spec.name)

    def _below(self, position: int) -> Iterator[Cell]:
        rows = (cells for row, cells in self._sheet.rows.items() if row > self._layout.header)
        return islice((cells[position] for cells in rows if position in cells), 200)

    def _take_columns(self) -> None:
        units = {}
        for position, heading in list(self._unread.items()):
            word, unit = split_unit(heading)
            if word not in self._spec.columns or (unit and self._declares(unit)):
                continue
            del self._unread[position]
            if self._layout.columns.setdefault(word, position) != position:
                self._refuse("duplicate_column", f"{word} has two columns. Remove one.", position)
            elif unit == "%":
                self._layout.percent.add(position)
            elif unit:
                units[position] = f"{word} in {quote(unit)}"
        if units:
            message = f"Units are not converted, and must agree across tables: {', '.join(units.values())}."
            self._warn("units_ignored", message, min(units))

    def _declares(self, name: str) -> bool:
        return any(
            name in self._names[it].declared for key in self._spec.keys if (it := key.entity or "") in self._names
        )

    def _take_spread(self) -> None:
        """Headings that are the names of a key that has no column, alone or beside a value column's name."""
        split = {position: self._split_value(heading) for position, heading in self._unread.items()}
        positions = {name: position for position, (name, _) in split.items()}
        absent = [key for key in self._spec.keys if key.name not in self._layout.columns]
        try:
            matches = {key.name: self._names[key.entity or ""].among_headings(positions) for key in absent}
        except AmbiguousNameError as error:
            self._refuse("ambiguous_value", str(error), positions[error.written])
            self._unread.clear()
            return
        most = max(map(len, matches.values()), default=0)
        if not most:
            return
        key, *rivals = (key for key, found in matches.items() if len(found) == most)
        spread = {at: (matches[key][name], value) for at, (name, value) in split.items() if name in matches[key]}
        self._unread = {position: heading for position, heading in self._unread.items() if position not in spread}
        self._layout.spread_key = key
        if rivals:
            message = f"These headings could be names of {key} or of {rivals[0]}. Add a column for the other."
            self._refuse("ambiguous_column", message, min(spread))
        else:
            self._place_spread(spread)

    def _split_value(self, heading: str) -> tuple[str, str | None]:
        """`Week 1` and `maximum` for "Maximum Week 1" or "Week 1 (maximum)"."""
        if not self._declares(heading):
            for column in sorted(self._value_names, key=len, reverse=True):
                word = column.replace("_", "[ _]")
                pattern = rf"{word}[ _:/-]+\(?(.+?)\)?|(.+?)[ _:/-]+\(?{word}\)?"
                if parts := re.fullmatch(pattern, heading[:300], re.IGNORECASE):
                    return parts[1] or parts[2], column
        return heading, None

    def _place_spread(self, spread: Mapping[int, tuple[str, str | None]]) -> None:
        layout = self._layout
        layout.measure = next((position for position in self._unread if self._names_values(position)), None)
        if layout.measure is not None:
            del self._unread[layout.measure]
        above = self._sheet.rows.get(layout.header - 1, {})
        # A heading over a group of columns is written once, above the first.
        group, unit = "" if layout.measure is not None else None, ""
        for position, (name, own) in spread.items():
            over = split_unit(text_of(above.get(position, "")))
            if layout.measure is None and over[0] in self._value_names:
                group, unit = over
            if unit == "%":
                layout.percent.add(position)
            if own is None and group is None and (group := self._implied_value(position)) is None:
                return
            column = own or group or ""
            if column in layout.columns or layout.spread.setdefault(name, {}).setdefault(column, position) != position:
                self._refuse("duplicate_column", f"{column or 'The value'} of {quote(name)} has two columns.", position)

    def _names_values(self, position: int) -> bool:
        return any(split_unit(text_of(cell))[0] in self._value_names for cell in self._below(position))

    def _implied_value(self, position: int) -> str | None:
        """The value column that spread cells give when nothing beside them says."""
        absent = [column for column in self._spec.values if column.name not in self._layout.columns]
        named = [column for column in absent if f"_{column.name}" in word_of(re.sub(r"\W", " ", self._sheet.name))]
        needed = [column for column in absent if column.required]
        choices = [column.name for column in named or needed or absent]
        key = self._layout.spread_key
        if len(choices) != 1:
            choices = choices or self._value_names
            example = f"{choices[-1]} {text_of(self._sheet.rows[self._layout.header][position])}"
            message = (
                f"The columns of each {key} could hold {' or '.join(choices)}. "
                f"Write which in the cell above the first, or in each heading, as in {quote(example)}."
            )
            self._refuse("ambiguous_column", message, position)
            return None
        if not named:
            self._warn("assumed_column", f"The columns of each {key} were read as {choices[0]}.", position)
        return choices[0]

    def _skip_or_refuse(self, position: int, heading: str) -> None:
        """An unknown column is skipped only if it can't be one that the table lacks."""
        word = split_unit(heading)[0]
        absent = [name for name in self._spec.columns if name not in (*self._layout.columns, self._layout.spread_key)]
        cells = list(self._below(position))
        has_numbers = any(isinstance(cell, float) or readings(text_of(cell)) for cell in cells)
        suspect = (
            is_misspelt(word, absent)
            or (has_numbers and bool(self._layout.spread_key or set(absent) & set(self._value_names)))
            or self._declares(heading)
            or any(self._could_be(key.name, cells) for key in self._spec.keys if key.name in absent)
        )
        if _REMARKS.fullmatch(word) or not cells or not suspect:
            message = f"The column {quote(heading)} was skipped: {self._spec.name} has no such column."
            self._warn("skipped_column", message, position)
        else:
            what = f"column or {self._layout.spread_key}" if self._layout.spread_key else "column"
            hint = suggest(word, absent) or f" The columns are {', '.join(self._spec.columns)}."
            message = f"There is no {what} {quote(heading)}.{hint} To have it skipped, start its heading with #."
            self._refuse("unknown_column", message, position)

    def _could_be(self, key: str, cells: list[Cell]) -> bool:
        names = self._names.get(self._spec.columns[key].entity or "")
        return names is not None and names.knows_any({tidy(text_of(cell)) for cell in cells})
