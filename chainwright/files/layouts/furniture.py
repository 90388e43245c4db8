"""What a report puts around its data: titles, repeated headers, notes, numbers of weeks and footers."""

import re
from itertools import takewhile

from chainwright.faults import quote
from chainwright.files.dates import date_of
from chainwright.files.labels import ROW_COUNT, is_footer, totalled
from chainwright.files.layouts.body import Body
from chainwright.files.names import EVERY
from chainwright.files.numbers import readings
from chainwright.files.sheet import Cell, is_filled, shown, text_of, word_of
from chainwright.files.vocabulary import is_misspelt

_MOST_WORDS_IN_NAME = 5
_LONGEST_FOOTER = 20
_YEAR_AND_NUMBER = re.compile(r"20\d\d(0[1-9]|[1-4]\d|5[0-3])")
_RULE = re.compile(r"[-=_ ]{3,}")


def skip_titles(body: Body) -> None:
    """The rows above the header. One that gives a key or a unit says something that the table will lack."""
    table, layout = body.table, body.layout
    for row in takewhile(lambda row: row < layout.header.rows[0], table.rows):
        texts = list(dict.fromkeys(filter(None, map(shown, table.rows[row].values()))))
        if layout.spread_key and all(text in layout.understood or table.vocabulary.meaning(text) for text in texts):
            continue
        title, skipped = " ".join(texts)[:300], f"This row is above the header, and was skipped: {table.glimpse(row)}."
        if named := _key_in_title(body, title):
            key, name = named
            message = (
                f"{skipped} So the rows below hold for every {key}, not only {quote(name)}. To keep them to it, add a "
                f"{key} column, or name the sheet {quote(f'{table.spec.name} ({key} {name})')}."
            )
            table.warn("key_in_title", message, row)
        else:
            body.skip(row, "This row is above the header")


def _key_in_title(body: Body, title: str) -> tuple[str, str] | None:
    table = body.table
    words = re.findall(r"[^\s:=,;()\[\]]+", title)
    for key in (key.name for key in table.spec.keys if table.can_spread):
        names, position = table.names_of(key), body.keys.get(key)
        has_column = position is not None and any(position in cells for cells in body.rows.values())
        if has_column or key in (body.layout.spread_key, *table.subject.keys) or len(names.declared) < 2:
            continue
        declared = {name.casefold() if len(name) > 2 else name: name for name in names.declared}
        for start in range(len(words)):
            after_key = start > 0 and word_of(words[start - 1]) == key
            for end in range(start + 1, start + 1 + _MOST_WORDS_IN_NAME):
                phrase = " ".join(words[start:end])
                name = declared.get(phrase) or declared.get(phrase.casefold())
                if name and (after_key or not name.isdigit() or len(name) > 3):
                    return key, name
        filtered = re.search(rf"\b{key}s?(?:\s*[:=]\s*|\s+(?=\())(.+)", title, re.IGNORECASE)
        if filtered and not re.match(r"\*|\(?(all|alle|tous|todos)\b", filtered[1], re.IGNORECASE):
            return key, filtered[1].strip("()")
    return None


def skip_rows_without_data(body: Body) -> None:
    table, headings = body.table, body.layout.header.headings
    headed, used = {*headings, *body.keys.values()}, {*body.keys.values(), *body.numbers}
    headers = [table.rows[row] for row in body.layout.header.rows if len(table.rows[row]) > 1]
    margin = next(
        (at for at, heading in headings.items() if heading.text.endswith(":") and at < min(used, default=0)), -1
    )
    above = takewhile(lambda row: row < body.layout.header.rows[0], table.rows)
    titles = {next(iter(table.rows[row].values())) for row in above} if body.spec.shape != "entities" else set()
    exact = table.reading.exact_names
    for row, cells in list(body.rows.items()):
        if cells in headers:
            body.skip(row, "This row repeats the header")
        elif titles and _repeats_title(body, row, titles):
            body.skip(row, "This row repeats the title")
        elif margin in cells and (shown(cells[margin]).endswith(":") or len(cells) == 1):
            body.skip(row, "This row is a note of the template")
        elif cells == {0: "```"} and not exact:
            body.skip(row, "This row ends a block of code")
        else:
            if not cells.keys() <= headed:
                _report_unheaded(body, row, headed)
            if not any(exact or is_filled(cells[position]) for position in used & cells.keys()):
                if cells.keys() & headed:
                    body.skip(row, f"This row fills no column of {body.spec.name}")
                body.rows.pop(row, None)
            elif _is_rule(body, row):
                body.skip(row, "This row is a rule")


def _repeats_title(body: Body, row: int, titles: set[Cell]) -> bool:
    """A printed list has its title on each page, right above the header."""
    first, header = next(iter(body.rows[row].values())), body.table.rows[body.layout.header.rows[0]]
    before_header = any(body.table.rows.get(below) == header for below in range(row + 1, row + 5))
    return first in titles and before_header and not any(map(body.table.declares, body.labels(row)))


