"""Whatever one tenant asks of the gateway, another is served."""

import asyncio
import gzip
import json
import os
import select
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest
from fastapi import Request
from starlette.requests import ClientDisconnect

from chainwright.app import bodies
from chainwright.app.lanes import Lanes
from chainwright.app.problems import ProblemError
from chainwright.app.turns import Turns
from chainwright.jobs.settings import Settings
from chainwright.limits import Limits
from tests.service.helpers import TINY, await_exit, children_of, problem
from tests.support.servers import PATIENCE, Client, Deployment, until

MOST_WAITING = 3
PADDED = json.dumps(TINY).encode().ljust(2**20)


@pytest.fixture(scope="module")
def gateway(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fairness")
    settings = {"max_waiting_requests": MOST_WAITING, "max_buffered_bytes": 2**21, "lease_seconds": 3000}
    with (
        Deployment(folder, path_prefix="/plans/", **settings).migrated() as deployment,
        pytest.MonkeyPatch.context() as patch,
    ):
        keys = [deployment.key(tenant) for tenant in ("greedy", "calm")]
        (folder / "temporary").mkdir()
        patch.setenv("TMPDIR", str(folder / "temporary"))
        server = deployment.gateway()
        patch.undo()
        server.greedy, server.calm = (Client(server.url, key) for key in keys)
        server.temporary = folder / "temporary"
        yield server


def begin(client, line, *headers, body=b""):
    """Send a request, and leave its reply unread."""
    connection = socket.create_connection(("127.0.0.1", client.base_url.port), timeout=PATIENCE)
    head = (f"{line} HTTP/1.1", "Host: localhost", f"Authorization: {client.headers['authorization']}", *headers)
    connection.sendall("\r\n".join(head).encode() + b"\r\n\r\n" + body)
    return connection


def first_reply(connections):
    (answered,), _, _ = select.select(connections, [], [], PATIENCE)
    connections.remove(answered)
    return answered.recv(2**16)


def freeze_new(gateway, known, count):
    """Freeze child processes as they start, which makes their work endless."""
    frozen = []

    def found():
        for child in children_of(gateway):
            if child not in known + frozen and "chainwright.jobs.child" in child.cmdline():
                child.suspend()
                frozen.append(child)
        return len(frozen) >= count

    until(found, "the child processes")
    return frozen


def test_heavy_work_is_queued_by_tenant_bounded_and_dropped_when_its_client_leaves(gateway):
    greedy, calm = gateway.greedy, gateway.calm
    path, known = f"/v1/jobs/{greedy.submit(TINY)}/model", children_of(gateway)
    with ExitStack() as asking:
        asked = [asking.enter_context(begin(greedy, f"GET {path}")) for _ in range(2 + MOST_WAITING + 1)]
        frozen = freeze_new(gateway, known, 2)
        refusal = first_reply(asked)
        assert (refusal.split()[1], b"retry-after: " in refusal) == (b"429", True)

        assert calm.get(f"/v1/jobs/{calm.submit(TINY)}/model").text.endswith("ENDATA\n")
        assert greedy.post("/v1/scenarios/validate", json=TINY).is_success
        assert select.select(asked, [], [], 0)[0] == []
        assert os.listdir(gateway.temporary) == []  # noqa: PTH208
    await_exit(frozen)
    until(lambda: sum(line.get("status") == 499 for line in gateway.records()) == len(asked), "the requests to end")
    assert greedy.get(path).is_success


def test_a_child_that_dies_gives_503(gateway):
    for child in (known := children_of(gateway)):
        child.kill()
    await_exit(known)
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(gateway.calm.post, "/v1/jobs", json=TINY)
        freeze_new(gateway, known, 1)[0].kill()
    assert "SIGKILL" in problem(reply.result(), 503)["detail"]
    assert gateway.calm.submit(TINY)


def test_busy_children_share_the_memory_cap_and_the_largest_gives_way(tmp_path):
    lanes, done = Lanes(Settings(max_memory_bytes=650_000_000)), tmp_path / "done"

    def hold(megabytes):
        code = f"import os, time\nheld = b'x' * {megabytes}_000_000\nwhile not os.path.exists(done): time.sleep(0.02)"
        return lanes.for_size(megabytes * 1000).call(exec, (code, {"done": str(done)}), None, lambda: False)

    with closing(lanes), ThreadPoolExecutor() as pool:
        smaller, larger = pool.submit(hold, 150), pool.submit(hold, 450)
        refusal = larger.exception()
        done.touch()
        assert (refusal.status_code, smaller.exception()) == (503, None)


def test_a_body_that_stops_coming_gives_408(monkeypatch):
    monkeypatch.setattr(bodies, "_LONGEST_SILENCE_SECONDS", 0.01)

    async def read():
        await anext(bodies.stream_body(Request({"type": "http", "headers": []}, asyncio.Event().wait), Limits()))

    with pytest.raises(ProblemError, match="408"):
        asyncio.run(read())


def test_a_body_is_not_unpacked_for_a_client_that_has_left():
    packed, pieces = gzip.compress(PADDED), []
    headers = [(b"content-encoding", b"gzip"), (b"content-length", b"%d" % len(packed))]
    messages = [{"type": "http.disconnect"}, {"type": "http.request", "body": packed}]

    async def receive():
        return messages.pop()

    async def read():
        async for piece in bodies.stream_body(Request({"type": "http", "headers": headers}, receive), Limits()):
            pieces.append(piece)

    with pytest.raises(ClientDisconnect):
        asyncio.run(read())
    assert len(pieces) == 1


def test_large_bodies_wait_for_room_in_their_tenants_half_of_the_budget(gateway):
    packed = gzip.compress(PADDED)
    headers = ("Content-Encoding: gzip", f"Content-Length: {len(packed)}")
    with ExitStack() as asking:
        # Each lacks its last byte, so the one that gets the room keeps it.
        asked = [
            asking.enter_context(begin(gateway.greedy, "POST /v1/scenarios/validate", *headers, body=packed[:-1]))
            for _ in range(1 + MOST_WAITING + 1)
        ]
        assert first_reply(asked).split()[1] == b"429"
        assert gateway.calm.post("/v1/jobs", content=PADDED).status_code == 202
        assert gateway.greedy.submit(TINY)
        for connection in asked:
            connection.sendall(packed[-1:])
        assert {connection.recv(2**16).split()[1] for connection in asked} == {b"200"}


def test_behind_a_path_prefix_links_keep_it_whether_or_not_the_proxy_strips_it(gateway):
    for prefix in ("", "/plans"):
        reply = gateway.calm.post(f"{prefix}/v1/jobs", json=TINY)
        assert reply.headers["location"] == f"/plans/v1/jobs/{reply.json()['id']}"
        assert gateway.calm.get(f"{prefix}/static/page/main.js").is_success
        assert gateway.calm.put(f"{prefix}/v1/jobs").headers["allow"] == "GET, HEAD, POST"
    assert gateway.calm.read("/openapi.json")["servers"] == [{"url": "/plans"}]


def test_tenants_are_served_in_rotation_and_a_full_queue_gives_503():
    served = []

    async def ask(turns, tenant):
        try:
            async with turns.taken(tenant):
                served.append(tenant)
                await asyncio.sleep(0)
        except ProblemError as refusal:
            return refusal.status_code

    async def together(tenants):
        turns = Turns(capacity=1, most_waiting=3)
        return await asyncio.gather(*(ask(turns, tenant) for tenant in tenants))

    assert not any(asyncio.run(together("aaaabbc")))
    assert "".join(served) == "aabcaba"
    assert asyncio.run(together("a" + "bcde" * 3 + "fb"))[-3:] == [None, 503, 429]
