"""What is made from a stored job. These functions run in child processes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import orjson

from chainwright.jobs.packing import unpack
from chainwright.jobs.results import StoredResult
from chainwright.limits import Limits
from chainwright.solving.export import export_mps
from chainwright.solving.validation import validate


def result_json(stored: StoredResult) -> bytes:
    return orjson.dumps(stored.document())


def write_model(scenario: bytes, options: Mapping[str, Any], limits: Limits, path: Path) -> None:
    export_mps(validate(unpack(scenario), options, limits), path)
