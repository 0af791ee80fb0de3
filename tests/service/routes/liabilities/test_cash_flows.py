import pytest

from alm_service.examples import members as examples
from alm_service.examples import projection
from tests.builders import flat, market
from tests.member_loop import random_members, survival
from tests.support import codes

ROUTE = "liabilities/cash-flows"
FIXED = {"share": 0}
ACTIVE = {"statuses": ["active"], "ages": [45], "service_years": [20], "salaries": [30_000]}
RETIRED = {"statuses": ["retired"], "ages": [65], "pensions": [1]}
SCALE = {"ages": [25, 65], "levels": [1, 2]}


def request(members, **more):
    rules = {"retirement_age": 65, "timing": "end", "mortality": examples.standard_mortality()}
    rises = dict.fromkeys(("salary_rises", "deferred_rises", "pension_rises"), FIXED)
    return {"members": members, **rules, **rises, **more}


def table(first, chances):
    ages = list(range(first, first + len(chances)))
    return {"type": "table", "ages": ages, "death_probabilities": chances}


def valuation(api, liability, rate=0.05):
    on = market(rate, inflation=flat(0.02), inflation_volatility=0.01)
    return api.ok("liabilities/valuation", {"liability": liability, "market": on})


def value(api, body, rate=0.05):
    return valuation(api, api.ok(ROUTE, body)["liability"], rate)["present_value"]


def test_the_annuity_due_of_the_standard_ultimate_life_table(api):
    """The Society of Actuaries publishes 13.5498 at age 65 and 5%."""
    assert value(api, request(RETIRED, timing="start")) == pytest.approx(13.5498, abs=5e-5)
    assert value(api, request(RETIRED, timing="end")) == pytest.approx(12.5498, abs=5e-5)


def test_the_same_annuity_from_the_table_of_that_law(api):
    mortality = table(20, [1 - survival(age, 1) for age in range(20, 121)])
    due = value(api, request(RETIRED, timing="start", mortality=mortality))
    assert due == pytest.approx(13.5498, abs=5e-5)


def test_one_member_by_equation_1(api):
    """Inkmann and Blake (2004): everything is real, and the real discount rate is 3%."""
    annuity = sum(survival(65, year) / 1.03**year for year in range(1, 66))
    expected = 30_000 * (2 / 1.5) * (20 / 60) * survival(45, 20) / 1.03**20 * annuity
    answer = api.ok(ROUTE, request(ACTIVE, salary_scale=SCALE, salary_rises={}, pension_rises={}))
    valued = valuation(api, answer["liability"], 1.03 * 1.02 - 1)
    assert valued["present_value"] == pytest.approx(expected, rel=1e-10)
    assert valued["inflation_duration"] == pytest.approx(0, abs=1e-10)
    assert answer["warnings"] == []
    assert answer["members"] == [
        {"status": "active", "count": 1, "mean_age": 45, "yearly_pensions": pytest.approx(40e3 / 3)}
    ]


def test_accrued_salaries_value_an_active_member_as_a_leaver(api):
    rises = {"salary_rises": {"margin": 0.02}, "deferred_rises": {"share": 0.5}}
    accrued = request(ACTIVE, salary_basis="accrued", salary_scale=SCALE, **rises)
    leaver = request({"statuses": ["deferred"], "ages": [45], "pensions": [10_000]}, **rises)
    assert value(api, accrued) == pytest.approx(value(api, leaver))
    assert codes(api.ok(ROUTE, accrued)) == {"accrued-basis"}
    projected = value(api, accrued | {"salary_basis": "projected"})
    assert projected == pytest.approx(value(api, accrued) * 2 / 1.5 * (1.04 / 1.01) ** 20)


@pytest.mark.parametrize(("age", "worked"), [(45, 1), (64.75, 0.25)])
def test_the_accrual_is_the_coming_years_service(api, age, worked):
    body = request(ACTIVE | {"ages": [age], "counts": [2]}, accrual_rate=0.0125, salary_rises={})
    accrual = api.ok(ROUTE, body)["accrual"]
    earned = valuation(api, {"type": "cash_flows", "tranches": accrual["tranches"]})
    assert earned["present_value"] == pytest.approx(value(api, body) * worked / 20)
    assert accrual["payroll"] == 60_000 * worked


def test_a_closed_plan_has_no_accrual_and_needs_no_retirement_age(api):
    assert "accrual" not in api.ok(ROUTE, request(RETIRED, retirement_age=None))


def test_new_entrants_have_an_accrual_and_no_liability(api):
    answer = api.ok(ROUTE, request(ACTIVE | {"service_years": [0]}))
    assert valuation(api, answer["liability"])["present_value"] == 0
    assert answer["accrual"]["tranches"]
    assert codes(answer) == {"no-benefits"}


def test_a_members_own_retirement_age_overrides_the_plans(api):
    own = request(ACTIVE | {"retirement_ages": [60.5]})
    assert value(api, own) == pytest.approx(value(api, request(ACTIVE, retirement_age=60.5)))


