"""Finds a sheet's header, which may take several rows, and makes one heading of each column."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile
from typing import NamedTuple

from chainwright.files.horizon import is_timelike, is_year
from chainwright.files.labels import totalled
from chainwright.files.layouts.table_sheet import TableSheet
from chainwright.files.numbers import readings
from chainwright.files.reading import option
from chainwright.files.sheet import Sheet, shown, word_of
from chainwright.files.vocabulary import as_unit

_ROWS_ABOVE_HEADER = 50
_MOST_TIERS = 3
_CELLS_SAMPLED = 20
_UNIT = re.compile(r"[(\[]?(?!(?:n/?a|none|null|nan|tbd|unlimited|inf)$)((?:[^\W\d]|[%$€£¥₹₩]|1000 ).{0,24}?)[)\]]?")
_BESIDE_UNITS = re.compile(r"[(\[]?(?:-*|units?|uom|einheit|unité|unidad|text|name|code)[)\]:]?")

Texts = dict[int, str]


class Label(NamedTuple):
    """A cell over a heading. It stands for the columns from its own position to the next label's."""

    position: int
    text: str


@dataclass
class Heading:
    row: int
    text: str
    over: list[Label] = field(default_factory=list)
    """The nearest first."""
    unit: str = ""
    """From a row of units."""


@dataclass
class Header:
    rows: list[int]
    headings: dict[int, Heading]


def upright(table: TableSheet) -> TableSheet:
    """An entity table that runs across, with a row for each of our columns, turned to run down."""
    if table.spec.shape != "entities" or len(table.rows) > _ROWS_ABOVE_HEADER:
        return table
    rows = {row: _texts(table, row) for row in table.rows}
    if any(len(_columns_named(table, texts.values())) > 1 for texts in rows.values()):
        return table
    sides = {row: _columns_named(table, islice(texts.values(), 1)) for row, texts in rows.items() if len(texts) > 1}
    first = next((row for row, named in sides.items() if named.keys() - {"name"}), None)
    top = max((row for row in rows if row < (first or 0)), default=None)
    if first is None or top is None:
        return table
    turned = Sheet(table.sheet.name, table.sheet.source, separator=table.sheet.separator, turned=True)
    turned.put(min(rows[first]), top, "name")
    for row in (row for row in rows if row >= top):
        for position, cell in table.rows[row].items():
            if (row, position) != (top, min(rows[first])):
                turned.put(position, row, cell)
    turned.rows = dict(sorted(turned.rows.items()))
    return replace(table, sheet=turned)


def read_header(table: TableSheet) -> Header | None:
    if not table.rows:
        table.log.warn("empty_table", "It is empty, so the table has no rows.", table.sheet.source, table.spec.name)
        return None
    if (top := find_header(table)) is None:
        row = next(iter(table.rows))
        message = (
            f"No header was found: it names columns among {', '.join(table.spec.columns)}. This row is "
            f"{table.glimpse(row)}. Add a header, or map your headings to ours with {option('rename')}."
        )
        table.refuse("missing_header", message, row)
        return None
    header = Header([], {})
    _add_tier(table, header, top)
    below = list(islice((row for row in table.rows if row > top), _MOST_TIERS + 2))
    while below and len(header.rows) <= _MOST_TIERS and _is_tier(table, header, below[0]):
        _add_tier(table, header, below.pop(0))
    if len(below) > 1 and (units := _units(table, header, below[0])):
        header.rows.append(below[0])
        for position, unit in units.items():
            header.headings[position].unit = unit
    above = takewhile(table.rows.__contains__, range(top - 1, top - 1 - _MOST_TIERS, -1))
    for row in (*reversed(header.rows), *above):
        _hang_labels(table, header, row)
    return header


def find_header(table: TableSheet) -> int | None:
    """The first of the top rows that name the most columns. Names across a row count for a little more than one."""
    scores = {row: _score(table, row) for row in islice(table.rows, _ROWS_ABOVE_HEADER)}
    top = max(scores, key=scores.__getitem__, default=None)
    if top is None or scores[top][0] < 0.5:
        return None
    # pandas writes the keys' headings on a row of their own, under the others.
    texts = _texts(table, top)
    if table.can_spread and all(_key_of(table, text) for text in texts.values()):
        below = islice((cells for row, cells in table.rows.items() if row > top), _ROWS_ABOVE_HEADER)
        filled = {position for cells in below for position in cells if position > max(texts)}
        above = [text for position, text in _texts(table, top - 1).items() if position in filled]
        if any(_is_name(table, text) for text in above) or sum(map(bool, map(table.vocabulary.value, above))) > 1:
            return top - 1
    return top


def _texts(table: TableSheet, row: int) -> Texts:
    return {position: text for position, cell in table.rows.get(row, {}).items() if (text := shown(cell))}


def _columns_named(table: TableSheet, texts: Iterable[str]) -> dict[str, int]:
    """Each column that the texts name, with the least doubt of it."""
    meanings = filter(None, map(table.vocabulary.meaning, islice(texts, 500)))
    return {it.column: max(0, it.doubt) for it in sorted(meanings, key=lambda it: -it.doubt)}


def _key_of(table: TableSheet, text: str) -> str | None:
    meaning = table.vocabulary.meaning(text)
    return meaning.column if meaning and table.spec.columns[meaning.column].type is str else None


