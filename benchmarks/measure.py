"""One solve through the command line, with its wall-clock time and the peak memory of all its processes."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

_SAMPLE_SECONDS = 0.2
SOLVE = ("chainwright", "solve", "--json")


@dataclass(frozen=True)
class Measurement:
    limit: float
    seconds: float
    """From the command's start to its end."""
    peak_megabytes: int
    objective: float | None
    bound: float | None
    gap: float | None
    first_plan: float | None
    gaps: list[tuple[float, float]]
    """Seconds and gap, each time the gap fell by a twentieth or more, and at the end."""
    last_plan: float | None = None

    def time_to(self, target: float) -> float | None:
        return next((seconds for seconds, gap in self.gaps if gap <= target), None)

    def gap_at(self, moment: float) -> float | None:
        return self.gap if moment >= self.limit else next((g for t, g in reversed(self.gaps) if t <= moment), None)


def measure(
    scenario: Path, arguments: list[str], *, limit: float, target: float, program: Sequence[str] = SOLVE
) -> Measurement:
    """It aims at 0.01% unless `arguments` say otherwise. `target` only marks a point of the trace to keep."""
    command = [sys.executable, "-m", *program, str(scenario), "--threads", "2"]
    with tempfile.TemporaryFile() as output:
        began, peak = time.monotonic(), 0
        process = psutil.Popen([*command, "--gap", "0.0001", "--time-limit", str(limit), *arguments], stdout=output)
        while process.poll() is None:
            with suppress(psutil.Error, subprocess.TimeoutExpired):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            time.sleep(_SAMPLE_SECONDS)
        seconds = time.monotonic() - began
        output.seek(0)
        result = json.load(output)
    gaps: list[tuple[float, float]] = []
    points = [point for point in result["trace"] if point["gap"] is not None]
    for point in points:
        if (
            not gaps
            or point["gap"] <= 0.95 * gaps[-1][1]
            or point["gap"] <= target < gaps[-1][1]
            or point is points[-1]
        ):
            gaps.append((round(point["seconds"], 2), point["gap"]))
    first_plan = next((point["seconds"] for point in result["trace"] if point["objective"] is not None), None)
    last_plan = next((at["seconds"] for at in result["trace"] if at["objective"] == result["objective"]), None)
    figures = (result["objective"], result["bound"], result["gap"])
    return Measurement(limit, round(seconds, 1), peak // 2**20, *figures, first_plan, gaps, last_plan)
