"""The routes that read files, write them, and ask what-if."""

import io
import uuid
import zipfile

import highspy
import openpyxl
import pytest

from chainwright.kinds import KIND_NAMES
from tests.service.helpers import TINY, TINY_OPTIMUM, problem, trace_of
from tests.support.scenarios import load

MORE_DEMAND = {"name": "More", "changes": [{"op": "scale", "table": "demand", "column": "price", "factor": 2}]}
DEAR = {"name": "Dear", "changes": [{"op": "set", "table": "expansions", "column": "fixed_cost", "value": 100}]}


@pytest.fixture(scope="module")
def solved(server):
    return server.client.finished(server.client.submit(TINY, labels={"cycle": "june"}, options={"gap": 1e-6}))["id"]


def test_every_kind_has_examples_and_a_template_that_imports(client):
    kinds = client.read("/v1/kinds")["items"]
    assert [kind["name"] for kind in kinds] == list(KIND_NAMES)
    listed = {example["name"]: example["kind"] for example in client.read("/v1/examples")["items"]}
    assert listed == {name: kind["name"] for kind in kinds for name in kind["examples"]}
    for kind in kinds:
        assert {"auto", "full_space"} <= set(kind["algorithms"])
        template = client.get(kind["template"]).content
        imported = client.post("/v1/scenarios/import", files={"file": ("plan.xlsx", template)}).json()
        assert imported["scenario"]["kind"] == kind["name"]
    assert client.post("/v1/scenarios/import", content=template).json()["scenario"] == imported["scenario"]
    problem(client.get("/v1/kinds/other/template.xlsx"), 404)
    problem(client.get("/v1/examples/other"), 404)


