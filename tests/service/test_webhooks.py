"""Webhooks, against receivers on loopback."""

import socket
import time
from contextlib import suppress
from email.utils import formatdate

import pytest
from standardwebhooks.webhooks import Webhook, WebhookVerificationError

from chainwright.jobs.webhooks import may_call
from tests.service.helpers import TINY, metric, problem
from tests.service.receivers import receiving, settled
from tests.support.servers import Deployment, embedded, until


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


@pytest.fixture(scope="module")
def gateway(tmp_path_factory):
    """With no worker: a job ends when it is cancelled."""
    settings = {"webhook_hosts": "127.0.0.1", "webhook_retry_seconds": 0.01, "webhook_attempts": 2}
    with Deployment(tmp_path_factory.mktemp("webhooks"), **settings).migrated() as deployment:
        yield deployment.gateway()


def cancelled(client, url):
    job_id = client.submit(TINY, webhook_url=url)
    client.post(f"/v1/jobs/{job_id}/cancel")
    return job_id


def test_a_receiver_is_heeded_and_each_failures_cause_is_logged(gateway):
    with (
        receiving(410) as gone,
        receiving(429, retry_after=lambda: "2") as counting,
        receiving(503, retry_after=lambda: formatdate(time.time() + 3, usegmt=True)) as dating,
        receiving(500, retry_after=lambda: "soon") as garbling,
        socket.socket() as closed,
    ):
        closed.bind(("127.0.0.1", 0))
        causes = {
            gone.url: ["HTTP 410"],
            counting.url: ["HTTP 429"] * 2,
            dating.url: ["HTTP 503"] * 2,
            garbling.url: ["HTTP 500"] * 2,
            gone.url.replace("http:", "https:"): ["SSLError"] * 2,
            f"http://127.0.0.1:{closed.getsockname()[1]}/": ["ConnectionRefusedError"] * 2,
        }
        job_ids = {url: cancelled(gateway.client, url) for url in causes}
        for url, job_id in job_ids.items():
            assert settled(gateway.client, job_id) == {"url": url, "state": "abandoned", "attempts": len(causes[url])}
    for receiver in (counting, dating):
        assert receiver.calls[1][0] - receiver.calls[0][0] >= 1.9

    def logged():
        lines = [line for line in gateway.records() if line["message"].startswith("webhook")]
        return {url: [line["cause"] for line in lines if line["job_id"] == job] for url, job in job_ids.items()}

    until(lambda: all(len(logged()[url]) == len(causes[url]) for url in causes), "the log")
    assert logged() == causes


def test_a_rotated_secret_signs_beside_the_new_one_until_its_overlap_ends(gateway):
    client = gateway.client
    secrets = [client.read("/v1/webhooks/secret")["secret"]]
    with receiving(200) as receiver:
        for overlap, signing in ({}, [True, True]), ({"overlap_seconds": 0}, [False, False, True]):
            secrets.append(client.post("/v1/webhooks/secret/rotate", params=overlap).json()["secret"])
            assert client.read("/v1/webhooks/secret")["secret"] == secrets[-1]
            settled(client, cancelled(client, receiver.url))
            _, headers, body = receiver.calls[-1]
            assert [verifies(secret, body, headers) for secret in secrets] == signing


def verifies(secret, body, headers):
    with suppress(WebhookVerificationError):
        return bool(Webhook(secret).verify(body, headers))
    return False


def test_variants_take_their_parents_webhook_unless_they_say_otherwise(gateway):
    with receiving(200) as receiver:
        parent, own = gateway.client.submit(TINY, webhook_url=receiver.url), f"{receiver.url}-too"
        variants = [{"name": "Dear", "changes": [{"op": "scale", "table": "demand", "column": "price", "factor": 2}]}]
        for given, taken in ({}, receiver.url), *(({"webhook_url": url}, url or None) for url in (own, None, "")):
            reply = gateway.client.post(f"/v1/jobs/{parent}/variants", json={"variants": variants, **given})
            assert (reply.json()["items"][0]["webhook"] or {}).get("url") == taken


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
