"""Estimating a market model."""

import math
from typing import Annotated, Self

from pydantic import Field, ValidationError, model_validator

from alm_engine import InputError
from alm_engine import markets as engine
from alm_engine.markets.estimation.from_history import TENORS
from alm_engine.markets.estimation.results import RATE_FACTORS
from alm_engine.markets.notices import DRIFT_YEARS
from alm_engine.notices import undefined
from alm_service.core.fields import Count, Name, PeriodReturns, PositiveYears, Rate, Rates
from alm_service.core.limits import Limit
from alm_service.core.models import (
    Input,
    Output,
    Result,
    Series,
    as_warnings,
    engine_values,
    optional,
)
from alm_service.core.route import calculation
from alm_service.examples import market_model as examples
from alm_service.schemas.markets.assumptions import Assumptions
from alm_service.schemas.markets.market import Market
from alm_service.schemas.markets.market_model import (
    MAX_FACTORS,
    MarketModel,
    SharpeRatio,
    spelt_out,
)

MAX_MARKETS = 20_000
MAX_FITTED_TENORS = 60
MAX_CLASSES = MAX_FACTORS - len(RATE_FACTORS) - 3  # beside inflation, prices and spread
CLASSES = Limit("The number of asset classes and currencies", MAX_CLASSES, "Merge or drop some.")

_Returns = Annotated[PeriodReturns, Field(max_length=MAX_MARKETS)]
_EXCHANGE_RATES = {
    "exchange_rates": "what one unit of each currency is worth in the markets' own; a currency's "
    "premium is over its forward rate"
}
_OF_HISTORY = ("returns", "premiums", "spreads", "spread_tenor", "tenors", "rate_factors")


class MarketModelRequest(Input):
    """A history in `markets`, or `assumptions`."""

    markets: Annotated[list[Market], Field(max_length=MAX_MARKETS)] | None = optional(
        "Dated markets, oldest first. Inflation or real curves in all of them add an `inflation` "
        "factor, price index levels a `prices` factor, and exchange rates an `asset` factor for "
        "each currency."
    )
    returns: Annotated[dict[Name, _Returns], Field(max_length=MAX_CLASSES)] | None = optional(
        "By asset class, the total return from each market to the next, decimal. Leave out bonds."
    )
    premiums: Annotated[dict[Name, Rate], Field(max_length=MAX_CLASSES)] | None = optional(
        "By class in `returns`, the arithmetic yearly premium over cash, decimal. A class left "
        "out gets its past mean, with a warning. A currency left out gets 0."
    )
    spreads: Annotated[Rates, Field(max_length=MAX_MARKETS)] | None = optional(
        "A credit spread over the curve on each market's day, decimal."
    )
    spread_tenor: PositiveYears | None = optional(
        "The term at which `spreads` are quoted, in years: for an index of bonds, its duration."
    )
    tenors: Annotated[list[PositiveYears], Field(max_length=MAX_FITTED_TENORS)] | None = optional(
        "The terms whose zero rates are fitted, in years. By default 2, 5, 10, 20 and 30."
    )
    rate_factors: Annotated[Count, Field(ge=1, le=len(RATE_FACTORS))] | None = optional(
        "How many factors to fit to a history's rates. By default 2."
    )
    assumptions: Assumptions | None = optional(
        "Capital market assumptions, whose bond classes state both durations. Premiums are "
        "measured over `risk_free_rate`, or else over a class with a duration of a year or less."
    )
    bond_classes: Annotated[list[Name], Field(max_length=MAX_CLASSES)] | None = optional(
        "The classes of `assumptions` to fit rates to; each other becomes an asset factor. "
        "By default, all that state a duration."
    )
    sharpe_ratios: Annotated[dict[Name, SharpeRatio], Field(max_length=MAX_FACTORS)] | None = (
        optional(
            "By rate or inflation factor, such as `rate_level`. One left out is 0 from a history, "
            "and fitted to the bond classes' expected returns from assumptions."
        )
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.markets is None) == (self.assumptions is None):
            raise InputError("Give either a history in markets, or assumptions.", "markets")
        other, fields = (
            ("markets", _OF_HISTORY) if self.assumptions else ("assumptions", ("bond_classes",))
        )
        for field in fields:
            if getattr(self, field) is not None:
                raise InputError(f"{field} is used only with {other}. Remove it.", field)
        return self

    def estimate(self) -> engine.Estimate:
        if self.assumptions:
            CLASSES.check(len(self.assumptions.assets), "assumptions", "assets")
            return engine.model_from_assumptions(
                self.assumptions.to_engine(),
                bond_classes=self.bond_classes,
                sharpe_ratios=self.sharpe_ratios,
            )
        markets = engine_values(self.markets or [], "markets")
        currencies = {it for each in markets for it in each.exchange_rates if each.is_foreign(it)}
        CLASSES.check(len(currencies) + len(self.returns or ()), "markets")
        return engine.model_from_history(
            markets,
            returns=self.returns,
            premiums=self.premiums,
            spreads=self.spreads,
            spread_tenor=self.spread_tenor,
            sharpe_ratios=self.sharpe_ratios,
            tenors=TENORS if self.tenors is None else self.tenors,
            rate_factors=self.rate_factors or 2,
        )


