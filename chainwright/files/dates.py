"""Dates as people write them."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

from chainwright.files.formats.number_formats import EPOCH_1900
from chainwright.files.reading import DateOrder

_SERIALS = range(20_000, 80_000)
_WITH_MONTH_NAME = ("%d %b %Y", "%b %d %Y", "%Y %b %d", "%b %Y", "%Y %b", "%d %b %y", "%b %y")
_YEAR_FIRST_OR_NO_DAY = ("%Y %m %d", "%Y %m", "%m %Y")
_BY_ORDER = {"day_first": ("%d %m %Y", "%d %m %y"), "month_first": ("%m %d %Y", "%m %d %y")}


@lru_cache(maxsize=2**14)
def date_of(text: str, order: DateOrder) -> datetime | None:
    """The moment that a text names, if any. A month or a week is its first day, as a spreadsheet makes it."""
    if not 5 <= len(text) <= 40 or not text.isascii():
        return None
    if text.isdigit() and int(text) in _SERIALS:
        return EPOCH_1900 + timedelta(days=int(text))
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        pass
    day = re.sub(r"\s+(0?0:00(:00)?|12:00(:00)? AM)$|(?<=\d)(st|nd|rd|th)\b", "", text)
    parts = [part[:3] if part.isalpha() else part for part in re.findall(r"[^\s,./-]+", day)]
    # Nobody writes the month first with dots.
    by_order = _BY_ORDER["day_first" if "." in day else order]
    for layout in _WITH_MONTH_NAME if any(map(str.isalpha, parts)) else (*by_order, *_YEAR_FIRST_OR_NO_DAY):
        try:
            return datetime.strptime(" ".join(parts), layout)
        except ValueError:
            continue
    return None
