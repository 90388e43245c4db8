"""A solver process: `python -m chainwright.milp.server SOLVER DESCRIPTOR`.

Solvers crash, print to standard output and ignore signals, and CBC is not thread-safe. In a process of their own none
of that reaches the caller, who can always end one that overruns.
"""

import os
import queue
import signal
import sys
import threading
from collections import deque
from importlib import import_module
from multiprocessing.connection import Connection

from chainwright.milp.messages import Answer, Hint, Task
from chainwright.processes import wake_when_orphaned


def serve(solver: str, connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    wake_when_orphaned()
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    stop, hints = threading.Event(), deque[Hint](maxlen=1)

    def listen() -> None:
        try:
            while True:
                if isinstance(message := connection.recv(), Task):
                    stop.clear()
                    hints.clear()
                    tasks.put(message)
                elif isinstance(message, Hint):
                    hints.append(message)
                else:
                    stop.set()
        finally:
            # The pipe closes when the parent dies, however it dies.
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    adapter = import_module(f"chainwright.milp.{solver}")
    while True:
        task = tasks.get()
        try:
            answer = adapter.run(task, connection.send, stop.is_set, lambda: hints.pop().values if hints else None)
        except Exception as error:
            answer = Answer("failed", detail=f"{type(error).__name__}: {error}")
        connection.send(answer)


if __name__ == "__main__":
    serve(sys.argv[1], Connection(int(sys.argv[2])))
