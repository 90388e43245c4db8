"""The report, opened from a file as its reader would open it."""

import copy
from functools import cache

import pytest
from playwright.sync_api import expect

import chainwright
from chainwright.report import render_report
from tests.report.browsing import MARKUP, card, column, place_of, press, with_hostile_names
from tests.support.scenarios import load

TERRAZAS = "papers/terrazas-2011-example-1"
CARDS = {
    "small/line-scheduling-1": ["Schedule"],
    "small/site-capacity-1": ["Trains", "Cash flow"],
    "papers/bok-2000-7-days": ["Calendar"],
    "small/process-expansion-1": ["Capacity", "Cash flow"],
    "papers/corsano-2014-example-1": ["Network", "Equipment"],
}
NO_PLAN = {"objective": None, "gap": None, "plan": None, "audit": None, "breakdown": [], "explanation": None}

# Moves the pointer all over a chart, and gives the text of each tooltip that shows.
SWEEP = """async (chart) => {
  const { left, top, width, height } = chart.getBoundingClientRect();
  const tips = new Set();
  for (let x = 4; x < width; x += width / 14) {
    for (let y = 4; y < height; y += height / 9) {
      const at = { bubbles: true, clientX: left + x, clientY: top + y };
      chart.querySelector("canvas").dispatchEvent(new MouseEvent("mousemove", at));
      tips.add(chart.querySelector(".tip")?.textContent ?? "");
    }
  }
  return [...tips].join("");
}"""


@cache
def _solved(name, hostile):
    scenario = with_hostile_names(load(name)) if hostile else load(name)
    options = {"algorithm": "full_space", "solver": "highs", "threads": 1, "gap": 0.02 if hostile else 0}
    return chainwright.solve(scenario, options).model_dump(mode="json"), scenario


def solved(name, hostile=False):
    return copy.deepcopy(_solved(name, hostile))


@pytest.fixture
def show(page, tmp_path):
    def show(result, scenario):
        path = tmp_path / "report.html"
        path.write_text(render_report(result, scenario), encoding="utf-8")
        page.goto(path.as_uri())
        expect(page.locator("plan-chart:visible:not(:has(canvas))")).to_have_count(0)

    return show


def point_at(chart, x, y):
    """Hovers over a place given in the chart's own units, and returns the tooltip."""
    chart.hover(position=place_of(chart, x, y))
    return chart.locator(".tip")


@pytest.mark.parametrize("name", CARDS)
def test_each_kind_is_drawn_and_hostile_names_stay_text(page, show, name):
    result, scenario = solved(name, hostile=True)
    show(result, scenario)

    expect(page.get_by_role("heading", level=1)).to_have_text(scenario["name"])
    assert page.title() == f"{scenario['name']} · Chainwright"
    titles = page.get_by_role("heading", level=2).all_text_contents()
    assert titles[: len(CARDS[name]) + 4] == [*CARDS[name], "Breakdown", "Progress", "Bottlenecks", "Plan tables"]
    tips = [chart.evaluate(SWEEP) for chart in page.locator("plan-chart").all()]
    assert MARKUP in tips[0]
    shown = ""
    for tab in page.get_by_role("tab").all():
        tab.dispatch_event("click")
        shown += page.locator("main").text_content()
    assert MARKUP in shown
    assert not [word for word in ("undefined", "NaN", "null", "[object") if word in shown + "".join(tips)]
    expect(page.locator("img")).to_have_count(0)


def test_the_gantt_chart_puts_runs_changeovers_and_stock_where_the_plan_has_them(page, show):
    result, scenario = solved(TERRAZAS)
    show(result, scenario)
    gantt, stock = card(page, "Schedule").locator("plan-chart").all()
    lanes = [line["name"] for line in scenario["lines"]]

    def tip_of(row):
        return point_at(gantt, (row["start"] + row["end"]) / 2, lanes.index(row["line"]))

    for run in result["plan"]["runs"][::5]:
        expect(tip_of(run)).to_contain_text(f"{run['product']}Line{run['line']}Period{run['period']}")
    change = result["plan"]["changeovers"][-1]
    expect(tip_of(change)).to_contain_text(f"{change['from_product']} → {change['to_product']}")
    held = sum(row["quantity"] for row in result["plan"]["stock"] if row["period"] == "Week 2")
    expect(point_at(stock, 1.5 * 168, held / 2)).to_contain_text(f"Total{int(held):,}")


def test_the_keyboard_narrows_the_timeline_and_singles_out_a_product(page, show):
    show(*solved(TERRAZAS))
    gantt, stock = card(page, "Schedule").locator("plan-chart").all()
    option = "(chart) => echarts.getInstanceByDom(chart).getOption()"
    blocks = len(stock.evaluate(option)["series"][0]["data"])

    press(page.get_by_label("From", exact=True), "ArrowDown")
    assert [chart.evaluate(option)["xAxis"][0]["min"] for chart in (gantt, stock)] == [168, 168]
    press(page.get_by_role("button", name="Whole horizon"))
    assert gantt.evaluate(option)["xAxis"][0]["min"] == 0
    press(page.get_by_role("button", name="A", exact=True))
    assert 0 < len(stock.evaluate(option)["series"][0]["data"]) < blocks


def test_a_tooltip_gives_production_as_its_table_does_and_per_year(page, show):
    result, scenario = solved("small/process-expansion-1", hostile=True)
    scenario["periods"][0]["length"] = 3
    made = {"process": scenario["processes"][0]["name"], "period": scenario["periods"][0]["name"], "production": 540}
    result["plan"]["capacities"] = [made | {"capacity": 200, "utilisation": 0.9}]
    show(result, scenario)
    tip = point_at(card(page, "Capacity").locator("plan-chart"), 0, 100)
    expect(tip).to_contain_text("Production per year180Production in the period540")