def _is_rule(body: Body, row: int) -> bool:
    """A line of dashes under each heading, pasted from a query tool."""
    cells = body.rows[row].values()
    is_dashes = len(cells) > 1 and all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in cells)
    return is_dashes and body.spec.shape != "entities" and not any(map(body.table.declares, body.labels(row)))


def _report_unheaded(body: Body, row: int, headed: set[int]) -> None:
    table = body.table
    for position, cell in body.rows[row].items():
        if position in headed or not is_filled(cell):
            continue
        text = quote(text_of(cell))
        # In a CSV file a field too many means that the row's values have slipped into the wrong columns.
        if table.sheet.separator and position > max(headed):
            message = f"{text} is past the last heading. Put quotes around a value that holds a separator."
            table.refuse("extra_field", message, row, position, cause="past")
        else:
            table.warn("skipped_cell", f"{text} has no heading, and was skipped.", row, position, cause="unheaded")


def skip_period_numbers(body: Body) -> None:
    """A row right under the periods that only gives the number of each one's week or month."""
    row = next(iter(body.rows), None)
    if row is None or not body.keys or not body.layout.spread_key:
        return
    if len(body.strangers(row)) < sum(map(bool, body.labels(row))):
        return
    names = {position: name for name, columns in body.layout.spread.items() for position in columns.values()}
    written = {position: shown(body.rows[row][position]) for position in body.values(row)}
    texts = list(written.values())
    with_years = all(map(_YEAR_AND_NUMBER.fullmatch, texts)) and texts == sorted(set(texts))
    if len(texts) > 1 and (with_years or all(text in _numbers_of(names.get(at)) for at, text in written.items())):
        body.skip(row, "This row numbers the weeks or months above it")


def _numbers_of(name: str | None) -> set[str]:
    numbers = set()
    for day in filter(None, (date_of(name or "", order) for order in ("day_first", "month_first"))):
        for year, number in (day.isocalendar()[:2], (day.year, day.month)):
            numbers |= {f"{number}", f"{number:02}", f"{number:02}.{year}"}
    return numbers


def skip_footers(body: Body) -> None:
    """The last rows, where they say when the report was printed or how many rows it has."""
    if body.table.reading.exact_names:
        return
    rows = list(body.rows)
    # Rows that have no numbers and name nothing that is declared.
    tail = list(takewhile(lambda row: _could_be_footer(body, row), reversed(rows[1:][-_LONGEST_FOOTER:])))[::-1]
    apart = counted = False
    for row in tail:
        label = " ".join(filter(None, map(shown, body.rows[row].values())))
        after_gap = row - 1 not in body.table.rows
        after_total = row - 1 in body.rows and any(totalled(it) is not None for it in body.strangers(row - 1))
        apart = apart or after_gap or after_total
        if body.spec.shape != "entities":
            is_idle = body.table.can_spread and _needs_more(body) and not _is_misspelt_name(body, row)
            is_sure = is_footer(label) or (apart and is_idle)
        else:
            counted = counted or bool(ROW_COUNT.fullmatch(label) and (after_gap or body.table.sheet.ruled))
            is_sure = (counted and is_footer(label)) or (_needs_more(body) and is_footer(label))
        if is_sure:
            body.skip(row, "This row is a footer")


def doubt_names(body: Body) -> None:
    """Where a name is all that a row needs, a rule or a footer passes for one, and blank keys would cover it."""
    if body.spec.shape != "entities" or "name" not in body.keys or body.table.reading.exact_names:
        return
    count = re.compile(rf"\d+ (?:{body.spec.name}|items|entries)", re.IGNORECASE)
    for row, cells in body.rows.items():
        name = shown(cells.get(body.keys["name"], ""))
        if is_footer(name) or _RULE.fullmatch(name) or count.fullmatch(name) or (totalled(name) or "").isdigit():
            message = f"{quote(name)} was read as a name, but looks like a rule or a footer. If it is, delete the row."
            body.table.warn("possible_footer", message, row, cause="footer")


def _could_be_footer(body: Body, row: int) -> bool:
    labels, cells = [label for label in body.labels(row) if label], body.rows[row]
    if body.spec.shape == "entities" and len(labels) > 1:
        return False
    has_numbers = any(readings(shown(cells[position])) for position in body.values(row))
    if not labels or len(body.strangers(row)) < len(labels) or labels[0] in EVERY:
        return False
    return not has_numbers or (body.spec.shape != "entities" and is_footer(" ".join(map(shown, cells.values()))))


def _needs_more(body: Body) -> bool:
    """Whether a row with only a name in it would be refused."""
    return any(column.required for name, column in body.spec.columns.items() if name != "name")


def _is_misspelt_name(body: Body, row: int) -> bool:
    labelled = zip(body.keys, body.labels(row), strict=True)
    return any(is_misspelt(label, list(body.table.names_of(key).declared)[:2000]) for key, label in labelled if label)
