"""Lets a route name a schema without building it, so that the kinds load only when the spec is asked for."""

from typing import Any

from pydantic import BeforeValidator

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
PLACEHOLDER = "x-reference"
"""Becomes `$ref` in the finished spec. Pydantic refuses a `$ref` that it cannot follow."""
COMMAS = BeforeValidator(lambda items: items and [part for item in items for part in item.split(",")])
"""For a query's list, which the generated C# client sends as one value with commas."""


def reference(name: str) -> dict[str, Any]:
    return {PLACEHOLDER: name}


def json_of(name: str, description: str) -> dict[str, Any]:
    return {"description": description, "content": {"application/json": {"schema": reference(name)}}}


def body_of(name: str) -> dict[str, Any]:
    """For a route that reads its body itself, so that a large one is parsed once and outside the gateway."""
    return {"requestBody": {"required": True, **json_of(name, "May be sent with `Content-Encoding: gzip`.")}}


def file_of(media_type: str, description: str) -> dict[str, Any]:
    if media_type.startswith("text/"):
        return {"description": description, "content": {media_type: {"schema": {"type": "string"}}}}
    # Client generators know only the general type, and would leave the reply out.
    binary = {"schema": {"type": "string", "format": "binary"}}
    return {"description": description, "content": {media_type: binary, "application/octet-stream": binary}}


def attachment(filename: str) -> dict[str, str]:
    """The name is always the server's own, never a user's text."""
    return {"Content-Disposition": f'attachment; filename="{filename}"'}