def test_the_waterfall_steps_from_zero_to_the_objective(page, show):
    result, scenario = solved(TERRAZAS)
    show(result, scenario)
    bars = card(page, "Breakdown").locator("plan-chart")
    *steps, total = bars.evaluate("(chart) => echarts.getInstanceByDom(chart).getOption().series[0].data")

    assert [start for start, _, _ in steps] == [0] + [end for _, end, _ in steps[:-1]]
    assert steps[-1][1] == pytest.approx(69711.73, abs=0.01)
    assert total[:2] == [0, result["objective"]]


def test_tables_sort_page_and_filter_by_keyboard(page, show):
    result, scenario = solved(TERRAZAS)
    show(result, scenario)
    tables = card(page, "Plan tables")
    shipments = result["plan"]["shipments"]
    quantities = sorted(row["quantity"] for row in shipments)

    def shown():
        return [float(text.replace(",", "")) for text in column(tables, "Quantity")]

    press(tables.get_by_role("tab", name="Runs"), "ArrowRight")
    page.keyboard.press("ArrowRight")
    expect(tables.get_by_role("tab", selected=True)).to_have_text(f"Shipments {len(shipments)}")
    press(tables.get_by_role("button", name="Quantity"))
    assert shown() == pytest.approx(quantities[:15], abs=0.01)
    page.keyboard.press("Enter")
    press(tables.get_by_role("button", name="Next"))
    assert shown() == pytest.approx(quantities[::-1][15:30], abs=0.01)
    tables.get_by_label("Filter rows").fill("week 2, market 1")
    assert len(shown()) == sum((row["period"], row["market"]) == ("Week 2", "Market 1") for row in shipments)


def test_an_infeasible_scenario_shows_what_to_relax(page, show):
    result, scenario = solved("small/infeasible-orders")
    show(result, scenario)

    expect(page.get_by_text("Infeasible.")).to_be_visible()
    assert column(card(page, "Diagnosis"), "Change") == [change["message"] for change in result["diagnosis"]]
    expect(page.locator("plan-chart")).to_have_count(0)


@pytest.mark.parametrize(
    ("ending", "said"),
    [
        ({"status": "feasible", "stopped_by": "request", "bound": None, "gap": None}, "No bound was proved"),
        (
            {"status": "feasible", "stopped_by": "stall", "bound": 70559.2, "gap": 0.01201},
            "at most 1.3% below the best",
        ),
        (NO_PLAN | {"status": "no_solution", "stopped_by": "time_limit"}, "No plan was found. The time limit"),
        (NO_PLAN | {"status": "no_solution", "stopped_by": "request", "bound": None, "trace": []}, "on request"),
        (NO_PLAN | {"status": "unbounded", "bound": None}, "a limit is probably missing"),
    ],
)
def test_every_ending_is_put_in_words_that_claim_no_more_than_was_proved(page, show, ending, said):
    result, scenario = solved(TERRAZAS)
    show(result | ending, scenario)

    expect(page.locator(".notice")).to_contain_text(said)
    assert "0" not in page.locator(".figure").all_text_contents()


def test_unknown_marginal_values_are_not_shown_as_zero(page, show):
    result, scenario = solved(TERRAZAS)
    explanation = result["explanation"]
    explanation["bottlenecks"][0]["value"] = None
    show(result, scenario)
    assert column(card(page, "Bottlenecks"), "Worth of easing by 1%")[0] == "–"

    explanation["marginal_values"][0]["value"] = None
    explanation["unmet_demand"] = [{"keys": {"market": "M", "period": "W1"}, "quantity": 1, "reason": "unprofitable"}]
    show(result, scenario)
    expect(card(page, "Bottlenecks")).to_contain_text("This ranking is incomplete")
    page.get_by_role("tab", name="Unmet demand").click()
    assert card(page, "Plan tables").get_by_role("cell").all_text_contents() == ["M", "W1", "1", "would not pay"]

    explanation.update(bottlenecks=[], marginal_values=None)
    show(result, scenario)
    expect(card(page, "Bottlenecks")).to_contain_text("There was no time")


@pytest.mark.parametrize("name", CARDS)
def test_an_empty_plan_of_a_scenario_that_leaves_its_tables_out_is_drawn_too(page, show, name):
    result, scenario = solved(name, hostile=True)
    show(result | {"plan": {table: [] for table in result["plan"]}}, {"periods": scenario.get("periods")})
    expect(card(page, CARDS[name][0])).to_be_visible()


def test_a_name_cannot_turn_the_figure_beside_it_back_to_front(page, show):
    result, scenario = solved(TERRAZAS)
    result["explanation"]["bottlenecks"][0]["message"] = "Line \u202e1 is worth 123."
    show(result, scenario)
    assert column(card(page, "Bottlenecks"), "Limit")[0] == "Line \ufffd1 is worth 123."


def test_a_script_added_to_the_report_does_not_run(browser):
    report = render_report(*solved(TERRAZAS))
    with browser.new_page() as page:
        page.set_content(report + "<script>document.title = 'ran'</script>")
        expect(card(page, "Schedule")).to_be_visible()
        assert page.title().startswith("Terrazas")


def test_the_report_leaves_out_the_tables_that_its_charts_do_not_need():
    result, scenario = solved(TERRAZAS)
    scenario["rates"][0]["unit_cost"] = 0.987654321
    assert "0.987654321" not in render_report(result, scenario)
