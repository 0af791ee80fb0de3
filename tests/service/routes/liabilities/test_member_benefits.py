"""Improvement, partners, decrements, lump sums, and the groups of the economic liability."""

import datetime

import numpy as np
import pytest

from alm_service.examples import optimization, projection
from tests.builders import flat, holding, market
from tests.member_loop import Loop, a_table, every_feature, random_members, survival
from tests.service.routes.liabilities.test_cash_flows import (
    ACTIVE,
    FIXED,
    RETIRED,
    ROUTE,
    request,
    table,
    value,
)
from tests.support import codes

MARKET = market(0.05, inflation=flat(0.025))
MAN = {"sexes": ["male"]}
CASH = {"share": 0.25, "commutation_factor": 15}


def valued(api, tranches, on=MARKET):
    liability = {"type": "cash_flows", "tranches": tranches}
    return api.ok("liabilities/valuation", {"liability": liability, "market": on})


def values(api, body):
    built = api.ok(ROUTE, body)
    parts = {group["name"]: group["tranches"] for group in built["groups"]}
    parts["accrual"] = built["accrual"]["tranches"]
    found = {name: valued(api, tranches)["present_value"] for name, tranches in parts.items()}
    return found | {"payroll": built["accrual"]["payroll"]}


def amounts(api, body):
    (tranche,) = api.ok(ROUTE, body)["liability"]["tranches"]
    return tranche["amounts"]


def by_age(first, probabilities, **more):
    ages = list(range(first, first + len(probabilities)))
    return {"ages": ages, "probabilities": probabilities, **more}


def by_status(before, retired, **more):
    return {"type": "by_status", "before_retirement": before, "retired": retired, **more}


@pytest.mark.parametrize(
    ("seed", "more"),
    [
        (1, {}),
        (2, {"timing": "woolhouse", "lump_sum": None}),
        (3, {"timing": "end", "deferred_rises": FIXED, "early_retirement": None}),
        (4, {"timing": "start", "withdrawal": None, "survivor_pension": None}),
        (5, {"early_retirement": by_age(60, [0.3, 0, 0.5], reductions=[0.25, 0.2, 0.1])}),
        (6, {"deferred_rises": {"margin": 0.01}}),
    ],
)
def test_every_group_agrees_with_a_loop_over_members(api, seed, more):
    members, random = random_members(150, seed), np.random.default_rng(seed)
    members["retirement_ages"] = random.choice([None, None, 62, 66.5], 150).tolist()
    members["partner_probabilities"] = random.choice([None, 0, 1], 150).tolist()
    members["counts"] = random.integers(1, 4, 150).tolist()
    body = every_feature(members) | more
    found, expected = values(api, body), dict(Loop(body, 0.05, 0.025).values())
    # The young leave at the most different times, which two tranches a year have to stand for.
    assert found.pop("new entrants") == pytest.approx(expected.pop("new entrants"), rel=3e-4)
    assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("age", [55, 57, 63, 64, 65])
def test_one_member_of_a_whole_age_is_exact(api, age):
    body = every_feature(ACTIVE | MAN | {"ages": [age]}) | {"withdrawal": None}
    found = valued(api, api.ok(ROUTE, body)["liability"]["tranches"])["present_value"]
    assert found == pytest.approx(Loop(body, 0.05, 0.025).values()["active"], rel=1e-10)


def test_members_who_are_pooled_keep_their_value(api):
    members = random_members(60, 7) | {"statuses": ["active"] * 60, "pensions": [None] * 60}
    members["ages"] = np.linspace(54.9, 55.1, 60).tolist()
    members["service_years"] = np.linspace(1, 30, 60).tolist()
    members["salaries"] = np.linspace(90_000, 20_000, 60).tolist()
    body = every_feature(members) | {"new_entrants": None}
    assert values(api, body) == pytest.approx(dict(Loop(body, 0.05, 0.025).values()), rel=2e-5)


