"""The generated clients, against a live server."""

import json
import os
import shutil
import sys
from importlib.resources import files
from pathlib import Path

import pytest

from chainwright.kinds import KIND_NAMES
from tests.conftest import need
from tests.service.helpers import OPENAPI, run
from tests.support.scenarios import FOLDER, OPTIMA
from tests.support.servers import TOOLS, Client

PROGRAMS = Path(__file__).parent / "clients"
# One of each kind. The last is the parent of a variant.
SCENARIOS = [
    f"small/{name}"
    for name in (
        "line-scheduling-1",
        "site-capacity-1",
        "process-operations-2",
        "batch-design-1",
        "expansion-bound-trap",
    )
]
FILES = [FOLDER / f"{name}.json" for name in SCENARIOS]
# The generator's own jar has the Jackson that its clients are written for. Debian has the rest.
JARS = [
    files("openapi_generator_cli") / "openapi-generator.jar",
    Path("/usr/share/java/httpmime.jar"),
    Path("/usr/share/java/jakarta-annotation-api.jar"),
]
DOTNET = shutil.which("dotnet", path=f"{TOOLS}/dotnet/lib/dotnet{os.pathsep}{os.environ['PATH']}")


def assert_the_examples_plan(lines):
    verdict, *runs = lines
    assert verdict == "optimal 69711.73"
    assert runs
    assert all(" of " in line for line in runs)


def without_nulls(value):
    if isinstance(value, dict):
        return {name: without_nulls(item) for name, item in value.items() if item is not None}
    if isinstance(value, list):
        return [without_nulls(item) for item in value]
    # C# keeps 28 decimals.
    return pytest.approx(value, abs=1e-20) if isinstance(value, float) else value


def assert_all_was_read(printed, client):
    """What the typed client made of each reply is what the server sent."""
    lines = printed.splitlines()
    assert_the_examples_plan([line for line in lines if not line.startswith("{")])
    kinds, *results, page, comparison = (json.loads(line) for line in lines if line.startswith("{"))
    variant, *jobs = client.read("/v1/jobs", limit=1 + len(SCENARIOS))["items"]
    assert kinds == client.read("/v1/kinds")
    assert sorted(result["kind"] for result in results) == sorted(KIND_NAMES)
    for name, job, result in zip(SCENARIOS, reversed(jobs), results, strict=True):
        assert result["objective"] == pytest.approx(OPTIMA[name], rel=1e-3)
        assert without_nulls(result) == without_nulls(client.result(job["id"]))
    assert [job["id"] for job in page["items"]] == [variant["id"]]
    assert (variant["name"], variant["labels"]) == (None, {"cycle": "june"})
    sent = client.read("/v1/comparisons", job=[jobs[0]["id"], variant["id"]])
    assert sent["differences"][0]["decisions"]
    assert without_nulls(comparison) == without_nulls(sent)


def test_the_python_and_typescript_clients_submit_poll_and_read_a_typed_plan(keyed, tmp_path):
    need(shutil.which("npm"), "npm is not installed")
    server, key = keyed
    run(OPENAPI / "generate-sdks.sh", tmp_path, "python", "typescript")
    for command in (
        (sys.executable, tmp_path / "python/submit_and_wait.py"),
        ("node", tmp_path / "typescript/dist/submit-and-wait.js"),
    ):
        assert_the_examples_plan(run(*command, server.url, CHAINWRIGHT_API_KEY=key).splitlines())


def test_the_java_client_reads_every_kind_and_asks_what_if(keyed, tmp_path):
    need(shutil.which("javac") and all(jar.is_file() for jar in JARS), "a JDK or a Java library is not installed")
    server, key = keyed
    run(OPENAPI / "generate-sdks.sh", tmp_path, "java")
    path, quick = os.pathsep.join(map(str, [tmp_path, *JARS])), "-XX:TieredStopAtLevel=1"
    sources = (*tmp_path.glob("java/src/main/**/*.java"), PROGRAMS / "EveryKind.java")
    run("javac", f"-J{quick}", "-encoding", "UTF-8", "-proc:none", "-cp", path, "-d", tmp_path, *sources)
    printed = run(
        "java", quick, "-Dfile.encoding=UTF-8", "-cp", path, "EveryKind", server.url, *FILES, CHAINWRIGHT_API_KEY=key
    )
    assert_all_was_read(printed, Client(server.url, key))


def test_the_csharp_client_reads_every_kind_and_asks_what_if(keyed, tmp_path):
    need(DOTNET and shutil.which("java"), "the .NET SDK and Java are not both installed; .ci/run installs them")
    server, key = keyed
    run(OPENAPI / "generate-sdks.sh", tmp_path, "csharp")
    project = tmp_path / "csharp/example"
    shutil.copy(PROGRAMS / "EveryKind.cs", project)
    offline = {
        "DOTNET_CLI_HOME": str(tmp_path),
        "DOTNET_CLI_TELEMETRY_OPTOUT": "1",
        "DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE": "true",
        "DOTNET_GENERATE_ASPNET_CERTIFICATE": "false",
        "DOTNET_TieredPGO": "0",
        "DOTNET_gcServer": "0",
        "DOTNET_SYSTEM_GLOBALIZATION_INVARIANT": "1",
    }
    options = ("--source", project, "--disable-build-servers", "-p:NuGetAudit=false", "-p:StartupObject=EveryKind")
    quick = ("-p:WarningLevel=0", "-p:DebugType=none", "-p:Features=run-nullable-analysis=never")
    run(DOTNET, "build", project, "--output", tmp_path / "built", *options, *quick, **offline)
    printed = run(DOTNET, tmp_path / "built/Example.dll", server.url, *FILES, CHAINWRIGHT_API_KEY=key, **offline)
    assert_all_was_read(printed, Client(server.url, key))
