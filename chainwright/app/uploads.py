"""From an uploaded file to a valid scenario. This runs in a child process."""

from pydantic import BaseModel, Field

from chainwright.app.intake import AnyScenario
from chainwright.faults import Fault
from chainwright.files import Reading, read_upload
from chainwright.limits import Limits
from chainwright.solving.validation import validate


class ImportedScenario(BaseModel):
    """A valid scenario, read from a file."""

    scenario: AnyScenario
    warnings: list[Fault] = Field(description="All that was skipped or assumed, and what is probably a mistake.")


def import_upload(filename: str, content: bytes, reading: Reading, limits: Limits) -> str:
    file = read_upload(filename, content, reading, limits)
    with file.locating():
        checked = validate(file.scenario, None, limits)
    warnings = [*file.warnings, *map(file.locate, checked.warnings)]
    return ImportedScenario(scenario=file.scenario, warnings=warnings).model_dump_json()
