"""Records the release that is imported: `python -m tests.compatibility.record FOLDER`.

It writes the release's surface and, for SQLite and Postgres, a dump of a database that the release has worked in, with
what it answered about each job.
"""

import gzip
import json
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.compatibility.surface import surface
from tests.service.helpers import ENDLESS, HARD, TINY, start_endless
from tests.service.receivers import receiving, settled
from tests.support.scenarios import load
from tests.support.servers import Client, Deployment, scratch_database, until

SOLVED = ("line-scheduling-1", "site-capacity-1", "process-operations-2", "batch-design-1", "infeasible-orders")
LABELS = {"usine.région": "Łódź 工場 'a\\b\""}
DEAR = {"variants": [{"name": "Dear", "changes": [{"op": "scale", "table": "demand", "column": "price", "factor": 2}]}]}


def work_in(deployment, receiver):
    keys = {
        name: deployment.run("keys", "create", name.split()[0]).stdout.strip() for name in ("acme", "acme old", "b")
    }
    deployment.run("keys", "revoke", keys["acme old"])
    server = deployment.gateway("serve")
    client = Client(server.url, keys["acme"])
    jobs = {name: client.submit(load(f"small/{name}"), labels=LABELS) for name in SOLVED}
    jobs["parent"] = client.submit(TINY, webhook_url=receiver.url)
    settled(client, jobs["parent"])
    requests = {
        "once": ("/v1/jobs", {"scenario": TINY, "priority": 3}),
        "variant": (f"/v1/jobs/{jobs['parent']}/variants", DEAR),
    }
    for key, (path, body) in requests.items():
        reply = client.post(path, json=body, headers={"Idempotency-Key": key}).json()
        jobs[key] = client.finished(reply.get("items", [reply])[0]["id"])["id"]
    jobs["failed"] = client.submit(HARD, options=ENDLESS)
    server.stop()

    server = deployment.gateway("serve", max_memory_bytes=1, max_attempts=1)
    Client(server.url, keys["acme"]).finished(jobs["failed"])
    server.stop()

    server = deployment.gateway("serve")
    client = Client(server.url, keys["acme"])
    jobs["running"] = start_endless(client)
    jobs["queued"] = client.submit(TINY, options={"warm_start_job": jobs["parent"]})
    receiver.status, jobs["cancelled"] = 503, client.submit(TINY, webhook_url=receiver.url)
    client.post(f"/v1/jobs/{jobs['cancelled']}/cancel")
    until(lambda: "webhook failed" in server.log.read_text(), "the first call")
    server.kill()

    client = Client(deployment.gateway(webhook_hosts="").url, keys["acme"])
    paths = [f"/v1/jobs/{job}{part}" for job in jobs.values() for part in ("", "/scenario", "/trace", "/result")]
    paths += ["/v1/webhooks/secret", "/v1/jobs", f"/v1/comparisons?job={jobs['parent']}&job={jobs['variant']}"]
    replies = {path: reply.json() for path in paths if (reply := client.get(path)).is_success}
    counters = [line for line in client.get("/metrics").text.splitlines() if line.startswith("chainwright_jobs_fin")]
    return {
        "keys": keys,
        "jobs": jobs,
        "requests": requests,
        "replies": replies,
        "counters": counters,
        "receiver": receiver.host,
    }


def dump(deployment):
    if url := deployment.settings.get("database_url"):
        lines = subprocess.check_output(["pg_dump", "--inserts", "--no-owner", url], text=True).splitlines()
        return [line for line in lines if line and not line.startswith(("--", "\\"))]
    with closing(sqlite3.connect(deployment.settings["data_dir"] / "chainwright.db")) as database:
        return list(database.iterdump())


def write(path, text):
    path.write_bytes(gzip.compress(text.encode(), mtime=0))


def main(folder):
    folder.mkdir(exist_ok=True)
    write(folder / "surface.json.gz", json.dumps(surface()))
    with scratch_database() as url:
        for engine, place in {"sqlite": {}, "postgres": {"database_url": url}}.items():
            with tempfile.TemporaryDirectory() as scratch, receiving(200) as receiver:
                settings = {"concurrency": 1, "webhook_hosts": receiver.host, **place}
                with Deployment(scratch, **settings) as deployment:
                    write(folder / f"{engine}.json.gz", json.dumps(work_in(deployment, receiver)))
                write(folder / f"{engine}.sql.gz", "\n".join(dump(deployment)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
