"""The cheapest bonds that pay a liability as it falls due: a dedicated portfolio."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InfeasibleError, InputError
from alm_engine.frames import accepts_pandas
from alm_engine.hedging.bounds import UnitBound, unit_limits
from alm_engine.hedging.dedicated_lots import cheapest_lots
from alm_engine.hedging.dedication import Account, DuePayments
from alm_engine.hedging.due_days import DueDays
from alm_engine.hedging.instruments import purchase_notices, refuse_buy_ins
from alm_engine.liabilities import CashFlowLiability, Liability, Pricing, value_liability
from alm_engine.liabilities.pricing import measure
from alm_engine.liabilities.valuation import require_cash_flows
from alm_engine.notices import Notice, undefined
from alm_engine.rates import BASIS_POINT, Exposure, Market, Shift, Shock
from alm_engine.rates.exposure import net_sum
from alm_engine.rates.tenors import SAME_TIME
from alm_engine.securities.terms import Bond
from alm_engine.surplus import Assets, CashFlowHolding, value_holdings
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.repricing import Repricer
from alm_engine.wording import listed, money

Ie01s = defaultdict[str | None, float]  # in money, by price index as `_index_of` names it

_PLAUSIBLE_PRICE = 1.5  # times the value on the market, or over it
_MATERIAL_GAP = 1e-4  # of the cost
_MONTH = 31 / 365
_MATCHED_INFLATION = 0.01  # of the matched payments' pv01: a gap in ie01 under this is ignored


@dataclass(frozen=True)
class OfferedBond:
    """One unit of a bond on offer.

    `price` is the money that it costs with accrued interest; by default its value on the market.
    """

    holding: CashFlowHolding | Bond
    price: float | None = None


@dataclass(frozen=True)
class Purchase:
    """How many units to buy of one bond. The `price` of one and their `cost` are in money."""

    name: str
    units: float
    price: float
    cost: float


@dataclass(frozen=True, eq=False)
class Coverage:
    """One figure for each year up to the last payment that is matched. A year has its last day.

    A coverage ratio is the cash at hand over the year's payments; NaN where there are none.
    """

    years: Array
    benefits: Array
    bond_payments: Array
    interest: Array
    closing_cash: Array
    coverage_ratios: Array


@dataclass(frozen=True, eq=False)
class CashFlowHedge:
    """The cheapest bonds that pay the benefits, with every figure in money.

    `cost` includes `initial_cash`. `present_value` is that of the payments matched. In whole
    lots, `optimality_gap` is the most that another portfolio could save, as a share of `cost`.
    """

    purchases: Sequence[Purchase]
    initial_cash: float
    cost: float
    present_value: float
    coverage: Coverage
    notices: tuple[Notice, ...]
    optimality_gap: float | None = None


@accepts_pandas
def cash_flow_hedge(
    liability: Liability,
    bonds: Sequence[OfferedBond],
    market: Market,
    horizon: float | None = None,
    reinvestment_rate: float = 0.0,
    max_initial_cash: float = 0.0,
    bounds: Mapping[str, UnitBound] = MappingProxyType({}),
    whole_lots: bool = False,
) -> CashFlowHedge:
    """The cheapest bonds whose payments, carried forward, meet each benefit on its day.

    Spare cash earns `reinvestment_rate`, compounded yearly; nothing is borrowed. `whole_lots`
    buys only whole units of the bonds, with any amount of cash up to `max_initial_cash`.
    """
    liability = require_cash_flows(liability)
    valuation = value_liability(liability, market)
    days = DueDays(market.valuation_date, any(t.dates is not None for t in liability.tranches))
    benefits = [days.retimed(each) for each in valuation.pricings]
    owed = DuePayments.of(benefits, range(len(benefits)))
    owed = owed.up_to(math.inf if horizon is None else days.after(horizon))
    if owed.amounts.max(initial=0) <= 0:
        raise InputError(
            "No benefit falls due in this time. Give positive amounts, and a horizon past one.",
            "liability" if horizon is None else "horizon",
        )
    account = Account(np.unique(owed.times), 1 + reinvestment_rate)
    end = float(account.dates[-1])
    holdings = [bond.holding for bond in bonds]
    refuse_buy_ins(holdings, "bonds", "Leave it out, and take its payments off the benefits.")
    assets = value_holdings(holdings, market, "bonds")
    _refuse_foreign_bonds(assets, market)
    prices, notices = _prices(bonds, assets)
    # Cash put up at the start is one more bond, which costs 1 and pays it at once.
    offered = _bond_payments(assets, days).up_to(end).with_cash(len(bonds))
    limits = np.vstack((_limits(bonds, bounds, whole_lots), (0, max_initial_cash)))
    most = account.cash_left(offered.scaled(limits[:, 1]), owed)
    if most.min() < 0:
        raise _uncovered(liability, benefits, account, most, max_initial_cash, days)
    units = account.cheapest(offered, owed, np.append(prices, 1.0), limits)
    gap = None
    if whole_lots:
        units, gap = cheapest_lots(account, offered, owed, np.append(prices, 1.0), limits, units)
        notices += _gap_notices(gap, float(units[:-1] @ prices + units[-1]))

    received = offered.scaled(units)
    matched = _exposure_up_to(benefits, market.for_liability, end)
    coverage = _coverage(received, owed, account, float(units[-1]), days)
    notices += [*valuation.notices, *_span_notices(liability), *_held_notices(assets, units)]
    needed = _benefits_ie01s(benefits, market, end)
    notices += _inflation_notices(needed, _bonds_ie01s(assets, units, market, days, end), matched)
    notices += _carry_notices(received, end)
    if np.isnan(coverage.coverage_ratios).any():
        notices.append(undefined("A year's coverage ratio", "it has no benefits to pay"))
    purchases = [
        Purchase(bond.holding.name, count, price, count * price)
        for bond, count, price in zip(bonds, units[:-1].tolist(), prices.tolist(), strict=True)
    ]
    cost = float(units[:-1] @ prices + units[-1])
    return CashFlowHedge(
        purchases, float(units[-1]), cost, matched.value, coverage, tuple(notices), gap
    )


def _refuse_foreign_bonds(assets: Assets, market: Market) -> None:
    for place, currency in assets.currencies.items():
        holding = assets.holdings[place].holding
        raise InputError(
            f"{holding.name!r} pays {currency}, so it cannot be relied on to meet a benefit in "
            f"{market.currency}. Remove it or, if its payments are sold forward, give those that "
            f"result in {market.currency}.",
            "bonds",
            place,
            *holding.currency_path,
        )


def _bond_payments(assets: Assets, days: DueDays) -> DuePayments:
    """What one unit of each bond pays, on the benefits' scale of time."""
    pricings = _stream_pricings(assets, days)
    parts = [DuePayments.of(list(pricings.values()), list(pricings))]
    if assets.securities:
        by_terms = ValuedPayments.of_securities(assets.securities)
        parts.append(DuePayments(days.of_days(by_terms.times), by_terms.amounts, by_terms.owners))
    return DuePayments.joined(parts)


