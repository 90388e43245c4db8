"""JavaScript modules joined into one script, because a lone HTML file has nowhere to import from."""

import re
from pathlib import Path

_IMPORT = re.compile(r'^import (\{[\w\s,]+\}) from "(\.[^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:const|function|class) (\w+))", re.MULTILINE)
_UNSUPPORTED = re.compile(r"^(?:import|export)\b.*", re.MULTILINE)


def link(entry: Path) -> str:
    """The module and all that it imports, each in a scope of its own, and each after those it needs.

    Modules use named imports without `as`, export declarations alone, and form no cycle.
    """
    numbers: dict[Path, int] = {}
    scopes: list[str] = []

    def add(path: Path) -> str:
        if path not in numbers:
            source = path.read_text(encoding="utf-8")
            body = _IMPORT.sub(lambda found: f"const {found[1]} = {add((path.parent / found[2]).resolve())};", source)
            body = _EXPORT.sub("", body)
            if unsupported := _UNSUPPORTED.search(body):
                raise ValueError(f"{path.name} cannot be linked: {unsupported[0]}")
            numbers[path] = len(scopes)
            exports = ", ".join(_EXPORT.findall(source))
            scopes.append(f"const module{numbers[path]} = (() => {{\n{body}return {{ {exports} }};\n}})();")
        return f"module{numbers[path]}"

    add(entry.resolve())
    return "\n".join(['"use strict";', *scopes])
