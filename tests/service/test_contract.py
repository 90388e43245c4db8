"""The spec against the code and a live server."""

import json

import pytest

from chainwright.app.spec import build_spec
from chainwright.kinds import KIND_NAMES
from tests.service.helpers import OPENAPI, TINY, run
from tests.support.servers import Client


def test_the_committed_spec_matches_the_code(client):
    committed = json.loads((OPENAPI / "openapi.json").read_bytes())
    matches = committed == build_spec() == client.read("/openapi.json")
    assert matches, "Run: python -m chainwright.app.spec > openapi/openapi.json"


def test_the_spec_types_every_kind_and_describes_every_column():
    schemas = build_spec()["components"]["schemas"]

    def follow(reference):
        return schemas[reference.rpartition("/")[2]]

    for union in ("Scenario", "Result"):
        assert list(schemas[union]["discriminator"]["mapping"]) == list(KIND_NAMES)
    tables = [
        follow(table["items"]["$ref"])
        for member in schemas["Scenario"]["oneOf"]
        for table in follow(member["$ref"])["properties"].values()
        if "items" in table
    ]
    assert len(tables) > 5 * len(KIND_NAMES)
    assert all(column.get("description") for table in tables for column in table["properties"].values())
    assert not [name for name in schemas if "_" in name or "-" in name], "two models share a name"


@pytest.mark.timeout(900)
def test_schemathesis_finds_no_500_and_no_reply_outside_the_spec(keyed, tmp_path):
    server, key = keyed
    client = Client(server.url, key)
    job_id = client.finished(client.submit(TINY))["id"]
    # Most operations get a real job, so that their replies are checked and not only their 404s.
    (tmp_path / "schemathesis.toml").write_text(f"""
        [[operations]]
        include-path-regex = "job_id"
        exclude-method = "DELETE"
        parameters = {{ job_id = "{job_id}" }}

        # Walking every boundary of five kinds' columns takes minutes, and the table tests cover those.
        [[operations]]
        include-name = ["POST /v1/jobs", "POST /v1/scenarios/validate"]
        phases.coverage.enabled = false
    """)
    # A scenario can fit its schema and name an undeclared product; and null, outside the schema, is an empty table.
    left_out = "positive_data_acceptance,negative_data_rejection"
    output = run(
        *("schemathesis", "run", f"{server.url}/openapi.json", "--header", f"Authorization: Bearer {key}"),
        *("--exclude-checks", left_out, "--phases", "examples,coverage,fuzzing"),
        *("--seed", "1", "--max-examples", "12", "--generation-database", "none"),
        *("--suppress-health-check", "all", "--request-timeout", "120"),
        cwd=tmp_path,
    )
    operations = sum(map(len, build_spec()["paths"].values()))
    assert f"Tested: {operations}" in output
    assert not [line for line in server.records() if line["level"] == "error"]
