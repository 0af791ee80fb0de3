"""An estimate of a plan today, from statements of earlier days. Nothing is traded on the way."""

import datetime
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from types import MappingProxyType

import numpy as np

from alm_engine.checks import require_same_length, require_unique
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities import CashFlowLiability, Liability, Tranche, resolve
from alm_engine.liabilities.periods import Period, periods_between
from alm_engine.notices import Notice
from alm_engine.projection import Accrual
from alm_engine.rates import Market, PriceHistory, years_between
from alm_engine.rates.exposure import Durations
from alm_engine.rolling.indexes import index_followed, index_return
from alm_engine.rolling.interest import interest_on_even_flow, interest_on_one
from alm_engine.rolling.securities import cash_received, ex_dividend_notices, restated
from alm_engine.rolling.service import Service, service_since_valuation
from alm_engine.securities.terms import Security
from alm_engine.securities.valuation import value_securities
from alm_engine.surplus import CashFlowHolding, Holding, QuotedHolding, value_holdings
from alm_engine.surplus.causes import GROWTH_TYPES, changes_by_cause, payments_during
from alm_engine.surplus.revaluation import Book
from alm_engine.wording import listed


@dataclass(frozen=True, eq=False)
class RolledPlan:
    """What has changed. Money is that of `cash_since` to the market's day.

    `holdings` has, by its place, each one that was rolled, or `None` if it has matured. `service`
    is to be added to the liability's tranches, and `cash` to the holdings.
    """

    holdings: Mapping[int, Holding | None]
    service: Sequence[Service]
    cash_since: datetime.date | None
    receipts: float
    benefits: float
    contributions: float
    interest: float
    notices: tuple[Notice, ...]

    @property
    def cash(self) -> float:
        return self.receipts - self.benefits + self.contributions + self.interest


@accepts_pandas
def roll_forward(
    liability: Liability,
    holdings: Sequence[Holding],
    as_of: Sequence[datetime.date | None],
    market: Market,
    earlier_markets: Sequence[Market] | None = None,
    indexes: Mapping[str, PriceHistory] = MappingProxyType({}),
    contributions_per_year: float | None = None,
    accrual: Accrual | None = None,
) -> RolledPlan:
    """Bring each holding from its day in `as_of` to the market's, and add the service since.

    `earlier_markets` are those of the holdings' days; left out, holdings stay as they are.
    `indexes` are levels of total return, by a holding's name, asset class, sleeve or type.
    """
    require_same_length(holdings=holdings, as_of=as_of)
    require_unique((holding.name for holding in holdings), "holdings")
    today = market.valuation_date
    if today is None:
        raise InputError("This is the day to roll to. Add it.", "market", "valuation_date")
    service: list[Service] = []
    notices: list[Notice] = []
    if accrual:
        if not isinstance(liability, CashFlowLiability):
            raise InputError(
                'Service adds payments. Give a liability of type "cash_flows".', "liability", "type"
            )
        service, notices = service_since_valuation(liability, accrual, market)
    if earlier_markets is None:
        if indexes or contributions_per_year is not None:
            why = "Holdings are rolled from the markets of their own days. Give those markets."
            raise InputError(why, "earlier_markets")
        return RolledPlan({}, service, None, 0.0, 0.0, 0.0, 0.0, tuple(notices))
    stated = {
        place: day
        for place, day in enumerate(as_of)
        if not isinstance(holdings[place], CashFlowHolding)
    }
    days = {place: min(day or today, today) for place, day in stated.items()}
    roll = _Roll(market, earlier_markets, indexes, _cash_day(holdings, days) or today, notices)
    cash_days = {day for place, day in days.items() if _is_cash(holdings[place])}
    for day in sorted(set(days.values()) - {today}):
        group = {place: holdings[place] for place in days if days[place] == day}
        roll.holdings_of(day, group, has_cash=day in cash_days)
    benefits = roll.cash_flows(liability, service, holdings)
    if accrual and contributions_per_year is None and roll.cash_since < today:
        message = "Service is added, and no contributions are. Give contributions_per_year."
        notices.append(Notice("assumed", message))
    contributions = roll.contributions(contributions_per_year or 0.0)
    notices += _index_notices(holdings, days.keys() - roll.rolled.keys(), days, today, indexes)
    money = roll.receipts, benefits, contributions, roll.interest
    return RolledPlan(roll.rolled, service, roll.cash_since, *money, tuple(notices))


