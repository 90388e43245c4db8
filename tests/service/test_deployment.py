"""Migrations, start-up, and what can be checked of the container files without a Docker engine."""

import json
import re
import shlex
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from chainwright.jobs.database import REVISION
from chainwright.jobs.schema import metadata
from chainwright.jobs.settings import Settings
from chainwright.limits import Limits
from tests.service.helpers import TINY, problem
from tests.support.servers import Client, Deployment

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


@pytest.mark.parametrize("engine", ["sqlite", "postgres"])
def test_the_migrations_make_the_tables_that_the_code_declares(request, tmp_path, engine):
    settings = {"database_url": request.getfixturevalue("database_url")} if engine == "postgres" else {}
    with Deployment(tmp_path, **settings).migrated().database() as database, database.reading() as connection:
        assert database.revision() == REVISION
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_the_compose_files_commands_make_a_service_that_needs_keys(tmp_path, database_url, redis_url):
    with Deployment(tmp_path, database_url=database_url, redis_url=redis_url) as deployment:
        migrate, api, worker = (SERVICES[name]["command"][1:] for name in ("migrate", "api", "worker"))
        gateway = deployment.start(*api, "--port", "0")
        url = f"http://127.0.0.1:{gateway.await_message('serving on')['message'].rpartition(':')[2]}"
        assert "chainwright migrate" in problem(Client(url).get("/readyz"), 503)["detail"]
        deployment.run(*migrate)
        assert Client(url).get("/readyz").is_success
        problem(Client(url).get("/v1/jobs"), 401)

        deployment.start(*worker)
        client = Client(url, deployment.run("keys", "create", "acme").stdout.strip())
        assert client.solve(TINY)["status"] == "optimal"

        (check,) = re.findall(r"HEALTHCHECK.*\n\s*CMD (.*)", DOCKERFILE)
        probe = [sys.executable, *json.loads(check.replace("http://127.0.0.1:8000", url))[1:]]
        with socket.socket() as dead_proxy:
            dead_proxy.bind(("127.0.0.1", 0))
            proxied = {"http_proxy": f"http://127.0.0.1:{dead_proxy.getsockname()[1]}"}
            assert subprocess.run(probe, env=proxied).returncode == 0
        gateway.stop()
        assert subprocess.run(probe, env={}, capture_output=True).returncode == 1


def test_the_compose_file_publishes_only_the_gateway_and_has_no_default_secret():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    uses = re.findall(r"\$\{\w+PASSWORD(..)", json.dumps(SERVICES))
    assert uses
    assert set(uses) == {":?"}
    assert re.findall(r"PASSWORD=(.*)", (ROOT / ".env.example").read_text()) == ["", ""]


def test_the_image_copies_files_that_exist_and_does_not_run_as_root():
    sources = {
        source for line in re.findall(r"^COPY (?!--from)(.*)", DOCKERFILE, re.M) for source in shlex.split(line)[:-1]
    }
    assert sources == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M))
    assert all((ROOT / source).exists() for source in sources)
    assert re.findall(r"^USER (.*)", DOCKERFILE, re.M) == ["10001"]
    assert re.findall(r"^VOLUME (.*)", DOCKERFILE, re.M) == re.findall(r"CHAINWRIGHT_DATA_DIR=(\S+)", DOCKERFILE)


@pytest.mark.parametrize(
    ("arguments", "settings", "status", "said"),
    [
        (["serve"], {"lease_seconds": "soon"}, 2, "CHAINWRIGHT_LEASE_SECONDS"),
        (["api"], {"max_cells": "0"}, 2, "CHAINWRIGHT_MAX_CELLS"),
        (["worker"], {}, 2, "CHAINWRIGHT_REDIS_URL"),
        (["worker"], {"redis_url": "redis://:secret@localhost?colour=red"}, 2, "no option 'colour'"),
        (["migrate"], {"database_url": "mysql://root:secret@localhost/plans"}, 2, "CHAINWRIGHT_DATABASE_URL"),
        (["migrate"], {"database_url": "postgresql://root:secret@localhost:port/plans"}, 2, "CHAINWRIGHT_DATABASE_URL"),
    ],
)
def test_a_bad_setting_stops_the_start_with_one_line(tmp_path, arguments, settings, status, said):
    done = Deployment(tmp_path).run(*arguments, check=False, **settings)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, said in line, "secret" in line) == (status, True, False)


def test_a_port_in_use_stops_the_start_with_one_line(server, tmp_path):
    done = Deployment(tmp_path).run("serve", "--port", str(server.port), check=False)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, "in use" in line) == (1, True)


def test_every_setting_is_in_the_manual():
    listed = re.findall(r"^\| `([A-Z_]+)`", (ROOT / "docs" / "operations.md").read_text(), re.M)
    assert sorted(listed) == sorted(name.upper() for name in Settings.model_fields | Limits.model_fields)
