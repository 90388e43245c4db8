"""Whatever dies, each accepted job ends exactly once, its trace stays in order, and no solver is left behind."""

import json
import signal
import time
from contextlib import suppress

import psutil
import pytest
import redis

from tests.conftest import need
from tests.service.helpers import (
    ENDLESS,
    EXAMPLE,
    HARD,
    TINY,
    TINY_OPTIMUM,
    await_attempt,
    await_exit,
    metric,
    problem,
    solvers_of,
    start_endless,
    stop_and_check,
)
from tests.support.servers import Deployment, OwnPostgres, embedded, until

SHORT_LEASE = 4


def endings(client):
    return sum(metric(client, "jobs_finished_total", state=state) for state in ("succeeded", "failed", "cancelled"))


def test_a_celery_worker_solves_the_example_and_publishes_its_progress(stack, redis_url):
    worker, client = stack.worker(), stack.gateway().client
    assert client.read("/readyz") == {"status": "ok"}
    worker.await_message("worker ready")
    with stack.database() as database, redis.Redis.from_url(redis_url).pubsub() as channel:
        channel.psubscribe(f"chainwright:{database.name}:jobs:*")
        assert channel.get_message(timeout=60)["type"] == "psubscribe"
        result = client.solve(client.read(f"/v1/examples/{EXAMPLE}"), gap=1e-6)
        assert result["objective"] == pytest.approx(69_711.73, abs=0.01)
        published = []
        while len(published) < len(result["trace"]):
            event = json.loads(channel.get_message(timeout=60)["data"])
            published += [event["data"]] if event["event"] == "progress" else []
    assert published == result["trace"]

    for end in (lambda path: client.post(f"{path}/cancel"), client.delete):
        job_id = start_endless(client)
        solvers = solvers_of(worker)
        end(f"/v1/jobs/{job_id}")
        await_exit(solvers)


def test_a_killed_workers_job_resumes_from_its_best_plan(stack):
    worker, client = stack.worker(lease_seconds=SHORT_LEASE), stack.gateway().client
    job_id = start_endless(client)
    before, family = client.job(job_id)["progress"], worker.descendants()
    worker.kill()
    await_exit(family)
    stack.worker()
    await_attempt(client, job_id, 2)
    stop_and_check(client, job_id, before)
    assert (endings(client), metric(client, "job_retries_total", cause="worker_lost")) == (1, 1)


def test_a_frozen_worker_that_wakes_cannot_write_over_its_successor(stack):
    sleeper, client = stack.worker(lease_seconds=SHORT_LEASE), stack.gateway().client
    job_id = start_endless(client)
    before, solvers = client.job(job_id)["progress"], solvers_of(sleeper)
    sleeper.popen.send_signal(signal.SIGSTOP)
    stack.worker()
    await_attempt(client, job_id, 2)
    sleeper.popen.send_signal(signal.SIGCONT)
    sleeper.await_message("attempt abandoned")
    await_exit(solvers)
    assert client.job(job_id)["state"] == "running"
    stop_and_check(client, job_id, before)
    assert (client.job(job_id)["attempts"], endings(client)) == (2, 1)


def test_a_graceful_shutdown_hands_the_job_back_at_no_cost(deploy, redis_url):
    stack = deploy(redis_url=redis_url, max_attempts=1, lease_seconds=3000)
    worker, client = stack.worker(), stack.gateway().client
    job_id = start_endless(client)
    before, family = client.job(job_id)["progress"], worker.descendants()
    assert worker.stop() == 0
    await_exit(family)
    assert client.job(job_id)["state"] == "queued"
    assert [line["state"] for line in worker.records() if line.get("job_id") == job_id][-1] == "queued"
    stack.worker()
    await_attempt(client, job_id, 2)
    stop_and_check(client, job_id, before)


def test_each_crash_costs_an_attempt_and_the_third_fails_the_job_but_keeps_its_plan(stack):
    worker, client = stack.worker(), stack.gateway().client
    job_id = start_endless(client)
    before = client.job(job_id)["progress"]
    for solver in solvers_of(worker):
        with suppress(psutil.NoSuchProcess):
            solver.kill()
    until(lambda: metric(client, "job_retries_total", cause="solver_crashed"), "the solve to give up")
    for attempt in (2, 3):
        await_attempt(client, job_id, attempt)
        solvers = solvers_of(worker)
        solvers[0].parent().kill()
        await_exit(solvers)
    job = client.finished(job_id)
    assert (job["state"], job["attempts"], job["error"]["code"]) == ("failed", 3, "solver_crashed")
    assert client.read(f"/v1/jobs/{job_id}/result")["objective"] >= before["objective"]
    assert client.solve(TINY)["objective"] == pytest.approx(TINY_OPTIMUM)
    assert endings(client) == 2


def test_a_solve_over_its_memory_cap_is_killed(stack):
    stack.worker(max_memory_bytes=20_000_000)
    client = stack.gateway().client
    job = client.finished(client.submit(HARD, options=ENDLESS))
    assert (job["state"], job["attempts"], job["error"]["code"]) == ("failed", 3, "out_of_memory")
    assert "CHAINWRIGHT_MAX_MEMORY_BYTES" in job["error"]["message"]
    assert (endings(client), metric(client, "job_retries_total", cause="out_of_memory")) == (1, 2)


