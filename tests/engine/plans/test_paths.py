"""A few paths, repriced payment by payment with none of the projection's interpolation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from alm_engine import markets
from alm_engine.markets import log_prices
from alm_engine.plans import HedgeRatioTarget, Mix, ProjectionSettings, project_holdings
from alm_engine.plans.projection.capped_values import CappedValuation
from alm_engine.plans.projection.holdings import BuyAndHold, Rebalancing
from alm_engine.plans.projection.liability import LiabilityOnCurves
from alm_engine.plans.projection.study import ModelStudy
from alm_engine.surplus.streams import Driver
from alm_service.examples import plan_projection, plans
from alm_service.routes.plans.projection import ModelProjectionRequest

YEARS, PATHS = 6, 3
TIMES = np.arange(0.2, 45, 0.55)
PHASES = [{"until": 2.4, "margin": 0.01}, {"share": 0.8, "floor": 0, "cap": 0.03}]


def study(**more):
    body = plans.plan_with_model() | {"years": YEARS, "paths": PATHS, "rebalance": False} | more
    request = ModelProjectionRequest.model_validate(body)
    return ModelStudy.of(*request.to_sleeves(), request.to_settings())


def inflation_responses(model, market, years):
    """Each year's log inflation for a unit of each normal draw: (years, draws)."""
    count = len(model.factors)
    draws = np.eye(years * count, years * count + 1).reshape(years, count, -1)
    states, rows = np.zeros(draws.shape[1:]), []
    for year, normals in enumerate(draws):
        moved = markets.step(model, market, year, states, normals)
        states = moved.states
        rows.append(moved.log_inflation[:-1] - moved.log_inflation[-1])
    return np.array(rows)


class Path:
    """One path's prices, from the model's own formula."""

    def __init__(self, study, path):
        self.model, self.market, years = study.today.model, study.today.market, list(study.run())
        self.states = [np.zeros(8), *(step.states[:, path] for _, step, _ in years)]
        self.index = np.cumsum([0, *(step.log_inflation[path] for _, step, _ in years)])
        self.equities = np.cumsum([0, *(step.log_assets[0, path] for _, step, _ in years)])
        self.responses = inflation_responses(self.model, self.market, 50)

    def price(self, year, time, *kind):
        return log_prices(self.model, self.market, year, self.states[year], [time - year], *kind)[0]

    def log_index(self, year, time):
        if time <= year:
            return np.interp(time, np.arange(YEARS + 1), self.index)
        return self.index[year] + self.price(year, time, 1.0) - self.price(year, time)

    def rise(self, year, start, end, phase):
        """The floor is a put and the cap a call, on normal inflation."""
        inflation = math.expm1(
            (self.log_index(year, end) - self.log_index(year, start)) / (end - start)
        )
        mean = phase.get("share", 1) * inflation + phase.get("margin", 0)
        if "cap" in phase and end <= year:
            mean = min(max(mean, phase["floor"]), phase["cap"])
        elif "cap" in phase:
            spans = np.diff(np.clip(np.arange(year, year + 51), start, end)) / (end - start)
            deviation = phase["share"] * np.linalg.norm(spans @ self.responses)
            low, high = ((mean - phase[limit]) / deviation for limit in ("floor", "cap"))
            calls = [deviation * (it * norm.cdf(it) + norm.pdf(it)) for it in (low, high)]
            mean = phase["floor"] + calls[0] - calls[1]
        return (1 + mean) ** (end - start)

    def capped(self, year):
        starts = [0, 1, 2, *np.arange(2.4, 46)]
        phases = [PHASES[int(start > 2)] for start in starts]
        whole = np.cumprod([1, *map(self.rise, [year] * 47, starts, starts[1:], phases)])
        value = 0.0
        for time in TIMES[year < TIMES - 1e-9]:
            last = np.searchsorted(starts, time - 1e-9) - 1
            payment = whole[last] * self.rise(year, starts[last], time, phases[last])
            value += payment * math.exp(self.price(year, time))
        return value


def liability_values(laid_out):
    liability = LiabilityOnCurves(laid_out.liability, laid_out.today, 0.0, PATHS)
    return [liability.advance(opening, closing).closing for opening, _, closing in laid_out.run()]


def owing(spread=0.0, **more):
    tranche = {"name": "benefits", "times": TIMES.tolist(), "amounts": [1] * len(TIMES), **more}
    return {"type": "cash_flows", "tranches": [tranche], "spread": spread}


@pytest.mark.slow
def test_capped_benefits_in_phases():
    laid_out = study(liability=owing(indexation=PHASES))
    values, gaps = liability_values(laid_out), laid_out.liability.capped[0].gaps.market
    for path in range(PATHS):
        for year in (1, 3, YEARS):
            found = values[year - 1].value[path] - gaps[year]
            assert found == pytest.approx(Path(laid_out, path).capped(year), rel=1e-6)


@pytest.mark.parametrize("spread", [0, 0.01])
def test_a_cap_that_is_never_reached_changes_nothing(spread):
    accrual = {"amounts": [0, 1, 2, 3, 2], "timing": "middle", "name": "earned"}
    funding = {"discount_rate": 0.05, "amortization": {"years": 5}}
    linear, capped = (
        liability_values(
            study(
                liability=owing(spread, indexation=[phase], as_of="2025-08-31"),
                accrual={"tranches": [accrual | {"indexation": [phase]}]},
                funding=funding,
            )
        )
        for phase in ({}, {"cap": 0.2})
    )
    for one, other in zip(linear, capped, strict=True):
        for figure in ("value", "service_cost", "funding_value", "normal_cost", "durations"):
            expected = np.array(getattr(one, figure))
            assert np.array(getattr(other, figure)) == pytest.approx(expected, rel=1e-6)


