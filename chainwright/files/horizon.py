"""Periods: names that have an order, and often a place in the calendar."""

import re
from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime, timedelta
from itertools import pairwise, product

from chainwright.files.dates import date_of, month_of, week_of
from chainwright.files.names import Names, best_reading
from chainwright.files.reading import DateOrder
from chainwright.files.sheet import word_of

PERIODS = "periods"
OUTSIDE = ""
_WEEK = timedelta(days=7)
_QUARTER = re.compile(r"[qt]([1-4])_?/?(20\d\d)|(20\d\d)_?/?[qt]([1-4])")
Ordinal = tuple[str, int]


def is_year(label: str) -> bool:
    return bool(re.fullmatch(r"20\d\d", label))


def is_dated(label: str) -> bool:
    """Whether a label is a date, or a month or week of some year. A serial number could be any quantity."""
    readings = (date_of(label, "day_first"), date_of(label, "month_first"), date_of(label, "day_first", True))
    return any(readings) and not (len(label) == 5 and label.isdigit())


def is_timelike(label: str) -> bool:
    return is_dated(label) or bool(month_of(label) or week_of(label))


def _quarter_of(label: str) -> int | None:
    """The quarters from the year 0 to one such as "Q1 2027"."""
    found = _QUARTER.fullmatch(word_of(label))
    return 4 * int(found[2] or found[3]) + int(found[1] or found[4]) - 1 if found else None


def _start(name: str, order: DateOrder, weekly: bool) -> datetime | None:
    if is_year(name):
        return datetime(int(name), 1, 1)
    if quarter := _quarter_of(name):
        return datetime(quarter // 4, 3 * (quarter % 4) + 1, 1)
    return date_of(name, order, weekly)


def _ordinal(label: str) -> Ordinal | None:
    """What a label counts, and its number: ("week", 5) for "KW 5", and ("day_#", 5) for "Day 5"."""
    if month := month_of(label):
        return "month", month
    if week := week_of(label):
        return "week", week
    if quarter := _quarter_of(label):
        return "quarter", quarter
    numbered = re.fullmatch(r"(\D*)(\d{1,4})(\D*)", word_of(label))
    return (f"{numbered[1]}#{numbered[3]}", int(numbered[2])) if numbered else None


class Horizon(Names):
    """The names of the periods."""

    def __init__(
        self, names: Iterable[str], date_order: DateOrder | None = None, codes: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(names, date_order, codes)
        self.starts = self._calendar()
        """When each period starts, if all their names say, or the dates beside them."""
        self._in_order = sorted(self.starts, key=self.starts.__getitem__)
        self._days = sorted(self.starts.values())
        self._monthly = bool(self._days) and all(day.day == 1 for day in self._days)
        self._weekly = len(self._days) > 1 and self._days[1] - self._days[0] == _WEEK
        self._grains = (self._weekly, not self._weekly)

    def respell(self, written: Collection[str]) -> dict[str, str]:
        """A month or week without its year is the one period that has its number."""
        found = super().respell(written)
        numbered = [
            it for it in written if it not in self.declared and (month_of(it) or week_of(it) or _quarter_of(it))
        ]
        return self._match(numbered, _ordinal, self._index("ordinal", self._number)) | found

    def resembles(self, label: str) -> bool:
        if not self.declared:
            return is_timelike(label) or is_year(label)
        return bool(self.starts and is_dated(label)) or self._counts_alike(label)

    def place(self, written: Collection[str]) -> dict[str, str]:
        """For each date or numbered period that is not declared, the period that it falls in, or `OUTSIDE`."""
        strangers = [label for label in written if label not in self.declared]
        placed = dict.fromkeys(filter(self._counts_alike, strangers), OUTSIDE)
        if not self.starts:
            return placed
        by_order = [
            {label: day.isoformat(" ") for label in strangers if (day := date_of(label, order, self._weekly))}
            for order in self._orders
        ]
        end = self._end()
        for label, moment in best_reading(by_order).items():
            day = datetime.fromisoformat(moment)
            inside = self._days[0] <= day < end
            placed[label] = self._in_order[bisect_right(self._days, day) - 1] if inside else OUTSIDE
        return placed

    def first_out_of_order(self) -> tuple[str, str] | None:
        """Two periods in a row of which the second is the earlier."""
        if self.starts:
            return next(((a, b) for a, b in pairwise(self.starts) if self.starts[a] > self.starts[b]), None)
        ordinals = {name: ordinal for name in self.declared if (ordinal := _ordinal(name))}
        if len(ordinals) < len(self.declared) or len({counted for counted, _ in ordinals.values()}) != 1:
            return None
        numbers = {name: number for name, (_, number) in ordinals.items()}
        falls = [(a, b) for a, b in pairwise(numbers) if numbers[a] > numbers[b]]
        first, *_, last = (*numbers.values(), *numbers.values())
        # Weeks, months and quarters start again with the year.
        starts_again = len(falls) == 1 and last < first and numbers[falls[0][0]] - numbers[falls[0][1]] > 2
        return falls[0] if falls and not starts_again else None

    def in_order(self) -> list[str]:
        """By date where the names have one, and otherwise as given."""
        return self._in_order or list(self.declared)

    def _calendar(self) -> dict[str, datetime]:
        """Of the readings that date every period, one in which they rise, and then in the most even steps."""
        calendars = []
        beside = {name: code for code, name in self.codes.items() if is_dated(code)}
        for weekly, order in product((False, True), self._orders):
            starts = {name: start for name in self.declared if (start := _start(beside.get(name, name), order, weekly))}
            if len(starts) == len(self.declared):
                calendars.append(starts)

        def unevenness(starts: dict[str, datetime]) -> tuple[bool, int]:
            steps = [(later - earlier).days for earlier, later in pairwise(starts.values())]
            # Months differ in length by up to three days.
            return min(steps, default=0) < 0, max(3, max(steps, default=0) - min(steps, default=0))

        return min(calendars, key=unevenness, default={})

    def _end(self) -> datetime:
        """The last period is as long as the one before it. An only one is a year, a month or a week, by its name."""
        last, before = self._days[-1], self._days[-2:][0]
        if last.year > 9000:
            return datetime.max
        if not self._monthly:
            return last + min(last - before or _WEEK, 53 * _WEEK)
        months = 12 * (last.year - before.year) + last.month - before.month or (12 if is_year(self._in_order[0]) else 1)
        years, month = divmod(last.month - 1 + min(months, 1200), 12)
        return datetime(last.year + years, month + 1, 1)

    def _number(self, name: str) -> Ordinal | None:
        start = self.starts.get(name)
        if start is None or not is_dated(name):
            return _ordinal(name)
        if self._weekly and start.weekday() == 0:
            return "week", start.isocalendar().week
        return ("month", start.month) if self._monthly else None

    def _counts_alike(self, label: str) -> bool:
        """Whether a label is numbered like the periods, with a number that none of them has."""
        ordinal, index = _ordinal(label), self._index("ordinal", self._number)
        counted = self._index("counted", lambda name: (self._number(name) or [None])[0])
        return ordinal is not None and ordinal[0] in counted and ordinal not in index
