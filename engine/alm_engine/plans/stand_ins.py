"""Zero-coupon payments that stand in for what is known only by its durations.

A market model moves each term of the curve by its own amount, so it needs payments. A duration
becomes one payment that has that modified duration, and key rates become one at each tenor. Each is
sized to have the stated dollar duration. Whatever that leaves of the value is cash.

For example, on a flat curve of 5%, a bond fund worth 80 with a duration of 10 becomes one payment,
worth 80, in 10.5 years. A leveraged fund with a duration of 60 and a convexity of 1,260 is not one
payment in 63 years, but three times its value in 21 years, with the rest borrowed.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InputError
from alm_engine.liabilities.cash_flows import LONGEST_TERM
from alm_engine.rates import Exposure, Market
from alm_engine.rates.exposure import net_sum
from alm_engine.surplus.forms import by_form
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.revaluation import Line
from alm_engine.surplus.streams import Driver

_ROUNDS = 20  # each cuts the error in a term by a factor of ten or more on any usual curve
_NEGLIGIBLE = 1e-12  # years of duration
_DURATION_STEPS = 2  # a quoted ladder starts with two terms that are durations; tenors follow


class _StandIn(NamedTuple):
    """One payment to be made. Its `term` is a modified duration or, if `is_tenor`, its time."""

    term: float
    is_tenor: bool
    driver: Driver


def stand_ins(lines: Sequence[Line], market: Market) -> ValuedPayments:
    """Make the payments for `lines`, on the plan's `market`. Each is owned by its line's place."""
    by_driver: dict[Driver, list[tuple[int, float, bool, float]]] = defaultdict(list)
    for owner, line in enumerate(lines):
        for leg, dollars in _dollar_durations(line, market).items():
            if abs(dollars) > _NEGLIGIBLE * abs(line.exposure.basis):
                by_driver[leg.driver].append((owner, leg.term, leg.is_tenor, dollars))
    parts = []
    for driver, legs in by_driver.items():
        owners, terms, is_tenor, dollar_durations = map(np.array, zip(*legs, strict=True))
        curves = driver.market(market)
        if driver.indexed and not curves.inflation_source:
            first = lines[owners[0]]
            raise InputError(
                f"{repr(first.name) if first.holding else 'The liability'} rises with inflation, "
                "and the market gives none. Add inflation or real_curve.",
                *("market", *curves.path_of("inflation")),
            )
        times = terms.astype(np.float64)
        for _ in range(_ROUNDS):
            times = np.where(is_tenor, terms, terms / _modification(times, driver, curves))
        values = dollar_durations / (times * _modification(times, driver, curves))
        amounts = values * np.exp(times * curves.discount_rates(times))
        parts.append(ValuedPayments.of(owners, times, amounts, values, driver))
    payments = ValuedPayments.joined(parts)
    return ValuedPayments.joined([payments, *_balances(lines, payments)])


def _balances(lines: Sequence[Line], payments: ValuedPayments) -> Iterator[ValuedPayments]:
    """Let what a line on a basis lends or borrows earn that basis's overnight rate, as swaps do."""
    invested = np.bincount(payments.owners, payments.present_values, len(lines))
    for owner, line in enumerate(lines):
        if line.holding and line.holding.basis:
            own_money = 0.0 if line.holding.is_overlay else line.exposure.value
            if balance := net_sum([own_money, -invested[owner]]):
                driver = line.driver._replace(spread_sensitive=False)
                amounts = np.array([balance])
                yield ValuedPayments.of(owner, np.zeros(1), amounts, amounts, driver, floating=True)


def dollar_convexities(payments: ValuedPayments, market: Market) -> Array:
    """Find the value times the convexity of each stand-in, on the plan's `market`."""
    dollars = np.zeros(len(payments))
    for driver, rows in payments.by_driver():
        curves = driver.market(market)
        times = payments.times[rows]
        period = curves.curve.compounding.period
        convexities = times * (times + period) * _modification(times, driver, curves) ** 2
        dollars[rows] = payments.present_values[rows] * convexities
    return dollars


def moves_with_curves(exposure: Exposure) -> bool:
    """Say whether a quoted exposure has any duration to rates, breakevens or spreads."""
    ladder = exposure.ladders[0]
    return any((*ladder.rate, *ladder.breakeven, exposure.dollar_spread_duration))


def require_usual_terms(line: Line, market: Market, *path: str | int) -> None:
    """Refuse a duration whose payment would be further away than any may be."""
    longest = max(leg.term for leg in _dollar_durations(line, market))
    if longest > LONGEST_TERM:
        raise InputError(
            f"A duration of {longest:g} would act as a payment over {LONGEST_TERM} years away. "
            "Give a leveraged bond fund its convexity, or give the position as an overlay, with "
            "its durations per unit of exposure.",
            *path,
        )


def _modification(times: Array, driver: Driver, curves: Market) -> Array:
    """Find the modified duration for each year of term, 1 / (1 + y / m). It is real if indexed."""
    rates = curves.discount_rates(times)
    if driver.indexed:
        rates = rates - curves.breakeven_rates(times)
    return np.exp(-rates * curves.curve.compounding.period)


def _leverage(line: Line, curves: Market) -> float:
    """Find how many times its own value a leveraged bond fund holds, or else give 1.

    Borrowing multiplies duration and convexity alike. So their ratio is that of the bonds behind
    the fund, and for a zero-coupon bond it is the duration plus about one compounding period.
    """
    fund = by_form([line.holding]).quoted.get(0) if line.holding else None
    if not (fund and fund.convexity and fund.is_leveraged):
        return 1.0
    duration = fund.durations.duration
    behind = fund.convexity / duration - curves.curve.compounding.period
    # Bonds of under a year are no such fund's. They are callable, or the convexity is per 100.
    return duration / behind if behind >= 1 else 1.0


def _dollar_durations(line: Line, market: Market) -> dict[_StandIn, float]:
    """Share a line's dollar duration among fixed, indexed and spread-sensitive payments."""
    fixed = line.driver._replace(spread_sensitive=False)
    indexed = fixed._replace(indexed=True)
    credit = fixed._replace(spread_sensitive=True)
    exposure = line.exposure
    ladder = exposure.ladders[0]
    leverage = _leverage(line, fixed.market(market))
    legs: dict[_StandIn, float] = defaultdict(float)
    for step, (stated_term, to_rates, to_breakevens) in enumerate(zip(*ladder, strict=True)):
        is_tenor = step >= _DURATION_STEPS
        term = stated_term if is_tenor else stated_term / leverage
        legs[_StandIn(term, is_tenor, fixed)] += to_rates - to_breakevens
        legs[_StandIn(term, is_tenor, indexed)] += to_breakevens
    # A floating-rate note's spread runs to its maturity, far past its duration. A payment with
    # spread risk has as much rate risk, so a fixed one that is owed takes that out again.
    term = max(ladder.terms[0], abs(exposure.spread_duration or 0.0)) / leverage
    legs[_StandIn(term, False, credit)] += exposure.dollar_spread_duration
    legs[_StandIn(term, False, fixed)] -= exposure.dollar_spread_duration
    return legs
