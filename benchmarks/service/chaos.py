"""Jobs under random kills and freezes of everything, and requests to a database that hangs."""

import random
import re
import signal
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

import httpx
import psycopg

from benchmarks.service.measuring import Row, timed
from tests.support.relay import Relay
from tests.support.scenarios import OPTIMA, load
from tests.support.servers import FINISHED, Client, Deployment, OwnRedis, Process, free_port

SMALL = ("small/site-capacity-1", "small/site-capacity-2", "small/expansion-bound-trap", "small/superset-cut-trap")
CLIENTS = 12
LONGEST_SECONDS = 900
# Short, so that a freeze of up to FREEZE_SECONDS often outlasts them.
LEASE_SECONDS, TIMEOUT_SECONDS = 3, 2
FREEZE_SECONDS = 5


class Stack:
    """Two gateways and two workers, and what can befall them."""

    def __init__(self, deployment: Deployment, broker: OwnRedis, relay: Relay) -> None:
        self._deployment, self._broker, self._relay, self._dice = deployment, broker, relay, random.Random(0)
        self.ports = [free_port(), free_port()]
        self._commands = {
            "a gateway": [("api", "--port", str(port)) for port in self.ports],
            "a worker": [("worker", "--concurrency", "1")] * 2,
        }
        self._running = {who: [self._start(each) for each in commands] for who, commands in self._commands.items()}
        self.suffered = Counter[tuple[str, str]]()

    def suffer(self, who: str, how: str) -> None:
        self.suffered[who, how] += 1
        pause = partial(time.sleep, self._dice.uniform(0.5, FREEZE_SECONDS))
        if who in self._running:
            victim = self._dice.randrange(2)
            if how == "freezes":
                _freeze(self._running[who][victim], pause)
            else:
                self._running[who][victim].kill()
                self._running[who][victim] = self._start(self._commands[who][victim])
        elif (who, how) == ("Redis", "freezes"):
            _freeze(self._broker.process, pause)
        elif who == "Redis":
            self._broker.kill()
            pause()
            self._broker.start()
        elif how == "freezes":
            with self._relay.holding():
                pause()
        else:
            self._relay.cut()

    def suffer_during(self, orders: list[Future[Any]]) -> None:
        """Paced by the jobs and not by the clock, so that a slow machine gets as many faults as a fast one."""
        victims = ("a worker", "a gateway", "Redis", "the database connections")
        faults = [(who, how) for who in victims for how in ("kills", "freezes")]
        due = 0
        while True:
            for who, how in self._dice.sample(faults, len(faults)):
                due += self._dice.randrange(5, 20)
                while (done := sum(order.done() for order in orders)) < min(due, len(orders)):
                    time.sleep(self._dice.uniform(0.05, 0.3))
                if done == len(orders):
                    return
                self.suffer(who, how)

    def _start(self, command: tuple[str, ...]) -> Process:
        settings = {"lease_seconds": LEASE_SECONDS, "database_timeout_seconds": TIMEOUT_SECONDS}
        return self._deployment.start(*command, database_url=self._relay.url, **settings)


def _freeze(process: Process, pause: Callable[[], None]) -> None:
    process.popen.send_signal(signal.SIGSTOP)
    pause()
    process.popen.send_signal(signal.SIGCONT)


def _insist(gateways: list[Client], deadline: float, method: str, path: str, **request: Any) -> Any:
    """As the manual tells a client to: repeat the request after a time-out or a 503."""
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if (reply := random.choice(gateways).request(method, path, timeout=3, **request)).status_code != 503:
                return reply.raise_for_status().json()
        time.sleep(0.2)
    raise TimeoutError(path)


def _order(ask: Callable[..., Any], number: int) -> tuple[dict[str, Any], bool]:
    """A job from submission to its end, and whether its result is the known optimum."""
    name = SMALL[number % len(SMALL)]
    body = {"scenario": load(name), "options": {"gap": 1e-6}}
    job = ask("POST", "/v1/jobs", json=body, headers={"Idempotency-Key": str(number)})
    while job["state"] not in FINISHED:
        job = ask("GET", f"/v1/jobs/{job['id']}?wait=2")
    objective = job["state"] == "succeeded" and ask("GET", f"/v1/jobs/{job['id']}/result")["objective"]
    return job, abs((objective or 0) / OPTIMA[name] - 1) < 1e-5


def chaos(deployment: Deployment, broker: OwnRedis, jobs: int) -> Iterator[Row]:
    """On an empty database."""
    key, url, began = deployment.key("bench"), deployment.settings["database_url"], time.monotonic()
    with Relay(url) as relay, ThreadPoolExecutor(CLIENTS) as pool:
        stack = Stack(deployment, broker, relay)
        ask = partial(
            _insist, [Client(f"http://127.0.0.1:{port}", key) for port in stack.ports], began + LONGEST_SECONDS
        )
        orders = [pool.submit(_order, ask, number) for number in range(jobs)]
        stack.suffer_during(orders)
    seconds, ended = time.monotonic() - began, [order.result() for order in orders if not order.exception()]
    with psycopg.connect(url) as database:
        ((stored,),) = database.execute("SELECT count(*) FROM jobs")
    metrics = deployment.gateway().client.get("/metrics").text
    endings = sum(map(float, re.findall(r"^chainwright_jobs_finished_total\S+ (\S+)", metrics, re.MULTILINE)))
    for who in sorted({who for who, _ in stack.suffered}):
        yield f"Kills and freezes of {who}", f"{stack.suffered[who, 'kills']} and {stack.suffered[who, 'freezes']}", ""
    figure = (
        f"{sum(right for _, right in ended):,} optimal, {sum(job['state'] == 'failed' for job, _ in ended)} failed, "
        f"{jobs - len(ended)} lost, {stored - jobs} stored twice, {endings - stored:.0f} finished twice, "
        f"{sum(job['attempts'] > 1 for job, _ in ended)} retried, in {seconds:.0f} s"
    )
    yield f"{jobs:,} small jobs", figure, "none lost, none doubled"


def stuck_database(deployment: Deployment, key: str) -> Iterator[Row]:
    url = deployment.settings["database_url"]
    for what in ("`LOCK TABLE jobs` is held", "a proxy holds the database's bytes"):
        with Relay(url) as relay, ExitStack() as stuck, ThreadPoolExecutor(61) as pool:
            gateway = deployment.gateway(database_url=relay.url)
            client = Client(gateway.url, key)
            job_id = client.submit(load(SMALL[0]))
            if "LOCK" in what:
                stuck.enter_context(psycopg.connect(url)).execute("LOCK TABLE jobs")
            else:
                stuck.enter_context(relay.holding())
            asks = [partial(client.get, path) for path in ("/readyz", *["/v1/jobs", f"/v1/jobs/{job_id}"] * 20)]
            replies = list(pool.map(timed, asks + [partial(client.post, "/v1/jobs", json=load(SMALL[0]))] * 20))
            refused, slowest = sum(reply.status_code == 503 for _, reply in replies), max(took for took, _ in replies)
            figure = (
                f"{refused} × 503, the slowest in {slowest:.1f} s; SIGTERM ends it in {timed(gateway.stop)[0]:.1f} s"
            )
        yield f"{len(replies)} requests at once, `/readyz` among them, while {what}", figure, "503 within 10 s"
