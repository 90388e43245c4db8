"""A TCP proxy on loopback that can hold the bytes, as a stuck load balancer or a broken network does."""

import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

from sqlalchemy import make_url


class _Pair(socketserver.BaseRequestHandler):
    def handle(self):
        with suppress(OSError), socket.create_connection(self.server.target) as upstream:
            self.server.open.add(self.request)
            back = threading.Thread(target=self._copy, args=[upstream, self.request], daemon=True)
            back.start()
            self._copy(self.request, upstream)
            back.join()
        self.server.open.discard(self.request)

    def _copy(self, source, sink):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while (part := source.recv(2**16)) and self.server.flowing.wait():
                sink.sendall(part)
        self.server.flowing.wait()
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


class Relay(socketserver.ThreadingTCPServer):
    """Stands before the Postgres server of a URL. `url` leads to the same database through it."""

    daemon_threads, request_queue_size = True, 256

    def __init__(self, database_url):
        super().__init__(("127.0.0.1", 0), _Pair)
        direct = make_url(database_url)
        self.target, self.flowing = (direct.host, direct.port or 5432), threading.Event()
        self.open = set()
        self.url = direct.set(host="127.0.0.1", port=self.server_address[1]).render_as_string(hide_password=False)

    @contextmanager
    def holding(self):
        self.flowing.clear()
        try:
            yield
        finally:
            self.flowing.set()

    def cut(self):
        for connection in self.open.copy():
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def __enter__(self):
        self.flowing.set()
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
