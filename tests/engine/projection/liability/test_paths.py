"""The liability on simulated paths, against repricing each path's schedules one by one."""

import datetime
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pytest

from alm_engine import InputError
from alm_engine.assumptions import Asset, Assumptions, Correlations
from alm_engine.liabilities import CashFlowLiability, Phase, Tranche, price, resolve
from alm_engine.projection import Accrual, Economy, Inflation, Plan, RealRate, Simulation, Study
from alm_engine.projection.liability.paths import LiabilityPaths
from alm_engine.rates import Market, flat_curve, zero_curve

TODAY = datetime.date(2025, 12, 31)
MARKET = Market(
    zero_curve([0.5, 2, 10, 30], [0.03, 0.035, 0.045, 0.042], "semiannual"),
    inflation=zero_curve([1, 5, 30], [0.035, 0.028, 0.03], "annual"),
    inflation_volatility=0.015,
    price_index=110,
    valuation_date=TODAY,
)
INFLATION = Inflation(long_run=0.025, initial=0.05, volatility=0.015)
REAL_RATE = RealRate(volatility=0.007)
SPREAD, FUNDING_RATE, YEARS, PATHS = 0.005, 0.06, 7, 300
CAPPED = Phase(floor=0, cap=0.05)
PAY_GROWTH = Phase(margin=0.01)


def monthly(name, years, **more):
    amounts = np.linspace(2, 0.1, 12 * years)
    return Tranche(name=name, amounts=amounts, timing="start", periods_per_year=12, **more)


OWED = [
    monthly("fixed", 40),
    monthly("aged", 50, indexation=[CAPPED], as_of=datetime.date(2024, 3, 31), base_index=100),
    monthly("later", 20, indexation=[Phase(0.5, 0.01)], as_of=datetime.date(2026, 5, 1)),
    monthly(
        "phases",
        60,
        indexation=[
            Phase(margin=0.01, until=1.3),
            Phase(0, 0.03, until=1.6),
            Phase(cap=0.025, until=1.8),
            replace(CAPPED, until=5.5),
        ],
        assumed_inflation=flat_curve(0.02, "annual"),
    ),
    Tranche(name="short", times=[0, 0.4, 1, 2.75], amounts=[5, -1, 5, 5], indexation=[Phase()]),
    Tranche(
        name="spread", times=[0.8, 3.1, 9], amounts=[9, 9, 9], paid_over=2.5, indexation=[CAPPED]
    ),
]
EARNED = [
    monthly("retiring", 30, indexation=[Phase(margin=0.02, until=0.7), CAPPED]),
    monthly("young", 70, indexation=[Phase(until=3.5), Phase(0.5, floor=0)]),
    monthly("spread", 10, indexation=[CAPPED], paid_over=0.25),
    monthly("later", 10, indexation=[CAPPED], as_of=datetime.date(2026, 6, 30)),
]


@dataclass(frozen=True, kw_only=True)
class PathMarket(Market):
    """A path's market at the end of `year`, written from the model's equations."""

    today: Market
    year: int
    surprise: float
    real_rate: float
    persistence: float

    @classmethod
    def of(cls, today, **path):
        return cls(
            today.curve, inflation_volatility=today.inflation_volatility, today=today, **path
        )

    def _forward(self, rates, terms):
        terms, start = np.maximum(terms, 1e-300), np.array([float(self.year)])
        yearly, whole = self.persistence ** np.arange(1, 100), terms.astype(int)
        reach = np.append(0, yearly.cumsum())[whole] + (terms - whole) * yearly[whole]
        growth = (start + terms) * rates(start + terms) - start * rates(start)
        return (growth + self.surprise * reach) / terms

    def discount_rates(self, terms, spread):
        rates = self._forward(lambda times: self.today.discount_rates(times, spread), terms)
        return rates + self.real_rate

    def breakeven_rates(self, terms):
        return self._forward(self.today.breakeven_rates, terms)


def at_funding_rate(schedule, market):
    return price(schedule, market, SPREAD).payments @ (1 + FUNDING_RATE) ** -schedule.times


def through_a_year(schedule, opening, closing, inflation):
    """What it pays, the same with interest, the value of the rest, and the rest."""
    later = schedule.later(1, lambda terms: terms * np.log1p(inflation))
    pricing, due = price(later, closing, SPREAD), later.count_due()
    days = np.append(later.times[:due] + 1, 1)
    growths = np.exp(days * opening.discount_rates(days, SPREAD))
    paid = pricing.payments[:due]
    carried = paid @ (growths[-1] / growths[:-1])
    return paid.sum(), carried, pricing.present_values[due:].sum(), later.without_first(due)


