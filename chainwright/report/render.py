"""A result as one HTML file that needs no server and no network."""

import base64
import hashlib
import json
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, Protocol

from jinja2 import StrictUndefined, Template

from chainwright.report.linking import link

STATIC = Path(__file__).parent / "static"


class _Shell(Protocol):
    def __call__(self, *, title: str, data: str) -> str: ...


def render_report(result: Mapping[str, Any], scenario: Mapping[str, Any], *, variant: str | None = None) -> str:
    """The report of a result, as `solve --json` prints it, and of the scenario that was solved."""
    name = scenario.get("name") or result["kind"].replace("_", " ").capitalize()
    title = f"{name}: {variant}" if variant else name
    data = json.dumps({"result": dict(result), "scenario": _entities(scenario)}, separators=(",", ":"), allow_nan=False)
    # Without a "<", no name can close the script element or open a comment in it.
    return _shell()(title=title, data=data.replace("<", "\\u003c"))


def _entities(scenario: Mapping[str, Any]) -> dict[str, Any]:
    """The tables that declare names. A report gets passed around, and its charts need no price list or recipe."""
    return {table: rows for table, rows in scenario.items() if isinstance(rows, list) and rows and "name" in rows[0]}


@cache
def _shell() -> _Shell:
    """The template, filled with all that is the same in every report."""
    style = (STATIC / "result.css").read_text(encoding="utf-8")
    scripts = [(STATIC / "vendor/echarts/echarts.min.js").read_text(encoding="utf-8"), link(STATIC / "report.js")]
    policy = (
        f"default-src 'none'; script-src {' '.join(map(_fingerprint, scripts))}; style-src {_fingerprint(style)}; "
        "base-uri 'none'; form-action 'none'"
    )
    source = Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8")
    template: Template = Template(source, autoescape=True, undefined=StrictUndefined)
    return partial(template.render, policy=policy, style=style, scripts=scripts)


def _fingerprint(code: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()}'"
