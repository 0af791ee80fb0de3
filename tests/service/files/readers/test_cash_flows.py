import pytest

from tests.files import read, refused, warning
from tests.support import codes


def file(header, *labels):
    return "\n".join([f"{header},Amount", *(f"{label},100" for label in labels)])


def flows(content, **query):
    return read("cash-flows", content, **query)["cash_flows"]


@pytest.mark.parametrize(
    ("content", "a_year", "as_of"),
    [
        (file("Year to", "31 March 2019", "31 March 2018"), 1, "2017-03-31"),
        (file("Year ending", "5 April 2026"), 1, "2025-04-05"),
        (file("Year from", "2025-03-31", "2026-03-31"), 1, "2025-03-31"),
        (file("Date", "2025-01-01", "2025-07-01"), 2, "2025-01-01"),
        (file("Date", "2024-01-31", "2024-02-29", "2024-03-29"), 12, "2023-12-31"),
        (file("Quarter", "2025Q2", "2025Q3"), 4, "2025-03-31"),
        (file("Month", 1, 2, 3), 12, None),
        (file("Time", 0.25, 0.5, 0.75), 4, None),
        (file("Time", 0.083, 0.167, 0.25), 12, None),
        (file("Year", "2025/26", "2026/27"), 1, None),
        ("As at 30 June 2025\n" + file("Year", 2026, 2027), 1, "2025-06-30"),
        ("As at 31 March 2025\n" + file("Date", "2025-09-30", "2026-09-30"), 1, "2025-03-31"),
        ("Printed 30 June 2025\n" + file("Year", 2026, 2027), 1, None),
        (file("Valuation date,Year", "2025-06-30,1", "2025-06-30,2"), 1, "2025-06-30"),
        ("Year,2026,2027\nPayments,100,100", 1, None),
    ],
)
def test_periods_follow_from_the_labels(content, a_year, as_of):
    answer = read("cash-flows", content, timing="middle")
    found = answer["cash_flows"]
    assert (found["periods_per_year"], found.get("as_of")) == (a_year, as_of)
    assert set(found["amounts"]) == {100}
    assert ("no-as-of" in codes(answer)) == (as_of is None)


@pytest.mark.parametrize(
    "content",
    [
        file("Date", "2025-03-31", "2026-03-31", "2028-03-31"),
        file("Date", "2025-03-31", "2027-03-31"),
        file("Date", "2025-03-31", "2025-04-07"),
        file("Date", "2025-03-31", "2026-04-12"),
        file("Year", 2025, 2027, 2029),
        file("Year", 1, 2, 2, 3),
        file("Year", 5, 6, 7),
        file("Month", 1, 2, 4),
    ],
)
def test_gaps_are_refused(content):
    assert "consecutive periods" in refused("cash-flows", content, "/timing", timing="middle")


def test_as_of_must_be_where_the_first_period_starts():
    content = file("Date", "2025-03-31", "2026-03-31")
    assert "2024-03-31" in warning(read("cash-flows", content, timing="start"), "as-of-inferred")
    assert flows(content, timing="start", as_of="2025-03-31")["as_of"] == "2025-03-31"
    assert "2024-03-31" in refused(
        "cash-flows", content, "/as_of", timing="end", as_of="2025-12-31"
    )
    years = file("Year", 2030, 2031)
    assert "2030" in refused("cash-flows", years, "/as_of", timing="end", as_of="2025-12-31")


@pytest.mark.parametrize("content", [file("Year", 2026), file("Month", "2026-01"), "Amount\n5\n6"])
def test_periods_need_timing(content):
    assert "start, middle or end" in refused("cash-flows", content, "/timing")


def test_without_timing_rows_are_payments():
    assert flows("Time,Amount\n2,7\n0.5,5")["times"] == [0.5, 2]
    assert flows("Time,Amount\n2,7\n0.5,5")["amounts"] == [5, 7]
    assert flows(file("Date", "2027-01-15", "2025-06-15"))["dates"] == ["2025-06-15", "2027-01-15"]
    assert "column 1" in warning(read("cash-flows", file("Actives", 10, 20)), "labels-assumed")
    assert "Row 3, column 1" in refused("cash-flows", file("Time", 1, 250))
    assert "Date" in refused("cash-flows", file("Year,Month", "2025,1", "2025,2", "2026,1"))


