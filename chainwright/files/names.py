"""Matches the names that a column gives to those that an entity table declares."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from functools import partial
from itertools import product
from typing import get_args

from chainwright.faults import quote
from chainwright.files.dates import date_of
from chainwright.files.reading import DateOrder
from chainwright.files.sheet import word_of

EVERY = ("*", "(all)")
"""A blank key made visible, for a row that would otherwise look empty."""

_MOST_DATES = 5000


class AmbiguousNameError(Exception):
    def __init__(self, written: str, one: str, other: str, remedy: str) -> None:
        super().__init__(f"{quote(written)} could be {quote(one)} or {quote(other)}. {remedy}")
        self.written = written


def _code_of(name: str) -> str | None:
    """A numeric code without what a spreadsheet adds or drops: 007, 7 and 7.0 are one."""
    digits = re.fullmatch(r"(\d+)(?:[.,](\d*))?", name) if len(name) <= 40 else None
    return digits and f"{int(digits[1])}.{(digits[2] or '').rstrip('0')}"


class Names:
    """The names of one entity table."""

    def __init__(
        self, names: Iterable[str], date_order: DateOrder | None = None, codes: Mapping[str, str] | None = None
    ) -> None:
        self.declared = dict.fromkeys(names)
        self.codes = codes or {}
        """The name of each code that stands beside one in the entity table."""
        self._orders: tuple[DateOrder, ...] = (date_order,) if date_order else get_args(DateOrder)
        self._grains: tuple[bool, ...] = (False,)
        """Whether `202703` is a week, the likelier reading first."""
        self._indexes: dict[Hashable, dict[Hashable, list[str]]] = {}

    def respell(self, written: Collection[str]) -> dict[str, str]:
        """The declared name of each that is the same code or date written in another way."""
        strangers = [name for name in written if name not in self.declared and name not in EVERY]
        if not strangers:
            return {}
        found = self._match(strangers, _code_of, self._index("code", _code_of))
        if len(found) < len(strangers) and len(self.declared) <= _MOST_DATES and len(written) <= _MOST_DATES:
            found = self._as_dates(written) | found
        if self.codes:
            unpadded = {_code_of(code) or code: name for code, name in self.codes.items()}
            beside = ((name, self.codes.get(name) or unpadded.get(_code_of(name) or name)) for name in strangers)
            found = {name: declared for name, declared in beside if declared} | found
        return {name: declared for name, declared in found.items() if name != declared}

    def among_headings(self, headings: Collection[str]) -> dict[str, str]:
        """The declared name of each heading that is one, in any letter case."""
        found = self._match(headings, word_of, self._index("word", word_of))
        return found | self.respell(headings)

    def known(self, written: Collection[str]) -> set[str]:
        """Those that are declared, however they are spelt."""
        try:
            return self.declared.keys() & written | self.respell(written).keys()
        except AmbiguousNameError:
            return set(written)

    def resembles(self, label: str) -> bool:
        """Whether a label that is not declared is surely of the same sort as the names."""
        return False

    def _as_dates(self, written: Collection[str]) -> dict[str, str]:
        """A column keeps to one order of day and month: the one under which the most of its dates are declared."""
        by_grain = []
        for their_grain, our_grain in product(self._grains, repeat=2):
            matches = []
            for theirs, ours in product(self._orders, repeat=2):
                if index := self._index((ours, our_grain), partial(date_of, order=ours, weekly=our_grain)):
                    matches.append(self._match(written, partial(date_of, order=theirs, weekly=their_grain), index))
            by_grain.append(matches)
        return best_reading(max(by_grain, key=lambda matches: max(map(len, matches), default=0)))

    def _index(self, way: Hashable, meaning: Callable[[str], Hashable]) -> dict[Hashable, list[str]]:
        if way not in self._indexes:
            index = self._indexes[way] = {}
            for name in self.declared:
                if (meant := meaning(name)) is not None:
                    index.setdefault(meant, []).append(name)
        return self._indexes[way]

    @staticmethod
    def _match(
        written: Iterable[str], meaning: Callable[[str], Hashable], index: dict[Hashable, list[str]]
    ) -> dict[str, str]:
        found = {}
        for name in written if index else ():
            if same := index.get(meaning(name)):
                if len(same) > 1 and name not in same:
                    raise AmbiguousNameError(name, same[0], same[1], "Write it as text, exactly as it is declared.")
                found[name] = name if name in same else same[0]
        return found


def best_reading(by_order: list[dict[str, str]]) -> dict[str, str]:
    """Of a column's readings under each order of day and month, the one that reads the most, unless two tie."""
    best = max(by_order, key=len, default={})
    for rival in (reading for reading in by_order if len(reading) == len(best)):
        for name in best:
            if rival.get(name, best[name]) != best[name]:
                raise AmbiguousNameError(name, best[name], rival[name], "Set date_order, or write 2027-01-31.")
    return best
