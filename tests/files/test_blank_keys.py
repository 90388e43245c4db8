"""A blank key means every one. Where a sheet may mean something else by it, that is said."""

import pytest

from chainwright.files import read_upload
from tests.files.books import codes, faults_of, grid, plant_book, read_csv, read_plant, rows_of, warned, zipped

STOCK = ["Mill Resin 40", "Mill Glue 25", "Port Resin 30", "Port Wax 60"]
HEADER = "site,product,quantity\n"
MILL, PORT = "Mill,Resin,40\nMill,Glue,25\n", "Port,Resin,30\nPort,Wax,60\n"
DITTO = HEADER + "Mill,Resin,40\n,Glue,25\nPort,Resin,30\n,Wax,60\n"


def test_a_blank_under_a_name_keeps_its_meaning_with_one_warning_that_names_the_choice():
    opened = read_plant(initial_stock=DITTO)
    (warning,) = opened.warnings
    assert rows_of(opened, "initial_stock") == ["Mill Resin 40", "Glue 25", "Port Resin 30", "Wax 60"]
    assert warning.source.endswith("initial_stock.csv, cell A3")
    assert all(words in warning.message for words in ("every site", "'Mill'", "--fill-down", "cell A5"))


@pytest.mark.parametrize(
    "text",
    [
        DITTO,
        "product,site,quantity\nResin,Mill,40\nGlue,,25\nResin,Port,30\nWax,,60\n",
        HEADER + "Mill,,\n,Resin,40\n,Glue,25\nPort,,\n,Resin,30\n,Wax,60\n",
        HEADER + "Mill,Resin,40\n,Glue,25\nMill Total,,65\nPort,Resin,30\n,Wax,60\nPort Total,,90\n",
    ],
)
def test_blanks_are_doubted_and_filled_on_request(text):
    assert "blank_key" in codes(read_plant(initial_stock=text))
    opened = read_plant({"fill_down": True}, initial_stock=text)
    assert (rows_of(opened, "initial_stock"), codes(opened)[0]) == (STOCK, "filled_down")


def test_filling_down_leaves_a_star_a_subtotal_and_an_optional_blank_alone():
    opened = read_plant(
        {"fill_down": True},
        lines="name,site,initial_product\nL1,Mill,Resin\nL2,,\n",
        initial_stock=HEADER + "Mill,Resin,40\n,Glue,25\n,,65\n*,Wax,1\n",
    )
    assert rows_of(opened, "lines") == ["L1 Mill Resin", "L2 Mill"]
    assert rows_of(opened, "initial_stock") == ["Mill Resin 40", "Mill Glue 25", "65", "Wax 1"]
    assert "possible_total" in codes(opened)


def test_key_figures_under_one_product_are_filled():
    text = "product,figure,W1\nResin,price,2\n,maximum,10\n"
    assert codes(read_plant(demand=text)) == ["blank_key"]
    assert rows_of(read_plant({"fill_down": True}, demand=text), "demand") == ["Resin W1 2", "Resin W1 10"]


def test_a_by_product_under_an_input_is_doubted_too():
    files = {
        "settings.csv": "setting,value\nkind,process_expansion",
        "recipes.csv": "process,chemical,consumed,produced\nR1,Oil,0.8,\n,Tar,,0.1",
    }
    assert codes(read_upload("plan.zip", zipped(files))) == ["blank_key"]


def test_a_ditto_mark_needs_no_choice():
    opened = read_plant(initial_stock=DITTO.replace("\n,", "\n〃,"))
    assert rows_of(opened, "initial_stock") == STOCK


@pytest.mark.parametrize(
    "text",
    [
        "market,product,price,maximum\n,Resin,2,10\nNorth,Resin,3,20\n",
        "market,product,price,maximum\nNorth,Resin,3,20\n,Resin,2,10\n",
        "market,product,price,maximum\nNorth,Resin,,20\nNorth,Glue,,30\n,Glue,2,\n,Resin,2,\n",
        "market,product,price,maximum\nNorth,Resin,3,20\n*,Glue,2,10\n",
    ],
)
def test_defaults_and_exceptions_get_no_warning(text):
    assert read_plant(demand=text).warnings == []