def test_leavers_have_the_inflation_risk_of_the_loop(api):
    body = every_feature(random_members(100, 8)) | {"deferred_rises": FIXED, "new_entrants": None}
    up, down = (Loop(body, 0.05, rate).values()["active"] for rate in (0.0251, 0.0249))
    tranches = api.ok(ROUTE, body)["groups"][0]["tranches"]
    high, low = (
        valued(api, tranches, market(inflation=flat(rate)))["present_value"]
        for rate in (0.0251, 0.0249)
    )
    assert high - low == pytest.approx(up - down, rel=3e-4)


IMPROVING = table(80, [0.2, 0.5, 0.6, 1]) | {
    "base_year": 2020,
    "improvement": {"ages": [81, 82], "years": [2021, 2022], "rates": [[0.1, 0.05], [0.02, 0.01]]},
}
EIGHTY = RETIRED | {"ages": [80]}


def test_improvement_follows_a_generation_and_extends_its_scale(api):
    chances = [0.2 * 0.9, 0.5 * 0.9 * 0.95, 0.6 * 0.98 * 0.99**2]
    found = amounts(api, request(EIGHTY, mortality=IMPROVING, as_of="2021-01-01"))
    assert found == pytest.approx(np.cumprod(1 - np.array(chances)))


def test_a_scale_of_one_year_holds_for_every_year(api):
    scale = {"improvement": {"ages": [80], "years": [2030], "rates": [[0.1]]}}
    found = amounts(api, request(EIGHTY, mortality=IMPROVING | scale, as_of="2022-01-01"))
    assert found[0] == pytest.approx(1 - 0.2 * 0.81)


def test_nothing_jumps_at_the_turn_of_the_year_or_on_a_birthday(api):
    def worth(day, age):
        member = RETIRED | {"ages": [age]}
        return value(api, request(member, mortality=a_table(50, 120, 1, 0.02), as_of=day))

    days = [worth(day, 70) for day in ("2025-12-30", "2025-12-31", "2026-01-01", "2026-01-02")]
    assert np.diff(days) == pytest.approx([days[1] - days[0]] * 3, rel=0.1)
    assert worth("2025-06-30", 69.9999) == pytest.approx(worth("2025-06-30", 70), rel=1e-5)


@pytest.mark.parametrize(
    ("change", "chances"),
    [
        ({"multiplier": 0.5}, [0.1, 0.25, 0.3]),
        ({"multiplier": 2}, [0.4]),
        ({"age_shift": 1}, [0.5, 0.6]),
        ({"age_shift": -1}, [0.1, 0.2, 0.5, 0.6]),
        ({"age_shift": 0.5}, [0.35, 0.55, 0.8]),
    ],
)
def test_a_table_is_scaled_and_shifted(api, change, chances):
    mortality = table(79, [0.1, 0.2, 0.5, 0.6, 1]) | change
    found = amounts(api, request(EIGHTY, mortality=mortality))
    assert found == pytest.approx(np.cumprod(1 - np.array(chances)))


def test_woolhouse_takes_eleven_twenty_fourths_from_the_annuity_due(api):
    monthly = value(api, request(RETIRED, timing="woolhouse"))
    assert monthly == pytest.approx(13.5498 - 11 / 24, abs=6e-5)


def test_a_partner_changes_table_at_the_end_of_the_year_of_the_death(api):
    mortality = by_status(
        table(70, [0.1] * 10), table(78, [0.25, 0.25, 1]), survivor=table(77, [0.5] * 3 + [1])
    )
    body = request(EIGHTY | MAN, mortality=mortality, survivor_pension={"share": 0.6})
    # He dies in the first year. She is 77, below the table of the retired.
    assert amounts(api, body) == pytest.approx([0.6 * 0.9, 0.6 * 0.45, 0.6 * 0.225])


def test_a_table_before_retirement_need_reach_no_further(api):
    mortality = by_status(table(45, [0.01] * 20), table(65, [0.5, 1]))
    answer = api.ok(ROUTE, request(ACTIVE, mortality=mortality))
    assert answer["liability"]["tranches"][0]["amounts"] == pytest.approx([5_000 * 0.99**20])
    assert answer["warnings"] == []


