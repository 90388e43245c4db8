"""Columns that add up the periods beside them."""

import math
import re
from collections.abc import Mapping
from itertools import islice, takewhile

from chainwright.files.horizon import is_timelike
from chainwright.files.labels import totalled
from chainwright.files.layouts.layout import Layout
from chainwright.files.numbers import readings
from chainwright.files.vocabulary import split_unit

_SPAN = re.compile(r"(?:(?:[qht]\d|fy|ytd|year|jahr|annual|full_year|20\d\d|\d\d)[_/]?)+")


def is_total_column(layout: Layout, position: int, spread: Mapping[int, str], labels: list[str]) -> bool:
    """One of its `labels` says so; or it is headed by a quarter or year, and is the sum of the columns before it."""
    # "Average price" is no total beside columns of maximum, but a column that the table may lack.
    values = {"", *(column for columns in layout.spread.values() for column in columns)}
    parts = (part for part in map(totalled, labels) if part is not None)
    is_labelled = any(split_unit(part)[0] in values or is_span(part) or is_timelike(part) for part in parts)
    return is_labelled or _is_sum(layout, position, spread)


def _is_sum(layout: Layout, position: int, spread: Mapping[int, str]) -> bool:
    if not is_span(layout.header.headings[position].text):
        return False
    sample = [cells for cells in islice(layout.rows.values(), 50) if position in cells]
    before = sorted((at for at in spread if at < position), reverse=True)
    runs = [before[:length] for length in (3, 6, 12, 13, len(before))] + [list(spread)]
    runs.append(list(takewhile(spread.__contains__, range(position - 1, -1, -1))))

    def number(cell: object) -> float:
        return cell if isinstance(cell, float) else next(iter(readings(str(cell)).values()), 0.0)

    return any(
        all(math.isclose(sum(number(it.get(at)) for at in run), number(it[position]), rel_tol=1e-3) for it in sample)
        for run in runs
        if len(run) > 1
    )


def is_span(label: str) -> bool:
    """Whether a label is a year or a part of one, as in "Q1 2027"."""
    return len(label) < 20 and bool(_SPAN.fullmatch(split_unit(label)[0]))
