"""Columns whose headings are none of ours. One is skipped only if it can't be one that the table lacks."""

import re

from chainwright.faults import listing, quote, suggest
from chainwright.files.horizon import PERIODS, is_dated, is_timelike
from chainwright.files.labels import known_unit, totalled
from chainwright.files.layouts.layout import Layout
from chainwright.files.layouts.table_sheet import TableSheet
from chainwright.files.numbers import readings
from chainwright.files.reading import option
from chainwright.files.sheet import shown
from chainwright.files.vocabulary import is_misspelt, split_unit

_REMARKS = re.compile(r"(note|comment|remark|description|total)s?(_.*)?", re.DOTALL)
_START = re.compile(r"(period_|week_)?(start|starts|starting|begin|beginning|from|date)(_date)?|beginn|von|début")
_UNITS = re.compile(r"(.*_)?(uom|units?|currency|curr|crcy|bun|me|\w*einheit|währung|unité|devise)(_of_measure)?")


def skip_or_refuse(table: TableSheet, layout: Layout, position: int) -> None:
    heading = layout.header.headings[position]
    row, text = heading.row, heading.text
    if position == min(layout.header.headings) and text.endswith(":") and not table.vocabulary.meaning(text[:-1]):
        return  # The margin of a template, in which it labels its rows.
    texts = {shown(cell) for cell in layout.sample(position)} - {""}
    meaning, skipped = table.vocabulary.meaning(text), f"The column {quote(text)} was skipped"
    if table.vocabulary.skips(text) or not texts:
        table.warn("skipped_column", f"{skipped}: {table.spec.name} has no such column.", row, position)
    elif meaning and meaning.column in layout.columns and not table.vocabulary.value(text):
        other = quote(layout.header.headings[layout.columns[meaning.column]].text)
        if table.spec.shape == "entities":
            layout.codes.append(position)
            skipped = f"The column {quote(text)} was read as a code, which other tables may give for the name"
        way_out = f"To take it from this one, set {option('rename', f'{text}={table.spec.name}.{meaning.column}')}."
        table.warn("skipped_column", f"{skipped}. The {meaning.column} is taken from {other}. {way_out}", row, position)
    elif table.spec.name == PERIODS and _START.fullmatch(split_unit(text)[0]) and all(map(is_dated, texts)):
        layout.codes.append(position)
        message = f"The column {quote(text)} only serves to tell which period a date of another table is in."
        table.warn("skipped_column", message, row, position)
    elif suspicion := _suspicion(table, layout, text, texts):
        table.refuse(
            "unknown_column", suspicion, row, position, cause="time" if is_timelike(text) else re.sub(r"\d+", "", text)
        )
    elif doubt := _doubt_of_dates(table, layout, text, texts) or _doubt_of_units(table, layout, position, texts):
        table.warn(doubt[0], f"{skipped}, {doubt[1]}", row, position)
    else:
        table.warn("skipped_column", f"{skipped}: {table.spec.name} has no such column.", row, position)


def _absent(table: TableSheet, layout: Layout) -> list[str]:
    return [name for name in table.spec.columns if name not in (*layout.columns, layout.spread_key)]


def _suspicion(table: TableSheet, layout: Layout, heading: str, texts: set[str]) -> str:
    """The refusal of a column whose spelling, names or numbers suggest one that the table lacks."""
    word, absent, spec = split_unit(heading)[0], _absent(table, layout), table.spec
    if _REMARKS.fullmatch(word) or (totalled(heading) == "" and not is_misspelt(word, absent)):
        return ""
    keys = [key.name for key in spec.keys if key.name in absent and table.names_of(key.name).known(texts)]
    values = [column.name for column in spec.values if column.name in absent]
    has_numbers = any(map(readings, texts)) and bool(layout.spread_key or values)
    if not (keys or has_numbers or is_misspelt(word, absent) or table.declares(heading)):
        return ""
    what = f"column or {layout.spread_key}" if layout.spread_key else "column"
    hint = suggest(word, absent) if is_misspelt(word, absent) else ""
    likely = [it for it in absent if repr(it) in hint] or keys or [it for it in values if spec.columns[it].required]
    rename = option("rename", f"{heading}={[*likely, *values, *spec.columns][0]}")
    return (
        f"There is no {what} {quote(heading)}.{hint or ' The columns are ' + ', '.join(spec.columns) + '.'} "
        f"To have it read, change the heading or set {rename}. To have it skipped, start its heading with #."
    )


def _doubt_of_dates(table: TableSheet, layout: Layout, heading: str, texts: set[str]) -> tuple[str, str] | None:
    key = next((it.name for it in table.spec.keys if it.entity == PERIODS and it.name in _absent(table, layout)), None)
    if key is None or key in table.subject.keys or 2 * sum(map(is_timelike, texts)) <= len(texts):
        return None
    return "skipped_dates", (
        f"but it holds dates, and with no {key} column each row is repeated in every period. If they say when, set "
        f"{option('rename', f'{heading}={key}')} and {option('dates_to_periods')}. If not, start its heading with #."
    )


def _doubt_of_units(table: TableSheet, layout: Layout, position: int, sample: set[str]) -> tuple[str, str] | None:
    word = split_unit(layout.header.headings[position].text)[0]
    if not table.spec.values or not (_UNITS.fullmatch(word) or all(map(known_unit, sample))):
        return None
    firsts: dict[object, str] = {}
    for row, cells in layout.rows.items():
        if unit := shown(cells.get(position, "")):
            firsts.setdefault(
                known_unit(unit) or unit.casefold(), f"{quote(unit)} in {table.sheet.spot(row, position)}"
            )
    units = listing(firsts.values(), len(firsts))
    if len(firsts) == 1:
        return "skipped_column", f"and its unit, {units}, is not converted: units must agree across tables."
    return "mixed_units", f"but it gives the rows different units: {units}. Nothing is converted: bring them to one."