def test_certain_early_retirement_is_a_retirement_age_with_a_cut(api):
    early = by_age(60, [1], yearly_reduction=0.04)
    at_sixty = value(api, request(ACTIVE, retirement_age=60, salary_rises={}))
    found = value(api, request(ACTIVE, early_retirement=early, salary_rises={}))
    assert found == pytest.approx(0.8 * at_sixty)


def test_withdrawal_costs_nothing_where_pay_and_deferred_pensions_rise_alike(api):
    body = request(ACTIVE, salary_rises={}, deferred_rises={})
    leaving = body | {"withdrawal": by_age(45, [0.2] * 20)}
    assert value(api, leaving) == pytest.approx(value(api, body))
    assert api.ok(ROUTE, leaving)["accrual"]["payroll"] == pytest.approx(30_000 * 0.9)


def test_a_lump_sum_is_one_payment_to_those_who_reach_retirement(api):
    body = request(ACTIVE, timing="middle", lump_sum=CASH)
    pension, cash = api.ok(ROUTE, body)["liability"]["tranches"]
    assert (pension["paid_over"], cash.get("paid_over"), cash["times"]) == (1, None, [20])
    assert cash["amounts"] == pytest.approx([0.25 * 15 * 10_000 * survival(45, 20)])
    whole = amounts(api, body | {"lump_sum": None})
    assert pension["amounts"] == pytest.approx(0.75 * np.array(whole))
    assert value(api, request(RETIRED, lump_sum=CASH)) == value(api, request(RETIRED))


def test_a_pension_may_be_taken_wholly_as_cash(api):
    found = amounts(api, request(ACTIVE, lump_sum=CASH | {"share": 1}))
    assert found == pytest.approx([150_000 * survival(45, 20)])


def test_accrued_groups_are_the_liability_and_entrants_change_nothing_else(api):
    body = every_feature(random_members(40))
    built = api.ok(ROUTE, body)
    groups = {group["name"]: group["tranches"] for group in built.pop("groups")}
    assert list(groups) == ["active", "deferred", "retired", "future service", "new entrants"]
    accrued = [*groups["active"], *groups["deferred"], *groups["retired"]]
    assert accrued == built["liability"]["tranches"]
    assert api.ok(ROUTE, body | {"future_service": False, "new_entrants": None}) == built


def test_an_entrant_is_a_member_who_starts_later(api):
    intake = {"ages": [45], "salaries": [30_000], "counts": [1], "years": 2, "growth": 0.1}
    body = request(ACTIVE, salary_rises={}, future_service=True, new_entrants=intake)
    found, later = values(api, body), 1.025 / 1.05
    assert found["future service"] == pytest.approx(found["active"])  # 20 years either side
    assert found["new entrants"] == pytest.approx(found["active"] * (later + 1.1 * later**2))


def modelled(api, built, **more):
    example = optimization.liability_model()
    exposures = {"long_bonds": 0.5, "long_tips": 0.5}
    groups = [group | {"exposures": exposures} for group in built["groups"]]
    return {"assumptions": example["assumptions"], "groups": groups, **more}


@pytest.mark.parametrize(
    "prices",
    [
        {"inflation": flat(0.025)},
        {"real_curve": flat(1.03 / 1.025 - 1)},
        {"inflation": flat(0.01), "liability_inflation": flat(0.025)},
    ],
)
def test_the_liability_model_takes_the_groups_with_their_indexation(api, prices):
    built = api.ok(ROUTE, every_feature(random_members(20)))
    day = {"valuation_date": "2025-09-30"}
    body = modelled(api, built, market=market(0.03, **prices), **day)
    model = api.ok("liabilities/model", body)
    tranches = [tranche for group in built["groups"] for tranche in group["tranches"]]
    whole = valued(api, tranches, MARKET | day | {"curve": flat(0.05125)})  # Waring's Table 1
    assert model["present_value"] == pytest.approx(whole["present_value"])
    for duration in ("real_rate_duration", "inflation_duration"):
        assert model["liability_model"][duration] == pytest.approx(whole[duration])


