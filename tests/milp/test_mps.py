"""Other solvers read the exported model, and find the same optimum."""

import re
import shutil
import subprocess

import highspy
import mip
import numpy as np
import pytest
from typer.testing import CliRunner

from chainwright.cli import app
from chainwright.kinds import get_kind
from chainwright.milp.model import Model
from chainwright.milp.mps import mps_lines
from tests.conftest import need
from tests.support.scenarios import FOLDER, OPTIMA, load


def by_glpk(path):
    need(shutil.which("glpsol"), "GLPK is not installed")
    subprocess.run(["glpsol", "--freemps", path, "--output", path.with_suffix(".txt")], check=True, capture_output=True)
    return float(re.search(r"OPTIMAL\nObjective: +Obj = (\S+)", path.with_suffix(".txt").read_text())[1])


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


def by_cbc(path):
    model = mip.Model(solver_name="CBC")
    model.verbose = 0
    model.read(str(path))
    model.optimize()
    return model.objective_value


@pytest.mark.parametrize("name", [name for name in OPTIMA if name.startswith("small/") and name.endswith("-1")])
def test_glpk_solves_each_kinds_minimising_model(name, tmp_path):
    path = tmp_path / "model.mps"
    assert CliRunner().invoke(app, ["export", str(FOLDER / f"{name}.json"), str(path), "--minimize"]).exit_code == 0
    sign = 1 if get_kind(load(name)["kind"]).sense == "minimize" else -1
    assert by_glpk(path) == pytest.approx(sign * OPTIMA[name], rel=1e-6)


@pytest.mark.parametrize(("reader", "minimize"), [(by_glpk, True), (by_cbc, True), (by_highs, True), (by_highs, False)])
def test_every_form_of_bound_and_row_keeps_its_meaning(reader, minimize, tmp_path):
    model = Model()
    model.continuous("idle", (1,))
    x = model.continuous("x", (5,), lower=[-np.inf, -np.inf, -3, 2, 0], upper=[np.inf, -1, -2, 2, np.inf])
    n = model.integer("n", (3,), lower=[0, 0.5, 0], upper=[np.inf, 9, 2.5])
    model.require("low", x[0] >= -7)
    model.require("high", 2 * n[0] <= 11)
    model.require("same", (x[4] + x[3]).equals(6))
    ranged = model.require("within", x[1] <= -4)
    model.earn(100 + n[0] - n[1] + n[2] - x[0] - x[1] - x[2] + x[3] + x[4])
    problem = model.build()
    problem.row_lower[ranged] = -20
    path = tmp_path / "model.mps"
    path.write_text("".join(mps_lines(model, problem, minimize=minimize)))
    assert reader(path) == pytest.approx((100 + 5 - 1 + 2 + 7 + 20 + 3 + 2 + 4) * (-1 if minimize else 1))

    problem.row_lower[ranged] = -2
    path.write_text("".join(mps_lines(model, problem, minimize=True)))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getModelStatus().name.endswith("Infeasible")
