"""Reads a request's body within the limits, before anything is parsed."""

import asyncio
import zlib
from collections.abc import AsyncGenerator, Iterator

import numpy as np
from anyio import lowlevel
from fastapi import Request
from starlette.requests import ClientDisconnect

from chainwright.app.problems import ProblemError, too_large
from chainwright.faults import Fault, InvalidInputError, over_limit
from chainwright.limits import Limits

_STEP = 2**20
_PIECE = 2**17
_LONGEST_SILENCE_SECONDS = 60
_GZIP = 31
_MOST_MEMBERS = 10_000
MOST_DEPTH = 32
_MOST_BARE_VALUES = 100_000
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},:'))
_DEEPER = np.zeros(256, dtype=np.int8)
_DEEPER[list(b"[{")], _DEEPER[list(b"]}")] = 1, -1


class _Gunzip:
    def __init__(self) -> None:
        self._member, self._members = zlib.decompressobj(_GZIP), 1

    @property
    def complete(self) -> bool:
        return self._member.eof

    def pieces(self, data: bytes) -> Iterator[bytes]:
        """A bounded piece at a time, however well the data was compressed."""
        while data:
            if self._member.eof:
                self._member, self._members = zlib.decompressobj(_GZIP), self._members + 1
            if self._members > _MOST_MEMBERS:
                message = f"The gzip members are over the limit of {_MOST_MEMBERS:,}."
                raise too_large(Fault(code="limit_exceeded", message=message))
            try:
                yield self._member.decompress(data, _PIECE)
            except zlib.error:
                raise _broken_gzip() from None
            data = self._member.unused_data if self._member.eof else self._member.unconsumed_tail


def _broken_gzip() -> ProblemError:
    return ProblemError(400, "invalid_gzip", "The body is not complete, valid gzip, as Content-Encoding says it is.")


async def stream_body(request: Request, limits: Limits) -> AsyncGenerator[bytes]:
    """The body, unpacked if it is gzipped. It is refused as soon as it passes the limit, packed or unpacked."""

    def check(what: str, size: int) -> None:
        if size > limits.max_request_bytes:
            raise too_large(over_limit(what, size, "max_request_bytes", limits.max_request_bytes))

    encoding = _encoding(request)
    if encoding not in ("identity", "gzip", "x-gzip"):
        raise ProblemError(415, "unsupported_encoding", "Content-Encoding must be gzip, or be left out.")
    declared = int(request.headers.get("content-length", 0))
    check("Bytes in the request", declared)
    gunzip = None if encoding == "identity" else _Gunzip()
    received = unpacked = 0
    async for chunk in _chunks(request):
        received += len(chunk)
        check("Bytes in the request so far", received)
        for piece in gunzip.pieces(chunk) if gunzip else [chunk]:
            unpacked += len(piece)
            check("Bytes in the unpacked request so far", unpacked)
            yield piece
            await lowlevel.checkpoint()
            # With the whole body here, no further read would tell that its unpacking is for nobody.
            if gunzip and received == declared and await request.is_disconnected():
                raise ClientDisconnect
    if gunzip and not gunzip.complete:
        raise _broken_gzip()


def largest_size(request: Request, limits: Limits) -> int:
    """The most that the body may come to, as far as its headers tell."""
    known = _encoding(request) == "identity" and "content-length" in request.headers
    return int(request.headers["content-length"]) if known else limits.max_request_bytes


def _encoding(request: Request) -> str:
    return request.headers.get("content-encoding", "identity").strip().lower()


async def _chunks(request: Request) -> AsyncGenerator[bytes]:
    """A client that falls silent must not keep the room that its body has taken."""
    chunks = request.stream()
    while True:
        try:
            chunk = await asyncio.wait_for(anext(chunks, None), _LONGEST_SILENCE_SECONDS)
        except TimeoutError:
            message = f"No part of the body came for {_LONGEST_SILENCE_SECONDS} seconds."
            raise ProblemError(408, "request_timeout", message, headers={"Connection": "close"}) from None
        if chunk is None:
            return
        yield chunk


def _structure(body: bytearray) -> Iterator[np.ndarray]:
    """The brackets, commas and colons that lie outside strings, a part at a time."""
    in_string, escaping = False, False
    for start in range(0, len(body), _STEP):
        part = (b"\\" * escaping + body[start : start + _STEP]).replace(b"\\\\", b"").replace(b'\\"', b"")
        escaping = part.endswith(b"\\")
        marks = np.frombuffer(part.translate(None, _NOT_STRUCTURE), dtype=np.uint8)
        quotes = marks == ord('"')
        inside = np.logical_xor.accumulate(quotes) ^ in_string
        in_string ^= bool(np.count_nonzero(quotes) % 2)
        yield marks[~(inside | quotes)]


def check_shape(body: bytearray, limits: Limits) -> None:
    """Refuse JSON that would cost far more to parse than any scenario of its length."""
    depth = values = named = 0
    for marks in _structure(body):
        steps = _DEEPER[marks]
        deepest = depth + int(np.cumsum(steps, dtype=np.int32).max(initial=0))
        if deepest > MOST_DEPTH:
            message = f"The JSON's nesting is over the limit of {MOST_DEPTH} levels of depth."
            raise InvalidInputError([Fault(code="limit_exceeded", message=message)])
        depth += int(steps.sum(dtype=np.int32))
        filled = (steps[:-1] > 0) & (steps[1:] >= 0)
        values += int(np.count_nonzero(filled) + np.count_nonzero(marks == ord(",")))
        named += int(np.count_nonzero(marks == ord(":")))
        # A value without a name is an item of a list, which in a scenario is a row with at least one named value.
        rows = values - named
        if rows > limits.max_cells + _MOST_BARE_VALUES:
            raise InvalidInputError([over_limit("Rows so far", rows, "max_cells", limits.max_cells)])
        if rows > named + _MOST_BARE_VALUES:
            message = f"Empty rows and bare values in lists are over the limit of {_MOST_BARE_VALUES:,}."
            raise InvalidInputError([Fault(code="limit_exceeded", message=message)])
