"""The job metrics, read from the database at each scrape, so that any gateway reports for all the workers."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import get_args

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString
from sqlalchemy import func, select

from chainwright.jobs.backend import SOLVE_SECONDS_BUCKETS
from chainwright.jobs.database import Database
from chainwright.jobs.job import UNFINISHED, JobState
from chainwright.jobs.schema import counters, jobs
from chainwright.result import Status

# By stored name: the metric, its meaning, its label, and the values that are shown even while they are zero.
_COUNTERS = {
    "finished": ("jobs_finished", "Jobs that ended.", "state", ("succeeded", "failed", "cancelled")),
    "results": ("results", "Results of the jobs that succeeded.", "status", get_args(Status)),
    "retries": (
        "job_retries",
        "Attempts after which a job was queued again.",
        "cause",
        ("worker_lost", "solver_crashed", "out_of_memory", "shutdown"),
    ),
    "webhooks": ("webhook_calls", "Webhook calls.", "outcome", ("delivered", "failed", "abandoned")),
}


class JobMetrics(Collector):
    """The figures of one moment, or the word that there are none."""

    def __init__(self, database: Database | None) -> None:
        self._found = list(_read(database)) if database else []

    def collect(self) -> Iterator[Metric]:
        up = int(bool(self._found))
        yield GaugeMetricFamily("chainwright_database_up", "Whether the job metrics could be read.", up)
        yield from self._found


def _read(database: Database) -> Iterator[Metric]:
    age = database.now - func.min(jobs.c.created_at)
    by_state = select(jobs.c.state, func.count(), age).where(jobs.c.state.in_(UNFINISHED)).group_by(jobs.c.state)
    totals: defaultdict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    with database.reading() as connection:
        unfinished = {state: (count, oldest) for state, count, oldest in connection.execute(by_state)}
        for name, label, total in connection.execute(select(counters)):
            totals[name][label] = total
    depth, oldest = unfinished.get(JobState.QUEUED, (0, 0.0))
    running, _ = unfinished.get(JobState.RUNNING, (0, 0.0))
    yield GaugeMetricFamily("chainwright_queue_depth", "Jobs that wait for a worker.", depth)
    yield GaugeMetricFamily("chainwright_queue_age_seconds", "Age of the oldest waiting job.", oldest)
    yield GaugeMetricFamily("chainwright_jobs_running", "Jobs being solved.", running)
    for name, (metric, meaning, label, values) in _COUNTERS.items():
        family = CounterMetricFamily(f"chainwright_{metric}", meaning, labels=[label])
        for value in values:
            family.add_metric([value], totals[name][value])
        yield family
    counts = accumulate(totals["solves"][str(edge)] for edge in SOLVE_SECONDS_BUCKETS)
    yield HistogramMetricFamily(
        "chainwright_solve_seconds",
        "Solve time of the jobs that succeeded, over all their attempts.",
        buckets=list(zip(map(floatToGoString, SOLVE_SECONDS_BUCKETS), counts, strict=True)),
        sum_value=totals["solve_seconds"][""],
    )
