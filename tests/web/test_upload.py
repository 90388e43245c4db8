"""Uploads, and the choices of how to read them, in a real browser against a real `chainwright serve`."""

import os

import pytest
from playwright.sync_api import expect

from chainwright.files import Reading
from tests.files.books import csv_files, zipped
from tests.report.browsing import card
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

    page.get_by_label("Your names").fill(renames)
    page.get_by_label("Drop a file").set_input_files(tmp_path / "plan.zip")
    expect(page.get_by_role("table", name="Faults")).to_contain_text("set “Add up repeated lines”.")
    page.get_by_label("Add up repeated lines").check()
    expect(page.get_by_role("table", name="Warnings")).to_contain_text("was added to that of row 2")

    page.reload()
    expect(page.get_by_label("Your names")).to_be_visible()
    expect(page.get_by_label("Your names")).to_have_value(renames)


def drop(page, *paths):
    """As from a file manager, which alone can give a folder."""
    session, data = page.context.new_cdp_session(page), {"items": [], "files": list(map(str, paths))}
    for step in ("dragEnter", "dragOver", "drop"):
        session.send(
            "Input.dispatchDragEvent", {"type": step, "x": 200, "y": 300, "data": data | {"dragOperationsMask": 1}}
        )


def test_tables_come_as_a_folder_or_loose_and_one_that_is_saved_again_is_asked_for_again(page, server, tmp_path):
    (folder := tmp_path / "week 12").mkdir()
    for name, text in csv_files(changeovers="time\n1\n").items():
        (folder / name).write_text(text)
    page.goto(server.url)
    expect(card(page, "Examples")).to_be_visible()
    drop(page, folder)
    expect(card(page, "week 12")).to_contain_text("The scenario is valid.")
    page.get_by_label("Time limit").fill("33")

    (folder / "demand.csv").write_text("product,price,maximum\nA,2,100\nB,3,100\n")
    os.utime(folder / "demand.csv", (1, 1))
    page.get_by_text("How to read the file").click()
    page.get_by_label("Add up repeated lines").check()
    expect(card(page, "week 12")).to_contain_text("demand.csv has been saved again")
    drop(page, *sorted(folder.iterdir()))
    expect(card(page, "changeovers.csv and 9 other files")).to_contain_text("The scenario is valid.")
    page.locator("[webkitdirectory]").set_input_files(folder)
    expect(card(page, "week 12").get_by_label("Time limit")).to_have_value("33")
