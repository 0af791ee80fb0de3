import pytest

from tests.files import read, refused, warning


def test_the_order_of_dates_is_settled_by_the_whole_file():
    rows = "Date,Yield\n01/02/2025,4\n02/02/2025,5\n"
    assert "'01/02/2025'" in refused("series", rows, "/date_order")
    assert read("series", rows, date_order="month_first")["dates"][0] == "2025-01-02"
    for settled in (rows + "13/02/2025,6", "Printed 28/02/2025\n" + rows):
        answer = read("series", settled)
        assert answer["dates"][0] == "2025-02-01"
        assert answer["conventions"]["date_order"] == "day_first"
    assert "Row 5" in refused("series", rows + "13/02/2025,6\n02/14/2025,7", "/date_order")


def test_the_decimal_mark_is_settled_by_the_whole_file():
    rows = "Time;Amount\n1;1.234\n2;2.500\n"
    assert "Row 2, column 2" in refused("cash-flows", rows, "/decimal_mark")
    for answer, first in [
        (read("cash-flows", rows, decimal_mark="point"), 1.234),
        (read("cash-flows", rows + "3;1.000.000"), 1234),
        (read("cash-flows", rows + "2,5;7"), 1234),
        (read("cash-flows", rows + "3;7.25"), 1.234),
    ]:
        assert answer["cash_flows"]["amounts"][0] == first
    assert "Row 5" in refused("cash-flows", rows + "3;7.25\n4;7,25", "/decimal_mark")


@pytest.mark.parametrize("rows", ["1,1,234\n2,500", "1,12,5\n2,13,5", "1,100,\n2,1,500,"])
def test_an_unquoted_comma_in_a_number_is_refused(rows):
    assert "has 3 cells" in refused("cash-flows", "Year,Amount\n" + rows)


def test_money_that_other_columns_make_small():
    answer = read("cash-flows", "Time;Amount\n0,5;41,200\n1,5;42,650")
    assert answer["cash_flows"]["amounts"] == [41.2, 42.65]
    assert "'41,200'" in warning(answer, "decimal-mark-assumed")
