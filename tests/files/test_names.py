from datetime import datetime

import pytest

from chainwright.solving.validation import validate
from tests.files.books import read_book, read_csv, refusal, warned


def with_periods(declared, written, reading=None):
    periods = "name;length\n" + "".join(f"{name};1\n" for name in declared)
    demand = "period;price;maximum\n" + "".join(f"{name};1;1\n" for name in written)
    return read_csv(reading, periods=periods, demand=demand)


def column(opened, table, name):
    return [row.get(name) for row in opened.scenario[table]]


@pytest.mark.parametrize(
    "written",
    [
        *("31/01/2027", "1/31/2027", "31.01.27", "2027/01/31", "20270131", "46418", "2027-01-31T00:00:00"),
        *("31 Jan 2027", "January 31st, 2027", "31-JAN-27", "1/31/2027 12:00:00 AM"),
    ],
)
def test_a_date_matches_its_period_however_either_is_written(written):
    opened = with_periods(["2027-01-31"], [written])
    assert column(opened, "demand", "period") == ["2027-01-31"]
    assert warned(opened) == [("assumed_name", "plan.zip/demand.csv, cell A2")]
    assert column(with_periods([written], ["2027-01-31"]), "demand", "period") == [written]


@pytest.mark.parametrize("written", ["Feb 2027", "Feb-27", "2027-02", "02/2027", "01/02/2027", "02/01/2027"])
def test_a_month_is_its_first_day(written):
    assert column(with_periods(["2027-02-01", "2027-03-01"], [written]), "demand", "period") == ["2027-02-01"]


def test_day_and_month_that_both_fit_need_the_date_order():
    periods = ["2027-01-02", "2027-02-01"]
    fault = refusal(with_periods, periods, ["01/02/2027"])
    assert (fault.code, fault.source) == ("ambiguous_value", "plan.zip/demand.csv, cell A2")
    for order, period in (("month_first", periods[0]), ("day_first", periods[1])):
        assert column(with_periods(periods, ["01/02/2027"], {"date_order": order}), "demand", "period") == [period]


def test_a_column_keeps_to_one_date_order_even_where_its_text_is_declared():
    opened = with_periods(["01/02/2027", "02/01/2027", "13/02/2027"], ["02/01/2027", "02/13/2027"])
    assert column(opened, "demand", "period") == ["01/02/2027", "13/02/2027"]


def test_a_date_cell_is_named_in_iso_form():
    opened = read_book(periods=[["name", "length"], [datetime(2027, 1, 4), 1]], lanes=[["period"], ["4.1.2027"]])
    assert column(opened, "periods", "name") == column(opened, "lanes", "period") == ["2027-01-04"]


def test_codes_match_when_a_spreadsheet_has_dropped_their_zeros():
    def pad(book):
        book["products"]["A3"].number_format = "0000"

    opened = read_book(pad, products=[["name"], ["007"], [42], [1001]], rates=[["product"], [7], ["42.0"], ["01001"]])
    assert column(opened, "products", "name") == column(opened, "rates", "product") == ["007", "0042", "1001"]


def test_codes_that_differ_only_in_zeros_stay_apart():
    products = "name\n007\n07\n"
    assert column(read_csv(products=products, rates='product\n07\n="007"\n'), "rates", "product") == ["07", "007"]
    assert refusal(read_csv, products=products, rates="product,rate\n7,1\n", demand=None).code == "ambiguous_value"


def test_names_lose_stray_spaces_and_their_accents_are_composed():
    opened = read_csv(sites="name\nCaf\u0065\u0301 \n", lines="name,site\nL,\u00a0Café\n", lanes="site\n*\n")
    assert validate(opened.scenario).tables.entities["sites"].names == ["Café"]
    assert opened.scenario["lanes"] == [{}]


def test_a_choice_is_read_in_any_case():
    assert read_csv(pins="Pin,Product\nForbid,A\n").scenario["pins"] == [{"pin": "forbid", "product": "A"}]
