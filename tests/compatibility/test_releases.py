"""A program written against a release keeps working, and what a release stored opens whole.

Each folder here was written by `record.py` with the release that it is named for, and is never changed.
"""

import gzip
import json
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path

import psycopg
import pytest
from standardwebhooks.webhooks import Webhook

from tests.compatibility.record import DEAR
from tests.compatibility.surface import breaks, surface
from tests.conftest import need
from tests.service.helpers import TINY_OPTIMUM, await_attempt, problem, stop_and_check
from tests.service.receivers import receiving, settled
from tests.support.servers import Client, Deployment, postgres_answers, scratch_database

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json.gz"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def read(path):
    return gzip.decompress(path.read_bytes()).decode()


@each_release
def test_no_route_field_flag_setting_or_export_is_removed_or_narrowed(release):
    assert sorted(breaks(json.loads(read(release / "surface.json.gz")), surface())) == []


SCHEMAS = "openapi/components/schemas/"


@pytest.mark.parametrize(
    ("place", "value", "said"),
    [
        ("settings", [], "lease_seconds is gone"),
        ("commands/chainwright solve/--gap", None, "--gap is gone"),
        ("commands/chainwright serve/--port/default", "80", "another default"),
        ("exports/solve/parameters/stop/required", True, "stop is now required"),
        ("exports/Result/schema/properties/gap", None, "gap is gone"),
        (SCHEMAS + "JobOptions/properties/gap/maximum", 0.5, "maximum is tighter"),
        (SCHEMAS + "JobRequest/required", ["scenario", "priority"], "priority is now required"),
        (SCHEMAS + "LineRateRow/properties/rate", None, "rate is gone"),
        (SCHEMAS + "LineRun/properties/quantity/type", "string", "number is gone"),
        (SCHEMAS + "LineRun/required", [], "no longer required"),
        (SCHEMAS + "Algorithm/enum", ["auto"], "bilevel is gone"),
        ("openapi/paths", {}, "get /v1/kinds is gone"),
    ],
)
def test_a_break_is_noticed(place, value, said):
    old, new = (json.loads(read(RELEASES[0] / "surface.json.gz")) for _ in range(2))
    *steps, last = place.split("/")
    holder = new
    for step in steps:
        holder = holder[step]
    del holder[last]
    if value is not None:
        holder[last] = value
    assert any(said in each for each in breaks(old, new))


def only(now, then):
    """What is there now, without the fields that were added since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {name: only(now[name], then[name]) for name in then if name in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(only, now, then))
    return now


@pytest.fixture(params=["sqlite", "postgres"])
def restored(request, release, tmp_path):
    """A deployment on the release's database, what the release said of it, and the receiver of its webhooks."""
    with ExitStack() as stack:
        receiver, place = stack.enter_context(receiving(200)), {}
        files = [read(release / f"{request.param}.{ending}.gz") for ending in ("json", "sql")]
        said, dump = (text.replace(json.loads(files[0])["receiver"], receiver.host) for text in files)
        if request.param == "postgres":
            need(postgres_answers(), "no Postgres answers")
            place["database_url"] = stack.enter_context(scratch_database())
            with psycopg.connect(place["database_url"]) as database:
                database.execute(dump)
        else:
            (tmp_path / "data").mkdir()
            with closing(sqlite3.connect(tmp_path / "data" / "chainwright.db")) as database:
                database.executescript(dump)
        yield stack.enter_context(Deployment(tmp_path, **place).migrated()), json.loads(said), receiver


@each_release
def test_a_releases_database_opens_whole_and_its_work_goes_on(restored):
    deployment, said, receiver = restored
    jobs, replies = said["jobs"], said["replies"]
    running = replies[f"/v1/jobs/{jobs['running']}"]
    with deployment.database() as database, database.transaction() as connection:
        # Nothing may change while the replies are compared, and the recorded lease has run out.
        connection.exec_driver_sql("UPDATE jobs SET lease_expires_at = 1e11 WHERE state = 'running'")
    url = deployment.gateway().url
    client = Client(url, said["keys"]["acme"])
    for path, reply in replies.items():
        assert only(client.get(path).json(), reply) == reply, path
    assert set(said["counters"]) <= set(client.get("/metrics").text.splitlines())
    problem(Client(url, said["keys"]["acme old"]).get("/v1/jobs"), 401)
    assert Client(url, said["keys"]["b"]).read("/v1/jobs")["items"] == []
    for key, (path, body) in said["requests"].items():
        assert jobs[key] in client.post(path, json=body, headers={"Idempotency-Key": key}).text
    for job in replies["/v1/jobs"]["items"]:
        for part in ("result.xlsx", "result.zip", "report") if job["state"] == "succeeded" else ():
            assert client.get(f"/v1/jobs/{job['id']}/{part}").is_success, (job["kind"], part)

    with deployment.database() as database, database.transaction() as connection:
        connection.exec_driver_sql("UPDATE jobs SET lease_expires_at = 0 WHERE state = 'running'")
    deployment.gateway("serve", webhook_hosts=receiver.host)
    assert client.result(jobs["queued"])["objective"] == pytest.approx(TINY_OPTIMUM)
    await_attempt(client, running["id"], running["attempts"] + 1)
    stop_and_check(client, running["id"], running["progress"])
    assert settled(client, jobs["cancelled"])["state"] == "delivered"
    _, headers, body = receiver.calls[0]
    assert Webhook(replies["/v1/webhooks/secret"]["secret"]).verify(body, headers)["data"]["id"] == jobs["cancelled"]
    (variant,) = client.post(f"/v1/jobs/{jobs['parent']}/variants", json=DEAR).json()["items"]
    assert client.result(variant["id"])["objective"] == pytest.approx(client.result(jobs["variant"])["objective"])
