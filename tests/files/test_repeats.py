from tests.files.books import codes, faults_of, read_plant, rows_of, warned

HEADER = "product,period,price,maximum\n"
ADD = {"add_up_repeats": True}


def test_equal_lines_count_once_with_a_warning_that_names_both():
    opened = read_plant(demand=HEADER + "Resin,W1,2,300\nGlue,W1,2,300\nResin,W1,2,300\n")
    assert warned(opened) == [("repeated_row", "plan.zip/demand.csv, cell D4")]
    assert all(words in opened.warnings[0].message for words in ("row 2", "not 600", "--add-up-repeats"))


def test_equal_lines_are_let_be_if_they_hold_no_quantity_or_the_choice_is_false():
    assert read_plant(rates="product,rate\nResin,1\nResin,1\n").warnings == []
    assert read_plant({"add_up_repeats": False}, demand=HEADER + "Resin,W1,2,3\n" * 2).warnings == []


def test_unequal_lines_are_one_fault_that_names_the_choice():
    lines = "".join(f"{product},W1,2,{size}\n" for product in ("Resin", "Glue", "Wax") for size in (1, 2))
    (fault,) = faults_of(read_plant, demand="Orders\n" + HEADER + lines)
    assert fault.source == "plan.zip/demand.csv, cell D4"
    assert all(words in fault.message for words in ("row 3", "--add-up-repeats", "row 6 and row 8"))


def test_quantities_add_up_exactly_and_prices_do_not():
    opened = read_plant(ADD, demand=HEADER + "Resin,W1,2,0.1\nResin,W2,2,5\nResin,W1,2,0.2\nResin,W1,,1\n")
    assert (rows_of(opened, "demand"), codes(opened)) == (["Resin W1 2 1.3", "Resin W2 2 5"], ["added_up"])


def test_lines_across_periods_add_up_in_each():
    opened = read_plant(ADD, demand="product,price,Maximum W1,Maximum W2\nResin,2,1,2\nResin,2,10,\n")
    assert rows_of(opened, "demand") == ["Resin W1 2 11", "Resin W2 2 2"]


def test_lines_with_two_prices_are_refused_even_when_added_up():
    (fault,) = faults_of(read_plant, ADD, demand=HEADER + "Resin,W1,2,1\nResin,W1,3,1\n")
    assert (fault.column, "Only quantities" in fault.message) == ("price", True)
