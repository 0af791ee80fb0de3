"""Options that are obeyed as released, with a warning, since they may not be what was meant."""

import pytest

from tests.files import ZERO, read, warning, workbook


def codes(answer):
    return [each["code"] for each in answer["warnings"]]


def curves(*names):
    rows = [[["tenor", "rate"], [1, rate], [2, rate]] for rate in range(1, len(names) + 1)]
    return workbook(**dict(zip(names, rows, strict=True)))


@pytest.mark.parametrize("meant", ["2. spot curve", "2 spot", "Table 2", "Sheet2"])
def test_a_sheets_number_is_its_place_and_a_sheet_named_by_it_is_pointed_out(meant):
    answer = read("curve", curves("info", "short end", meant), **ZERO, unit="percent", sheet="2")
    assert answer["curve"]["rates"] == [0.02, 0.02]
    assert f"If you meant {meant!r}" in warning(answer, "chosen-by-position")


@pytest.mark.parametrize(
    "names", [("1. a", "2. b", "2. c"), ("a", "b", "2025"), ("a", "b", "12. c"), ("a", "b", "2.5")]
)
def test_no_warning_where_the_number_can_mean_only_that_sheet(names):
    assert not codes(read("curve", curves(*names), **ZERO, unit="percent", sheet="2"))


def test_a_columns_number_is_its_place_and_a_column_named_by_it_is_pointed_out():
    text = "date,1 Yr,2 Yr\n2024-01-31,4.1,4.2\n2024-02-29,4.3,4.4\n"
    answer = read("series", text, column="2", unit="percent")
    assert answer["values"] == [0.041, 0.043]
    assert "If you meant '2 Yr'" in warning(answer, "chosen-by-position")
    assert "chosen-by-position" not in codes(read("series", text, column="2 Yr", unit="percent"))


def test_the_bank_of_englands_sheet_4(public_data):
    content = (public_data / "boe-nominal-2025-10.xlsx").read_bytes()
    answer = read("curve", content, type="zero", compounding="continuous", sheet="4")
    assert "'4. spot curve'" in warning(answer, "chosen-by-position")


@pytest.mark.parametrize(
    ("kind", "text", "query"),
    [
        ("curve", "tenor,rate\n1,0.02\n10,0.045\n", ZERO),
        ("curve", "date,1,10\n2024-01-31,0.02,0.045\n", ZERO),
        ("curve-history", "date,1,10\n2024-01-31,0.02,0.045\n2024-02-29,0.02,0.04\n", ZERO),
        ("series", "date,yield\n2024-01-31,0.02\n2024-02-29,0.045\n", {}),
        ("asset-classes", "name,return,volatility\nbonds,0.045,0.05\n", {}),
    ],
)
def test_decimals_marked_as_percent(kind, text, query):
    assert "4.5%" in warning(read(kind, text, **query, unit="percent"), "looks-like-decimal")
    assert "looks-like-decimal" not in codes(read(kind, text, **query, unit="decimal"))


def test_low_yields_in_percent_draw_no_warning():
    text = "tenor,rate\n1,-0.2\n5,-0.1\n10,0.02\n30,0.6\n"
    assert not codes(read("curve", text, **ZERO, unit="percent"))
