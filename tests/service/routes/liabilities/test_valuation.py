import pytest
from pytest import approx  # noqa: PT013

from tests.builders import flat, flows, market, summary
from tests.support import codes

ROUTE = "liabilities/valuation"
TRANCHE = "/liability/tranches/0"
INFLATING = market(inflation=flat(0.02))


@pytest.fixture
def value(api):
    return lambda liability, on: api.ok(ROUTE, {"liability": liability, "market": on})


def by_tenor(kind, tenors, rates, **more):
    return {
        "curve": {"type": kind, "tenors": tenors, "rates": rates, "compounding": "annual"} | more
    }


def tranche(**fields):
    return {"type": "cash_flows", "tranches": [{"name": "benefits", **fields}]}


@pytest.mark.parametrize(
    ("term", "rate", "compounding", "present_value", "duration"),
    [
        (10, 0.05, "annual", 61.3913, 10 / 1.05),
        (10, -0.005, "annual", 105.1403, 10.0503),
        (30, 0.05, "annual", 23.1377, 28.5714),
        (30, 0.05, "semiannual", 22.7284, 29.2683),
        (30, 0.05, "continuous", 22.3130, 30),
    ],
)
def test_one_payment(value, term, rate, compounding, present_value, duration):
    answer = value(flows([term], [100]), market(rate, compounding))
    assert answer["present_value"] == approx(present_value, abs=5e-5)
    assert answer["duration"] == approx(duration, abs=5e-5)
    assert answer["conventions"]["compounding"] == compounding
    assert answer["warnings"] == []


def test_a_payment_today_counts(value):
    answer = value(flows([0, 1], [100, 100]), market())
    assert answer["present_value"] == approx(195.2381, abs=5e-5)
    assert answer["macaulay_duration"] == approx(0.4878, abs=5e-5)
    assert answer["yearly_payments"] == {"years": [1], "amounts": [200]}


@pytest.mark.parametrize(
    ("rule", "expected"), [("flat_forward", 169.4956), ("flat_zero", 126.9343)]
)
def test_past_the_end_of_the_curve(value, rule, expected):
    on = by_tenor("zero", [20, 30], [0.04, 0.035], extrapolation=rule)
    answer = value(flows([0, 60], [expected, 1000]), on)
    assert answer["present_value"] == approx(2 * expected, abs=5e-5)
    (warning,) = answer["warnings"]
    assert warning["code"] == "extrapolated"
    assert warning["message"].startswith("50% of the value")


def test_par_rates_are_not_taken_for_zero_rates(value):
    answer = value(flows([1, 2], [6, 106]), by_tenor("par", [1, 2], [0.02, 0.06]))
    assert answer["present_value"] == approx(100, rel=1e-13)


def test_flows_at_one_time_add_up_in_any_order(value):
    answer = value(flows([7, 2, 7], [40, 10, 60]), market())
    assert answer["present_value"] == approx(10 / 1.05**2 + 100 / 1.05**7)


@pytest.mark.parametrize(("timing", "first"), [("start", 0), ("middle", 0.25), ("end", 0.5)])
def test_timing_places_consecutive_periods(value, timing, first):
    answer = value(tranche(amounts=[1, 2], timing=timing, periods_per_year=2), market())
    assert answer["present_value"] == approx(1.05**-first + 2 * 1.05 ** -(first + 0.5))


def test_dates_are_actual_365_and_past_ones_are_left_out(value):
    liability = tranche(amounts=[5, 7, 100], dates=["2023-12-31", "2024-01-01", "2025-01-01"])
    answer = value(liability, market(valuation_date="2024-01-01"))
    assert answer["present_value"] == approx(7 + 100 / 1.05 ** (366 / 365))
    assert codes(answer) == {"past-payments"}


def test_a_fully_indexed_payment_has_the_real_rate_duration(value):
    answer = value(flows([20], [100], indexation=[{}]), market(real_curve=flat(0.01)))
    assert answer["present_value"] == approx(100 / 1.01**20)
    assert answer["duration"] == answer["real_rate_duration"] == approx(20 / 1.01)
    assert answer["inflation_duration"] == 0
    assert answer["ie01"] == approx(answer["pv01"])


def test_a_spread_leaves_implied_inflation_alone(value):
    answer = value(flows([20], [100], spread=0.01, indexation=[{}]), market(real_curve=flat(0.01)))
    assert answer["present_value"] == approx(100 * (1.05 / 1.01 / 1.06) ** 20)


def test_assumed_inflation_is_taken_out_by_the_same_rules(value):
    rules = [{"cap": 0.025}]
    liability = flows([10], [100 * 1.025**10], indexation=rules, assumed_inflation=flat(0.04))
    answer = value(liability, INFLATING | {"inflation_volatility": 0})
    assert answer["present_value"] == approx(100 * (1.02 / 1.05) ** 10)


