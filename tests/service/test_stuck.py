"""A database or a child process that hangs instead of failing holds up nothing for long."""

import json
import signal
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import psutil
import psycopg
import pytest

from chainwright.app.intake import prepare_job
from chainwright.jobs.backend import Backend
from chainwright.jobs.crew import Crew
from chainwright.jobs.settings import Settings
from chainwright.jobs.store import TenantJobs
from chainwright.limits import Limits
from tests.service.helpers import (
    ENDLESS,
    HARD,
    TINY,
    TINY_OPTIMUM,
    await_exit,
    children_of,
    metric,
    problem,
    start_endless,
    stop_and_check,
)
from tests.support.relay import Relay
from tests.support.servers import Deployment, is_running, until

CAP = 500_000_000
# Every child process imports this. It passes the cap once, when a file appears.
BALLOON = f"""
import os, sys, threading, time
def swell():
    while not os.path.exists(__file__ + ".now"):
        time.sleep(0.02)
    os.remove(__file__ + ".now")
    sys.balloon = b"x" * {CAP}
if "chainwright.jobs.child" in sys.orig_argv:
    swell() if os.path.exists(__file__ + ".now") else threading.Thread(target=swell, daemon=True).start()
"""


@contextmanager
def locked(database_url):
    with psycopg.connect(database_url) as holder:
        holder.execute("LOCK TABLE jobs")
        yield lambda: holder.execute("SELECT count(*) FROM pg_locks WHERE relation = 'jobs'::regclass AND NOT granted")


def assert_refusals(client, job_id):
    """More requests than there are threads and connections."""
    asks = [("GET", f"/v1/jobs/{job_id}"), ("GET", "/v1/jobs"), ("POST", "/v1/jobs")]
    with ThreadPoolExecutor(64) as pool:
        readiness, up = pool.submit(client.get, "/readyz"), pool.submit(metric, client, "database_up")
        for reply in pool.map(lambda ask: client.request(*ask), asks * 20):
            assert (problem(reply, 503)["code"], reply.headers["retry-after"]) == ("unavailable", "2")
    assert ("database" in problem(readiness.result(), 503)["detail"], up.result()) == (True, 0)
    assert client.get("/healthz").is_success


def test_a_stuck_postgres_gives_503_loses_nothing_and_does_not_block_a_shutdown(deploy, database_url, own_redis):
    with Relay(database_url) as relay:
        stack = deploy(database_url=relay.url, redis_url=own_redis.url, database_timeout_seconds=2)
        worker, gateway = stack.worker(), stack.gateway()
        client = gateway.client
        job_id = start_endless(client)
        before = client.job(job_id)["progress"]
        with locked(database_url) as waiters:
            assert_refusals(client, job_id)
            # What was given up must not go on waiting in the server. Only the sweepers and the solve still ask.
            until(lambda: waiters().fetchone()[0] <= 3, "the server to drop the abandoned statements")
        with relay.holding(), ThreadPoolExecutor() as pool:
            proxied = pool.submit(client.get, "/v1/kinds", headers={"X-Forwarded-For": "127.0.0.1"})
            assert_refusals(client, job_id)
            problem(proxied.result(), 503)
        until(lambda: client.get("/readyz").is_success, "readiness")
        stop_and_check(client, job_id, before)
        assert client.job(job_id)["attempts"] == 1

        start_endless(client)
        family = worker.descendants()
        with relay.holding(), ThreadPoolExecutor() as pool:
            own_redis.process.popen.send_signal(signal.SIGSTOP)
            assert list(pool.map(lambda process: process.stop(), (worker, gateway))) == [0, 0]
            await_exit(family)


@contextmanager
def solving(folder, monkeypatch, options, **settings):
    """A crew in this process, and its one job."""
    (folder / "sitecustomize.py").write_text(BALLOON)
    monkeypatch.setattr(sys, "path", [str(folder), *sys.path])
    backend = Backend(Settings(data_dir=folder, max_memory_bytes=CAP, **settings))
    backend.database.migrate()
    own, crew = TenantJobs(backend, "acme"), Crew(backend)
    prepared = prepare_job(json.dumps({"scenario": HARD, "options": options}).encode(), Limits())
    (job,) = own.submit(prepared.jobs, None, None)
    with closing(backend.database), closing(crew):
        crew.wake()
        yield lambda: own.get(job.id)


def test_memory_is_watched_while_the_database_hangs(tmp_path, monkeypatch, database_url):
    others = psutil.Process().children()
    settings = {"database_url": database_url, "database_timeout_seconds": 3000, "max_attempts": 1}
    with solving(tmp_path, monkeypatch, ENDLESS, **settings) as job:
        until(lambda: job().progress, "the solve")
        solve = [child for child in psutil.Process().children() if child not in others]
        with locked(database_url) as waiters:
            until(lambda: waiters().fetchone()[0], "the attempt to wait for the lock")
            (tmp_path / "sitecustomize.py.now").touch()
            await_exit(solve)
        assert until(lambda: job().error, "the job's end")["code"] == "out_of_memory"


def test_a_job_whose_time_went_to_running_out_of_memory_fails(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py.now").touch()
    with solving(tmp_path, monkeypatch, ENDLESS | {"time_limit": 1e-6}) as job:
        until(lambda: job().finished_at, "the job's end")
        assert (job().state, job().attempts, job().error["code"]) == ("failed", 2, "out_of_memory")


def test_a_locked_sqlite_gives_503_and_frozen_children_are_replaced_and_die_with_their_parent(tmp_path):
    with Deployment(tmp_path, database_timeout_seconds=2, lease_seconds=3, concurrency=1) as deployment:
        server = deployment.gateway("serve")
        client = server.client
        with closing(sqlite3.connect(tmp_path / "data" / "chainwright.db")) as holder, ThreadPoolExecutor() as pool:
            holder.execute("BEGIN IMMEDIATE")
            for reply in pool.map(client.get, ("/readyz", "/v1/webhooks/secret")):
                problem(reply, 503)

        idle = freeze(children_of(server))
        job = client.finished(client.submit(TINY))
        assert (client.result(job["id"])["objective"], job["attempts"]) == (pytest.approx(TINY_OPTIMUM), 1)
        assert not any(map(is_running, idle))

        start_endless(client)
        (busy,) = freeze([child for child in children_of(server) if child.children()])
        await_exit([busy])
        until(lambda: metric(client, "job_retries_total", cause="solver_crashed"), "the job to be queued again")

        children = children_of(server)
        until(lambda: all(child.num_threads() > 1 for child in children), "the children to listen")
        freeze(children)
        server.kill()
        await_exit(children)


def freeze(processes):
    for process in processes:
        process.suspend()
    until(lambda: all(process.status() == psutil.STATUS_STOPPED for process in processes), "the processes to stop")
    return processes
