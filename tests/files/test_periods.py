import pytest

from tests.files.books import codes, faults_of, read_csv, refusal, rows_of, warned

MONTHS = ["2027-03-01", "2027-05-01", "2027-12-01"]
WEEKS = ["2027-01-04", "2027-01-11", "2027-01-18"]


def periods(names):
    return "name;length\n" + "".join(f"{name};1\n" for name in names)


def read_orders(declared, dates, **reading):
    demand = "period;price;maximum\n" + "".join(f"{date};1;{size}\n" for size, date in enumerate(dates, start=1))
    return read_csv(reading, periods=periods(declared), demand=demand)


def read_across(declared, header, cells="1;2;3", **reading):
    return read_csv(reading, periods=periods(declared), demand=f"{header}\nA;1;{cells}\n")


def each(declared):
    return [f"A {name} 1 {size}" for size, name in enumerate(declared, start=1)]


@pytest.mark.parametrize(
    ("declared", "written"),
    [
        *((MONTHS, it) for it in ("Mär 27;Mai 27;Dez 27", "März 2027;Mai 2027;Dezember 2027", "Mrz-27;Mai-27;Dez-27")),
        *(
            (MONTHS, it)
            for it in ("mars-27;mai-27;déc.-27", "marzo de 2027;mayo de 2027;dic 2027", "Mar27;May'27;DEC27")
        ),
        *((MONTHS, it) for it in ("mar-27;mag-27;dic-27", "mrt-27;mei-27;dec-27", "março 2027;maio 2027;dez/27")),
        *(
            (MONTHS, it)
            for it in ("marzec 2027;maj 2027;gru 2027", "202703;202705;202712", "2027M03;M 05/2027;12.2027")
        ),
        (MONTHS, "March;Mai;déc."),
        (["Mar", "May", "Dec"], "März;Mai;Dezember"),
        (["202703", "202705", "202712"], "Mar 2027;May 2027;Dec 2027"),
        *((WEEKS, it) for it in ("W 01/2027;KW 2 2027;2027-W03", "2027W1;CW02-27;Semaine 3 2027", "KW 1;KW02;Week 3")),
        *((WEEKS, it) for it in ("202701;202702;202703", "01.2027;02.2027;03.2027", "1. KW 2027;S02 2027;W202703")),
        (["2027-W01", "2027-W02", "2027-W03"], "04.01.2027;KW 2/2027;202703"),
        (["2027-01-11", "2027-01-18", "2027-01-25", "2027-02-01", "2027-03-01"], "202702;202703;202704"),
    ],
)
def test_months_and_weeks_match_however_they_are_spelt(declared, written):
    assert rows_of(read_across(declared, f"product;price;{written}"), "demand") == each(declared[:3])
    assert [row["period"] for row in read_orders(declared, written.split(";")).scenario["demand"]] == declared[:3]


@pytest.mark.parametrize("months", ["Dec;Jan;Dec", "12;1;12"])
def test_a_year_may_stand_over_its_months(months):
    declared = ["Dec 2026", "Jan 2027", "Dec 2027"]
    for header in (f";;2026;2027;\nproduct;price;{months}", f"product;price;2026;2027;\n;;{months}"):
        opened = read_across(declared, header)
        assert (rows_of(opened, "demand"), codes(opened)) == (each(declared), ["assumed_column"])


def test_a_month_without_its_year_must_be_only_one_period():
    assert refusal(read_orders, ["Jan 2027", "Jan 2028"], ["Jan"]).code == "ambiguous_value"


@pytest.mark.parametrize("second", ["202701;202702;202703", "1;2;3", "KW 1;KW 2;KW 3", "Mon;Mon;Mon"])
def test_a_row_of_week_numbers_under_dates_is_no_demand(second):
    assert rows_of(read_across(WEEKS, f"product;price;{';'.join(WEEKS)}\n;;{second}"), "demand") == each(WEEKS)


def test_dates_under_the_names_of_weeks_are_no_demand():
    declared = ["W1", "W2", "W3"]
    assert rows_of(read_across(declared, f"product;price;W1;W2;W3\n;;{';'.join(WEEKS)}"), "demand") == each(declared)


@pytest.mark.parametrize(
    ("declared", "row"),
    [
        (WEEKS[::-1], 3),
        (["W3", "W2", "W1"], 3),
        (["W1", "W10", "W2"], 4),
        (["2028", "2027"], 3),
        (["Mrz 27", "Feb 27"], 3),
        (["Apr", "Feb", "Jan", "Mar"], 3),
        (["Q1 2028", "Q4 2027"], 3),
    ],
)
def test_periods_out_of_order_are_kept_with_a_warning(declared, row):
    opened = read_csv(periods=periods(declared))
    assert [it["name"] for it in opened.scenario["periods"]] == declared
    assert warned(opened) == [("periods_out_of_order", f"plan.zip/periods.csv, cell A{row}")]


