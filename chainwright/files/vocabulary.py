"""Which column a heading stands for: by our name for it, a usual other name, or the user's own."""

import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import NamedTuple

from chainwright.faults import quote, suggest
from chainwright.files.labels import known_unit
from chainwright.files.log import Log
from chainwright.files.sheet import tidy, word_of
from chainwright.tables.schema import TableSpec

SKIP = "#"
QUANTITIES = ("maximum", "minimum", "quantity", "consumed", "produced")
"""The columns whose values add up, over order lines as over periods."""

_UNIT = re.compile(r"([^(\[%]*)(?:[(\[](.*)[)\]]|(%))", re.DOTALL)
_PIVOTED = re.compile(r"^(?:sum|summe|somme|suma|somma|soma|som|average|max|min)_(?:of|von|de|di|van)_|^sum_")
_CORNER = re.compile(r"[\\/|>]+|(?<=^from)[-_\s]+(?=to$)", re.IGNORECASE)
_CODES = ("code", "id", "no", "nr", "number", "key", "sku")
_ENDS = {"from": ("from", "von", "de", "da", "van", "desde"), "to": ("to", "nach", "vers", "à", "a", "naar", "hacia")}


def split_unit(heading: str) -> tuple[str, str]:
    """`cost` and `USD` for "Cost (USD)" and "Cost in USD"."""
    text = tidy(heading[:300]).rstrip("* ")
    word, _, unit = text.rpartition(" in ")
    if word and known_unit(unit):
        return word_of(word), unit
    parts = _UNIT.fullmatch(text)
    return (word_of(parts[1]), as_unit(parts[2] or parts[3] or "")) if parts else (word_of(heading), "")


def as_unit(text: str) -> str:
    return "%" if re.search(r"%|per ?cent", text, re.IGNORECASE) else text.strip()


def is_misspelt(word: str, known: Collection[str]) -> bool:
    """Whether a word is close to a known one, or a part or an extension of it."""
    return bool(get_close_matches(word, known, cutoff=0.75)) or any(
        len(word) >= 3 and (name.startswith(word) or word in name.split("_") or f"_{name}_" in f"_{word}_")
        for name in known
    )


def name_word(name: str) -> str:
    """A sheet's name as one word: `demand_maximum` for "Demand (maximum)"."""
    return word_of(re.sub(r"[()\[\],]", " ", name))


def singular(table: str) -> str:
    return re.sub(r"(?<=ss)es$|s$", "", re.sub(r"ies$", "y", table))


class Renames:
    """The `rename` option. Each rule is "theirs=ours", and the first that fits is taken."""

    def __init__(self, rules: Iterable[str]) -> None:
        self._rules = [(theirs.strip(), ours.strip()) for theirs, _, ours in (it.rpartition("=") for it in rules)]

    def __bool__(self) -> bool:
        return bool(self._rules)

    def check(self, specs: Mapping[str, TableSpec], source: str, log: Log) -> None:
        """Refuse a rule that leads to no table and no column."""
        columns = {column for spec in specs.values() for column in spec.columns}
        known = [*specs, *sorted(columns), *(f"{name}.{it}" for name, spec in specs.items() for it in spec.columns)]
        for theirs, ours in self._rules:
            if not (ours == SKIP or ours.lower() in known or word_of(ours) in columns or _is_sheet(ours, specs)):
                message = f"{quote(theirs)} is renamed to {quote(ours)}, which is no table or column."
                log.error("invalid_value", message + suggest(ours, known), source, column="rename")

    def sheet(self, name: str, specs: Collection[str]) -> str | None:
        """Our name for a sheet or file, if a rule gives one."""
        return next((ours for ours in self._targets(name) if ours == SKIP or _is_sheet(ours, specs)), None)

    def column(self, heading: str, table: str, words: Collection[str]) -> str | None:
        """The one of a table's `words` that a rule gives for a heading. A rule for this table alone comes first."""
        targets = [*self._targets(heading), *self._targets(split_unit(heading)[0])] if self._rules else []
        own = [it.partition(".")[2] for it in targets if word_of(it.partition(".")[0]) == table]
        return next((word for it in (*own, *targets) if (word := word_of(it)) in (SKIP, *words)), None)

    def _targets(self, name: str) -> list[str]:
        word = name_word(name)
        return [
            ours
            for theirs, ours in self._rules
            if word == (start := name_word(theirs)) or (theirs.endswith("*") and word.startswith(start))
        ]


def _is_sheet(ours: str, tables: Collection[str]) -> bool:
    start, dot, _ = ours.partition(".")
    is_column = dot and word_of(start) in tables
    return not is_column and any(f"{name_word(ours)}_".startswith(f"{table}_") for table in tables)


class Meaning(NamedTuple):
    """A heading as a column of the table."""

    column: str
    unit: str = ""
    doubt: int = 0
    """0 for the column's own name, and less for a renamed one. Of two headings, the less doubtful is taken."""
    across: str = ""
    """In the corner of a matrix, the key whose names head the other columns."""


class Vocabulary:
    """The headings of one table."""

    def __init__(self, spec: TableSpec, renames: Renames) -> None:
        self._spec, self._renames = spec, renames
        self._meanings: dict[str, Meaning | None] = {}
        self._others: dict[str, tuple[str, int]] = {}
        for key in spec.keys:
            end, _, thing = key.name.partition("_")
            words = [f"{key.name}_{word}" for word in ("name", *_CODES)]
            words += [*_ENDS[end], f"{thing}_{end}"] if end in _ENDS else []
            self._others |= dict.fromkeys(words, (key.name, 1))
        if spec.shape == "entities":
            one = singular(spec.name)
            words = [one, f"{one}_name", *(f"{one}_{code}" for code in _CODES), *_CODES]
            self._others |= dict.fromkeys(words, ("name", 1)) | {spec.name: ("name", 2)}

    def meaning(self, heading: str) -> Meaning | None:
        if heading not in self._meanings:
            self._meanings[heading] = self._plain(heading) or self._corner(heading)
        return self._meanings[heading]

    def value(self, heading: str) -> Meaning | None:
        """Its meaning, if that is a column of numbers."""
        meaning = self.meaning(heading)
        return meaning if meaning and self._spec.columns[meaning.column].type is not str else None

    def skips(self, heading: str) -> bool:
        return heading.startswith(SKIP) or self._renames.column(heading, self._spec.name, ()) == SKIP

    def _plain(self, heading: str) -> Meaning | None:
        word, unit = split_unit(heading)
        renamed = self._renames.column(heading, self._spec.name, [*self._spec.columns, *self._others])
        if renamed in self._spec.columns:
            return Meaning(renamed, unit, doubt=-1)
        word = renamed or word
        if word in self._spec.columns:
            return Meaning(word, unit)
        if (summed := _PIVOTED.sub("", word)) != word and summed in self._spec.columns:
            return Meaning(summed, unit, doubt=1)
        column, doubt = self._others.get(word, ("", 0))
        return Meaning(column, doubt=doubt) if column else None

    def _corner(self, heading: str) -> Meaning | None:
        """As in "From \\ To": the key down the side, then the key across the top."""
        parts = _CORNER.split(re.sub("[→↓▼►]", " ", heading[:100]).strip())
        keys = [meaning.column for part in parts if len(parts) == 2 and (meaning := self._plain(part))]
        is_corner = len(set(keys)) == 2 and all(self._spec.columns[key].entity for key in keys)
        return Meaning(keys[0], doubt=1, across=keys[1]) if is_corner else None
