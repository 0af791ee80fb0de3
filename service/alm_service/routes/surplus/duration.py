"""How exposed the surplus is."""

from pydantic import MISSING, Field

from alm_engine import surplus
from alm_service.core.models import Output, Result, Series, optional
from alm_service.core.route import calculation
from alm_service.examples import durations as examples
from alm_service.schemas.holdings.securities import COUPONS
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.markets.market import engine_market
from alm_service.schemas.surplus.plan import Plan
from alm_service.schemas.surplus.sensitivities import (
    CURRENCY_EXPOSURES,
    CurrencyExposure,
    HedgeRatios,
    KeyRateBasis,
    KeyRateSensitivities,
    KeyRateTenors,
    PresentValue,
    Sensitivities,
    ValueAndSensitivities,
    rate_conventions,
)

_CONVENTIONS = {
    "surplus_durations": "scaled to the liability; negative means that falling rates hurt",
    "hedge_ratios": "holdings with hedges true, over the liability",
}
_KEY_RATES = {"key_rates": "hedging holdings only; one given by its duration counts at that term"}


class SurplusDurationRequest(Plan):
    """A plan, with the tenors of any key rates."""

    key_rate_tenors: KeyRateTenors | None = optional("Also give key rates at these tenors, years.")
    key_rate_basis: KeyRateBasis = "zero"


class LiabilitySensitivities(Sensitivities, PresentValue):
    """The liability's value, and how it moves with rates and inflation."""


class SurplusKeyRates(Output):
    """Sensitivities by tenor. All three sets of durations are scaled to the liability."""

    tenors: Series = Field(description="The key-rate tenors, in years, ascending.")
    assets: KeyRateSensitivities = Field(description="Of the holdings that hedge.")
    liability: KeyRateSensitivities = Field(description="Of the liability.")
    surplus: KeyRateSensitivities = Field(description="The first less the second.")


class SurplusDurationResult(Result):
    """A fund's position."""

    assets: ValueAndSensitivities = Field(description="All the holdings.")
    liability: LiabilitySensitivities = Field(description="The liability.")
    surplus: ValueAndSensitivities = Field(
        description="Assets less liability. Its durations are scaled to the liability, so they "
        "stay finite at full funding. Negative means that falling rates hurt."
    )
    funded_ratio: float = Field(description="Assets over liability; 1 is fully funded.")
    duration_gap: float | None = Field(
        description="The assets' duration less the liability's, in years."
    )
    immunizing_duration: float | None = Field(
        description="The asset duration at which the surplus's is 0, in years."
    )
    hedge_ratios: HedgeRatios = Field(description="How much of the liability's risk is hedged.")
    hedge_ratios_on_quotes: HedgeRatios | None = optional(
        "With the `key_rate_basis` `quotes`: the same, for a move in the curve's quotes, which "
        "leaves an ultimate forward rate where it is."
    )
    currency_exposures: dict[str, CurrencyExposure] | None = optional(CURRENCY_EXPOSURES)
    earnings_cushion: float | MISSING | None = Field(
        default=MISSING,
        description="For cash flows: their equivalent rate less the flat rate at which the assets "
        "just pay them, decimal. Negative, it is a hurdle.",
    )
    key_rates: SurplusKeyRates | None = optional("The sensitivities at `key_rate_tenors`.")


def describe_position(
    position: surplus.Position, request: SurplusDurationRequest
) -> SurplusDurationResult:
    owed = position.liability.exposure
    tenors = request.key_rate_tenors
    basis = request.key_rate_basis
    by_tenor = tenors or basis == "quotes"
    return SurplusDurationResult.of(
        position,
        (*position.notices, *position.undefined_figures()),
        rate_conventions(position.market, basis) | _CONVENTIONS | (_KEY_RATES if by_tenor else {}),
        hedge_ratios_on_quotes=position.hedge_ratios_on_quotes if basis == "quotes" else None,
        currency_exposures=position.assets.currency_exposures or None,
        assets=position.assets.total,
        liability={"present_value": owed.value, **Sensitivities.fields_of(owed)},
        earnings_cushion=position.earnings_cushion.rate if position.liability.pricings else MISSING,
        key_rates=position.key_rates(tenors, basis) if by_tenor else None,
    )


@calculation(
    "surplus/duration", example=examples.surplus_duration, limits=(*CASH_FLOW_LIMITS, COUPONS)
)
def measure_surplus_duration(request: SurplusDurationRequest) -> SurplusDurationResult:
    """Measure the surplus's exposure.

    Gives the funded ratio, the durations, pv01 and ie01 of assets, liability and surplus, the
    hedge ratios and the earnings cushion. In key rates, a holding that gives only a duration
    counts at that term.
    """
    return describe_position(request.to_position(engine_market(request.market)), request)
