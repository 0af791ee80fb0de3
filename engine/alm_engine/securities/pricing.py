"""The payments of a book on a whole market, each on the curves of its own basis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.liabilities.pricing import Pricing, convexities, sensitivities
from alm_engine.rates import Market
from alm_engine.rates.exposure import Ladder


class PricedPart(NamedTuple):
    """The payments at `rows` of a book, which one `market` prices in their own currency."""

    rows: Indices | slice
    market: Market
    pricing: Pricing
    exchange_rate: float


class Sensitivities(NamedTuple):
    """Each payment's dollar durations, as `liabilities.pricing.sensitivities` gives them."""

    ladder: Ladder
    to_nominal: Array
    to_spread: Array


@dataclass(frozen=True, eq=False)
class BookPricing:
    """The `parts` of a book's `count` payments, put back in the book's order.

    Every array has one entry for each payment, and money is in the whole market's currency.
    """

    count: int
    parts: Sequence[PricedPart]

    @cached_property
    def times(self) -> Array:
        """The years from the valuation date."""
        return self._gathered([each.pricing.schedule.times for each in self.parts])

    @cached_property
    def payments(self) -> Array:
        """The amounts as they are expected, in the money of their day."""
        return self._in_money(lambda part: part.pricing.payments)

    @cached_property
    def present_values(self) -> Array:
        return self._in_money(lambda part: part.pricing.present_values)

    @property
    def follows_prices(self) -> Flags:
        """Whether the amount moves with inflation. One that is at its floor does not."""

        def slopes(pricing: Pricing) -> Array:
            return pricing.uplift.slopes if pricing.uplift else np.zeros(len(pricing.payments))

        return self._gathered([slopes(each.pricing) for each in self.parts]) > 0

    @cached_property
    def sensitivities(self) -> Sensitivities:
        found = {id(it): Sensitivities(*sensitivities(it.pricing, it.market)) for it in self.parts}

        def column(pick: Callable[[Sensitivities], Any]) -> Array:
            return self._in_money(lambda part: pick(found[id(part)]))

        rate = column(lambda each: each.ladder.rate)
        breakeven = column(lambda each: each.ladder.breakeven)
        return Sensitivities(
            Ladder(self.times, rate, breakeven),
            to_nominal=column(lambda each: each.to_nominal),
            to_spread=column(lambda each: each.to_spread),
        )

    @property
    def dollar_convexities(self) -> Array:
        by_part = [convexities(each.pricing, each.market) for each in self.parts]
        return self.present_values * self._gathered(by_part)

    def _in_money(self, figures_of: Callable[[PricedPart], Array]) -> Array:
        """Convert each part's figures. Those at home are not copied, since a book is large."""
        by_part = [
            figures_of(each) if each.exchange_rate == 1 else figures_of(each) * each.exchange_rate
            for each in self.parts
        ]
        return self._gathered(by_part)

    def _gathered(self, by_part: Sequence[Array]) -> Array:
        if len(by_part) == 1:
            return by_part[0]
        whole = np.empty(self.count)
        for part, figures in zip(self.parts, by_part, strict=True):
            whole[part.rows] = figures
        return whole
