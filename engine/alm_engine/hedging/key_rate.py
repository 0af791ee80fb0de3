"""The trades that bring pv01 and ie01 nearest to their targets at every key rate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_choice, require_same_length
from alm_engine.errors import InfeasibleError, InputError, located
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.hedging.bounds import UnitBound, unit_limits
from alm_engine.hedging.instruments import purchase_notices, refuse_buy_ins
from alm_engine.hedging.lots import nearest_lots
from alm_engine.notices import Notice, undefined
from alm_engine.quadratic import QuadraticProgram, Region
from alm_engine.rates import Exposure, KeyRates
from alm_engine.rates.exposure import net_sum
from alm_engine.rates.key_rates import USUAL_TENORS, KeyRateBasis, KeyRateShocks
from alm_engine.surplus import Assets, HedgeRatios, Holding, Plan, value_holdings
from alm_engine.surplus.holdings import require_one_currency
from alm_engine.wording import listed, money

HedgeTarget = Literal["surplus", "funded_ratio"]

_RIDGE = 1e-9  # of equally good hedges, prefers the smallest
_FOREIGN_RATES = "Foreign rates are among them, and are no hedge of the liability."
_CLOSE = 0.01  # a miss above this share of the liability's risk draws a warning


@dataclass(frozen=True, eq=False)
class HedgeGoal:
    """Hedge ratios to reach, each one number or one for each key rate, and how to weigh a miss.

    They are shares of the liability's risk for the "surplus", and of that times the funded ratio
    for the "funded_ratio". A miss costs its variance, were rates at all tenors equally volatile
    with `tenor_correlation` between them, and breakevens likewise, times `inflation_weight`.
    """

    target: HedgeTarget = "surplus"
    interest_rate: float | Numbers = 1.0
    inflation: float | Numbers = 1.0
    tenor_correlation: float = 0.9
    inflation_weight: float = 1.0

    def __post_init__(self) -> None:
        convert_fields(self)
        require_choice(self.target, HedgeTarget, "target")

    def ratios(self, key_rate_tenors: Numbers) -> Array:
        """Rows for pv01 and ie01, by ascending tenor."""
        given = {"interest_rate": self.interest_rate, "inflation": self.inflation}
        with located("hedge_ratios", "by_tenor"):
            lists = {name: np.asarray(each) for name, each in given.items() if np.ndim(each)}
            require_same_length(key_rate_tenors=key_rate_tenors, **lists)
        order = np.argsort(key_rate_tenors)
        return np.array([np.broadcast_to(each, len(order))[order] for each in given.values()])

    def weighed(self, ladders: Array) -> Array:
        """From shape (..., 2, tenors) to vectors whose squared length is the cost of a miss."""
        apart, together = np.sqrt([1 - self.tenor_correlation, self.tenor_correlation])
        parts = np.concatenate((apart * ladders, together * ladders.sum(-1, keepdims=True)), -1)
        weighed: Array = parts * np.sqrt([[1.0], [self.inflation_weight]])
        return weighed.reshape(*ladders.shape[:-2], -1)


@dataclass(frozen=True)
class TradingLimits:
    """`budget` caps the net cost of the trades. `bounds` are in units, by instrument.

    With `whole_lots`, one unit of an instrument is the least that can be traded.
    """

    budget: float | None = None
    long_only: bool = True
    bounds: Mapping[str, UnitBound] = field(default_factory=dict)
    whole_lots: bool = False

    def __post_init__(self) -> None:
        convert_fields(self)


@dataclass(frozen=True)
class Trade:
    """The units to buy of one instrument, with their cost, pv01 and ie01, all in money."""

    name: str
    units: float
    cost: float
    pv01: float
    ie01: float


@dataclass(frozen=True, eq=False)
class KeyRateHedge:
    """The arrays have rows for pv01 and ie01, and a column for each tenor.

    `before` and `after` are the holdings that hedge. `unhedged` is `target` less `after`.
    """

    trades: Sequence[Trade]
    cost: float
    tenors: Array
    liability: Array
    target: Array
    before: Array
    after: Array
    unhedged: Array
    hedge_ratios_before: HedgeRatios
    hedge_ratios: HedgeRatios
    hedge_ratios_by_tenor: Array
    notices: tuple[Notice, ...]
    instruments: Assets | None = None  # one unit of each, as valued
    hedge_ratios_on_quotes: HedgeRatios | None = None  # after the trades, on the basis "quotes"


FULL_HEDGE = HedgeGoal()
LONG_ONLY = TradingLimits()


@accepts_pandas
def key_rate_hedge(
    plan: Plan,
    instruments: Sequence[Holding],
    key_rate_tenors: Numbers = USUAL_TENORS,
    goal: HedgeGoal = FULL_HEDGE,
    limits: TradingLimits = LONG_ONLY,
    key_rate_basis: KeyRateBasis = "zero",
) -> KeyRateHedge:
    """The units of `instruments` that come nearest to the goal's pv01 and ie01 at each tenor.

    Tenors are in years. The trades are paid for with cash, which leaves the funded ratio as it is.
    """
    given = None if key_rate_tenors is USUAL_TENORS else key_rate_tenors
    position = plan.position
    shocks = KeyRateShocks.of(key_rate_basis, given, plan.market)
    tenors = shocks.tenors
    refuse_buy_ins(instruments, "instruments", "Put it in holdings.")
    require_one_currency(instruments, plan.market, "instruments", plan.holdings)
    offered = value_holdings(instruments, plan.market, "instruments")
    per_unit = _unit_ladders(offered, shocks)
    (owed,) = _ladders(shocks.on_liability([position.liability.exposure]))
    (before,) = _ladders(shocks.on_assets([position.hedging]))
    scale = position.funded_ratio if goal.target == "funded_ratio" else 1.0
    target = scale * goal.ratios(tenors if given is None else given) * owed
    size = float(np.linalg.norm(goal.weighed(owed)))
    units = _solve(goal.weighed(per_unit), goal.weighed(target - before), offered, limits)

    bought = []
    trades = []
    for each, count in zip(offered.holdings, units.tolist(), strict=True):
        added = each.hedging_exposure.scaled(count)
        price = count * each.exposure.value + 0.0
        trades.append(Trade(each.holding.name, count, price, added.pv01 + 0.0, added.ie01))
        bought.append(added)
    cost = sum(trade.cost for trade in trades)
    after = before + np.tensordot(units, per_unit, 1)
    hedging = Exposure.total([position.hedging, *bought])
    ratios = HedgeRatios.of(hedging, position.liability.exposure)
    on_quotes = None
    if key_rate_basis == "quotes":
        on_quotes = HedgeRatios.on_quotes(hedging, position.liability.exposure, plan.market)
    by_tenor = after / np.where(np.abs(owed) > 1e-12 * size, owed, np.nan)
    notices = [*position.notices, *(notice for each in offered.holdings for notice in each.notices)]
    notices += [*purchase_notices(offered), *ratios.undefined_figures()]
    if np.isnan(by_tenor).any():
        notices.append(undefined("A hedge ratio by tenor", "the liability has no such risk there"))
    miss = float(np.linalg.norm(goal.weighed(target - after)))
    notices += _miss_notices(miss / size if size else 0.0, cost, limits) + _fund_notices(plan, cost)
    notices += _currency_notices(position.assets, offered, units)
    return KeyRateHedge(
        trades=trades,
        cost=cost,
        tenors=tenors,
        liability=owed,
        target=target,
        before=before,
        after=after,
        unhedged=target - after,
        hedge_ratios_before=position.hedge_ratios,
        hedge_ratios=ratios,
        hedge_ratios_by_tenor=by_tenor,
        notices=tuple(notices),
        instruments=offered,
        hedge_ratios_on_quotes=on_quotes,
    )


def _ladders(key_rates: Sequence[KeyRates]) -> Array:
    """Each one's pv01 and ie01 by tenor, in money, with shape (exposures, 2, tenors)."""
    return np.array([(each.pv01, each.ie01) for each in key_rates])


