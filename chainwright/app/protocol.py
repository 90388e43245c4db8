"""Uvicorn's fast HTTP parser, made to ignore an offer of HTTP/2 and to refuse with a problem document."""

import re

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from chainwright.app.problems import ProblemError
from chainwright.jobs import logs

_UPGRADE = re.compile(rb"\r\nupgrade:[^\r]*", re.IGNORECASE)


class PlainHttp(HttpToolsProtocol):
    """Java's HttpClient sends `Upgrade: h2c` with every request, and httptools would take the body for HTTP/2."""

    _in_body = False

    def data_received(self, data: bytes) -> None:
        if not self._in_body:
            head, blank, rest = data.partition(b"\r\n\r\n")
            data = _UPGRADE.sub(b"", head) + blank + rest
        super().data_received(data)

    def send_400_response(self, msg: str) -> None:
        logs.request_id.set(None)
        refusal = ProblemError(
            400, "invalid_http", "The request is not valid HTTP, or its URL is over 64 KB."
        ).response()
        lines = [b"HTTP/1.1 400 Bad Request", *map(b": ".join, refusal.raw_headers), b"connection: close"]
        self.transport.write(b"\r\n".join([*lines, b"", refusal.body]))
        self.transport.close()

    def on_headers_complete(self) -> None:
        self._in_body = True
        super().on_headers_complete()

    def on_message_complete(self) -> None:
        self._in_body = False
        super().on_message_complete()
