"""Variants and API keys, in a real browser against a gateway with Postgres, Redis and a worker."""

import json

import pytest
from playwright.sync_api import expect

from tests.conftest import need
from tests.files.books import read_csv
from tests.report.browsing import MARKUP, button, card, column, place_of
from tests.support import servers

QUICK = {"algorithm": "full_space", "solver": "highs", "gap": 0, "threads": 1}
STOCK_AXIS = "(chart) => echarts.getInstanceByDom(chart).getOption().yAxis[0].max"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """The address, a key, and a client that has it."""
    need(servers.postgres_answers() and servers.redis_answers(), "Postgres and Redis are not both running")
    folder = tmp_path_factory.mktemp("what_if")
    with (
        servers.scratch_database() as database,
        servers.OwnRedis(folder) as redis,
        servers.Deployment(folder, database_url=database, redis_url=redis.url).migrated() as deployment,
    ):
        key = deployment.key("acme")
        deployment.worker()
        url = deployment.gateway().url
        with servers.Client(url, key) as client:
            yield url, key, client


def open_job(page, service, **tables):
    url, key, client = service
    job = client.submit(read_csv(changeovers="time\n0\n", **tables).scenario | {"name": "Base"}, options=QUICK)
    page.add_init_script(f"sessionStorage.setItem('chainwright-key', '{key}')")
    page.goto(f"{url}/#/jobs/{job}")
    return job


def test_figures_and_a_pin_from_the_chart_make_a_variant_that_is_listed_and_compared(page, service):
    demand = "product,period,price,maximum\nA,W2,2,2000\nB,W1,1,1000\n"
    job = open_job(page, service, demand=demand, storage="holding_cost\n0.01\n")
    gantt = card(page, "Schedule").locator("plan-chart").first
    run = next(run for run in service[2].result(job)["plan"]["runs"] if run["product"] == "B" and run["quantity"])
    expect(gantt.locator("canvas")).to_be_visible()
    gantt.click(position=place_of(gantt, (run["start"] + run["end"]) / 2, 0))
    dialog = page.get_by_role("dialog", name="What if")
    dialog.get_by_role("tab", name="Change figures").click()
    expect(dialog.get_by_role("listitem")).to_contain_text(["Forbid L, B, W1"])
    dialog.locator("[name=column]").select_option("maximum")
    dialog.locator("[name=product]").select_option("A")
    expect(dialog).to_contain_text("Now: 2,000.")
    dialog.get_by_label("Amount").fill("-200")
    button(page, "Solve the variant").click()
    expect(dialog.get_by_role("table", name="Faults")).to_be_in_viewport()
    dialog.get_by_label("Amount").fill("50")
    dialog.get_by_label("Name").fill(MARKUP)
    button(page, "Solve the variant").click()

    family = card(page, "Baseline and variants")
    expect(family).to_contain_text(MARKUP)
    assert column(family, "Change") == ["", "+990.00"]
    variant = page.url.rpartition("/")[2]
    assert "<h1>Base: &lt;/script&gt;" in service[2].get(f"/v1/jobs/{variant}/report").text
    family.get_by_role("link", name="Baseline: Base").click()
    card(page, "Variants").get_by_role("link", name="Compare").click()

    inputs, amounts = card(page, "Inputs that differ"), card(page, "Amounts that differ")
    expect(inputs.get_by_role("tab")).to_have_text(["Demand 1", "Pins 1"])
    assert [column(inputs, side) for side in "AB"] == [["2,000"], ["3,000"]]
    amounts.get_by_role("tab", name="Stock").click()
    assert column(amounts, "B − A") == ["+1,000"]
    stocks = page.get_by_role("img", name="Stock at the end")
    expect(stocks.locator("canvas")).to_have_count(2)
    assert [chart.evaluate(STOCK_AXIS) for chart in stocks.all()] == [1500, 1500]
    expect(page.locator("img")).to_have_count(0)


def test_a_diagnosis_shows_a_value_that_works_and_is_applied_with_one_click_on_a_phone(page, service):
    page.set_viewport_size({"width": 360, "height": 740})
    demand = "product,period,price,maximum,minimum\nA,W1,2,900,900\n"
    open_job(page, service, demand=demand, rates="product,rate\nA,1\n", periods="name,length\nW1,679.548\n")
    diagnosis = card(page, "Diagnosis")
    expect(diagnosis.locator("[data-label='New value']")).to_have_text("679.548")
    assert diagnosis.locator(".scroller").evaluate("(table) => table.scrollWidth <= table.clientWidth")
    button(page, "Make these changes and solve").click()
    expect(page.get_by_role("heading", name="Diagnosis applied")).to_be_visible()
    expect(page.get_by_role("status")).to_have_text("Optimal")


def test_a_jobs_page_asks_for_a_key_and_the_docs_do_not(page, service):
    url, key, client = service
    job, addresses = client.submit(read_csv().scenario, options=QUICK), []
    page.on("request", lambda request: addresses.append(request.url))
    page.goto(f"{url}/docs")
    expect(page.locator("[data-path='/v1/jobs/{job_id}/stop']")).to_be_visible()

    page.goto(f"{url}/#/jobs/{job}")
    expect(page.get_by_role("dialog")).to_contain_text("This service needs a key.")
    page.keyboard.type(f"{key}\n")
    expect(page.get_by_role("status")).to_have_text("Optimal")
    page.reload()
    with page.expect_download() as download:
        button(page, "JSON").click()
    assert json.loads(download.value.path().read_bytes())["status"] == "optimal"
    assert not [address for address in addresses if key in address]


def test_a_key_is_tried_before_it_is_kept_and_changing_it_keeps_the_chosen_scenario(page, service):
    url, key, _ = service
    page.goto(url)
    button(page, "olefins-complex").click()
    expect(page.get_by_role("dialog")).to_contain_text("This service needs a key.")
    button(page, "Close").click()
    expect(page.locator(".chosen")).to_contain_text("This service needs a key.")
    button(page, "API key").click()
    page.keyboard.type("wrong\n")
    expect(page.get_by_role("dialog")).to_contain_text("That key is unknown or revoked.")
    assert page.evaluate("sessionStorage.length") == 0
    page.keyboard.type(f"{key}\n")
    expect(page.locator(".masthead")).to_contain_text("Tenant acme")
    expect(button(page, "Solve")).to_be_visible()
