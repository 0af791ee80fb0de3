"""A plan's projection, against calculations written out by hand and against other routes."""

import json

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from alm_service.examples import plan
from alm_service.examples import projection as examples
from alm_service.routes import all_routes
from tests.builders import flat, flows, market, summary
from tests.service.routes.projections.plans import HEDGED, ROUTE, certain, example, value_of
from tests.support import codes


def written_out(asset_return, period, target_rate):
    """An open plan with indexed payments at year ends. Inflation is 3% and the market prices 2%."""
    owed, earned = np.r_[[60.0] * 20, [0] * 20], np.r_[[0] * 5, [4.0] * 25, [0] * 10]
    terms = np.arange(1, 41)

    def value(amounts, rate):
        return amounts @ (1.02 / (1 + rate)) ** terms

    def deferred(gains, years):
        return sum(gain * (years - age) / years for age, gain in enumerate(gains[:-years:-1], 1))

    assets, payroll, unrecognized, funding_gains, accounting_gains = 700, 500, 150, [], []
    for year in range(12):
        smoothed = np.clip(assets - deferred(funding_gains, 4), 0.95 * assets, 1.05 * assets)
        spread_over = 8 if period == "open" else max(8 - year, 1)
        annuity = sum((1.03 / 1.06) ** k for k in range(spread_over))
        normal_cost, funding_value = value(earned, 0.06), value(owed, 0.06)
        minimum = max(normal_cost + (funding_value - smoothed) / annuity, 0)
        maximum = max(normal_cost + 1.1 * funding_value - smoothed, minimum)
        contribution = np.clip(target_rate * payroll, minimum, maximum)

        obligation, service_cost = value(owed, 0.05), value(earned, 0.05)
        related = assets - deferred(accounting_gains, 3)
        amortizable = unrecognized - (related - assets)
        excess = max(abs(amortizable) - 0.1 * max(obligation, related), 0)
        amortization = np.sign(amortizable) * excess / 9
        interest, expected = 0.05 * (obligation + service_cost), 0.07 * (related + contribution)
        expense = service_cost + interest - expected + amortization

        owed = 1.03 * (owed + earned)
        paid, owed = owed[0], np.r_[owed[1:], 0]
        income = asset_return * (assets + contribution)
        funding_gains.append(income - 0.06 * (assets + contribution))
        accounting_gains.append(income - expected)
        liability_loss = value(owed, 0.05) + paid - obligation - service_cost - interest
        unrecognized += liability_loss - accounting_gains[-1] - amortization
        ultimate_cost = paid - asset_return / (1 + asset_return) * assets
        assets += contribution + income - paid
        yield {
            "assets": assets,
            "surplus": assets - value(owed, 0.05),
            "funded_ratio": assets / value(owed, 0.05),
            "contribution": contribution,
            "contribution_rate": contribution / payroll,
            "expense": expense,
            "ultimate_cost": ultimate_cost,
        }
        earned, payroll = 1.04 * earned, 1.04 * payroll


@pytest.mark.parametrize("asset_return", [-0.02, 0.08, 0.16])
@pytest.mark.parametrize(("period", "target_rate"), [("open", 0.17), ("closed", 0)])
def test_with_no_volatility_it_equals_the_calculation_written_out(
    api, asset_return, period, target_rate
):
    indexed = {"indexation": [{}]}
    body = certain(flows(range(1, 21), [60] * 20, **indexed), 700, 12, [asset_return]) | {
        "market": market(0.05, inflation=flat(0.02)),
        "inflation": {"long_run": 0.03, "volatility": 0},
        "accrual": {
            "tranches": flows(range(6, 31), [4] * 25, **indexed)["tranches"],
            "payroll": 500,
            "growth": {"margin": 0.01},
        },
        "funding": {
            "discount_rate": 0.06,
            "amortization": {"years": 8, "period": period, "payroll_growth": 0.03},
            "smoothing": {"years": 4, "corridor": 0.05},
            "target_contribution_rate": target_rate,
            "maximum_funded_ratio": 1.1,
        },
        "accounting": {
            "expected_return": 0.07,
            "smoothing_years": 3,
            "amortization_years": 9,
            "unrecognized_loss": 150,
        },
    }
    answer = api.ok(ROUTE, body)
    mix, years = answer["mixes"]["m"], list(written_out(asset_return, period, target_rate))
    for figure in years[0]:
        expected = pytest.approx([year[figure] for year in years], rel=1e-10)
        assert mix[figure]["mean"] == expected, figure
        assert mix[figure]["quantiles"][0] == expected, figure
    present_value = sum(year["contribution"] / 1.05**t for t, year in enumerate(years))
    assert mix["contribution_present_value"]["mean"] == pytest.approx(present_value)
    zero = [year["contribution"] == 0 for year in years]
    assert mix["probabilities"]["zero_contribution"]["probability"] == zero
    assert codes(answer) == {"inflation-differs-from-market"}


