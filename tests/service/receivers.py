"""Webhook receivers on loopback."""

import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.servers import until


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        status = self.server.status
        self.server.calls.append((time.monotonic(), dict(self.headers), body))
        self.send_response(status)
        self.send_header("Location", self.server.location)
        if self.server.retry_after:
            self.send_header("Retry-After", self.server.retry_after())
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def receiving(status, location="/", retry_after=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as receiver:
        receiver.status, receiver.location, receiver.calls = status, location, []
        receiver.retry_after = retry_after
        receiver.host = f"127.0.0.1:{receiver.server_port}"
        receiver.url = f"http://{receiver.host}/plans?token=hidden"
        threading.Thread(target=receiver.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.shutdown()


def settled(client, job_id):
    return until(lambda: (hook := client.job(job_id)["webhook"])["state"] != "pending" and hook, "the webhook")
