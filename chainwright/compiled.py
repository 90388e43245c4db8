"""Inner loops that Numba turns into machine code, once for each installation."""

import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

A = ParamSpec("A")
R = TypeVar("R")
# Kernels make no arrays, so they need not count references, which costs more than a short helper does.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_compiling = threading.Lock()
_LOADING_SECONDS = 0.4


class Kernel(Generic[A, R]):
    """A function of arrays and numbers, with the helpers that it calls.

    Loading Numba takes most of a second, so that waits for the first use, and a small job can run `interpreted`.
    Compiled code releases the interpreter's lock.
    """

    def __init__(self, function: Callable[A, R], *helpers: Callable[..., Any]) -> None:
        self.interpreted, self._helpers = function, helpers
        self._compiled: Callable[A, R] | None = None
        self._interpreted_seconds = 0.0

    def thrifty(self, *arguments: A.args, **keywords: A.kwargs) -> R:
        """Interpreted, until that has taken about as long as loading the compiled code does."""
        if self._compiled or self._interpreted_seconds > _LOADING_SECONDS:
            return self.compiled(*arguments, **keywords)
        began, result = time.monotonic(), self.interpreted(*arguments, **keywords)
        self._interpreted_seconds += time.monotonic() - began
        return result

    @property
    def compiled(self) -> Callable[A, R]:
        with _compiling:
            self._compiled = self._compiled or self._compile()
        return self._compiled

    def _compile(self) -> Callable[A, R]:
        numba: Any = __import__("numba.extending")
        for helper in self._helpers:
            numba.extending.register_jitable(**_OPTIONS)(helper)
        # Numba's cache is filed by this name, and would otherwise notice edits only to the function's own file.
        self.interpreted.__qualname__ += f"_{_fingerprint(self.interpreted, *self._helpers):08x}"
        try:
            compiled: Callable[A, R] = numba.njit(self.interpreted, nogil=True, cache=True, **_OPTIONS)
        except RuntimeError:
            # No folder can be written to.
            compiled = numba.njit(self.interpreted, nogil=True, **_OPTIONS)
        return compiled


def _fingerprint(*functions: Callable[..., Any]) -> int:
    """Of the source in their folders, which also hold the constants and tuples that they use."""
    folders = {Path(function.__code__.co_filename).parent for function in functions}
    files = sorted(file for folder in folders for file in folder.glob("*.py"))
    return zlib.crc32(b"".join(file.read_bytes() for file in files))


class _Abandoned(BaseException):
    """Numba would take an ordinary exception for an error in the code that it compiles."""


@contextmanager
def compiling_until(over: Callable[[], bool]) -> Iterator[None]:
    """Leave the block if `over` comes to hold while this thread compiles. A large kernel takes tens of seconds."""
    events: Any = __import__("numba.core.event").core.event
    thread = threading.get_ident()

    class Watch(events.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if threading.get_ident() == thread and over():
                raise _Abandoned

        def on_end(self, _: object) -> None:
            """Only starts matter."""

    with suppress(_Abandoned), events.install_listener("numba:run_pass", Watch()):
        yield