def test_year_0_is_the_valuation(api):
    body = example(market=plan.market(), years=1)
    opening = api.ok(ROUTE, body)["opening"]
    assert opening["liability"] == value_of(api, body)
    earned = {"type": "cash_flows", "tranches": body["accrual"]["tranches"]}
    assert opening["service_cost"] == pytest.approx(value_of(api, body | {"liability": earned}))


def test_a_calm_closed_plan_rolls_forward_as_the_liability_returns_do(api):
    liability = plan.liability() | {"spread": 0.01}
    liability["tranches"][0] |= {"as_of": "2025-03-31", "periods_per_year": 12}
    today = plan.market() | {"curve": flat(0.04, "semiannual")}
    answer = api.ok(ROUTE, certain(liability, 1e4, 20, market=today, mixes=HEDGED))
    history = {"liability": liability, "markets": [today] + [today | {"valuation_date": None}] * 20}
    history["period_years"] = 1
    as_paid = api.ok("liabilities/returns", history)
    assert answer["liability"]["mean"] == pytest.approx(as_paid["closing_values"], rel=1e-11)
    assert answer["benefits"]["mean"] == pytest.approx(as_paid["payments"], rel=1e-11)
    carried, assets = api.ok("liabilities/returns", history | {"payment_interest": True}), [1e4]
    for earned, paid in zip(carried["returns"], carried["payments"], strict=True):
        assets.append(assets[-1] * (1 + earned) - paid)
    assert answer["mixes"]["hedged"]["assets"]["mean"] == pytest.approx(assets[1:], rel=1e-11)


def test_a_fully_funded_hedge_stays_at_1_on_every_path(api):
    body = example("accrual", "funding", market=plan.market(), mixes=HEDGED, years=50)
    body |= {"asset_value": value_of(api, body), "quantiles": [0, 1], "funded_ratio_floor": 1}
    answer = api.ok(ROUTE, body)
    mix = answer["mixes"]["hedged"]
    assert mix["funded_ratio"]["quantiles"] == pytest.approx(np.ones((2, 50)), abs=1e-10)
    assert mix["probabilities"]["ever_below_floor"]["probability"][-1] == 0
    assert mix["probabilities"]["reached_target"]["probability"][0] == 1
    assert mix["contribution_present_value"]["expected_shortfall"] == 0
    low, high = answer["liability"]["quantiles"]
    assert high[0] > 1.2 * low[0]


def test_an_open_hedged_plan_that_pays_its_service_cost_stays_at_1(api):
    body = example(mixes=HEDGED, funding={"amortization": {"years": 7}}, quantiles=[0, 1])
    answer = api.ok(ROUTE, body | {"asset_value": value_of(api, body)})
    mix = answer["mixes"]["hedged"]
    assert mix["funded_ratio"]["quantiles"] == pytest.approx(np.ones((2, 10)), abs=1e-10)
    assert mix["contribution"]["mean"] == pytest.approx(answer["service_cost"]["mean"])


def test_assets_that_earn_the_discount_rate_stay_fully_funded_with_monthly_payments(api):
    body = certain(flows(np.arange(60) / 12, [1] * 60), 0, 7)
    answer = api.ok(ROUTE, body | {"asset_value": value_of(api, body)})
    mix = answer["mixes"]["m"]
    assert mix["funded_ratio"]["mean"] == pytest.approx([1] * 4 + [None] * 3)
    assert mix["expense"]["mean"] == pytest.approx([0] * 7, abs=1e-12)
    assert mix["probabilities"]["ran_out"]["probability"] == [0] * 7
    assert "first in year 5" in answer["warnings"][0]["message"]


