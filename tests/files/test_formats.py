import io
import json
import random
import subprocess
import sys
import zipfile
from datetime import datetime

import pytest
import xlwt
from odf import opendocument, table, text
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from chainwright.faults import InvalidInputError
from chainwright.files import read_scenario, read_upload
from chainwright.limits import Limits
from chainwright.solving.validation import validate
from tests.files.books import csv_files, read_book, read_csv, refusal, sheets, workbook, zipped

DAY = datetime(2027, 1, 4)
ERROR = "#N/A"


def xls(**tables):
    book = xlwt.Workbook()
    for name, rows in sheets(**tables).items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if cell == ERROR:
                    sheet.row(row).set_cell_error(column, "#N/A!")
                elif cell is not None:
                    sheet.write(row, column, cell, xlwt.easyxf(num_format_str="D-MMM-YY" if cell == DAY else "General"))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def ods_cell(cell):
    if isinstance(cell, dict):
        return table.TableCell(**cell)
    if cell == DAY:
        return table.TableCell(valuetype="date", datevalue=DAY.date().isoformat())
    if isinstance(cell, int | float):
        return table.TableCell(valuetype="float", value=cell)
    made = table.TableCell(formula="of:=NA()") if cell == ERROR else table.TableCell(valuetype="string")
    made.addElement(text.P(text=cell))
    return made


def ods(**tables):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets(**tables).items():
        sheet = table.Table(name=name)
        for cells in rows:
            row = table.TableRow()
            for cell in cells:
                row.addElement(ods_cell(cell))
            sheet.addElement(row)
        # Spreadsheets pad a sheet to its full size like this.
        padding = table.TableRow(numberrowsrepeated=1_000_000)
        padding.addElement(table.TableCell(numbercolumnsrepeated=1024))
        sheet.addElement(padding)
        book.spreadsheet.addElement(sheet)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def with_part(content, part, edit):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert edit(parts[part]) != parts[part]
    return zipped(parts | {part: edit(parts[part])})


@pytest.mark.parametrize("save", [workbook, xls, ods])
def test_each_workbook_format_is_known_by_its_content_and_reads_like_csv(save):
    content = save(periods=[["name", "length"], [DAY, 1.5]], products=[["name"], ["Café"], [7]])
    clean = read_csv(periods="name,length\n2027-01-04,1.5\n", products="name\nCafé\n7\n")
    assert read_upload("download", content).scenario == clean.scenario


@pytest.mark.parametrize("save", [workbook, xls, ods])
def test_an_error_cell_does_not_pass_for_no_limit(save):
    fault = refusal(read_upload, "plan", save(lanes=[["site", "capacity"], ["S", ERROR]]))
    assert (fault.code, fault.source) == ("broken_cell", "plan, sheet lanes, cell B2")


def test_a_formula_gives_its_saved_value_and_is_refused_without_one():
    content = workbook(lanes=[["site", "capacity"], ["S", "=6*7"]])
    assert "no saved value" in refusal(read_upload, "plan", content).message
    saved = with_part(content, "xl/worksheets/sheet8.xml", lambda xml: xml.replace(b"</f>", b"</f><v>42</v>"))
    placeholder = with_part(saved, "xl/worksheets/sheet8.xml", lambda xml: xml.replace(b">42<", b">0<"))
    assert "no saved value" in refusal(read_upload, "plan", placeholder).message
    assert read_upload("plan", saved).scenario["lanes"] == [{"site": "S", "capacity": 42}]


def test_a_merged_key_holds_for_all_its_rows():
    rows = [["product", "period"], ["A", "W1"], [None, "W2"], [None, "W1"]]
    opened = read_book(lambda book: book["lanes"].merge_cells("A2:A3"), lanes=rows)
    assert [row.get("product") for row in opened.scenario["lanes"]] == ["A", "A", None]


def test_dates_counted_from_1904_are_the_same_dates():
    opened = read_book(lambda book: setattr(book, "epoch", CALENDAR_MAC_1904), periods=[["name"], [DAY]])
    assert opened.scenario["periods"] == [{"name": "2027-01-04"}]


@pytest.mark.parametrize(("number_format", "cause"), [("[h]:mm", "time"), ("d-mmm", "date")])
def test_a_time_or_date_is_not_taken_for_its_count_of_days(number_format, cause):
    def show(book):
        book["periods"]["B2"].number_format = number_format

    assert cause in refusal(read_book, show, periods=[["name", "length"], ["W1", 7]]).message


