"""Writes the reference pages from the models: `python -m docs.reference.generate`."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from chainwright import result
from chainwright.faults import Fault
from chainwright.kinds import all_kinds
from chainwright.kinds.kind import Kind
from chainwright.options import Options
from chainwright.tables.schema import ColumnSpec, setting_specs, table_specs

FOLDER = Path(__file__).parent
NOTICE = "<!-- Generated from the models by `make generate`. -->"
SHAPES = {"entities": "Entity table", "keyed": "Keyed table", "options": "List of options", "records": "List of rows"}
TYPES = {str: "text", float: "number", int: "whole number"}
RESULT_PARTS = (
    result.BreakdownItem,
    result.Audit,
    result.TracePoint,
    result.Relaxation,
    result.Explanation,
    result.Bottleneck,
    result.UnmetDemand,
    result.TransferPrice,
    Fault,
)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(" ".join(cell.replace("|", "\\|").split()) for cell in line) + " |" for line in lines
    )


def choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [f"`{choice}`" for choice in get_args(annotation)]
    return [choice for inner in get_args(annotation) for choice in choices(inner)]


def meaning(model: type[BaseModel], name: str) -> str:
    field = model.model_fields[name]
    listed = choices(field.annotation)
    return (field.description or "") + (f" One of {', '.join(listed)}." if len(listed) > 1 else "")


def fields(model: type[BaseModel]) -> str:
    return table(["Field", "Meaning"], [(f"`{name}`", meaning(model, name)) for name in model.model_fields])


def columns(model: type[BaseModel], specs: Iterable[ColumnSpec]) -> str:
    rows = [
        (
            f"**`{spec.name}`**" if spec.required else f"`{spec.name}`",
            f"a name from `{spec.entity}`" if spec.entity else TYPES[spec.type],
            meaning(model, spec.name),
        )
        for spec in specs
    ]
    return table(["Name", "Holds", "Meaning"], rows)


def kind_page(kind: Kind[Any, Any]) -> list[str]:
    parts = [
        f"# `{kind.name}`: tables and plan",
        f"{kind.question} The [problem page](../problems/{kind.name.replace('_', '-')}.md) has the model, and the "
        "[scenario format](../scenario-format.md) the rules for blank keys. Required columns are bold.",
        "## Settings",
        columns(kind.scenario_type, setting_specs(kind.scenario_type).values()),
        "## Scenario tables",
    ]
    for name, spec in table_specs(kind.scenario_type).items():
        parts += [f"### `{name}`", f"{SHAPES[spec.shape]}. {spec.description}"]
        parts.append(columns(spec.row_type, spec.columns.values()))
    parts.append("## Plan tables")
    for name, field in kind.plan_type.model_fields.items():
        parts += [f"### `plan.{name}`", field.description or "", fields(get_args(field.annotation)[0])]
    return parts


def results_page() -> list[str]:
    options = [
        (f"`{name}`", "" if field.default is None else f"`{str(field.default).lower()}`", meaning(Options, name))
        for name, field in Options.model_fields.items()
    ]
    parts = ["# Options and results", "## Options", table(["Option", "Default", "Meaning"], options)]
    parts += ["Jobs also take `warm_start_job`: see [ERP integration](../integration.md).", "## Result"]
    parts.append(fields(result.Result))
    for part in RESULT_PARTS:
        parts += [f"### {part.__name__}", part.__doc__ or "", fields(part)]
    return parts


def pages() -> dict[Path, str]:
    parts = {kind.name.replace("_", "-"): kind_page(kind) for kind in all_kinds()} | {"results": results_page()}
    return {FOLDER / f"{name}.md": "\n\n".join([NOTICE, *page]) + "\n" for name, page in parts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
