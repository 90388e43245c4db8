"""Real Chainwright processes on free loopback ports, and the Postgres and Redis that they use.

with embedded(tmp_path) as server:          # `chainwright serve`
    result = server.client.solve(scenario)

with scratch_database() as url, Deployment(tmp_path, database_url=url, redis_url=REDIS_URL) as deployment:
    deployment.run("migrate")
    server = deployment.gateway()
    deployment.worker()
"""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import psycopg
import redis
from sqlalchemy import make_url

from chainwright.jobs import keys
from chainwright.jobs.database import Database
from chainwright.jobs.settings import Settings

POSTGRES_URL = os.environ.get("CHAINWRIGHT_TEST_DATABASE_URL", "postgresql://127.0.0.1:5432/postgres")
REDIS_URL = os.environ.get("CHAINWRIGHT_TEST_REDIS_URL", "redis://127.0.0.1:6379/0")
COMMAND = (sys.executable, "-m", "chainwright")
TOOLS = Path(sys.prefix) / "tools"
"""Where `.ci/run` puts the programs that it takes from conda-forge."""
PATIENCE = 120
FINISHED = ("succeeded", "failed", "cancelled")


def until(found, what, seconds=PATIENCE):
    """Poll until `found()` gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (value := found()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Client(httpx.Client):
    def __init__(self, url, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=PATIENCE, trust_env=False, verify=False)

    def read(self, path, **params):
        reply = self.get(path, params=params)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def submit(self, scenario, **fields):
        """Returns the job's id."""
        reply = self.post("/v1/jobs", json={"scenario": scenario, **fields})
        assert reply.status_code == 202, reply.text
        return reply.json()["id"]

    def job(self, job_id):
        return self.read(f"/v1/jobs/{job_id}")

    def finished(self, job_id):
        job = self.read(f"/v1/jobs/{job_id}", wait=PATIENCE - 10)
        assert job["state"] in FINISHED, job
        return job

    def result(self, job_id):
        job = self.finished(job_id)
        assert job["state"] == "succeeded", job
        return self.read(f"/v1/jobs/{job_id}/result")

    def solve(self, scenario, **options):
        return self.result(self.submit(scenario, options=options))


class Process:
    """A command in the background, with its output in a file."""

    def __init__(self, command, log, **popen):
        self.log = Path(log)
        with self.log.open("ab") as output:
            self.popen = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, **popen)

    def descendants(self):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(self.popen.pid).children(recursive=True)
        return []

    def await_(self, found, what):
        def check():
            assert self.popen.poll() is None, f"{self.popen.args} ended:\n{self.log.read_text()}"
            return found()

        return until(check, what)

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status."""
        self.popen.send_signal(how)
        return self.popen.wait(PATIENCE)

    def kill(self):
        return self.stop(signal.SIGKILL)


class Service(Process):
    """A Chainwright process. A gateway also has `url`, `port` and `client`."""

    def records(self):
        """The log's complete lines, each of which must be JSON."""
        return [json.loads(line) for line in self.log.read_text().split("\n")[:-1]]

    def await_message(self, start):
        def said():
            return next(
                (line for line in self.log.read_text().split("\n")[:-1] if f'"message": "{start}' in line), None
            )

        return json.loads(self.await_(said, f"the message {start!r}"))


