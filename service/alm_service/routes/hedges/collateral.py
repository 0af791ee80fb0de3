"""The collateral of a whole fund, or behind one leveraged hedge."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from alm_engine import InputError, hedging, rates
from alm_service.core.fields import Name, RateChanges
from alm_service.core.models import Output, Result, engine_value, optional
from alm_service.core.route import calculation
from alm_service.examples import collateral as examples
from alm_service.schemas.hedging.collateral import COLLATERAL_REPRICINGS, Collateral, Haircut
from alm_service.schemas.holdings.holdings import MAX_HOLDINGS, Holdings, engine_holdings
from alm_service.schemas.markets.market import Market, engine_market
from alm_service.schemas.surplus.plan import MARKET
from alm_service.schemas.surplus.revaluation import REPRICING_LIMITS, REVALUATION, check_repricings
from alm_service.schemas.surplus.sensitivities import rate_conventions

_CONVENTIONS = REVALUATION | {
    "rise": "at once, in nominal and real zero rates at every term, as in pv01",
    "inflation": "breakevens move with nominal rates held, as in ie01",
    "collateral": "what is free today, revalued at each rise, after haircuts",
    "top_up": "in cash, which has no haircut",
}
_WHOLE_FUND = {
    "collateral": "cash + eligible sleeves after haircuts + what derivatives are worth - repo",
    "margin": "holdings include margin posted, not margin received; initial margin is left out",
}

_SomeHoldings = Annotated[Holdings, Field(min_length=1)]


class CollateralRequest(Collateral):
    """A whole fund as `holdings`, or one `hedge` and the `collateral` that stands behind it."""

    holdings: _SomeHoldings | None = optional(
        "The whole fund, with the margin that it has posted and without what it has received. "
        "Name the sleeves that it can post in `eligible`."
    )
    hedge: _SomeHoldings | None = optional(
        "In place of `holdings`: what draws margin as it loses value, such as swaps and repo gilts."
    )
    collateral: _SomeHoldings | None = optional(
        "With `hedge`: what is free to post today, after past losses have been met."
    )
    market: Market | None = optional(MARKET)
    haircuts: dict[Name, Haircut] = Field(
        default={},
        max_length=MAX_HOLDINGS,
        description="By piece of `collateral`: the share of its value that does not count.",
    )
    rises: RateChanges = Field(
        default=[], max_length=200, description="Rises at which to give the call: 0.01 is 100 bp."
    )

    @model_validator(mode="after")
    def _require_one_form(self) -> Self:
        if self.holdings:
            for field in ("hedge", "collateral", "haircuts"):
                if getattr(self, field):
                    raise InputError(
                        f"holdings is the whole fund, so {field} has no use. Remove it, and give "
                        "the sleeves that can be posted, with their haircuts, in eligible.",
                        field,
                    )
        elif not (self.hedge and self.collateral):
            missing = "collateral" if self.hedge else "hedge" if self.collateral else "holdings"
            raise InputError(
                "Give the whole fund as holdings, or give both hedge and collateral.", missing
            )
        elif self.eligible:
            raise InputError(
                "eligible names the sleeves of holdings. With hedge and collateral, use haircuts.",
                "eligible",
            )
        return self

    def check_size(self) -> None:
        held = self.holdings or [*(self.hedge or ()), *(self.collateral or ())]
        repricings = COLLATERAL_REPRICINGS + 2 * len(self.rises)
        field = "holdings" if self.holdings else "hedge"
        check_repricings(None, held, repricings, field, market=self.market)

    def assess(self, market: rates.Market | None) -> hedging.CollateralAdequacy:
        if self.holdings:
            holdings = engine_holdings(self.holdings)
            return hedging.fund_collateral(holdings, market, engine_value(self), self.rises)
        return hedging.collateral_adequacy(
            engine_holdings(self.hedge or [], "hedge"),
            engine_holdings(self.collateral or [], "collateral"),
            market,
            self.stress_buffer,
            self.operational_buffer,
            self.rises,
            self.haircuts,
            self.inflation_buffer,
            self.currency_buffer,
        )


class CollateralCall(Output):
    """The position after one rise."""

    rise: float = Field(description="As asked for, decimal.")
    call: float = Field(
        description="The margin called: the loss on `hedge`, or on derivatives and repo; money."
    )
    collateral_value: float = Field(description="What the collateral then counts for, in money.")
    headroom: float = Field(description="What is left after the call; negative, it is not met.")
    top_up: float = Field(description="The cash to add so that both buffers hold again from there.")


class CollateralStress(Output):
    """How much of one kind of move the collateral withstands."""

    exhausting_move: float | None = Field(
        description="The size of the move that uses it all, as a positive decimal."
    )
    buffer: float = Field(description="The size to withstand, decimal.")
    meets_buffer: bool = Field(description="Whether it does.")
    top_up: float = Field(description="The cash to add today so that it does, in money.")


class CollateralStresses(Output):
    """The moves other than a rise in yields, each on its own."""

    rates_fall: CollateralStress = Field(description="Against both buffers together.")
    inflation_rise: CollateralStress = Field(description="Against `inflation_buffer`.")
    inflation_fall: CollateralStress = Field(description="Against `inflation_buffer`.")
    currencies_rise: CollateralStress | None = optional("Against any `currency_buffer`.")
    currencies_fall: CollateralStress | None = optional("Against any `currency_buffer`.")


class CollateralResult(Result):
    """How much of a rise in yields the collateral withstands, and of the other `stresses`."""

    exhausting_rise: float | None = Field(description="The rise that uses it all, decimal.")
    required_rise: float = Field(description="The two buffers together, decimal.")
    spare_rise: float | None = Field(description="The first less the second, decimal.")
    meets_stress_buffer: bool = Field(description="Whether it withstands the stress buffer.")
    meets_buffers: bool = Field(description="Whether it withstands both buffers together.")
    top_up: float = Field(
        description="The cash to add today so that it does: the largest shortfall on the way."
    )
    hedge_pv01: float = Field(description="The margin called by the first basis point, in money.")
    collateral_value: float = Field(
        description="What is free today after haircuts, in money: a whole fund's headroom."
    )
    calls: list[CollateralCall] = Field(description="One for each of `rises`.")
    stresses: CollateralStresses = Field(
        description="A fall in rates, and moves in inflation and currencies."
    )
    meets_all: bool = Field(description="Whether it withstands the rise and every other stress.")
    top_up_all: float = Field(description="The cash to add today so that it does, in money.")


@calculation("hedges/collateral", example=examples.collateral, heavy=True, limits=REPRICING_LIMITS)
def assess_collateral(request: CollateralRequest) -> CollateralResult:
    """Test whether the collateral would last.

    Takes a whole fund, or one leveraged LDI hedge. It finds the rise in yields that exhausts the
    collateral, holds it against your stress and operational buffers, and gives the margin call and
    the top-up at each rise that you name. A fall in rates, and moves in inflation and in
    currencies, are stressed too. The search counts as 60 repricings, and each rise as two more.
    """
    request.check_size()
    market = engine_market(request.market)
    adequacy = request.assess(market)
    conventions = rate_conventions(market) | _CONVENTIONS
    if request.holdings:
        conventions |= _WHOLE_FUND
    if request.currency_buffer is not None:
        conventions["currencies"] = (
            "all move together; a rise makes each worth more in the market's"
        )
    return CollateralResult.of(adequacy, adequacy.notices, conventions)
