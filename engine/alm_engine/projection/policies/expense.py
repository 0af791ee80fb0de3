"""Pension expense, in the manner of SFAS 87."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.projection.liability.outgo import Outgo
from alm_engine.projection.liability.year import LiabilityYear
from alm_engine.projection.policies.smoothing import Deferral


@dataclass(frozen=True, kw_only=True)
class Accounting:
    """The rules of pension expense. `expected_return`, a yearly decimal, is by default the mix's.

    The market-related value of assets recognizes gains over `smoothing_years`. Net losses beyond
    `corridor` × the greater of that value and the liability are spread over `amortization_years`.
    `unrecognized_loss` is today's net loss, in money; a gain is negative.
    """

    expected_return: float | None = None
    smoothing_years: int = 1
    corridor: float = 0.1
    amortization_years: float = 10.0
    unrecognized_loss: float = 0.0


@dataclass(frozen=True, eq=False)
class LiabilityCost:
    """The liability's side of a year's accounts, whatever the mix."""

    obligation: Array
    service_and_interest: Array
    loss: Array
    expected_outgo: Outgo

    @classmethod
    def of(cls, year: LiabilityYear) -> "LiabilityCost":
        """Find the cost that the opening valuation set, and the loss beyond it."""
        opening = year.opening
        outgo = year.expected_outgo
        rate = opening.discount_rate
        interest = rate * (opening.value + opening.service_cost) - outgo.interest(rate)
        cost = opening.service_cost + interest
        return cls(
            opening.value, cost, year.closing.value + year.paid - opening.value - cost, outgo
        )


class Accounts:
    """One fund's accounts, on every path."""

    def __init__(self, accounting: Accounting, paths: int) -> None:
        self._rules = accounting
        self._deferral = Deferral(accounting.smoothing_years, paths)
        self._unrecognized = np.full(paths, float(accounting.unrecognized_loss))

    def expense(
        self,
        cost: LiabilityCost,
        assets: Array,
        contribution: Array,
        earned: Array,
        mix_return: Array | float,
    ) -> Array:
        """Set the year's expense as it opens with `assets`, and record what they `earned`."""
        rules = self._rules
        related = np.maximum(assets - self._deferral.deferred, 0)
        # Gains that the market-related value has yet to recognize are not amortized.
        net_loss = self._unrecognized + assets - related
        band = rules.corridor * np.maximum(cost.obligation, related)
        amortization = (net_loss - np.clip(net_loss, -band, band)) / rules.amortization_years
        rate = mix_return if rules.expected_return is None else rules.expected_return
        expected = cost.expected_outgo.income(related + contribution, rate)
        self._deferral.record(earned - expected)
        self._unrecognized += cost.loss - (earned - expected) - amortization
        expense: Array = cost.service_and_interest - expected + amortization
        return expense
