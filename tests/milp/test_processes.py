"""A solver process says why it died, and does not outlive its caller."""

import json
import subprocess
import sys

import psutil
import pytest

from chainwright import SolveError, solve
from chainwright.milp import pool
from tests.support.scenarios import load
from tests.support.servers import is_running, until


def test_a_crash_names_its_signal_and_the_solvers_last_words(tmp_path, monkeypatch):
    noise = "import os; os.write(2, b'noise ' * 99999 + b'\\x1b\\nout of memory\\n'); os.kill(os.getpid(), 9)"
    (tmp_path / "highspy.py").write_text(noise)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(pool._idle, "highs", [])
    with pytest.raises(SolveError, match=r'highs crashed with signal SIGKILL, after .*noise out of memory"') as crash:
        solve(load("small/expansion-bound-trap"), {"algorithm": "full_space", "solver": "highs"})
    assert len(str(crash.value)) < 600


def test_a_frozen_idle_solver_is_replaced():
    frozen = pool.borrow("highs")
    process = psutil.Process(frozen._process.pid)
    process.suspend()
    until(lambda: process.status() == psutil.STATUS_STOPPED, "the solver to stop")
    pool.give_back(frozen)
    assert solve(load("small/expansion-bound-trap"), {"algorithm": "full_space", "solver": "highs"}).status == "optimal"
    assert not is_running(process)


def test_a_frozen_solver_dies_with_its_caller():
    script = "import chainwright, sys, json; chainwright.solve(json.loads(input())); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as caller:
        caller.stdin.write(json.dumps(load("small/expansion-bound-trap")).encode() + b"\n")
        caller.stdin.flush()
        caller.stdout.readline()
        solvers = psutil.Process(caller.pid).children()
        for solver in solvers:
            until(lambda solver=solver: solver.num_threads() > 1, "the solver to listen")
            solver.suspend()
        caller.kill()
    assert solvers
    until(lambda: not any(map(is_running, solvers)), "the solvers to end", 30)
