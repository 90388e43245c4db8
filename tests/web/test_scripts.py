"""The scripts' logic that needs no browser, under Node's test runner."""

import json
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest

from chainwright import report
from chainwright.app import web
from chainwright.files.reading import Reading, option
from tests.conftest import need

SPEC = Path(__file__).parents[2] / "openapi" / "openapi.json"


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    """Runs Node where the scripts lie as they are served."""
    need(shutil.which("node"), "Node.js is not installed")
    folder = tmp_path_factory.mktemp("scripts")
    shutil.copytree(report.STATIC, folder / "report")
    shutil.copytree(Path(web.__file__).parent / "static", folder / "page")
    shutil.copytree(Path(__file__).with_name("scripts"), folder / "scripts")
    shutil.copy(SPEC, folder)
    (folder / "package.json").write_text('{"type": "module"}')

    def node(*arguments):
        done = subprocess.run(["node", *arguments], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return node


@pytest.mark.parametrize("script", sorted(path.name for path in Path(__file__).with_name("scripts").glob("*.js")))
def test_the_scripts_own_tests_pass(node, script):
    assert "\nok 1 " in node("--test-reporter=tap", f"scripts/{script}")


def test_the_pages_zip_is_one_that_others_can_read(node, tmp_path):
    members = {"Übersicht/需求.csv": "name\nA\n" * 9000, "empty.csv": ""}
    script = """import { writeFileSync } from "node:fs";
        import { zip } from "./page/zip.js";
        const members = Object.entries(JSON.parse(process.argv[2])).map(([path, text]) => [path, Buffer.from(text)]);
        writeFileSync(process.argv[1], Buffer.from(await zip(members).arrayBuffer()));"""
    node("--input-type=module", "--eval", script, tmp_path / "made.zip", json.dumps(members))
    with zipfile.ZipFile(tmp_path / "made.zip") as archive:
        assert {name: archive.read(name).decode() for name in archive.namelist()} == members


def test_no_reading_choice_reaches_the_page_as_a_flag(node):
    names = Reading.model_fields.keys() - {"exact_names"}
    message = " ".join(option(name, example) for name in names for example in ("", "Qty (t)=maximum", "it's", "x" * 99))
    script = 'import { inPageTerms } from "./page/wording.js"; console.log(inPageTerms(process.argv[1]));'
    worded = node("--input-type=module", "--eval", script, message)
    assert "“Your names for ours” ('Qty (t)=maximum')" in worded
    assert "--" not in worded
