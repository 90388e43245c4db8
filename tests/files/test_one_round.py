"""All faults at once, and one for each cause."""

from tests.files.books import faults_of, read_plant


def places(faults):
    return [(fault.code, fault.source.removeprefix("plan.zip/")) for fault in faults]


def test_a_cell_that_cannot_be_read_hides_no_other_fault_and_causes_none():
    faults = faults_of(
        read_plant,
        rates="product,rate\nResin,#N/A\nGlue,\n",
        storage='site,capacity\n"Mill,1\n',
        lanes="site,unit_cost\nMil,1\n",
        demand="product,price,maxmum\nResn,1,1\nGlue,1,1\n",
    )
    assert sorted(places(faults)) == [
        ("missing_value", "rates.csv, cell B3"),
        ("unknown_column", "demand.csv, cell C1"),
        ("unknown_name", "demand.csv, cell A2"),
        ("unknown_name", "lanes.csv, cell A2"),
        ("unreadable_file", "storage.csv, row 2"),
        ("wrong_type", "rates.csv, cell B2"),
    ]


def test_faults_of_the_settings_and_of_an_entity_table_hide_no_misspelt_name():
    faults = faults_of(
        read_plant,
        settings="setting,value\nkind,line_scheduling\nnmae,May\n",
        periods="name,lenght\nW1,1\n",
        lanes="period\nJune\n",
    )
    assert [fault.code for fault in faults] == ["unknown_setting", "unknown_column", "unknown_name"]


def test_an_entity_table_without_a_header_does_not_make_its_names_unknown():
    faults = faults_of(read_plant, products="Article\nResin\n", rates="product,rate\nResin,1\n")
    assert places(faults) == [("missing_header", "products.csv, row 1")]


def test_a_column_of_cells_with_one_fault_is_one_message():
    (fault,) = faults_of(read_plant, lanes="capacity\n" + "".join(f"{size} kg\n" for size in range(300)))
    assert fault.message.endswith("cell A7 and 294 more.")


def test_other_rows_are_named_as_the_sheet_numbers_them():
    title = "Exported in May\n\n"
    twice, unknown, clash = faults_of(
        read_plant,
        markets=title + "name\nNorth\nNorth\n",
        rates=title + "product,rate\nOil,1\nOil,1\n",
        initial_stock="product,quantity\nOil,1\n",
        lanes=title + "site,product,unit_cost\n*,Resin,1\nMill,*,2\n",
    )
    assert "declared in row 4." in twice.message
    assert unknown.message.endswith("row 5 and plan.zip/initial_stock.csv, row 2.")
    assert clash.message.startswith("This row and row 4 give unit_cost 2 and 1 ")


def test_a_name_at_the_start_of_a_row_of_periods_is_one_cell():
    (fault,) = faults_of(read_plant, demand="product,price,W1,W2\nOil,1,1,1\n")
    assert fault.message.endswith("correct it here.")


def test_a_list_that_is_cut_says_so():
    faults = faults_of(read_plant, rates="product,rate\nResin,n/a\n" + "".join(f"P{n},1\n" for n in range(300)))
    assert (len(faults), faults[-1].code) == (100, "more_faults")
