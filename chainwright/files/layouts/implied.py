"""Which value column a matrix or periods across give, when no heading says."""

import re
from itertools import islice, takewhile

from chainwright.faults import quote
from chainwright.files.labels import known_unit, unit_in
from chainwright.files.layouts.layout import Layout
from chainwright.files.layouts.table_sheet import TableSheet
from chainwright.files.sheet import Measured, shown
from chainwright.files.vocabulary import Meaning


def implied_value(table: TableSheet, layout: Layout, position: int) -> Meaning | None:
    """The value column that spread cells give when nothing beside them says."""
    key, heading = layout.spread_key, layout.header.headings[position]
    absent = [column for column in table.spec.values if column.name not in layout.columns]
    if table.subject.value in (column.name for column in absent):
        return Meaning(table.subject.value)
    choices = [column.name for column in [column for column in absent if column.required] or absent]
    is_guess = len(choices) > 1
    choices = _hinted(table, layout, choices, position) if is_guess else choices
    if len(choices) != 1:
        choices = choices or [column.name for column in table.spec.values]
        example = f"{choices[-1]} {heading.text}"
        message = (
            f"The columns of each {key} could hold {' or '.join(choices)}. "
            f"Write which in the cell above the first, or in each heading, as in {quote(example)}."
        )
        table.refuse("ambiguous_column", message, heading.row, position)
        return None
    way_out = " If they hold another value, write which in the cell above the first." * is_guess
    message = f"The columns of each {key} were read as {choices[0]}.{way_out}"
    table.warn("assumed_column", message, heading.row, position)
    return Meaning(choices[0])


def _hinted(table: TableSheet, layout: Layout, choices: list[str], position: int) -> list[str]:
    """The columns that a title names. Failing that, a matrix of changeovers holds times, unless it shows money."""
    above = takewhile(lambda row: row <= layout.header.rows[0], table.rows)
    title = " ".join(shown(cell)[:300] for row in above for cell in islice(table.rows[row].values(), 5))
    if named := [it for it in choices if re.search(rf"\b{it.replace('_', '[ _]')}s?\b", title, re.IGNORECASE)]:
        return named
    if choices != ["time", "cost"]:
        return choices
    units = [unit_in(title), table.subject.unit, layout.header.headings[position].unit]
    for cell in layout.sample(position):
        units.append(cell.unit if isinstance(cell, Measured) else re.sub(r"[\d.,\s]", "", shown(cell)))
    return ["cost" if any((known_unit(unit) or "-")[0] == "currency" for unit in units) else "time"]
