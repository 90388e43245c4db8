"""What the service's benchmarks share."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil

Row = tuple[str, str, str]
"""What is measured, the figure, and its target."""


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    value = work()
    return time.perf_counter() - began, value


@dataclass(frozen=True)
class Growth:
    """How many megabytes more a gateway held at its peak than before."""

    own: float
    with_children: float


def _resident(root: psutil.Process) -> tuple[int, int]:
    total = own = root.memory_info().rss
    for child in root.children(recursive=True):
        with suppress(psutil.Error):
            total += child.memory_info().rss
    return own, total


def weighed(pid: int, work: Callable[[], Any]) -> tuple[Growth, Any]:
    gateway = psutil.Process(pid)
    samples = [_resident(gateway)]
    with ThreadPoolExecutor() as pool:
        working = pool.submit(work)
        while not working.done():
            samples.append(_resident(gateway))
            time.sleep(0.025)
    return Growth(*((max(sizes) - sizes[0]) / 1e6 for sizes in zip(*samples, strict=True))), working.result()
