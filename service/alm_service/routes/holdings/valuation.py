"""What a book is worth, and how it moves."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import MISSING, Field

from alm_engine import Notice, rates, surplus
from alm_engine.notices import undefined
from alm_engine.rates.key_rates import KeyRateShocks
from alm_engine.securities.valuation import ValuedSecurities
from alm_engine.wording import listed
from alm_service.core.limits import Limit
from alm_service.core.models import Input, Output, Result, as_warnings, optional
from alm_service.core.route import calculation
from alm_service.examples import securities as examples
from alm_service.schemas.holdings.holdings import Holdings, engine_holdings
from alm_service.schemas.holdings.securities import COUPONS
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.markets.market import Market, engine_market
from alm_service.schemas.surplus.plan import MARKET
from alm_service.schemas.surplus.sensitivities import (
    CURRENCY_EXPOSURES,
    CurrencyExposure,
    KeyRateBasis,
    KeyRates,
    KeyRateTenors,
    Sensitivities,
    ValueAndSensitivities,
    rate_conventions,
)

SLEEVE_TENORS = Limit(
    "Sleeves × key-rate tenors",
    250_000,
    "Put the holdings in fewer sleeves, or use fewer tenors.",
)

_CONVENTIONS = {
    "settlement": "on the valuation date; a coupon on that day is not counted, nor one that is "
    "ex-dividend unless it is coupon_receivable",
    "prices": "per 100 of face; real for a linked bond",
    "yield_to_maturity": "compounded at the bond's frequency; simple in a US bond's last period",
    "spread": "added to the curve's zero rates, in their compounding",
    "overlays": "durations are per unit of notional",
    "key_rates": "of every holding, whether or not it hedges",
}


class HoldingsValuationRequest(Input):
    """A book, and the market on which to value it."""

    holdings: Holdings = Field(min_length=1, description="What the fund holds.")
    market: Market | None = optional(MARKET)
    key_rate_tenors: KeyRateTenors | None = optional("Also give key rates at these tenors, years.")
    key_rate_basis: KeyRateBasis = "zero"


def _figure(description: str) -> Any:
    return Field(default=MISSING, description=description)


class HoldingValuation(Output):
    """One holding, with the figures that its type has."""

    name: str = Field(description="The holding's name.")
    sleeve: str = Field(description="The sleeve that it counts in.")
    value: float = Field(description="In money, with accrued interest and any coupon receivable.")
    duration: float | None = Field(
        description="To zero rates, in years, per unit of value or of an overlay's notional."
    )
    pv01: float = Field(description="The gain in money when rates fall one basis point.")
    ie01: float = Field(description="The gain in money when breakevens rise one basis point.")
    clean_price: float | MISSING = _figure("A bond's, per 100 of face.")
    accrued_interest: float | MISSING = _figure(
        "A bond's, per 100 of face; negative when ex-dividend."
    )
    dirty_price: float | MISSING = _figure("The sum of those two.")
    yield_to_maturity: float | MISSING = _figure("A bond's, by its own convention; decimal.")
    modified_duration: float | MISSING = _figure("A bond's duration to its own yield, in years.")
    spread: float | MISSING = _figure(
        "Of a bond, or of a future's deliverable, over the curve; decimal."
    )
    index_ratio: float | MISSING = _figure(
        "Of a linked bond or an inflation swap, on the valuation date."
    )
    fixed_rate: float | MISSING = _figure(
        "A swap's, which is the par rate if none was given; decimal."
    )
    price: float | MISSING = _figure("A future's, per 100.")


class SleeveValuation(ValueAndSensitivities):
    """A sleeve. If it holds only overlays, its durations are per unit of their net notional."""

    name: str = Field(description="The sleeve's name.")
    weight: float | None = Field(description="Its share of the total value, decimal.")
    key_rates: KeyRates | None = optional("Its sensitivities by tenor.")


class HoldingsValuationResult(Result, ValueAndSensitivities):
    """A book, in total, by sleeve and by holding."""

    key_rates: KeyRates | None = optional("The sensitivities by tenor, if they were asked for.")
    currency_exposures: dict[str, CurrencyExposure] | None = optional(CURRENCY_EXPOSURES)
    sleeves: list[SleeveValuation] = Field(description="In the order in which they first appear.")
    holdings: list[HoldingValuation] = Field(description="In the order of the request.")


def _security_rows(book: ValuedSecurities) -> Iterator[dict[str, Any]]:
    """Read from the book's arrays, in which NaN is a figure that does not apply."""
    quotes = book.quotes
    dollars = book.dollars
    priced = ~np.isnan(quotes.dirty_prices) | ~np.isnan(quotes.futures_prices)
    columns = {
        "value": dollars.value,
        "duration": dollars.per_unit(dollars.duration),
        "pv01": dollars.pv01,
        "ie01": dollars.ie01,
        "clean_price": quotes.clean_prices,
        "accrued_interest": quotes.accrued_interest,
        "dirty_price": quotes.dirty_prices,
        "yield_to_maturity": quotes.yields,
        "modified_duration": quotes.modified_durations,
        "spread": np.where(priced, quotes.spreads, np.nan),
        "index_ratio": book.payments.owners.index_ratios,
        "fixed_rate": quotes.fixed_rates,
        "price": quotes.futures_prices,
    }
    for figures in np.column_stack(list(columns.values())).tolist():
        yield {name: x for name, x in zip(columns, figures, strict=True) if x == x}