def test_numbered_periods_take_their_length_from_the_option():
    content = file("Period", 1, 2)
    assert flows(content, timing="end", periods_per_year="4")["periods_per_year"] == 4
    assert "periods_per_year" in warning(
        read("cash-flows", content, timing="end"), "yearly-assumed"
    )
    query = {"timing": "end", "periods_per_year": "4"}
    assert "12 periods" in refused("cash-flows", file("Month", 1, 2), "/periods_per_year", **query)


@pytest.mark.parametrize(
    "last", ["Total,300", "GRAND TOTAL:,300", "Total 1-2,300", ",300", "2,300"]
)
def test_a_total_is_never_a_payment(last):
    answer = read("cash-flows", f"Year,Amount\n1,100\n2,200\n{last}")
    assert answer["cash_flows"]["amounts"] == [100, 200]
    assert "row 4" in warning(answer, "totals-left-out")
    assert "total-mismatch" not in codes(answer)


def test_the_word_total_in_another_column():
    assert flows("Kind,Year,Amount\na,1,5\nb,2,6\nTotal,3,11")["amounts"] == [5, 6]
    assert flows("Kind,Year,Amount\nTotal,1,5\nTotal,2,5\nTotal,3,10")["amounts"] == [5, 5, 10]


def test_a_total_that_does_not_add_up_draws_a_warning():
    answer = read("cash-flows", "Year,Amount\n1,100\n2,200\nTotal,700")
    assert "add up to 300" in warning(answer, "total-mismatch")


@pytest.mark.parametrize("last", ["Thereafter,900", "\nThereafter,900", "3+,900", ",350", "3;900"])
def test_a_payment_with_no_time_is_refused(last):
    assert "column 1 ('Year')" in refused("cash-flows", f"Year,Amount\n1,100\n2,200\n{last}")


def test_a_column_of_amounts_alone():
    assert flows("Amount\n100\n200\n250", timing="end")["amounts"] == [100, 200, 250]
    assert "sum of the rows" in refused("cash-flows", "Amount\n100\n200\n300", timing="end")
    assert "gap" in refused("cash-flows", "Amount\n100\n\n250", timing="end")
    assert "Row 2" in refused("cash-flows", "Amount\nabout 100\n250", timing="end")


def test_a_missing_amount_keeps_its_period():
    content = "Year,Amount\n1,100\n2,N/A\n3,300"
    answer = read("cash-flows", content, timing="end")
    assert answer["cash_flows"]["amounts"] == [100, 0, 300]
    assert "row 3" in warning(answer, "missing-values")
    assert flows(content)["times"] == [1, 3]


def test_the_column_of_amounts():
    content = "Year,Actives,Pensioners,Total\n1,10,20,30"
    assert "'Actives'" in warning(read("cash-flows", content), "several-columns")
    chosen = [flows(content, column=each)["amounts"] for each in ("", "PENSIONERS", "2")]
    assert chosen == [[30], [20], [10]]
    assert "'Actives'" in refused("cash-flows", content, "/column", column="Deferreds")
    assert "labels" in refused("cash-flows", content, "/column", column="1")


def test_money_in_millions_or_mixed_currencies():
    content = "Year,Amount (£m)\n1,4.1"
    assert "£m" in warning(read("cash-flows", content), "scaled-money")
    assert flows(content, scale="1e6")["amounts"] == [4_100_000]
    assert "another currency" in refused("cash-flows", "Year,Amount\n1,£5\n2,€5")
    assert "percentage" in refused("cash-flows", "Year,Amount\n1,5%")


def test_a_bad_cell_across_the_sheet_is_named_where_it_is():
    content = "Plan\nYear,1,2,3\nPayments,100,200,lots"
    assert refused("cash-flows", content).startswith("Column 4, row 3 ('Payments'): 'lots'")


def test_a_marked_payment_is_not_a_note():
    assert flows("Year,Amount\n**1**,**100**\n2,90")["amounts"] == [100, 90]
    assert flows("Amount\n**100**\n90", timing="end")["amounts"] == [100, 90]
    for rows, place in (
        ("*1,100\n2,90", "Row 2"),
        ("1,100\n†2,90", "Row 3"),
        ("* est.,100\n2,90", "Row 2"),
    ):
        assert place in refused("cash-flows", f"Year,Amount\n{rows}")
    assert flows("Year,Amount\n1,100\n* Discounted at,5%")["amounts"] == [100]
