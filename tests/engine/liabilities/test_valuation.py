"""Values against QuantLib and a plain year-by-year loop; sensitivities against its differences."""

import datetime
import math

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from scipy.integrate import quad
from scipy.stats import norm

from alm_engine.liabilities import CashFlowLiability, Phase, Tranche, price, value_liability
from alm_engine.rates import Compounding, Market, Shift, Shock, flat_curve, zero_curve
from alm_service.examples.schedules import INTEGRATED, TIMES
from tests import peers

TODAY = datetime.date(2025, 6, 30)
KEY_TENORS = [2, 5, 10, 20]
FIXED = CashFlowLiability([Tranche(name="all", times=TIMES, amounts=INTEGRATED)])


@pytest.mark.parametrize("compounding", list(Compounding))
def test_a_flat_curve_agrees_with_quantlib(compounding):
    ours = value_liability(FIXED, Market(flat_curve(0.047, compounding)))
    leg, rate = peers.leg(TIMES, INTEGRATED), peers.interest_rate(0.047, compounding)
    when = (True, peers.TODAY)
    assert ours.exposure.value == pytest.approx(ql.CashFlows.npv(leg, rate, *when), rel=1e-9)
    for figure, kind in (
        (ours.exposure.duration, ql.Duration.Modified),
        (ours.macaulay_duration, ql.Duration.Simple),
    ):
        assert figure == pytest.approx(ql.CashFlows.duration(leg, rate, kind, *when), rel=1e-9)
    convexity = ql.CashFlows.convexity(leg, rate, *when)
    assert ours.exposure.convexity == pytest.approx(convexity, rel=1e-9)
    assert ours.equivalent_rate.rate == pytest.approx(0.047, abs=1e-13)


@pytest.mark.parametrize("compounding", list(Compounding))
def test_a_zero_curve_agrees_with_quantlib(compounding):
    curve = ([1, 5, 10, 30], [0.03, 0.036, 0.042, 0.04], compounding)
    theirs = peers.present_value(peers.leg(TIMES, INTEGRATED), peers.log_linear_curve(*curve))
    ours = value_liability(FIXED, Market(zero_curve(*curve))).exposure.value
    assert ours == pytest.approx(theirs, rel=1e-9)


def expected_rise(phase, inflation, volatility):
    mean, deviation = phase.share * inflation + phase.margin, abs(phase.share) * volatility
    floor = -math.inf if phase.floor is None else phase.floor
    cap = math.inf if phase.cap is None else phase.cap
    if not deviation:
        return min(max(mean, floor), cap)

    def option(gain):
        score = gain / deviation
        chance = math.erfc(-score / math.sqrt(2)) / 2
        return gain * chance + deviation * math.exp(-score * score / 2) / math.sqrt(2 * math.pi)

    put = 0 if phase.floor is None else option(floor - mean)
    return mean + put - (0 if phase.cap is None else option(mean - cap))


def test_the_reference_option_formula_is_the_integral():
    phase = Phase(share=0.75, margin=0.002, floor=0.0, cap=0.03)

    def weighted(inflation):
        return np.clip(0.75 * inflation + 0.002, 0, 0.03) * norm.pdf(inflation, 0.028, 0.02)

    integral, _ = quad(weighted, -0.2, 0.3, points=[-0.002 / 0.75, 0.028 / 0.75])
    assert expected_rise(phase, 0.028, 0.02) == pytest.approx(integral, abs=1e-12)


def no_shift(_):
    return 0.0


def calendar_years(start, end):
    years = end.year - start.year - (start.replace(year=end.year) > end)
    last, following = (start.replace(year=start.year + years + more) for more in (0, 1))
    return years + (end - last) / (following - last)


def reference_value(tranche, market, spread, nominal=no_shift, real=no_shift, credit=no_shift):
    """The documented convention, one payment and one year at a time."""
    period = market.curve.compounding.period
    elapsed = calendar_years(tranche.as_of, market.valuation_date)

    def growth(rate, term):
        return (1 + rate * period) ** (term / period) if period else math.exp(rate * term)

    def nominal_rate(term):
        return float(market.curve.zero_rates(term)) + spread

    def index(time):
        term = time - elapsed
        if term <= 0:
            return (market.price_index / tranche.base_index) ** (term / elapsed) if term else 1.0
        yearly = (growth(nominal_rate(term), term) * market.inflation.discount_factors(term)) ** (
            1 / term
        )
        real_rate = (yearly**period - 1) / period if period else math.log(yearly)
        shocked = growth(nominal_rate(term) + nominal(term), term)
        return shocked / growth(real_rate + real(term), term)

    def uplift(time):
        factor, start = 1.0, 0.0
        for phase in tranche.indexation:
            stop = min(time, phase.until or time)
            while start < stop - 1e-12:
                end = min(start + 1, stop)
                inflation = (index(end) / index(start)) ** (1 / (end - start)) - 1
                unknown = min(max((end - elapsed) / (end - start), 0), 1)
                volatility = market.inflation_volatility * math.sqrt(unknown)
                factor *= (1 + expected_rise(phase, inflation, volatility)) ** (end - start)
                start = end
        return factor

    def discount(term):
        return 1 / growth(nominal_rate(term) + nominal(term) + credit(term), term)

    pairs = zip(tranche.times, tranche.amounts, strict=True)
    return sum(a * uplift(t) * discount(t - elapsed) for t, a in pairs if t >= elapsed)


