"""The `settings` table, and the options that settle what a file leaves open."""

import codecs
import re
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from chainwright.faults import InvalidInputError
from chainwright.tables.rows import describe
from chainwright.tables.schema import Row, Scenario, records, table_specs

DecimalMark = Literal[".", ","]
DateOrder = Literal["day_first", "month_first"]

# Python also knows codecs that are no character sets, such as punycode and zlib.
_CHARACTER_SETS = re.compile(r"cp\d|iso8859|mac-|utf-(8|16|32)|shift_jis|gb|big5|euc_|koi8|ascii")


class _Setting(Row):
    setting: str = Field(description="`kind`, or another setting.")
    value: str = Field(description="Its value.")


class _Settings(Scenario):
    settings: list[_Setting] = records("The kind of the scenario, and its settings.")


SETTINGS = table_specs(_Settings)["settings"]


class Reading(BaseModel):
    """How to read what is ambiguous. Each option can also be a row of the `settings` table."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    decimal_mark: DecimalMark | None = Field(
        default=None, description="The mark before the decimals of numbers written as text. It settles `1,234`."
    )
    encoding: str | None = Field(
        default=None, max_length=40, description="The code page of text that is not Unicode, such as `cp1250`."
    )
    date_order: DateOrder | None = Field(default=None, description="Settles a date such as `01/02/2027`.")
    exact_names: bool | None = Field(
        default=None, description="Take names exactly as written: keep their spaces, and take none for a total."
    )

    @field_validator("decimal_mark", mode="before")
    @classmethod
    def _mark_by_name(cls, mark: object) -> object:
        return {"point": ".", "comma": ","}.get(mark.lower(), mark) if isinstance(mark, str) else mark

    @field_validator("encoding")
    @classmethod
    def _is_character_set(cls, encoding: str | None) -> str | None:
        try:
            if encoding is None or _CHARACTER_SETS.match(codecs.lookup(encoding).name):
                return encoding
        except LookupError:
            pass
        raise ValueError("name a character set, such as cp1252")


def reading_options(**given: object) -> Reading:
    """The options as a person gave them, or `InvalidInputError`."""
    try:
        return Reading.model_validate(given)
    except ValidationError as failure:
        known = list(Reading.model_fields)
        raise InvalidInputError(describe(error, known, "option") for error in failure.errors()) from None