def _stream_pricings(assets: Assets, days: DueDays) -> dict[int, Pricing]:
    """The pricing of each bond that is given by its payments, by its place."""
    valued = enumerate(assets.holdings)
    return {place: days.retimed(each.pricing) for place, each in valued if each.pricing}


def _prices(bonds: Sequence[OfferedBond], assets: Assets) -> tuple[Array, list[Notice]]:
    """What one unit of each bond costs, in money, with a warning if one is far from its value."""
    prices = []
    notices: list[Notice] = []
    for index, (bond, valued) in enumerate(zip(bonds, assets.holdings, strict=True)):
        name = bond.holding.name
        value = valued.exposure.value
        pricing = valued.pricing
        if value <= 0 or (pricing and pricing.payments.min() < 0):
            raise InputError(
                f"{name!r} must pay something after the valuation date, and no negative amount. "
                "Correct it, or remove it.",
                *("bonds", index, "amounts" if pricing else "face"),
            )
        prices.append(value if bond.price is None else bond.price)
        if not (notices or 1 / _PLAUSIBLE_PRICE <= prices[-1] / value <= _PLAUSIBLE_PRICE):
            message = (
                f"{name!r} is priced at {money(prices[-1])} but worth {money(value)} on the "
                "market. Check that each price is for the amounts as they are given."
            )
            notices.append(Notice("check-units", message))
    return np.array(prices), notices


