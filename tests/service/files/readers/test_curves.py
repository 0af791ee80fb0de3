import pytest

from tests.files import ZERO, read, refused, warning
from tests.support import codes

HISTORY = "Date,1Y,2Y\n2025-01-02,4.1,4.2\n2025-01-06,4.3,4.4\n2025-01-07,.,.\n"


def curve(content, **query):
    answer = read("curve", content, **ZERO | query)
    rates = dict(zip(answer["curve"]["tenors"], answer["curve"]["rates"], strict=True))
    return rates, answer.get("date")


@pytest.mark.parametrize(
    ("content", "date"),
    [
        ("Date,2,0.5\n2025-01-03,4.4,4.3", "2025-01-03"),
        ("Day;0,5;2\n2025-01-03;4,300;4,400", "2025-01-03"),
        ("months:,6,24\n2025-01-03,4.3,4.4", "2025-01-03"),
        (",Maturity (months)\nDate,6,24\n2025-01-03,4.3,4.4", "2025-01-03"),
        ("Date,Tenor,Rate\n2025-01-03,6M,4.3\n2025-01-03,2Y,4.4\n2025-01-02,2Y,9", "2025-01-03"),
        ("Tenor,2025-01-03,2025-01-02\n0.5,4.3,9\n2,4.4,9", "2025-01-03"),
        ("Close of 3 January 2025\nTerm (months),Rate\n24,4.4\n6,4.3", "2025-01-03"),
        ("Maturity date,Term,Rate\n2025-07-03,0.5,4.3\n2027-01-03,2,4.4", None),
        ("Year,Term,Rate\n2025,0.5,0.043\n2027,2,0.044", None),
        ("Tenor,Par,Spot\n0,1,1\n0.5,9,4.3\n2,9,4.4", None),
        ("Tenor,Rate (bp)\n0.5,430\n2,440", None),
        ("6M,4.3%\n2Y,4.4%", None),
        ("Tenor,0.5,2\nRate,4.3,4.4", None),
    ],
)
def test_layouts(content, date):
    assert curve(content) == ({0.5: 0.043, 2: 0.044}, date)


def test_the_day_that_is_read():
    assert curve(HISTORY, date="2025-01-02") == ({1: 0.041, 2: 0.042}, "2025-01-02")
    for wanted, found in (("2025-01-04", "2025-01-02"), ("", "2025-01-06")):
        answer = read("curve", HISTORY, date=wanted, **ZERO)
        assert answer["date"] == found
        assert found in warning(answer, "earlier-date")
    assert "start on 2025-01-02" in refused("curve", HISTORY, "/date", date="2024-12-31", **ZERO)
    undated = read("curve", "Tenor,Rate\n1,4", date="2025-01-02", **ZERO)
    assert "date" not in undated
    assert "undated-curve" in codes(undated)


def test_type_and_compounding_have_no_default():
    assert "required" in refused("curve", HISTORY, "/type", compounding="annual")
    assert "required" in refused("curve", HISTORY, "/compounding", type="par")


@pytest.mark.parametrize(
    ("content", "unit", "rate", "inferred"),
    [
        ("Tenor,Rate\n1,0.25", "", 0.0025, True),
        ("Tenor,Rate\n1,0.24", "", 0.24, True),
        ("Tenor,Rate\n1,0.1", "percent", 0.001, False),
        ("Tenor,Rate\n1,0.1%", "decimal", 0.001, False),
        ("Tenor,Rate (%)\n1,4", "", 0.04, False),
        ("Tenor,Rate\nyears,%\n1,0.1", "", 0.001, True),
        ("Tenor,Rate at 95% confidence\n1,0.04", "", 0.04, True),
    ],
)
def test_the_unit(content, unit, rate, inferred):
    answer = read("curve", content, unit=unit, **ZERO)
    assert answer["curve"]["rates"] == [rate]
    assert ("unit-inferred" in codes(answer)) == inferred


def test_a_unit_that_cannot_be_right():
    assert "Row 3" in refused("curve", HISTORY, "/unit", unit="decimal", **ZERO)
    assert "Row 3" in refused("curve", "Tenor,Rate\n1,4%\n2,0.1", "/unit", **ZERO)
    added = read("curve", HISTORY + "2025-01-08,0.043,0.044", **ZERO)
    assert "2025-01-06" in warning(added, "rates-jump")


@pytest.mark.parametrize(
    ("content", "pointer", "cause"),
    [
        ("Date,1Y,12M\n2025-01-02,4.1,4.2", "", "given twice"),
        (HISTORY + "2025-01-06,5,5", "", "also in row 3"),
        ("Year,Rate\n2026,4\n2027,4.1", "", "no tenors"),
        ("2025-01-02,4.1,4.2\n2025-01-03,4.2,4.3", "", "give tenors"),
        ("Tenor,Discount factor\n1,0.96", "/column", "not that of rates"),
        ("Date,Tenor,Rate\nsoon,1,4.1\n2025-01-02,2,4.2\n2025-01-02,3,4.3", "", "'soon'"),
    ],
)
def test_doubtful_curves_are_refused(content, pointer, cause):
    assert cause in refused("curve", content, pointer, **ZERO)


