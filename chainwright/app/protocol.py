"""Uvicorn's fast HTTP parser, made to ignore an offer of HTTP/2."""

import re

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

_UPGRADE = re.compile(rb"\r\nupgrade:[^\r]*", re.IGNORECASE)


class PlainHttp(HttpToolsProtocol):
    """Java's HttpClient sends `Upgrade: h2c` with every request, and httptools would take the body for HTTP/2."""

    _in_body = False

    def data_received(self, data: bytes) -> None:
        if not self._in_body:
            head, blank, rest = data.partition(b"\r\n\r\n")
            data = _UPGRADE.sub(b"", head) + blank + rest
        super().data_received(data)

    def on_headers_complete(self) -> None:
        self._in_body = True
        super().on_headers_complete()

    def on_message_complete(self) -> None:
        self._in_body = False
        super().on_message_complete()
