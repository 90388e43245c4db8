"""The choices of how to read a file, in a real browser against a real `chainwright serve`."""

import pytest
from playwright.sync_api import expect

from chainwright.files import Reading
from tests.files.books import csv_files, zipped
from tests.support.servers import embedded


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with embedded(tmp_path_factory.mktemp("upload"), concurrency=1) as server:
        yield server


def test_each_message_names_the_control_that_mends_it_and_names_are_kept_for_next_week(page, server, tmp_path):
    orders = "product,price,Qty & more\nA,2,5\nA,2,6\n"
    (tmp_path / "plan.zip").write_bytes(zipped(csv_files(demand=None, **{"Open orders": orders})))
    renames = "Open orders=demand\n\nQty & more=maximum"
    page.goto(server.url)
    page.get_by_text("How to read the file").click()
    names = page.locator(".reading [name]").evaluate_all("(controls) => controls.map((it) => it.name)")
    assert Reading.model_fields.keys() - set(names) == {"exact_names"}

    page.get_by_label("rename").fill(renames)
    page.get_by_label("Drop a file").set_input_files(tmp_path / "plan.zip")
    expect(page.get_by_role("table", name="Faults")).to_contain_text("add_up_repeats")
    page.get_by_label("add_up_repeats").check()
    expect(page.get_by_role("table", name="Warnings")).to_contain_text("was added to that of row 2")

    page.reload()
    expect(page.get_by_label("rename")).to_be_visible()
    expect(page.get_by_label("rename")).to_have_value(renames)
