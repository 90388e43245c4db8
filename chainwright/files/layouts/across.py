"""Headings that are the names of a key: periods across columns, and the top of a matrix."""

import re
from collections.abc import Mapping

from chainwright.faults import quote
from chainwright.files.horizon import Horizon, is_dated, is_year
from chainwright.files.labels import known_unit, totalled
from chainwright.files.layouts.implied import implied_value
from chainwright.files.layouts.layout import Layout
from chainwright.files.layouts.table_sheet import TableSheet
from chainwright.files.layouts.total_columns import is_span, is_total_column
from chainwright.files.names import AmbiguousNameError
from chainwright.files.numbers import readings
from chainwright.files.sheet import shown, word_of
from chainwright.files.vocabulary import Meaning, split_unit

_CAPTIONS = ("row_labels", "zeilenbeschriftungen", "étiquettes_de_lignes", "etiquetas_de_fila")


class Across:
    """Takes, of the headings that name no column, those that name an entity of a key that has no column."""

    def __init__(self, table: TableSheet, layout: Layout, unread: list[int]) -> None:
        self._table, self._layout, self._unread = table, layout, unread
        self._headings, self._vocabulary = layout.header.headings, table.vocabulary
        self._own: dict[int, Meaning | None] = {}
        self._labels: dict[int, list[str]] = {}
        for position in unread:
            if not self._vocabulary.skips(self._headings[position].text) or table.declares(
                self._headings[position].text
            ):
                self._labels[position], self._own[position] = self._split(position)

    def take(self) -> list[int]:
        """Returns the positions that are still unread."""
        table, layout = self._table, self._layout
        absent = [key.name for key in table.spec.keys if key.name not in (*layout.columns, *table.subject.keys)]
        corners = (self._vocabulary.meaning(self._headings[position].text) for position in layout.columns.values())
        down = self._key_in_margin()
        across = [corner.across for corner in corners if corner and corner.across in absent]
        try:
            matches = {key: self._names_across(key) for key in across or absent if key != down}
        except AmbiguousNameError as error:
            position = next(position for position, labels in self._labels.items() if error.written in labels)
            self._refuse("ambiguous_value", str(error), position)
            return []
        most = max(map(len, matches.values()), default=0)
        if not most:
            return self._unread
        keys = [key for key, found in matches.items() if len(found) == most]
        spread = matches[keys[-1]]
        layout.spread_key = keys[-1]
        self._take_side(min(spread), [key for key in absent if key != keys[-1]])
        self._unread = [position for position in self._unread if position not in spread]
        if rival := next((key for key in keys[:-1] if key not in layout.columns), None):
            message = f"These headings could be names of {rival} or of {keys[-1]}. Add a column for the other."
            self._refuse("ambiguous_column", message, min(spread))
        else:
            self._take_measure()
            self._place(spread)
            self._skip_totals(spread)
        return self._unread

    def _refuse(self, code: str, message: str, position: int, cause: str = "") -> None:
        self._table.refuse(code, message, self._headings[position].row, position, cause)

    def _warn(self, code: str, message: str, position: int, cause: str = "") -> None:
        self._table.warn(code, message, self._headings[position].row, position, cause)

    def _key_in_margin(self) -> str | None:
        """A matrix may say "From" or "To" beside its rows."""
        margin = self._layout.sample(min(self._headings) - 2)
        meaning = self._vocabulary.meaning(shown(margin[0])) if margin else None
        return meaning.column if meaning else None

    def _split(self, position: int) -> tuple[list[str], Meaning | None]:
        """The texts that may be a heading's name, and the value column that it names, as in "Maximum Week 1"."""
        heading = self._headings[position]
        over = [label for label in heading.over if label.position not in self._layout.columns.values()]
        if self._table.declares(heading.text):
            return [heading.text], None
        if (own := self._vocabulary.value(heading.text)) and not self._table.declares(own.unit):
            return [label.text for label in over], own
        for column in sorted((column.name for column in self._table.spec.values), key=len, reverse=True):
            word = column.replace("_", "[ _]")
            pattern = rf"{word}[ _:/-]+\(?(.+?)\)?|(.+?)[ _:/-]+\(?{word}\)?"
            if parts := re.fullmatch(pattern, heading.text[:300], re.IGNORECASE):
                return [parts[1] or parts[2]], Meaning(column)
        if known_unit(unit := split_unit(heading.text)[1]):
            heading.unit = unit
            return [re.split(r"[(\[]", heading.text)[0].strip()], None
        # A week may have its date in the row above or below.
        twins = [it.text for it in over if it.position == position and re.search(r"\d", heading.text)]
        return [heading.text, *(text for text in twins if not is_year(text))], None

    def _names_across(self, key: str) -> dict[int, str]:
        """The name at each position. One that only resembles the names is left for the step that looks keys up."""
        names = self._table.names_of(key)
        labels = {position: list(texts) for position, texts in self._labels.items()}
        if isinstance(names, Horizon) and (names.starts or not names.declared):
            for position, texts in labels.items():
                year = next((label.text for label in self._headings[position].over if is_year(label.text)), None)
                if year and texts and texts[0] not in names.declared and is_dated(f"{texts[0]} {year}"):
                    texts[0] = f"{texts[0]} {year}"
        found = names.among_headings({text for texts in labels.values() for text in texts})
        takes_strangers = bool(found) or any(it.name not in self._layout.columns for it in self._table.spec.values)
        across = {}
        for position, texts in labels.items():
            strangers = (text for text in texts if takes_strangers and names.resembles(text))
            if name := next((found[text] for text in texts if text in found), None) or next(strangers, None):
                across[position] = name
        return across

    def _take_side(self, first: int, keys: list[str]) -> None:
        """The column left of a matrix needs no heading of ours if it holds the names of a key."""
        heading = self._headings.get(side := first - 1)
        if side < 0 or side in self._layout.columns.values():
            return
        has_caption = heading is None or word_of(heading.text) in _CAPTIONS
        texts = {shown(cell) for cell in self._layout.sample(side)} - {""}
        texts = {text for text in texts if totalled(text) is None}
        fitting = [key for key in keys if has_caption or key.startswith(("from_", "to_"))]
        fitting = [key for key in fitting if texts and 2 * len(self._table.names_of(key).known(texts)) > len(texts)]
        if len(fitting) == 1 and (heading or not all(map(readings, texts)) or fitting[0].startswith(("from_", "to_"))):
            self._layout.columns[fitting[0]] = side
            self._unread = [position for position in self._unread if position != side]
            message = f"The rows were read as {fitting[0]}, and the columns as {self._layout.spread_key}."
            way_out = f" To be sure, write {fitting[0]} in this cell."
            self._table.warn("assumed_column", message + way_out, self._headings[first].row, side)

    def _take_measure(self) -> None:
        for position in self._unread:
            if any(self._vocabulary.value(shown(cell)) for cell in self._layout.sample(position)):
                self._layout.measure = position
                self._unread.remove(position)
                return

    def _place(self, spread: Mapping[int, str]) -> None:
        layout = self._layout
        # A heading over a group of columns is written once, above the first.
        group = Meaning("") if layout.measure is not None else None
        for position, name in spread.items():
            heading = self._headings[position]
            over = [it.text for it in heading.over if it.position not in layout.columns.values() and it.position]
            layout.understood.update(over if self._own[position] else filter(is_span, over))
            if any(map(self._vocabulary.skips, over)):
                self._warn("skipped_column", f"The column {quote(heading.text)} was skipped.", position, "group")
                continue
            if layout.measure is None:
                group = next(filter(None, map(self._vocabulary.value, over)), group)
            if not self._own[position] and not group and not (group := implied_value(self._table, layout, position)):
                return
            column, unit, *_ = self._own[position] or group or Meaning("")
            layout.note_unit(column or "the values", unit or heading.unit or self._table.subject.unit, position)
            if column in layout.columns or layout.spread.setdefault(name, {}).setdefault(column, position) != position:
                message = f"{column or 'The value'} of {quote(name)} has two columns. Remove one, or start its heading"
                self._refuse("duplicate_column", f"{message} or its group's with #.", position, cause="across")

    def _skip_totals(self, spread: Mapping[int, str]) -> None:
        for position in list(self._unread):
            heading = self._headings[position]
            labels = [heading.text, *(label.text for label in heading.over if self._own.get(position))]
            if is_total_column(self._layout, position, spread, labels):
                self._unread.remove(position)
                self._layout.understood.update(label.text for label in heading.over)
                message = f"The column {quote(heading.text)} is a total, and was skipped."
                self._warn("skipped_column", message, position, cause="total")
