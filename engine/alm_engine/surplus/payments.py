"""The one table of valued payments, whether they are held or owed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any

import numpy as np

from alm_engine.arrays import Array, Flags, Indices, places_by_key
from alm_engine.securities.payments import FLOATING, ON_CURVE
from alm_engine.securities.valuation import ValuedSecurities
from alm_engine.surplus.streams import Driver, Stream

_FIXED = Driver()


@dataclass(frozen=True, eq=False)
class ValuedPayments:
    """One entry for each payment, in no set order. Money is in the market's currency."""

    owners: Indices  # numbers of the caller's choosing, such as places in a list of holdings
    times: Array  # years from the valuation date
    amounts: Array  # as today's curves expect them, in the money of their day
    present_values: Array
    spreads: Array  # over the curve, in its compounding
    floating: Flags  # a swap's floating leg: a balance that earns the overnight rate from its time
    dated: Flags  # whether its time is a count of days over 365, and not of calendar years
    keys: Indices  # the place in `drivers` of what moves it
    drivers: tuple[Driver, ...]

    @classmethod
    def of(
        cls,
        owners: Indices | int,
        times: Array,
        amounts: Array,
        present_values: Array,
        driver: Driver = _FIXED,
        spreads: Array | float = 0.0,
        floating: Flags | bool = False,
        dated: Flags | bool = False,
    ) -> "ValuedPayments":
        """Payments that all have one driver. A single figure stands for each of them."""
        count = len(times)
        return cls(
            owners=np.full(count, owners, np.intp),
            times=times,
            amounts=amounts,
            present_values=present_values,
            spreads=np.full(count, spreads, np.float64),
            floating=np.full(count, floating, bool),
            dated=np.full(count, dated, bool),
            keys=np.zeros(count, np.intp),
            drivers=(driver,),
        )

    @classmethod
    def of_stream(cls, stream: Stream, owner: int = 0) -> "ValuedPayments":
        """Its payments as they are expected. Any caps on their rises stay with the stream."""
        pricing = stream.pricing
        return cls.of(
            owner,
            pricing.schedule.times,
            pricing.payments,
            pricing.present_values,
            stream.driver,
            stream.spread,
            dated=stream.tranche.dates is not None,
        )

    @classmethod
    def of_securities(cls, book: ValuedSecurities) -> "ValuedPayments":
        """Each owner is a place in the list of holdings. A payment at its floor counts as fixed."""
        payments = book.payments
        flows = payments.flows
        priced = book.priced
        sensitive = payments.owners.spread_sensitive[flows.owners] & ~flows.are(ON_CURVE)
        denominations = payments.denominations
        choices = product((False, True), (False, True), denominations)
        keys = np.ravel_multi_index(
            (priced.follows_prices, sensitive, payments.keys), (2, 2, len(denominations))
        )
        return cls(
            owners=book.places[flows.owners],
            times=priced.times,
            amounts=priced.payments,
            present_values=priced.present_values,
            spreads=payments.spreads(book.quotes.spreads),
            floating=flows.are(FLOATING),
            dated=np.ones(len(flows.days), bool),
            keys=keys,
            drivers=tuple(Driver(indexed, spread, *where) for indexed, spread, where in choices),
        )._without_unused_drivers()

    @classmethod
    def joined(cls, parts: Sequence["ValuedPayments"]) -> "ValuedPayments":
        """The parts end to end, with the same owners. No parts give an empty table."""
        if len(parts) == 1:
            return parts[0]
        if not parts:
            return replace(cls.of(0, np.zeros(0), np.zeros(0), np.zeros(0)), drivers=())
        drivers = tuple(dict.fromkeys(driver for part in parts for driver in part.drivers))
        renumbered = [part._with_drivers(drivers)._columns() for part in parts]
        columns: dict[str, Any] = {
            name: np.concatenate([each[name] for each in renumbered]) for name in renumbered[0]
        }
        return cls(**columns, drivers=drivers)

    def __len__(self) -> int:
        return len(self.times)

    @property
    def indexed(self) -> Flags:
        """Which payments follow prices."""
        return np.array([each.indexed for each in self.drivers], bool)[self.keys]

    @property
    def spread_sensitive(self) -> Flags:
        """Which payments move with credit spreads."""
        return np.array([each.spread_sensitive for each in self.drivers], bool)[self.keys]

    def by_driver(self) -> Iterator[tuple[Driver, Indices]]:
        """Each driver that moves any payment, with the places of those payments."""
        for driver, rows in zip(
            self.drivers, places_by_key(self.keys, len(self.drivers)), strict=True
        ):
            if len(rows):
                yield driver, rows

    def take(self, which: Indices | Flags | slice) -> "ValuedPayments":
        """Some of the payments. `drivers` stays as it is."""
        return replace(self, **{name: column[which] for name, column in self._columns().items()})

    def scaled(self, units: float | Array) -> "ValuedPayments":
        """So many of each payment."""
        return replace(
            self, amounts=self.amounts * units, present_values=self.present_values * units
        )

    def owned_by(self, owners: Indices | int) -> "ValuedPayments":
        """The same payments, with another owner for each or for all."""
        return replace(self, owners=np.full(len(self), owners, np.intp))

    def _columns(self) -> dict[str, Any]:
        return {it.name: getattr(self, it.name) for it in fields(self) if it.name != "drivers"}

    def _with_drivers(self, drivers: tuple[Driver, ...]) -> "ValuedPayments":
        """Number the keys by another list, which has the driver of every payment."""
        if drivers[: len(self.drivers)] == self.drivers:
            return replace(self, drivers=drivers)
        places = {driver: key for key, driver in enumerate(drivers)}
        keys = np.array([places.get(each, -1) for each in self.drivers], np.intp)
        return replace(self, keys=keys[self.keys], drivers=drivers)

    def _without_unused_drivers(self) -> "ValuedPayments":
        used = np.flatnonzero(np.bincount(self.keys)).tolist()
        return self._with_drivers(tuple(self.drivers[key] for key in used))