def _limits(bonds: Sequence[OfferedBond], bounds: Mapping[str, UnitBound], whole: bool) -> Array:
    names = [bond.holding.name for bond in bonds]
    lower, upper = unit_limits(names, bounds, whole=whole)
    if lower.min() < 0:
        raise InputError(
            "A dedicated portfolio sells nothing short. Give 0 or more.",
            *("bounds", names[int(lower.argmin())], "min"),
        )
    return np.column_stack((lower, upper))


def _uncovered(
    liability: CashFlowLiability,
    pricings: Sequence[Pricing],
    account: Account,
    most_cash: Array,
    initial_cash: float,
    days: DueDays,
) -> InfeasibleError:
    """Point at the first payment that cannot be met with the most of every bond."""
    first = int((most_cash < 0).argmax())
    time = float(account.dates[first])
    due = [
        (np.abs(each.schedule.times - time) <= 2 * SAME_TIME) * each.payments for each in pricings
    ]
    index = int(np.argmax([each.max(initial=0) for each in due]))
    tranche = liability.tranches[index]
    # A schedule holds the last of its tranche's payments, in order of time.
    stated = tranche.times if tranche.dates is None else [day.toordinal() for day in tranche.dates]
    order = np.arange(len(tranche.amounts)) if stated is None else np.argsort(stated, kind="stable")
    times = pricings[index].undivided.times
    at = due[index].argmax()
    at = at if len(times) == len(due[index]) else np.abs(times - time).argmin()
    place = int(order[at - len(times)])
    needed = initial_cash - (most_cash / account.growth**account.dates).min()
    return InfeasibleError(
        f"Year {days.year(time)} cannot be covered: by this payment, {time:.4g} years ahead, the "
        f"bonds fall short by {money(-most_cash[first])} at best. Offer a bond that pays by then, "
        f"raise a bound, or allow a max_initial_cash of {money(needed * (1 + 1e-5))}.",
        *("liability", "tranches", index, "amounts", place),
    )


def _coverage(
    received: DuePayments, owed: DuePayments, account: Account, initial_cash: float, days: DueDays
) -> Coverage:
    years = np.arange(1.0, days.year(account.dates[-1]) + 1)
    ends = np.array([*map(days.after, years[:-1]), account.dates[-1]])
    paid = Account(ends).arrivals(owed)
    came_in = Account(ends).arrivals(received)
    closing = replace(account, dates=ends).cash_left(received, owed)
    opening = np.append(0.0, closing[:-1])
    interest = np.array(
        [net_sum(row) for row in zip(closing, -opening, -came_in, paid, strict=True)]
    )
    came_in[0] -= initial_cash
    ratios = (closing + paid) / np.where(paid > 0, paid, np.nan)
    return Coverage(years, paid, came_in, interest, closing, ratios)


def _exposure_up_to(pricings: Sequence[Pricing], market: Market, end: float) -> Exposure:
    """The value and sensitivities of the payments that fall within `end` years."""
    parts = []
    for each in pricings:
        counted = each.present_values * (each.schedule.times <= end + SAME_TIME)
        parts.append(measure(replace(each, present_values=counted), market, spread_sensitive=False))
    return Exposure.total(parts)


