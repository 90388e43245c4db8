"""The job routes, over HTTP against embedded mode."""

import copy
import gzip
import json
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.service.helpers import (
    ENDLESS,
    EXAMPLE,
    HARD,
    TINY,
    TINY_OPTIMUM,
    events_of,
    metric,
    problem,
    start_endless,
    stop_and_check,
    trace_of,
)
from tests.support.scenarios import load


def test_the_example_posted_as_it_is_gives_the_papers_plan(client):
    example = client.get(f"/v1/examples/{EXAMPLE}")
    reply = client.post("/v1/jobs", content=example.content)
    job = reply.json()
    assert (reply.status_code, reply.headers["location"]) == (202, f"/v1/jobs/{job['id']}")
    assert (job["state"], reply.headers["retry-after"]) == ("queued", "1")

    result = client.result(job["id"])
    assert result["objective"] == pytest.approx(69_711.73, rel=1e-3)
    assert (result["status"], result["audit"]["passed"]) == ("optimal", True)
    assert result["plan"]["runs"]
    finished = client.get(reply.headers["location"])
    assert "retry-after" not in finished.headers
    assert (finished.json()["progress"], finished.json()["result_status"]) == (result["trace"][-1], "optimal")
    assert client.read(f"/v1/jobs/{job['id']}/scenario") == example.json()
    assert client.read(f"/v1/jobs/{job['id']}/trace", after=1)["items"] == result["trace"][1:]


def test_an_infeasible_scenario_is_a_job_that_succeeds(client):
    result = client.solve(load("small/infeasible-orders"))
    assert (result["status"], result["objective"], result["plan"]) == ("infeasible", None, None)
    assert result["diagnosis"]


def test_a_running_job_streams_its_progress_and_stops_with_its_best_plan(client):
    job_id = client.submit(HARD, options=ENDLESS)
    with client.stream("GET", f"/v1/jobs/{job_id}/events") as reply:
        events, seen = events_of(reply), []
        while not seen or seen[-1]["data"]["gap"] is None:
            seen.append(next(events))
        so_far = client.read(f"/v1/jobs/{job_id}/result")
        assert (so_far["status"], so_far["audit"]["passed"], so_far["stopped_by"]) == ("feasible", True, None)
        assert so_far["bound"] == so_far["trace"][-1]["bound"]
        assert client.read(f"/v1/jobs/{job_id}", wait=0.2)["state"] == "running"
        result = stop_and_check(client, job_id, seen[-1]["data"])
        *points, end = [*seen, *events]
    assert [(event["event"], int(event["id"]), event["data"]) for event in points] == [
        ("progress", point["sequence"], point) for point in result["trace"]
    ]
    assert (end["event"], end["data"]["state"]) == ("end", "succeeded")

    replayed = list(events_of(client.get(f"/v1/jobs/{job_id}/events", headers={"Last-Event-ID": "1"})))
    assert replayed == [*points[1:], end]
    path = f"/v1/jobs/{job_id}/events"
    assert list(events_of(client.get(path, headers={"Last-Event-ID": points[-1]["id"]}))) == [end]
    assert client.get(path, headers={"Last-Event-ID": end["id"]}).status_code == 204


def test_an_offer_of_http_2_is_ignored_and_broken_http_gets_a_problem_document(client):
    offer = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": ""}
    for _ in range(2):
        assert client.post("/v1/scenarios/validate", json=TINY, headers=offer).json()["valid"]
    assert problem(client.request("NO-SUCH-METHOD", "/v1/jobs"), 400)["code"] == "invalid_http"


def test_head_is_answered_wherever_get_is(client):
    job_id = client.submit(HARD, options=ENDLESS)
    for path in ("/", "/docs", "/static/page/main.js", "/healthz", "/readyz", "/metrics", f"/v1/jobs/{job_id}/events"):
        reply = client.head(path)
        assert (reply.status_code, reply.content) == (200, b""), path
    client.delete(f"/v1/jobs/{job_id}")
    assert client.head(f"/v1/jobs/{job_id}").status_code == 404
    assert client.head("/healthz").headers["content-length"] == str(len(client.get("/healthz").content))
    refusal = client.head("/v1/scenarios/validate")
    assert (refusal.status_code, refusal.headers["allow"]) == (405, "POST")


