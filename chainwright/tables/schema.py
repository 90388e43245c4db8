"""The vocabulary in which a kind declares its tables.

What a column means to the reader of tables travels in `x-` keywords of its JSON schema, so the OpenAPI spec, the
templates and the reference pages all come from the one declaration.
"""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter
from pydantic.fields import FieldInfo

# Solvers take 1e20 for infinity, and lose all accuracy well before.
LARGEST = 1e15


def _whole(number: object) -> object:
    return int(number) if isinstance(number, float) and number.is_integer() else number


Name = Annotated[str, Field(strict=True)]
Money = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, gt=0, le=LARGEST)]
Count = Annotated[int, Field(strict=True, ge=0, le=10**6), BeforeValidator(_whole)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=10**6), BeforeValidator(_whole)]
PinChoice = Literal["force", "forbid"]
Shape = Literal["entities", "keyed", "options", "records"]


class Row(BaseModel):
    """A flat row. Subclass names appear in generated clients, so they are unique across kinds."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class NamedRow(Row):
    """A thing that other tables refer to by name."""

    name: Name = Field(min_length=1, description="Unique within the table.")


class Scenario(BaseModel):
    """A kind, its settings and its tables."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    kind: str = Field(description="The planning problem.")
    name: Name | None = Field(default=None, description="A title for people.")


def key(entity: str, description: str, *, blank: bool = True) -> Any:
    """A column that names a row of the entity table `entity`. In a keyed table, blank means every one."""
    return Field(default=None if blank else ..., description=description, json_schema_extra={"x-entity": entity})


def required(description: str) -> Any:
    """A value without which a combination does not exist. Any one row may leave it to another."""
    return Field(default=None, description=description, json_schema_extra={"x-required": True})


def value(description: str, *, default: float | None = None, unlimited: bool = False, at_most: str = "") -> Any:
    """An optional value: `default` when blank, or no limit. It may not exceed the column named by `at_most`."""
    notes: dict[str, Any] = {"x-default": default, "x-unlimited": unlimited or None, "x-at-most": at_most or None}
    blank = " Blank means no limit." if unlimited else "" if default is None else f" Default: {default:g}."
    given = {keyword: note for keyword, note in notes.items() if note is not None}
    return Field(default=None, description=description + blank, json_schema_extra=given)


def _table(shape: Shape, description: str) -> Any:
    return Field(default_factory=list, description=description, json_schema_extra={"x-table": shape})


def entities(description: str) -> Any:
    """A table that declares things by name."""
    return _table("entities", description)


def keyed(description: str) -> Any:
    """A table of values by keys, in which the more specific row wins."""
    return _table("keyed", description)


def options(description: str) -> Any:
    """A keyed table with one value column, whose rows add up to a list of choices and do not override."""
    return _table("options", description)


def records(description: str) -> Any:
    """A table whose rows stand each for itself: names are checked, and nothing is expanded."""
    return _table("records", description)


@dataclass(frozen=True)
class ColumnSpec:
    name: str
    description: str
    type: type[str] | type[float] | type[int]
    entity: str | None
    required: bool
    default: float | None
    unlimited: bool
    at_most: str | None


@dataclass(frozen=True)
class TableSpec:
    name: str
    description: str
    shape: Shape
    row_type: type[Row]
    columns: dict[str, ColumnSpec]

    @property
    def keys(self) -> list[ColumnSpec]:
        """The columns that name entities."""
        return [column for column in self.columns.values() if column.entity]

    @property
    def values(self) -> list[ColumnSpec]:
        """The columns that hold numbers."""
        return [column for column in self.columns.values() if column.type is not str]

    @property
    def meaningful(self) -> list[ColumnSpec]:
        """The columns that say something about a cell, and do not only name it."""
        if self.shape in ("keyed", "options"):
            return [column for column in self.columns.values() if not column.entity]
        return [column for column in self.columns.values() if column.name != "name"]


def _notes(field: FieldInfo) -> dict[str, Any]:
    return field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}


def _scalar(annotation: Any) -> Any:
    inner = get_args(annotation)
    return _scalar(inner[0]) if inner else annotation if annotation in (float, int) else str


def _column(name: str, field: FieldInfo) -> ColumnSpec:
    notes = _notes(field)
    return ColumnSpec(
        name=name,
        description=field.description or "",
        type=_scalar(field.annotation),
        entity=notes.get("x-entity"),
        required=field.is_required() or notes.get("x-required", False),
        default=notes.get("x-default", field.default if isinstance(field.default, int | float) else None),
        unlimited=notes.get("x-unlimited", False),
        at_most=notes.get("x-at-most"),
    )


@cache
def table_specs(scenario: type[Scenario]) -> dict[str, TableSpec]:
    """A kind's tables, in the order of their declaration."""
    specs = {}
    for name, field in scenario.model_fields.items():
        if shape := _notes(field).get("x-table"):
            (row_type,) = get_args(field.annotation)
            columns = {column: _column(column, info) for column, info in row_type.model_fields.items()}
            specs[name] = TableSpec(name, field.description or "", shape, row_type, columns)
    return specs


@cache
def setting_specs(scenario: type[Scenario]) -> dict[str, ColumnSpec]:
    """Everything in a scenario that is not a table, `kind` and `name` included."""
    tables = table_specs(scenario)
    return {name: _column(name, field) for name, field in scenario.model_fields.items() if name not in tables}


@cache
def rows_adapter(row_type: type[BaseModel]) -> TypeAdapter[list[Any]]:
    return TypeAdapter(list[row_type])  # type: ignore[valid-type]
