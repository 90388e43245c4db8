"""Matches the names that a column gives to those that an entity table declares."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable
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
_TOTAL = re.compile(r"((grand|sub) ?)?totals?:?|sum:?", re.IGNORECASE)


class AmbiguousNameError(Exception):
    def __init__(self, written: str, one: str, other: str, remedy: str) -> None:
        super().__init__(f"{quote(written)} could be {quote(one)} or {quote(other)}. {remedy}")
        self.written = written


def is_total(name: str) -> bool:
    return bool(_TOTAL.fullmatch(name))


def _code_of(name: str) -> str | None:
    """A numeric code without what a spreadsheet adds or drops: 007, 7 and 7.0 are one."""
    digits = re.fullmatch(r"(\d+)(?:[.,](\d*))?", name) if len(name) <= 40 else None
    return digits and f"{int(digits[1])}.{(digits[2] or '').rstrip('0')}"


class Names:
    """The names of one entity table."""

    def __init__(self, names: Iterable[str], date_order: DateOrder | None) -> None:
        self.declared = dict.fromkeys(names)
        self._orders: tuple[DateOrder, ...] = (date_order,) if date_order else get_args(DateOrder)
        self._indexes: dict[str, dict[Hashable, list[str]]] = {}

    def respell(self, written: Collection[str]) -> dict[str, str]:
        """The declared name of each that is the same code or date written in another way."""
        strangers = [name for name in written if name not in self.declared and name not in EVERY]
        if not strangers:
            return {}
        found = self._match(strangers, _code_of, self._index("code", _code_of))
        if len(found) < len(strangers) and len(self.declared) <= _MOST_DATES and len(written) <= _MOST_DATES:
            found = self._as_dates(written) | found
        return {name: declared for name, declared in found.items() if name != declared}

    def among_headings(self, headings: Collection[str]) -> dict[str, str]:
        """The declared name of each heading that is one, in any letter case."""
        found = self._match(headings, word_of, self._index("word", word_of))
        return found | self.respell(headings)

    def knows_any(self, written: Collection[str]) -> bool:
        try:
            return bool(self.declared.keys() & written or self.respell(written))
        except AmbiguousNameError:
            return True

    def _as_dates(self, written: Collection[str]) -> dict[str, str]:
        """A column keeps to one order of day and month: the one under which the most of its dates are declared."""
        matches = []
        for theirs, ours in product(self._orders, repeat=2):
            if index := self._index(ours, partial(date_of, order=ours)):
                matches.append(self._match(written, partial(date_of, order=theirs), index))
        best = max(matches, key=len, default={})
        for rival in (match for match in matches if len(match) == len(best)):
            for name in best:
                if rival.get(name, best[name]) != best[name]:
                    raise AmbiguousNameError(name, best[name], rival[name], "Set date_order, or write 2027-01-31.")
        return best

    def _index(self, way: str, meaning: Callable[[str], Hashable]) -> dict[Hashable, list[str]]:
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
        for name in written:
            if same := index.get(meaning(name)):
                if len(same) > 1 and name not in same:
                    raise AmbiguousNameError(name, same[0], same[1], "Write it as text, exactly as it is declared.")
                found[name] = name if name in same else same[0]
        return found
