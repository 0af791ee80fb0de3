"""An estimate of a plan today, from statements of earlier days. Nothing is traded on the way.

Each holding is rolled from its own day. Money counts from one day for the whole fund: that of its
cash balance, which already shows whatever came in or went out before then.
"""

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType

from alm_engine.checks import require_same_length, require_unique
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities import CashFlowLiability, Liability
from alm_engine.notices import Notice
from alm_engine.projection import Accrual
from alm_engine.rates import Market, PriceHistory, years_between
from alm_engine.rolling.cash import Movement
from alm_engine.rolling.credit import unmoved_spread_notices
from alm_engine.rolling.indexes import indexes_followed
from alm_engine.rolling.quoted import roll_quoted
from alm_engine.rolling.schedules import benefits_paid, cash_flows_received
from alm_engine.rolling.securities import RolledSecurities, roll_securities
from alm_engine.rolling.service import (
    Service,
    ServiceYears,
    service_already_added,
    service_since_valuation,
)
from alm_engine.rolling.statements import StatementMarkets
from alm_engine.securities import Security
from alm_engine.securities.payments import Denomination
from alm_engine.surplus import Holding
from alm_engine.surplus.currencies import foreign_currencies
from alm_engine.surplus.forms import HoldingForms, by_form


@dataclass(frozen=True, eq=False)
class RolledPlan:
    """What has changed in a plan. Amounts are money, from `cash_since` to the market's day.

    `holdings` has each one that was rolled, by its place, or `None` if it has matured. Add `cash`
    to them. Add `service` to the liability's tranches, and remove those at the places in
    `superseded`: they are the same service, as an earlier roll added it.
    """

    holdings: Mapping[int, Holding | None]
    service: Sequence[Service]
    cash_since: datetime.date | None
    receipts: float
    benefits: float
    contributions: float
    interest: float
    notices: tuple[Notice, ...]
    superseded: Sequence[int] = ()

    @property
    def cash(self) -> float:
        """The money that the stated cash balance does not show yet, with its interest."""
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
    roll_futures: bool = False,
) -> RolledPlan:
    """Bring each holding from its day in `as_of` to the market's, and add the service since.

    `earlier_markets` are those of the holdings' days. Without them, holdings stay as they are.
    `indexes` are levels of total return, by a holding's name, asset class, sleeve or type.
    With `roll_futures`, a bond future that is past delivery becomes a later one on the same bond.
    """
    require_same_length(holdings=holdings, as_of=as_of)
    require_unique((holding.name for holding in holdings), "holdings")
    today = market.valuation_date
    if today is None:
        raise InputError("This is the day to roll to. Add it.", "market", "valuation_date")
    _require_bases(liability, holdings, accrual, market)
    with_service, service = _add_service(liability, accrual, market, today)
    if earlier_markets is None:
        if indexes or contributions_per_year is not None or roll_futures:
            why = "Holdings are rolled from the markets of their own days. Give those markets."
            raise InputError(why, "earlier_markets")
        return with_service

    markets = StatementMarkets(today, market, earlier_markets)
    forms = by_form(holdings)
    days = {
        place: min(as_of[place] or today, today) for place in (*forms.quoted, *forms.securities)
    }
    cash_since = _cash_day(forms, days) or today
    securities = _roll_securities(forms, days, cash_since, markets, roll_futures)
    quoted, quoted_notices = roll_quoted(forms.quoted, days, markets, indexes)
    notices = [*with_service.notices, *securities.notices]

    receipts = securities.received
    benefits = Movement()
    contributions = Movement()
    if cash_since < today:
        cash_flows = cash_flows_received(forms.cash_flows, cash_since, markets)
        receipts = Movement.total([receipts, cash_flows])
        benefits, found = _benefits(liability, with_service, service, cash_since, markets)
        contributions = _contributions(contributions_per_year or 0.0, cash_since, markets)
        notices += found
        if accrual and contributions_per_year is None:
            message = "Service is added, and no contributions are. Give contributions_per_year."
            notices.append(Notice("assumed", message))
    followed = indexes_followed(forms.quoted, indexes)
    at_old_spreads = {
        place: days.get(place, cash_since)
        for place in range(len(holdings))
        if place not in followed
    }
    notices += unmoved_spread_notices(liability, holdings, at_old_spreads, markets)
    return replace(
        with_service,
        holdings={**securities.securities, **quoted},
        cash_since=cash_since,
        receipts=receipts.amount,
        benefits=benefits.amount,
        contributions=contributions.amount,
        interest=receipts.interest - benefits.interest + contributions.interest,
        notices=tuple(dict.fromkeys((*notices, *markets.notices, *quoted_notices))),
    )


