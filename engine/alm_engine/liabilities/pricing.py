"""A schedule's value on a market, and its analytic sensitivities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities.indexation import Uplift
from alm_engine.liabilities.schedule import Schedule
from alm_engine.rates import Exposure, Market, Shock
from alm_engine.rates.exposure import Ladder, net


@dataclass(frozen=True, eq=False)
class Pricing:
    """Each payment in the money of its day, and its present value.

    The continuous `discount_rates` and `breakeven_rates` are at `terms`: the indexation's
    anniversaries, if any, and then the payment times. Past terms count as 0.
    Where `schedule` was divided at a jump in rates, `whole` is the one that was given.
    With an index lag, the breakevens are at the indexation's `index_terms`, and
    `index_discount_rates` are the discount rates there.
    """

    schedule: Schedule
    payments: Array
    present_values: Array
    terms: Array
    discount_rates: Array
    breakeven_rates: Array | None
    uplift: Uplift | None
    spread: float | Array = 0.0
    whole: Schedule | None = None
    index_discount_rates: Array | None = None

    @property
    def undivided(self) -> Schedule:
        """The schedule to age, or to count payments by."""
        return self.whole or self.schedule

    @property
    def paid(self) -> slice:
        """Where the payment times stand in `terms`."""
        return slice(len(self.terms) - len(self.payments), None)

    @property
    def value(self) -> float:
        """The present value of all the payments."""
        return net(float(self.present_values.sum()), self.gross_value)

    @cached_property
    def gross_value(self) -> float:
        """The value if every payment had one sign: the scale of any rounding."""
        return float(np.abs(self.present_values).sum())


@accepts_pandas
def price(
    schedule: Schedule, market: Market, spread: float | Array = 0.0, shock: Shock | None = None
) -> Pricing:
    """Project every payment with its rises, and discount it at the curve plus `spread`.

    All valuing and repricing goes through here. An array has a spread for each term. The curve and
    the index are those of the schedule's basis, here and in this module's other functions.
    """
    market = market.on_basis(schedule.basis)
    whole = None
    if market.curve.jumps and schedule.spans is not None:
        # Each day's share of an amount changes segment on its own day, not all of it in one night.
        whole = schedule
        schedule = schedule.split_at(market.curve.tenors[:-1])
    indexation = schedule.indexation
    terms = np.maximum(indexation.terms if indexation else schedule.times, 0.0)

    def rates_at(terms: Array) -> tuple[Array, Array | None]:
        if shock:
            return shock.apply(market, terms, spread)
        discount_rates = market.discount_rates(terms, spread)
        return discount_rates, market.breakeven_rates(terms) if indexation else None

    rates, breakevens = rates_at(terms)
    index_terms = terms
    index_rates = None
    if indexation and indexation.index_terms is not None:
        index_terms = indexation.index_terms
        index_rates, breakevens = rates_at(index_terms)
    payments = schedule.amounts
    uplift = None
    if indexation and breakevens is not None:
        log_index = index_terms * breakevens + indexation.realized
        if shock:
            log_index += shock.prices.at(index_terms) * (index_terms > 0)
        uplift = indexation.uplift(log_index, market.inflation_volatility or 0.0)
        payments = payments * np.exp(indexation.accumulate(uplift.log_rises))
    present_values = payments * np.exp(-terms * rates)[len(terms) - len(payments) :]
    return Pricing(
        schedule,
        payments,
        present_values,
        terms,
        rates,
        breakevens,
        uplift,
        spread,
        whole,
        index_rates,
    )


def _compounding_period(pricing: Pricing, market: Market) -> float:
    """1/m, for the curve that the payments are discounted on."""
    return market.on_basis(pricing.schedule.basis).curve.compounding.period


def discount_durations(pricing: Pricing, market: Market) -> Array:
    """How far each term's log discount factor falls as its quoted rate y rises: t / (1 + y/m)."""
    return pricing.terms * np.exp(pricing.discount_rates * -_compounding_period(pricing, market))