def test_the_liability_model_refuses_what_it_cannot_value(api):
    built = api.ok(ROUTE, request(ACTIVE, salary_rises={}, future_service=True))
    route, body = "liabilities/model", modelled(api, built)
    api.refused(route, body, "/market/inflation")
    days = {"market": MARKET | {"valuation_date": "2025-01-01"}, "valuation_date": "2025-01-02"}
    api.refused(route, body | days, "/valuation_date")
    both = body["groups"][0] | {"cash_flows": {"times": [1], "amounts": [1]}}
    for group in (both, both | {"cash_flows": None, "tranches": None}):
        api.refused(route, body | {"groups": [group]}, "/groups/0/cash_flows")


@pytest.fixture(scope="module")
def large_plan(api):
    return api.ok(ROUTE, every_feature(random_members(5_000)) | {"base_index": 100})


@pytest.mark.slow
def test_a_large_plan_with_every_feature_fits_the_other_routes(api, large_plan):
    liability, accrual = large_plan["liability"], large_plan["accrual"]
    assert len(liability["tranches"]) <= 5 * 45 + 5
    assert min(min(tranche["amounts"]) for tranche in liability["tranches"]) >= 0
    plan = projection.plan() | {"liability": liability, "accrual": accrual, "asset_value": 1e9}
    opening = api.ok("projections/plan", plan | {"years": 30, "paths": 20})["opening"]
    earned = valued(api, accrual["tranches"], plan["market"])
    assert opening["service_cost"] == pytest.approx(earned["present_value"])
    holdings = [holding("bond", 1e9, duration=12)]
    api.ok("surplus/duration", {"liability": liability, "holdings": holdings, "market": MARKET})


@pytest.mark.slow
def test_a_large_plan_ages_smoothly_over_its_anniversary(api, large_plan):
    def worth(days):
        day = datetime.date(2026, 3, 29) + datetime.timedelta(days)
        on = MARKET | {"valuation_date": str(day)}
        return valued(api, large_plan["liability"]["tranches"], on)["present_value"]

    daily = np.diff(np.log([worth(days) for days in range(5)]))
    assert np.abs(daily).max() < 3e-4


EARLY = by_age(55, [0.1], yearly_reduction=0.04)
INTAKE = {"ages": [25], "salaries": [1], "counts": [1], "years": 5}
STAGES = by_status(table(30, [0.01] * 40), table(60, [0.1] * 50 + [1]))
SCALE = IMPROVING["improvement"]


