"""A scenario that was read from a file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from chainwright.faults import Fault, InvalidInputError


@dataclass(frozen=True)
class ScenarioFile:
    """The scenario's JSON object, not yet validated, with the way back to the cells that it came from."""

    scenario: dict[str, Any]
    warnings: list[Fault]
    """Everything that was skipped or assumed."""
    _place: Callable[[Fault], str]
    _reword: Callable[[list[Fault]], list[Fault]] = list

    def locate(self, fault: Fault) -> Fault:
        """The fault, with the file, sheet and cell that it is about as its `source`."""
        about_scenario = fault.table is not None or fault.column in (None, "kind", *self.scenario)
        return fault.model_copy(update={"source": self._place(fault)}) if about_scenario and not fault.source else fault

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Locate the faults of a refusal that is raised inside, and word them for the owner of the file."""
        try:
            yield
        except InvalidInputError as error:
            raise InvalidInputError(map(self.locate, self._reword(error.faults))) from None