def worth(path, year, payments):
    """Each payment's value at the end of `year`."""
    rows = zip(
        payments.times, payments.indexed, payments.spreads, payments.spread_sensitive, strict=True
    )
    prices = [path.price(year, max(time, year), *kind) for time, *kind in rows]
    real = path.index[year] - path.market.expected_log_inflation(payments.times)
    return payments.amounts * np.exp(prices + payments.indexed * real)


def test_securities_that_run_off():
    laid_out = study()
    holdings = BuyAndHold(laid_out.holdings.layouts[None], laid_out.today, PATHS)
    current = laid_out.portfolios.mixes["current"]
    portfolios = [*current.funded, *current.overlays]
    gains = [holdings.advance(*year).gain[portfolios].sum(axis=0) for year in laid_out.run()]
    path, sleeves = Path(laid_out, 1), laid_out.sleeves.held.values()
    for year in (1, 2, YEARS):
        cash = math.exp(-path.price(year - 1, year))
        expected = 680 * (math.exp(path.equities[year]) - cash * math.exp(path.equities[year - 1]))
        for sleeve in sleeves:
            owed = sleeve.payments.take((sleeve.payments.times > year - 1 + 1e-9) | (year == 1))
            paid = owed.times <= year + 1e-9
            due = owed.take(paid)
            riskless = tuple(each._replace(spread_sensitive=False) for each in due.drivers)
            in_cash = replace(due, spreads=0 * due.spreads, drivers=riskless)
            expected += worth(path, year, owed.take(~paid)).sum()
            expected += cash * (
                worth(path, year - 1, in_cash).sum() - worth(path, year - 1, owed).sum()
            )
        assets = laid_out.sleeves.assets
        assert gains[year - 1][1] * assets == pytest.approx(expected, abs=1e-7 * assets)


def test_a_rebalanced_bond_is_bought_again_each_year():
    bond = {"type": "cash_flows", "name": "zero", "times": [12], "amounts": [1], "indexation": [{}]}
    laid_out = study(holdings=[bond | {"spread_sensitive": True}], rebalance=True)
    holdings = Rebalancing(laid_out.holdings.layouts[None], laid_out.today)
    growths = [(it.opening.cash + holdings.advance(*it).gain[0])[2] for it in laid_out.run()]
    path, kind = Path(laid_out, 2), (1.0, 0.0, True)
    for year, growth in enumerate(growths):
        prices = path.price(year + 1, year + 12, *kind) - path.price(year, year + 12, *kind)
        # It earns the nominal one-year spread, which is within 0.00005 of the real one.
        assert math.log(growth) == pytest.approx(prices + np.diff(path.index)[year], abs=5e-5)


def test_the_engine_gives_what_the_route_does(api):
    body = plan_projection.projection() | {"paths": 20, "years": 2, "funding": None}
    body |= {"costs": None}
    request = ModelProjectionRequest.model_validate(body)
    mix = body["mixes"]["hedged"]
    targets = {risk: HedgeRatioTarget(**target) for risk, target in mix["hedge_ratios"].items()}
    mixes = {"hedged": Mix(mix["weights"], hedge_ratios=targets)}
    settings = ProjectionSettings(
        years=2, rebalance=True, paths=20, mixes=mixes, eligible=body["collateral"]["eligible"]
    )
    candidates = [each.to_engine() for each in request.candidates]
    result = project_holdings(request.to_plan(), request.model.to_engine(), settings, candidates)
    expected = api.ok("plans/projection", body)["mixes"]["hedged"]["surplus"]["mean"]
    assert result.mixes["hedged"].surplus.mean.tolist() == expected


def with_breakevens_raised(curves, shift):
    """The same paths, on a market whose continuous breakevens are `shift` higher from now on."""
    moves = curves.moves

    def raised(terms):
        own = moves(terms)
        return own._replace(indexed=own.indexed._replace(levels=own.indexed.levels + shift * terms))

    shifted = replace(curves)
    vars(shifted)["moves"] = raised
    return shifted


@pytest.mark.parametrize("seed", range(4))
def test_a_paths_sensitivity_to_inflation_is_its_finite_difference(seed):
    """The margin keeps a rise away from inflation, so the chain rule's factor is not 1."""
    random = np.random.default_rng(seed)
    rules = {"share": 0.7, "margin": -0.015, "floor": 0, "cap": 0.015}
    tranches = [
        owing(indexation=[rules])["tranches"][0]
        | {"name": str(day), "as_of": str(np.datetime64("2025-12-31") - day)}
        for day in (182, *random.integers(1, 180, 2))
    ]
    laid_out = study(liability=owing() | {"tranches": tranches}, paths=20, seed=seed, years=3)
    (capped,) = laid_out.liability.capped
    step = 1e-5
    uplifts = np.ones((3, 20))
    for _, _, closing in laid_out.run():
        up, level, down = (
            CappedValuation(capped.benefits, Driver(), None, curves).on_paths(uplifts)
            for curves in (with_breakevens_raised(closing, it) for it in (step, 0, -step))
        )
        slopes = (up.market - down.market) / (2 * step)
        assert level.durations.inflation == pytest.approx(slopes, rel=2e-5)