def scaled(**change):
    mortality = IMPROVING | {"improvement": SCALE | change}
    return request(EIGHTY, mortality=mortality, as_of="2025-01-01")


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        (request(EIGHTY, mortality=IMPROVING), "/as_of"),
        (request(EIGHTY, mortality=IMPROVING | {"base_year": None}), "/mortality/base_year"),
        (scaled(years=[2022, 2023]), "/mortality/improvement/years/0"),
        (scaled(years=[2021, 2026]), "/mortality/improvement/years/1"),
        (scaled(ages=[80, 85]), "/mortality/improvement/ages/1"),
        (scaled(rates=[[0, 0]]), "/mortality/improvement/rates"),
        (scaled(rates=[[0, 0], [0]]), "/mortality/improvement/rates/1"),
        (scaled(rates=[[0, 0], [0, 1.5]]), "/mortality/improvement/rates/1/1"),
        (request(EIGHTY, mortality=table(80, [1]) | {"multiplier": 95}), "/mortality/multiplier"),
        (request(EIGHTY, mortality=table(0, [1]) | {"age_shift": 2}), "/mortality/age_shift"),
        (request(EIGHTY, mortality=table(80, [0.5, 1]) | {"age_shift": -1}), "/members/ages/0"),
        (request(RETIRED | {"ages": [58]}, mortality=STAGES), "/members/ages/0"),
        (
            request(ACTIVE | {"ages": [29], "service_years": [1]}, mortality=STAGES),
            "/members/ages/0",
        ),
        (request(ACTIVE, mortality=STAGES, retirement_age=59), "/retirement_age"),
        (request(ACTIVE, mortality=STAGES, retirement_age=71), "/retirement_age"),
        (request(ACTIVE, mortality=STAGES, early_retirement=EARLY), "/early_retirement/ages/0"),
        (
            request(ACTIVE, mortality=STAGES | {"retired": table(60, [2])}),
            "/mortality/retired/death_probabilities/0",
        ),
        (request(ACTIVE, survivor_pension={"share": 0.5}), "/members/sexes"),
        (request(ACTIVE, survivor_pension={"share": 50}), "/survivor_pension/share"),
        (
            request(EIGHTY | MAN, mortality=table(80, [0.5, 1]), survivor_pension={"share": 1}),
            "/members/ages/0",
        ),
        (request(ACTIVE | {"partner_probabilities": [80]}), "/members/partner_probabilities/0"),
        (request(ACTIVE, lump_sum=CASH | {"share": 25}), "/lump_sum/share"),
        (
            request(ACTIVE, lump_sum=CASH | {"commutation_factor": 0.06}),
            "/lump_sum/commutation_factor",
        ),
        (request(ACTIVE, withdrawal=by_age(46, [0.1])), "/withdrawal/ages/0"),
        (request(ACTIVE, withdrawal=by_age(45, [0.1, 10])), "/withdrawal/probabilities/1"),
        (request(ACTIVE, early_retirement=by_age(55, [0.1])), "/early_retirement/yearly_reduction"),
        (
            request(ACTIVE, early_retirement=EARLY | {"yearly_reduction": 0.2}),
            "/early_retirement/yearly_reduction",
        ),
        (
            request(ACTIVE, early_retirement=by_age(55, [0.1], reductions=[30])),
            "/early_retirement/reductions/0",
        ),
        (request(ACTIVE, future_service=True, salary_basis="accrued"), "/salary_basis"),
        (request(ACTIVE, new_entrants=INTAKE | {"ages": [65]}), "/new_entrants/ages/0"),
        (request(ACTIVE, new_entrants=INTAKE | {"counts": [1, 2]}), "/new_entrants/counts"),
        (request(ACTIVE, new_entrants=INTAKE, mortality=STAGES), "/new_entrants/ages/0"),
        (request(ACTIVE, new_entrants=INTAKE, withdrawal=by_age(45, [0.1])), "/withdrawal/ages/0"),
        (request(RETIRED, new_entrants=INTAKE, retirement_age=None), "/retirement_age"),
    ],
)
def test_refusals(api, body, pointer):
    api.refused(ROUTE, body, pointer)


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (request(ACTIVE, withdrawal=by_age(45, [0.1]), deferred_rises=None), "rises-assumed"),
        (request(ACTIVE | {"partner_probabilities": [1]}), "unused-member-data"),
        (
            request(ACTIVE, mortality=STAGES | {"retired": table(60, [0.1] * 9)}),
            "mortality-cut-short",
        ),
    ],
)
def test_warnings(api, body, code):
    assert codes(api.ok(ROUTE, body)) == {code}


@pytest.mark.parametrize(
    ("rows", "pointer", "words"), [(40_000, "", "Pools"), (2_000, "/members", "tranches")]
)
def test_retirement_ages_all_over_the_place_meet_a_limit(api, rows, pointer, words):
    random = np.random.default_rng(9)
    members = {
        "statuses": random.choice(["active", "deferred"], rows).tolist(),
        "ages": random.uniform(15, 40, rows).tolist(),
        "retirement_ages": random.uniform(15, 130, rows).tolist(),
    } | {name: [1] * rows for name in ("service_years", "salaries", "pensions")}
    body = request(members, withdrawal=by_age(15, [0.01] * 115), lump_sum=CASH, salary_rises={})
    assert words in api.refused(ROUTE, body, pointer)
