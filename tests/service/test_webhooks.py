"""Webhooks, against receivers on loopback."""

import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks.webhooks import Webhook

from chainwright.jobs.webhooks import may_call
from tests.service.helpers import TINY, metric, problem
from tests.support.servers import Deployment, embedded, until


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        status = self.server.status
        self.server.calls.append((time.monotonic(), dict(self.headers), body))
        self.send_response(status)
        self.send_header("Location", self.server.location)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def receiving(status, location="/"):
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as receiver:
        receiver.status, receiver.location, receiver.calls = status, location, []
        receiver.host = f"127.0.0.1:{receiver.server_port}"
        receiver.url = f"http://{receiver.host}/plans?token=hidden"
        threading.Thread(target=receiver.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.shutdown()


def settled(client, job_id):
    return until(lambda: (hook := client.job(job_id)["webhook"])["state"] != "pending" and hook, "the webhook")


def test_a_signed_webhook_is_retried_across_a_restart_until_it_is_taken(tmp_path):
    with receiving(503) as receiver, Deployment(tmp_path, webhook_hosts=receiver.host) as deployment:
        server = deployment.gateway("serve")
        job_id = server.client.submit(TINY, webhook_url=receiver.url)
        server.await_message("webhook failed")
        server.kill()
        receiver.status = 204
        client = deployment.gateway("serve").client
        assert settled(client, job_id)["state"] == "delivered"

        verifier = Webhook(client.read("/v1/webhooks/secret")["secret"])
        events = [verifier.verify(body, headers) for _, headers, body in receiver.calls]
        assert len(events) >= 2
        assert len({(headers["webhook-id"], body) for _, headers, body in receiver.calls}) == 1
        assert (events[0]["type"], events[0]["data"]) == ("job.succeeded", client.job(job_id) | {"webhook": None})
        assert metric(client, "webhook_calls_total", outcome="delivered") == 1
        assert "hidden" not in server.log.read_text()


def test_a_redirect_is_not_followed_and_calls_back_off_until_they_are_given_up(tmp_path):
    with receiving(200) as elsewhere, receiving(307, elsewhere.url) as receiver:
        settings = {"webhook_hosts": receiver.host, "webhook_retry_seconds": 0.6, "webhook_attempts": 3}
        with embedded(tmp_path, **settings) as server:
            problem(server.client.post("/v1/jobs", json={"scenario": TINY, "webhook_url": elsewhere.url}), 422)
            hook = settled(server.client, server.client.submit(TINY, webhook_url=receiver.url))
    assert (hook["state"], hook["attempts"], elsewhere.calls) == ("abandoned", 3, [])
    first, second, third = (moment for moment, _, _ in receiver.calls)
    assert second - first >= 0.6
    assert third - second >= 1.2


def test_a_worker_announces_a_job_that_was_cancelled_while_it_waited(stack):
    with receiving(200) as receiver:
        gateway = stack.gateway(webhook_hosts=receiver.host)
        job_id = gateway.client.submit(TINY, webhook_url=receiver.url)
        gateway.stop()
        client = stack.gateway().client
        client.post(f"/v1/jobs/{job_id}/cancel")
        stack.worker(webhook_hosts=receiver.host)
        assert settled(client, job_id) == {"url": receiver.url, "state": "delivered", "attempts": 1}
        assert b'"job.cancelled"' in receiver.calls[0][2]


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://erp.example.com/hook", True),
        ("http://ERP.example.com:8080/hook", True),
        ("https://mes.example.com/hook", True),
        ("http://[::1]:9/", True),
        ("http://mes.example.com/hook", False),
        ("https://erp.example.com.example.org/", False),
        ("https://sub.erp.example.com/", False),
        ("https://erp.example.com@example.org/", False),
        ("https://user:secret@erp.example.com/", False),
        ("https://example.org/#erp.example.com", False),
        ("https://erp.example.com:99999/", False),
        ("https://erp.example.com/\r\nHost: other", False),
        ("ftp://erp.example.com/", False),
        ("", False),
    ],
)
def test_only_the_listed_hosts_are_allowed(url, allowed):
    assert may_call(url, frozenset({"erp.example.com", "mes.example.com:443", "[::1]:9"})) is allowed
