"""Listing, ordering and erasing jobs, on SQLite and on Postgres."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import func, select, update

from chainwright.jobs import keys
from chainwright.jobs.schema import documents, jobs, trace_points
from tests.service.helpers import TINY, metric, problem
from tests.support.scenarios import load
from tests.support.servers import Client, Deployment, until


@pytest.fixture(params=["sqlite", "postgres"])
def deployment(request, tmp_path):
    if request.param == "postgres":
        yield request.getfixturevalue("stack")
    else:
        with Deployment(tmp_path).migrated() as embedded:
            yield embedded


def ids(client, **filters):
    return [job["id"] for job in client.read("/v1/jobs", **filters)["items"]]


def test_waiting_jobs_are_filtered_paged_stopped_and_submitted_once(deployment):
    client = deployment.gateway().client
    made = [client.submit(TINY, labels={"usine.région": "a=b" if n % 2 else "c", "n": str(n)}) for n in range(5)]
    other = client.submit(load("small/superset-cut-trap"))
    assert ids(client, label="usine.région=a=b") == [made[3], made[1]]
    assert ids(client, label=["usine.région:c", "n=2"]) == [made[2]]
    assert ids(client, kind="site_capacity") == [other]
    assert ids(client, created_after="2000-01-01T00:00:00Z") == ids(client)
    assert ids(client, created_before="2000-01-01T00:00:00Z") == []
    assert (metric(client, "queue_depth"), metric(client, "queue_age_seconds") > 0) == (6, True)
    problem(client.get(f"/v1/jobs/{other}/result"), 409)
    problem(client.get("/v1/jobs", params={"cursor": "x"}), 422)

    first = client.read("/v1/jobs", limit=3)
    client.submit(TINY)
    client.delete(f"/v1/jobs/{made[3]}")
    second = client.read("/v1/jobs", limit=3, cursor=first["next_cursor"])
    assert [job["id"] for job in first["items"] + second["items"]] == [other, *made[::-1]]
    assert second["next_cursor"] is None

    client.post(f"/v1/jobs/{made[0]}/cancel")
    client.post(f"/v1/jobs/{made[1]}/stop")
    assert ids(client, state=["cancelled", "succeeded"]) == [made[1], made[0]]
    result = client.result(made[1])
    assert (result["status"], result["stopped_by"], result["plan"]) == ("no_solution", "request", None)

    before = len(ids(client))
    with ThreadPoolExecutor(12) as pool:
        replies = [pool.submit(client.post, "/v1/jobs", json=TINY, headers={"Idempotency-Key": "k"}) for _ in range(24)]
    assert len({reply.result().json()["id"] for reply in replies}) == 1
    assert len(ids(client)) == before + 1


def test_tenants_take_turns_priority_orders_a_tenants_own_jobs_and_old_jobs_are_erased(deployment):
    url = deployment.gateway().url
    with deployment.database() as database:
        busy, calm = (Client(url, keys.create_key(database, tenant)) for tenant in ("busy", "calm"))
        until(lambda: Client(url).get("/v1/jobs").status_code == 401, "the keys to count")
        backlog = [(busy, busy.submit(TINY, priority=priority)) for priority in (1, 9, 5, 3)]
        backlog += [(calm, calm.submit(TINY, priority=priority)) for priority in (-1, 0)]
        deployment.start("serve", "--port", "0", "--concurrency", "1", retention_days=30)
        for client, job_id in backlog:
            client.finished(job_id)
        with database.reading() as connection:
            order = connection.execute(select(jobs.c.tenant, jobs.c.priority).order_by(jobs.c.started_at)).all()
        assert order == [("busy", 9), ("calm", 0), ("busy", 5), ("calm", -1), ("busy", 3), ("busy", 1)]

        with database.transaction() as connection:
            for tenant, days in (("busy", 31), ("calm", 29)):
                earlier = jobs.c.finished_at - days * 86400
                connection.execute(update(jobs).where(jobs.c.tenant == tenant).values(finished_at=earlier))
        until(lambda: not ids(busy), "the old jobs to go")
        assert len(ids(calm)) == 2
        with database.reading() as connection:
            for table in (documents, trace_points):
                assert connection.scalar(select(func.count(table.c.job_id.distinct()))) == 2
