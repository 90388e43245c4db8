"""Rows that add up other rows. One that says so is skipped; one that does not could be meant, and is kept."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby
from typing import get_args

from chainwright.faults import listing, quote
from chainwright.files.labels import is_total, totalled
from chainwright.files.layouts.body import Body
from chainwright.files.names import EVERY
from chainwright.files.numbers import readings
from chainwright.files.reading import DecimalMark
from chainwright.files.sheet import Cell, shown
from chainwright.files.vocabulary import QUANTITIES

# A report rounds each row, and its total apart from them.
_ROUNDING = 1e-3
# Version 0.1.0 set exact_names for these names alone, so in a sheet like ours any other may be meant.
_NEVER_WRITTEN = re.compile(r"((grand|sub) ?)?totals?:?|sum:?", re.IGNORECASE)
_GROUP = re.compile(r"(.+) \(\d+\)")
_STARS = re.compile(r"\*{2,}|\*+ .+")
_MARKS: tuple[DecimalMark, ...] = get_args(DecimalMark)


class _Parts:
    """Some rows, and their sums."""

    def __init__(self, body: Body, rows: Sequence[int]) -> None:
        self._body, self.rows = body, rows
        self._sums: dict[tuple[int, DecimalMark], tuple[float, int]] = {}

    def terms(self, row: int, position: int) -> int:
        """How many of the rows add up to this row's cell; 0 if they do not."""
        for mark in _MARKS:
            if (position, mark) not in self._sums:
                parts = [_number(self._body.rows[part].get(position, 0.0), mark) for part in self.rows]
                self._sums[position, mark] = sum(parts), sum(map(bool, parts))
            total, count = self._sums[position, mark]
            tolerance = 1e-9 if float(total).is_integer() else _ROUNDING
            if count and math.isclose(total, _number(self._body.rows[row][position], mark), rel_tol=tolerance):
                return count
        return 0


def _number(cell: Cell, mark: DecimalMark) -> float:
    return cell if isinstance(cell, float) else readings(shown(cell)).get(mark, 0.0)


def skip_labelled_totals(body: Body) -> None:
    """Such as "Total", "Mill Total" and Odoo's "Mill (2)", wherever they stand. A declared name is never one."""
    if body.table.reading.exact_names:
        return
    if body.spec.shape == "entities":
        _skip_total_entities(body)
        return
    written, strangers = set[str]().union(*body.written), set[str]().union(*body.unknown)
    labels = {
        label
        for label in strangers
        if (of := totalled(label)) == "" or _STARS.fullmatch(label) or (of and _is_named(body, of, written))
    }
    groups = {it: found[1] for it in strangers if (found := _GROUP.fullmatch(it)) and found[1] in written}
    margins = _margins(body)
    for row in list(body.rows) if labels or groups or margins else ():
        own, is_partial = body.strangers(row), not all(body.labels(row))
        in_margin = (shown(body.rows[row].get(position, "")) for position in margins if is_partial)
        if labels.intersection(own) or any(is_total(text) or set(text) == {"*"} for text in in_margin):
            body.skip(row, "This row is a total")
        elif groups.keys() & own and (is_partial or len(body.keys) == 1):
            body.skip(row, "This row heads a group and adds it up")


def _is_named(body: Body, name: str, written: set[str]) -> bool:
    return name in written or body.table.declares(name) or name.casefold() in ("all", *body.spec.columns)


def _margins(body: Body) -> list[int]:
    """The columns left of the table, in which a report may mark its totals."""
    return list(range(min((*body.keys.values(), *body.numbers), default=0)))[:3]


def _skip_total_entities(body: Body) -> None:
    position = body.keys.get("name", -1)
    names = {row: shown(cells.get(position, "")) for row, cells in body.rows.items()}
    totals = [row for row, name in names.items() if totalled(name) is not None or name in ("", "*")]
    others = _Parts(body, sorted(names.keys() - set(totals)))
    for row in totals:
        name, adds_up = names[row], any(others.terms(row, at) > 1 for at in body.values(row))
        could_be_ours = body.has_our_header and not _NEVER_WRITTEN.fullmatch(name)
        if adds_up and (not name or (is_total(name) and not could_be_ours)):
            body.skip(row, "This row is a total")
        elif adds_up:
            _doubt_entity(body, row, name)
        elif is_total(name):
            message = f"{quote(name)} was read as a name, not a total. If it is a total, delete the row."
            body.table.warn("assumed_name", message, row)
    if len(names) > 2 and not totals:
        # In a horizon of weeks and then a month, the last period is as long as the others, but numbered like them.
        *above, last = names
        parts = _Parts(body, above)
        least = min(len(above), 3)
        if not re.search(r"\d", names[last]) and any(parts.terms(last, at) >= least for at in body.values(last)):
            _doubt_entity(body, last, names[last])


def _doubt_entity(body: Body, row: int, name: str) -> None:
    message = (
        f"{quote(name)} was read as one of the {body.spec.name}, but it adds up the other rows, as a total does. "
        "If it is one, delete it or name it Total."
    )
    body.table.warn("possible_total", message, row)