def _index_terms_and_rates(pricing: Pricing) -> tuple[Array, Array]:
    """The terms at which the price index is read, and the discount rates there."""
    indexation = pricing.schedule.indexation
    if indexation is None or indexation.index_terms is None or pricing.index_discount_rates is None:
        return pricing.terms, pricing.discount_rates
    return indexation.index_terms, pricing.index_discount_rates


def sensitivities(pricing: Pricing, market: Market) -> tuple[Ladder, Array, Array]:
    """Dollar durations by term: the ladder, those to nominal rates alone, and those to the spread.

    They follow by the chain rule through the log price index, which is the real log discount
    factor less the nominal one.
    """
    values = pricing.present_values
    terms = pricing.terms
    to_spread = values * discount_durations(pricing, market)[pricing.paid]
    indexation = pricing.schedule.indexation
    if not (indexation and pricing.uplift and pricing.breakeven_rates is not None):
        return Ladder(terms, to_spread, np.zeros(len(terms))), to_spread, to_spread
    period = _compounding_period(pricing, market)
    index_terms, index_rates = _index_terms_and_rates(pricing)
    index_durations = index_terms * np.exp(index_rates * -period)
    to_index = indexation.index_exposures(values, pricing.uplift.slopes) * index_durations
    to_real = to_index * np.exp(pricing.breakeven_rates * period)
    to_nominal = -to_index
    to_nominal[indexation.anniversaries :] += to_spread
    return Ladder(terms, to_nominal + to_real, to_real), to_nominal, to_spread


def measure(pricing: Pricing, market: Market, spread_sensitive: bool) -> Exposure:
    """The value of a pricing, and its sensitivities."""
    ladder, to_nominal, to_spread = sensitivities(pricing, market)
    dollar_inflation = float(to_nominal.sum())
    dollar_duration = dollar_inflation + float(np.sum(ladder.breakeven))
    value = pricing.value
    gross = pricing.gross_value
    dollar_duration = net(dollar_duration, gross)
    return Exposure(
        value=value,
        basis=value,
        dollar_duration=dollar_duration,
        dollar_real_rate_duration=dollar_duration,
        dollar_inflation_duration=net(dollar_inflation, gross),
        dollar_spread_duration=net(to_spread.sum(), gross) if spread_sensitive else 0.0,
        find_dollar_convexity=lambda: float(
            pricing.present_values.dot(convexities(pricing, market))
        ),
        ladders=(ladder,),
        markets=(market.on_basis(pricing.schedule.basis),),
    )


def convexities(pricing: Pricing, market: Market) -> Array:
    """Each payment's convexity, for nominal and real rates rising together.

    It is the square of the first derivative of the payment's log value, plus the second.
    """
    period = _compounding_period(pricing, market)

    def derivatives(terms: Array, rates: Array) -> tuple[Array, Array]:
        """Of a log discount factor by its quoted rate: minus the first, and the second."""
        per_period = np.exp(rates * -period)
        durations = terms * per_period
        return durations, period * durations * per_period

    durations, bends = derivatives(pricing.terms, pricing.discount_rates)
    slopes = -durations[pricing.paid]
    bends = bends[pricing.paid]
    indexation = pricing.schedule.indexation
    uplift = pricing.uplift
    if indexation and uplift and pricing.breakeven_rates is not None:
        nominal, nominal_bend = derivatives(*_index_terms_and_rates(pricing))
        real_over_nominal = np.exp(pricing.breakeven_rates * period)
        inflation = indexation.changes(nominal * (1 - real_over_nominal))
        inflation_bend = indexation.changes(nominal_bend * (real_over_nominal**2 - 1))
        slopes = slopes + indexation.accumulate(uplift.slopes * inflation)
        bends = bends + indexation.accumulate(
            uplift.curvatures * inflation**2 + uplift.slopes * inflation_bend
        )
    return slopes * slopes + bends