def _csv_zip(maximum):
    tables = {
        "settings": "setting;value\nkind;process_expansion",
        "periods": "name\nT1",
        "chemicals": "name\nA",
        "markets": "name\nMarket",
        "processes": "name;main_product;initial_capacity\nPlant;A;50",
        "demand": f"price;maximum\n1;{maximum}",
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in tables.items():
            archive.writestr(f"{name}.csv", text)
    return {"file": ("extract.zip", content.getvalue())}


def test_an_import_names_the_cell_at_fault_and_takes_reading_options(client):
    (fault,) = problem(client.post("/v1/scenarios/import", files=_csv_zip("-3")), 422)["errors"]
    assert "demand.csv" in fault["source"]
    problem(client.post("/v1/scenarios/import", files=_csv_zip("1,234")), 422)
    settled = client.post("/v1/scenarios/import", files=_csv_zip("1,234"), params={"decimal_mark": ","}).json()
    assert settled["scenario"]["demand"][0]["maximum"] == 1.234
    problem(client.post("/v1/scenarios/import", files={"file": ("a.xlsx", b"PK broken")}), 422)
    problem(client.post("/v1/scenarios/import", files={"file": (None, "text")}), 422)
    problem(client.post("/v1/scenarios/import", content=b"x", headers={"Content-Type": "multipart/form-data"}), 400)


def test_a_result_comes_as_a_workbook_csv_files_and_a_report(client, solved):
    workbook = openpyxl.load_workbook(io.BytesIO(client.get(f"/v1/jobs/{solved}/result.xlsx").content))
    assert "expansions" in workbook.sheetnames
    assert (
        "expansions.csv" in zipfile.ZipFile(io.BytesIO(client.get(f"/v1/jobs/{solved}/result.zip").content)).namelist()
    )
    report = client.get(f"/v1/jobs/{solved}/report")
    assert report.headers["content-type"].startswith("text/html")
    assert TINY["name"] in report.text


@pytest.mark.parametrize("formulation", ["tight", "published"])
def test_the_model_solves_elsewhere_to_the_same_objective(client, solved, tmp_path, formulation):
    path = tmp_path / "model.mps"
    path.write_bytes(client.get(f"/v1/jobs/{solved}/model", params={"formulation": formulation}).content)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(TINY_OPTIMUM)


def test_a_minimising_model_has_no_section_for_its_sense(client, solved):
    texts = [client.get(f"/v1/jobs/{solved}/model", params={"minimize": asked}).text for asked in (False, True)]
    assert ["OBJSENSE" in text for text in texts] == [True, False]


def test_a_large_scenario_comes_back_whole(client):
    names = [{"name": uuid.uuid4().hex * 6} for _ in range(6000)]
    large = TINY | {"markets": TINY["markets"] + names}
    job_id = client.submit(large)
    assert client.read(f"/v1/jobs/{job_id}/scenario") == large
    client.delete(f"/v1/jobs/{job_id}")


def test_a_retry_finds_its_variants_after_their_parent_is_gone(client):
    parent = client.submit(TINY)
    path, once = f"/v1/jobs/{parent}/variants", {"Idempotency-Key": parent}
    (first,) = client.post(path, json={"variants": [DEAR]}, headers=once).json()["items"]
    client.delete(f"/v1/jobs/{parent}")
    again = client.post(path, json={"variants": [DEAR]}, headers=once)
    assert (again.status_code, [job["id"] for job in again.json()["items"]]) == (202, [first["id"]])
    assert problem(client.post(path, json={"variants": [MORE_DEMAND]}, headers=once), 422)["code"].endswith("reused")
    problem(client.post(path, json={"variants": [DEAR]}), 404)


def test_variants_are_linked_warm_started_and_compared(client, solved):
    request = {
        "json": {"variants": [MORE_DEMAND, DEAR], "options": {"seed": 7}},
        "headers": {"Idempotency-Key": "june"},
    }
    reply = client.post(f"/v1/jobs/{solved}/variants", **request)
    assert reply.status_code == 202
    jobs = reply.json()["items"]
    ids = [job["id"] for job in jobs]
    assert [(job["variant"], job["parent_id"], job["labels"]) for job in jobs] == [
        (name, solved, {"cycle": "june"}) for name in ("More", "Dear")
    ]
    assert (jobs[0]["options"]["gap"], jobs[0]["options"]["seed"]) == (1e-6, 7)
    assert [client.result(job_id)["objective"] for job_id in ids] == pytest.approx([155, 50])
    assert {trace_of(client, job_id)[0]["source"] for job_id in ids} == {"warm_start"}
    assert [job["id"] for job in client.post(f"/v1/jobs/{solved}/variants", **request).json()["items"]] == ids
    assert [job["id"] for job in client.read("/v1/jobs", parent_id=solved)["items"]] == ids[::-1]

    differences = client.read("/v1/comparisons", job=[solved, *ids])["differences"]
    assert [(each["label"], each["verdict"]) for each in differences] == [("More", "better"), ("Dear", "worse")]
    assert [[table["table"] for table in each["inputs"]] for each in differences] == [
        [variant["changes"][0]["table"]] for variant in (MORE_DEMAND, DEAR)
    ]
    problem(client.get("/v1/comparisons", params={"job": solved}), 422)


def test_one_bad_variant_refuses_them_all(client):
    parent = client.submit(TINY)
    bad = {"name": "Bad", "changes": [{"op": "remove", "table": "demand", "where": {"market": "Mars"}}]}
    crossed = {"name": "Crossed", "changes": [{"op": "set", "table": "demand", "column": "minimum", "value": 1e6}]}
    reply = client.post(f"/v1/jobs/{parent}/variants", json={"variants": [DEAR, bad, DEAR, crossed]})
    faults = problem(reply, 422)["errors"]
    assert [(fault["code"], fault["source"]) for fault in faults[:2]] == [
        ("unknown_name", "variant 'Bad', change 1"),
        ("duplicate_name", "variant 'Dear'"),
    ]
    assert {fault["source"] for fault in faults[2:]} == {"variant 'Crossed', the changed scenario"}
    assert client.read("/v1/jobs", parent_id=parent)["items"] == []


def test_a_job_without_a_plan_can_be_varied(client):
    parent = client.finished(client.submit(load("small/infeasible-orders")))["id"]
    relaxed = {"name": "No orders", "changes": [{"op": "set", "table": "demand", "column": "minimum", "value": 0}]}
    body = {"variants": [relaxed], "options": {"gap": 0.5}}
    (job,) = client.post(f"/v1/jobs/{parent}/variants", json=body).json()["items"]
    assert client.result(job["id"])["audit"]["passed"]