def test_the_first_of_several_tables_is_read():
    content = HISTORY + "\nReal yields\nDate,1Y,2Y\n2025-01-09,1.1,1.2"
    assert curve(content)[1] == "2025-01-06"
    assert "row 7" in warning(read("curve", content, **ZERO), "several-tables")


@pytest.mark.parametrize(
    ("content", "query"),
    [
        ("Pillar,Bucket,Rate\n0.5,1,4.3\n2,2,4.4", {"tenor_column": "pillar", "column": "rate"}),
        ("Nr,Life,Rate\n1,0.5,4.3\n2,2,4.4", {"tenor_column": "2"}),
        ("4.3,0.5,9\n4.4,2,9", {"tenor_column": "2", "column": "1"}),
        ("a,b\n1,1\n\nLife,Rate\n0.5,4.3\n2,4.4", {"tenor_column": "Life"}),
        ("Rate\n4.3\n4.4", {"tenors": "0.5,2"}),
        ("4.4\n4.3", {"tenors": "2,6M"}),
        ("Bucket,Rate\nShort,4.3\nLong,4.4", {"tenors": "0.5,2"}),
        ("Bucket,Rate\n7,4.3\n8,4.4", {"tenors": "0.5,2"}),
        ("Maturity date,Rate\n2025-07-03,4.3\n2027-01-03,4.4", {"tenors": "0.5,2"}),
        ("Short,Long\n4.3,4.4", {"tenors": "0.5,2"}),
        ("ZC050YR,ZC200YR\n4.3,4.4", {}),
        ("2025-01-02,4,4\n2025-01-03,4.3,4.4", {"tenors": "0.5,2"}),
        ("Date,a,b,c\n2025-01-03,4.3,9,4.4", {"tenors": "0.5,2", "column": "a|c"}),
        ("Date,Id,Value\n2025-01-02,S,4\n2025-01-03,L,4.4\n2025-01-03,S,4.3", {"tenors": "0.5,2"}),
        ("Date,2Y,1Y,6M\n2025-01-03,4.4,9,4.3", {"tenors": "0.5,2"}),
        ("Tenor,Rate\n2,4.4\n1,9\n0.5,4.3", {"tenors": "0.5,2"}),
    ],
)  # fmt: skip
def test_options_that_give_or_choose_the_tenors(content, query):
    assert curve(content, **query)[0] == {0.5: 0.043, 2: 0.044}


def test_tenors_that_do_not_fit():
    assert list(curve("Rate\n4\n4\n4\n4", tenors="0.5,1-3")[0]) == [0.5, 1, 2, 3]
    for content in (HISTORY, "Rate\n4\n5"):
        assert "lists 3, but the file has 2" in refused(
            "curve", content, "/tenors", tenors="1-3", **ZERO
        )
    for bad in ("1,1", "soon", "1-3,", "-1", "1-999,0.5-2"):
        assert "tenor" in refused("curve", HISTORY, "/tenors", tenors=bad, **ZERO)
    assert "'Life'" in refused("curve", HISTORY, "/tenor_column", tenor_column="Life", **ZERO)


WHOLE = "Date,3M,6M,1Y,5Y,10Y,30Y\n2025-01-06,2.0,2.2,2.5,3.2,3.6,4.1\n"


def test_rows_that_lost_a_cell():
    content = WHOLE + "2025-01-03,2.0,2.52,3.2,3.61,4.1,\n2025-01-02,2.0,2.5,3.18,3.6,4.07,"
    for day, row in (("2025-01-03", "row 3"), ("2025-01-02", "row 4")):
        assert row in warning(read("curve", content, date=day, **ZERO), "shifted-row")
    assert "row 4" in warning(read("curve-history", content, **ZERO), "shifted-row")
    assert "shifted-row" not in codes(read("curve", content, **ZERO))


@pytest.mark.parametrize("rates", ["2.0,2.2,2.5,3.2,3.6,", "2.3,2.5,2.9,3.6,4.05,"])
def test_a_last_rate_that_is_simply_missing(rates):
    assert "shifted-row" not in codes(read("curve", f"{WHOLE}2025-01-07,{rates}", **ZERO))


@pytest.mark.parametrize("content", ["Date,5Y,10Y\n2025-03-31,4,4.2", "Tenor,Rate\n5,4\n10,4.2"])
def test_a_swap_at_its_imported_quote_is_worth_nothing(api, content):
    query = {"type": "par", "compounding": "annual", "day_count": "actual/360"}
    answer = read("curve", content, **query)
    assert ("date" in answer) == content.startswith("Date")
    swap = {"name": "S", "type": "swap", "notional": 1e8, "maturity": "2035-03-31"}
    swap |= {"side": "receive_fixed", "fixed_rate": 0.042, "day_count": "actual/360"}
    market = {"curve": answer["curve"], "valuation_date": "2025-03-31"}
    valued = api.ok("holdings/valuation", {"holdings": [swap], "market": market})
    assert valued["holdings"][0]["value"] == pytest.approx(0, abs=0.01)
    assert "par" in refused("curve", content, "/day_count", **query | {"type": "zero"})
