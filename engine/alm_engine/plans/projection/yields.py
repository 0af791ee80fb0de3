"""Yields on every path: the liability's discount rate, and what bonds are expected to earn.

The yield of a pool of payments is the one rate that gives them their value on today's forward
rates, plus the path's move in rates averaged over their duration. Holdings and the liability share
that rule, so a fund that holds its benefits' cash flows expects to earn just the interest on them.

Payments of both signs may have no one rate. A portfolio therefore has two pools, each with a yield
of its own: what it receives, and what it pays, such as repo and a payer swap's fixed leg.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from alm_engine.arrays import Array, Flags
from alm_engine.plans.projection.curves import Curves, Moves
from alm_engine.plans.projection.ledger import Ledger, YearlyPayments
from alm_engine.surplus.payments import ValuedPayments

_MOST_STEPS = 30
_LARGEST_STEP = 0.1
_LAST_STEP = 1e-8  # Newton's method squares the error, so a step this small reaches full precision
_SHORTEST = 1e-9  # years: a pool of a shorter duration is cash


@dataclass(frozen=True, eq=False)
class Pools:
    """Pools of payments at a year's end, as today's forward rates value them."""

    ledgers: Sequence[Ledger]
    terms: Array  # (nodes,), in years
    on_nodes: Array  # (ledgers, pools, nodes): the value that stands at each term
    forward_yields: Array  # (pools,), continuous

    @classmethod
    def of(cls, ledgers: Sequence[Ledger], shares: Array, curves: Curves) -> "Pools":
        """Pool the ledgers' payments, which are all above 0, by (pools, owners) `shares`."""
        terms = curves.grid.nodes
        # Discounting at a rate near the yield first leaves only a gentle curve to interpolate.
        guess = _typical_yield(ledgers[0]) if ledgers else 0.0
        on_nodes = np.zeros((len(ledgers), len(shares), len(terms)))
        at_guess = np.zeros((len(shares), len(terms)))
        for values, ledger in zip(on_nodes, ledgers, strict=True):
            owed = ledger.owed(curves, float(np.expm1(guess)))
            assert owed.at_flat_rate is not None
            values += shares @ owed.on_forwards
            at_guess += shares @ owed.at_flat_rate
        yields = guess + _further_discount(at_guess, terms, on_nodes.sum(axis=(0, 2)))
        return cls(ledgers, terms, on_nodes, yields)

    @cached_property
    def values(self) -> Array:
        """Each pool's value, with shape (pools,)."""
        values: Array = self.on_nodes.sum(axis=(0, 2))
        return values

    def moves(self, curves: Curves) -> Array:
        """Find the first-order change in each pool's value on each path: (pools, paths)."""
        by_kind = curves.moves(self.terms)
        levels = np.zeros(len(self.values))
        slopes = np.zeros((len(self.values), len(curves.states)))
        for values, ledger in zip(self.on_nodes, self.ledgers, strict=True):
            levels += values @ by_kind.discount(ledger.driver).levels
            slopes += values @ by_kind.discount(ledger.driver).slopes
        return Moves(levels, slopes).at(curves.states)

    def yields(self, curves: Curves, moves: Array) -> Array:
        """Find the (pools, paths) yearly yields after `moves`. An empty pool yields cash."""
        dollar_durations = self.on_nodes.sum(axis=0) @ self.terms
        is_owed = dollar_durations > _SHORTEST * self.values
        # These are among the largest arrays of a projection, so they are worked on in place.
        yields: Array = moves / -np.where(is_owed, dollar_durations, np.inf)[:, None]
        yields += self.forward_yields[:, None]
        np.exp(yields, out=yields)
        yields -= 1
        yields[~is_owed] = curves.cash - 1
        return yields


def _typical_yield(ledger: Ledger) -> float:
    """Guess a continuous yield: the zero rate to the ledger's last payment, at its least spread."""
    return float(ledger.market.discount_rates(ledger.times[-1:], ledger.spreads[0])[0])


def _further_discount(amounts: Array, terms: Array, values: Array) -> Array:
    """Find the continuous rate that discounts each row of (pools, terms) `amounts` to its value."""
    rates = np.zeros(len(values))
    for _ in range(_MOST_STEPS):
        discounted = amounts * np.exp(-np.outer(rates, terms))
        slopes = discounted @ terms
        excess = discounted.sum(axis=1) - values
        steps = excess / np.where(slopes > _SHORTEST * values, slopes, np.inf)
        rates += np.clip(steps, -_LARGEST_STEP, _LARGEST_STEP)
        if np.abs(steps).max(initial=0) < _LAST_STEP:
            break
    return rates