def test_cancelling_abandons_the_plan_and_an_ended_job_stays_as_it_is(client):
    job_id = start_endless(client)
    cancelled = client.post(f"/v1/jobs/{job_id}/cancel").json()
    assert cancelled["state"] == "cancelled"
    assert problem(client.get(f"/v1/jobs/{job_id}/result"), 409)["code"] == "no_result"
    assert client.post(f"/v1/jobs/{job_id}/stop").json() == cancelled

    done = client.finished(client.submit(TINY))
    assert client.post(f"/v1/jobs/{done['id']}/cancel").json() == done


def test_a_solve_ends_at_its_time_limit(client):
    result = client.solve(HARD, **ENDLESS | {"time_limit": 0.5})
    assert result["stopped_by"] == "time_limit"


def test_a_deleted_job_is_gone_from_every_route(client):
    job_id = client.finished(client.submit(TINY))["id"]
    assert client.delete(f"/v1/jobs/{job_id}").status_code == 204
    for route in ("", "/result", "/trace", "/scenario", "/events"):
        problem(client.get(f"/v1/jobs/{job_id}{route}"), 404)
    problem(client.delete(f"/v1/jobs/{job_id}"), 404)


def test_a_bad_scenario_gets_every_fault_at_once_and_stores_nothing(client):
    bad = copy.deepcopy(client.read(f"/v1/examples/{EXAMPLE}"))
    bad["rates"][0]["product"] = "Nothing"
    bad["demand"][0]["price"] = float("nan")
    bad["demand"][1] |= {"minimum": 10, "maximum": 5}
    bad["demand"].append(bad["demand"][2] | {"maximum": 1})
    del bad["periods"][0]["name"]
    label = uuid.uuid4().hex
    body = json.dumps({"scenario": bad, "options": {"gap": -1}, "labels": {"test": label}, "priorty": 1})

    errors = problem(client.post("/v1/jobs", content=body), 422)["errors"]
    places = {(fault["table"], fault["row"], fault["column"]): fault for fault in errors}
    assert places["rates", 1, "product"]["code"] == "unknown_name"
    assert places["demand", 1, "price"]["code"] == "not_finite"
    assert places["periods", 1, "name"]["code"] == "missing_value"
    assert places[None, None, "gap"]["code"] == "out_of_range"
    assert "'priority'" in places[None, None, "priorty"]["message"]
    assert problem(client.post("/v1/scenarios/validate", content=body), 422)["errors"] == errors
    assert client.read("/v1/jobs", label=f"test={label}")["items"] == []


@pytest.mark.parametrize(
    ("body", "code", "said"),
    [
        (b"", "invalid_json", "line 1"),
        (b'{"scenario": \n{,}', "invalid_json", "line 2"),
        (b'{"scenario": "\xff"}', "invalid_json", "UTF-8"),
        (b'{"\\ud800": 1}', "invalid_json", "UTF-8"),
        (b"[]", "wrong_type", "a list"),
        (b"{}", "missing_value", "scenario"),
        ({"scenario": {"kind": "line_sheduling"}}, "unknown_kind", "line_scheduling"),
        ({"scenario": TINY, "options": 3}, "wrong_type", "options"),
        ({"scenario": TINY, "options": {"algorithm": "hybrid"}}, "unknown_algorithm", "full_space"),
        ({"scenario": TINY, "options": {"time_limit": 1e6}}, "limit_exceeded", "CHAINWRIGHT_MAX_TIME_LIMIT"),
        ({"scenario": TINY, "labels": {"a": "\0"}}, "invalid_value", "labels.a"),
        ({"scenario": TINY, "webhook_url": "http://127.0.0.1/"}, "webhook_not_allowed", "CHAINWRIGHT_WEBHOOK_HOSTS"),
    ],
)
def test_a_bad_request_is_told_its_cause(client, body, code, said):
    refusal = problem(client.post("/v1/jobs", content=body if isinstance(body, bytes) else json.dumps(body)), 422)
    assert [fault["code"] for fault in refusal["errors"]] == [code]
    assert said in refusal["detail"]