def doubt_unlabelled_totals(body: Body) -> None:
    """A row that leaves a key blank, and whose values are the sums of the rows that give that key."""
    if body.spec.shape != "keyed" or body.table.reading.exact_names or not body.keys:
        return
    # "Total stock" or "All sites" could be a misspelt name, unless its row adds up.
    hints = {it for unknown in body.unknown for it in unknown if totalled(it) or it.lower().startswith("all ")}
    blanks = {*EVERY, *hints}
    given = {row: tuple(["" if it in blanks else it for it in body.labels(row)]) for row in body.rows}
    # A * in every blank key says that the row is meant. SAP's mark of a total is one *, with the other keys blank.
    starred = {
        row for row in given if len(body.keys) > 1 and all(body.labels(row)) and hints.isdisjoint(body.labels(row))
    }
    partial = [row for row, keys in given.items() if not all(keys) and row not in starred]
    if not partial:
        return
    last, terms = next(reversed(given)), dict[int, int]()
    for row, parts in _candidates(body, given, partial):
        is_grand = row == last and not any(given[row])
        columns = body.values(row)
        summed = [at for at, column in columns.items() if column in (*QUANTITIES, "capacity")]
        counts = [parts.terms(row, at) for at in summed or (columns if is_grand else ()) if _is_nonzero(body, row, at)]
        if counts and all(counts):
            terms[row] = max(*counts, terms.get(row, 0))
    # A group of one row proves nothing by itself.
    body.sums = set(terms) if any(count > 1 for count in terms.values()) else set()
    labelled = [row for row in sorted(body.sums) if _says_total(body, row, hints)]
    for row in sorted(body.sums.difference(labelled)):
        _report(body, row, given)
    for row in labelled:
        body.skip(row, "This row is a total")


def _says_total(body: Body, row: int, hints: set[str]) -> bool:
    remarks = (shown(cell) for position, cell in body.rows[row].items() if position not in body.keys.values())
    return not hints.isdisjoint(body.labels(row)) or any(map(is_total, remarks))


def _is_nonzero(body: Body, row: int, position: int) -> bool:
    return any(_number(body.rows[row][position], mark) for mark in _MARKS)


def _candidates(body: Body, given: dict[int, tuple[str, ...]], partial: list[int]) -> Iterator[tuple[int, _Parts]]:
    """Each row with rows that it may add up: all that agree with its keys, and the runs right above and below it."""
    depth = {row: max((at + 1 for at, name in enumerate(keys) if name), default=0) for row, keys in given.items()}
    deepest = max(depth.values())
    details = [row for row in given if depth[row] == deepest]
    by_pattern: dict[tuple[bool, ...], list[int]] = defaultdict(list)
    for row in partial:
        by_pattern[tuple(map(bool, given[row]))].append(row)
    for pattern, rows in by_pattern.items():

        def group(row: int, pattern: tuple[bool, ...] = pattern) -> Hashable:
            return body.measure(row), *(name for name, is_given in zip(given[row], pattern, strict=True) if is_given)

        members: dict[Hashable, list[int]] = defaultdict(list)
        for row in details:
            if not any(pattern) or sum(map(bool, given[row])) > sum(pattern):
                members[group(row)].append(row)
        groups = {name: _Parts(body, parts) for name, parts in members.items()}
        yield from ((row, groups[group(row)]) for row in rows if group(row) in groups)

    runs = [list(run) for _, run in groupby(given, key=lambda row: depth[row] == deepest)]
    wanted = set(partial)
    for index, run in enumerate(runs):
        if depth[run[0]] == deepest:
            parts = _Parts(body, run)
            beside = [runs[index - 1][-1]] * (index > 0) + [after[0] for after in runs[index + 1 : index + 2]]
            for row in wanted.intersection(beside):
                if all(not a or not b or a == b for a, b in zip(given[row], given[run[0]], strict=True)):
                    yield row, parts


def _report(body: Body, row: int, given: dict[int, tuple[str, ...]]) -> None:
    blank = [key for key, name in zip(body.keys, given[row], strict=True) if not name]
    every = listing(blank, len(blank))
    meant = "write * in each blank key" if len(body.keys) > 1 else "set exact_names to true in the settings"
    if row == next(reversed(given)) and not any(body.labels(row)) and _is_beyond_doubt(body, row):
        message = "This row has no keys and adds up the rows above. Remove it, or write * in a key to keep it."
        body.table.refuse("ambiguous_row", message, row)
    else:
        message = (
            f"This row adds up other rows, as a total does, but was read as holding for every {every}: "
            f"{body.table.glimpse(row)}. If it is a total, delete it or write Total in it. If not, {meant}."
        )
        body.table.warn("possible_total", message, row, cause="total")


def _is_beyond_doubt(body: Body, last: int) -> bool:
    above = _Parts(body, [row for row in body.rows if row != last])
    labelled = len(above.rows) > 2 and all(any(body.labels(row)) for row in above.rows)
    return labelled and all(above.terms(last, position) > 1 for position in body.values(last))
