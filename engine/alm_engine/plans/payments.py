"""Payments as a market model sees them, and those that stand in for stated durations."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.rates import Exposure, Market

_ROUNDS = 20  # each cuts the error in a term by a factor of ten or more on any usual curve


class Payments(NamedTuple):
    """One entry for each payment, in no set order. Each is fixed, or follows prices in full."""

    times: Array  # years from the valuation date
    amounts: Array  # as today's curves expect them, in the money of their day
    present_values: Array
    indexed: Array  # 1 if it follows prices from today until it is paid, and otherwise 0
    floating: Flags  # a swap's floating leg, which is a balance in cash from its time on
    spreads: Array  # over the curve, in its compounding
    spread_sensitive: Flags

    @classmethod
    def joined(cls, parts: Sequence["Payments"]) -> "Payments":
        none, no_flags = np.zeros(0), np.zeros(0, bool)
        empty = cls(none, none, none, none, no_flags, none, no_flags)
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))

    def take(self, which: Indices | Flags | slice) -> "Payments":
        columns: list[Any] = [column[which] for column in self]
        return Payments(*columns)

    def scaled(self, units: float | Array) -> "Payments":
        return self._replace(
            amounts=self.amounts * units, present_values=self.present_values * units
        )


def zero_coupons(exposures: Sequence[Exposure], market: Market) -> tuple[Indices, Payments]:
    """Payments on the curve with the quoted `exposures`' durations, and whose each one is.

    A duration becomes one payment of that modified duration, and key rates one at each tenor.
    What follows breakevens is indexed, and what follows credit spreads is sensitive to them.
    """
    rows = [
        (owner, *leg, dollars)
        for owner, exposure in enumerate(exposures)
        for leg, dollars in _legs(exposure).items()
        if abs(dollars) > 1e-12 * abs(exposure.basis)
    ]
    owners, terms, is_tenor, indexed, sensitive, dollars = np.array(rows, float).reshape(-1, 6).T

    def modified(times: Array) -> Array:
        """Duration for each year of term: 1 / (1 + y / m), at the nominal or the real rate."""
        rates = market.discount_rates(times) - indexed * market.breakeven_rates(times)
        return np.exp(-rates * market.curve.compounding.period)

    times = terms
    for _ in range(_ROUNDS):
        times = np.where(is_tenor, terms, terms / modified(times))
    values = dollars / (times * modified(times))
    amounts = values * np.exp(times * market.discount_rates(times))
    nothing = np.zeros(len(times))
    payments = Payments(times, amounts, values, indexed, nothing > 0, nothing, sensitive > 0)
    return owners.astype(np.intp), payments


def _legs(exposure: Exposure) -> dict[tuple[float, bool, bool, bool], float]:
    """Dollar durations by term, whether that is a tenor, indexed and spread-sensitive."""
    legs: dict[tuple[float, bool, bool, bool], float] = {}

    def add(term: float, is_tenor: bool, dollars: float, kind: tuple[bool, bool]) -> None:
        key = (term, is_tenor, *kind)
        legs[key] = legs.get(key, 0.0) + dollars

    fixed, real, credit = (False, False), (True, False), (False, True)
    ladder = exposure.ladders[0]
    for step, (term, rate, breakeven) in enumerate(zip(*ladder, strict=True)):
        add(term, step > 1, rate - breakeven, fixed)
        add(term, step > 1, breakeven, real)
    # A floating-rate note's spread runs to its maturity, far past its duration.
    term = max(ladder.terms[0], abs(exposure.spread_duration or 0.0))
    add(term, False, exposure.dollar_spread_duration, credit)
    add(term, False, -exposure.dollar_spread_duration, fixed)
    return legs
