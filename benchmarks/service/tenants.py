"""A small tenant's latency beside a greedy one, and the gateway's memory meanwhile."""

import gzip
import json
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import httpx

from benchmarks.service.measuring import Row, timed, weighed
from tests.support.scenarios import load
from tests.support.servers import Client

SECONDS = 20
SMALL = load("papers/terrazas-2011-example-1")
Ask = Callable[[float], httpx.Response]
"""Makes a request, which is abandoned after so many seconds."""


def _pester(ask: Ask, patience: float, deadline: float) -> list[str]:
    outcomes = []
    while (left := deadline - time.monotonic()) > 0:
        try:
            outcomes.append(str(ask(min(patience, left)).status_code))
        except httpx.TimeoutException:
            outcomes.append("abandoned")
    return outcomes


def _beside(calm: Client, solved: str, ask: Ask, at_once: int, patience: float) -> str:
    deadline, seconds = time.monotonic() + SECONDS, []
    with ThreadPoolExecutor(at_once or 1) as pool:
        pestering = [pool.submit(_pester, ask, patience, deadline) for _ in range(at_once)]
        while time.monotonic() < deadline:
            time.sleep(0.25)
            seconds.append(timed(partial(calm.submit, SMALL))[0])
            seconds.append(timed(lambda: calm.get(f"/v1/jobs/{solved}/result.xlsx").raise_for_status())[0])
    outcomes = Counter(outcome for each in pestering for outcome in each.result())
    greedy = "".join(f"; {count} × {outcome}" for outcome, count in sorted(outcomes.items()))
    return f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s of {len(seconds)}{greedy}"


def beside_a_greedy_tenant(greedy: Client, calm: Client, pid: int, large_id: str, solved: str) -> Iterator[Row]:
    """`large_id` is the greedy tenant's large job, and `solved` a small job of the calm one."""
    change = {"op": "scale", "table": "demand", "column": "price", "factor": 1.01}
    variants = {"variants": [{"name": str(number), "changes": [change]} for number in range(30)]}
    packed = gzip.compress(json.dumps(SMALL).encode().ljust(60_000_000))

    def model(seconds: float) -> httpx.Response:
        return greedy.get(f"/v1/jobs/{large_id}/model", timeout=seconds)

    def vary(seconds: float) -> httpx.Response:
        return greedy.post(f"/v1/jobs/{large_id}/variants", json=variants, timeout=seconds)

    def upload(seconds: float) -> httpx.Response:
        headers = {"Content-Encoding": "gzip"}
        return greedy.post("/v1/scenarios/validate", content=packed, headers=headers, timeout=seconds)

    def flood(seconds: float) -> httpx.Response:
        return greedy.post("/v1/scenarios/validate", json=SMALL, timeout=seconds)

    for what, ask, at_once, patience in (
        ("Nothing", model, 0, SECONDS),
        ("50 small validations at a time", flood, 50, SECONDS),
        ("8 requests at a time for the large job's model, each abandoned after 2 s", model, 8, 2),
        ("4 requests at a time for 30 variants of the large job", vary, 4, SECONDS),
        (f"20 uploads at a time of {len(packed) / 1e3:.0f} KB that unpack to 60 MB", upload, 20, SECONDS),
    ):
        growth, figure = weighed(pid, partial(_beside, calm, solved, ask, at_once, patience))
        yield what, f"{figure}; {growth.own:.0f} MB more in the gateway, {growth.with_children:,.0f} MB in all", "5 s"
        time.sleep(3)


def comparison(client: Client, pid: int, large_id: str) -> Iterator[Row]:
    megabytes = len(client.get(f"/v1/jobs/{large_id}/result").content) / 1e6
    growth, (took, _) = weighed(pid, partial(timed, partial(client.read, "/v1/comparisons", job=[large_id] * 20)))
    figure = f"{took:.1f} s; {growth.own:.0f} MB more in the gateway, {growth.with_children:,.0f} MB in all"
    yield f"The greedy tenant alone, comparing 20 results of {megabytes:.0f} MB", figure, "under 1,000 MB"