def test_realized_inflation_is_capped_like_any_other(value):
    liability = flows([10], [100], indexation=[{"cap": 0.05}], as_of="2021-01-01", base_index=100)
    today = {"valuation_date": "2023-01-01", "price_index": 121, "inflation_volatility": 0}
    answer = value(liability, INFLATING | today)
    assert answer["present_value"] == approx(100 * 1.05**2 * (1.02 / 1.05) ** 8)
    assert [each["code"] for each in answer["warnings"]] == ["inflation-spread-evenly"]


def test_without_an_index_past_inflation_is_estimated(value):
    liability = flows([10], [100], indexation=[{}], as_of="2021-01-01")
    answer = value(liability, INFLATING | {"valuation_date": "2023-01-01"})
    assert answer["present_value"] == approx(100 * 1.02**10 / 1.05**8)
    assert codes(answer) == {"inflation-estimated"}


def test_an_index_ratio_applies_to_a_linked_bond_with_no_dates(value):
    answer = value(
        flows([5], [100], indexation=[{}], base_index=80), INFLATING | {"price_index": 100}
    )
    assert answer["present_value"] == approx(125 * (1.02 / 1.05) ** 5)


def test_an_undated_market_cannot_age_a_schedule_in_silence(value):
    assert codes(value(flows([5], [100], as_of="2020-01-01"), market())) == {"no-valuation-date"}


def test_durations_stay_signed(value):
    answer = value(flows([1, 20], [100, -60]), market(0))
    assert answer["duration"] == approx((100 - 1200) / 40)
    assert answer["pv01"] == approx(-0.11)


def test_a_value_of_zero_has_no_duration_and_says_why(value):
    answer = value(flows([1, 2], [100, -105]), market())
    assert answer["present_value"] == 0
    assert answer["duration"] is answer["key_rates"]["durations"] is None
    assert answer["pv01"] == approx(-100 / 1.05**2 * 1e-4)
    assert "present value is 0" in answer["warnings"][0]["message"]


@pytest.mark.parametrize("indexation", [[], [{}]])
def test_a_schedule_that_has_run_off_is_worth_nothing(value, indexation):
    liability = flows([1], [100], as_of="2020-01-01", indexation=indexation)
    answer = value(liability, INFLATING | {"valuation_date": "2025-01-01"})
    assert (answer["present_value"], answer["equivalent_rate"]) == (0, None)


def test_a_rate_that_is_not_unique_is_not_given(value):
    answer = value(flows([1, 2], [230, -132]), market(0.1))
    assert answer["equivalent_rate"] is None
    assert "not unique" in answer["warnings"][0]["message"]


def test_a_summary_counts_at_its_duration(api):
    answer = api.ok(ROUTE, {"liability": summary(100, 15)})
    assert answer["key_rates"]["durations"] == approx([0, 0, 7.5, 7.5, 0])
    assert answer["convexity"] is None
    assert codes(answer) == {"undefined"}


def test_a_doubtful_rate_draws_a_warning(value):
    assert codes(value(flows([1], [1]), market(0.3))) == {"looks-like-percent"}
    assert codes(value(flows([1], [1]), by_tenor("zero", [1], [0.5]))) == {"looks-like-percent"}


ONE = flows([10], [100])
ENDLESS = [{}, {"share": 0}]