class CurveFit(Output):
    """How well the factors describe the changes in one curve's continuous zero rates."""

    tenors: Series = Field(description="The terms fitted, in years.")
    observed_volatilities: Series = Field(description="Each rate's yearly volatility, decimal.")
    fitted_volatilities: Series = Field(description="The same in the model.")
    variance_explained: float = Field(description="The share of the changes' variance, decimal.")


class AssetClassFit(Output):
    """A class in the history or assumptions, and in the model."""

    observed_volatility: float = Field(description="Of the yearly log return, decimal.")
    fitted_volatility: float = Field(description="The same in the model.")
    observed_premium: float = Field(description="The arithmetic premium over cash, decimal.")
    fitted_premium: float = Field(description="The same in the model.")
    premium_standard_error: float | None = optional("Of a premium observed in a history, decimal.")


class MarketModelFit(Output):
    """How well the model fits, and what it implies."""

    variance_explained: float = Field(
        description="The share that the factors explain, decimal: of the variance of the nominal "
        "curve's changes, or on average of each bond class's."
    )
    curves: dict[str, CurveFit] = Field(
        description="From a history: `nominal` and, with an inflation factor, `real` and "
        "`inflation`."
    )
    asset_classes: dict[str, AssetClassFit] = Field(description="Each class and currency, by name.")
    best_sharpe_ratio: float | None = Field(
        description="The highest Sharpe ratio of any mix of the factors, long or short."
    )
    rate_drift: Series = Field(
        description=f"For years 0 to {DRIFT_YEARS}, how far the mean one-year nominal rate stands "
        "above the forward rate of whichever market the model is used with, decimal."
    )
    assumed: list[str] = Field(description="What the data did not settle, and how it was set.")


class MarketModelResult(Result):
    """The estimated model."""

    model: MarketModel = Field(description="The model, to send on as it is.")
    fit: MarketModelFit = Field(description="How well it fits.")


def _sendable(model: engine.MarketModel, source: str) -> MarketModel:
    try:
        return MarketModel.model_validate(spelt_out(model))
    except ValidationError as error:
        _, index, *_, field = error.errors()[0]["loc"]
        factor = model.factors[int(index)]
        raise InputError(
            f"The {field} of {factor.name!r} comes out at {getattr(factor, str(field)):.3g}, which "
            "no market has. Look for a wrong date, duration or unit, or fit fewer factors.",
            source,
        ) from None


@calculation("markets/model", example=examples.estimation, heavy=True, limits=(CLASSES,))
def estimate_market_model(request: MarketModelRequest) -> MarketModelResult:
    """Estimate a market model.

    Fits factors of rates, inflation, spreads and asset classes to a history, or to capital market
    assumptions, and says how well they fit and what had to be assumed.
    """
    estimate = request.estimate()
    model = estimate.model
    best = engine.best_sharpe_ratio(model)
    riskless = undefined("best_sharpe_ratio", "some mix earns a premium with no risk")
    return MarketModelResult(
        model=_sendable(model, "assumptions" if request.assumptions else "markets"),
        fit=MarketModelFit.model_validate(
            vars(estimate)
            | {
                "best_sharpe_ratio": None if math.isinf(best) else best,
                "rate_drift": model.rate_drift(range(DRIFT_YEARS + 1)),
            }
        ),
        warnings=as_warnings(
            estimate.notices,
            engine.model_notices(model, DRIFT_YEARS),
            [riskless] if math.isinf(best) else [],
        ),
        conventions={
            "rates": "continuous zero rates",
            "volatilities": "yearly; a rate factor's is the instantaneous Hull-White sigma",
            "premiums": "arithmetic, over cash",
            **(
                _EXCHANGE_RATES
                if any(each.exchange_rates for each in request.markets or ())
                else {}
            ),
        },
    )
