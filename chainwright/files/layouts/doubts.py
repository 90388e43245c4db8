"""What a workbook shows otherwise than it holds it. It is read as it is held, with a warning."""

from bisect import bisect_left

from chainwright.faults import quote
from chainwright.files.layouts.body import Body
from chainwright.files.sheet import address, shown
from chainwright.files.vocabulary import QUANTITIES


def doubt_hidden_cells(body: Body) -> None:
    sheet, rows = body.table.sheet, list(body.rows)
    for row in _hidden(rows, sheet.hidden_rows):
        message = (
            f"This row is hidden or filtered out, but was read like any other: {body.table.glimpse(row)}. "
            "Delete the rows that are not meant, and show the others."
        )
        body.table.warn("hidden_cells", message, row, cause="rows")
    for position in _hidden(sorted(body.numbers), sheet.hidden_columns):
        if any(position in cells for cells in body.rows.values()):
            heading = body.layout.header.headings[position]
            message = (
                f"The column {quote(heading.text)} is hidden, but was read. Delete it if it is not meant, or show it."
            )
            body.table.warn("hidden_cells", message, heading.row, position, cause="columns")


def _hidden(rising: list[int], spans: list[range]) -> list[int]:
    """Spans may overlap, so each is taken from where the last one ended."""
    found: list[int] = []
    end = 0
    for span in sorted(spans, key=lambda span: span.start):
        start, end = max(end, bisect_left(rising, span.start)), max(end, bisect_left(rising, span.stop))
        found += rising[start:end]
    return found


def doubt_merged_quantities(body: Body) -> None:
    """A merged price holds in each of its cells, but a merged quantity is more likely their total."""
    for top, left, bottom, right in body.table.sheet.merged:
        column = body.values(top).get(left) if top in body.rows else None
        is_repeated = (bottom > top and top + 1 in body.rows) or (right > left and left + 1 in body.numbers)
        if column in (*QUANTITIES, "capacity", "budget") and is_repeated:
            message = (
                f"The cells {address(top, left)}:{address(bottom, right)} are merged, so each of them was read as "
                f"{column} {shown(body.rows[top][left])[:40]}. If that is their total, unmerge them and share it out."
            )
            body.table.warn("merged_quantity", message, top, left, cause="merged")
