"""The product as users get it: installed away from the checkout. Dependencies are borrowed from this environment."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support.servers import Deployment

ROOT = Path(__file__).parents[1]
EXAMPLE = "terrazas-2011-example-1"


def call(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT, cwd=folder)
    return next(folder.glob("*.whl"))


def git_url(folder):
    copy = folder / "repository"
    shutil.copytree(ROOT / "chainwright", copy / "chainwright")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (("init",), ("add", "."), ("commit", "--message", "Copy")):
        call(*git, *step, cwd=copy)
    return f"git+{copy.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_solves_the_example_and_serves(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    home = tmp_path / "environment"
    venv.create(home)
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python, program = home / "bin" / "python", home / "bin" / "chainwright"
    install = ("install", "--no-deps", "--no-build-isolation", "--ignore-installed")
    call(python, "-m", "pip", *install, source(tmp_path), cwd=tmp_path)
    assert call(python, "-c", "import chainwright; print(chainwright.__file__)", cwd=tmp_path).startswith(str(home))

    (tmp_path / "scenario.json").write_text(call(program, "examples", EXAMPLE, cwd=tmp_path))
    result = json.loads(call(program, "solve", "scenario.json", "--json", "--gap", "1e-6", cwd=tmp_path))
    assert result["objective"] == pytest.approx(69711.73, abs=0.01)
    with Deployment(tmp_path, command=[program]) as deployment:
        client = deployment.gateway("serve").client
        job = client.submit(client.read(f"/v1/examples/{EXAMPLE}"), options={"gap": 1e-6})
        assert client.result(job)["objective"] == pytest.approx(69711.73, abs=0.01)
        for page in ("/", "/docs", f"/v1/jobs/{job}/report"):
            assert client.get(page).status_code == 200