class _Shape(NamedTuple):
    """A ledger today, at each of its distinct times."""

    values: csr_array  # (owners, times)
    log_discounts: Array


class PortfolioYields:
    """What portfolios' payments are expected to earn over cash in a year: (portfolios, paths)."""

    def __init__(self, listed: YearlyPayments, units: Array, today: Curves) -> None:
        """Take the owners' payments, and the (portfolios, owners) `units` that are held of them."""
        owner_count = units.shape[1]
        # A swap's floating leg earns cash.
        payments, timetable = listed.take(~listed.payments.floating).as_fixed()
        is_paid = _is_paid(payments)
        # What an owner pays is listed again as if another owner, `owner_count` on, received it.
        received = payments.scaled(np.where(is_paid, -1.0, 1.0))
        received = replace(received, owners=payments.owners + owner_count * is_paid)
        self._ledgers = Ledger.by_driver(
            YearlyPayments(received, timetable), 2 * owner_count, today
        )
        self._shares = _pool_shares(units)
        self._today = Pools.of(self._ledgers, self._shares, today)

    def in_todays_shape(self, curves: Curves) -> Array:
        """Find it for portfolios that have been bought again, with today's value at each term."""
        pools = self._today
        moves = pools.moves(curves)
        for ledger, shape in zip(self._ledgers, self._shapes, strict=True):
            # The same terms now start later on today's curve.
            later = ledger.log_discounts(curves.year + np.append(ledger.times, 0))
            along_curve = later[:-1] - later[-1] - shape.log_discounts
            moves += (self._shares @ (shape.values @ along_curve))[:, None]
        over_cash = pools.yields(curves, moves) - (curves.cash - 1)
        on_received, on_paid = np.split(pools.values[:, None] * over_cash, 2)
        income: Array = on_received - on_paid
        return income

    def as_run_off(self, curves: Curves, units: Array, net_values: Array) -> Array:
        """Find it for the `units` that are left, which have (portfolios, paths) `net_values`."""
        if not curves.year:
            return self.in_todays_shape(curves)
        pools = Pools.of(self._ledgers, _pool_shares(units), curves)
        moves = pools.moves(curves)
        over_cash = pools.yields(curves, moves)
        over_cash -= curves.cash - 1
        receiving_rate, paying_rate = np.split(over_cash, 2)
        # What is paid is valued to first order. What is received is then the rest of the net value.
        _, forward_paid = np.split(pools.values[:, None], 2)
        _, paid_moves = np.split(moves, 2)
        paid = forward_paid * np.exp(paid_moves / np.where(forward_paid > 0, forward_paid, np.inf))
        income: Array = net_values * receiving_rate + paid * (receiving_rate - paying_rate)
        return income

    @cached_property
    def _shapes(self) -> list[_Shape]:
        shapes = []
        for ledger in self._ledgers:
            values = ledger.payments.present_values * ledger.timetable.is_owed(0)
            places = (ledger.payments.owners, ledger.time_of)
            by_time = csr_array((values, places), (ledger.owner_count, len(ledger.times)))
            shapes.append(_Shape(by_time, ledger.log_discounts(ledger.times)))
        return shapes


def _is_paid(payments: ValuedPayments) -> Flags:
    """Say which payments fall on a day when their owner pays more than it receives.

    The two legs of an inflation swap nearly cancel, so they belong in the same pool.
    """
    is_paid = np.zeros(len(payments), bool)
    near = np.flatnonzero(np.isin(payments.times, payments.times[payments.amounts < 0]))
    _, day = np.unique(payments.times[near], return_inverse=True)
    _, owners_day = np.unique(payments.owners[near] * len(near) + day, return_inverse=True)
    is_paid[near] = np.bincount(owners_day, payments.amounts[near])[owners_day] < 0
    return is_paid


def _pool_shares(units: Array) -> Array:
    """Make the shares of each portfolio's receiving pool, and then of each one's paying pool.

    A portfolio that is short of an owner pays what that owner receives, and the reverse.
    """
    long = np.maximum(units, 0)
    short = np.maximum(-units, 0)
    return np.block([[long, short], [short, long]])
