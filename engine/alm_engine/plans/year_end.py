"""What a sleeve is worth at the end of a year under a market model, with all that it has paid.

Most of that is lognormal: each payment, and each amount in an asset class, is a mean times the
exponential of the year's shocks. `Claims` describe such amounts. A stream whose rises are capped,
floored or partial is not lognormal, so its unpaid part is set aside for `rises` to value.

Whatever is paid within the year is fixed at the inflation expected today, and earns cash to the
year's end. So it carries no risk, whether it is held or owed. Defaults take their expected share
of everything that a holding is worth or has paid by then.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array
from alm_engine.liabilities import Schedule, price
from alm_engine.liabilities.rises import Phase, RiseRules
from alm_engine.markets import Claims, MarketModel
from alm_engine.markets.exchange_rates import has_curve
from alm_engine.plans.rises import IrregularStream, expected_payments
from alm_engine.plans.sleeve import Sleeve
from alm_engine.rates import Market
from alm_engine.rates.tenors import SAME_TIME
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.streams import Driver, Stream

_YEAR = np.ones(1)
_FULL_INDEXATION = RiseRules.of([Phase()]).table


@dataclass(frozen=True, eq=False)
class YearEnd:
    """A sleeve's value a year from now is the sum of its `claims` and its `irregular` streams.

    `opening` is its value today with the model's variances of inflation. Only a cap or a floor
    makes that differ from its value on the market.
    """

    opening: float
    claims: list[Claims]
    irregular: list[IrregularStream]

    @classmethod
    def of(cls, sleeve: Sleeve, model: MarketModel, market: Market) -> "YearEnd":
        """Describe a sleeve, in money. `market` is the plan's own, on which cash earns."""
        opening = sleeve.value
        sleeve = sleeve.after_losses or sleeve
        cash = cash_growth(market)
        # A currency is like a future on its factor: so much is in the factor, and is borrowed.
        in_factors = [*sleeve.classes.items(), *sleeve.currencies.items()]
        places = [model.asset_position(name) for name, _ in in_factors]
        amounts = np.array([amount for _, amount in in_factors])
        claims = [
            Claims(
                amounts * cash * np.exp(model.log_premiums[places]),
                np.eye(len(model.factors))[places],
            ),
            _certain(model, cash * (sleeve.cash - sum(sleeve.currencies.values()))),
            *_payment_claims(sleeve.payments, model, market),
        ]
        irregular = []
        for stream in sleeve.streams:
            schedule = stream.pricing.schedule.split_at(_YEAR).unlagged(stream.market)
            if not len(schedule.times):
                continue
            payments = _stream_payments(stream, schedule)
            if _is_irregular(schedule):
                rises = IrregularStream(stream, schedule, index_market(stream.driver, market))
                payments = _with_model_variances(payments, rises, model)
                irregular.append(rises)
                regular = payments.take(payments.times <= 1 + SAME_TIME)
            else:
                regular = payments
            opening += float(payments.present_values.sum()) - stream.pricing.value
            claims += _payment_claims(regular, model, market)
        return cls(opening, claims, irregular)


def cash_growth(market: Market) -> float:
    """Find what 1 of cash is worth in a year."""
    return float(np.exp(market.discount_rates(_YEAR)[0]))


def cash_market(driver: Driver, market: Market) -> Market:
    """Find the market on whose curve cash earns in a payment's own currency."""
    if driver.currency is None:
        return market
    if has_curve(market, driver.currency):
        return market.in_currency(driver.currency)
    return driver.market(market)


def index_market(driver: Driver, market: Market) -> Market:
    """Find the market whose breakevens a payment's price index is expected to follow.

    It is the traded one, and not an actuary's assumption, unless only that is given.
    """
    traded = driver._replace(benefit=False).market(market)
    return traded if traded.inflation_source else driver.market(market)


def _coming_rules(schedule: Schedule) -> RiseRules | None:
    """Find the rules of the periods that have yet to end, if any of them follows prices."""
    indexation = schedule.indexation
    if indexation is None:
        return None
    coming = np.flatnonzero((indexation.terms > SAME_TIME) & (indexation.lengths > 0))
    rules = indexation.rules.take(coming)
    return rules if rules.share.any() else None


def _is_irregular(schedule: Schedule) -> bool:
    """Say whether the payments follow prices, but not always in full."""
    rules = _coming_rules(schedule)
    return rules is not None and not (rules.table == _FULL_INDEXATION).all()


def _stream_payments(stream: Stream, schedule: Schedule) -> ValuedPayments:
    """Price a stream's `schedule`, which has been divided at the year's end."""
    pricing = price(schedule, stream.market, stream.spread)
    driver = stream.driver._replace(indexed=_coming_rules(schedule) is not None)
    times = np.maximum(schedule.times, 0)
    return ValuedPayments.of(
        0, times, pricing.payments, pricing.present_values, driver, stream.spread
    )


def _with_model_variances(
    payments: ValuedPayments, rises: IrregularStream, model: MarketModel
) -> ValuedPayments:
    """Value caps and floors as the model does. The amounts then include all of their rises."""
    stream = rises.stream
    rates = stream.market.discount_rates(payments.times, stream.spread)
    valued = expected_payments(model, rises.schedule, stream.market)
    return replace(
        payments,
        amounts=expected_payments(model, rises.schedule, rises.index_market),
        present_values=valued * np.exp(-payments.times * rates),
        drivers=(stream.driver._replace(indexed=False),),
    )


def _certain(model: MarketModel, amount: float) -> Claims:
    return Claims(np.array([amount]), np.zeros((1, len(model.factors))))


def _payment_claims(
    payments: ValuedPayments, model: MarketModel, market: Market
) -> Iterator[Claims]:
    """Turn payments that are fixed, or follow prices in full, into claims at the year's end."""
    for driver, rows in payments.by_driver():
        curves = driver.market(market)
        own_cash = cash_market(driver, market)
        # An exchange rate follows its forward, which turns foreign interest into the home rate.
        exchange = cash_growth(market) / cash_growth(own_cash)
        is_paid = payments.times[rows] <= 1 + SAME_TIME
        paid = payments.take(rows[is_paid])
        # A swap's floating leg earns its own basis's overnight rate, and not the fund's.
        interest = np.where(paid.floating, _interest(curves, paid), _interest(own_cash, paid))
        amounts = paid.amounts * _inflation_over_assumed(driver, market, paid.times)
        yield _certain(model, exchange * float(amounts @ np.exp(interest)))

        unpaid = payments.take(rows[~is_paid])
        own_rates = curves.discount_rates(np.ones(len(unpaid)), unpaid.spreads)
        forward_values = unpaid.present_values * np.exp(own_rates) * exchange
        forward_values *= _inflation_over_assumed(driver, market, _YEAR)
        claims = Claims.of_payments(
            model,
            forward_values,
            unpaid.times - 1,
            float(driver.indexed),
            driver.spread_sensitive,
            driver.benefit,
        )
        premiums = np.exp(model.log_excess_growths(claims.loadings))
        yield replace(claims, means=claims.means * premiums)


def _interest(market: Market, paid: ValuedPayments) -> Array:
    """Find the log growth of each payment from its day to the year's end."""
    return market.discount_rates(_YEAR) - paid.times * market.discount_rates(paid.times)


def _inflation_over_assumed(driver: Driver, market: Market, terms: Array) -> Array | float:
    """Find how much more a payment is expected to rise by `terms` than its valuation assumes."""
    if not driver.indexed:
        return 1.0
    expected = index_market(driver, market).expected_log_inflation(terms)
    return np.exp(expected - driver.market(market).expected_log_inflation(terms))