class Deployment:
    """Processes that share settings, given in lower case and without their prefix. Leaving the block kills them."""

    def __init__(self, folder, command=COMMAND, **settings):
        self.folder, self.command, self.processes = Path(folder), command, []
        self.settings = {"data_dir": self.folder / "data", **settings}

    def environment(self, **settings):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("CHAINWRIGHT_")}
        chosen = self.settings | settings
        return inherited | {f"CHAINWRIGHT_{name.upper()}": str(value) for name, value in chosen.items()}

    def run(self, *arguments, check=True, **settings):
        done = subprocess.run(
            [*self.command, *arguments], env=self.environment(**settings), capture_output=True, text=True
        )
        assert done.returncode == 0 or not check, done.stderr
        return done

    def database(self):
        place = Settings(database_url=self.settings.get("database_url"), data_dir=self.settings["data_dir"])
        return closing(Database(place))

    def key(self, tenant):
        """As `chainwright keys create` makes it, without the wait for a process."""
        with self.database() as database:
            return keys.create_key(database, tenant)

    def migrated(self):
        """As `chainwright migrate` leaves it, without the wait for a process."""
        with self.database() as database:
            database.migrate()
        return self

    def start(self, *arguments, **settings):
        log = self.folder / f"{arguments[0]}-{uuid.uuid4().hex[:8]}.log"
        self.processes.append(Service([*self.command, *arguments], log, env=self.environment(**settings)))
        return self.processes[-1]

    def gateway(self, command="api", host="127.0.0.1", port=0, **settings):
        server = self.start(command, "--host", host, "--port", str(port), **settings)
        server.port = int(server.await_message("serving on")["message"].rpartition(":")[2])
        server.url = f"http://127.0.0.1:{server.port}"
        server.client = Client(server.url)
        return server

    def worker(self, concurrency=1, **settings):
        """Returns at once; `await_message("worker ready")` waits until it listens."""
        return self.start("worker", "--concurrency", str(concurrency), **settings)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            if hasattr(process, "client"):
                process.client.close()


@contextmanager
def embedded(folder, **settings):
    with Deployment(folder, **settings) as deployment:
        yield deployment.gateway("serve")


def postgres_answers(url=POSTGRES_URL):
    try:
        psycopg.connect(url, connect_timeout=10).close()
    except psycopg.OperationalError:
        return False
    return True


def redis_answers(url=REDIS_URL):
    with suppress(redis.RedisError), redis.Redis.from_url(url, retry=None) as client:
        return client.ping()
    return False


@contextmanager
def scratch_database(server_url=POSTGRES_URL, options=""):
    """The URL of a new, empty database, which is dropped afterwards."""
    name = f"chainwright_test_{uuid.uuid4().hex}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} {options}")
    try:
        yield make_url(server_url).set(database=name).render_as_string(hide_password=False)
    finally:
        with psycopg.connect(server_url, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


class OwnRedis:
    """A Redis server that may be killed. It keeps nothing on disk."""

    program = shutil.which("redis-server")

    def __init__(self, folder, *options):
        self._folder, self._port, self._options = Path(folder), free_port(), options
        self.url = f"redis://127.0.0.1:{self._port}/0"

    def start(self):
        command = [self.program, "--bind", "127.0.0.1", "--port", str(self._port), "--save", "", *self._options]
        self.process = Process(command, self._folder / "redis.log", cwd=self._folder)
        self.process.await_(lambda: redis_answers(self.url), "Redis")

    def kill(self):
        self.process.kill()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()


def _postgres_programs():
    packaged = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = packaged[-1] if packaged else shutil.which("initdb")
    return found and Path(found).resolve().parent


class OwnPostgres:
    """A Postgres server that may be crashed."""

    programs = _postgres_programs()

    def __init__(self):
        self._port = free_port()
        self.url = f"postgresql://chainwright@127.0.0.1:{self._port}/postgres"
        # Postgres will not run as root, and another user cannot enter pytest's folders.
        self._user = "nobody" if os.geteuid() == 0 else None
        self._folder = Path(tempfile.mkdtemp(prefix="chainwright-postgres-"))
        self._data = self._folder / "data"

    def start(self):
        command = [
            self.programs / "postgres",
            "-D",
            self._data,
            "-h",
            "127.0.0.1",
            "-p",
            str(self._port),
            "-k",
            "",
            "-F",
        ]
        self._process = Process(command, self._folder / "postgres.log", user=self._user, cwd=self._folder)
        self._process.await_(lambda: postgres_answers(self.url), "Postgres")

    def crash(self):
        """An immediate shutdown, after which the next start recovers from the write-ahead log."""
        self._process.stop(signal.SIGQUIT)

    def __enter__(self):
        if self._user:
            shutil.chown(self._folder, self._user)
        command = [self.programs / "initdb", "-D", self._data, "-U", "chainwright", "-A", "trust", "-E", "UTF8", "-N"]
        subprocess.run([*command, "--no-locale"], user=self._user, cwd=self._folder, check=True, capture_output=True)
        self.start()
        return self

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self._folder)