def test_the_warning_can_be_turned_off_in_the_settings():
    settings = "setting,value\nkind,line_scheduling\nFill down,no\n"
    assert read_plant(initial_stock=DITTO, settings=settings).warnings == []


def test_a_clash_that_blanks_cause_is_one_fault_about_the_blanks():
    text = "line,product,rate,unit_cost\nL1,Resin,6,1\n,Glue,8,1\n,Wax,5,1\nL2,Resin,4,2\n,Glue,9,2\n,Wax,7,2\n"
    (fault,) = faults_of(read_plant, rates=text)
    assert all(words in fault.message for words in ("blank line in cell A", "--fill-down"))


@pytest.mark.parametrize(
    "body",
    [
        "Total,,155\n" + MILL + PORT,
        MILL + PORT + "Gesamtergebnis,,155\n\nPrinted 2027-01-04\nPage 1 of 1\n",
        MILL + PORT + ",Total général,155\nSupply chain team\n",
        MILL + "Mill Total,,65\n" + PORT + "Total Port,,90\nGrand Total,,155\n",
        MILL + "Mill,Result,65\n" + PORT + "Port,Subtotal,90\nOverall Result,,155\n",
        MILL + "* Mill,,65\n" + PORT + "* Port,,90\n**,,155\n",
        "Mill (2),,65\n" + MILL + "Port (2),,90\n" + PORT,
        MILL + PORT + "Total stock (t),,155\n",
        MILL + PORT + "All sites,,155\n",
        MILL + PORT + "Total,Resin,70\nAverage,,38.75\n",
    ],
)
def test_a_labelled_total_is_skipped_wherever_it_stands(body):
    opened = read_plant(initial_stock=HEADER + body)
    assert (rows_of(opened, "initial_stock"), set(codes(opened))) == (STOCK, {"skipped_row"})


@pytest.mark.parametrize("mark", ["*", "Total"])
def test_a_total_may_be_marked_in_the_margin(mark):
    text = f",{HEADER},Mill,Resin,40\n,Mill,Glue,25\n{mark},Mill,,65\n"
    assert rows_of(read_plant(initial_stock=text), "initial_stock") == STOCK[:2]


def test_a_name_with_total_in_it_is_no_total():
    (fault,) = faults_of(read_plant, initial_stock=HEADER + "Mill,Total Care,5\n")
    assert fault.code == "unknown_name"
    opened = read_plant(products="name\nResin\nResin Total\n", initial_stock=HEADER + "Mill,Resin,5\n,Resin Total,5\n")
    assert len(opened.scenario["initial_stock"]) == 2


@pytest.mark.parametrize(
    ("body", "row"),
    [
        (MILL + "Mill,,65\n" + PORT + "Port,,90\n", 4),
        ("Mill,,65\n" + MILL, 2),
        (MILL + PORT + ",Resin,70\n", 6),
        (",,155\n" + MILL + PORT, 2),
        (MILL + ",,65\n", 4),
        (MILL + ",,65\n" + PORT + ",,90\n", 4),
        (MILL + PORT + "*,,155\n", 6),
        ("Mill,Resin,1.25\nMill,Glue,100.25\nMill,,101.6\n", 4),
    ],
)
def test_an_unlabelled_total_is_kept_with_one_warning(body, row):
    opened = read_plant(initial_stock=HEADER + body)
    assert warned(opened) == [("possible_total", f"plan.zip/initial_stock.csv, row {row}")]
    assert len(opened.scenario["initial_stock"]) == body.count("\n")