def _unit_ladders(instruments: Assets, shocks: KeyRateShocks) -> Array:
    """The ladders of one unit of each instrument. One that cannot hedge is refused."""
    ladders = _ladders(shocks.on_assets([each.hedging_exposure for each in instruments.holdings]))
    for index, each in enumerate(instruments.holdings):
        if not ladders[index].any():
            raise InputError(
                f"{each.holding.name!r} does not move with rates or inflation, so it hedges "
                "nothing. Remove it, or give one unit a value or exposure, and a duration.",
                *("instruments", index),
            )
        if not each.holding.is_hedging:
            remedy = "Set hedges to true."
            if currency := each.denomination.currency:
                remedy = f"It follows rates in {currency}: remove it, or set hedges to true."
            raise InputError(
                f"{each.holding.name!r} does not count as a hedge. {remedy}",
                *("instruments", index, "hedges"),
            )
    return ladders


def _solve(per_unit: Array, wanted: Array, instruments: Assets, limits: TradingLimits) -> Array:
    """The units for which `units @ per_unit` is nearest to `wanted`."""
    names = [each.holding.name for each in instruments.holdings]
    prices = np.array([each.exposure.value for each in instruments.holdings])
    lower, upper = unit_limits(names, limits.bounds, limits.long_only, limits.whole_lots)
    # Each variable is an instrument's risk, as a share of all that is wanted or forced.
    risks = np.linalg.norm(per_unit, axis=1)
    forced = float(np.abs(np.clip(0, lower, upper)) @ risks)
    size = max(float(np.linalg.norm(wanted)), forced) or 1.0
    steps = size / np.where(risks > 0, risks, size)
    region = Region.box(lower / steps, upper / steps)
    if limits.budget is not None:
        _require_affordable(prices, lower, upper, limits.budget)
        region = region.with_rows(prices * steps, upper=limits.budget)
    columns = per_unit * (steps / size)[:, None]
    linear = -columns @ wanted / size
    program = QuadraticProgram(columns @ columns.T + _RIDGE * np.eye(len(names)), linear, region)
    # Centred on the first answer, the ridge no longer pulls the second off the best fit.
    shares = program.solve(linear - _RIDGE * program.solve().x).x
    units: Array = np.clip(np.where(np.abs(shares) < 1e-12, 0, shares) * steps, lower, upper)
    if limits.whole_lots:
        budget = np.inf if limits.budget is None else limits.budget
        return nearest_lots(units, per_unit, wanted, np.array([lower, upper]), prices, budget)
    return units + 0.0