def _holding_rows(assets: surplus.Assets) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for each in assets.holdings:
        rows.append(
            {"name": each.holding.name, "sleeve": each.holding.sleeve_name, "duration": None}
        )
        if not each.security:
            rows[-1] |= {
                x: getattr(each.exposure, x) for x in ("value", "duration", "pv01", "ie01")
            }
    if book := assets.securities:
        for place, figures in zip(book.places.tolist(), _security_rows(book), strict=True):
            rows[place] |= figures
    return rows


def _undefined(
    total: rates.Exposure, sleeves: list[dict[str, Any]], holdings: list[dict[str, Any]]
) -> Iterator[Notice]:
    if total.duration is None:
        yield undefined("Each total duration and weight", "the holdings total 0")
    for kind, rows in (("sleeve", sleeves), ("holding", holdings)):
        if empty := [row["name"] for row in rows if row["duration"] is None]:
            figure = f"Each duration of the {kind} {listed(empty, repr, most=5)}"
            yield undefined(figure, "its value or notional is 0")


@calculation(
    "holdings/valuation",
    example=examples.holdings_valuation,
    limits=(*CASH_FLOW_LIMITS, COUPONS, SLEEVE_TENORS),
)
def value_holdings(request: HoldingsValuationRequest) -> HoldingsValuationResult:
    """Value a book of holdings.

    Gives each bond's prices, accrued interest, yield and spread, and the value and sensitivities
    of every holding, of each sleeve and of the whole. A bond with a price, a yield or a value is
    worth exactly that, and its spread is solved; one with none is priced on the curve.
    """
    # A large book's payments are let go before the answer is built, as each takes much memory.
    return HoldingsValuationResult.model_validate(_figures(request))


def _figures(request: HoldingsValuationRequest) -> dict[str, Any]:
    market = engine_market(request.market)
    basis = request.key_rate_basis
    assets = surplus.value_holdings(engine_holdings(request.holdings), market)
    total = assets.total
    by_sleeve = list(map(assets.sleeve_exposure, assets.sleeves))
    key_rates: list[Any] = [None] * (1 + len(by_sleeve))
    if request.key_rate_tenors or basis == "quotes":
        shocks = KeyRateShocks.of(basis, request.key_rate_tenors, market)
        SLEEVE_TENORS.check(len(by_sleeve) * len(shocks.tenors), "key_rate_tenors")
        key_rates = shocks.on_assets([total, *by_sleeve])
    sleeves = [
        {"name": name, "value": each.value, "weight": total.per_unit(each.value), "key_rates": own}
        | Sensitivities.fields_of(each)
        for name, each, own in zip(assets.sleeves, by_sleeve, key_rates[1:], strict=True)
    ]
    holdings = _holding_rows(assets)
    return Sensitivities.fields_of(total) | {
        "value": total.value,
        "key_rates": key_rates[0],
        "currency_exposures": assets.currency_exposures or None,
        "sleeves": sleeves,
        "holdings": holdings,
        "warnings": as_warnings(assets.notices, _undefined(total, sleeves, holdings)),
        "conventions": rate_conventions(market, basis) | _CONVENTIONS,
    }
