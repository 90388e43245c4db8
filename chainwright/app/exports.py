"""What is made from stored jobs. These functions run in child processes."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from chainwright.jobs.packing import unpack
from chainwright.jobs.results import StoredResult
from chainwright.limits import Limits
from chainwright.report import render_report
from chainwright.solving.export import export_mps
from chainwright.solving.validation import validate
from chainwright.whatif import compare


def result_as(write: Callable[[Mapping[str, Any]], bytes], stored: StoredResult) -> bytes:
    return write(stored.document())


def report_html(stored: StoredResult, scenario: bytes) -> str:
    return render_report(stored.document(), unpack(scenario))


def comparison_json(results: Sequence[tuple[str, StoredResult]]) -> str:
    return compare([(label, stored.document()) for label, stored in results]).model_dump_json()


def write_model(scenario: bytes, options: Mapping[str, Any], limits: Limits, path: Path) -> None:
    export_mps(validate(unpack(scenario), options, limits), path)