def random_case(seed):
    random = np.random.default_rng(seed)
    rules = [
        {},
        {"share": 0.6, "margin": 0.004},
        {"floor": 0.0, "cap": 0.03},
        {"share": 0.5, "cap": 0.0125},
        {"floor": 0.02},
        {"share": 0, "margin": 0.02},
    ]
    ends = [*np.sort(random.uniform(0.3, 20, seed % 3)), None if seed % 4 else 22.5]
    days = int(random.choice([0, 0, 100, 800, -200]))
    tranche = Tranche(
        name="benefits",
        times=[0, 3, 25, *random.uniform(0, 28, 4)],
        amounts=[50, 80, 120, *random.uniform(-30, 100, 4)],
        indexation=[Phase(**random.choice(rules), until=end) for end in ends] if seed else [],
        as_of=TODAY - datetime.timedelta(days),
        base_index=(100 / 1.04 ** (days / 365) if days > 0 else 100) if seed else None,
    )
    compoundings = random.choice(list(map(str, Compounding)), 2)
    market = Market(
        curve=zero_curve([1, 5, 15], random.uniform(-0.005, 0.06, 3), compoundings[0]),
        inflation=zero_curve([2, 10, 30], random.uniform(0.015, 0.035, 3), compoundings[1]),
        inflation_volatility=float(random.choice([0, 0.01, 0.025])),
        price_index=100,
        valuation_date=TODAY,
    )
    return tranche, market, float(random.choice([0, 0.012]))


@pytest.mark.parametrize("seed", range(40))
def test_every_sensitivity_is_a_finite_difference(seed):
    tranche, market, spread = random_case(seed)
    exposure = value_liability(CashFlowLiability([tranche], spread, True), market).exposure

    def value(size, shape=lambda _: 1.0, **signs):
        shifts = {rate: lambda t, s=sign: s * size * shape(t) for rate, sign in signs.items()}
        return reference_value(tranche, market, spread, **shifts)

    def gain_per_basis_point(**shock):
        return pytest.approx((value(1e-6, **shock) - value(-1e-6, **shock)) * 50, abs=1e-8)

    assert exposure.value == pytest.approx(value(0), rel=1e-11)
    assert exposure.pv01 == gain_per_basis_point(nominal=-1, real=-1)
    assert exposure.ie01 == gain_per_basis_point(real=-1)
    assert exposure.cs01 == gain_per_basis_point(credit=-1)
    assert exposure.inflation_duration * exposure.value / 1e4 == gain_per_basis_point(nominal=-1)
    bend = value(1e-4, nominal=1, real=1) + value(-1e-4, nominal=1, real=1) - 2 * value(0)
    assert exposure.dollar_convexity == pytest.approx(bend / 1e-8, rel=1e-5)

    key_rates = exposure.key_rates(KEY_TENORS)
    for peak, pv01, ie01 in zip(np.eye(4), key_rates.pv01, key_rates.ie01, strict=True):
        triangle = {"shape": lambda term, peak=peak: np.interp(term, KEY_TENORS, peak)}
        assert pv01 == gain_per_basis_point(nominal=-1, real=-1, **triangle)
        assert ie01 == gain_per_basis_point(real=-1, **triangle)
    assert key_rates.durations.sum() == pytest.approx(exposure.duration, rel=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_large_shocks_reprice_by_the_convention(seed):
    tranche, market, spread = random_case(seed)
    (schedule,), _ = CashFlowLiability([tranche]).schedules(market)
    shock = Shock(
        Shift.by_tenor([20, 2], [0.02, -0.01]), Shift.parallel(0.01), Shift.parallel(0.03)
    )
    expected = reference_value(
        tranche,
        market,
        spread,
        nominal=lambda term: np.interp(term, [2, 20], [-0.01, 0.02]),
        real=lambda _: 0.01,
        credit=lambda _: 0.03,
    )
    assert price(schedule, market, spread, shock).value == pytest.approx(expected, rel=1e-11)


def test_full_indexation_is_exactly_the_curve_and_has_no_inflation_duration():
    inflation = zero_curve([0.7, 3.3, 12], [0.06, 0.03, 0.025], "monthly", "linear_zero")
    market = Market(flat_curve(0.05, "semiannual"), inflation, inflation_volatility=0.02)
    tranche = Tranche(name="all", times=TIMES, amounts=INTEGRATED, indexation=[Phase()])
    valuation = value_liability(CashFlowLiability([tranche], spread=0.01), market)
    assert valuation.payments == pytest.approx(INTEGRATED / inflation.discount_factors(TIMES))
    assert valuation.exposure.inflation_duration == 0


def test_fixed_rises_have_no_ie01_and_need_no_inflation():
    rises = [Phase(share=0, margin=0.03, until=2.5)]
    tranche = Tranche(name="all", times=[1.25, 10], amounts=[100, 100], indexation=rises)
    valuation = value_liability(CashFlowLiability([tranche]), Market(flat_curve(0.05, "annual")))
    assert valuation.payments == pytest.approx([100 * 1.03**1.25, 100 * 1.03**2.5])
    assert valuation.exposure.ie01 == 0


def test_a_cap_exactly_at_certain_inflation_has_a_sane_convexity():
    tranche = Tranche(name="all", times=[10], amounts=[100], indexation=[Phase(cap=0.025)])
    market = Market(flat_curve(0.05, "annual"), flat_curve(0.025, "annual"), None, 0.0)
    exposure = value_liability(CashFlowLiability([tranche]), market).exposure
    assert exposure.value == pytest.approx(100 * (1.025 / 1.05) ** 10)
    assert 110 / 1.05**2 < exposure.convexity < 110 / (1.05 / 1.025) ** 2