def test_without_a_model_of_inflation_payments_follow_the_breakevens(api):
    today = plan.market() | {"inflation_volatility": 0}
    today["inflation"] = today["curve"] | {"rates": np.linspace(0.08, 0.02, 8).tolist()}
    body = certain(plan.liability(), 1000, 30, market=today)
    valuation = api.ok("liabilities/valuation", {"liability": body["liability"], "market": today})
    answer = api.ok(ROUTE, body)
    expected = valuation["yearly_payments"]["amounts"][:30]
    assert answer["benefits"]["mean"] == pytest.approx(expected, rel=1e-11)
    rate = valuation["equivalent_rate"]
    interest = rate * valuation["present_value"] - expected[0] * ((1 + rate) ** 0.5 - 1)
    income = 0.05 * 1000 - expected[0] * (1.05**0.5 - 1)
    assert answer["mixes"]["m"]["expense"]["mean"][0] == pytest.approx(interest - income)


def test_a_gap_between_simulated_and_priced_inflation_emerges_a_year_at_a_time(api):
    body = certain(flows([30], [100], indexation=[{}]), 0, 3) | {
        "market": market(0.05, inflation=flat(0.02)),
        "inflation": {"long_run": 0.04, "volatility": 0},
    }
    answer = api.ok(ROUTE, body)
    values = np.array([answer["opening"]["liability"], *answer["liability"]["mean"]])
    assert values[1:] / values[:-1] == pytest.approx(1.05 * 1.04 / 1.02)
    assert "4.00%" in answer["warnings"][0]["message"]


def test_a_long_bond_hedges_the_liability_at_every_horizon(api):
    """A bond of duration 20 with yields that move 0.5%, against a payment 40 to 20 years ahead."""
    body = certain(flows([41], [100]), 100 / 1.05**41, 20, [0.05, 0.05], paths=4000)
    body["assumptions"]["assets"][1]["volatility"] = 1.05 * 30 * 0.005
    body["assumptions"]["return_basis"] = "geometric"
    body["mixes"] = {"cash": {"a": 1}, "bond": {"b": 1}}
    body["real_rate"] = {"volatility": 0.005, "correlations": {"b": -1}}
    answer = api.ok(ROUTE, body)
    cash, bond = (np.array(mix["funded_ratio"]["quantiles"]) for mix in answer["mixes"].values())
    assert np.log(cash[4, 0] / cash[0, 0]) == pytest.approx(2 * 1.645 * 40 * 0.005, rel=0.05)
    assert np.all(np.log(bond[4] / bond[0]) < 0.5 * np.log(cash[4] / cash[0]))


def test_assets_that_run_out_stay_at_zero(api):
    answer = api.ok(ROUTE, certain(flows([1, 2, 3, 4, 5], [100] * 5), 150, 4, [0]))
    mix = answer["mixes"]["m"]
    assert mix["assets"]["mean"] == pytest.approx([50, 0, 0, 0])
    assert mix["shortfall"]["mean"] == pytest.approx([0, 50, 100, 100])
    assert mix["probabilities"]["ran_out"]["probability"] == [0, 1, 1, 1]
    present_value = 50 / 1.05**2 + 100 / 1.05**3 + 100 / 1.05**4
    assert mix["shortfall_present_value"]["mean"] == pytest.approx(present_value)
    assert mix["contribution"]["mean"] == [0] * 4


def test_a_closed_period_pays_off_a_deficit_in_level_payments(api):
    funding = {"amortization": {"years": 10, "period": "closed"}}
    body = certain(flows([20], [200 * 1.05**20]), 100, 12, funding=funding)
    mix = api.ok(ROUTE, body)["mixes"]["m"]
    assert mix["contribution"]["mean"] == pytest.approx([12.3338] * 10 + [0, 0], abs=5e-5)
    assert mix["probabilities"]["zero_contribution"]["probability"] == [0] * 10 + [1, 1]
    assert mix["probabilities"]["reached_target"]["probability"] == [0] * 9 + [1] * 3
    assert mix["contribution_present_value"]["mean"] == pytest.approx(100)


def test_about_a_twentieth_of_a_loss_reaches_the_next_cost(api):
    """Winklevoss (1993), chapter 15: five-year averaging and five-year amortization."""
    funding = {"amortization": {"years": 5}, "smoothing": {"years": 5}}
    body = certain(flows([20], [1000 * 1.05**20]), 1000, 2, [-0.05], funding=funding)
    contribution = api.ok(ROUTE, body)["mixes"]["m"]["contribution"]["mean"][1]
    assert contribution / 100 == pytest.approx(1 / 5 / sum(1.05**-k for k in range(5)))


