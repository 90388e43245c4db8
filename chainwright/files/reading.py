"""The `settings` table, and the options that settle what a file leaves open."""

import codecs
import re
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from chainwright.faults import InvalidInputError, quote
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
NOTES, NOTES_HEADER = "notes", ("table", "column", "note")
"""The sheet in which a template explains itself."""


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
    fill_down: bool | None = Field(
        default=None, description="True: a blank key means the name above it. False: every one, without a warning."
    )
    add_up_repeats: bool | None = Field(
        default=None,
        description="True: add up the quantities of rows with the same keys. False: equal rows count once, "
        "without a warning.",
    )
    dates_to_periods: bool | None = Field(default=None, description="Put a date into the period that it falls in.")
    skip_outside_horizon: bool | None = Field(
        default=None, description="Skip the rows and columns of periods before the first or after the last."
    )
    infer_entities: bool | None = Field(
        default=None,
        description="Take the names of a missing table, such as `products`, from the tables that use them.",
    )
    rename: list[Annotated[str, Field(max_length=400)]] = Field(
        default_factory=list,
        max_length=500,
        description="Your name of a sheet or column, and ours: `Sales orders=demand`, `Qty=maximum`, or for one table "
        "`Qty=demand.maximum`. `Status=#` skips it.",
    )

    @field_validator("decimal_mark", mode="before")
    @classmethod
    def _mark_by_name(cls, mark: object) -> object:
        return {"point": ".", "comma": ","}.get(mark.lower(), mark) if isinstance(mark, str) else mark

    @field_validator("rename")
    @classmethod
    def _are_pairs(cls, renames: list[str]) -> list[str]:
        for rename in renames:
            if not all(map(str.strip, rename.rpartition("="))):
                raise ValueError(f"write your name, = and ours, as in Qty=maximum, not {quote(rename)}")
        return renames

    @field_validator("encoding")
    @classmethod
    def _is_character_set(cls, encoding: str | None) -> str | None:
        try:
            if encoding is None or _CHARACTER_SETS.match(codecs.lookup(encoding).name):
                return encoding
        except LookupError:
            pass
        raise ValueError(f"name a character set, such as cp1252, not {quote(encoding)}")


def option(name: str, example: str = "") -> str:
    """An option as a message names it: as a setting or parameter, and as a flag."""
    flag = f"--{name.replace('_', '-')}"
    return f"{name} ({flag} {quote(example)})" if example else f"{name} ({flag})"


def reading_options(**given: object) -> Reading:
    """The options as a person gave them, or `InvalidInputError`."""
    try:
        return Reading.model_validate(given)
    except ValidationError as failure:
        known = list(Reading.model_fields)
        raise InvalidInputError(describe(error, known, "option") for error in failure.errors()) from None
