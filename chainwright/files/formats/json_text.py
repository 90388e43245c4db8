"""Reads JSON, and finds the line of anything in it."""

import json
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from chainwright.faults import Fault, quote
from chainwright.files.sheet import Allowance, unreadable

_DEEPEST = 32
_LONGEST_TO_INDEX = 4 * 2**20
_NESTED = re.compile(rf'[\[{{](?:\s*+(?:"\w*+"\s*+:\s*+)?[\[{{]){{{_DEEPEST}}}')
_TOKEN = re.compile(r'("(?:[^"\\]++|\\.)*+")\s*+(:?)|[\[\]{},]')

Path = tuple[str | int, ...]


class _RepeatedKeyError(Exception):
    pass


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise _RepeatedKeyError
    return members


class JsonText:
    def __init__(self, source: str, text: str) -> None:
        self._source, self._text = source, text

    def parse(self, allowance: Allowance) -> Any:
        """NaN and Infinity pass, so that validation can name their cells."""
        text = self._text
        items = max(text.count("{") + text.count("["), text.count(",") - text.count(":"))
        allowance.check("Rows", items, "max_cells", self._source)
        try:
            document = json.loads(text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            message = f"This is not valid JSON. {self._explain(error)}"
            raise unreadable(self._at(error.pos), message, "invalid_json") from None
        except (_RepeatedKeyError, RecursionError):
            self._refuse_nesting_and_repeats()
            raise
        except ValueError:
            digits = re.search(r"\d{640}", text)
            raise unreadable(self._at(digits.start() if digits else 0), "The number is too long.") from None
        if _NESTED.search(text):
            self._refuse_nesting_and_repeats()
        return document

    def place(self, fault: Fault) -> str:
        """The line of a fault's cell, or else of its row or table."""
        path = tuple(step for step in (fault.table, fault.row and fault.row - 1, fault.column) if step is not None)
        found = (self._offsets[path[:end]] for end in range(len(path), 0, -1) if path[:end] in self._offsets)
        return next(map(self._at, found), self._source)

    @cached_property
    def _offsets(self) -> dict[Path, int]:
        return dict(self._walk()) if len(self._text) <= _LONGEST_TO_INDEX else {}

    def _walk(self) -> Iterator[tuple[Path, int]]:
        """The path and offset of each key, object and list."""
        path: list[str | int] = []
        for token in _TOKEN.finditer(self._text):
            if token[2] and path:
                path[-1] = json.loads(token[1])
                yield tuple(path), token.start()
            elif token[0] in "[{":
                if not path or isinstance(path[-1], int):
                    yield tuple(path), token.start()
                path.append(0 if token[0] == "[" else "")
            elif token[0] in "]}" and path:
                path.pop()
            elif token[0] == "," and path and isinstance(path[-1], int):
                path[-1] += 1

    def _refuse_nesting_and_repeats(self) -> None:
        keys: list[set[str | int]] = []
        for path, offset in self._walk():
            if len(path) >= _DEEPEST:
                message = "Lists and objects nest too deeply here. A table is a list of flat rows."
                raise unreadable(self._at(offset), message, "invalid_json")
            keys[len(path) :] = []
            keys += [set() for _ in range(len(path) - len(keys))]
            if path and isinstance(path[-1], str):
                if path[-1] in keys[-1]:
                    message = f"{quote(path[-1])} is given twice in one object, and one of the two would be lost."
                    raise unreadable(self._at(offset), message, "duplicate_key")
                keys[-1].add(path[-1])

    def _at(self, offset: int) -> str:
        line, column = self._text.count("\n", 0, offset) + 1, offset - self._text.rfind("\n", 0, offset)
        return f"{self._source}, line {line}, column {column}"

    def _explain(self, error: json.JSONDecodeError) -> str:
        before, after = self._text[: error.pos].rstrip(), self._text[error.pos : error.pos + 20]
        if after.startswith("```"):
            return "Remove the ``` lines around it."
        if after.startswith(("//", "/*", "#")):
            return "JSON has no comments: remove this one."
        if before.endswith(",") and after.startswith(("]", "}")):
            return "Remove the comma after the last item."
        return f"{error.msg.removesuffix(' at')}, at {quote(after)}." if after else "It ends too soon."
