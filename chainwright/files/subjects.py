"""What the name of a sheet or file says: a table, and perhaps one value column of it, one name of a key, or a unit."""

import re
from collections.abc import Mapping

from chainwright.files.labels import known_unit
from chainwright.files.layouts.table_sheet import Subject
from chainwright.files.names import AmbiguousNameError, Names
from chainwright.files.vocabulary import name_word, singular
from chainwright.tables.schema import TableSpec


def subject_of(name: str, specs: Mapping[str, TableSpec], names: Mapping[str, Names]) -> Subject | None:
    """As in "demand", "demand (maximum)", "Changeovers L1" and "changeover times (line L1, min)"."""
    word = name_word(name)
    if word in specs:
        return Subject(word)
    for spec in specs.values():
        rests = (_without(word, table) for table in (spec.name, singular(spec.name)) if spec.shape == "keyed")
        if (rest := next(filter(None, rests), None)) and (subject := _part(spec, rest, names)):
            return subject
    return None


def full_name(subject: Subject) -> str:
    """The name that leaves no doubt, as in "changeovers (line L1, time)"."""
    parts = [*(f"{key} {name}" for key, name in subject.keys.items()), subject.value, subject.unit]
    return f"{subject.table} ({', '.join(filter(None, parts))})".removesuffix(" ()")


def _without(word: str, part: str) -> str | None:
    """What is left of a word that holds this part."""
    left, count = re.subn(rf"_{part}_", "_", f"_{word}_", count=1)
    return left.strip("_") if count else None


def _part(spec: TableSpec, rest: str, names: Mapping[str, Names]) -> Subject | None:
    if keys := _keys(spec, rest, names):
        return Subject(spec.name, keys=keys)
    start, _, last = rest.rpartition("_")
    unit, rest = (last, start.removesuffix("_in")) if known_unit(last) and start else ("", rest)
    for column in spec.values:
        if (left := _without(rest, f"{column.name}s?")) == "":
            return Subject(spec.name, column.name, unit=unit)
        if left and (keys := _keys(spec, left, names)):
            return Subject(spec.name, column.name, keys, unit)
    keys = _keys(spec, rest, names)
    return Subject(spec.name, keys=keys, unit=unit) if keys else None


def _keys(spec: TableSpec, rest: str, names: Mapping[str, Names]) -> dict[str, str]:
    """The one key that has this name, which may follow the key's own word."""
    found = {}
    for key in (key for key in spec.keys if key.entity in names):
        written = [rest, rest.removeprefix(f"{key.name}_")]
        try:
            matches = names[key.entity or ""].among_headings(written)
        except AmbiguousNameError:
            continue
        if name := next(filter(None, map(matches.get, written)), None):
            found[key.name] = name
    return found if len(found) == 1 else {}