def _is_name(table: TableSheet, text: str) -> bool:
    keys = (table.names_of(key.name) for key in table.spec.keys)
    return any(names.known([text]) or names.resembles(text) for names in keys) or is_timelike(text)


def _score(table: TableSheet, row: int) -> tuple[float, int]:
    texts = list(_texts(table, row).values())
    named = _columns_named(table, (text for at, text in enumerate(texts[:500]) if not _is_filter(table, texts, at)))
    score = sum(1 - doubt / 10 for doubt in named.values())
    if table.spec.shape == "entities":
        # An export's details may have a row "Name", but with more beside it than the header has.
        return round(score, 2), -len(set(texts))
    has_corner = _has_corner(table, row)
    if texts and table.declares(texts[0]) and not table.vocabulary.meaning(texts[0]) and not has_corner:
        return (round(score, 2) if any(_key_of(table, text) for text in texts) else 0), 0
    if table.can_spread and (named or has_corner):
        others = (table.names_of(key.name) for key in table.spec.keys if key.name not in named)
        sample = [text for text in texts[:_CELLS_SAMPLED] if not table.vocabulary.meaning(text)]
        across = max((len(names.known(sample)) for names in others), default=0)
        score += 1.05 if across > 1 else 0.05 * across
    return round(score, 2), 0


def _is_filter(table: TableSheet, texts: list[str], at: int) -> bool:
    """Whether a key's word is followed by its choice, as in the "Market", "(All)" above a pivot table."""
    key = _key_of(table, texts[at])
    if key is None or key.startswith(("from_", "to_")) or at + 1 == len(texts):
        return False
    choice, *rest = texts[at + 1 : at + 3]
    declared = table.names_of(key).declared
    is_choice = choice in declared or (choice.startswith("(") and choice.endswith(")"))
    return is_choice and not table.vocabulary.meaning(choice) and not declared.keys() & rest


def _has_corner(table: TableSheet, row: int) -> bool:
    """Whether the row leaves the corner of a matrix blank, or to a caption."""
    texts, below = _texts(table, row), _texts(table, row + 1)
    side = next((position for position, text in islice(below.items(), 2) if table.declares(text)), None)
    if not texts or side is None:
        return False
    return side < min(texts) or (side == min(texts) and not table.declares(texts[side]))


def _add_tier(table: TableSheet, header: Header, row: int) -> None:
    header.rows.append(row)
    for position, text in _texts(table, row).items():
        if position not in header.headings or header.headings[position].text != text:
            header.headings[position] = Heading(row, text)
    header.headings = dict(sorted(header.headings.items()))


def _is_tier(table: TableSheet, header: Header, row: int) -> bool:
    """Whether a row under the header is more of it: periods under a value's name, the reverse, or the keys."""
    if not table.can_spread:
        return False
    above = {position: heading.text for position, heading in header.headings.items()}
    fresh = {position: text for position, text in _texts(table, row).items() if text != above.get(position)}
    for position, text in fresh.items():
        key = _key_of(table, above.get(position, ""))
        if key and (not _key_of(table, text) or text in table.names_of(key).declared):
            return False
    keys = [text for text in fresh.values() if _key_of(table, text)]
    if keys and len(_texts(table, row)) > len(above) and all(map(table.vocabulary.meaning, above.values())):
        return True
    values = [text for text in fresh.values() if table.vocabulary.value(text)]
    # Numbers are data, unless a heading above them stands for several columns.
    counts = Counter(above.values())
    in_group = any(at > min(above) and counts[above.get(at, "")] != 1 for at in fresh)
    under_year = any(map(is_year, above.values()))
    numbers = {text for text in fresh.values() if readings(text)}
    names = {text for text in fresh.values() if (in_group or text not in numbers) and _is_name(table, text)}
    names |= {text for text in numbers if in_group and under_year and _is_name(table, f"{text} {_year(above)}")}
    return numbers <= names and bool(keys or names or len(values) > 1)


def _year(texts: Texts) -> str:
    return next(filter(is_year, texts.values()))


def _units(table: TableSheet, header: Header, row: int) -> Texts:
    """The unit under each heading, if the row holds nothing else."""
    units = {}
    for position, cell in table.rows[row].items():
        text, heading = shown(cell), header.headings.get(position)
        if not isinstance(cell, str) or table.declares(text):
            return {}
        if heading and text == "-" and (not table.can_spread or _is_name(table, heading.text)):
            units[position] = ""
        if _BESIDE_UNITS.fullmatch(text.lower()) or heading is None or text == heading.text:
            continue
        unit = _UNIT.fullmatch(text)
        if not unit or readings(text) or _key_of(table, heading.text) or totalled(text) is not None:
            return {}
        if word_of(text) in (*table.spec.columns, "n/a"):
            return {}
        units[position] = as_unit(unit[1])
    texts = (header.headings[position].text for position in units)
    return units if any(table.vocabulary.value(text) or _is_name(table, text) for text in texts) else {}


def _hang_labels(table: TableSheet, header: Header, row: int) -> None:
    """Give each heading under this row the label that is over it, or the nearest to its left."""
    texts, label = _texts(table, row), None
    for position in sorted(texts.keys() | header.headings.keys()):
        label = Label(position, texts[position]) if position in texts else label
        heading = header.headings.get(position)
        if heading and heading.row <= row:
            label = None
        elif heading and label:
            heading.over.append(label)
