import pytest

from chainwright.faults import InvalidInputError
from chainwright.files import read_scenario, read_upload
from chainwright.solving.validation import validate
from tests.files.books import TABLES, csv_files, read_book, read_csv, refusal, warned, zipped

DEMAND = [{"product": "A", "price": 2, "maximum": 100}]
BY_WEEK = [
    {"product": "A", "period": "W1", "price": 2, "maximum": 10},
    {"product": "A", "period": "W2", "price": 2, "maximum": 20},
]


@pytest.mark.parametrize(
    "text",
    [
        "product;price;maximum\r\nA;2;100\r\n",
        "product\tprice\tmaximum\rA\t2\t100",
        "sep=|\nproduct|price|maximum\nA|2|100\n",
        ' MAXIMUM , "Product",Price,\n\n100, A,2,\n  \n,,,\n',
        *(TABLES["demand"].encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")),
    ],
)
def test_a_csv_file_reads_the_same_however_it_is_saved(text):
    opened = read_csv(demand=text)
    assert (opened.scenario["demand"], opened.warnings) == (DEMAND, [])


@pytest.mark.parametrize(
    ("text", "code", "place"),
    [
        ("Demand, as of May\n\nproduct;price;maximum\nA;2;100\n", "skipped_row", "row 1"),
        ("product,Price (USD/t),maximum [t]\nA,2,100\n", "units_ignored", "cell B1"),
        ("product,price,maximum,Planner\nA,2,100,Kim\n", "skipped_column", "cell D1"),
        ("product,price,maximum,# ERP id\nA,2,100,5\n", "skipped_column", "cell D1"),
        ("product,price,maximum\nA,2,100\nTotal,,100\n", "skipped_row", "row 3"),
        ("product,price,maximum\nA,2,100\nproduct,price,maximum\n", "skipped_row", "row 3"),
        (TABLES["demand"] + "```\n", "skipped_row", "row 3"),
        (",product,price,maximum\n0,A,2,100\n", "skipped_cell", "cell A2"),
    ],
)
def test_whatever_is_skipped_is_named(text, code, place):
    opened = read_csv(demand=text)
    assert opened.scenario["demand"] == DEMAND
    assert warned(opened) == [(code, f"plan.zip/demand.csv, {place}")]


@pytest.mark.parametrize(
    ("text", "code", "place", "hint"),
    [
        ("product,price,maxmum\nA,2,100\n", "unknown_column", "cell C1", "'maximum'"),
        ("product,price,maximum,Floor\nA,2,100,5\n", "unknown_column", "cell D1", "#"),
        ("product,Week,price,maximum\nA,W1,2,100\n", "unknown_column", "cell B1", "period"),
        ("product,price,Price\nA,2,3\n", "duplicate_column", "cell C1", "price"),
        ("product,price,maximum\nA,2,5,100\n", "extra_field", "cell D2", "quotes"),
        ("A,2,100\n", "missing_header", "row 1", "product"),
        ('product,price,maximum\n"A,2,100\nB,2,100\n', "unreadable_file", "row 2", "quotation"),
        ("product,price,maximum\nA,2,100\nB,2,50\nB,2,50\n,,200\n", "ambiguous_row", "row 5", "*"),
        ("product,W1,W2\nA,1,2\n", "ambiguous_column", "cell B1", "price or maximum"),
        ("product,price,W1,W3\nA,2,1,2\n", "unknown_column", "cell D1", "period 'W3'"),
        ("product,measure,W1\nA,price,2\nA,maxmum,2\n", "unknown_column", "cell B3", "'maximum'"),
    ],
)
def test_what_could_change_the_plan_is_refused(text, code, place, hint):
    fault = refusal(read_csv, demand=text)
    assert (fault.code, fault.source) == (code, f"plan.zip/demand.csv, {place}")
    assert hint in fault.message


def test_a_total_is_no_period_but_can_be_a_market():
    opened = read_csv(periods=TABLES["periods"] + "Total,336\n", markets="name\nTotal\n", lanes="market\nTotal\n")
    assert [row["name"] for row in opened.scenario["periods"]] == ["W1", "W2"]
    assert opened.scenario["lanes"] == [{"market": "Total"}]
    assert [code for code, _ in warned(opened)] == ["skipped_row", "assumed_name"]


def test_options_that_happen_to_add_up_are_no_total():
    files = {"settings.csv": "setting,value\nkind,batch_design", "unit_sizes.csv": "size\n100\n200\n300\n600"}
    assert len(read_upload("plan.zip", zipped(files)).scenario["unit_sizes"]) == 4


def test_a_single_column_is_not_split_at_commas():
    assert read_csv(markets="name\nAcme, Inc.\n").scenario["markets"] == [{"name": "Acme, Inc."}]


@pytest.mark.parametrize(
    "text",
    [
        "product,price,W1,W2\nA,2,10,20\n",
        "product,price,w1,W2,Total\nA,2,10,20,30\nB,,,,0\n",
        "product,Price W1,W1 (maximum),price_W2,Maximum W2\nA,2,10,2,20\n",
        ",Price,,Maximum,\nproduct,W1,W2,W1,W2\nA,2,2,10,20\n",
    ],
)
def test_periods_may_be_spread_across_columns(text):
    assert read_csv(demand=text).scenario["demand"] == BY_WEEK


def test_spread_values_may_be_named_by_a_column_or_by_the_sheet():
    by_column = read_csv(demand="product,Key figure,W1,W2\nA,Price,2,3\nA,Maximum,10,20\n")
    by_sheet = read_csv(
        demand=None, **{"Demand (price)": "product,W1,W2\nA,2,3", "demand_maximum": "product,W1,W2\nA,10,20"}
    )
    for opened in (by_column, by_sheet):
        grid = validate(opened.scenario).tables.grids["demand"]
        assert (grid["price"][0, 0].tolist(), grid["maximum"][0, 0].tolist(), opened.warnings) == ([2, 3], [10, 20], [])


def test_spread_headings_may_be_dates_and_the_assumed_column_is_named():
    opened = read_csv(periods="name,length\n2027-01-25,1\n", demand="price,25.01.2027\n2,10\n")
    assert opened.scenario["demand"] == [{"period": "2027-01-25", "price": 2, "maximum": 10}]
    assert warned(opened) == [("assumed_column", "plan.zip/demand.csv, cell B1")]


def test_a_changeover_matrix_is_read_as_pairs():
    rows = read_csv(changeovers=",time,\nfrom product,A,B\nA,,3\nB,4,\n").scenario["changeovers"]
    assert [tuple(row.values()) for row in rows] == [("A", "B", 3), ("B", "A", 4)]


def test_sheet_names_may_differ_in_case_and_spaces_and_notes_are_skipped():
    opened = read_book(**{" Initial Stock ": [["quantity"], [5]], "Changes": [["New prices"]]})
    assert opened.scenario["initial_stock"] == [{"quantity": 5}]
    assert warned(opened) == [("skipped_sheet", "plan.xlsx, sheet Changes")]


@pytest.mark.parametrize("name", ["demnad", "demand 2027", "orders"])
def test_a_sheet_that_is_probably_a_missing_table_is_refused(name):
    fault = refusal(read_csv, demand=None, **{name: TABLES["demand"]})
    assert (fault.code, "demand" in fault.message) == ("unknown_table", True)


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        (None, "missing_settings"),
        ("setting,value\n", "missing_value"),
        ("setting,value\nkind,lines\n", "unknown_kind"),
        (TABLES["settings"] + "kind,batch_design\n", "duplicate_setting"),
        (TABLES["settings"] + "nmae,x\n", "unknown_setting"),
        (TABLES["settings"] + "encoding,zlib\n", "invalid_value"),
    ],
)
def test_bad_settings_are_refused(settings, code):
    fault = refusal(read_csv, settings=settings)
    assert (fault.code, fault.source.startswith("plan.zip")) == (code, True)


