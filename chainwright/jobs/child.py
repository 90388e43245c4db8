"""A child process that makes the calls its parent sends: `python -m chainwright.jobs.child DESCRIPTOR`."""

import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from chainwright.faults import InvalidInputError, SolveError
from chainwright.jobs.logs import stack_of
from chainwright.kinds import KIND_NAMES, get_kind
from chainwright.processes import wake_when_orphaned

STOP = b""


@dataclass(frozen=True)
class Parent:
    """What a call that reports as it goes is given."""

    tell: Callable[[object], None]
    wants_stop: Callable[[], bool]


def serve(connection: Connection) -> None:
    wake_when_orphaned()
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    stop = threading.Event()

    def listen() -> None:
        try:
            while True:
                if (message := connection.recv_bytes()) == STOP:
                    stop.set()
                else:
                    stop.clear()
                    calls.put(message)
        finally:
            # The pipe closes when the parent dies, however it dies. The solvers are in this process group.
            os.killpg(0, signal.SIGKILL)

    threading.Thread(target=listen, daemon=True).start()
    # Use the wait for the first call to load what it will need.
    for name in KIND_NAMES:
        if calls.empty():
            get_kind(name)
    parent = Parent(lambda news: connection.send(("news", news)), stop.is_set)
    while True:
        connection.send(_answer(calls.get(), parent))


def _answer(call: bytes, parent: Parent) -> tuple[str, Any]:
    try:
        function, arguments, reports = pickle.loads(call)
        return "returned", function(parent, *arguments) if reports else function(*arguments)
    except (InvalidInputError, SolveError) as error:
        return "raised", error
    except Exception as error:
        return "crashed", stack_of(error)


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])))
