"""Measures the service on loopback, and writes docs/benchmarks/service.md: python -m benchmarks.service

Needs Postgres (CHAINWRIGHT_TEST_DATABASE_URL, by default the local one) and `redis-server` on the path.
"""

import asyncio
import gzip
import json
import os
import platform
import random
import re
import statistics
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from chainwright.kinds import get_kind
from tests.support.scenarios import OPTIMA, load
from tests.support.servers import Client, Deployment, OwnRedis, scratch_database, until

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "benchmarks" / "service.md"
POLL_SECONDS, POLL_CONNECTIONS = 8, 8
CHAOS_JOBS, CHAOS_SECONDS = 200, 600
SMALL = ("small/site-capacity-1", "small/site-capacity-2", "small/expansion-bound-trap", "small/superset-cut-trap")
EXAMPLE = "papers/terrazas-2011-example-1"
Row = tuple[str, str, str]
"""What is measured, the figure, and its target."""


async def _poll(port: int, request: bytes, deadline: float, seconds: list[float]) -> None:
    # Bare sockets, since an HTTP library would use more of the machine than the server does.
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    while (began := time.perf_counter()) < deadline:
        writer.write(request)
        head = await reader.readuntil(b"\r\n\r\n")
        length = re.search(rb"content-length: (\d+)", head)
        assert length, head
        assert head.startswith(b"HTTP/1.1 200"), head
        await reader.readexactly(int(length[1]))
        seconds.append(time.perf_counter() - began)
    writer.close()


def polls(client: Client, job_id: str, duration: float = POLL_SECONDS) -> str:
    request = f"GET /v1/jobs/{job_id} HTTP/1.1\r\nHost: localhost\r\nAuthorization: {client.headers['authorization']}"
    seconds: list[float] = []

    async def together() -> None:
        poll = partial(_poll, client.base_url.port or 80, f"{request}\r\n\r\n".encode(), time.perf_counter() + duration)
        await asyncio.gather(*(poll(seconds) for _ in range(POLL_CONNECTIONS)))

    asyncio.run(together())
    return f"{len(seconds) / duration:,.0f} a second, p99 {1000 * statistics.quantiles(seconds, n=100)[-1]:.0f} ms"


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    value = work()
    return time.perf_counter() - began, value


def under_load(client: Client, large: bytes) -> Iterator[Row]:
    post = partial(client.post, content=large)
    megabytes, polling = f"{len(large) / 1e6:.0f} MB", "500 a second, p99 under 100 ms"
    seconds = [timed(partial(client.solve, load(EXAMPLE)))[0] for _ in range(3)]
    yield "The Terrazas-Moreno example, POST to result", f"{seconds[0]:.1f} s, then {max(seconds[1:]):.1f} s", "3 s"

    took, reply = timed(partial(post, "/v1/jobs"))
    assert reply.status_code == 202, reply.text
    large_id = reply.json()["id"]
    client.post(f"/v1/jobs/{large_id}/cancel")
    yield f"A {megabytes} scenario accepted", f"{took:.1f} s", "5 s"

    hard = json.loads((ROOT / "benchmarks" / "scenarios" / "line-scheduling-25x12.json").read_bytes())
    running = client.submit(hard, options={"gap": 0, "time_limit": 600})
    until(lambda: client.job(running)["progress"], "the solve")
    yield "Polls of a running job, its solve on every core", polls(client, running), polling
    yield f"Polls of the {megabytes} job, during that solve", polls(client, large_id), polling
    assert client.job(running)["state"] == "running"
    client.post(f"/v1/jobs/{running}/cancel")

    with ThreadPoolExecutor() as pool:
        validations = pool.submit(lambda: [post("/v1/scenarios/validate").raise_for_status() for _ in range(3)])
        yield f"Polls while {megabytes} scenarios are validated", polls(client, large_id, 3), polling
        validations.result()


def _resident(root: psutil.Process) -> int:
    return sum(process.memory_info().rss for process in (root, *root.children(recursive=True)))


def refusals(client: Client, pid: int) -> Iterator[Row]:
    names = {table: [{"name": f"n{row}"} for row in range(3000)] for table in ("products", "markets", "periods")}
    blank = {"kind": "line_scheduling", **names, "demand": [{"price": 1, "maximum": 1}]}
    bodies = {
        "1 GB of gzipped spaces": (gzip.compress(b" " * 2**24) * 64, {"Content-Encoding": "gzip"}),
        "60 MB of nesting": (b"[" * 60_000_000, {}),
        "20 million empty rows": (b'{"kind":"line_scheduling","demand":[' + b"{}," * 20_000_000 + b"{}]}", {}),
        "blank keys for 27 billion cells": (json.dumps(blank).encode(), {}),
    }
    gateway = psutil.Process(pid)
    for what, (body, headers) in bodies.items():
        before = peak = _resident(gateway)
        with ThreadPoolExecutor() as pool:
            asked = pool.submit(timed, partial(client.post, "/v1/jobs", content=body, headers=headers))
            while not asked.done():
                peak = max(peak, _resident(gateway))
                time.sleep(0.01)
        took, reply = asked.result()
        assert reply.json()["errors"][0]["code"] == "limit_exceeded", reply.text
        yield f"Refusing {what}", f"{took:.2f} s, {(peak - before) / 1e6:.0f} MB more memory", "2 s, 300 MB"