def test_the_result_ages_from_as_of(api):
    body = request(RETIRED, pension_rises={}, as_of="2025-03-31", base_index=130)
    (tranche,) = api.ok(ROUTE, body)["liability"]["tranches"]
    assert (tranche["as_of"], tranche["base_index"]) == ("2025-03-31", 130)


def test_a_large_plan_makes_few_tranches(api):
    answer = api.ok(ROUTE, examples.member_cash_flows() | {"members": random_members(5000)})
    assert len(answer["liability"]["tranches"]) <= 2 * 46 + 1
    assert valuation(api, answer["liability"])["present_value"] > 0


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (request(ACTIVE, pension_rises=None), "rises-assumed"),
        (request(ACTIVE | {"ages": [67]}), "past-retirement-age"),
        (request(ACTIVE | {"pensions": [5]}), "unused-member-data"),
        (request(RETIRED, mortality=table(60, [0.02] * 30)), "mortality-cut-short"),
        (request(ACTIVE, salary_scale={"ages": [25, 60], "levels": [1, 2]}), "extrapolated"),
        (request(ACTIVE, salary_scale=SCALE | {"levels": [0.04, 0.01]}), "salary-scale-falls"),
        (request(ACTIVE, accrual_rate=0.1), "looks-like-percent"),
    ],
)
def test_warnings(api, body, code):
    assert codes(api.ok(ROUTE, body)) == {code}


@pytest.mark.parametrize(
    ("field", "wrong"),
    [
        ("service_years", 32),
        ("service_years", None),
        ("salaries", -1),
        ("salaries", None),
        ("ages", 1980),
        ("ages", 9),
        ("ages", 29.5),
        ("ages", 101),
        ("counts", -1),
        ("retirement_ages", 650),
    ],
)
def test_a_member_who_cannot_exist_is_refused_with_the_row_named(api, field, wrong):
    good = ACTIVE | {"service_years": [10], "counts": [1], "retirement_ages": [None]}
    members = {name: column * 3 for name, column in good.items()}
    members[field][1] = wrong
    body = request(members, mortality=table(30, [0.05] * 70 + [1]))
    assert "row 2" in api.refused(ROUTE, body, f"/members/{field}/1")


BY_SEX = {"type": "by_sex", "female": table(60, [0.5, 1]), "male": table(60, [0.5, 12])}


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        (request(ACTIVE | {"salaries": [1, 2]}), "/members/salaries"),
        (request(RETIRED | {"pensions": None}), "/members/pensions/0"),
        (request(RETIRED | {"pensions": [1e18], "counts": [9]}), "/members"),
        (request(RETIRED, mortality=table(60, [1] * 10)), "/members/ages/0"),
        (request(ACTIVE, retirement_age=None), "/retirement_age"),
        (request(ACTIVE, mortality=table(40, [0.1] * 10)), "/retirement_age"),
        (request(ACTIVE, accrual_rate=60), "/accrual_rate"),
        (request(ACTIVE, salary_rises={"until": 5}), "/salary_rises/until"),
        (request(ACTIVE, pension_rises={"floor": 0.03, "cap": 0}), "/pension_rises/floor"),
        (request(ACTIVE, salary_scale=SCALE | {"ages": [65, 25]}), "/salary_scale/ages/1"),
        (request(ACTIVE, salary_scale=SCALE | {"levels": [0, 1]}), "/salary_scale/levels/0"),
        (request(ACTIVE, mortality=BY_SEX), "/mortality/male/death_probabilities/1"),
        (request(ACTIVE, mortality=BY_SEX | {"male": BY_SEX["female"]}), "/members/sexes"),
        (request(ACTIVE, mortality=table(60, [0, 1]) | {"ages": [60, 65]}), "/mortality/ages/1"),
        (request(ACTIVE, mortality=examples.standard_mortality() | {"c": 1}), "/mortality/c"),
    ],
)
def test_refusals(api, body, pointer):
    api.refused(ROUTE, body, pointer)


def test_a_plans_projection_takes_the_liability_and_the_accrual(api):
    built = api.ok(ROUTE, examples.member_cash_flows() | {"members": random_members(300)})
    plan = projection.plan() | {"liability": built["liability"], "accrual": built["accrual"]}
    opening = api.ok("projections/plan", plan | {"years": 2, "paths": 20})["opening"]
    earned = {"type": "cash_flows", "tranches": built["accrual"]["tranches"]}
    valued = api.ok("liabilities/valuation", {"liability": earned, "market": plan["market"]})
    assert opening["service_cost"] == pytest.approx(valued["present_value"])


@pytest.mark.parametrize(("given", "meant"), [(80, "send 0.0125."), (1.5, "send 0.015.")])
def test_an_accrual_rate_given_as_a_denominator_or_a_percentage(api, given, meant):
    assert api.refused(ROUTE, request(ACTIVE, accrual_rate=given), "/accrual_rate").endswith(meant)
