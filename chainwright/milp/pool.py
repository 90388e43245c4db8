"""Keeps solver processes alive between calls, so that a call costs a millisecond and not a start-up."""

import atexit
import os
import socket
import threading
from collections import defaultdict
from multiprocessing.connection import Connection

from chainwright.processes import ModuleProcess

_MOST_IDLE = 8


class SolverProcess:
    def __init__(self, solver: str) -> None:
        self.solver = solver
        ours, theirs = socket.socketpair()
        with theirs:
            environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
            self._process = ModuleProcess(
                "chainwright.milp.server", solver, descriptor=theirs.fileno(), environment=environment
            )
        self.connection = Connection(ours.detach())

    @property
    def awake(self) -> bool:
        return self._process.awake

    def kill(self) -> str:
        """End the process, and say how it ended."""
        self._process.kill()
        self.connection.close()
        return self._process.cause_of_death()


_idle: defaultdict[str, list[SolverProcess]] = defaultdict(list)
_lock = threading.Lock()


def borrow(solver: str) -> SolverProcess:
    with _lock:
        while _idle[solver]:
            process = _idle[solver].pop()
            if process.awake:
                return process
            process.kill()
    return SolverProcess(solver)


def give_back(process: SolverProcess) -> None:
    with _lock:
        if len(_idle[process.solver]) < _MOST_IDLE:
            _idle[process.solver].append(process)
            return
    process.kill()


def warm_up(solver: str) -> None:
    """Start a process now, so that it loads its solver while the caller builds the model."""
    give_back(borrow(solver))


@atexit.register
def _end_idle() -> None:
    with _lock:
        for processes in _idle.values():
            while processes:
                processes.pop().kill()


# A forked child must not talk over its parent's pipes.
os.register_at_fork(after_in_child=_idle.clear)
