"""The hedge of pv01 and ie01 by tenor."""

from typing import Annotated, Any

from pydantic import Field

from alm_engine import InputError, hedging
from alm_engine.rates.key_rates import USUAL_TENORS
from alm_service.core.fields import RATIO, Flag, Money, Number, Ratio
from alm_service.core.models import Input, Output, Result, Series, SeriesWithGaps, optional
from alm_service.core.route import calculation
from alm_service.examples import management as examples
from alm_service.schemas.holdings.holdings import Holding, engine_holdings
from alm_service.schemas.holdings.trades import (
    Ticket,
    UnitBounds,
    WholeLots,
    cash,
    engine_bounds,
    free_name,
    placed,
)
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.surplus.plan import Plan
from alm_service.schemas.surplus.revaluation import engine_plan
from alm_service.schemas.surplus.sensitivities import (
    HedgeRatios,
    KeyRateBasis,
    KeyRateTenors,
    rate_conventions,
)

_RISKS = ("interest_rate", "inflation")
_LADDERS = ("liability", "target", "before", "after", "unhedged")
_TARGETS = {
    "surplus": "steady the surplus: hedge ratio × the liability's pv01 and ie01",
    "funded_ratio": "steady the funded ratio: hedge ratio × funded ratio × the liability's",
}
_CONVENTIONS = {
    "fit": "least squares of the misses by tenor, weighed by tenor_correlation",
    "key_rates": "hedging holdings only; one given by its duration counts at that term",
    "funding": "trades are paid for with cash, so the assets' value does not change",
}
_Ratios = Annotated[list[Number], RATIO, Field(max_length=200)]


class TenorTargets(Input):
    """A hedge ratio for each of `key_rate_tenors`, in their order."""

    interest_rate: _Ratios | None = optional("Of the pv01 at each tenor, decimal.")
    inflation: _Ratios | None = optional("Of the ie01 at each tenor, decimal.")


class HedgeRatioTargets(Input):
    """The hedge ratios to reach, with what is already held. One that is left out is 1."""

    interest_rate: Ratio | None = optional("Of the pv01 at every tenor, decimal.")
    inflation: Ratio | None = optional("Of the ie01 at every tenor, decimal.")
    by_tenor: TenorTargets | None = optional("In place of either: one for each tenor.")

    def by_risk(self) -> dict[str, Any]:
        ratios = {risk: each for risk in _RISKS if (each := getattr(self, risk)) is not None}
        for risk, each in vars(self.by_tenor).items() if self.by_tenor else ():
            if each is not None and ratios.setdefault(risk, each) is not each:
                raise InputError("This is also given by tenor. Keep one.", "hedge_ratios", risk)
        return ratios


class KeyRateHedgeRequest(Plan):
    """A plan, and the instruments that it may trade."""

    instruments: list[Holding] = Field(
        min_length=1,
        max_length=300,
        description="One unit of each, as a holding: its value is the price of a unit.",
    )
    key_rate_tenors: KeyRateTenors = Field(
        default=[2, 5, 10, 20, 30], description="The tenors at which to match, in years."
    )
    key_rate_basis: KeyRateBasis = "zero"
    target: hedging.HedgeTarget = Field(
        default="surplus",
        description="What a hedge ratio of 1 holds steady: the `surplus` in money, or the "
        "`funded_ratio`, for which the hedge is scaled by that ratio.",
    )
    hedge_ratios: HedgeRatioTargets = Field(
        default_factory=HedgeRatioTargets, description="The hedge ratios to reach; by default 1."
    )
    budget: Money | None = optional("The most that the trades may cost, net of sales, in money.")
    long_only: Flag = Field(
        default=True, description="No units are negative, unless a bound has a `min` below 0."
    )
    bounds: UnitBounds = Field(default={}, description="Limits on units, by instrument.")
    whole_lots: WholeLots = False
    tenor_correlation: Annotated[Number, Field(ge=0, le=1)] = Field(
        default=0.9,
        description="Between moves at any two tenors, where not all can be matched: 0 fits each "
        "tenor apart, and 1 only the totals.",
    )
    inflation_weight: Annotated[Number, Field(ge=0, le=100)] = Field(
        default=1, description="What a squared miss in ie01 costs, against one in pv01."
    )

    def traded(self, hedge: hedging.KeyRateHedge) -> list[Holding]:
        assert hedge.instruments
        each = zip(self.instruments, hedge.instruments.holdings, hedge.trades, strict=True)
        return [placed(unit, valued, trade.units, trade.name) for unit, valued, trade in each]

    def after(self, hedge: hedging.KeyRateHedge, traded: list[Holding]) -> list[Holding]:
        """The whole fund after the trades, with their cost as negative cash."""
        holdings = list(self.holdings)
        taken = {holding.name for holding in self.holdings}
        for bought, trade in zip(traded, hedge.trades, strict=True):
            if trade.units:
                holdings.append(bought.model_copy(update={"name": free_name(trade.name, taken)}))
                taken.add(holdings[-1].name)
        if hedge.cost:
            holdings.append(cash(free_name("cash for the hedge", taken), -hedge.cost))
        return holdings