def test_a_total_across_periods_or_beside_an_average_is_doubted_too():
    wide = "market,product,price,W1,W2\nNorth,Resin,2,1,2\nNorth,Glue,3,4,\nNorth,,2.5,5,2\n"
    long = "market,product,price,maximum\nNorth,Resin,2,1\nNorth,Glue,3,4\nSouth,Glue,4,4\n,,3,9\n"
    assert [codes(read_plant(demand=text))[0] for text in (wide, long)] == ["possible_total"] * 2


def test_stars_in_all_blank_keys_say_that_a_sum_is_meant():
    assert read_plant(initial_stock=HEADER + MILL + "Mill,*,65\n*,*,65\n").warnings == []


def test_a_quantity_without_keys_is_doubted_even_if_it_is_no_sum():
    opened = read_plant(demand="product,Maximum W1,Maximum W2,price\n,21,20,\nResin,5,6,2\n")
    assert warned(opened) == [("blank_key", "plan.zip/demand.csv, row 2")]


@pytest.mark.parametrize(
    "body", ["W1,120\nW2,120\nSumme,240\n", "Totaal,240\nW1,120\nW2,120\n", "W1,120\nW2,120\n,240\n"]
)
def test_a_total_of_periods_is_no_period(body):
    assert rows_of(read_csv(periods="Name,Length\n" + body), "periods") == ["W1 120", "W2 120"]


def test_a_period_that_we_may_have_written_is_kept_whatever_its_name():
    opened = read_csv(periods="name,length\nW1,120\nW2,120\nSumme,240\n")
    assert (rows_of(opened, "periods")[-1], codes(opened)) == ("Summe 240", ["possible_total"])


def test_a_last_period_as_long_as_the_others_is_doubted_unless_it_is_numbered():
    weeks = "name,length\nW1,120\nW2,120\n"
    assert [codes(read_csv(periods=f"{weeks}{last},240\n")) for last in ("Horizon", "M2")] == [["possible_total"], []]


@pytest.mark.parametrize(
    "title", ["Market:,North", "Market,North", "Forecast for north 2027", "Market,(Multiple Items)"]
)
def test_a_market_that_only_the_title_names_is_doubted(title):
    opened = read_plant(demand=f"{title}\n\nproduct,price,maximum\nResin,2,10\n")
    assert (warned(opened), rows_of(opened, "demand")) == (
        [("key_in_title", "plan.zip/demand.csv, row 1")],
        ["Resin 2 10"],
    )


def test_a_pivots_filter_on_all_is_a_plain_title():
    opened = read_plant(demand="Market,(All)\n\nproduct,Price W1,Maximum W1\nResin,2,10\n")
    assert (codes(opened), rows_of(opened, "demand")) == (["skipped_row"], ["Resin W1 2 10"])


def test_a_sheets_name_may_give_the_market():
    text = "product,price,maximum\nResin,2,10\n"
    opened = read_plant(demand=None, **{"Demand North": text, "south demand": text})
    assert (rows_of(opened, "demand"), opened.warnings) == (["North Resin 2 10", "South Resin 2 10"], [])


def test_beside_the_whole_table_a_named_part_is_read_only_if_it_says_which_key():
    text = "product,maximum\nResin,10\n"
    spare = read_plant(**{"demand North": text})
    assert (rows_of(spare, "demand"), "'demand (market North)'" in spare.warnings[0].message) == (["2 100"], True)
    assert rows_of(read_plant(**{"demand (market North)": text}), "demand") == ["2 100", "North Resin 10"]


def test_a_merged_quantity_is_doubted_and_a_merged_price_is_not():
    def merge(book):
        book["demand"].merge_cells("C2:D2")
        book["demand"].merge_cells("B2:B3")

    opened = plant_book(merge, demand=grid("product,price,Maximum W1,Maximum W2\nResin,2,900,\nGlue,,1,2"))
    assert warned(opened) == [("merged_quantity", "plan.xlsx, sheet demand, cell C2")]
    assert "C2:D2" in opened.warnings[0].message
