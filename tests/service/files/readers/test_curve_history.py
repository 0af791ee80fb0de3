import datetime

import pytest

from alm_service.examples.files import CURVE_HISTORY
from tests.files import ZERO, read, refused, warning


def daily(days, tenors="1Y,10Y"):
    first, rates = datetime.date(2024, 1, 1), ",4" * len(tenors.split(","))
    return f"Date,{tenors}\n" + "\n".join(
        f"{first + datetime.timedelta(n)}{rates}" for n in range(days)
    )


def dates(content, **query):
    markets = read("curve-history", content, **ZERO | query)["markets"]
    return [market["valuation_date"] for market in markets]


def test_the_days_that_are_kept():
    assert len(dates(daily(400))) == 400
    assert dates(daily(400), frequency="annual") == ["2024-12-31", "2025-02-03"]
    query = {"frequency": "quarterly", "start_date": "2024-04-01", "end_date": "2024-08-15"}
    assert dates(daily(400), **query) == ["2024-06-30", "2024-08-15"]
    assert dates(daily(9), date="2024-01-02") == ["2024-01-01", "2024-01-02"]


def test_each_curve_is_the_one_that_imports_curve_reads():
    content = "Date,1Y,10Y\n2025-03-31,4.3,4.4\n2025-03-28,.,.\n2025-01-31,,4.2\n2024-12-31,4,4.1"
    answer = read("curve-history", content, frequency="monthly", **ZERO)
    for market in answer["markets"]:
        assert (
            market["curve"]
            == read("curve", content, date=market["valuation_date"], **ZERO)["curve"]
        )
    assert "on some days" in warning(answer, "missing-values")
    assert "2025-01-31" in warning(answer, "missing-months")


def test_the_result_goes_straight_into_the_history_routes(api):
    markets = read("curve-history", CURVE_HISTORY, frequency="monthly", **ZERO)["markets"]
    tranche = {"name": "benefits", "times": [10], "amounts": [100]}
    request = {"liability": {"type": "cash_flows", "tranches": [tranche]}, "markets": markets}
    request["shape"] = "constant"
    assert len(api.ok("liabilities/returns", request)["returns"]) == 2
    history = api.ok("surplus/history", request | {"asset_returns": [0, 0]})
    assert history["path"]["dates"] == ["2025-01-31", "2025-02-28", "2025-03-31"]


@pytest.mark.parametrize(
    ("content", "query", "pointer", "cause"),
    [
        (daily(3), {"start_date": "2025-01-01"}, "/start_date", "end on 2024-01-03"),
        (daily(3), {"end_date": "2023-01-01"}, "/end_date", "start on 2024-01-01"),
        (daily(3), {"end_date": "2024-01-02", "date": "2024-01-03"}, "/date", "only end_date"),
        ("Tenor,Rate\n1,4", {}, "", "no dates"),
        (daily(10_001), {}, "/frequency", "10,000"),
        (daily(2_001, "1,2,3,4,5,6,7,8,9,10"), {"type": "par"}, "/frequency", "20,000"),
        (daily(3) + "\n2024-01-04,4,900\n2024-01-05,4,4", {}, "/unit", "Row 5, column 3"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(content, query, pointer, cause):
    assert cause in refused("curve-history", content, pointer, **ZERO | query)
