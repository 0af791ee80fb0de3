"""An argument of the wrong type is named, with what to give in its place."""

import inspect
import pkgutil
from importlib import import_module
from typing import get_type_hints

import pytest

import alm_engine
from alm_engine import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities import CashFlowLiability, Tranche, value_liability
from alm_engine.markets import Factor, MarketModel
from alm_engine.plans import plan_frontier, risk_from_model
from alm_engine.rates import Durations, Market, flat_curve
from alm_engine.surplus import Plan, QuotedHolding, surplus_position

MARKET = Market(flat_curve(0.04, "annual"))
TRANCHE = Tranche(name="pensions", times=[10], amounts=[100])
LIABILITY = CashFlowLiability([TRANCHE])
BONDS = QuotedHolding(name="bonds", type="bond", value=60, durations=Durations.of(7))
MODEL = MarketModel.of([Factor(name="rates", type="real_rate", volatility=0.01, reversion=0.05)])


@pytest.mark.parametrize(
    ("call", "path", "text"),
    [
        (
            lambda: plan_frontier(Plan(LIABILITY, [BONDS], MARKET)),
            ("problem",),
            "problem is of type Plan, and must be alm_engine.plans.PlanProblem. "
            "Give PlanProblem(plan=..., ...).",
        ),
        (lambda: value_liability(TRANCHE, MARKET), ("liability",), "CashFlowLiability"),
        (lambda: value_liability(LIABILITY, MARKET.curve), ("market",), "Market(curve=..."),
        (lambda: surplus_position(LIABILITY, BONDS, MARKET), ("holdings",), "must be a list"),
        (lambda: surplus_position(LIABILITY, [{"value": 1}], MARKET), ("holdings", 0), "Client"),
        (
            lambda: risk_from_model(Plan([TRANCHE], [BONDS], MARKET), MODEL),
            ("plan", "liability"),
            "plan.liability is of type list",
        ),
    ],
)
def test_the_error_names_the_argument(call, path, text):
    with pytest.raises(InputError) as refused:
        call()
    assert refused.value.path == path
    assert text in refused.value.message


def test_any_other_failure_stays_as_it_is():
    @accepts_pandas
    def faulty(market: Market) -> None:
        market.nothing  # noqa: B018

    with pytest.raises(AttributeError, match="nothing"):
        faulty(MARKET)
    with pytest.raises(TypeError, match="missing 1 required"):
        faulty()


def test_every_public_function_that_takes_the_engines_classes_checks_them():
    packages = (each.name for each in pkgutil.iter_modules(alm_engine.__path__) if each.ispkg)
    modules = [import_module(f"alm_engine.{name}") for name in packages]
    exported = [getattr(module, name) for module in modules for name in module.__all__]
    unchecked = [
        function.__name__
        for function in filter(inspect.isfunction, exported)
        if "alm_engine" in str(get_type_hints(function) | {"return": None})
        if not hasattr(function, "__wrapped__")
    ]
    assert unchecked == []
