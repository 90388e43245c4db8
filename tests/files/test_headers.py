"""Headers of several rows, matrices, and the lists that other systems print."""

import pytest

from tests.files.books import codes, faults_of, grid, plant_book, read_plant, refusal, rows_of, warned

DEMAND = ["North Resin W1 2 10", "North Resin W2 3 20", "South Glue W1 4 30"]
BY_VALUE = "North,Resin,10,20,2,3\nSouth,Glue,30,,4,4\n"
BY_PERIOD = "North,Resin,2,10,3,20\nSouth,Glue,4,30,,\n"


@pytest.mark.parametrize(
    "text",
    [
        ",,Maximum,,Price,\nMarket,Product,W1,W2,W1,W2\n" + BY_VALUE,
        "Market,Product,Maximum,,Price,\n,,W1,W2,W1,W2\n" + BY_VALUE,
        "Market,Product,Maximum,Maximum,Price,Price\nMarket,Product,W1,W2,W1,W2\n" + BY_VALUE,
        ",,maximum,maximum,price,price\n,period,W1,W2,W1,W2\nmarket,product,,,,\n" + BY_VALUE,
        ",,Sum of maximum,,Average of price,\nMarket,Product,Week 1,Wk 02,KW 1,w2\n" + BY_VALUE,
        ",,W1,,W2,\nMarket,Product,Price,Maximum,Price,Maximum\n" + BY_PERIOD,
        "Market,Product,W1,,W2,\n,,Price,Maximum,Price,Maximum\n" + BY_PERIOD,
        ",period,W1,W1,W2,W2\n,,price,maximum,price,maximum\nmarket,product,,,,\n" + BY_PERIOD,
    ],
)
def test_a_header_may_take_several_rows(text):
    opened = read_plant(demand=text)
    assert (rows_of(opened, "demand"), opened.warnings) == (DEMAND, [])
    assert rows_of(plant_book(demand=grid("Plan of May\n\n" + text)), "demand") == DEMAND


def test_a_date_in_a_title_over_keys_is_no_period():
    assert rows_of(read_plant(lanes="Lanes,,2027-01-04\nsite,market\nMill,North\n"), "lanes") == ["Mill North"]


def test_one_value_may_have_its_own_column_beside_a_group():
    opened = read_plant(demand="Product,Price,Maximum,\n,,W1,W2\nResin,2,10,20\n")
    assert (rows_of(opened, "demand"), opened.warnings) == (["Resin W1 2 10", "Resin W2 2 20"], [])


def test_a_first_row_without_keys_is_data_even_if_periods_are_numbers():
    opened = read_plant(periods="name,length\n1,1\n2,1\n", demand="product,price,maximum\n,1,2\nResin,2,1\n")
    assert rows_of(opened, "demand") == ["1 2", "Resin 2 1"]


@pytest.mark.parametrize(
    "text",
    [
        "product,price,Total,W1,W2\nResin,2,30,10,20\n",
        "product,price,W1,W2,Q1,Gesamt\nResin,2,10,20,30,30\n",
        "product,price,W1,W2,Grand Total,FY 2027\nResin,2,10,20,30,30\n",
        ",W1,,W2,,Total,\nproduct,price,maximum,price,maximum,price,maximum\nResin,2,10,2,20,2,30\n",
    ],
)
def test_a_column_of_totals_is_skipped_wherever_it_stands(text):
    opened = read_plant(demand=text)
    assert (rows_of(opened, "demand"), "skipped_column" in codes(opened)) == (["Resin W1 2 10", "Resin W2 2 20"], True)


@pytest.mark.parametrize("heading", ["Q2", "Average backlog cost"])
def test_a_column_that_only_looks_like_a_total_is_refused(heading):
    assert refusal(read_plant, demand=f"product,price,W1,W2,{heading}\nResin,2,10,20,99\n").code == "unknown_column"


def test_a_quantity_without_its_price_is_still_refused():
    (fault,) = faults_of(read_plant, demand=",Maximum,,Price,\nproduct,W1,W2,W1,W2\nResin,1,2,3,\n")
    assert (fault.message[:14], fault.source) == ("price is blank", "plan.zip/demand.csv, cell E3")


def test_a_price_list_may_have_more_than_is_ordered_and_a_general_quantity_completes_a_price():
    prices = {"demand (price)": "product,price\nResin,2\nGlue,3\n"}
    opened = read_plant(demand=None, **prices, **{"demand (maximum)": "product,W1\nResin,5\n"})
    assert (rows_of(opened, "demand"), codes(opened)) == (["Resin 2", "Resin W1 5"], ["skipped_row"])
    opened = read_plant(demand=None, **prices, **{"demand (maximum)": "market,W1\nNorth,5\n"})
    assert (rows_of(opened, "demand"), codes(opened)) == (["Resin 2", "Glue 3", "North W1 5"], [])