def repriced(market, inflation, rates, real_rates):
    """Each year's payments, carried payments, value, funding value and service cost."""
    schedules = [resolve(tranche, market)[0] for tranche in OWED]
    earned = [resolve(tranche, market)[0] for tranche in EARNED]
    on_path = partial(PathMarket.of, market, persistence=inflation.persistence)
    opening, pay = on_path(year=0, surprise=0, real_rate=0), 1
    for year, (rate, real_rate) in enumerate(zip(rates, real_rates, strict=True), start=1):
        joining = [replace(each, amounts=pay * each.amounts) for each in earned]
        cost = sum(price(each, opening, SPREAD).value for each in joining)
        mean = 0.025 + 0.025 * inflation.persistence**year
        surprise = np.log((1 + rate) / (1 + mean))
        closing = on_path(year=year, surprise=surprise, real_rate=real_rate)
        ends = [through_a_year(each, opening, closing, rate) for each in schedules + joining]
        paid, carried, values, schedules = map(list, zip(*ends, strict=True))
        funding = sum(at_funding_rate(each, closing) for each in schedules)
        yield sum(paid), sum(carried), sum(values), funding, cost
        opening, pay = closing, pay * (1.01 + rate)


def simulated(market=MARKET, inflation=INFLATION, real_rate=REAL_RATE, block_paths=128):
    assumptions = Assumptions.of([Asset("cash", 0.03, 0)], Correlations(["cash"], [[1]]))
    economy = Economy.of(assumptions, inflation, real_rate)
    simulation = Simulation(economy, {"cash": {"cash": 1}}, YEARS, PATHS)
    plan = Plan(CashFlowLiability(OWED, SPREAD), market, 0, Accrual(EARNED))
    study = Study.of(simulation, plan)
    paths = LiabilityPaths(
        study.ledger, study.settlements, PAY_GROWTH, FUNDING_RATE, PATHS, block_paths
    )
    draws = list(simulation.run())
    years = [paths.advance(each.inflation, each.real_rate) for each in draws]
    figures = [
        (y.paid, y.carried, y.closing.value, y.closing.funding_value, y.opening.service_cost)
        for y in years
    ]
    return np.array(figures), np.array([(d.inflation, d.real_rate) for d in draws]), paths.error


@pytest.mark.parametrize(
    ("market", "inflation", "real_rate", "bound"),
    [
        (MARKET, INFLATION, REAL_RATE, 3e-6),
        (MARKET, replace(INFLATION, volatility=0), RealRate(volatility=0), 1e-11),
        (MARKET, replace(INFLATION, persistence=1), RealRate(volatility=0.01, persistence=1), 3e-6),
        (replace(MARKET, inflation_volatility=0), INFLATION, REAL_RATE, 1e-4),
    ],
    ids=["typical", "certain", "random walks", "kinks"],
)
def test_payments_are_exact_and_values_within_their_bound(market, inflation, real_rate, bound):
    figures, states, reported = simulated(market, inflation, real_rate)
    inflation_at_end, real_rate_at_end = states[-1]
    for path in {299, inflation_at_end.argmax(), real_rate_at_end.argmin()}:
        exact = np.array(list(repriced(market, inflation, *states[:, :, path].T)))
        assert figures[:, :2, path] == pytest.approx(exact[:, :2], rel=1e-11)
        assert figures[:, 2:, path] == pytest.approx(exact[:, 2:], rel=bound)
        assert np.abs(figures[:, 2:, path] / exact[:, 2:] - 1).max() < 3 * reported + 1e-11
    assert reported < bound


def test_the_size_of_a_block_does_not_matter():
    assert simulated(block_paths=37)[0] == pytest.approx(simulated(block_paths=300)[0], rel=1e-14)


@pytest.mark.parametrize("time", [0.25, 0.5, 1])
def test_a_payment_cannot_fall_below_nothing(time):
    falling = Tranche(name="falling", times=[time], amounts=[1], indexation=[Phase(share=-6)])
    assumptions = Assumptions.of([Asset("cash", 0.03, 0)], Correlations(["cash"], [[1]]))
    economy = Economy.of(assumptions, Inflation(long_run=0.2, volatility=0))
    simulation = Simulation(economy, {"cash": {"cash": 1}}, years=1, paths=2)
    study = Study.of(simulation, Plan(CashFlowLiability([falling]), MARKET, 1))
    with pytest.raises(InputError, match="falls by 100% or more"):
        study.project()
