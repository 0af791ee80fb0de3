import numpy as np
import pytest

from alm_service.examples import optimization as examples
from tests.builders import market
from tests.service.routes.surplus.optimization.problems import PAIR, aim
from tests.support import codes

ROUTE = "liabilities/model"


def one_group(exposures=None, **cash_flows):
    group = {"name": "all", "exposures": exposures or {"bond": 1}, "cash_flows": cash_flows}
    return PAIR | {"groups": [group]}


def test_waring_s_table_1_and_the_value_weighted_model(api):
    request = examples.liability_model()
    answer = api.ok(ROUTE, request)
    rates = np.array([0.05, 0.05125, 0.05475, 0.05825])
    assert [group["discount_rate"] for group in answer["groups"]] == pytest.approx(rates, 1e-12)
    amounts = np.array([group["cash_flows"]["amounts"] for group in request["groups"]])
    values = (amounts / (1 + rates[:, None]) ** np.arange(5, 60, 10)).sum(axis=1)
    assert [group["present_value"] for group in answer["groups"]] == pytest.approx(values, 1e-12)
    assert answer["present_value"] == pytest.approx(values.sum())
    tips = np.average([0, 0.5, 0.6, 0.7], weights=values)
    assert answer["liability_model"]["exposures"]["long_tips"] == pytest.approx(tips)

    pasted = {"assumptions": request["assumptions"], "liability_model": answer["liability_model"]}
    hedge = api.ok("surplus/optimization", pasted | {"funded_ratio": 1} | aim("minimum_risk"))
    assert hedge["surplus_volatility"] == 0
    assert hedge["asset_return"] == pytest.approx(answer["discount_rate"])


def test_what_exposures_leave_earns_the_risk_free_rate(api):
    answer = api.ok(ROUTE, one_group({"bond": 0.5}, times=[10], amounts=[100]))
    assert answer["present_value"] == pytest.approx(100 / 1.03**10)


def test_dated_payments_count_from_the_valuation_date(api):
    request = one_group(dates=["2024-06-30", "2026-01-01"], amounts=[50, 104])
    assert "valuation_date" in api.refused(ROUTE, request, "/groups/0/cash_flows/dates")
    answer = api.ok(ROUTE, request | {"valuation_date": "2025-01-01"})
    assert (answer["present_value"], codes(answer)) == (pytest.approx(100), {"past-payments"})


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        (one_group(times=[1], amounts=[-100]), "/groups"),
        (one_group(times=[1], amounts=[0]), "/groups"),
        (one_group(times=[1, 2], amounts=[100]), "/groups/0/cash_flows/amounts"),
        (one_group({"gold": 1}, times=[1], amounts=[100]), "/groups/0/exposures/gold"),
        (PAIR | {"groups": one_group(times=[1], amounts=[1])["groups"] * 2}, "/groups/1/name"),
    ],
)
def test_bad_groups_are_pointed_at(api, request_, pointer):
    assert api.refused(ROUTE, request_, pointer)


def random_group(random, exposures):
    """Payments that may be part paid by the valuation date."""
    timing = random.choice(["start", "middle", "end"])
    as_of = str(np.datetime64("2024-02-29") + random.integers(0, 600))
    amounts = random.uniform(0, 100, random.integers(8, 60)).tolist()
    cash_flows = {"amounts": amounts, "timing": timing, "as_of": as_of}
    return {"name": "all", "exposures": exposures, "cash_flows": cash_flows}


def modelled(api, *groups):
    request = {"assumptions": examples.assumptions(), "groups": list(groups)}
    return api.ok(ROUTE, request | {"valuation_date": "2026-03-31"})


def as_liability(group):
    return {"type": "cash_flows", "tranches": [{"name": "all", **group["cash_flows"]}]}


def test_the_model_carries_the_payments_own_duration_and_warns_of_its_exposures(api):
    retired = examples.liability_model()["groups"][0]
    answer = modelled(api, retired)
    times = np.arange(5, 60, 10)
    values = retired["cash_flows"]["amounts"] / 1.05**times
    duration = pytest.approx(np.average(times, weights=values) / 1.05)  # 8.63
    model = answer["liability_model"]
    assert (model["real_rate_duration"], model["inflation_duration"]) == (duration, duration)
    assert "hedges 185%" in answer["warnings"][0]["message"]

    pasted = {"assumptions": examples.assumptions(), "liability_model": model, "funded_ratio": 1}
    hedge = api.ok("surplus/optimization", pasted | aim("minimum_risk"))
    assert 16 - hedge["surplus_durations"]["real_rate"] == duration
    assert codes(hedge) == codes(answer) == {"exposures-differ-in-duration"}
    assert not codes(modelled(api, retired | {"exposures": {"core_bonds": 0.7, "long_bonds": 0.3}}))


def test_inflation_duration_is_the_part_that_the_exposures_fix_in_money(api):
    retired = examples.liability_model()["groups"][0]
    for exposures, share in [
        ({"long_tips": 1}, 0),
        ({"cash": 1}, 1),
        ({"long_bonds": 0.5, "long_tips": 0.5}, 8 / 17),
    ]:
        model = modelled(api, retired | {"exposures": exposures})["liability_model"]
        assert model["inflation_duration"] == pytest.approx(share * model["real_rate_duration"])
    unstated = api.ok(ROUTE, one_group(times=[10], amounts=[100]))["liability_model"]
    assert "inflation_duration" not in unstated


@pytest.mark.parametrize("seed", range(6))
def test_values_and_durations_are_those_of_a_valuation(api, seed):
    random = np.random.default_rng(seed)
    groups = [random_group(random, {name: 1}) | {"name": name} for name in ("cash", "long_bonds")]
    answer, valued = modelled(api, *groups), []
    for group, rate in zip(groups, (0.035, 0.05), strict=True):
        on = market(rate, valuation_date="2026-03-31")
        one = api.ok("liabilities/valuation", {"liability": as_liability(group), "market": on})
        valued.append((one["present_value"], one["duration"]))
    values, durations = np.transpose(valued)
    assert [group["present_value"] for group in answer["groups"]] == pytest.approx(values, 1e-12)
    expected = np.average(durations, weights=values)
    assert answer["liability_model"]["real_rate_duration"] == pytest.approx(expected, 1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_a_duration_match_in_the_optimizer_is_one_in_surplus_duration(api, seed):
    random = np.random.default_rng(seed)
    group, funded_ratio = random_group(random, {"long_bonds": 1}), random.uniform(0.7, 1.3)
    answer, matched = modelled(api, group), {"min": 0, "max": 0}
    problem = {
        "assumptions": examples.assumptions(),
        "liability_model": answer["liability_model"],
        "funded_ratio": funded_ratio,
        "constraints": {
            "bounds": {"cash": {"min": -2}},
            "surplus_durations": {"real_rate": matched, "inflation": matched},
        },
    }
    weights = api.ok("surplus/optimization", problem | aim("minimum_risk"))["weights"]
    holdings = [
        {key: asset[key] for key in ("name", "real_rate_duration", "inflation_duration")}
        | {
            "type": "other",
            "value": weights[asset["name"]] * funded_ratio * answer["present_value"],
        }
        for asset in problem["assumptions"]["assets"]
    ]
    plan = {"liability": as_liability(group), "market": market(0.05, valuation_date="2026-03-31")}
    surplus = api.ok("surplus/duration", plan | {"holdings": holdings})["surplus"]
    assert [surplus["pv01"], surplus["ie01"]] == pytest.approx([0, 0], abs=1e-8)
