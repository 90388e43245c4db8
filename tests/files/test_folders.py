"""Workbooks among a folder's files, files that are not what their names say, and the user's own names."""

import io

import openpyxl
import pytest

from chainwright.files import Reading, read_upload, reading_options
from tests.files.books import (
    PLANT,
    TABLES,
    codes,
    csv_files,
    faults_of,
    grid,
    read_csv,
    read_plant,
    refusal,
    rows_of,
    workbook,
    zipped,
)

DEMAND = "product,price,maximum\nB,3,7\n"


def book(**texts):
    made, content = openpyxl.Workbook(), io.BytesIO()
    made.remove(made.active)
    for name, text in texts.items():
        sheet = made.create_sheet(name)
        for row in grid(text):
            sheet.append(row)
    made.save(content)
    return content.getvalue()


def read_folder(files, reading=None, **tables):
    return read_upload("plan.zip", zipped(csv_files(**tables) | files), Reading(**reading or {}))


@pytest.mark.parametrize(
    "files",
    [
        {"demand.xlsx": book(Sheet1=DEMAND)},
        {"Demand.xlsx": book(About="Made in May", Data=DEMAND, Sheet3="")},
        {"demand.xlsx": book(Price="product,price\nB,3", Maximum="product,price,maximum\nB,3,7")},
        {"demand.xls": ("List output\n\n\t" + DEMAND.replace(",", "\t").replace("\nB", "\n\tB")).encode("utf-16")},
        {"demand.csv": book(Sheet1=DEMAND)},
    ],
)
def test_a_table_may_be_a_workbook_or_text_whatever_its_ending(files):
    assert rows_of(read_folder(files, demand=None), "demand")[-1] == "B 3 7"


def test_a_folder_may_hold_only_workbooks():
    each = {f"May/{name}.xlsx": book(Sheet1=text) for name, text in TABLES.items()}
    rest = {name: text for name, text in TABLES.items() if name not in ("settings", "demand")}
    two = {"master.xlsx": book(settings=TABLES["settings"], **rest), "orders.xlsx": book(demand=TABLES["demand"])}
    for files in (each, two, {"plan.xlsx": workbook()}):
        opened = read_upload("plan.zip", zipped(files))
        assert (opened.scenario, opened.warnings) == (read_csv().scenario, [])


@pytest.mark.parametrize(
    "files",
    [
        {"demand.xlsx": book(Sheet1=DEMAND)},
        {"demand (price).xlsx": book(Sheet1=DEMAND)},
        {"old.xlsx": book(storage="capacity\n1")},
        {"old.xlsx": "PK cut"},
    ],
)
def test_a_workbook_beside_the_csv_files_that_give_its_tables_is_still_skipped(files):
    opened = read_folder(files)
    assert (opened.scenario, codes(opened)) == (read_csv().scenario, ["skipped_file"])


XML = """<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Styles><Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style></Styles><Worksheet ss:Name="Export"><Table>
<Row ss:Index="2"><Cell><Data ss:Type="String">product</Data></Cell><Cell><Data ss:Type="String">line</Data></Cell>
<Cell><Data ss:Type="String">rate (%)</Data></Cell></Row>
<Row><Cell ss:MergeDown="1"><Data ss:Type="String">A</Data><Comment><Data>B</Data></Comment></Cell>
<Cell ss:Index="3" ss:StyleID="p"><Data ss:Type="Number">0.5</Data></Cell></Row>
<Row ss:Hidden="1"><Cell ss:Index="2"><Data ss:Type="String">L</Data></Cell>
<Cell><Data ss:Type="{}">{}</Data></Cell></Row>
</Table></Worksheet></Workbook>"""


def test_excel_2003_xml_is_a_workbook():
    opened = read_folder({"rates.xls": XML.format("Number", 80)}, rates=None)
    assert (rows_of(opened, "rates"), codes(opened)) == (["A 0.5", "L A 0.8"], ["hidden_cells"])
    fault = refusal(read_folder, {"rates.xls": XML.format("Error", "#N/A")}, rates=None)
    assert (fault.code, fault.source) == ("broken_cell", "plan.zip/rates.xls, sheet Export, cell C4")