def test_validation_gives_the_size_and_stores_nothing(client):
    before = client.read("/v1/jobs", limit=1)["items"]
    checked = client.post("/v1/scenarios/validate", json={"scenario": TINY}).json()
    assert (checked["valid"], checked["kind"], checked["size"]["rows"]) == (True, "process_expansion", 6)
    assert [job["id"] for job in client.read("/v1/jobs", limit=1)["items"]] == [job["id"] for job in before]


def test_concurrent_retries_make_one_job_and_another_body_is_refused(client):
    key = {"Idempotency-Key": uuid.uuid4().hex}
    body = {"scenario": TINY, "labels": {"test": key["Idempotency-Key"]}}
    spellings = [json.dumps(body), json.dumps(body, sort_keys=True, indent=2)] * 4
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda text: client.post("/v1/jobs", content=text, headers=key), spellings))
    (job,) = client.read("/v1/jobs", label=f"test={key['Idempotency-Key']}")["items"]
    assert {(reply.status_code, reply.json()["id"]) for reply in replies} == {(202, job["id"])}
    refusal = problem(client.post("/v1/jobs", json=body | {"priority": 1}, headers=key), 422)
    assert refusal["code"] == "idempotency_key_reused"


def test_gzip_works_both_ways(client):
    text = json.dumps({"scenario": TINY}).encode()
    two_members = gzip.compress(text[:50]) + gzip.compress(text[50:])
    job = client.post("/v1/jobs", content=two_members, headers={"Content-Encoding": "gzip"}).json()
    assert client.result(job["id"])["objective"] == pytest.approx(TINY_OPTIMUM)
    assert client.get(f"/v1/examples/{EXAMPLE}").headers["content-encoding"] == "gzip"
    for broken in (text, two_members[:-5]):
        problem(client.post("/v1/jobs", content=broken, headers={"Content-Encoding": "gzip"}), 400)
    problem(client.post("/v1/jobs", content=text, headers={"Content-Encoding": "br"}), 415)


def test_a_warm_start_needs_a_plan_of_the_same_kind(client):
    source = client.finished(client.submit(TINY))["id"]
    warm = client.submit(TINY, options={"warm_start_job": source})
    client.delete(f"/v1/jobs/{source}")
    assert client.finished(warm)["options"]["warm_start_job"] == source
    assert trace_of(client, warm)[0]["source"] == "warm_start"

    def start(scenario, job_id):
        return client.post("/v1/jobs", json={"scenario": scenario, "options": {"warm_start_job": job_id}})

    infeasible = load("small/infeasible-orders")
    problem(start(TINY, source), 404)
    problem(start(infeasible, warm), 422)
    problem(start(infeasible, client.finished(client.submit(infeasible))["id"]), 409)


def test_outcomes_and_solve_times_are_counted_and_logged_under_the_requests_id(server, client):
    def counts():
        return [metric(client, "jobs_finished_total", state="succeeded"), metric(client, "solve_seconds_count")]

    before = counts()
    secret = TINY | {"name": "Margins of Ghent"}
    reply = client.post("/v1/jobs", json=secret, headers={"X-Request-ID": "erp-4711"})
    job_id = client.finished(reply.json()["id"])["id"]
    assert all(now > then for now, then in zip(counts(), before, strict=True))
    assert reply.headers["x-request-id"] == "erp-4711"

    def states():
        return {line.get("state") for line in server.records() if line.get("request_id") == "erp-4711"} - {None}

    server.await_(lambda: states() == {"queued", "running", "succeeded"}, "the log")
    assert any((line.get("job_id"), line.get("status")) == (job_id, 200) for line in server.records())
    assert "Ghent" not in server.log.read_text()
