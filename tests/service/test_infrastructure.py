"""Postgres, SQLite and Redis as other people run them."""

import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import psycopg
import pytest
import redis
from kombu.exceptions import OperationalError
from sqlalchemy import make_url

from chainwright.jobs.broker import connect
from chainwright.jobs.engines import read_url
from tests.conftest import need
from tests.service.helpers import TINY, TINY_OPTIMUM
from tests.support import servers
from tests.support.servers import TOOLS, Deployment, OwnRedis, Process, free_port, scratch_database, until

OLD_SQLITE = TOOLS / "sqlite" / "lib" / "libsqlite3.so.0"


@contextmanager
def encoded_as(encoding):
    need(servers.postgres_answers(), "no Postgres answers")
    with scratch_database(options=f"ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0") as url:
        yield url


@contextmanager
def pgbouncer(database_url):
    """In transaction mode, with fewer connections than its clients have. Yields its URL."""
    need(program := shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin"), "PgBouncer is not installed")
    with psycopg.connect(database_url) as direct:
        info, port = direct.info, free_port()
        password = f"password={info.password}" if info.password else ""
        target = f"{info.dbname} = host={info.host} port={info.port} user={info.user} {password}"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n{target}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1\n"
        )
        # It will not run as root.
        user = "nobody" if os.geteuid() == 0 else None
        process = Process([program, "pgbouncer.ini"], folder / "log", cwd=folder, user=user)
        url = f"postgresql://127.0.0.1:{port}/{make_url(database_url).database}"
        try:
            process.await_(lambda: servers.postgres_answers(url), "PgBouncer")
            yield url
        finally:
            process.kill()


@pytest.fixture
def closed_port():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        yield unheard.getsockname()[1]


def test_jobs_run_through_pgbouncer_and_a_list_of_hosts_on_repeatable_read_and_sql_ascii(tmp_path, closed_port):
    with encoded_as("SQL_ASCII") as direct:
        with psycopg.connect(direct, autocommit=True) as admin:
            admin.execute(f"ALTER DATABASE {admin.info.dbname} SET default_transaction_isolation = 'repeatable read'")
        with pgbouncer(direct) as pooled:
            hosts = pooled.replace("//", f"//127.0.0.1:{closed_port},")
            with Deployment(tmp_path, database_url=hosts) as deployment, ThreadPoolExecutor(12) as pool:
                client, name = deployment.gateway("serve").client, "Łódź 工場"
                job_ids = list(pool.map(lambda _: client.submit(TINY | {"name": name}, labels={name: name}), range(24)))
                for result in pool.map(client.result, job_ids):
                    assert result["objective"] == pytest.approx(TINY_OPTIMUM)
                found = client.read("/v1/jobs", label=f"{name}={name}")["items"]
                assert [(job["name"], job["attempts"]) for job in found] == [(name, 1)] * 24
                assert client.get("/readyz").is_success


@pytest.mark.parametrize(
    ("url", "read"),
    [
        ("postgresql://u:a,b@h1:5433,h2/plans?sslmode=require", ("a,b", None, "h1,h2", "5433,5432")),
        ("postgresql://[::1]:5433,[::2]:5434/plans", (None, None, "::1,::2", "5433,5434")),
        ("postgresql+psycopg://u:a,b/c@h1/plans", ("a,b/c", "h1", None, None)),
        ("postgresql://u@/plans?host=h1,h2&port=1,2", (None, None, "h1,h2", "1,2")),
    ],
)
def test_a_comma_lists_hosts_only_where_the_host_stands(url, read):
    found = read_url(url)
    assert (found.password, found.host, found.query.get("host"), found.query.get("port")) == read
    assert found.database == "plans"


def test_a_latin1_database_stops_the_start_with_the_reason(tmp_path):
    with encoded_as("LATIN1") as url:
        done = Deployment(tmp_path, database_url=url).run("api", "--port", "0", check=False)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, "LATIN1" in line, "UTF8" in line) == (1, True, True)


def test_sqlite_3_34_solves_jobs_and_gives_the_disk_back_when_they_are_erased(tmp_path, monkeypatch):
    need(OLD_SQLITE.exists(), "SQLite 3.34 is not installed; .ci/run installs it")
    # Python's own library follows, for the newer functions that Python was built to look for and never calls here.
    (own,) = {mapped.path for mapped in psutil.Process().memory_maps() if "libsqlite3" in mapped.path}
    monkeypatch.setenv("LD_PRELOAD", f"{OLD_SQLITE} {own}")
    asked = [sys.executable, "-c", "import sqlite3; print(sqlite3.sqlite_version)"]
    assert subprocess.check_output(asked).startswith(b"3.34.")

    def size():
        return (tmp_path / "data" / "chainwright.db").stat().st_size

    with servers.embedded(tmp_path) as server:
        client, empty = server.client, size()
        names = [{"name": os.urandom(96).hex()} for _ in range(1000)]
        large = TINY | {"markets": TINY["markets"] + names}
        assert client.solve(TINY)["objective"] == pytest.approx(TINY_OPTIMUM)
        job_ids = [client.submit(large)]
        variants = [{"name": str(n), "changes": [{"op": "remove", "table": "demand"}]} for n in range(10)]
        reply = client.post(f"/v1/jobs/{job_ids[0]}/variants", json={"variants": variants})
        job_ids += [job["id"] for job in reply.json()["items"]]
        with closing(sqlite3.connect(tmp_path / "data" / "chainwright.db")) as database:
            database.execute("PRAGMA wal_checkpoint")
        assert size() > empty + 1_000_000
        for job_id in job_ids:
            client.delete(f"/v1/jobs/{job_id}")
        until(lambda: size() < 500_000, "the file to shrink")


def test_a_worker_verifies_redis_takes_its_options_and_ignores_celerys_variables(
    deploy, tmp_path, monkeypatch, closed_port
):
    need(OwnRedis.program and shutil.which("openssl"), "redis-server and openssl are not both installed")
    certificate, key, port = tmp_path / "certificate.pem", tmp_path / "key.pem", free_port()
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=redis"
    names = ("-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate)
    subprocess.run([*make.split(), *names], check=True, capture_output=True)
    tls = ("--tls-port", str(port), "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no")
    with OwnRedis(tmp_path, *tls, "--user", "plans", "on", ">p@ss", "~*", "&*", "+@all") as own:
        url = f"rediss://plans:p%40ss@127.0.0.1:{port}/3"
        trusted = f"{url}?ssl_ca_certs={certificate}"
        for refused in (url, trusted.replace("127.0.0.1", "localhost")):
            client, celery = connect(refused, "queue")
            with pytest.raises(redis.ConnectionError, match="CERTIFICATE_VERIFY_FAILED"):
                client.ping()
            with pytest.raises(OperationalError, match="CERTIFICATE_VERIFY_FAILED"):
                celery.connection_for_write().ensure_connection(max_retries=0)
        client, celery = connect(f"{url}?ssl_cert_reqs=none", "queue")
        assert client.ping()
        celery.connection_for_write().ensure_connection(max_retries=0).close()
        client.connection_pool.disconnect()

        for name in ("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL"):
            monkeypatch.setenv(name, f"redis://127.0.0.1:{closed_port}")
        deploy(redis_url=f"{trusted}&health_check_interval=30&client_name=plans").worker().await_message("worker ready")
        with redis.Redis.from_url(own.url) as plain:
            until(lambda: ("plans", "plans", "3", "brpop") in users_of(plain), "the worker to listen")


def users_of(server):
    return {(each["name"], each["user"], each["db"], each["cmd"]) for each in server.client_list()}
