"""What is known by its durations and also states a convexity.

The payments that stand in for durations have a convexity of their own, which may be far from the
stated one. A history uses the stated one, as a scenario does. A model cannot, and says so.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.notices import Notice
from alm_engine.plans.payments import Payments, zero_coupons
from alm_engine.plans.sleeves import Sleeve
from alm_engine.rates import Market
from alm_engine.surplus.revaluation import Book
from alm_engine.wording import listed, money

_LARGE_MOVE = 0.02  # about the worst year in forty, for long rates
_NOTABLE = 0.001  # of the liability


@dataclass(frozen=True, eq=False)
class StatedConvexities:
    """Lines that state a convexity, with the number of each one's sleeve.

    `payments` stand in for the lines, and `owners` has the line of each payment.
    """

    book: Book
    sleeves: Indices
    payments: Payments
    owners: Indices

    @classmethod
    def of(cls, sleeves: Sequence[Sleeve], market: Market) -> "StatedConvexities":
        """Find them among `sleeves`, which are all valued on `market`."""
        stated = [
            (number, line)
            for number, sleeve in enumerate(sleeves)
            for line in sleeve.by_durations
            if line.exposure.dollar_convexity is not None
        ]
        lines = [line for _, line in stated]
        owners, payments = zero_coupons([line.exposure for line in lines], market)
        numbers = np.array([number for number, _ in stated], np.intp)
        return cls(Book(lines), numbers, payments, owners)

    def gaps(self, market: Market) -> Array:
        """Find each line's stated dollar convexity, less that of its payments."""
        times = self.payments.times
        period = market.curve.compounding.period
        rates = market.discount_rates(times) - self.payments.indexed * market.breakeven_rates(times)
        convexities = times * (times + period) * np.exp(-2 * period * rates)
        dollars = self.payments.present_values * convexities
        own = np.bincount(self.owners, dollars, len(self.book.lines))
        gaps: Array = self.book.quotes.convexity - own
        return gaps


def convexity_notices(held: Sequence[Sleeve], owed: Sleeve, market: Market) -> list[Notice]:
    """Warn where a model's figures would differ notably with the stated convexities."""
    errors: dict[str, float] = {}
    for sleeves, basis, sign in ((held, market, 1), ([owed], market.for_liability, -1)):
        stated = StatedConvexities.of(sleeves, basis)
        changes = sign * stated.gaps(basis) * _LARGE_MOVE**2 / 2
        errors |= zip([line.name for line in stated.book.lines], changes.tolist(), strict=True)
    if sum(map(abs, errors.values())) <= _NOTABLE * owed.value:
        return []
    largest_first = sorted(filter(errors.get, errors), key=lambda name: -abs(errors[name]))
    sizes = listed(largest_first, lambda name: f"{money(errors[name], 3)} for {name!r}", most=5)
    message = (
        "A model treats what is known by its durations as zero-coupon payments, which have their "
        f"own convexity. If rates moved {_LARGE_MOVE * 100:g} points either way, the stated "
        f"convexity would add to the surplus about {sizes}. Give key_rates, terms or cash flows."
    )
    return [Notice("convexity-ignored", message)]
