"""The manual's commands and code run as pasted, its links lead somewhere, and its generated pages are current."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from docs.reference.generate import pages
from tests.conftest import need
from tests.support import servers

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
each_page = {"ids": lambda page: str(page.relative_to(ROOT))}


def run_blocks(page, url, folder):
    """One shell runs all of a page's blocks, so that later ones see the variables and files of earlier ones."""
    steps = [
        code if language == "sh" else f"python - <<'END_OF_BLOCK'\n{code}END_OF_BLOCK\n"
        for language, code in BLOCK.findall(page.read_text())
    ]
    script = re.sub(r"(http://)?(localhost|127\.0\.0\.1):8000", url, "".join(steps))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with servers.embedded(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.mark.parametrize("page", [page for page in PAGES[1:] if BLOCK.search(page.read_text())], **each_page)
def test_a_pages_commands_run_as_pasted(page, server, tmp_path):
    assert '"code":"invalid' not in run_blocks(page, server.url, tmp_path)


def assert_readme_gets_the_papers_plan(url, folder):
    printed = run_blocks(ROOT / "README.md", url, folder)
    assert '"objective":69711.73' in printed
    assert '"trace":[{"sequence":1' in printed


def test_the_readme_gets_the_papers_plan_in_embedded_mode(server, tmp_path):
    assert_readme_gets_the_papers_plan(server.url, tmp_path)


def test_the_readme_gets_the_papers_plan_from_a_celery_worker(tmp_path):
    need(servers.postgres_answers() and servers.redis_answers(), "Postgres and Redis are not both running")
    with (
        servers.scratch_database() as database,
        servers.Deployment(tmp_path, database_url=database, redis_url=servers.REDIS_URL) as deployment,
    ):
        deployment.run("migrate")
        deployment.worker()
        assert_readme_gets_the_papers_plan(deployment.gateway().url, tmp_path)


@pytest.mark.parametrize("page", PAGES, **each_page)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)(?:#[^)]*)?\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_rule_that_the_architecture_page_adds_works_as_written(tmp_path):
    shutil.copytree(ROOT / "chainwright", tmp_path / "chainwright", ignore=shutil.ignore_patterns("__pycache__"))
    blocks = re.findall(r"^```py\n# (\S+)\n(.*?)^```", (ROOT / "docs" / "architecture.md").read_text(), re.M | re.S)
    for name, code in blocks:
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(re.sub(r"(?m)^(?=    min_run:)", code, path.read_text()) if path.exists() else code)
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "tests"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (len(blocks), done.returncode) == (4, 0), done.stdout[-2000:]


def test_the_reference_pages_match_the_models():
    stale = [path.name for path, text in pages().items() if path.read_text() != text]
    assert stale == [], "run `make generate`"
