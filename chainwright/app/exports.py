"""What is made from stored jobs. These functions run in child processes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from chainwright.jobs.child import Parent
from chainwright.jobs.packing import unpack
from chainwright.jobs.results import StoredResult
from chainwright.limits import Limits
from chainwright.report import render_report
from chainwright.solving.export import model_lines
from chainwright.solving.validation import validate
from chainwright.whatif import Comparison, compare_outlines, outline

_PART_BYTES, _PART_LINES = 2**20, 20_000
Side = tuple[str, StoredResult, bytes]
"""A label, a result and its packed scenario."""


def send_in_parts(parent: Parent, function: Callable[..., bytes | str | Iterator[str]], *arguments: object) -> None:
    """So the gateway never holds the whole of what the function makes."""
    if isinstance(made := function(*arguments), bytes | str):
        whole = made.encode() if isinstance(made, str) else made
        for start in range(0, len(whole), _PART_BYTES):
            parent.tell(whole[start : start + _PART_BYTES])
    else:
        while lines := "".join(islice(made, _PART_LINES)):
            parent.tell(lines.encode())


def result_as(write: Callable[[Mapping[str, Any]], bytes], stored: StoredResult) -> bytes:
    return write(stored.document())


def report_html(stored: StoredResult, scenario: bytes, variant: str | None) -> str:
    return render_report(stored.document(), unpack(scenario), variant=variant)


def compare_two(*sides: Side) -> Comparison:
    return compare_outlines(outline(label, stored.document(), unpack(scenario)) for label, stored, scenario in sides)


def comparison_json(pairs: Sequence[Comparison]) -> str:
    """One comparison, from that of each result with the same baseline."""
    results = [pairs[0].results[0], *(pair.results[1] for pair in pairs)]
    differences = [pair.differences[0] for pair in pairs]
    return pairs[0].model_copy(update={"results": results, "differences": differences}).model_dump_json()


def model_mps(scenario: bytes, options: Mapping[str, Any], limits: Limits, minimize: bool) -> Iterator[str]:
    return model_lines(validate(unpack(scenario), options, limits), minimize=minimize)