@pytest.mark.parametrize("units", [",EUR/t,t", "Unit,[€/t],[t]", "-,(EUR),(1000 t)"])
def test_a_row_of_units_is_part_of_the_header(units):
    opened = read_plant(demand=f"product,price,maximum\n{units}\nResin,2,10\n")
    assert (rows_of(opened, "demand"), codes(opened)) == (["Resin 2 10"], ["units_ignored"])


def test_a_row_of_units_may_say_percent_and_may_head_an_entity_table():
    opened = read_plant(rates="product,rate\n,%\nResin,80\n", periods="name,length\n,h\nW1,120\n")
    assert (rows_of(opened, "rates"), rows_of(opened, "periods")) == (["Resin 0.8"], ["W1 120"])


def test_a_row_without_keys_that_says_n_a_is_no_row_of_units():
    assert refusal(read_plant, lanes="site,capacity\n,n/a\nMill,5\n").code == "wrong_type"


PAIRS = ["Resin Glue 2", "Glue Resin 3"]


@pytest.mark.parametrize(
    "corner", ["From \\ To", "from/to", "From ↓ / To →", "Von \\ Nach", "From-To", "From", "Product", ""]
)
@pytest.mark.parametrize("diagonal", ["", "-", "X", "n/a"])
def test_a_matrix_runs_from_its_side_to_its_top(corner, diagonal):
    text = f"{corner};Resin;Glue\nResin;{diagonal};2\nGlue;3;{diagonal}\n"
    opened = read_plant(**{"changeovers (time)": text})
    assert rows_of(opened, "changeovers") == PAIRS
    assert codes(opened) == ["assumed_column"] * (corner in ("Product", ""))


def test_a_corner_may_turn_the_matrix_and_may_name_other_keys():
    opened = read_plant(
        **{"changeovers (time)": "To \\ From,Glue,Resin\nResin,3,\nGlue,,2\n"},
        **{"lanes": None, "lanes (unit cost)": "Site \\ Market,North,South\nMill,1,2\n"},
    )
    assert sorted(rows_of(opened, "changeovers")) == sorted(PAIRS)
    assert rows_of(opened, "lanes") == ["Mill North 1", "Mill South 2"]


@pytest.mark.parametrize(
    ("side", "top", "pairs"), [("From", "To", PAIRS), ("To", "From", ["Glue Resin 2", "Resin Glue 3"])]
)
def test_from_and_to_may_stand_around_a_matrix(side, top, pairs):
    text = f",,{top},\n,,Resin,Glue\n{side},Resin,,2\n,Glue,3,\n"
    assert rows_of(read_plant(**{"changeovers (time)": text}), "changeovers") == pairs


def test_key_figures_may_stand_under_the_word_period():
    opened = read_plant(demand="Period,W1,W2\nprice,2,3\nmaximum,5,6\nTotal,7,9\n")
    assert rows_of(opened, "demand") == ["W1 2", "W2 3", "W1 5", "W2 6"]


def test_a_printed_list_may_repeat_its_title_and_header_on_each_page():
    pages = (f"Stock list,,Page {n}\nsite,product,quantity\nMill,{it},4\n\n" for n, it in enumerate(["Resin", "Glue"]))
    assert rows_of(read_plant(initial_stock="".join(pages)), "initial_stock") == ["Mill Resin 4", "Mill Glue 4"]


def test_a_dash_off_the_diagonal_is_refused():
    assert refusal(read_plant, changeovers="From \\ To,Resin,Glue\nResin,-,-\n").source.endswith("cell C2")


@pytest.mark.parametrize(
    ("title", "cell", "column"), [("", "2", "time"), ("Changeover costs\n", "2", "cost"), ("", "€2", "cost")]
)
def test_a_matrix_that_names_no_value_says_what_it_assumed(title, cell, column):
    opened = read_plant(changeovers=f"{title}From \\ To,Glue\nResin,{cell}\n")
    assert opened.scenario["changeovers"] == [{"from_product": "Resin", "to_product": "Glue", column: 2}]
    assert any(f"read as {column}" in warning.message for warning in opened.warnings)


def test_each_line_may_have_a_matrix_for_each_value():
    matrix = grid("From \\ To,Glue\nResin,2")
    opened = plant_book(
        **dict.fromkeys(["Changeover times L1", "changeovers L1 (cost)", "L2 changeovers time"], matrix)
    )
    found = [(row["line"], list(row)[-1]) for row in opened.scenario["changeovers"]]
    assert (found, opened.warnings) == ([("L1", "time"), ("L1", "cost"), ("L2", "time")], [])