@pytest.mark.parametrize("page", ["<html><table></table></html>", "\ufeff<!DOCTYPE html><p>", "<TABLE><TR><TD>1"])
def test_a_web_page_named_xls_is_told_for_what_it_is(page):
    faults = refusal(read_upload, "plan.xls", page.encode()), refusal(read_folder, {"demand.xls": page}, demand=None)
    assert all("web page" in fault.message and "xlsx" in fault.message for fault in faults)


def test_a_scenario_of_which_no_sheet_was_read_is_refused():
    fault = refusal(
        read_upload, "plan.xlsx", book(settings=TABLES["settings"], Items="Name\nA", Orders="Item,Qty\nA,1")
    )
    assert all(words in fault.message for words in ("'Items' and 'Orders'", "--rename"))


ORDERS = "Item,Qty (t),Net value,Plant no\nB,7,3,1000\n"
RULES = ["Sales orders*=demand", "item=product", "Qty=quantity", "Qty=maximum", "Net value=demand.price", "Plant no=#"]


def test_the_users_names_are_mapped_by_flags_or_by_settings_that_stay_in_the_folder():
    files = {"Sales orders 2027-05-03.csv": ORDERS, "products.csv": "Item\nA\nB\n"}
    settings = TABLES["settings"] + "".join(f"rename,{rule}\n" for rule in RULES)
    for opened in (
        read_folder(files, {"rename": RULES}, demand=None),
        read_folder(files, demand=None, settings=settings),
        read_folder({"extract.xlsx": book(**{"Sales orders": ORDERS})}, demand=None, settings=settings),
    ):
        assert (rows_of(opened, "demand"), rows_of(opened, "products")) == (["B 3 7"], ["A", "B"])


def test_two_weeks_extracts_are_not_read_together():
    files = {"Sales orders 1.csv": ORDERS, "Sales orders 2.csv": ORDERS}
    assert refusal(read_folder, files, {"rename": RULES}, demand=None).code == "duplicate_table"


def test_a_rename_overrules_our_own_word():
    opened = read_csv({"rename": ["Quantity=maximum", "Maximum=#"]}, demand="price,Maximum,Quantity\n2,99,7\n")
    assert rows_of(opened, "demand") == ["2 7"]


def test_key_figures_can_be_renamed_and_skipped():
    text = "product,Key figure,W1\nA,Forecast,5\nA,price,2\nA,Last year,4\n"
    assert "'Last year=#'" in faults_of(read_csv, demand=text)[1].message
    opened = read_csv({"rename": ["Forecast=maximum", "Last year=#"]}, demand=text)
    assert rows_of(opened, "demand") == ["A W1 5", "A W1 2"]


def test_a_rename_that_leads_nowhere_is_refused():
    assert "'maximum'" in refusal(read_csv, {"rename": ["Qty=maxmum"]}).message
    assert "Qty=maximum" in refusal(reading_options, rename=["Qty"]).message


MISSING = {"products": None, "sites": None, "markets": None}
USING = {"rates": "product,rate\nResin,1\nGlue,2\nTotal,3\n", "changeovers": ",time,\nFrom,Resin,Glue\nGlue,1,\n"}


def test_missing_entity_tables_are_one_fault_that_names_the_choice():
    (fault,) = faults_of(read_plant, **MISSING, rates=USING["rates"], demand="market,price,maximum\nNorth,1,1\n")
    assert all(words in fault.message for words in ("sites, products and markets", "--infer-entities"))


def test_entities_are_taken_from_the_tables_that_use_them():
    opened = read_plant({"infer_entities": True}, **MISSING, **USING, lanes="site,market\nMill,North\n*,North\n")
    found = [rows_of(opened, table) for table in (*MISSING, "changeovers")]
    assert found == [["Resin", "Glue"], ["Mill", "Port"], ["North"], ["Glue Resin 1"]]
    assert codes(opened).count("inferred_names") == 3


def test_a_table_that_is_given_is_not_added_to():
    (fault,) = faults_of(read_plant, {"infer_entities": True}, rates=PLANT["rates"], lanes="site\nMil\n")
    assert "Did you mean 'Mill'?" in fault.message


def test_inferred_periods_are_in_order_of_time():
    files = {"settings.csv": "setting,value\nkind,process_expansion\ninfer_entities,true"}
    files["demand.csv"] = "price,Maximum 2028,Maximum 2027\n1,2,3"
    assert rows_of(read_upload("plan.zip", zipped(files)), "periods") == ["2027", "2028"]