def test_settings_are_read_like_any_cells():
    text = "Setting;Value;Comment\nKind;Process Expansion;\nInterest rate;7,5%;per year\n"
    scenario = read_upload("x", zipped({"Settings.CSV": text})).scenario
    assert scenario == {"kind": "process_expansion", "interest_rate": 0.075}


def test_a_top_folder_and_stray_files_do_no_harm(tmp_path):
    strays = {"README.md": "Hello", "~$demand.csv": "lock", ".DS_Store": "\0", "old/demand.csv": "x"}
    files = {f"May/{name}": text for name, text in (csv_files() | strays).items()} | {"__MACOSX/May/._demand.csv": "\0"}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    for opened in (read_upload("plan.json", zipped(files)), read_scenario(tmp_path), read_scenario(tmp_path / "May")):
        assert opened.scenario == read_csv().scenario
        assert opened.warnings[0].source.endswith("May/README.md")


@pytest.mark.parametrize(
    ("files", "code"),
    [
        (csv_files() | {"Demand.tsv": "price\n1\n"}, "duplicate_table"),
        (csv_files() | {"storage.xlsx": "PK"}, "unreadable_file"),
    ],
)
def test_a_table_is_never_passed_over(files, code):
    assert refusal(read_upload, "plan.zip", zipped(files)).code == code


@pytest.mark.parametrize(
    ("names", "code_page"),
    [
        (["Düsseldorf", "Genève"], "cp1252"),
        (["Москва", "Санкт-Петербург", "Новосибирск"], "cp1251"),
        (["東京工場", "大阪の倉庫"], "cp932"),
    ],
)
def test_a_code_page_is_guessed_aloud(names, code_page):
    opened = read_csv(markets="\n".join(["name", *names]).encode(code_page))
    assert [row["name"] for row in opened.scenario["markets"]] == names
    assert warned(opened) == [("assumed_encoding", "plan.zip/markets.csv, line 2")]


def test_a_stray_byte_in_utf8_is_refused_with_its_line():
    fault = refusal(read_csv, markets="name\nGenève\nZürich\n".encode() + b"M\xe9\n")
    assert (fault.code, fault.source) == ("unknown_encoding", "plan.zip/markets.csv, line 4")


def test_an_exports_details_are_not_taken_for_the_header():
    assert read_csv(markets="Name,Export 7\nname\nM\n").scenario["markets"] == [{"name": "M"}]


def test_a_code_page_can_be_set():
    opened = read_csv(settings=(TABLES["settings"] + "name,Łódź\nencoding,windows-1250\n").encode("cp1250"))
    assert (opened.scenario["name"], opened.warnings) == ("Łódź", [])


@pytest.mark.parametrize(
    ("text", "place"),
    [("Title\n\nprice,maximum,product\n2,1,A\n\n2,1,Z\n", "C6"), ("product,price,W1,W2\nA,2,10,-1\n", "D2")],
)
def test_a_fault_of_validation_is_traced_to_its_cell(text, place):
    opened = read_csv(demand=text)
    with pytest.raises(InvalidInputError) as refused, opened.locating():
        validate(opened.scenario, {"gap": -1})
    assert [fault.source for fault in refused.value.faults] == [None, f"plan.zip/demand.csv, cell {place}"]
