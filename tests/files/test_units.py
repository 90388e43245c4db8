"""What only a format, a banner or a filter shows."""

from datetime import datetime, time, timedelta

import pytest

from tests.files.books import codes, grid, plant_book, read_plant, refusal, rows_of, warned

PRICES = grid("product,price,maximum\nResin,12,1\nGlue,1200,1")
TIMES = grid("from_product,to_product,time\nResin,Glue,120")


def formats(sheet, **cells):
    def edit(book):
        for cell, number_format in cells.items():
            book[sheet][cell].number_format = number_format

    return edit


@pytest.mark.parametrize(
    ("first", "second"), [('"$"#,##0', "[$¥-411]#,##0"), ("0.00\\ €", '0 "CHF"'), ('_("$"* #,##0_)', "[$GBP] 0")]
)
def test_currencies_that_formats_mix_are_doubted(first, second):
    opened = plant_book(formats("demand", B2=first, B3=second), demand=PRICES)
    assert warned(opened) == [("mixed_units", "plan.xlsx, sheet demand, cell B3")]
    assert rows_of(opened, "demand") == ["Resin 12 1", "Glue 1200 1"]


def test_one_currency_in_two_spellings_is_one():
    assert plant_book(formats("demand", B2="0 €", B3='0 "EUR/t"', C2='0 "t"'), demand=PRICES).warnings == []


def test_signs_are_compared_across_tables():
    opened = read_plant(lanes="unit_cost\n€1\n", demand="price,maximum\n$2,1\n")
    assert (codes(opened), "lanes.csv, cell A2" in opened.warnings[0].message) == (["mixed_units"], True)


def test_a_column_of_units_is_doubted_if_they_differ():
    def stock(*units):
        return read_plant(initial_stock="product,quantity,BUn\nResin,1,{}\nGlue,2,{}\n".format(*units))

    assert [codes(stock("TO", "KG")), codes(stock("TO", "t"))] == [["mixed_units"], ["skipped_column"]]


@pytest.mark.parametrize(
    "tables",
    [
        {"changeovers": [["Changeover times in minutes"], *TIMES]},
        {"changeovers": [[None, None, "min"], *TIMES]},
        {"changeovers (time)": grid("From,Glue\nResin,120\n\nAll times are in minutes")},
        {"changeovers": grid(",Time [min]\nFrom,Glue\nResin,120")},
        {"changeovers": grid("From,figure,Glue\nResin,time (min),120")},
        {"changeovers": grid("From,To,time\n,,min\nResin,Glue,120")},
        {"changeovers": grid("From,To,Time in minutes\nResin,Glue,120")},
        {"changeovers (time)": grid("From,Glue (min)\nResin,120")},
        {"changeovers (time, min)": grid("From,Glue\nResin,120")},
        {"changeovers": TIMES, "edit": formats("changeovers", C2='0 "min"')},
    ],
)
def test_minutes_are_not_taken_for_hours_in_silence(tables):
    (warning,) = plant_book(**tables).warnings
    assert (warning.code, "in hours" in warning.message) == ("units_ignored", True)


def test_a_title_in_thousands_is_doubted():
    assert codes(read_plant(demand="Demand (in thousands)\nprice,maximum\n1,1\n")) == ["units_ignored"]


@pytest.mark.parametrize("number_format", ["[mm]", "[m]", "[s]", "mm:ss", "[h]"])
def test_a_duration_is_not_taken_for_its_count_of_days(number_format):
    assert "is a time" in refusal(plant_book, formats("changeovers", C2=number_format), changeovers=TIMES).message


@pytest.mark.parametrize("cell", [time(8, 30), timedelta(hours=30)])
def test_a_time_in_a_workbook_with_iso_dates_matters_only_where_it_is_read(cell):
    def strict(book):
        book.iso_dates = True

    opened = plant_book(strict, periods=[["name", "length"], [datetime(2027, 1, 4), 1]], Remarks=[[cell]])
    assert rows_of(opened, "periods") == ["2027-01-04 1"]
    assert "is a time" in refusal(plant_book, strict, periods=[["name", "length"], ["W1", cell]]).message


def test_hidden_rows_and_columns_are_read_with_a_warning():
    def hide(book):
        book["demand"].row_dimensions[3].hidden = book["demand"].column_dimensions["B"].hidden = True

    opened = plant_book(hide, demand=PRICES)
    assert len(opened.scenario["demand"]) == 2
    assert warned(opened) == [("hidden_cells", f"plan.xlsx, sheet demand, {spot}") for spot in ("row 3", "cell B1")]
