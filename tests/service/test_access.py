"""Keys, tenants, and running without keys."""

import json
from pathlib import Path

import pytest

from chainwright.jobs import keys
from tests.service.helpers import TINY, problem
from tests.support.servers import Client, Deployment

SPEC = json.loads((Path(__file__).parents[2] / "openapi" / "openapi.json").read_bytes())
OPERATIONS = [(method, path) for path, operations in SPEC["paths"].items() for method in operations]
VARIANTS = {
    "variants": [{"name": "a", "changes": [{"op": "scale", "table": "demand", "column": "price", "factor": 2}]}]
}


@pytest.fixture(scope="module")
def tenants(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("tenants")).migrated() as deployment:
        with deployment.database() as database:
            secrets = [keys.create_key(database, tenant) for tenant in ("acme", "rival")]
        server = deployment.gateway("serve")
        yield server, *(Client(server.url, key) for key in secrets)


def test_another_tenants_job_is_a_404_on_every_route(tenants):
    _, acme, rival = tenants
    job = acme.finished(acme.submit(TINY))
    own = rival.finished(rival.submit(TINY))["id"]
    routes = [(method, path) for method, path in OPERATIONS if "{job_id}" in path]
    assert len(routes) >= 13
    replies = [rival.request(method, path.format(job_id=job["id"]), json=VARIANTS) for method, path in routes]
    warm = {"options": {"warm_start_job": job["id"]}}
    replies += [
        rival.post("/v1/jobs", json={"scenario": TINY} | warm),
        rival.post(f"/v1/jobs/{own}/variants", json=VARIANTS | warm),
        rival.get("/v1/comparisons", params={"job": [own, job["id"]]}),
        rival.get("/v1/comparisons", params={"job": [job["id"], own]}),
        rival.get("/v1/jobs/00000000-0000-0000-0000-000000000000"),
    ]
    assert {problem(reply, 404)["detail"] for reply in replies} == {"There is no such job."}
    assert job["id"] not in rival.get("/v1/jobs").text
    assert acme.job(job["id"]) == job


def test_a_key_tells_its_tenant(tenants, client):
    assert [each.read("/v1/tenant") for each in (*tenants[1:], client)] == [
        {"name": name, "keyless": name == "local"} for name in ("acme", "rival", "local")
    ]


def test_tenants_share_neither_idempotency_keys_nor_webhook_secrets(tenants):
    _, *clients = tenants
    ids = {client.post("/v1/jobs", json=TINY, headers={"Idempotency-Key": "1"}).json()["id"] for client in clients}
    assert len(ids) == len({client.read("/v1/webhooks/secret")["secret"] for client in clients}) == 2


@pytest.mark.parametrize("key", [None, "cw_wrong"])
def test_only_the_catalog_and_the_probes_need_no_key(tenants, key):
    stranger = Client(tenants[0].url, key)
    for method, path in OPERATIONS:
        reply = stranger.request(method, path)
        if path.startswith(("/v1/kinds", "/v1/examples", "/healthz", "/readyz", "/metrics")):
            assert reply.status_code != 401
        else:
            assert (problem(reply, 401)["code"], reply.headers["www-authenticate"]) == ("unauthorized", "Bearer")
    assert "acme" not in stranger.get("/metrics").text


def test_with_keys_any_host_is_served(tenants):
    assert tenants[1].get("/v1/jobs", headers={"Host": "plans.example.com"}).status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "plans.example.com"},
        {"Host": "127.0.0.1.example.com"},
        {"Host": "[bad"},
        {"Origin": "https://shop.example.com"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
        {"X-Forwarded-For": "192.0.2.1"},
    ],
)
def test_without_keys_a_foreign_request_is_refused(client, headers):
    assert problem(client.post("/v1/jobs", json=TINY, headers=headers), 403)["code"] == "foreign_request"
    problem(client.get("/v1/jobs", headers=headers), 403)


@pytest.mark.parametrize("name", ["localhost", "127.0.0.1", "[::1]"])
def test_without_keys_the_services_own_pages_are_served(server, client, name):
    headers = {"Host": f"{name}:{server.port}", "Origin": f"http://{name}:{server.port}"}
    assert client.get("/v1/jobs", headers=headers).status_code == 200


def test_keys_are_created_stored_hashed_listed_and_revoked(tmp_path):
    with Deployment(tmp_path).migrated() as deployment:
        server = deployment.gateway()
        job_id = server.client.submit(TINY)
        (key,) = deployment.run("keys", "create", "local").stdout.split()
        problem(server.client.get("/v1/jobs"), 401)
        holder = Client(server.url, key)
        assert holder.job(job_id)["state"] == "queued"
        holder.get(f"/v1/jobs/{key}", params={"key": key})

        key_id, tenant, _, state = deployment.run("keys", "list").stdout.split()
        assert (tenant, state) == ("local", "active")
        deployment.run("keys", "revoke", key_id)
        problem(holder.get("/v1/jobs"), 401)
        assert deployment.run("keys", "revoke", "other", check=False).returncode == 2
        # With every key revoked, a fresh gateway must not fall back to running without keys.
        problem(deployment.gateway().client.get("/v1/jobs"), 401)
    secret = key.rpartition("_")[2].encode()
    assert not [file for file in tmp_path.rglob("*") if file.is_file() and secret in file.read_bytes()]