@pytest.mark.parametrize(
    "declared",
    [["W51", "W52", "W1"], ["Nov", "Dec", "Jan"], ["Q4", "Q1"], ["01/31/2027", "02/01/2027"], ["Peak", "Low"]],
)
def test_a_new_year_is_not_out_of_order(declared):
    assert read_csv(periods=periods(declared)).warnings == []


def test_dates_inside_periods_are_one_fault_that_names_the_choice():
    fault = refusal(read_orders, WEEKS, ["2027-01-06", "2027-01-13", "2027-01-24"])
    assert (fault.source, "--dates-to-periods" in fault.message) == ("plan.zip/demand.csv, cell A2", True)


def test_dates_go_into_their_periods_where_they_add_up():
    opened = read_orders(WEEKS, ["04.01.2027", "10.01.2027", "2027-01-24 18:30:00"], dates_to_periods=True)
    assert rows_of(opened, "demand") == ["2027-01-04 1 3", "2027-01-18 1 3"]
    days = read_across(WEEKS, "product;price;2027-01-05;2027-01-06;2027-01-12", dates_to_periods=True)
    assert rows_of(days, "demand") == ["A 2027-01-04 1 3", "A 2027-01-11 1 3"]


@pytest.mark.parametrize(
    ("declared", "last", "after"),
    [
        (WEEKS, "2027-01-24", "2027-01-25"),
        (["Feb 2027", "Mar 2027"], "2027-03-31", "2027-04-01"),
        (["Q3 2027", "Q4 2027"], "2027-12-31", "2028-01-01"),
        (["2027"], "2027-12-31", "2028-01-01"),
    ],
)
def test_the_last_period_is_as_long_as_the_others(declared, last, after):
    opened = read_orders(declared, [last, after], dates_to_periods=True, skip_outside_horizon=True)
    assert (rows_of(opened, "demand"), codes(opened)[0]) == ([f"{declared[-1]} 1 1"], "skipped_period")


def test_periods_may_have_their_first_days_beside_their_names():
    tables = {"periods": "name,Start,length\nW1,04.01.2027,1\nW2,11.01.2027,1\n"}
    opened = read_csv({"dates_to_periods": True}, **tables, demand="period,maximum\n2027-01-04,1\n2027-01-17,2\n")
    assert rows_of(opened, "demand") == ["W1 1", "W2 2"]


def test_the_whole_column_settles_day_and_month():
    months = ["2027-01-01", "2027-02-01"]
    opened = read_orders(months, ["01/02/2027", "02/20/2027"], dates_to_periods=True)
    assert rows_of(opened, "demand") == ["2027-01-01 1 1", "2027-02-01 1 2"]
    assert refusal(read_orders, months, ["03/02/2027"], dates_to_periods=True).code == "ambiguous_value"


@pytest.mark.parametrize(
    ("declared", "written"),
    [(["W1"], "W1;W2;Week 3"), (["Jan"], "Jan;Feb;Mar"), (["Jan 2027"], "Jan 27;Dec 26;Feb 27"), (["1"], "1;2;3")],
)
def test_periods_outside_the_horizon_are_one_fault_until_they_are_skipped(declared, written):
    fault = refusal(read_across, declared, f"product;price;{written}")
    assert (fault.source, "--skip-outside-horizon" in fault.message) == ("plan.zip/demand.csv, cell D1", True)
    opened = read_across(declared, f"product;price;{written}", "1;#N/A;3", skip_outside_horizon=True)
    assert (rows_of(opened, "demand"), codes(opened)[0]) == (each(declared), "skipped_period")


def test_a_misspelt_period_is_not_outside_the_horizon():
    (fault,) = faults_of(read_orders, ["W1", "W2"], ["W1", "Q2"], skip_outside_horizon=True)
    assert fault.code == "unknown_name"


@pytest.mark.parametrize("due", ["2027-01-06", "06.01.2027", "KW 9"])
def test_a_skipped_due_date_is_doubted_and_can_be_read(due):
    tables = {"periods": periods(WEEKS), "demand": f"product;price;maximum;Due\nA;1;1;{due}\n"}
    (warning,) = read_csv(**tables).warnings
    assert all(words in warning.message for words in ("every period", "'Due=period'", "--dates-to-periods"))
    opened = read_csv({"rename": ["Due=period"], "dates_to_periods": True, "skip_outside_horizon": True}, **tables)
    assert rows_of(opened, "demand") == ([] if due == "KW 9" else ["A 2027-01-04 1 1"])