@pytest.mark.parametrize("name", ["Changeovers L3", "Setups"])
def test_a_matrix_that_cannot_be_placed_is_not_passed_over(name):
    matrix = grid("From \\ To,Glue\nResin,2")
    assert refusal(plant_book, **{"Changeovers L1": matrix, name: matrix}).code == "unknown_table"


def test_a_lone_matrix_or_a_draft_beside_its_table_is_still_skipped():
    opened = read_plant(Distances="From \\ To,Glue\nResin,2\n", **{"Demand prices": "price\n9\n"})
    assert (opened.scenario, codes(opened)) == (read_plant().scenario, ["skipped_sheet"] * 2)
    assert ["--rename" in it.message or "'demand (price)'" in it.message for it in opened.warnings] == [True, True]


def test_an_entity_table_may_run_across_and_its_faults_keep_their_cells():
    for top in ("name", "Period", ""):
        assert rows_of(read_plant(periods=f"{top},W1,W2\nLength,100,120\n"), "periods") == ["W1 100", "W2 120"]
    assert refusal(read_plant, periods="name,W1,W2\nlength,100,x\n").source == "plan.zip/periods.csv, cell C2"


@pytest.mark.parametrize("top", ["Product", "Products\nname", "Product name", "Products\nProduct", "Code", "Products"])
def test_an_entity_table_may_be_headed_by_its_own_word(top):
    assert rows_of(read_plant(products=f"{top}\nResin\nGlue\n"), "products") == ["Resin", "Glue"]


def test_other_tables_may_use_the_code_or_the_name():
    opened = read_plant(products="Product ID,Name\n007,Resin\nG-1,Glue\n", rates="product,rate\n7,1\nG-1,2\nResin,1\n")
    assert rows_of(opened, "rates") == ["Resin 1", "Glue 2", "Resin 1"]
    assert warned(opened)[0] == ("skipped_column", "plan.zip/products.csv, cell A1")


def test_codes_are_the_names_where_names_repeat():
    assert rows_of(read_plant(products="Code,Name\nR1,Resin\nR2,Resin\n"), "products") == ["R1", "R2"]


@pytest.mark.parametrize("top", ["Product code,Product name", "Product no.,Product"])
def test_of_a_code_and_a_name_the_declared_one_is_the_key(top):
    assert rows_of(read_plant(rates=f"{top},rate\n1001,Resin,5\n"), "rates") == ["Resin 5"]


@pytest.mark.parametrize(
    "text",
    [
        "------------\n|site|product |quantity|\n|------------------|\n|Mill|Resin   |    40|\n--------------\n",
        "+----+---+\n| site | product | quantity |\n+======+====+\n| Mill | Resin | 40 |\n+--+----+\n1 row in set\n",
        " site | product | quantity\n------+---------+------\n Mill | Resin   |   40\n(1 row)\n",
        "| site | product | quantity |\n|:---|:---|---:|\n| Mill | Resin | 40 |\n",
        "site,product,quantity\n----,-------,--------\nMill,Resin,40\n\n(1 rows affected)\n",
        "site  product   quantity\n----- --------- --------\nMill  Resin           40\n\n1 row selected.\n",
        '"Data Import Template"\n"Column Labels:","Site","Item","Qty"\n"Column Name:","site","product","quantity"\n'
        '"Mandatory:","Yes","Yes","No"\n"Start entering data below this line"\n"","Mill","Resin",40\n',
    ],
)
def test_ruled_lists_and_templates_are_read(text):
    assert rows_of(read_plant(initial_stock=text), "initial_stock") == ["Mill Resin 40"]


def test_what_a_query_tool_prints_after_names_is_skipped():
    opened = read_plant(markets="name\n-----\nNorth\n\n(1 rows affected)\n\nCompletion time: 10:00\n")
    assert (rows_of(opened, "markets"), codes(opened)) == (["North"], ["skipped_row"])


@pytest.mark.parametrize("last", ["Printed on 4 May", "Total: 1", "1 markets", "_____"])
def test_another_footer_among_names_is_kept_with_a_warning(last):
    assert warned(read_plant(markets=f"name\nNorth\n\n{last}\n")) == [
        ("possible_footer", "plan.zip/markets.csv, row 4")
    ]


def test_dashes_for_no_unit_are_a_row_of_units():
    opened = read_plant(periods="name,length\n,-\nW1,1\n", **{"changeovers (time)": "From,Glue\n,-\nResin,2\n"})
    assert (rows_of(opened, "periods"), rows_of(opened, "changeovers")) == (["W1 1"], PAIRS[:1])


def test_a_misspelt_last_row_is_no_footer():
    (fault, *_) = faults_of(read_plant, lanes="site,capacity\nMill,5\n\nHarbour\n")
    assert fault.code == "unknown_name"
