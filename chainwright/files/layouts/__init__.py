"""From one sheet to the lines of a table. Whatever a step leaves out or doubts, it names in a warning."""

from chainwright.files.layouts import blanks, doubts, furniture, totals
from chainwright.files.layouts.body import Body
from chainwright.files.layouts.columns import read_layout
from chainwright.files.layouts.header import read_header, upright
from chainwright.files.layouts.lines import Line, lines_of
from chainwright.files.layouts.table_sheet import TableSheet

_STEPS = (
    furniture.skip_titles,
    furniture.skip_rows_without_data,
    furniture.skip_period_numbers,
    furniture.skip_footers,
    furniture.doubt_names,
    totals.skip_labelled_totals,
    totals.doubt_unlabelled_totals,
    blanks.fill_down,
    blanks.doubt_blank_keys,
    doubts.doubt_hidden_cells,
    doubts.doubt_merged_quantities,
)


def read_lines(table: TableSheet) -> list[Line]:
    table = upright(table)
    if (header := read_header(table)) is None:
        return []
    body = Body(table, read_layout(table, header))
    for step in _STEPS:
        step(body)
    return list(lines_of(body))