def _is_cash(holding: Holding) -> bool:
    return isinstance(holding, QuotedHolding) and holding.type == "cash"


def _needs_an_index(holding: QuotedHolding) -> bool:
    """No curve says what it earns."""
    if holding.is_overlay:
        return holding.asset_class in GROWTH_TYPES or holding.durations == Durations.of(0.0)
    return holding.type in GROWTH_TYPES


def _cash_day(holdings: Sequence[Holding], days: dict[int, datetime.date]) -> datetime.date | None:
    """That of the largest cash balance or, with none, of the most holdings."""
    balances = [
        (abs(each.value), day)
        for place, day in days.items()
        if isinstance(each := holdings[place], QuotedHolding) and _is_cash(each)
    ]
    counts = Counter(days.values())
    return (
        max(balances)[1] if balances else max(sorted(counts), key=counts.__getitem__, default=None)
    )


@dataclass
class _Roll:
    """Gathers the rolled holdings, and the money that the cash balance does not yet show."""

    market: Market
    earlier: Sequence[Market]
    indexes: Mapping[str, PriceHistory]
    cash_since: datetime.date
    notices: list[Notice]
    rolled: dict[int, Holding | None] = field(default_factory=dict)
    receipts: float = 0.0
    interest: float = 0.0

    @property
    def today(self) -> datetime.date:
        assert self.market.valuation_date
        return self.market.valuation_date

    @contextmanager
    def _market_of(self, day: datetime.date) -> Iterator[Market]:
        """Inside, a fault in `market` is one in the market of that day."""
        dates = [each.valuation_date for each in self.earlier]
        if day == self.market.valuation_date:
            yield self.market
            return
        if dates.count(day) != 1:
            raise InputError(
                f"Holdings of {day} are rolled from the market of that day, and there are "
                f"{dates.count(day)} with that valuation_date. Give one.",
                "earlier_markets",
            )
        try:
            yield self.earlier[dates.index(day)]
        except InputError as error:
            if error.path[:1] != ("market",):
                raise
            path = ("earlier_markets", dates.index(day), *error.path[1:])
            raise InputError(error.message, *path) from None

    def _period(self, day: datetime.date) -> Period:
        with self._market_of(day) as opening:
            (period,), notices = periods_between([opening, self.market])
        self.notices += notices
        return period

    def holdings_of(self, day: datetime.date, group: dict[int, Holding], has_cash: bool) -> None:
        if securities := {p: each for p, each in group.items() if isinstance(each, Security)}:
            self._securities(day, securities, day if has_cash else self.cash_since)
        on_curves = {}
        for place, each in group.items():
            if not isinstance(each, QuotedHolding):
                continue
            if name := index_followed(each, self.indexes):
                gain = index_return(name, self.indexes[name], day, self.today)
                self.rolled[place] = self._following(each, day, gain)
            elif not _needs_an_index(each):
                on_curves[place] = each
        if on_curves:
            period = self._period(day)
            book = Book.held(value_holdings([*on_curves.values()], period.opening), period.opening)
            changes = np.sum(changes_by_cause(book, period, {}, 0.0)[:-1], axis=0).tolist()
            for (place, each), change in zip(on_curves.items(), changes, strict=True):
                self.rolled[place] = replace(each, value=each.value + change)

    def _following(self, holding: QuotedHolding, day: datetime.date, gain: float) -> QuotedHolding:
        """An overlay earns the return on its exposure, less interest on the part not funded."""
        gain *= holding.beta
        if holding.exposure is None:
            return replace(holding, value=holding.value * (1 + gain))
        period = self._period(day)
        rate = float(interest_on_one(period.opening, np.zeros(1), period.years)[0])
        value = holding.value + holding.exposure * gain - (holding.exposure - holding.value) * rate
        return replace(holding, value=value, exposure=holding.exposure * (1 + gain))

    def _securities(
        self, day: datetime.date, securities: dict[int, Security], banked_to: datetime.date
    ) -> None:
        """What they paid up to `banked_to` is in a cash balance already."""
        with self._market_of(day) as opening:
            book = value_securities(securities, opening)
        after, notices = restated(book, self.market)
        self.rolled |= after
        self.notices += [each for each in book.notices if each.code == "assumed"] + notices
        self.notices += ex_dividend_notices(book)
        received, interest = cash_received(book, self.market)
        if banked_to > day:
            with self._market_of(banked_to) as then:
                banked, earned = cash_received(book, then)
            since = np.array([years_between(day, banked_to)])
            rate = float(interest_on_one(opening, since, years_between(day, self.today))[0])
            received, interest = received - banked, interest - earned - (banked + earned) * rate
        elif banked_to < day:
            message = (
                f"The cash is as of {banked_to}, so it lacks what the securities of {day} paid "
                "in between. Give the cash of their day."
            )
            self.notices.append(Notice("assumed", message))
        self.receipts += received
        self.interest += interest

    def contributions(self, per_year: float) -> float:
        years = years_between(self.cash_since, self.today)
        if paid := per_year * years:
            with self._market_of(self.cash_since) as opening:
                self.interest += paid * interest_on_even_flow(opening, years)
        return paid

    def cash_flows(
        self, liability: Liability, service: Sequence[Service], holdings: Sequence[Holding]
    ) -> float:
        """Add what holdings of cash flows paid to the receipts, and return the benefits paid."""
        if self.cash_since == self.market.valuation_date:
            return 0.0
        for place, each in enumerate(holdings):
            if isinstance(each, CashFlowHolding):
                self.receipts += self._paid(each.payments, ("holdings", place), owed=False)
        if not isinstance(liability, CashFlowLiability):
            message = "No benefits are taken from the cash: a summary liability has no payments."
            self.notices.append(Notice("assumed", message))
            return 0.0
        latest = max(it.as_of or self.cash_since for it in liability.tranches)
        if (latest - self.cash_since).days > 1:  # a year may be said to start the day after
            message = (
                f"The liability is as of {latest} and the cash as of {self.cash_since}, so the "
                "benefits paid in between may be missing. Give later holdings."
            )
            self.notices.append(Notice("assumed", message))
        tranches = [(("liability", "tranches", i), it) for i, it in enumerate(liability.tranches)]
        tranches += [(("accrual", "tranches", i), it) for i, it in service]
        return sum(self._paid(tranche, path, owed=True) for path, tranche in tranches)

    def _paid(self, tranche: Tranche, path: tuple[str | int, ...], owed: bool) -> float:
        if tranche.as_of is None and (tranche.dates is None or tranche.indexation):
            raise InputError(
                f"{tranche.name!r} has no as_of, so what it paid since {self.cash_since} is not "
                "known. Give the day from which its times and rises count.",
                *(*path, "as_of"),
            )
        whole = self._period(self.cash_since)
        period = whole.for_liability() if owed else whole
        with self._market_of(self.cash_since):
            times, amounts = payments_during(resolve(tranche, period.opening, path)[0], period)
        interest = float(amounts @ interest_on_one(whole.opening, whole.years + times, whole.years))
        self.interest += -interest if owed else interest
        return float(amounts.sum())


def _index_notices(
    holdings: Sequence[Holding],
    left: set[int],
    days: Mapping[int, datetime.date],
    today: datetime.date,
    indexes: Mapping[str, PriceHistory],
) -> Iterator[Notice]:
    if unmoved := [holdings[place].name for place in sorted(left) if days[place] < today]:
        message = (
            f"No index is named for {listed(unmoved, repr, most=5)}, so the value stands still."
        )
        yield Notice("not-rolled", f"{message} Add one to indexes.")
    quoted = [each for each in holdings if isinstance(each, QuotedHolding)]
    followed = {index_followed(each, indexes) for each in quoted}
    if unused := [name for name in indexes if name not in followed]:
        message = (
            f"No holding follows the index {listed(unused, repr)}. Name it as the name, "
            "asset_class, sleeve or type of a holding that is given by its value."
        )
        yield Notice("unused-option", message)
