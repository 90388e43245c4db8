"""Scenarios and checks that the service's tests share."""

import itertools
import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
from prometheus_client.parser import text_string_to_metric_families

from tests.support.scenarios import load
from tests.support.servers import is_running, until

OPENAPI = Path(__file__).parents[2] / "openapi"
TINY = load("small/expansion-bound-trap")
TINY_OPTIMUM = 75
EXAMPLE = "terrazas-2011-example-1"
HARD = json.loads((Path(__file__).parents[2] / "benchmarks/scenarios/process-expansion-38x10.json").read_bytes())
ENDLESS = {
    "algorithm": "full_space",
    "formulation": "published",
    "solver": "highs",
    "threads": 1,
    "gap": 0,
    "time_limit": 3000,
}
"""With these options `HARD` soon has a plan and a bound, and runs until it is told to end."""


def run(*command, cwd=None, **environment):
    """A command's output, with this environment's programs on the path."""
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, cwd=cwd, env=os.environ | path | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def start_endless(client, **fields):
    """The id of a job that is running, and has stored a plan and a bound."""
    job_id = client.submit(HARD, options=ENDLESS, **fields)
    until(lambda: (client.job(job_id)["progress"] or {}).get("gap"), "a plan and a bound")
    return job_id


def await_attempt(client, job_id, attempt):
    """Wait until this attempt has added to the trace. Returns the job."""
    begun = until(lambda: (job := client.job(job_id))["attempts"] >= attempt and job, f"attempt {attempt}")
    assert begun["attempts"] == attempt
    resumed = attempt - 1
    until(lambda: sum(point["source"] == "warm_start" for point in trace_of(client, job_id)) >= resumed, "its start")
    return client.job(job_id)


def trace_of(client, job_id):
    return client.read(f"/v1/jobs/{job_id}/trace")["items"]


def stop_and_check(client, job_id, at_least):
    """Stop a job of `HARD`, and check that its result and trace lost nothing of the trace point `at_least`."""
    assert client.post(f"/v1/jobs/{job_id}/stop").json()["stop_requested"]
    result = client.result(job_id)
    trace = result["trace"]
    assert (result["status"], result["stopped_by"], result["audit"]["passed"]) == ("feasible", "request", True)
    assert at_least["objective"] <= result["objective"] <= result["bound"] <= at_least["bound"]
    assert trace == trace_of(client, job_id)
    assert trace[at_least["sequence"] - 1] == at_least
    assert [point["sequence"] for point in trace] == list(range(1, len(trace) + 1))
    assert (trace[-1]["objective"], trace[-1]["bound"]) == (result["objective"], result["bound"])
    for before, after in itertools.pairwise(trace):
        assert before["seconds"] <= after["seconds"]
        assert before["objective"] is None or before["objective"] <= after["objective"]
        assert before["bound"] is None or before["bound"] >= after["bound"]
    return result


def is_solver(process):
    with suppress(psutil.Error):
        return "chainwright.milp.server" in process.cmdline()


def children_of(service):
    return psutil.Process(service.popen.pid).children()


def solvers_of(worker):
    return until(lambda: list(filter(is_solver, worker.descendants())), "a solver process")


def await_exit(processes):
    assert processes
    until(lambda: not any(map(is_running, processes)), "the processes to end")


def metric(client, name, **labels):
    samples = (
        sample for family in text_string_to_metric_families(client.get("/metrics").text) for sample in family.samples
    )
    (value,) = (sample.value for sample in samples if (sample.name, sample.labels) == (f"chainwright_{name}", labels))
    return value


def events_of(reply):
    """Server-sent events, each as a dictionary of its fields."""
    event = {}
    for line in reply.iter_lines():
        name, _, value = line.partition(": ")
        if name:
            event[name] = json.loads(value) if name == "data" else value
        elif event:
            yield event
            event = {}


def problem(reply, status):
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json"), reply.text
    assert reply.json()["status"] == status
    return reply.json()
