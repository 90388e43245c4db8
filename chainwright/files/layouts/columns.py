"""Reads what each heading of a header stands for."""

from collections import Counter

from chainwright.faults import quote
from chainwright.files.labels import is_part_of_an_hour
from chainwright.files.layouts.across import Across
from chainwright.files.layouts.header import Header
from chainwright.files.layouts.layout import Layout
from chainwright.files.layouts.table_sheet import TableSheet
from chainwright.files.layouts.unknown import skip_or_refuse
from chainwright.files.sheet import shown
from chainwright.files.vocabulary import Meaning


def read_layout(table: TableSheet, header: Header) -> Layout:
    layout = Layout(header, {row: cells for row, cells in table.rows.items() if row > header.rows[-1]})
    unread = _take_columns(table, layout)
    if table.can_spread and unread:
        unread = Across(table, layout, unread).take()
    for position in unread:
        skip_or_refuse(table, layout, position)
    if layout.units:
        position = min(layout.units.values())
        table.warn("units_ignored", units_message(list(layout.units)), header.headings[position].row, position)
    return layout


def units_message(units: list[tuple[str, str]]) -> str:
    """For each column and its unit."""
    listed = ", ".join(f"{column} in {quote(unit)}" for column, unit in units)
    in_hours = " Times are in hours: convert these cells." * any(is_part_of_an_hour(unit) for _, unit in units)
    return f"Units are not converted, and must agree across tables: {listed}.{in_hours}"


def _take_columns(table: TableSheet, layout: Layout) -> list[int]:
    """Take the headings that name a column, and return the positions of the others."""
    headings = layout.header.headings
    meanings = {at: it for at, heading in headings.items() if (it := table.vocabulary.meaning(heading.text))}
    if table.spec.shape == "entities":
        meanings = _doubting_repeats(table, layout, meanings)
    counts = Counter(meaning.column for meaning in meanings.values())
    taken = set()
    for position in sorted(meanings, key=lambda at: (meanings[at].doubt, -_names_held(table, layout, at))):
        (column, unit, doubt, _), heading = meanings[position], headings[position]
        in_group = counts[column] > 1 and table.can_spread and table.vocabulary.value(heading.text) and heading.over
        if (
            in_group
            or _heads_key_figures(table, layout, position, column)
            or (unit and table.declares(unit))
            or (doubt > 0 and table.declares(heading.text))
        ):
            continue
        rival = layout.columns.setdefault(column, position)
        if rival == position:
            layout.note_unit(column, unit or heading.unit or table.subject.unit, position)
        elif doubt == meanings[rival].doubt <= 0:
            table.refuse("duplicate_column", f"{column} has two columns. Remove one.", heading.row, position)
        else:
            continue
        taken.add(position)
    return [position for position in headings if position not in taken]


def _heads_key_figures(table: TableSheet, layout: Layout, position: int, column: str) -> bool:
    """In "Period, W1, W2" over rows such as "price, 2, 3", the key's word is about the headings beside it."""
    beside, names = layout.header.headings.get(position + 1), table.names_of(column)
    if not beside or not names.known([beside.text]):
        return False
    return any(
        shown(it) not in names.declared and table.vocabulary.value(shown(it)) for it in layout.sample(position)[:1]
    )


def _doubting_repeats(table: TableSheet, layout: Layout, meanings: dict[int, Meaning]) -> dict[int, Meaning]:
    """Where two things share a name, the code beside it has to serve as the name."""
    rivals = [position for position, meaning in meanings.items() if meaning.column == "name"]
    for position in rivals if len(rivals) > 1 else ():
        texts = [shown(cells[position]) for cells in layout.rows.values() if position in cells]
        if meanings[position].doubt >= 0 and len(set(texts)) < len(texts):
            meanings = meanings | {position: Meaning("name", doubt=3)}
    return meanings


def _names_held(table: TableSheet, layout: Layout, position: int) -> int:
    """Of "Product code" and "Product name", the one that holds the declared names is the key."""
    meaning = table.vocabulary.meaning(layout.header.headings[position].text)
    if not meaning or meaning.doubt <= 0:
        return 0
    return len(table.names_of(meaning.column).known({shown(cell) for cell in layout.sample(position)}))
