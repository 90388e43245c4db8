"""Blank keys. To us one means every name; to many people and programs it means "as above"."""

from chainwright.faults import listing, quote
from chainwright.files.layouts.body import Body
from chainwright.files.names import EVERY
from chainwright.files.reading import option
from chainwright.files.sheet import Cell

_DITTO = ('"', "''", "〃", "“", "”", "„", "ditto", "dito", "dto.", "do.", "idem")


def _fillable(body: Body) -> dict[int, str]:
    """The keys by their place among the labels. In a table of things, a blank that may be blank means none."""
    columns = [body.spec.columns[name] for name in body.keys]
    return {at: it.name for at, it in enumerate(columns) if it.entity and (body.table.can_spread or it.required)}


def _has_no_keys(body: Body, row: int) -> bool:
    return not any(body.labels(row)) and not body.measure(row) and body.spec.shape == "keyed"


def fill_down(body: Body) -> None:
    """Fill each ditto mark from above, and on request each blank key."""
    asked = body.table.reading.fill_down
    rows = [row for row in body.rows if row not in body.sums] if asked or body.table.can_spread else []
    # In an outline, a group's name stands alone on a row above its members.
    needs_values = asked and any(column.required for column in body.spec.values) and body.table.can_spread
    heads = {row for row in rows if needs_values and not body.values(row) and not all(body.labels(row))}
    filled_from = set()
    for index, key in _fillable(body).items():
        position, marks = body.keys[key], body.unknown[index].intersection(_DITTO)
        above: tuple[int, Cell] | None = None
        for row in rows if asked or marks else ():
            label = body.labels(row)[index]
            if label and label not in marks:
                above = row, body.rows[row][position]
            elif above and (label or asked) and row not in heads:
                body.put(row, position, above[1])
                filled_from.add(above[0])
                message = f"This {key} was filled from above, with {quote(body.labels(row)[index])}."
                body.table.warn("filled_down", message, row, position, cause=key)
    for row in heads & filled_from:
        del body.rows[row]


def doubt_blank_keys(body: Body) -> None:
    if body.table.reading.fill_down is not None or not body.table.can_spread:
        return
    for index, key in _fillable(body).items():
        for row, above in _like_dittos(body, index):
            message = (
                f"This blank {key} was read as every {key}, not as {quote(above)} above it. If it means “as above”, "
                f"set {option('fill_down')}. If it means every {key}, write *."
            )
            body.table.warn("blank_key", message, row, body.keys[key], cause=key)
            body.dittos.setdefault(row, key)
    _doubt_keyless_rows(body)


def _like_dittos(body: Body, index: int) -> list[tuple[int, str]]:
    """The rows that leave this key blank under a name, and could be more rows of that name."""
    rows = [row for row in body.rows if row not in body.sums]
    if all(body.labels(row)[index] for row in rows):
        return []
    written = {(body.labels(row), body.measure(row)) for row in rows}
    found, above = [], None
    for row in rows:
        labels = body.labels(row)
        if labels[index]:
            above = None if labels[index] in EVERY else row
        elif above is not None and not _has_no_keys(body, row) and not set(labels) & {*EVERY}:
            over = body.labels(above)
            filled = (*labels[:index], over[index], *labels[index + 1 :])
            # The usual reasons for a blank: the default beside an exception, a rule for a name, and other columns.
            is_default = body.spec.shape == "keyed" and (filled, body.measure(row)) in written
            is_rule = body.has_our_header and not any(labels[index:]) and labels[0] not in ("", over[0])
            if not (is_default or is_rule or _gives_other_columns(body, row, above)):
                found.append((row, over[index]))
    return found


def _gives_other_columns(body: Body, row: int, above: int) -> bool:
    """As prices under quantities do. But what a recipe consumes and what it produces are lines of one list."""
    ours, theirs = (set(body.values(it).values()) for it in (row, above))
    is_recipe = ours | theirs == {"consumed", "produced"}
    return bool(theirs) and ours.isdisjoint(theirs) and not is_recipe and not body.measure(row)


def _doubt_keyless_rows(body: Body) -> None:
    """Among rows that have keys, a quantity with none is more often a heading or a total than meant for all."""
    keyless = [row for row in body.rows if row not in body.sums and _has_no_keys(body, row)]
    for row in keyless if body.keys and len(keyless) < len(body.rows) else ():
        if body.quantities(row) or (body.layout.spread_key and row == next(iter(body.rows))):
            message = (
                f"This row has no keys, so it was read as holding for every {listing(body.keys, len(body.keys))}: "
                f"{body.table.glimpse(row)}. If it is a heading or a total, delete it. If it continues the row above, "
                f"set {option('fill_down')}. If it is meant for all, write * in a key."
            )
            body.table.warn("blank_key", message, row, cause="no keys")
