"""A liability's value and sensitivities."""

from typing import Any

from pydantic import Field

from alm_engine import liabilities, rates
from alm_engine.rates.key_rates import KeyRateShocks
from alm_service.core.models import Input, Output, Result, Series, as_warnings, optional
from alm_service.core.route import calculation
from alm_service.examples import durations as examples
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.liabilities.liability import Liability, engine_liability
from alm_service.schemas.markets.market import Market, engine_market
from alm_service.schemas.surplus.plan import MARKET
from alm_service.schemas.surplus.sensitivities import (
    CONVEXITY,
    KeyRateBasis,
    KeyRates,
    KeyRateTenors,
    PresentValue,
    Sensitivities,
    rate_conventions,
)


class ValuationRequest(Input):
    """A liability and its market."""

    liability: Liability = Field(description="What the fund owes.")
    market: Market | None = optional(MARKET)
    key_rate_tenors: KeyRateTenors = Field(
        default=[2, 5, 10, 20, 30], description="The tenors of the key rates, in years."
    )
    key_rate_basis: KeyRateBasis = "zero"


class YearlyPayments(Output):
    """Expected payments with their rises, ready to chart."""

    years: Series = Field(description="Years from the valuation date: 1 is the coming year.")
    amounts: Series = Field(description="What is paid in each year, in the money of that year.")


class _Figures(Sensitivities, PresentValue):
    macaulay_duration: float | None = Field(
        description="The mean time to payment, weighted by present value, in years."
    )
    convexity: float | None = Field(description=CONVEXITY)
    equivalent_rate: float | None = Field(
        description="The one rate that gives the same value, decimal, in the curve's compounding."
    )
    key_rates: KeyRates = Field(description="The sensitivities by tenor.")
    yearly_payments: YearlyPayments = Field(description="The payments by year; none for a summary.")


class TrancheValuation(_Figures):
    """One tranche's value and sensitivities."""

    name: str = Field(description="The tranche's name.")


class ValuationResult(Result, _Figures):
    """A liability's value and sensitivities."""

    tranches: list[TrancheValuation] = Field(description="The same figures for each tranche.")


def _figures(valuation: liabilities.Valuation, key_rates: rates.KeyRates) -> dict[str, Any]:
    exposure = valuation.exposure
    years, amounts = valuation.yearly_payments()
    return Sensitivities.fields_of(exposure) | {
        "present_value": exposure.value,
        "macaulay_duration": valuation.macaulay_duration,
        "convexity": exposure.convexity,
        "equivalent_rate": valuation.equivalent_rate.rate,
        "key_rates": key_rates,
        "yearly_payments": {"years": years, "amounts": amounts},
    }


@calculation("liabilities/valuation", example=examples.valuation, limits=CASH_FLOW_LIMITS)
def value_liability(request: ValuationRequest) -> ValuationResult:
    """Value a liability.

    Gives its present value, durations, convexity, pv01, ie01, key rates and single equivalent
    rate, in total and by tranche. Sensitivities are analytic, and follow caps and floors.
    """
    market = engine_market(request.market)
    valuation = liabilities.value_liability(engine_liability(request.liability), market)
    parts = (valuation, *valuation.tranches)
    tenors = request.key_rate_tenors if "key_rate_tenors" in request.model_fields_set else None
    shocks = KeyRateShocks.of(request.key_rate_basis, tenors, market and market.for_liability)
    whole, *by_tranche = shocks.on_liability([each.exposure for each in parts])
    return ValuationResult(
        **_figures(valuation, whole),
        tranches=[
            TrancheValuation(name=tranche.name, **_figures(tranche, key_rates))
            for tranche, key_rates in zip(valuation.tranches, by_tranche, strict=True)
        ],
        warnings=as_warnings(valuation.notices, *(each.undefined_figures() for each in parts)),
        conventions=rate_conventions(market and market.for_liability, request.key_rate_basis),
    )