def _index_of(market: Market, basis: str | None) -> str | None:
    """The basis whose price index a payment follows, or `None` for the market's own."""
    return basis if market.has_own_index(basis) else None


def _benefits_ie01s(benefits: Sequence[Pricing], market: Market, end: float) -> Ie01s:
    ie01s: Ie01s = defaultdict(float)
    for each in benefits:
        index = _index_of(market, each.schedule.basis)
        ie01s[index] += _exposure_up_to([each], market.for_liability, end).ie01
    return ie01s


def _bonds_ie01s(assets: Assets, units: Array, market: Market, days: DueDays, end: float) -> Ie01s:
    """Of what so many `units` of each bond pay within `end` years."""
    by_bond = np.zeros(len(assets.holdings))
    for place, pricing in _stream_pricings(assets, days).items():
        if units[place]:
            by_bond[place] = _exposure_up_to([pricing], market, end).ie01
    if assets.securities:
        by_terms = ValuedPayments.of_securities(assets.securities)
        due = by_terms.take(days.of_days(by_terms.times) <= end + SAME_TIME)
        shocks = [Shock(real=Shift.parallel(move)) for move in (-BASIS_POINT, BASIS_POINT)]
        rise, fall = Repricer(market, len(by_bond), due).changes(shocks)
        by_bond += (rise - fall) / 2
    ie01s: Ie01s = defaultdict(float)
    for valued, ie01 in zip(assets.holdings, (by_bond * units[:-1]).tolist(), strict=True):
        ie01s[_index_of(market, valued.holding.basis)] += ie01
    return ie01s


def _gap_notices(gap: float, cost: float) -> list[Notice]:
    if gap <= _MATERIAL_GAP:
        return []
    message = (
        "The search in whole lots ended at its limit. This portfolio meets every benefit, but "
        f"another might cost up to {money(gap * cost, 3)} less, which is {gap:.2%}. Smaller lots, "
        "fewer bonds or a higher max_initial_cash narrow that gap."
    )
    return [Notice("lots-not-proven-cheapest", message)]


def _span_notices(liability: CashFlowLiability) -> list[Notice]:
    spread_out = [tranche.name for tranche in liability.tranches if tranche.span > _MONTH]
    message = (
        f"The amounts of {listed(spread_out, repr, most=5)} are paid evenly through their periods, "
        "and each is matched as one payment in the middle. What falls due earlier needs cash: "
        "give the amounts by month to match it."
    )
    return [Notice("matched-mid-period", message)] if spread_out else []


def _held_notices(assets: Assets, units: Array) -> list[Notice]:
    held = zip(assets.holdings, units[:-1], strict=True)
    notices = [notice for each, count in held if count for notice in each.notices]
    return notices + purchase_notices(assets)


def _inflation_notices(needed: Ie01s, held: Ie01s, matched: Exposure) -> list[Notice]:
    """Each price index is matched on its own: bonds on RPI do not pay benefits on CPI."""
    notices = []
    for index in {**needed, **held}:
        if abs(held[index] - needed[index]) > _MATCHED_INFLATION * abs(matched.pv01):
            curve = "the market's curve" if index is None else f"the curve of the basis {index!r}"
            message = (
                f"The match holds only if inflation follows {curve}: up to the horizon, the bonds "
                f"have an ie01 of {money(held[index], 4)} and the benefits one of "
                f"{money(needed[index], 4)}."
            )
            notices.append(Notice("inflation-not-matched", message))
    return notices


def _carry_notices(received: DuePayments, end: float) -> list[Notice]:
    notices = []
    if (last := received.times[received.amounts > 0].max(initial=0)) < end - 1:
        message = (
            f"No bond that is bought pays after {last:.4g} years, so benefits up to {end:.4g} rest "
            "on cash at the reinvestment_rate. Offer longer bonds, or shorten the horizon."
        )
        notices.append(Notice("carried-past-last-bond", message))
    return notices
