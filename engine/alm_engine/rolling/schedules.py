"""What a liability and holdings of cash flows have paid since the day of the cash balance.

Their terms need no rolling, because a tranche ages from its own `as_of` whenever it is valued.
As in any valuation, a payment that falls on the day rolled to is still owed.
"""

import datetime
from collections.abc import Mapping

from alm_engine.arrays import Array
from alm_engine.errors import InputError
from alm_engine.liabilities import Tranche, resolve
from alm_engine.liabilities.ageing import Path
from alm_engine.liabilities.periods import Period
from alm_engine.notices import Notice
from alm_engine.rolling.cash import Movement, foreign_receipts
from alm_engine.rolling.service import ServiceYears, paid_since_as_of
from alm_engine.rolling.statements import StatementMarkets
from alm_engine.surplus import CashFlowHolding
from alm_engine.surplus.causes import payments_during


def cash_flows_received(
    holdings: Mapping[int, CashFlowHolding], since: datetime.date, markets: StatementMarkets
) -> Movement:
    """Add up what the holdings, which are given by their places, have paid since that day."""
    received = []
    for place, holding in holdings.items():
        line = markets.line_period(holding, since)
        home = markets.on_day_of(holding, since)
        years = line.own.years
        times, amounts = _paid(holding.payments, ("holdings", place), line.own, markets)
        if currency := holding.foreign_currency(home):
            rates = markets.exchange_rates(currency)
            abroad = line.market.opening
            received.append(foreign_receipts(amounts, times, years, home, abroad, rates))
        else:
            received.append(Movement.of(amounts, times, home, years))
    return Movement.total(received)


def benefits_paid(
    tranches: Mapping[int, Tranche],
    service: ServiceYears | None,
    since: datetime.date,
    markets: StatementMarkets,
) -> tuple[Movement, list[Notice]]:
    """Add up what the liability's `tranches`, by place, and any `service` have paid since then."""
    period = markets.since(since)
    owed: list[tuple[Tranche, Path]] = [
        (tranche, ("liability", "tranches", place)) for place, tranche in tranches.items()
    ]
    if service:
        owed += [
            (earned.tranche, ("accrual", "tranches", earned.source))
            for earned in service.earned(service.start, since)
        ]
    for_liability = period.for_liability()
    paid = []
    for tranche, path in owed:
        with markets.of(since) as opening:
            opening.require_basis(tranche.basis, "market", "bases")
        times, amounts = _paid(tranche, path, for_liability, markets)
        paid.append(Movement.of(amounts, times, opening, period.years))
    # The balance knows nothing of service that was earned after its day, so all of that counts.
    for earned in service.earned(since, markets.today) if service else ():
        times, amounts = paid_since_as_of(earned, markets.market)
        paid.append(Movement.of(amounts, period.years + times, period.opening, period.years))
    return Movement.total(paid), _later_valuation_notices(tranches, since)


def _paid(
    tranche: Tranche, path: Path, period: Period, markets: StatementMarkets
) -> tuple[Array, Array]:
    """Return a tranche's payments in the period: their years from its start, and their amounts."""
    since = period.opening.valuation_date
    assert since
    if tranche.as_of is None and (tranche.dates is None or tranche.indexation):
        raise InputError(
            f"{tranche.name!r} has no as_of, so what it paid since {since} is not "
            "known. Give the day from which its times and rises count.",
            *(*path, "as_of"),
        )
    with markets.of(since):
        schedule, _ = resolve(tranche, period.opening, path)
    times, amounts = payments_during(schedule, period)
    return period.years + times, amounts


def _later_valuation_notices(tranches: Mapping[int, Tranche], since: datetime.date) -> list[Notice]:
    latest = max((each.as_of or since for each in tranches.values()), default=since)
    if (latest - since).days <= 1:  # a year may be said to start the day after
        return []
    message = (
        f"The liability is as of {latest} and the cash as of {since}, so the benefits paid in "
        "between may be missing. Give later holdings."
    )
    return [Notice("assumed", message)]
