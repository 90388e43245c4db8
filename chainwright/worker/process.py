"""A worker process: Celery's threads hold the slots, and each solve runs in a child of its own."""

import logging
import os
import sys
import threading
from typing import Any

from celery import signals

from chainwright.jobs.backend import Backend
from chainwright.jobs.crew import Crew
from chainwright.jobs.signals import WAKE_TASK, RedisSignals
from chainwright.jobs.sweeper import Sweeper
from chainwright.processes import exit_within

_log = logging.getLogger(__name__)
_FAREWELL_SECONDS = 2.0


def _on_ready(sender: Any, **_: object) -> None:
    # Celery's loop sleeps up to a second between timers, and until it wakes does not see that a thread is free.
    sender.timer.call_repeatedly(0.1, lambda: None)
    _log.info("worker ready")


def _leave(crew: Crew) -> None:
    """Celery waits without end for its threads and its broker. Once the jobs are handed back it has nothing to save."""

    def leave_anyway() -> None:
        crew.close()
        exit_within(_FAREWELL_SECONDS)

    crew.hand_back()
    threading.Thread(target=leave_anyway, name="leaving", daemon=True).start()


def run_worker(backend: Backend, broker: RedisSignals) -> None:
    """Solve jobs until SIGTERM or SIGINT, then hand the running ones back."""
    crew = Crew(backend)
    sweeper = Sweeper(backend, crew.wake)

    # The message names no job and is acknowledged on receipt. So losing it, or getting it twice, changes nothing,
    # and the database decides whose turn it is at the moment a slot is free.
    def solve_waiting_jobs() -> None:
        crew.work()

    broker.celery.task(name=WAKE_TASK, shared=False)(solve_waiting_jobs)
    broker.celery.conf.update(
        worker_prefetch_multiplier=1,
        worker_disable_prefetch=True,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )
    # With a receiver connected, Celery leaves the logging as it is.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_shutting_down.connect(lambda **_: _leave(crew), weak=False)
    signals.worker_ready.connect(_on_ready)
    worker = broker.celery.Worker(
        pool="threads",
        concurrency=backend.settings.concurrency,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    # Celery writes its farewell straight to standard output, where it would be the log's only line that is not JSON.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    crew.start()
    sweeper.start()
    try:
        worker.start()
    finally:
        sweeper.close()
        crew.close()