def far_away(book):
    book["demand"]["XFD1048576"] = "x"


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: workbook(far_away), "XFD1048576"),
        (lambda: xls(demand=[*[[]] * 65_000, [*[None] * 255, "x"]]), "IV65001"),
        (lambda: ods(demand=[[{"valuetype": "float", "value": 1, "numbercolumnsrepeated": 10**9}]]), "MAX_CELLS"),
        (lambda: xls(demand=[["x" * 30_000]] * 100), "Characters"),
        (lambda: zipped(csv_files(demand="\n" * 2**20)), "MAX_CELLS"),
        (lambda: zipped(csv_files(demand="0" * 2**22)), "MAX_REQUEST_BYTES"),
        (lambda: zipped({str(number): "" for number in range(10_001)}), "10,000 files"),
        (lambda: b"[" + b"[]," * 200_000, "MAX_CELLS"),
        (lambda: b"[" + b"0," * 200_000, "MAX_CELLS"),
        (lambda: zipped(csv_files(demand="price" + "," * 20_000)), "16,384 columns"),
        (lambda: b" " * 2**22, "MAX_REQUEST_BYTES"),
    ],
)
def test_a_file_past_a_limit_is_refused_by_its_name(make, limit):
    fault = refusal(read_upload, "plan", make(), limits=Limits(max_request_bytes=2**21, max_cells=100_000))
    assert (fault.code, limit in fault.message) == ("limit_exceeded", True)


def test_a_zip_that_understates_its_size_is_damaged():
    content = bytearray(zipped({"settings.csv": "0" * 2**20}))
    size = content.rindex(b"PK\x01\x02") + 24
    content[size : size + 4] = (10).to_bytes(4, "little")
    assert "damaged" in refusal(read_upload, "plan", bytes(content)).message


@pytest.mark.parametrize(
    ("before", "cause"), [(b'<!DOCTYPE a [<!ENTITY b "c">]>', "document type"), (b"<a>" * 200, "nest")]
)
def test_xml_that_no_spreadsheet_writes_is_refused(before, cause):
    content = with_part(workbook(), "xl/worksheets/sheet1.xml", lambda xml: before + xml[xml.index(b"<worksheet") :])
    assert cause in refusal(read_upload, "plan", content).message


@pytest.mark.parametrize("save", [workbook, xls, ods, lambda: zipped(csv_files())])
def test_a_damaged_file_is_refused_and_never_crashes(save):
    content, dice, refused = save(), random.Random(1), 0
    for _ in range(60):
        damaged = bytearray(content)
        for _ in range(5):
            damaged[dice.randrange(len(damaged))] = dice.randrange(256)
        try:
            read_upload("plan", bytes(damaged))
        except InvalidInputError:
            refused += 1
    assert refused
    assert refusal(read_upload, "plan", content[:600]).code == "unreadable_file"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_json_is_read_in_any_common_encoding(encoding):
    opened = read_upload("plan", '{"name": "Café"}'.encode(encoding))
    assert (opened.scenario, bool(opened.warnings)) == ({"name": "Café"}, encoding == "cp1252")


@pytest.mark.parametrize(
    ("written", "cause", "place"),
    [
        ('{"a": [{"b": 1},\n {"b": 1, "c": "{", "b": 2}]}', "'b' is given twice", ", line 2, column 21"),
        ('{"a": [1,\n]}', "comma", ", line 2, column 1"),
        ("// May\n{}", "comments", ", line 1, column 1"),
        ("```json\n{}\n```", "```", ", line 1, column 1"),
        ('{"a": ', "too soon", ", line 1, column 7"),
        ("[" * 40 + "]" * 40, "too deeply", ", line 1, column 33"),
        ("[0," * 20_000, "too deeply", ", line 1, column 97"),
        ('{"a": ' + "1" * 5000 + "}", "too long", ", line 1, column 7"),
        ("[]", "an object", ""),
        ("\ufeff ", "empty", ""),
        ("product,price\n", "folder", ""),
    ],
    ids=range(11),
)
def test_bad_json_is_refused_with_its_place(written, cause, place):
    fault = refusal(read_upload, "plan", written.encode())
    assert (fault.source, cause in fault.message) == (f"plan{place}", True)


def test_nan_in_json_is_refused_by_validation_at_its_line():
    scenario = read_csv().scenario
    scenario["rates"][1]["rate"] = float("nan")
    written = json.dumps(scenario, indent=1)
    opened = read_upload("plan.json", written.encode())
    fault = opened.locate(refusal(validate, opened.scenario))
    line = written[: written.index("NaN")].count("\n") + 1
    assert (fault.code, fault.table, fault.row, fault.source) == (
        "not_finite",
        "rates",
        2,
        f"plan.json, line {line}, column 4",
    )


def test_a_missing_file_is_invalid_input(tmp_path):
    assert refusal(read_scenario, tmp_path / "none.json").source.endswith("none.json")


def test_reading_json_imports_no_spreadsheet_library():
    script = (
        "import sys; from chainwright.files import read_upload; read_upload('a', b'{}');"
        "print(sys.modules.keys() & {'xlrd', 'xlsxwriter'})"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
