"""Past a limit, the refusal names it."""

import gzip
import json

import pytest

from tests.service.helpers import TINY, problem
from tests.support.servers import Deployment

MEGABYTE = 2**20


@pytest.fixture(scope="module")
def gateway(tmp_path_factory):
    """With no worker, so that jobs wait."""
    limits = {"max_request_bytes": 4 * MEGABYTE, "max_queued_jobs": 2, "max_cells": 200_000}
    with Deployment(tmp_path_factory.mktemp("limits"), **limits).migrated() as deployment:
        yield deployment.gateway().client


def refusal(reply, status):
    (fault,) = problem(reply, status)["errors"]
    assert fault["code"] == "limit_exceeded"
    return fault["message"]


@pytest.mark.parametrize("route", ["/v1/jobs", "/v1/scenarios/validate", "/v1/scenarios/import"])
def test_a_body_is_limited_whether_declared_chunked_or_compressed(gateway, route):
    spaces = b" " * (5 * MEGABYTE)
    for content, headers in ((spaces, {}), (iter([spaces]), {}), (gzip.compress(spaces), {"Content-Encoding": "gzip"})):
        assert "CHAINWRIGHT_MAX_REQUEST_BYTES" in refusal(gateway.post(route, content=content, headers=headers), 413)


def test_endless_empty_gzip_members_are_refused(gateway):
    reply = gateway.post("/v1/jobs", content=gzip.compress(b"") * 20_000, headers={"Content-Encoding": "gzip"})
    assert "members" in refusal(reply, 413)


@pytest.mark.parametrize(
    ("body", "said"),
    [
        pytest.param(b"[" * 3 * MEGABYTE, "nesting", id="lists"),
        pytest.param(b'{"a":' * 33 + b"1" + b"}" * 33, "nesting", id="objects"),
        pytest.param(b'{"demand":[' + b"{}," * 150_000 + b"{}]}", "Empty rows", id="empty rows"),
        pytest.param(b'{"demand":[' + b'{"a":1},' * 400_000 + b"{}]}", "CHAINWRIGHT_MAX_CELLS", id="rows"),
    ],
)
def test_json_that_is_costly_to_parse_is_refused(gateway, body, said):
    assert said in refusal(gateway.post("/v1/jobs", content=body), 422)


@pytest.mark.parametrize("shift", range(-8, 1))
def test_brackets_and_escapes_in_names_are_not_taken_for_nesting(gateway, shift):
    name = json.dumps('\\"\\\\"' + "[{" * 40 + "\\")
    # The body is scanned a megabyte at a time; the escapes are moved across that edge.
    body = '{"name":'.ljust(MEGABYTE + shift) + name + "," + json.dumps({**TINY, "name": None})[1:]
    assert gateway.post("/v1/scenarios/validate", content=body).json()["valid"]


def test_blank_keys_are_counted_before_they_are_expanded(gateway):
    names = {table: [{"name": f"n{row}"} for row in range(3000)] for table in ("products", "markets", "periods")}
    names["periods"] = [row | {"length": 1} for row in names["periods"]]
    scenario = {"kind": "line_scheduling", **names, "demand": [{"price": 1, "maximum": 1}]}
    assert "CHAINWRIGHT_MAX_CELLS" in refusal(gateway.post("/v1/jobs", json=scenario), 422)


def test_waiting_jobs_are_capped_but_a_retry_still_finds_its_job(gateway):
    once = {"json": TINY, "headers": {"Idempotency-Key": "first"}}
    first, second = gateway.post("/v1/jobs", **once).json()["id"], gateway.submit(TINY)
    full = gateway.post("/v1/jobs", json=TINY)
    assert "CHAINWRIGHT_MAX_QUEUED_JOBS" in refusal(full, 429)
    assert full.headers["retry-after"]
    assert gateway.post("/v1/jobs", **once).json()["id"] == first
    gateway.post(f"/v1/jobs/{second}/cancel")
    assert gateway.post("/v1/jobs", json=TINY).status_code == 202
