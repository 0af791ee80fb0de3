"""Pension expense, in the manner of SFAS 87."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.projection.liability_paths import LiabilityYear
from alm_engine.projection.smoothing import Deferral, within


@dataclass(frozen=True, kw_only=True)
class Accounting:
    """`expected_return` is by default the mix's own.

    The market-related value of assets recognizes gains over `smoothing_years`. Net losses beyond
    `corridor` × the greater of that value and the liability are spread over `amortization_years`.
    `unrecognized_loss` is today's net loss; a gain is negative.
    """

    expected_return: float | None = None
    smoothing_years: int = 1
    corridor: float = 0.1
    amortization_years: float = 10.0
    unrecognized_loss: float = 0.0


@dataclass(frozen=True, eq=False)
class LiabilityCost:
    """The liability's side of a year's accounts, whatever the mix.

    Interest on the year's payments lowers the interest cost and the expected return alike, so
    both leave it out.
    """

    obligation: Array
    service_and_interest: Array
    loss: Array

    @classmethod
    def of(cls, year: LiabilityYear) -> "LiabilityCost":
        opening = year.opening
        cost = opening.service_cost + opening.discount_rate * (opening.value + opening.service_cost)
        return cls(opening.value, cost, year.closing.value + year.carried - opening.value - cost)


class Accounts:
    """One fund's accounts, on every path."""

    def __init__(self, accounting: Accounting, paths: int) -> None:
        self._rules, self._deferral = accounting, Deferral(accounting.smoothing_years, paths)
        self._unrecognized = np.full(paths, float(accounting.unrecognized_loss))

    def expense(
        self,
        cost: LiabilityCost,
        assets: Array,
        contribution: Array,
        earned: Array,
        mix_return: Array | float,
    ) -> Array:
        """The year's expense, set as it opens with `assets`. Then record what they `earned`."""
        rules = self._rules
        related = np.maximum(assets - self._deferral.deferred, 0)
        # Gains that the market-related value has yet to recognize are not amortized.
        amortization = assets - related
        amortization += self._unrecognized
        band = np.maximum(cost.obligation, related)
        band *= rules.corridor
        amortization -= within(amortization, band)
        amortization /= rules.amortization_years
        expected = related + contribution
        expected *= mix_return if rules.expected_return is None else rules.expected_return
        gain = earned - expected
        self._deferral.record(gain)
        self._unrecognized += cost.loss
        self._unrecognized -= gain
        self._unrecognized -= amortization
        expense: Array = cost.service_and_interest - expected
        expense += amortization
        return expense
