"""What is wrong with a user's input, and where."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from difflib import get_close_matches
from itertools import islice

from pydantic import BaseModel, ConfigDict, Field

MOST_FAULTS = 100
_LONGEST_QUOTE = 80
_MOST_SPELLINGS = 2000
_MOST_LISTED = 5
LIKEWISE = " The same goes for "


class Fault(BaseModel):
    """One error or warning about the input."""

    model_config = ConfigDict(frozen=True)

    code: str = Field(description="The cause, for programs, such as `unknown_name`.")
    message: str = Field(description="The cause, for people.")
    table: str | None = Field(default=None, description="The table, where one is at fault.")
    row: int | None = Field(default=None, description="The row of that table; the first is 1.")
    column: str | None = Field(default=None, description="The column, setting or option.")
    source: str | None = Field(default=None, description="The file, sheet and cell, for input read from a file.")

    def __str__(self) -> str:
        place = [self.source, self.table, self.row and f"row {self.row}", self.column]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


MORE_FAULTS = Fault(code="more_faults", message="The list is cut here, and there are more. Mend these and try again.")


def first_faults(faults: Iterable[Fault]) -> list[Fault]:
    """At most 100, of which the last then says that the list is cut."""
    first = list(islice(faults, MOST_FAULTS))
    return first if len(first) < MOST_FAULTS else [*first[:-1], MORE_FAULTS]


class Causes:
    """Gathers faults so that one cause is one message: that of its first place, which names the others."""

    def __init__(self) -> None:
        self._firsts: dict[Hashable, Fault] = {}
        self._others: dict[Hashable, dict[str, None]] = {}
        self._unlisted: Counter[Hashable] = Counter()

    def add(self, cause: Hashable, fault: Fault) -> None:
        self._firsts[cause], self._others[cause] = fault, {}

    def recurs(self, cause: Hashable, place: str) -> bool:
        """Whether the cause is known already. If so, this is one more place of it."""
        others = self._others.get(cause)
        if others is not None and len(others) < _MOST_LISTED:
            others[place] = None
        elif others is not None and place not in others:
            self._unlisted[cause] += 1
        return others is not None

    def __len__(self) -> int:
        return len(self._firsts)

    def __iter__(self) -> Iterator[Fault]:
        for cause, fault in self._firsts.items():
            if others := self._others[cause]:
                places = listing(others, len(others) + self._unlisted[cause])
                fault = fault.model_copy(update={"message": f"{fault.message}{LIKEWISE}{places}."})
            yield fault


class InvalidInputError(ValueError):
    """A scenario, file or option was refused. `faults` holds the first 100 causes."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = first_faults(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class SolveError(RuntimeError):
    """A solver crashed or failed, and left no plan."""


def refuse(faults: Iterable[Fault]) -> None:
    """Raise if there is any fault."""
    error = InvalidInputError(faults)
    if error.faults:
        raise error


def over_limit(what: str, size: float, limit: str, most: float, *, table: str | None = None) -> Fault:
    """The refusal for passing one of `Limits`, naming its setting."""
    message = f"{what}: {size:,.0f} is over the limit of {most:,.0f} (CHAINWRIGHT_{limit.upper()})."
    return Fault(code="limit_exceeded", message=message, table=table)


def quote(value: object) -> str:
    """A user's value as it may appear in a message: short, and free of control characters."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = repr(value[: _LONGEST_QUOTE + 1] if isinstance(value, str) else value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"


def listing(items: Iterable[str], count: int) -> str:
    """The first few of `count` items, as in "a, b and c" or "a, b, c, d, e and 25 more"."""
    shown = list(islice(items, _MOST_LISTED))
    return joined([*shown, f"{count - len(shown):,} more"] if count > len(shown) else shown)


def joined(items: list[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known spelling, or nothing."""
    spellings = {name.casefold(): name for name in islice(known, _MOST_SPELLINGS)}
    nearest = get_close_matches(word[: 2 * _LONGEST_QUOTE].strip().casefold(), spellings, n=1, cutoff=0.5)
    return f" Did you mean {quote(spellings[nearest[0]])}?" if nearest else ""
