"""Dates, months and weeks as people write them."""

import re
import unicodedata
from datetime import datetime, timedelta
from functools import lru_cache

from chainwright.files.formats.number_formats import EPOCH_1900
from chainwright.files.reading import DateOrder

_SERIALS = range(20_000, 80_000)
_WITH_MONTH_NAME = ("%d M%m %Y", "M%m %d %Y", "%Y M%m %d", "M%m %Y", "%Y M%m", "%d M%m %y", "M%m %y")
_YEAR_FIRST_OR_NO_DAY = ("%Y %m %d", "%Y %m", "%m %Y")
_BY_ORDER = {"day_first": ("%d %m %Y", "%d %m %y"), "month_first": ("%m %d %Y", "%m %d %y")}
# English first; then German, French, Spanish, Italian, Portuguese, Dutch, Nordic, Polish and Czech, without accents.
_MONTHS = (
    "january janner janvier enero gennaio janeiro januari styczen leden",
    "february fevrier febrero febbraio fevereiro februari luty unor",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec brezen",
    "april avril abril aprile kwiecien duben",
    "may mai mayo maggio maio mei maj kveten",
    "june juni juin junio giugno junho czerwiec cerven",
    "july juli juillet julio luglio julho lipiec cervenec",
    "august aout agosto augustus augusti sierpien srpen",
    "september septembre septiembre settembre setembro wrzesien zari",
    "october oktober octobre octubre ottobre outubro pazdziernik rijen",
    "november novembre noviembre novembro listopad",
    "december dezember decembre diciembre dicembre dezembro desember grudzien prosinec",
)
_MONTH_OF = {name: month for month, names in enumerate(_MONTHS, start=1) for name in names.split()}
_WEEK_WORD = "w|wk|week|cw|ww|kw|woche|kalenderwoche|sem|semaine|semana|sett|settimana|vecka|uge|uke|tydzien"
_WEEK = re.compile(rf"(?:{_WEEK_WORD}) (\d\d?)|(\d\d?) (?:{_WEEK_WORD})")
# A lone S or V is a week only beside a year.
_DATED_WEEK = rf"(?:{_WEEK_WORD}|s|v)"
_WEEK_LAYOUTS = (
    rf"{_DATED_WEEK} (?P<n>\d\d?) (?P<year>(?:20)?\d\d)",
    rf"(?P<year>(?:20)?\d\d) {_DATED_WEEK} (?P<n>\d\d?)",
    rf"(?P<n>\d\d?) {_DATED_WEEK} (?P<year>20\d\d)",
    rf"{_DATED_WEEK} (?P<year>20\d\d) ?(?P<n>\d\d)",
)
_NUMBERED_LAYOUTS = (r"(?P<year>20\d\d) ?(?P<n>\d\d)", r"(?P<n>\d\d?) (?P<year>20\d\d)")
_MONTH_LAYOUTS = (r"(?P<year>20\d\d)(?: m )?(?P<n>\d\d)", r"m (?P<n>\d\d?) (?P<year>20\d\d)")


def _words(text: str) -> list[str]:
    """Its runs of letters and of digits, in lower case and without accents."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(letter))
    return [word for word in re.findall(r"\d+|[^\W\d_]+|[^\s\w,./'\u2019-]", "".join(letters)) if word != "de"]


@lru_cache(maxsize=2**12)
def month_of(text: str) -> int | None:
    """The month that a lone word names, in full or cut short."""
    words = _words(text[:40])
    if len(words) != 1 or len(word := words[0]) < 3:
        return None
    months = {month for name, month in _MONTH_OF.items() if name.startswith(word)}
    return _MONTH_OF.get(word) or (months.pop() if len(months) == 1 else None)


def week_of(text: str) -> int | None:
    """The number of a week that is written without its year, as in "KW 5"."""
    week = _WEEK.fullmatch(" ".join(_words(text[:40])))
    return int(week[1] or week[2]) if week else None


@lru_cache(maxsize=2**15)
def date_of(text: str, order: DateOrder, weekly: bool = False) -> datetime | None:
    """The moment that a text names, if any. A month or an ISO week is its first day, as a spreadsheet makes it.

    `202703` and `03.2027` are the third week if `weekly`, and otherwise March.
    """
    if not 5 <= len(text) <= 40 or not re.search("[0-9]", text):
        return None
    if text.isascii() and text.isdigit() and int(text) in _SERIALS:
        return EPOCH_1900 + timedelta(days=int(text))
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        pass
    day = re.sub(r"\s+(0?0:00(:00)?|12:00(:00)? AM)$|(?<=\d)(st|nd|rd|th|er)\b", "", text)
    words = _words(day)
    try:
        if week := _year_and_number(words, _WEEK_LAYOUTS + _NUMBERED_LAYOUTS * weekly):
            return datetime.fromisocalendar(*week, 1)
        if month := _year_and_number(words, _MONTH_LAYOUTS):
            return datetime(*month, 1)
    except ValueError:
        return None
    # Nobody writes the month first with dots.
    return _day(words, "day_first" if "." in day else order)


def _year_and_number(words: list[str], layouts: tuple[str, ...]) -> tuple[int, int] | None:
    found = next(filter(None, (re.fullmatch(layout, " ".join(words)) for layout in layouts)), None)
    return (2000 + int(found["year"]) % 100, int(found["n"])) if found else None


def _day(words: list[str], order: DateOrder) -> datetime | None:
    if not 2 <= len(words) <= 3:
        return None
    named = any(map(str.isalpha, words))
    # Many more languages start a month's name as English does.
    parts = [f"M{month_of(word) or _english(word)}" if word.isalpha() else word for word in words]
    for layout in () if "MNone" in parts else _WITH_MONTH_NAME if named else _BY_ORDER[order] + _YEAR_FIRST_OR_NO_DAY:
        try:
            return datetime.strptime(" ".join(parts), layout)
        except ValueError:
            continue
    return None


def _english(word: str) -> int | None:
    return next((month for month, names in enumerate(_MONTHS, start=1) if names[:3] == word[:3]), None)
