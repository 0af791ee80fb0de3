import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alm_engine import InputError
from alm_engine.liabilities import Phase, value_liability
from alm_engine.members import Members, PlanRules, life_table, makeham, member_cash_flows
from alm_engine.rates import Market, flat_curve
from tests.member_loop import A, B, C, payments_by_member, random_members, survival

MORTALITY = makeham(A, B, C)
FIXED = Phase(share=0)
RULES = PlanRules(
    retirement_age=65,
    timing="end",
    salary_rises=Phase(margin=0.01),
    deferred_rises=Phase(),
    pension_rises=FIXED,
)


def valued(members, rules=RULES, mortality=MORTALITY):
    market = Market(flat_curve(0.05, "annual"), inflation=flat_curve(0.025, "annual"))
    flows = member_cash_flows(Members.of(**members), rules, mortality)
    return value_liability(flows.liability, market).exposure


def by_loop(members, rate=0.05, inflation=0.025):
    total = 0
    for status, wait, payments in payments_by_member(members):
        rise = 1 + inflation + 0.01 * (status == "active")
        total += rise**wait * payments @ (1 + rate) ** -(wait + 1 + np.arange(len(payments)))
    return total


@pytest.mark.parametrize(("count", "seed"), [(30, 1), (30, 2), (3000, 3)])
def test_tranches_keep_the_value_and_inflation_risk_of_members_with_fractional_ages(count, seed):
    members = random_members(count, seed)
    exposure = valued(members)
    assert exposure.value == pytest.approx(by_loop(members), rel=1e-5)
    ie01 = (by_loop(members, inflation=0.0251) - by_loop(members, inflation=0.0249)) / 2
    # The engine's shock holds the nominal rate and lowers the real one, by 1.025² / 1.05 as much.
    assert exposure.ie01 == pytest.approx(ie01 * 1.025**2 / 1.05, rel=1e-4)


@given(st.floats(20, 64.99))
def test_salary_inflation_stops_at_the_members_own_retirement(age):
    members = {"statuses": ["active"], "ages": [age], "service_years": [5], "salaries": [1]}
    rules = PlanRules(retirement_age=65, timing="end", salary_rises=Phase(), pension_rises=FIXED)
    exposure = valued(members, rules)
    real_rate = 1.05 / 1.025 - 1
    indexed = exposure.real_rate_duration - exposure.inflation_duration
    assert indexed == pytest.approx((65 - age) / (1 + real_rate), abs=1e-8)


@given(st.floats(0, 110))
def test_a_pensioner_of_any_age_follows_makehams_law(age):
    members = Members.of(statuses=["retired"], ages=[age], pensions=[1])
    (tranche,) = member_cash_flows(members, RULES, MORTALITY).liability.tranches
    expected = [survival(age, years) for years in tranche.times]
    assert tranche.amounts == pytest.approx(expected, abs=4e-4 * (1 - expected[0]) + 1e-5)


def test_a_table_spreads_deaths_evenly_within_a_year():
    table = life_table([80, 81, 82], [0.2, 0.5, 1])  # survivors 1, 0.8, 0.4, 0
    members = Members.of(statuses=["retired"], ages=[80.3], pensions=[94])
    (tranche,) = member_cash_flows(members, RULES, table).liability.tranches
    assert tranche.amounts == pytest.approx([68, 28])


def test_a_head_count_is_that_many_members():
    members = random_members(20)
    tripled = {name: column * 3 for name, column in members.items()}
    assert valued(members | {"counts": [3] * 20}).value == pytest.approx(valued(tripled).value)


def test_each_sex_follows_its_own_table():
    members, heavier = random_members(40), makeham(A, 2 * B, C)
    women = [float(sex == "female") for sex in members["sexes"]]
    men = [1 - count for count in women]
    apart = (
        valued(members | {"counts": women}).value
        + valued(members | {"counts": men}, mortality=heavier).value
    )
    together = valued(members, mortality={"female": MORTALITY, "male": heavier}).value
    assert together == pytest.approx(apart, rel=2e-5)


def test_an_unknown_status_is_refused_with_its_row():
    with pytest.raises(InputError, match="Did you mean 'retired'") as refusal:
        Members.of(statuses=["retired", "retird"], ages=[70, 70], pensions=[1, 1])
    assert refusal.value.path == ("statuses", 1)


def a_pensioner(status="retired", sex="male", mortality=MORTALITY):
    members = Members.of(statuses=[status], ages=[70], sexes=[sex], pensions=[1])
    return member_cash_flows(members, RULES, mortality)


@pytest.mark.parametrize(
    ("make", "path", "valid"),
    [
        (lambda: PlanRules(timing="mid"), ("timing",), "middle"),
        (lambda: PlanRules(timing="end", salary_basis="abo"), ("salary_basis",), "accrued"),
        (lambda: RULES.rises("timing"), ("name",), "pension_rises"),
        (lambda: a_pensioner(status="pensioner"), ("statuses", 0), "retired"),
        (lambda: a_pensioner(sex="m"), ("sexes", 0), "female"),
        (lambda: a_pensioner(mortality={"men": MORTALITY}), ("mortality", "men"), "female"),
        (lambda: a_pensioner(mortality={"male": MORTALITY}), ("mortality",), "each sex"),
    ],
)
def test_a_misspelt_choice_is_refused_with_the_valid_ones(make, path, valid):
    with pytest.raises(InputError, match=valid) as refusal:
        make()
    assert refusal.value.path == path
