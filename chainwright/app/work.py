"""One request's use of what the tenants share: the database, memory for its body, and child processes."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, Annotated, Any, TypeVar, TypeVarTuple, cast

from anyio import CancelScope, to_thread
from fastapi import Depends, Request, Response
from fastapi.responses import StreamingResponse
from starlette.requests import ClientDisconnect

from chainwright.app import bodies, exports
from chainwright.app.access import OwnJobs
from chainwright.app.gateway import Gateway
from chainwright.app.lanes import LIGHT_BYTES, Lane
from chainwright.jobs.store import TenantJobs

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")
UNPACKED = 8
"""About how much larger a stored document, or a zipped file, is once it is unpacked."""


class Work:
    def __init__(self, request: Request, own: TenantJobs, held: AsyncExitStack) -> None:
        self.request, self.own, self._held = request, own, held
        self.gateway: Gateway = request.app.state.gateway
        self.limits = self.gateway.limits
        self._lane: Lane | None = None
        self._client_left = False

    async def query(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Call a function that uses the database."""
        return await self.gateway.queries[self.own.tenant].run(function, *arguments)

    async def stream_body(self) -> AsyncGenerator[bytes]:
        """A body that proves large waits, with the rest of it unread, for room in the gateway's budget."""
        size = 0
        async for piece in bodies.stream_body(self.request, self.limits):
            if size <= LIGHT_BYTES < size + len(piece):
                # All that it may need, at once: bodies that took room bit by bit could block each other for good.
                room = self.gateway.buffers.taken(self.own.tenant, bodies.largest_size(self.request, self.limits))
                await self._held.enter_async_context(room)
            size += len(piece)
            yield piece

    async def read_body(self) -> bytearray:
        body = bytearray()
        async for piece in self.stream_body():
            body += piece
        return body

    async def read_json_body(self) -> bytearray:
        body = await self.read_body()
        await to_thread.run_sync(bodies.check_shape, body, self.limits)
        return body

    @asynccontextmanager
    async def turn(self, size: float) -> AsyncIterator[None]:
        """The right to a child process for about `size` bytes of work. It ends if the client leaves.

        Read the body before it, and stored documents within it, so that a request that waits holds little.
        """
        self._lane = self.gateway.lanes.for_size(size)
        with CancelScope() as scope:
            watcher = asyncio.create_task(self._cancel_on_leaving(scope))
            try:
                async with self._lane.turns.taken(self.own.tenant):
                    yield
            finally:
                watcher.cancel()
        if scope.cancelled_caught:
            raise ClientDisconnect

    async def compute(self, function: Callable[..., T], *arguments: object) -> T:
        """Call a function in a child process, within a turn."""
        return cast(T, await self._call(function, arguments, None))

    async def reply(
        self,
        function: Callable[..., bytes | str | Iterator[str]],
        *arguments: object,
        media_type: str = "application/json",
        headers: Mapping[str, str] | None = None,
    ) -> Response:
        """What a function makes in a child process, within a turn.

        A large reply waits for its reader in a file without a name, of which even a killed gateway leaves nothing.
        """
        file = SpooledTemporaryFile(LIGHT_BYTES)  # noqa: SIM115
        try:
            await self._call(exports.send_in_parts, (function, *arguments), file.write)
        except BaseException:
            file.close()
            raise
        size, parts = file.tell(), _drained(file)
        if size <= LIGHT_BYTES:
            return Response(b"".join(parts), headers=headers, media_type=media_type)
        return StreamingResponse(parts, headers={**(headers or {}), "Content-Length": str(size)}, media_type=media_type)

    async def _call(self, function: Callable[..., object], arguments: tuple[object, ...], on_news: Any) -> object:
        assert self._lane
        return await to_thread.run_sync(self._lane.call, function, arguments, on_news, lambda: self._client_left)

    async def _cancel_on_leaving(self, scope: CancelScope) -> None:
        while (await self.request.receive())["type"] != "http.disconnect":
            pass
        self._client_left = True
        scope.cancel()


def _drained(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while part := file.read(LIGHT_BYTES):
            yield part


async def _work(request: Request, own: OwnJobs) -> AsyncIterator[Work]:
    async with AsyncExitStack() as held:
        yield Work(request, own, held)


TheWork = Annotated[Work, Depends(_work, scope="function")]
"""A route that takes this needs a key."""
