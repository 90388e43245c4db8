"""Tells other threads and processes that something happened. Any signal may be lost: all who wait also poll."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import orjson

from chainwright.jobs.broker import connect

WAKE_TASK = "chainwright.solve_waiting_jobs"
_log = logging.getLogger(__name__)


class Signals:
    """Signals within one process, which is all that embedded mode needs."""

    def __init__(self) -> None:
        self._on_queued: Callable[[], None] = lambda: None
        self._on_change: Callable[[str], None] = lambda job_id: None

    def call_when_queued(self, wake: Callable[[], None]) -> None:
        """Replaces the earlier call: a gateway that solves its own jobs leaves no messages for nobody to take."""
        self._on_queued = wake

    def call_when_changed(self, notify: Callable[[str], None]) -> None:
        self._on_change = notify

    def job_queued(self) -> None:
        self._on_queued()

    def job_changed(self, job_id: str, event: str, data: Mapping[str, Any]) -> None:
        self._on_change(job_id)

    def broker_trouble(self) -> str | None:
        """Why the broker can't be used, if there is one."""
        return None


class RedisSignals(Signals):
    """Also sends wake-ups through Celery and events through Redis, from a thread, so an outage delays no caller."""

    def __init__(self, url: str, deployment: str) -> None:
        super().__init__()
        self._redis, self.celery = connect(url, queue=f"chainwright:{deployment}:wake-ups")
        self._channels = f"chainwright:{deployment}:jobs:"
        self._outbox: queue.Queue[Callable[[], object]] = queue.Queue(maxsize=1000)
        self.call_when_queued(partial(self._post, partial(self.celery.send_task, WAKE_TASK, ignore_result=True)))
        threading.Thread(target=self._send, name="signals", daemon=True).start()

    def call_when_changed(self, notify: Callable[[str], None]) -> None:
        super().call_when_changed(notify)
        threading.Thread(target=self._listen, name="events", daemon=True).start()

    def job_changed(self, job_id: str, event: str, data: Mapping[str, Any]) -> None:
        super().job_changed(job_id, event, data)
        message = orjson.dumps({"job_id": job_id, "event": event, "data": data})
        self._post(partial(self._redis.publish, self._channels + job_id, message))

    def broker_trouble(self) -> str | None:
        try:
            self._redis.ping()
        except Exception as error:
            distrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
            return "The broker's certificate is not trusted." if distrusted else "The broker is unreachable."
        return None

    def _post(self, send: Callable[[], object]) -> None:
        with suppress(queue.Full):
            self._outbox.put_nowait(send)

    def _send(self) -> None:
        reachable = True
        while True:
            send = self._outbox.get()
            try:
                send()
                reachable = True
            except Exception as error:
                if reachable:
                    _log.warning("Redis is unreachable; jobs go on by polling", extra={"cause": type(error).__name__})
                reachable = False

    def _listen(self) -> None:
        while True:
            with suppress(Exception), self._redis.pubsub(ignore_subscribe_messages=True) as events:
                events.psubscribe(self._channels + "*")
                while True:
                    if message := events.get_message(timeout=30):
                        self._on_change(message["channel"].decode().removeprefix(self._channels))
            time.sleep(1)
