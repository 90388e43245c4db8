"""Solve the bundled line-scheduling example and print its runs: python submit_and_wait.py URL"""

import os
import sys
import uuid

from chainwright_client import AuthenticatedClient
from chainwright_client.api.catalog import get_example
from chainwright_client.api.jobs import get_job, get_result, submit_job
from chainwright_client.models import JobOptions, JobRequest, LineSchedulingResult, Problem


def accepted(reply):
    if isinstance(reply, Problem):
        sys.exit(reply.detail)
    return reply


key = os.environ.get("CHAINWRIGHT_API_KEY", "none")
client = AuthenticatedClient(sys.argv[1], token=key, raise_on_unexpected_status=True)
scenario = accepted(get_example.sync("terrazas-2011-example-1", client=client))
request = JobRequest(scenario=scenario, options=JobOptions(gap=1e-6))
job = accepted(submit_job.sync(client=client, body=request, idempotency_key=str(uuid.uuid4())))
while job.state in ("queued", "running"):
    job = accepted(get_job.sync(job.id, client=client, wait=30))

result = accepted(get_result.sync(job.id, client=client))
if isinstance(result, LineSchedulingResult) and result.plan:
    print(f"{result.status} {result.objective:.2f}")
    for run in result.plan.runs:
        print(f"{run.period}, {run.line}: {run.quantity:.0f} of {run.product}")
