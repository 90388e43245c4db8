"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from chainwright.files.reading import DecimalMark

Readings = dict[DecimalMark, float]
"""What a text is worth under each decimal mark that fits it."""


def _pattern(mark: str, groupers: str) -> re.Pattern[str]:
    # Groups of two digits before the last three are the Indian way.
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{groupers}])(?:(?:\d{{3}}(?P=by))*|(?:\d{{2}}(?P=by))+)\d{{3}}"
    return re.compile(rf"(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {".": _pattern(".", ", '"), ",": _pattern(",", ". '")}
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "\u2019": "'"})
_CURRENCY = r"[$€£¥₹₩]"
_LONGEST = 60


@lru_cache(maxsize=2**16)
def readings(written: str) -> Readings:
    """Nothing for text that is no number, and two different values for one that is ambiguous."""
    if len(written) > _LONGEST:
        return {}
    text = unicodedata.normalize("NFKC", written).translate(_LOOKALIKES)
    text = re.sub(rf"^([-+(]?) ?{_CURRENCY} ?| ?{_CURRENCY}(?=[-)]?$)", r"\1", text.strip(), count=1)
    shift = -2 if text.endswith("%") else 0
    text = text.removesuffix("%").rstrip()
    # Accountants bracket a negative number, and SAP puts the sign last.
    negative = re.fullmatch(r"-(.+)|\((.+)\)|(.+)-", text)
    digits = "".join(negative.groups("")).strip() if negative else text.removeprefix("+")
    found: Readings = {}
    for mark, pattern in _PATTERNS.items():
        if fit := pattern.fullmatch(digits):
            number = float(Decimal(digits.replace(fit["by"] or " ", "").replace(",", ".")).scaleb(shift))
            if math.isfinite(number):
                found[mark] = -number if negative else number
    return found


def marks_shown(texts: Iterable[str]) -> set[DecimalMark]:
    """The decimal marks proved by the texts that fit only one."""
    return {mark for text in texts if len(found := readings(text)) == 1 for mark in found}


def from_percent(number: float) -> float:
    return float(Decimal(repr(number)).scaleb(-2))


def plain(number: float) -> float:
    """A whole number as an integer, as JSON would hold it."""
    return int(number) if number.is_integer() and abs(number) <= 2**53 else float(number)
