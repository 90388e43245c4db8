"""What reading a scenario's files refused, skipped and assumed."""

import re
from collections.abc import Hashable

from chainwright.faults import MOST_FAULTS, Causes, Fault, InvalidInputError

# What was left out or plainly assumed. The other warnings are of what may have been misread, and come first.
_ROUTINE = re.compile(r"assumed_.*|skipped_(row|cell|column|sheet|file)")


class Log:
    """Errors and warnings. Those of one sheet with the same code, column and `cause` make one message."""

    def __init__(self, *, is_trial: bool = False) -> None:
        """A trial's log is never shown, so no number of errors ends it."""
        self._errors, self._doubts, self._routine = Causes(), Causes(), Causes()
        self._is_trial, self._left_out = is_trial, 0

    def error(
        self, code: str, message: str, source: str, table: str | None = None, column: str | None = None, cause: str = ""
    ) -> None:
        if self._is_trial:
            return
        key, spot = _grouping(code, source, column, cause or message)
        if not self._errors.recurs(key, spot):
            self._errors.add(key, Fault(code=code, message=message, source=source, table=table, column=column))
        if len(self._errors) >= MOST_FAULTS:
            raise InvalidInputError(self._errors)

    def warn(
        self, code: str, message: str, source: str, table: str | None = None, column: str | None = None, cause: str = ""
    ) -> None:
        key, spot = _grouping(code, source, column, cause or message)
        warnings = self._routine if _ROUTINE.fullmatch(code) else self._doubts
        if warnings.recurs(key, spot):
            return
        if len(warnings) < MOST_FAULTS:
            warnings.add(key, Fault(code=code, message=message, source=source, table=table, column=column))
        else:
            self._left_out += 1

    @property
    def errors(self) -> list[Fault]:
        return list(self._errors)

    @property
    def warnings(self) -> list[Fault]:
        warnings = [*self._doubts, *self._routine]
        left_out = self._left_out + len(warnings[MOST_FAULTS:])
        more = Fault(code="more_warnings", message=f"{left_out:,} more things were skipped or assumed.")
        return [*warnings[:MOST_FAULTS], more] if left_out else warnings


def _grouping(code: str, source: str, column: str | None, cause: str) -> tuple[Hashable, str]:
    """What faults of one cause share, and the cell or row in which they differ."""
    sheet, _, spot = source.rpartition(", ")
    return (code, sheet if spot.startswith(("cell ", "row ", "column ")) else source, column, cause), spot