@pytest.mark.parametrize(
    ("liability", "on", "pointer", "words"),
    [
        (ONE, market(5), "/market/curve/rate", "send 0.05"),
        (ONE, market(True), "/market/curve/rate", "must be a number"),
        (ONE, market("0.03"), "/market/curve/rate", "must be a number"),
        (ONE, by_tenor("zero", [1, 2], [0.04, 4.5]), "/market/curve/rates/1", "send 0.045"),
        (ONE, by_tenor("zero", [5, 1, 5], [0.04] * 3), "/market/curve/tenors/2", "twice"),
        (ONE, by_tenor("zero", [1, 2], [0.04]), "/market/curve/rates", "one for each"),
        (ONE, by_tenor("spot", [1], [0.04]), "/market/curve/type", "'zero'"),
        (ONE, {"curve": {"type": "flat", "rate": 0.05}}, "/market/curve/compounding", "required"),
        (ONE, INFLATING | {"real_curve": flat(0)}, "/market/real_curve", "Keep one"),
        (ONE, market(valuation_date=20250101), "/market/valuation_date", "year-month-day"),
        (ONE, market(inflation_volatility=1.5), "/market/inflation_volatility", "send 0.015"),
        (ONE, None, "/market", "Add a market"),
        (ONE | {"sprad": 0.01}, market(), "/liability/sprad", "Did you mean 'spread'"),
        (ONE | {"tranches": ONE["tranches"] * 2}, market(), "/liability/tranches/1/name", "twice"),
        (flows([1], [1], indexation=[{}]), market(), "/market/inflation", "real_curve"),
        (
            flows([1], [1], indexation=[{"cap": 0.05}]),
            INFLATING,
            "/market/inflation_volatility",
            "0",
        ),
        (flows([1], [1], indexation=ENDLESS), INFLATING, f"{TRANCHE}/indexation/0/until", "last"),
        (
            flows([1], [1], indexation=[{"floor": 0.05, "cap": 0}]),
            INFLATING,
            f"{TRANCHE}/indexation/0/floor",
            "Swap",
        ),
        (
            flows([1], [1], assumed_inflation=flat(0.02)),
            INFLATING,
            f"{TRANCHE}/assumed_inflation",
            "Add indexation",
        ),
        (
            flows([1], [1], indexation=[{"share": 0.5}], base_index=80),
            INFLATING | {"price_index": 100},
            f"{TRANCHE}/base_index",
            "Give as_of",
        ),
        (flows([1, 2], [1]), market(), f"{TRANCHE}/amounts", "one for each"),
        (flows([2030], [1]), market(), f"{TRANCHE}/times/0", "200"),
        (flows([1], [1e308]), market(), f"{TRANCHE}/amounts/0", "limit"),
        (flows([1], [1], timing="end"), market(), f"{TRANCHE}/timing", "exactly one"),
        (tranche(amounts=[1]), market(), TRANCHE, "exactly one"),
        (tranche(amounts=[1] * 960, timing="end"), market(), f"{TRANCHE}/amounts", "periods_per"),
        (
            tranche(amounts=[1], dates=["2030-01-01"]),
            market(),
            f"{TRANCHE}/dates",
            "valuation_date",
        ),
        (flows([200], [1e18]), market(-0.99), "", "too large"),
        (summary(100, real_rate_duration=9), None, "/liability/inflation_duration", "pair"),
        (summary(100), None, "/liability/duration", "Give duration"),
    ],
)
def test_bad_input_is_pointed_at(api, liability, on, pointer, words):
    assert words in api.refused(ROUTE, {"liability": liability, "market": on}, pointer)


@pytest.mark.parametrize("number", ["NaN", "1e999", "-Infinity", "1" + "0" * 400])
def test_a_number_that_is_not_finite_is_pointed_at(client, number):
    body = f'{{"liability": {{"type": "summary", "duration": 1, "present_value": {number}}}}}'
    response = client.post(f"/v1/{ROUTE}", content=body)
    assert response.status_code == 422
    assert response.json()["errors"][0]["pointer"] == "/liability/present_value"


def test_payments_are_limited_across_the_request(api):
    many = {"amounts": [1] * 60_000, "timing": "end", "periods_per_year": 365}
    liability = {"type": "cash_flows", "tranches": [many | {"name": str(n)} for n in range(9)]}
    request = {"liability": liability, "market": market()}
    assert "500,000" in api.refused(ROUTE, request, "/liability/tranches/8")


def test_indexes_on_different_bases_draw_a_warning(value):
    liability = flows([10], [100], indexation=[{}], as_of="2021-01-01", base_index=1)
    today = {"valuation_date": "2023-01-01", "price_index": 120}
    assert codes(value(liability, INFLATING | today)) == {"check-index"}


@pytest.mark.parametrize("day", ["12-31", "02-28", "03-01"])
@pytest.mark.parametrize("as_of", [{}, {"as_of": "2023-07-09"}])
def test_a_payment_on_each_anniversary_falls_in_its_own_year(api, day, as_of):
    dates = [f"{year}-{day}" for year in range(2026, 2066)]
    tranche = {"name": "pensions", "dates": dates, "amounts": [50] * 40, **as_of}
    request = {
        "liability": {"type": "cash_flows", "tranches": [tranche]},
        "market": market(valuation_date=f"2025-{day}"),
    }
    answer = api.ok("liabilities/valuation", request)
    assert answer["yearly_payments"]["amounts"] == [50] * 40
    assert answer["tranches"][0]["yearly_payments"] == answer["yearly_payments"]


def test_tranches_of_one_day_share_the_warning_of_an_undated_market(api):
    liability = flows([5], [100], as_of="2020-01-01")
    liability["tranches"].append(liability["tranches"][0] | {"name": "more"})
    answer = api.ok("liabilities/valuation", {"liability": liability, "market": market()})
    assert [each["code"] for each in answer["warnings"]] == ["no-valuation-date"]