def _require_affordable(prices: Array, lower: Array, upper: Array, budget: float) -> None:
    least = prices @ np.select([prices > 0, prices < 0], [lower, upper])
    if least > budget + 1e-12 * abs(budget):
        raise InfeasibleError(
            f"The least that the bounds allow costs {money(float(least))}, which is over the "
            f"budget of {money(budget)}. Raise the budget, or lower a min.",
            "budget",
        )


def _miss_notices(miss: float, cost: float, limits: TradingLimits) -> list[Notice]:
    if miss <= _CLOSE:
        return []
    spent = limits.budget is not None and cost >= limits.budget - 1e-9 * abs(limits.budget)
    remedy = (
        "The budget is spent: raise it, or offer overlays or longer bonds."
        if spent
        else "Offer instruments where key_rates.unhedged is largest, or loosen the bounds."
        + " Smaller lots may help too." * limits.whole_lots
    )
    message = f"The miss from the targets is {miss:.1%} of the liability's risk. {remedy}"
    return [Notice("target-not-reached", message)]


def _currency_notices(held: Assets, offered: Assets, units: Array) -> list[Notice]:
    """Warn where the trades add to a currency's exposure: the hedge ratios show none of that."""
    before = {currency: each.net for currency, each in held.currency_exposures.items()}
    after = dict(before)
    for place, currency in offered.currencies.items():
        after[currency] = after.get(currency, 0.0) + units[place] * offered.foreign_values[place]
    opened = [
        f"{currency} from {money(before.get(currency, 0.0), 4)} to {money(net, 4)}"
        for currency, net in after.items()
        if abs(net) > abs(before.get(currency, 0.0))
    ]
    if not opened:
        return []
    message = (
        f"The trades take the net exposure to {listed(opened)}. They also bring risk in those "
        "currencies' rates, so the surplus is less safe than the hedge ratios say. Bound those "
        "instruments, or remove them."
    )
    return [Notice("currency-risk-added", message)]


def _fund_notices(plan: Plan, cost: float) -> list[Notice]:
    notices = []
    cash = sum(
        each.exposure.value for each in plan.position.assets.holdings if each.holding.is_cash
    )
    if cost > max(cash, 0) * (1 + 1e-9):
        message = (
            f"The trades cost {money(cost)} and the fund holds {money(cash)} in cash, so the "
            "rest is borrowed. Give a budget, or replace what will be sold with cash."
        )
        notices.append(Notice("borrows-cash", message))
    assets = plan.position.assets
    pv01 = net_sum([assets.total.pv01, -plan.position.hedging.pv01])
    ie01 = net_sum([assets.total.ie01, -plan.position.hedging.ie01])
    if pv01 or ie01:
        message = (
            f"Holdings that do not hedge have a pv01 of {money(pv01, 4)} and an ie01 of "
            f"{money(ie01, 4)}, which stay in the surplus. "
            + (_FOREIGN_RATES if assets.currencies else "To count them, set hedges to true.")
        )
        notices.append(Notice("exposure-outside-hedge", message))
    return notices