def chaos(deployment: Deployment, client: Client, broker: OwnRedis) -> Iterator[Row]:
    """Kills a worker or Redis every ten jobs or so, for as long as jobs are unfinished."""
    dice, done, killed = random.Random(0), threading.Event(), Counter[str]()
    workers = [deployment.worker(lease_seconds=3) for _ in range(2)]

    def endings() -> int:
        counts = re.findall(r"^chainwright_jobs_finished_total\S+ (\S+)", client.get("/metrics").text, re.MULTILINE)
        return round(sum(map(float, counts)))

    def kill_at_random() -> None:
        # Paced by the jobs and not by the clock, so that a slow machine gets as many kills as a fast one.
        due = endings()
        while not done.wait(dice.uniform(0.1, 0.4)):
            if endings() < due + 5:
                continue
            due = endings() + dice.randrange(10)
            if (victim := dice.randrange(3)) < len(workers):
                workers[victim].kill()
                workers[victim] = deployment.worker(lease_seconds=3)
                killed["workers"] += 1
            else:
                broker.kill()
                time.sleep(1)
                broker.start()
                killed["Redis"] += 1

    ended_before, began = endings(), time.perf_counter()
    with ThreadPoolExecutor() as pool:
        killing = pool.submit(kill_at_random)
        try:
            names = {
                client.submit(load(name), options={"gap": 1e-6}): name for name in dice.choices(SMALL, k=CHAOS_JOBS)
            }
            while time.perf_counter() < began + CHAOS_SECONDS:
                time.sleep(0.5)
                if not client.read("/v1/jobs", state=["queued", "running"], limit=1)["items"]:
                    break
        finally:
            done.set()
        killing.result()
    seconds = time.perf_counter() - began
    jobs = [client.job(job_id) for job_id in names]
    ended = sum(job["finished_at"] is not None for job in jobs)
    failed = sum(job["state"] == "failed" for job in jobs)
    right = sum(
        job["state"] == "succeeded" and abs(client.result(job["id"])["objective"] / OPTIMA[names[job["id"]]] - 1) < 1e-5
        for job in jobs
    )
    figure = (
        f"{right} optimal, {failed} failed, {CHAOS_JOBS - ended} lost, "
        f"{endings() - ended_before - ended} finished twice, "
        f"{sum(job['attempts'] > 1 for job in jobs)} retried, in {seconds:.0f} s"
    )
    kills = f"{killed['workers']} kills of a worker and {killed['Redis']} of Redis"
    yield f"{CHAOS_JOBS} small jobs on two workers, with {kills}", figure, "none lost, none finished twice"


def table(title: str, rows: Iterator[Row]) -> Iterator[str]:
    yield f"\n## {title}\n\n| Measure | Result | Target |\n| --- | --- | --- |"
    for row in rows:
        yield f"| {' | '.join(row)} |"


def embedded(folder: str, large: bytes) -> Iterator[Row]:
    with Deployment(folder) as deployment:
        server = deployment.gateway("serve")
        client = Client(server.url, deployment.run("keys", "create", "bench").stdout.strip())
        yield from under_load(client, large)
        yield from refusals(client, server.popen.pid)


def stack(folder: str, large: bytes) -> Iterator[Row]:
    with (
        scratch_database() as database_url,
        OwnRedis(folder) as broker,
        Deployment(folder, database_url=database_url, redis_url=broker.url) as deployment,
    ):
        key = deployment.run("keys", "create", "bench").stdout.strip()
        worker, client = deployment.worker(), Client(deployment.gateway().url, key)
        worker.await_message("worker ready")
        yield from under_load(client, large)
        worker.stop()
        yield from chaos(deployment, client, broker)


def page(folder: str) -> Iterator[str]:
    scenario = get_kind("line_scheduling").generate(1, products=40, periods=52, sites=3, markets=130)
    large = json.dumps({"scenario": scenario}, separators=(",", ":")).encode()
    yield (
        "# Service benchmarks\n\n"
        f"Written by `python -m benchmarks.service` on {os.cpu_count()} cores ({platform.machine()}, "
        f"Python {platform.python_version()}), which the client, the servers and the solvers all share. "
        f"Requests go over loopback with an API key. Polls come from {POLL_CONNECTIONS} connections, each asking again "
        "as soon as it is answered. Memory is summed over the gateway and its child processes."
    )
    yield from table("Embedded: `chainwright serve` on SQLite", embedded(folder, large))
    yield from table("Postgres, Redis, one gateway and Celery workers", stack(folder, large))


def main() -> None:
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for line in page(folder):
            print(line, flush=True)
            lines.append(line)
    PAGE.parent.mkdir(parents=True, exist_ok=True)
    PAGE.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
