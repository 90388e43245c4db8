"""The words that reports put among their data: totals, footers and units."""

import re
from functools import lru_cache

_TOTAL_WORDS = (
    r"(?:grand|sub|sous|overall|net)?[ -]?(?:totals?|result)(?: (?:g[ée]n[ée]ral|generale|geral|complessivo))?"
    r"|(?:gesamt|zwischen|end|teil)?(?:summe|ergebnis)|(?:ins)?gesamt|(?:eind|sub)?totaal|(?:sub)?total[et]|totaux"
    r"|sum|summa|suma|somme|somma|soma|razem|ogółem|celkem|i alt|yhteensä|итого|合计|合計|σ"  # noqa: RUF001
    r"|average|avg|mittelwert|durchschnitt|moyenne|promedio"
)
_TOTAL = re.compile(
    rf"[*\s]*(?:(?:{_TOTAL_WORDS})(?:[\s:_-]+(?:(?:for|of|für) )?(.*?))?|(.+?)[\s:_-]+(?:{_TOTAL_WORDS}))[\s:.*]*",
    re.IGNORECASE,
)
_ROWS = r"\d[\d.,]* (?:rows?|records?|row\(s\)|zeilen?|datensätze|lignes?|filas?|righe|rijen)"
ROW_COUNT = re.compile(
    rf"\({_ROWS}[^()]*\)\.?|{_ROWS} (?:selected|affected|returned|found|in set|ausgewählt).*", re.IGNORECASE
)
"""What a query tool prints last."""
_PRINTED = re.compile(
    rf"{_ROWS}\b|\W*(?:(?:printed|exported|generated|created|extracted|gedruckt|erstellt|imprimé)\b"
    r"|(?:source|quelle|note|stand|completion time|elapsed)s?\s*:|(?:page|seite) \d|end of (?:report|list))",
    re.IGNORECASE,
)
_UNITS = {
    "currency": "$ usd|€ eur|£ gbp|¥ jpy|₹ inr|₩ krw|chf|cny|cad|aud|sek|nok|dkk|pln zł|czk kč|huf|brl|mxn",
    "time": "h hr hrs hour hours std stunden heures|min mins minute minutes minuten minutos minuti|"
    "sec secs second seconds sekunden|day days tage jours",
    "quantity": "t to mt ton tons tonne tonnes tonnen|kg kgs kilograms|g grams|lb lbs|kt|l litres liters|hl|m3 m³|gal|"
    "pc pcs pieces ea each st stk|pal pallets|cs cases",
    "scale": "thousand thousands 000 000s '000 '000s tsd tausend milliers keur teur kusd k€ k$|million millions mio",
}
_UNIT_OF = {
    spelling: (family, same.split()[0])
    for family, units in _UNITS.items()
    for same in units.split("|")
    for spelling in same.split()
}
_UNIT_IN_TEXT = re.compile(
    r"(?:\b(?:in|en|units?:?|currency:?) |[(\[](?:in |en )?)([^\s()\[\],.;]+)"
    r"|\b(minute[sn]|mins?$|seconds|thousands)\b",
    re.IGNORECASE,
)


@lru_cache(maxsize=2**12)
def totalled(label: str) -> str | None:
    """What a label says it is the total of: "Mill" for "Mill Total", "" for "Total", and None if it is no total."""
    found = _TOTAL.fullmatch(label) if len(label) <= 120 else None
    return (found[1] or found[2] or "") if found else None


def is_total(label: str) -> bool:
    return totalled(label) == ""


def is_footer(label: str) -> bool:
    return bool(ROW_COUNT.fullmatch(label[:200]) or _PRINTED.match(label[:200]))


def known_unit(text: str) -> tuple[str, str] | None:
    """What a unit measures, and its usual spelling. For a rate such as "EUR/t", those of its first part."""
    return _UNIT_OF.get(text[:40].partition("/")[0].strip(" .").casefold())


def unit_in(title: str) -> str:
    """The unit that a title gives, as in "Changeovers in minutes", or nothing."""
    return next((unit for found in _UNIT_IN_TEXT.findall(title[:300]) if known_unit(unit := "".join(found))), "")


def is_part_of_an_hour(unit: str) -> bool:
    return known_unit(unit) in (("time", "min"), ("time", "sec"))