@pytest.mark.parametrize(
    ("reversible", "steps"), [(False, [0, 0, 1, 1, 1]), (True, [0, 0, 1, 0, 1])]
)
def test_a_glide_path_steps_at_its_trigger(api, reversible, steps):
    triggers = [{"funded_ratio": 1, "weights": {"b": 1}}]
    body = certain(flows([20], [100 * 1.05**20]), 85, 5, [0.155, -0.02])
    body["glide_paths"] = {"m": {"triggers": triggers, "reversible": reversible}}
    mix = api.ok(ROUTE, body)["mixes"]["m"]
    assert mix["step_shares"][1] == steps
    assert mix["assets"]["mean"] == pytest.approx(85 * np.cumprod(np.where(steps, 0.98, 1.155)))


def test_a_glide_path_into_the_hedge_locks_in_full_funding(api):
    triggers = [{"funded_ratio": 1, "weights": HEDGED["hedged"]}]
    body = example("accrual", "funding", funded_ratio_floor=1)
    mixes = api.ok(ROUTE, body | {"glide_paths": {"mix_5": {"triggers": triggers}}})["mixes"]
    chances = {name: each["probability"] for name, each in mixes["mix_5"]["probabilities"].items()}
    assert np.add(chances["below_floor"], chances["reached_target"]) == pytest.approx(1)
    assert mixes["mix_5"]["step_shares"][1] == pytest.approx([0, *chances["reached_target"][:-1]])
    assert "step_shares" not in mixes["mix_4"]


def test_the_example_has_the_shape_of_the_books_figures(api):
    """Figures 15-3 and 15-4: a run of percentiles at the target, and a growing mass at zero."""
    answer = api.ok(ROUTE, examples.plan() | {"quantiles": np.arange(0.05, 1, 0.1).tolist()})
    assert answer["warnings"] == []
    assert answer["revaluation_error"] < 3e-6
    mixes = answer["mixes"].values()
    for mix in mixes:
        in_year_5 = np.array(mix["contribution_rate"]["quantiles"])[:, 4]
        assert np.isclose(in_year_5, 0.0735).sum() >= 2
    for year in (4, 9):
        zero = [mix["probabilities"]["zero_contribution"]["probability"][year] for mix in mixes]
        assert np.all(np.diff(zero) > 0)
        assert np.all(np.diff([mix["funded_ratio"]["quantiles"][-1][year] for mix in mixes]) > 0)


def test_the_bytes_do_not_depend_on_threads():
    body = json.dumps(example(paths=25_000, years=4)).encode()
    answers = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            answers.append(all_routes()[ROUTE].answer(body, {}))
    assert answers[0] == answers[1]


@pytest.mark.parametrize(
    ("without", "code"),
    [
        ("real_rate", "real-rate-fixed"),
        ("inflation", "inflation-fixed"),
        ("funding", "no-contributions"),
        ("accounting", "accounting-assumed"),
    ],
)
def test_an_omission_that_matters_draws_a_warning(api, without, code):
    assert codes(api.ok(ROUTE, example(without, years=1))) == {code}


def high_inflation_now(initial, **more):
    inflation = {"long_run": 0.025, "volatility": 0, "initial": initial}
    return certain(flows([20], [100]), 100 / 1.05**20, 10, inflation=inflation, **more)


@pytest.mark.parametrize(("initial", "word"), [(0.09, "more"), (0, "less")])
def test_assets_that_earn_inflation_which_the_curve_does_not_price_draw_a_warning(
    api, initial, word
):
    answer = api.ok(ROUTE, high_inflation_now(initial))
    extra = (initial - 0.025) * (2 / 3) ** np.arange(1, 11)  # equation 15.3
    assert answer["mixes"]["m"]["funded_ratio"]["mean"] == pytest.approx(
        np.cumprod(1 + extra / 1.05)
    )
    assert codes(answer) == {"initial-inflation"}
    assert f"% {word} than" in answer["warnings"][0]["message"]


def test_a_curve_that_prices_todays_inflation_draws_no_warning(api):
    tenors = np.arange(1, 31)
    rates = np.cumprod(1.05 + 0.065 * (2 / 3) ** tenors) ** (1 / tenors) - 1
    curve = {
        "type": "zero",
        "tenors": tenors.tolist(),
        "rates": rates.tolist(),
        "compounding": "annual",
    }
    assert not codes(api.ok(ROUTE, high_inflation_now(0.09, market={"curve": curve})))
    assert not codes(api.ok(ROUTE, high_inflation_now(0.026)))


