"""What Excel's number formats say about a cell: that it is a date, a percentage or a code."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

from chainwright.files.sheet import Broken, Cell, Code, Percentage

EPOCH_1900 = datetime(1899, 12, 30)
EPOCH_1904 = datetime(1904, 1, 1)

_DATES = (*range(14, 18), 22, *range(27, 32), 36, *range(50, 59))
BUILT_IN = {9: "0%", 10: "0%"} | dict.fromkeys(_DATES, "yyyy") | dict.fromkeys((*range(18, 22), 45, 46, 47), "h")
TIME_OF_DAY = Broken("The cell is a time, which a spreadsheet counts in days. Write a plain number, as 1.5 for 1:30.")


@lru_cache(maxsize=1024)
def _symbols(number_format: str) -> str:
    """The format of positive numbers, without its literal text, colours and locales."""
    return re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general', "", number_format[:255].lower()).split(";")[0]


def formatted(number: float, number_format: str, epoch: datetime) -> Cell:
    symbols = _symbols(number_format)
    if not symbols:
        return number
    if "%" in symbols:
        return Percentage(number)
    if len(symbols) > 1 and not symbols.strip("0"):
        return padded(number, len(symbols))
    if "y" in symbols or "d" in symbols or "mmm" in symbols:
        try:
            return epoch + timedelta(seconds=round(number * 86_400))
        except (OverflowError, ValueError):
            return number
    return TIME_OF_DAY if "h" in symbols or "ss" in symbols else number


def padded(number: float, digits: int) -> Code:
    code = Code(number)
    code.digits = digits
    return code