def test_jobs_outlive_redis_being_emptied_or_down(deploy, own_redis):
    stack = deploy(redis_url=own_redis.url)
    client, broker = stack.gateway().client, redis.Redis.from_url(own_redis.url)
    with stack.database() as database:
        wake_ups = f"chainwright:{database.name}:wake-ups"
    emptied = client.submit(TINY)
    until(lambda: broker.llen(wake_ups), "the message")
    broker.flushall()
    worker = stack.worker()
    assert client.result(emptied)["objective"] == pytest.approx(TINY_OPTIMUM)

    worker.await_message("worker ready")
    own_redis.kill()
    assert "broker" in problem(client.get("/readyz"), 503)["detail"]
    assert client.solve(TINY)["objective"] == pytest.approx(TINY_OPTIMUM)
    own_redis.start()
    until(lambda: client.get("/readyz").is_success, "readiness")
    assert client.solve(TINY)["objective"] == pytest.approx(TINY_OPTIMUM)
    until(lambda: not broker.llen(wake_ups), "the worker to listen again")
    assert endings(client) == 3


def test_a_message_that_comes_many_times_starts_its_job_once(deploy, own_redis):
    stack = deploy(redis_url=own_redis.url)
    client, broker = stack.gateway().client, redis.Redis.from_url(own_redis.url)
    with stack.database() as database:
        wake_ups = f"chainwright:{database.name}:wake-ups"
    job_ids = [client.submit(TINY) for _ in range(6)]
    until(lambda: broker.llen(wake_ups) == len(job_ids), "the messages")
    broker.rpush(wake_ups, *broker.lrange(wake_ups, 0, -1) * 2)
    for _ in range(2):
        stack.worker(concurrency=2)
    until(lambda: not broker.llen(wake_ups), "the workers to take every message")
    jobs = [client.finished(job_id) for job_id in job_ids]
    assert {(job["state"], job["attempts"]) for job in jobs} == {("succeeded", 1)}
    assert endings(client) == len(job_ids)


def test_a_solve_goes_on_while_postgres_and_then_the_gateway_restart(tmp_path, redis_url):
    need(OwnPostgres.programs, "the Postgres server's programs are not installed")
    with (
        OwnPostgres() as postgres,
        Deployment(
            tmp_path, database_url=postgres.url, redis_url=redis_url, lease_seconds=SHORT_LEASE
        ).migrated() as stack,
    ):
        worker, gateway = stack.worker(), stack.gateway()
        client = gateway.client
        job_id = start_endless(client)
        before = client.job(job_id)["progress"]
        postgres.crash()
        assert problem(client.get(f"/v1/jobs/{job_id}"), 503)["code"] == "unavailable"
        assert "database" in problem(client.get("/readyz"), 503)["detail"]
        assert (client.get("/healthz").status_code, metric(client, "database_up")) == (200, 0)
        worker.await_message("the database is unreachable")
        # The outage outlasts the lease, which must not count against the worker.
        time.sleep(SHORT_LEASE)
        postgres.start()
        until(lambda: client.job(job_id)["progress"]["seconds"] > before["seconds"] + SHORT_LEASE, "more progress")

        helpers = gateway.descendants()
        gateway.kill()
        await_exit(helpers)
        client = stack.gateway().client
        stop_and_check(client, job_id, before)
        assert (client.job(job_id)["attempts"], endings(client)) == (1, 1)


def test_embedded_mode_keeps_its_jobs_when_it_is_killed_or_shut_down(tmp_path):
    with Deployment(tmp_path, concurrency=1, lease_seconds=3000) as deployment:
        server = deployment.gateway("serve")
        done = server.client.submit(TINY)
        result = server.client.result(done)
        running = start_endless(server.client)
        waiting = server.client.submit(TINY)
        before = server.client.job(running)["progress"]

        for attempt, how in ((2, signal.SIGKILL), (3, signal.SIGINT)):
            family = server.descendants()
            assert server.stop(how) == (0 if how == signal.SIGINT else -how)
            await_exit(family)
            server = deployment.gateway("serve")
            await_attempt(server.client, running, attempt)

        client = server.client
        assert client.result(done) == result
        stop_and_check(client, running, before)
        assert client.result(waiting)["objective"] == pytest.approx(TINY_OPTIMUM)
        retries = [metric(client, "job_retries_total", cause=cause) for cause in ("worker_lost", "shutdown")]
        assert (retries, endings(client)) == ([1, 1], 3)


def test_a_stop_keeps_the_best_plan_even_if_the_solve_hangs(tmp_path):
    with embedded(tmp_path) as server:
        job_id = start_endless(server.client)
        before, solvers = server.client.job(job_id)["progress"], solvers_of(server)
        hung = solvers[0].parent()
        hung.suspend()
        try:
            stop_and_check(server.client, job_id, before)
            await_exit([hung, *solvers])
        finally:
            with suppress(psutil.NoSuchProcess):
                hung.resume()