class _Trade(Output):
    name: str = Field(description="The instrument's name.")
    units: float = Field(description="How many units to buy; negative to sell.")
    cost: float = Field(description="Units times the value of one, in money.")
    pv01: float = Field(description="The pv01 that it adds, in money.")
    ie01: float = Field(description="The ie01 that it adds, in money.")


class HedgeTrade(Ticket, _Trade):
    """What to trade of one instrument."""

    amount: float | None = optional("For a currency forward: what it buys, in that currency.")


class RiskByTenor(Output):
    """Sensitivities at each key-rate tenor."""

    pv01: Series = Field(description="The gain in money when rates there fall one basis point.")
    ie01: Series = Field(description="The gain in money when breakevens there rise one.")


class HedgeRatiosByTenor(Output):
    """The hedging holdings' sensitivity over the liability's, at each tenor."""

    interest_rate: SeriesWithGaps = Field(description="The ratio of pv01s, decimal.")
    inflation: SeriesWithGaps = Field(description="The ratio of ie01s, decimal.")


class HedgeKeyRates(Output):
    """The hedge, tenor by tenor."""

    tenors: Series = Field(description="The key-rate tenors, in years, ascending.")
    liability: RiskByTenor = Field(description="Of the liability.")
    target: RiskByTenor = Field(description="What the holdings that hedge should have.")
    before: RiskByTenor = Field(description="What they have now.")
    after: RiskByTenor = Field(description="What they have after the trades.")
    unhedged: RiskByTenor = Field(description="`target` less `after`: what is still to buy.")
    hedge_ratios: HedgeRatiosByTenor = Field(description="`after` over `liability`.")


class KeyRateHedgeResult(Result):
    """The trades, and the fund after them."""

    trades: list[HedgeTrade] = Field(description="One for each instrument, in the order given.")
    cost: float = Field(description="Of all the trades, net of sales, in money.")
    hedge_ratios_before: HedgeRatios = Field(description="Over all tenors, before the trades.")
    hedge_ratios: HedgeRatios = Field(description="Over all tenors, after the trades.")
    hedge_ratios_on_quotes: HedgeRatios | None = optional(
        "With the `key_rate_basis` `quotes`: the same, for a move in the curve's quotes, which is "
        "what the trades match."
    )
    key_rates: HedgeKeyRates = Field(description="Targets, results and what is left, by tenor.")
    holdings: list[Holding] = Field(
        description="The whole fund after the trades, ready to send as `holdings` to any route: "
        "what it held, what it bought, and the cost as negative cash."
    )


def _key_rates(hedge: hedging.KeyRateHedge) -> dict[str, Any]:
    ladders = {
        name: dict(zip(("pv01", "ie01"), getattr(hedge, name), strict=True)) for name in _LADDERS
    }
    ratios = dict(zip(_RISKS, hedge.hedge_ratios_by_tenor, strict=True))
    return {"tenors": hedge.tenors, "hedge_ratios": ratios, **ladders}


@calculation(
    "hedges/key-rate", example=examples.key_rate_hedge, heavy=True, limits=CASH_FLOW_LIMITS
)
def hedge_key_rates(request: KeyRateHedgeRequest) -> KeyRateHedgeResult:
    """Hedge rates and inflation tenor by tenor.

    Finds the units of your nominal and inflation-linked instruments that come nearest to the
    target hedge ratios at each key rate, within a budget and bounds, and says what is left
    unhedged. The returned `holdings` can go straight to `/v1/surplus/scenarios`.
    """
    plan = engine_plan(request)
    goal = hedging.HedgeGoal(
        target=request.target,
        tenor_correlation=request.tenor_correlation,
        inflation_weight=request.inflation_weight,
        **request.hedge_ratios.by_risk(),
    )
    hedge = hedging.key_rate_hedge(
        plan,
        engine_holdings(request.instruments, "instruments"),
        request.key_rate_tenors if "key_rate_tenors" in request.model_fields_set else USUAL_TENORS,
        goal,
        hedging.TradingLimits(
            request.budget, request.long_only, engine_bounds(request.bounds), request.whole_lots
        ),
        request.key_rate_basis,
    )
    traded = request.traded(hedge)
    return KeyRateHedgeResult.of(
        hedge,
        hedge.notices,
        rate_conventions(plan.market, request.key_rate_basis)
        | _CONVENTIONS
        | {"target": _TARGETS[request.target]},
        key_rates=_key_rates(hedge),
        trades=[
            vars(trade) | Ticket.fields_of(bought) | {"amount": vars(bought).get("amount")}
            for trade, bought in zip(hedge.trades, traded, strict=True)
        ],
        holdings=request.after(hedge, traded),
    )
