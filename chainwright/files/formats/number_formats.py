"""What Excel's number formats say about a cell: that it is a date, a time, a percentage, a code or in some unit."""

import re
from datetime import datetime, timedelta
from functools import lru_cache

from chainwright.files.sheet import Broken, Cell, Code, Measured, Percentage

EPOCH_1900 = datetime(1899, 12, 30)
EPOCH_1904 = datetime(1904, 1, 1)

_DATES = (*range(14, 18), 22, *range(27, 32), 36, *range(50, 59))
BUILT_IN = {9: "0%", 10: "0%"} | dict.fromkeys(_DATES, "yyyy") | dict.fromkeys((*range(18, 22), 45, 46, 47), "h")
TIME_OF_DAY = Broken("The cell is a time, which a spreadsheet counts in days. Write a plain number, as 1.5 for 1:30.")


@lru_cache(maxsize=1024)
def _symbols(number_format: str) -> str:
    """The format of positive numbers, without its literal text, colours and locales."""
    return re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general', "", number_format[:255].lower()).split(";")[0]


@lru_cache(maxsize=1024)
def _unit(number_format: str) -> str:
    """The currency or literal text that the format shows beside a positive number."""
    shown = re.findall(r'[_*].|"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|([$€£¥₹₩])', number_format[:255].split(";")[0])
    return "".join(map("".join, shown)).strip(" \xa0()+-")


def formatted(number: float, number_format: str, epoch: datetime) -> Cell:
    if not number_format:
        return number
    symbols = _symbols(number_format)
    if "%" in symbols:
        return Percentage(number)
    if len(symbols) > 1 and not symbols.strip("0"):
        return padded(number, len(symbols))
    if "y" in symbols or "d" in symbols or "mmm" in symbols:
        try:
            return epoch + timedelta(seconds=round(number * 86_400))
        except (OverflowError, ValueError):
            return number
    return TIME_OF_DAY if re.search(r"h|ss|\[[ms]|m:s", symbols) else measured(number, _unit(number_format))


def iso_moment(text: str) -> Cell:
    """A date as strict workbooks store it. A time or a duration has no year."""
    return datetime.fromisoformat(text).replace(tzinfo=None) if text[:4].isdigit() else TIME_OF_DAY


def measured(number: float, unit: str) -> float:
    if not unit:
        return number
    cell = Measured(number)
    cell.unit = unit
    return cell


def padded(number: float, digits: int) -> Code:
    code = Code(number)
    code.digits = digits
    return code