def test_a_new_plan_starts_with_nothing(api):
    accrual = {"tranches": flows([10], [100])["tranches"], "growth": {"share": 0}}
    funding = {"amortization": {"years": 5}}
    answer = api.ok(ROUTE, certain(flows([0], [0]), 0, 3, accrual=accrual, funding=funding))
    assert answer["opening"]["funded_ratio"] is None
    assert answer["mixes"]["m"]["funded_ratio"]["mean"] == pytest.approx([1, 1, 1])


def test_a_liability_that_is_all_paid_leaves_the_assets_to_grow(api):
    mix = api.ok(ROUTE, certain(flows([-1], [5]), 100, 2, mixes=HEDGED))["mixes"]["hedged"]
    assert mix["assets"]["mean"] == pytest.approx([105, 110.25])


def triggers(*levels, weights=HEDGED["hedged"]):
    return {"triggers": [{"funded_ratio": level, "weights": weights} for level in levels]}


AMORTIZED = {"amortization": {"years": 10}}
EARNED = flows([10], [1])["tranches"]
MANY_EARNED = {"tranches": [EARNED[0] | {"name": name} for name in "abcd"], "payroll": 1}


@pytest.mark.parametrize(
    ("change", "pointer", "text"),
    [
        ({"liability": summary(100, 12)}, "/liability/type", "cash_flows"),
        ({"market": market(0.05)}, "/market/inflation", "rises with inflation"),
        ({"paths": 10**9}, "/paths", "limit"),
        ({"paths": 10**6}, "/paths", "Paths ×"),
        ({"paths": 10**5, "years": 70, "accrual": MANY_EARNED}, "/paths", "tranches valued"),
        ({"asset_value": -1}, "/asset_value", "0 or more"),
        ({"confidence": 95}, "/confidence", "send 0.95"),
        ({"funded_ratio_floor": 80}, "/funded_ratio_floor", "send 0.8"),
        ({"real_rate": {"volatility": 0.7}}, "/real_rate/volatility", "send 0.007"),
        (
            {"real_rate": {"volatility": 0.01, "correlations": {"long_bonds": -0.9}}},
            "/real_rate/correlations",
            "eigenvalue",
        ),
        ({"glide_paths": {"mix_9": triggers(1)}}, "/glide_paths/mix_9", "Unknown mix"),
        (
            {"glide_paths": {"mix_1": triggers(1, 0.9)}},
            "/glide_paths/mix_1/triggers/1/funded_ratio",
            "lowest first",
        ),
        (
            {"glide_paths": {"mix_1": triggers(1, weights={"t_bills": 0.5})}},
            "/glide_paths/mix_1/triggers/0/weights",
            "add up to 0.5",
        ),
        ({"accrual": {"tranches": EARNED}}, "/funding/target_contribution_rate", "payroll"),
        ({"accrual": {"tranches": EARNED * 2, "payroll": 1}}, "/accrual/tranches/1/name", "twice"),
        (
            {"funding": AMORTIZED | {"target_contribution": 5, "target_contribution_rate": 0.1}},
            "/funding/target_contribution_rate",
            "Keep one",
        ),
        (
            {"funding": AMORTIZED | {"maximum_funded_ratio": 1.2}},
            "/funding/maximum_funded_ratio",
            "Without a target",
        ),
        (
            {"funding": AMORTIZED | {"target_contribution_rate": 7.35}},
            "/funding/target_contribution_rate",
            "send 0.0735",
        ),
    ],
)
def test_refusals(api, change, pointer, text):
    assert text in api.refused(ROUTE, example(**change), pointer)


def test_an_accrual_cannot_grow_with_inflation_that_is_not_given(api):
    body = certain(flows([10], [100]), 50, 3, accrual={"tranches": EARNED})
    assert "Add inflation" in api.refused(ROUTE, body, "/accrual/growth")


def test_the_hedge_cannot_be_redefined(api):
    body = json.loads(json.dumps(example()).replace("t_bills", "liability_hedge"))
    assert "built in" in api.refused(ROUTE, body, "/assumptions/assets/0/name")


def test_the_cash_flows_of_members_can_be_pasted_in(api):
    route = all_routes()["liabilities/cash-flows"]
    pasted = api.ok(route.path, json.loads(route.example_body()))
    body = example(liability=pasted["liability"], accrual=pasted["accrual"], mixes=HEDGED)
    body |= {"funding": AMORTIZED, "asset_value": value_of(api, body)}
    answer = api.ok(ROUTE, body)
    assert answer["mixes"]["hedged"]["funded_ratio"]["mean"] == pytest.approx([1] * 10)
    assert answer["payroll"]["mean"][0] == pytest.approx(pasted["accrual"]["payroll"])
