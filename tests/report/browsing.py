"""A real browser, in which any script error, breach of the security policy or outside request fails the test."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.conftest import need

PATIENCE_MS = 90_000
MARKUP = "</script><!--<img src=x onerror=alert(1)>{a|b}{c}&amp;"
_BROWSERS = ("chromium", "chromium-browser", "google-chrome")


# Not for the whole session: Playwright holds the thread's event loop, which other tests need.
@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, _BROWSERS)), None)
    need(program, "Chromium is not on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.set_default_timeout(PATIENCE_MS)
    page, mishaps = context.new_page(), []

    def on_console(message):
        # The browser also logs each refusal by the API, and tests provoke those.
        refused = message.text.startswith("Failed to load resource") and "/v1/" in message.location["url"]
        if message.type == "error" and not refused:
            mishaps.append(message.text)

    def on_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "file:", "data:", "blob:")):
            mishaps.append(request.url)

    page.on("console", on_console)
    page.on("request", on_request)
    page.on("pageerror", lambda error: mishaps.append(error.stack))
    page.on("dialog", lambda dialog: dialog.accept())
    yield page
    context.close()
    assert not mishaps, "\n".join(mishaps)


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def place_of(chart, x, y):
    """The pixel of a place given in the chart's own units."""
    left, top = chart.evaluate("(chart, at) => echarts.getInstanceByDom(chart).convertToPixel('grid', at)", [x, y])
    return {"x": left, "y": top}


def column(table, heading):
    """The texts of a table's column."""
    position = table.get_by_role("columnheader").all_text_contents().index(heading)
    return table.locator(f"tbody td:nth-child({position + 1})").all_text_contents()


def press(control, key="Enter"):
    """Works a control by keyboard, which only a control that takes the focus allows."""
    control.focus()
    expect(control).to_be_focused()
    control.page.keyboard.press(key)


def with_hostile_names(scenario):
    """Every name holds markup, but for two that JavaScript objects treat specially."""
    entities = [rows for rows in scenario.values() if isinstance(rows, list) and rows and "name" in rows[0]]
    renamed = {row["name"]: MARKUP + row["name"] for rows in entities for row in rows}
    renamed[entities[1][-1]["name"]] = "__proto__"
    renamed[entities[2][-1]["name"]] = "constructor"
    tables = {
        table: [{key: renamed.get(cell, cell) for key, cell in row.items()} for row in rows]
        for table, rows in scenario.items()
        if isinstance(rows, list)
    }
    return scenario | tables | {"name": f"</title>{MARKUP}"}
