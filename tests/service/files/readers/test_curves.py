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
        (HISTORY + "2025-01-02,5,5", "", "also in row 2"),
        ("Year,Rate\n2026,4\n2027,4.1", "", "no tenors"),
        ("2025-01-02,4.1,4.2\n2025-01-03,4.2,4.3", "", "no header"),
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
