"""The linear program of a dedicated portfolio, on dated payments and a cash account."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.liabilities import Pricing
from alm_engine.quadratic.linear import not_converged
from alm_engine.rates.tenors import SAME_TIME

_TOLERANCE = 1e-9  # of the payments: cash that falls short by less is rounding


@dataclass(frozen=True, eq=False)
class DuePayments:
    """Payments in the money of their day. `owners` says which of several streams makes each."""

    times: Array
    amounts: Array
    owners: Indices

    @classmethod
    def of(cls, pricings: Sequence[Pricing], owners: Sequence[int]) -> "DuePayments":
        """The expected payments of each pricing, which belongs to the stream at its place."""
        return cls.joined(
            [
                cls(
                    np.maximum(each.schedule.times, 0),
                    each.payments,
                    np.full(len(each.payments), owner),
                )
                for each, owner in zip(pricings, owners, strict=True)
            ]
        )

    @classmethod
    def joined(cls, parts: Sequence["DuePayments"]) -> "DuePayments":
        return cls(
            np.concatenate([np.zeros(0), *(each.times for each in parts)]),
            np.concatenate([np.zeros(0), *(each.amounts for each in parts)]),
            np.concatenate([np.zeros(0, np.intp), *(each.owners for each in parts)]),
        )

    def up_to(self, horizon: float) -> "DuePayments":
        """Those that fall within so many years, and are not 0."""
        kept = (self.times <= horizon + SAME_TIME) & (self.amounts != 0)
        return DuePayments(self.times[kept], self.amounts[kept], self.owners[kept])

    def with_cash(self, owner: int) -> "DuePayments":
        """Add a payment of 1 today."""
        return self.joined([self, DuePayments(np.zeros(1), np.ones(1), np.array([owner]))])

    def scaled(self, units: Array) -> "DuePayments":
        return replace(self, amounts=self.amounts * units[self.owners])


@dataclass(frozen=True, eq=False)
class Account:
    """Cash that is counted on ascending `dates`, and grows by a factor of `growth` a year."""

    dates: Array
    growth: float = 1.0

    def arrivals(self, flows: DuePayments) -> Array:
        """What has come in at each date since the one before, with its interest."""
        return np.bincount(*self.booked(flows), len(self.dates)).astype(np.float64)

    def balances(self, flows: DuePayments) -> Array:
        """All that has come in by each date, with its interest."""
        growths: Array = self.growth**self.dates
        return (self.arrivals(flows) / growths).cumsum() * growths

    def cash_left(self, received: DuePayments, owed: DuePayments) -> Array:
        """The balance at each date after what is owed; negative where it falls short."""
        left = self.balances(received) - self.balances(owed)
        return np.where(np.abs(left) <= self.rounding(owed), 0.0, left)

    def rounding(self, owed: DuePayments) -> Array:
        """How far the balance at each date may be from 0 and still count as 0."""
        sizes = np.abs(owed.amounts)
        return _TOLERANCE * (self.balances(replace(owed, amounts=sizes)) + float(sizes.max()))

    def booked(self, flows: DuePayments) -> tuple[Indices, Array]:
        """The place of the first date on or after each payment, and the payment's worth by then."""
        rows = self.dates.searchsorted(flows.times - SAME_TIME)
        return rows, flows.amounts * self.growth ** (self.dates[rows] - flows.times)

    def cheapest(
        self, offered: DuePayments, owed: DuePayments, prices: Array, limits: Array
    ) -> Array:
        """The units, within `limits` of shape (streams, 2), that never leave the cash short."""
        from scipy import sparse  # both are slow to import
        from scipy.optimize import linprog

        # The variables are the money in each stream and then each balance, all of order 1.
        needed = self.arrivals(owed)
        count = len(self.dates)
        scale = np.abs(owed.amounts).max()
        rows, amounts = self.booked(offered.scaled(1 / prices))
        received = sparse.coo_array((amounts, (rows, offered.owners)), (count, len(prices)))
        carried = sparse.diags_array(
            self.growth ** np.diff(self.dates), offsets=-1, shape=(count, count)
        )
        result = linprog(  # type: ignore[call-overload]  # the stubs leave out sparse matrices
            np.concatenate((np.ones(len(prices)), np.zeros(count))),
            A_eq=sparse.hstack([received, carried - sparse.eye_array(count)]),
            b_eq=needed / scale,
            bounds=np.vstack(
                (limits * (prices / scale)[:, None], np.tile((0, np.inf), (count, 1)))
            ),
            method="highs",
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-9},
        )
        if result.status:
            raise not_converged()
        units: Array = np.clip(result.x[: len(prices)] * scale / prices, *limits.T)
        if self.cash_left(offered.scaled(units), owed).min() < 0:
            raise not_converged()
        return units + 0.0
