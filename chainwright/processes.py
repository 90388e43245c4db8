"""How processes end: with their parent, on time, and saying why."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress

_PR_SET_PDEATHSIG = 1
_KEPT_BYTES = 400
# Bounds the wait for the pipe's end, which something that the process started may still hold open.
_LAST_WORDS_SECONDS = 0.5


def wake_when_orphaned() -> None:
    """Have Linux continue this process if it is stopped when its parent dies, so that it sees its pipe close.

    The signal also comes when only the thread that started the process ends, which is why it is a harmless one.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGCONT))


def exit_within(seconds: float) -> None:
    """For a process whose work is done: end it even if a thread still waits for a server that hangs."""
    timer = threading.Timer(seconds, os._exit, [0])
    timer.daemon = True
    timer.start()


class ModuleProcess(subprocess.Popen[bytes]):
    """`python -m MODULE ARGUMENTS DESCRIPTOR`, with the end of its standard error kept."""

    def __init__(
        self, *arguments: str, descriptor: int, environment: Mapping[str, str], own_session: bool = False
    ) -> None:
        super().__init__(
            [sys.executable, "-P", "-m", *arguments, str(descriptor)],
            pass_fds=[descriptor],
            bufsize=0,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env={**environment, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=own_session,
        )
        self._said = b""
        self._listener = threading.Thread(target=self._listen, name="stderr", daemon=True)
        self._listener.start()

    @property
    def awake(self) -> bool:
        """Neither dead nor, where the system can tell, stopped."""
        if self.poll() is not None:
            return False
        with suppress(ChildProcessError):
            return not (hasattr(os, "waitid") and os.waitid(os.P_PID, self.pid, os.WSTOPPED | os.WNOHANG | os.WNOWAIT))
        return False

    def forget(self) -> None:
        """Drop what it has said so far, which is not about its next task."""
        self._said = b""

    def cause_of_death(self) -> str:
        """Such as `signal SIGABRT, after printing "std::bad_alloc"`. It waits for the process to end."""
        status = self.wait()
        self._listener.join(_LAST_WORDS_SECONDS)
        cause = f"exit status {status}"
        with suppress(ValueError):
            cause = f"signal {signal.Signals(-status).name}"
        words = " ".join("".join(c if c.isprintable() else " " for c in self._said.decode(errors="replace")).split())
        return f'{cause}, after printing "{words}"' if words else cause

    def _listen(self) -> None:
        assert self.stderr
        with self.stderr:
            while part := self.stderr.read(2**16):
                self._said = (self._said + part)[-_KEPT_BYTES:]
