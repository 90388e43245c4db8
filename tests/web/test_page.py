"""The page, in a real browser against a real `chainwright serve`."""

import json
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

import chainwright
from chainwright.files import write_scenario
from chainwright.solving.validation import validate
from tests.report.browsing import MARKUP, button, card, column, press, with_hostile_names
from tests.support.scenarios import load, with_cell
from tests.support.servers import embedded, until

TERRAZAS = "papers/terrazas-2011-example-1"
QUICK = {"algorithm": "full_space", "solver": "highs", "gap": 0, "threads": 1}
HARD = Path(__file__).parents[2] / "benchmarks/scenarios/process-expansion-38x10.json"
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.querySelector(".drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
# Draws a plan, clicks all over its first chart, and gives the pins that are offered.
CLICK_AROUND = """async ([result, scenario]) => {
  const { planCards } = await import("./static/report/result.js");
  const pins = new Set();
  const cards = planCards(result, scenario, { pin: (row) => pins.add(JSON.stringify(row)) });
  document.querySelector("main").replaceChildren([cards].flat()[0]);
  const chart = document.querySelector("plan-chart");
  while (!chart.querySelector("canvas")) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  const canvas = chart.querySelector("canvas");
  const { left, top, width, height } = chart.getBoundingClientRect();
  for (let x = 0; x < width; x += 9)
    for (let y = 4; y < height; y += 22)
      for (const type of ["mousedown", "mouseup", "click"])
        canvas.dispatchEvent(new MouseEvent(type, { bubbles: true, clientX: left + x, clientY: top + y }));
  return [...pins].map((pin) => JSON.parse(pin));
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with embedded(tmp_path_factory.mktemp("page"), max_attempts=1, concurrency=1) as server:
        yield server


@pytest.fixture
def endless_job(server):
    """A job that finds plans at once, and would need hours to prove the best."""
    options = QUICK | {"formulation": "published", "time_limit": 3600, "explain": False}
    job = server.client.submit(json.loads(HARD.read_bytes()), options=options)
    yield job
    server.client.post(f"/v1/jobs/{job}/cancel")


def tab_to(control):
    """Reaches a control with the Tab key alone."""
    expect(control).to_be_visible()
    for _ in range(40):
        if control.evaluate("(control) => control === document.activeElement"):
            return control.page.keyboard
        control.page.keyboard.press("Tab")
    raise AssertionError(f"the Tab key does not reach {control}")


def downloaded(page, label):
    with page.expect_download() as download:
        press(button(page, label))
    return download.value


def test_the_keyboard_alone_goes_from_an_example_to_its_plan_and_downloads(page, server, tmp_path):
    page.goto(server.url)
    tab_to(button(page, "terrazas-2011-example-1")).press("Enter")
    tab_to(page.get_by_label("Gap to prove")).type("0.001")
    tab_to(page.get_by_label("Solver")).type("H")
    tab_to(button(page, "Solve")).press("Enter")

    expect(page.get_by_role("status")).to_have_text("Optimal")
    expect(page.locator(".figure").first).to_have_text("69,711.73")
    expect(card(page, "Schedule").locator("canvas").first).to_be_visible()
    options = server.client.job(page.url.rpartition("/")[2])["options"]
    assert (options["gap"], options["solver"]) == (pytest.approx(1e-5), "highs")

    assert json.loads(downloaded(page, "JSON").path().read_bytes())["objective"] == pytest.approx(69711.73, abs=0.01)
    assert "xl/workbook.xml" in zipfile.ZipFile(downloaded(page, "Workbook").path()).namelist()
    report = downloaded(page, "Report")
    report.save_as(tmp_path / report.suggested_filename)
    page.goto((tmp_path / "Terrazas-Moreno-and-Grossmann-2011-Example-1.html").as_uri())
    expect(page.locator(".figure").first).to_have_text("69,711.73")


def test_a_dropped_file_shows_its_faults_by_table_and_place(page, server):
    scenario = load(TERRAZAS)
    scenario["rates"][2]["product"] = MARKUP
    page.goto(server.url)
    expect(card(page, "Examples")).to_be_visible()
    page.evaluate(DROP, [f"{MARKUP}.json", json.dumps(scenario)])

    faults = page.get_by_role("table", name="Faults")
    expect(faults).to_contain_text(MARKUP)
    assert [column(faults, heading) for heading in ("Table", "Column")] == [["rates"], ["product"]]
    assert faults.get_by_role("columnheader").all_text_contents() == ["Message", "Place", "Table", "Column"]
    expect(button(page, "Solve")).to_have_count(0)
    expect(page.locator("img")).to_have_count(0)


def test_an_infeasible_workbook_ends_in_a_diagnosis_once_its_options_are_mended(page, server, tmp_path):
    write_scenario(load("small/infeasible-orders"), tmp_path / "orders.xlsx")
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto(server.url)
    page.get_by_label("Drop a file").set_input_files(tmp_path / "orders.xlsx")
    page.get_by_label("Time limit").fill("0")
    button(page, "Solve").click()
    expect(page.get_by_role("table", name="Faults")).to_contain_text("“Time limit (s)” must be above 0")
    expect(page.get_by_role("table", name="Faults")).to_be_in_viewport(ratio=1)

    page.get_by_label("Time limit").fill("")
    button(page, "Solve").click()
    expect(page.get_by_role("status")).to_have_text("Infeasible")
    expect(card(page, "Diagnosis")).to_contain_text("Week 1")


def test_progress_is_live_through_a_lost_connection_and_stop_keeps_the_plan(page, server, endless_job):
    page.goto(f"{server.url}/#/jobs/{endless_job}")
    expect(page.get_by_role("status")).to_have_text("Running")
    expect(page.locator(".figure").nth(2)).to_have_text(re.compile(r"\d%"))
    expect(card(page, "Progress").locator("canvas")).to_be_visible()

    page.context.set_offline(True)
    expect(page.get_by_role("alert")).to_contain_text("Trying again")
    press(button(page, "Stop"))
    expect(page.get_by_role("alert")).to_contain_text("“Stop” failed.")
    page.context.set_offline(False)
    expect(page.get_by_text("Trying again")).to_have_count(0)
    expect(page.get_by_role("alert")).to_contain_text("“Stop” failed.")

    def an_earlier_plan(route):
        result = route.fetch().json()
        route.fulfill(json=result | {"objective": result["objective"] - 1e9})

    page.route("**/result", an_earlier_plan, times=1)
    press(button(page, "Show the best plan so far"))
    expect(card(page, "Capacity")).to_be_visible()
    expect(page.get_by_text("It is out of date")).to_be_visible()
    press(button(page, "Stop"))
    expect(page.get_by_role("status")).to_have_text("Feasible")
    expect(page.get_by_text("It was stopped on request.")).to_be_visible()
    expect(card(page, "Plan tables")).to_be_visible()


def test_a_waiting_job_can_be_cancelled_solved_again_and_erased(page, server, endless_job):
    until(lambda: server.client.job(endless_job)["state"] == "running", "the only worker to be busy")
    job = server.client.submit(load(TERRAZAS), options={"gap": 0.007, "solver": "cbc", "seed": 5})
    page.goto(f"{server.url}/#/jobs/{job}")
    expect(page.get_by_role("status")).to_have_text("Queued")

    press(button(page, "Cancel"))
    expect(page.get_by_role("status")).to_have_text("Cancelled")
    expect(button(page, "Workbook")).to_have_count(0)
    press(page.get_by_role("link", name="Solve again"))
    for label, value in (("Gap to prove", "0.7"), ("Solver", "cbc"), ("Seed", "5")):
        expect(page.get_by_label(label)).to_have_value(value)
    page.go_back()
    expect(page.get_by_text("Gap to prove 0.7% · Auto · CBC · Tight formulation · Seed 5")).to_be_visible()
    press(button(page, "Erase"))
    expect(page.get_by_role("heading", name="Jobs")).to_be_visible()
    page.go_back()
    expect(page.get_by_text("There is no such job.")).to_be_visible()


def test_a_solve_whose_reply_is_lost_makes_one_job_and_back_finds_the_form_as_it_was(page, server):
    def lose_reply(route):
        route.fetch()
        route.abort()

    page.goto(server.url)
    expect(card(page, "Examples")).to_be_visible()
    page.evaluate(DROP, ["week 12.json", json.dumps(load("small/expansion-bound-trap"))])
    page.get_by_label("Name", exact=True).fill("Lost reply")
    page.get_by_label("Time limit").fill("33")
    page.route("**/v1/jobs", lose_reply, times=1)
    button(page, "Solve").click()
    expect(page.get_by_text("cannot make a second job")).to_be_in_viewport()
    button(page, "Solve").click()
    expect(page.get_by_role("heading", name="Lost reply")).to_be_visible()
    (job,) = server.client.read("/v1/jobs", label="file=week 12.json")["items"]
    assert (job["name"], job["options"]["time_limit"]) == ("Lost reply", 33)
    page.go_back()
    expect(page.get_by_label("Time limit")).to_have_value("33")


def test_the_list_and_its_filter_wait_for_a_service_that_is_away(page, server):
    page.goto(server.url)
    expect(card(page, "Examples")).to_be_visible()
    steps = (page.get_by_role("link", name="Jobs").click, lambda: page.get_by_label("State").select_option("queued"))
    for step, then in zip(steps, (page.get_by_label("State"), page.get_by_text("No jobs here")), strict=True):
        page.route("**/v1/**", lambda route: route.abort())
        step()
        expect(page.get_by_role("alert")).to_contain_text("Trying again")
        page.unroute("**/v1/**")
        expect(then).to_be_visible()
        expect(page.get_by_text("Trying again")).to_have_count(0)


def test_each_kinds_chart_offers_pins_that_name_the_plans_own_decisions(page, server):
    page.goto(server.url)
    expect(card(page, "Examples")).to_be_visible()
    for name in ("line-scheduling", "site-capacity", "process-operations", "process-expansion", "batch-design"):
        scenario = load(f"small/{name}-1")
        result = chainwright.solve(scenario, QUICK | {"gap": 0.05, "explain": False})
        pins = page.evaluate(CLICK_AROUND, [result.model_dump(mode="json"), scenario])
        taken = [pin for pin in pins if pin["pin"] == "forbid"]
        assert taken, name
        for rows, keeps in (([pin | {"pin": "force"} for pin in taken], True), (taken[:1], False)):
            checked = validate(scenario | {"pins": rows})
            assert checked.kind.audit(checked.data, result.plan).passed == keeps, name


def test_two_jobs_are_picked_from_the_list_and_shown_side_by_side(page, server):
    base = load("small/line-scheduling-1")
    shorter = with_cell(base, "periods", {"name": base["periods"][0]["name"]}, "length", 100)
    jobs = [server.client.submit(with_hostile_names(each), options=QUICK) for each in (base, shorter)]
    page.goto(f"{server.url}/#/jobs")
    for job in jobs:
        row = page.get_by_role("row").filter(has=page.locator(f'[href$="{job}"]'))
        expect(row).to_contain_text("Optimal")
        expect(row).to_contain_text(MARKUP)
    expect(button(page, "Compare")).to_be_disabled()
    for job in jobs:
        press(page.locator(f"#pick-{job}"), "Space")
    press(button(page, "Compare"))

    expect(page.get_by_text("B is proved worse than A.")).to_be_visible()
    before, after = (server.client.result(job)["objective"] for job in jobs)
    change = column(card(page, "What changes in value"), "B − A")[-1]
    assert float(change.replace("−", "-").replace(",", "")) == pytest.approx(after - before, abs=0.01)
    left, right = (schedule.bounding_box() for schedule in card(page, "Schedule").all())
    assert left["y"] == right["y"]
    assert left["x"] + left["width"] < right["x"]
    expect(page.locator("img")).to_have_count(0)


def test_a_failed_job_says_why_and_shows_the_plan_that_it_had(page, server, endless_job):
    page.goto(f"{server.url}/#/jobs/{endless_job}")
    until(lambda: server.client.get(f"/v1/jobs/{endless_job}/result").is_success, "a first plan")
    for process in server.descendants():
        with suppress(psutil.NoSuchProcess):
            process.kill()

    expect(page.get_by_role("status")).to_have_text("Failed")
    expect(page.locator(".notice.bad")).to_contain_text(server.client.job(endless_job)["error"]["message"])
    expect(card(page, "Capacity")).to_be_visible()


def test_the_docs_call_the_service_under_the_prefix_that_they_were_opened_with(page, server):
    def strip_prefix(route):
        route.fulfill(response=route.fetch(url=route.request.url.replace("/plans/", "/")))

    page.route("**/plans/**", strip_prefix)
    page.goto(f"{server.url}/plans/docs")
    page.locator("[data-path='/healthz']").click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response("**/healthz") as call:
        page.get_by_role("button", name="Execute").click()
    assert (call.value.url, call.value.status) == (f"{server.url}/plans/healthz", 200)


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_pages_allow_only_their_own_scripts(server, path):
    policy = server.client.get(path).headers["content-security-policy"]
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy.split("; "))
    assert "unsafe" not in policy


def test_an_unchanged_file_is_not_sent_twice(server):
    first = server.client.get("/static/page/main.js")
    assert server.client.get(first.url, headers={"If-None-Match": first.headers["etag"]}).status_code == 304


@pytest.mark.parametrize(
    "path",
    ["page/none.js", "other/main.js", "swagger/__init__.py", "report/kinds/%2e%2e/%2e%2e/render.py", "page/%00.js"],
)
def test_only_the_pages_own_files_are_served(server, path):
    assert server.client.get(f"/static/{path}").status_code == 404