def _require_bases(
    liability: Liability, holdings: Sequence[Holding], accrual: Accrual | None, market: Market
) -> None:
    """Refuse a basis or a currency that today's market lacks, as any other route would."""
    if market.currency:
        foreign_currencies(holdings, market, "holdings")
    owed = liability.tranches if isinstance(liability, CashFlowLiability) else ()
    for place, tranche in enumerate(owed):
        market.require_basis(tranche.basis, "liability", "tranches", place, "basis")
    for place, tranche in enumerate(accrual.tranches if accrual else ()):
        market.require_basis(tranche.basis, "accrual", "tranches", place, "basis")
    for place, holding in enumerate(holdings):
        currency = holding.foreign_currency(market)
        market.require_basis(holding.basis, "holdings", place, "basis", currency=currency)
        if currency and not holding.is_quoted:
            Denomination.of(holding, market, "holdings", place)


def _add_service(
    liability: Liability, accrual: Accrual | None, market: Market, today: datetime.date
) -> tuple[RolledPlan, ServiceYears | None]:
    """Return the plan with only its service added, and the years in which that was earned."""
    unchanged = RolledPlan({}, [], None, 0.0, 0.0, 0.0, 0.0, ())
    if accrual is None:
        return unchanged, None
    if not isinstance(liability, CashFlowLiability):
        raise InputError(
            'Service adds payments. Give a liability of type "cash_flows".', "liability", "type"
        )
    years = service_since_valuation(liability, accrual, market)
    superseded, notices = service_already_added(liability, accrual, years.start)
    with_service = replace(
        unchanged,
        service=years.earned(years.start, today),
        superseded=superseded,
        notices=(*years.notices, *notices),
    )
    return with_service, years


def _cash_day(forms: HoldingForms, days: Mapping[int, datetime.date]) -> datetime.date | None:
    """Return the day of the largest cash balance or, with none, the day that most holdings have."""
    balances = [(abs(it.value), days[place]) for place, it in forms.quoted.items() if it.is_cash]
    if balances:
        _, day = max(balances)
        return day
    counts = Counter(days.values())
    return max(sorted(counts), key=counts.__getitem__, default=None)


def _roll_securities(
    forms: HoldingForms,
    days: Mapping[int, datetime.date],
    cash_since: datetime.date,
    markets: StatementMarkets,
    roll_futures: bool,
) -> RolledSecurities:
    """Roll the securities of each earlier day together.

    A statement that has cash of its own is taken to be a separate account, which they pay into.
    """
    by_day: dict[datetime.date, dict[int, Security]] = {}
    for place, security in forms.securities.items():
        if days[place] < markets.today:
            by_day.setdefault(days[place], {})[place] = security
    days_with_cash = {days[place] for place, each in forms.quoted.items() if each.is_cash}
    parts = []
    for day, securities in sorted(by_day.items()):
        cash_day = day if day in days_with_cash else cash_since
        parts.append(roll_securities(securities, day, cash_day, markets, roll_futures))
    return RolledSecurities(
        {place: each for part in parts for place, each in part.securities.items()},
        Movement.total(part.received for part in parts),
        [notice for part in parts for notice in part.notices],
    )


def _benefits(
    liability: Liability,
    with_service: RolledPlan,
    service: ServiceYears | None,
    since: datetime.date,
    markets: StatementMarkets,
) -> tuple[Movement, list[Notice]]:
    """Add up the benefits that have been paid since the day of the cash balance."""
    if not isinstance(liability, CashFlowLiability):
        message = "No benefits are taken from the cash: a summary liability has no payments."
        return Movement(), [Notice("assumed", message)]
    tranches = {
        place: tranche
        for place, tranche in enumerate(liability.tranches)
        if place not in with_service.superseded
    }
    return benefits_paid(tranches, service, since, markets)


def _contributions(per_year: float, since: datetime.date, markets: StatementMarkets) -> Movement:
    """Pay contributions in evenly since the day of the cash balance."""
    if not per_year:
        return Movement()
    years = years_between(since, markets.today)
    with markets.of(since) as opening:
        return Movement.even(per_year * years, opening, years)
