"""Measures the service on loopback, and writes docs/benchmarks/service.md: python -m benchmarks.service

Needs Postgres (CHAINWRIGHT_TEST_DATABASE_URL, by default the local one) and `redis-server` on the path.
"""

import asyncio
import gzip
import json
import os
import platform
import re
import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.service import chaos, tenants
from benchmarks.service.measuring import Row, timed, weighed
from chainwright.kinds import get_kind
from tests.support.scenarios import load
from tests.support.servers import Client, Deployment, OwnRedis, scratch_database, until

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs" / "benchmarks" / "service.md"
POLL_SECONDS, POLL_CONNECTIONS = 8, 8
CHAOS_JOBS = 1000
EXAMPLE = "papers/terrazas-2011-example-1"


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


def refusals(client: Client, pid: int) -> Iterator[Row]:
    names = {table: [{"name": f"n{row}"} for row in range(3000)] for table in ("products", "markets", "periods")}
    blank = {"kind": "line_scheduling", **names, "demand": [{"price": 1, "maximum": 1}]}
    bodies = {
        "1 GB of gzipped spaces": (gzip.compress(b" " * 2**24) * 64, {"Content-Encoding": "gzip"}),
        "60 MB of nesting": (b"[" * 60_000_000, {}),
        "20 million empty rows": (b'{"kind":"line_scheduling","demand":[' + b"{}," * 20_000_000 + b"{}]}", {}),
        "blank keys for 27 billion cells": (json.dumps(blank).encode(), {}),
    }
    for what, (body, headers) in bodies.items():
        growth, (took, reply) = weighed(
            pid, partial(timed, partial(client.post, "/v1/jobs", content=body, headers=headers))
        )
        assert reply.json()["errors"][0]["code"] == "limit_exceeded", reply.text
        yield f"Refusing {what}", f"{took:.2f} s, {growth.with_children:.0f} MB more memory", "2 s, 300 MB"


def table(title: str, rows: Iterator[Row], method: str = "") -> Iterator[str]:
    yield f"\n## {title}\n"
    if method:
        yield f"{method}\n"
    yield "| Measure | Result | Target |\n| --- | --- | --- |"
    for row in rows:
        yield f"| {' | '.join(row)} |"


def embedded(folder: str, large: bytes) -> Iterator[Row]:
    with Deployment(folder) as deployment:
        server = deployment.gateway("serve")
        client = Client(server.url, deployment.run("keys", "create", "bench").stdout.strip())
        yield from under_load(client, large)
        yield from refusals(client, server.popen.pid)


@contextmanager
def on_postgres(folder: str) -> Iterator[tuple[Deployment, OwnRedis]]:
    with (
        scratch_database() as database_url,
        OwnRedis(folder) as broker,
        Deployment(folder, database_url=database_url, redis_url=broker.url).migrated() as deployment,
    ):
        yield deployment, broker


def stack(folder: str, large: bytes) -> Iterator[Row]:
    with on_postgres(folder) as (deployment, _):
        key = deployment.key("bench")
        worker, client = deployment.worker(), Client(deployment.gateway().url, key)
        worker.await_message("worker ready")
        yield from under_load(client, large)
        worker.stop()
        yield from chaos.stuck_database(deployment, key)


def two_tenants(folder: str, scenario: dict[str, Any]) -> Iterator[Row]:
    with on_postgres(folder) as (deployment, _):
        keys = [deployment.key(tenant) for tenant in ("greedy", "calm")]
        worker, gateway = deployment.worker(), deployment.gateway()
        greedy, calm = (Client(gateway.url, key) for key in keys)
        solved = calm.finished(calm.submit(tenants.SMALL))["id"]
        large_id = greedy.finished(greedy.submit(scenario, options={"time_limit": 30, "explain": False}))["id"]
        worker.stop()
        yield from tenants.beside_a_greedy_tenant(greedy, calm, gateway.popen.pid, large_id, solved)
        yield from tenants.comparison(greedy, gateway.popen.pid, large_id)


def under_faults(folder: str) -> Iterator[Row]:
    with on_postgres(folder) as (deployment, broker):
        yield from chaos.chaos(deployment, broker, CHAOS_JOBS)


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
    yield from table(
        "A small tenant beside a greedy one",
        two_tenants(folder, scenario),
        f"One gateway on Postgres, and no worker. For {tenants.SECONDS} s the greedy tenant repeats its requests, "
        "while the small one submits the Terrazas-Moreno example and downloads a workbook in turn. The times are the "
        f"small tenant's, and the outcomes the greedy one's. The large job is the {len(large) / 1e6:.0f} MB scenario.",
    )
    yield from table(
        "Under kills and freezes",
        under_faults(folder),
        f"Two gateways, two workers, Redis, and a proxy before Postgres. {chaos.CLIENTS} clients each submit a job "
        "with an idempotency key, wait, fetch its result, and repeat any request that fails. A fault comes about every "
        f"12 jobs. A freeze lasts up to {chaos.FREEZE_SECONDS} s, against a lease of "
        f"{chaos.LEASE_SECONDS} s and a database timeout of {chaos.TIMEOUT_SECONDS} s.",
    )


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
