import pytest

from tests.files.books import read_book, read_csv, refusal, warned


def demand(*maxima, price="2", separator=";"):
    rows = [["product", "price", "maximum"], *(["A", price, f'"{maximum}"'] for maximum in maxima)]
    return "".join(separator.join(row) + "\n" for row in rows)


def maxima(opened):
    return [row["maximum"] for row in opened.scenario["demand"]]


@pytest.mark.parametrize(
    ("written", "number"),
    [
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("1\u00a0234,5", 1234.5),
        ("1\u202f234", 1234),
        ("1'234.5", 1234.5),
        ("1,5E+03", 1500),
        ("7%", 0.07),
        ("8,5 %", 0.085),
        ("$1,200.50", 1200.5),
        ("-$3", -3),
        ("12,50 €", 12.5),
        ("(12.5)", -12.5),
        ("12,5-", -12.5),
        ("−4", -4),
        ("\uff11\uff12", 12),
        (" .5 ", 0.5),
    ],
)
def test_a_number_with_one_meaning_is_read_without_a_word(written, number):
    opened = read_csv(demand=demand(written))
    assert (maxima(opened), opened.warnings) == ([number], [])


@pytest.mark.parametrize(
    "written", ["n/a", "-", "NaN", "inf", "1e999", "#N/A", "12 kg", "1,23,4", "1_000", "1 2", "--1"]
)
def test_what_is_no_number_is_refused_with_its_cell(written):
    fault = refusal(read_csv, demand=demand(written))
    assert (fault.code, fault.source, fault.column) == ("wrong_type", "plan.zip/demand.csv, cell C2", "maximum")


@pytest.mark.parametrize(("written", "separator"), [("1,234", ","), ("1,234", ";"), ("1.234", ";"), ("1.234", "\t")])
def test_a_lone_separator_is_ambiguous(written, separator):
    fault = refusal(read_csv, demand=demand(written, separator=separator))
    assert (fault.code, fault.source) == ("ambiguous_value", "plan.zip/demand.csv, cell C2")
    assert "1234" in fault.message
    assert "decimal_mark" in fault.message


def test_an_ambiguous_number_in_a_workbook_is_named_by_file_sheet_and_cell():
    fault = refusal(read_book, demand=[["product", "price", "maximum"], ["A", 2.5, "1,234"]])
    assert (fault.code, fault.source) == ("ambiguous_value", "plan.xlsx, sheet demand, cell C2")


def test_a_point_between_commas_is_a_decimal_point():
    opened = read_csv(demand=demand("1.234", separator=","))
    assert (maxima(opened), opened.warnings) == ([1.234], [])


@pytest.mark.parametrize(("price", "number"), [("2,5", 1.234), ("2.5", 1234)])
def test_the_numbers_beside_it_settle_the_mark_with_a_warning(price, number):
    opened = read_csv(demand=demand("1,234", price=price))
    assert maxima(opened) == [number]
    assert warned(opened) == [("assumed_decimal_mark", "plan.zip/demand.csv, cell C2")]


def test_only_files_with_the_same_separator_settle_each_other():
    assert maxima(read_csv(demand=demand("1.234"), rates="product;rate\nA;0,5\n")) == [1234]
    assert refusal(read_csv, demand=demand("1.234"), rates="product,rate\nA,0.5\n").code == "ambiguous_value"


def test_a_separator_that_the_columns_other_thousands_lack_stays_ambiguous():
    assert refusal(read_csv, demand=demand("175000", "1,234", price="2.5")).source.endswith("C3")


def test_the_mark_can_be_set_in_the_settings_and_the_option_wins():
    settings = "setting,value\nkind,line_scheduling\nDecimal mark,comma\n"
    opened = read_csv(demand=demand("1,234"), settings=settings)
    assert (maxima(opened), opened.warnings, "decimal_mark" in opened.scenario) == ([1.234], [], False)
    assert maxima(read_csv({"decimal_mark": "."}, demand=demand("1,234"), settings=settings)) == [1234]


def test_the_chosen_mark_is_not_forced_on_a_file_that_has_the_other():
    assert maxima(read_csv({"decimal_mark": ","}, demand=demand("0.5"))) == [0.5]
    for text in (demand("1.071", price="0.5"), demand("1.071", separator=",")):
        assert refusal(read_csv, {"decimal_mark": ","}, demand=text).code == "ambiguous_value"


def test_a_heading_in_percent_scales_plain_numbers_only():
    def show_percent(book):
        book["rates"]["B4"].number_format = "0%"

    opened = read_book(show_percent, rates=[["product", "Rate (%)"], ["A", 80], ["A", "80%"], ["A", 0.8]])
    assert [row["rate"] for row in opened.scenario["rates"]] == [0.8, 0.8, 0.8]
    assert read_csv(rates=",Rate (% of plan),\nline,A,B\nL,80,90\n").scenario["rates"][1]["rate"] == 0.9
    assert refusal(read_csv, rates="product,rate %\nA,0.8\n").code == "ambiguous_value"
