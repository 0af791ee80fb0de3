"""Holdings in several currencies, on every path.

The parts in each currency are followed apart, as if its exchange rate kept to today's forward
rates. They then earn the home rate of interest. The model's asset factor of that name moves the
rate away from its forward, and its return is added on the value that is exposed as each year
starts, just as a future's would be. So a forward that sells that value takes out all of the risk.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from alm_engine.arrays import Array
from alm_engine.markets import Step
from alm_engine.plans.projection.capped import CappedPayments
from alm_engine.plans.projection.curves import Curves
from alm_engine.plans.projection.holdings import (
    BuyAndHold,
    HoldingsYear,
    Rebalancing,
    Standing,
)
from alm_engine.plans.projection.holdings_layout import FirstYearBonds, HoldingsLayout
from alm_engine.plans.projection.parts import SleevePart


@dataclass(frozen=True, eq=False)
class CurrencyLayouts:
    """The portfolios' holdings in each currency, with nothing by path. `None` is the market's."""

    layouts: Mapping[str | None, HoldingsLayout]

    @classmethod
    def of(
        cls, parts: Sequence[SleevePart], units: Array, today: Curves, years: int
    ) -> "CurrencyLayouts":
        """Lay out portfolios that hold (portfolios, parts) `units` of the `parts`."""
        layouts = {}
        for currency in dict.fromkeys([None, *(part.currency for part in parts)]):
            own = [number for number, part in enumerate(parts) if part.currency == currency]
            layouts[currency] = HoldingsLayout.of(
                [parts[number] for number in own], units[:, own], today, years
            )
        return cls(layouts)

    @property
    def capped(self) -> list[CappedPayments]:
        """The payments that rise by rules of their own."""
        return [each for layout in self.layouts.values() for each in layout.capped]

    def first_year_bonds(self, today: Curves) -> FirstYearBonds:
        """Add up the first year of each currency's payments."""
        by_currency = [layout.first_year_bonds(today) for layout in self.layouts.values()]
        return FirstYearBonds._make(np.sum(by_currency, axis=0))


class HoldingsOnPaths:
    """Follows the portfolios through the years, in the market's currency."""

    def __init__(self, held: CurrencyLayouts, today: Curves, paths: int, rebalance: bool) -> None:
        self._rebalance = rebalance
        self._holdings = {
            name: Rebalancing(layout, today) if rebalance else BuyAndHold(layout, today, paths)
            for name, layout in held.layouts.items()
        }
        # Each exchange rate over its forward, since the holdings in it were bought.
        self._levels = {name: np.ones(1) for name in held.layouts if name}
        self.today = reduce(Standing.plus, (each.today for each in self._holdings.values()))

    @property
    def error(self) -> float:
        """The largest relative error so far in any interpolation."""
        return max(each.error for each in self._holdings.values())

    def advance(self, opening: Curves, step: Step, closing: Curves) -> HoldingsYear:
        """Pass the year from the `opening` curves to the `closing` ones."""
        years = []
        for currency, holdings in self._holdings.items():
            year = holdings.advance(opening, step, closing)
            years.append(self._converted(year, currency, opening, step) if currency else year)
        return reduce(HoldingsYear.plus, years)

    def _converted(
        self, year: HoldingsYear, currency: str, opening: Curves, step: Step
    ) -> HoldingsYear:
        """Add the move in the exchange rate to a year in which it followed its forward."""
        model = opening.model
        place = model.asset_position(currency)
        row = int(model.positions("asset").searchsorted(place))
        move = np.exp(step.log_assets[row]) / opening.cash
        exposed = (year.opening.value - year.opening.expected_loss) * opening.cash
        gain = exposed * (move - 1)
        level = self._levels[currency]
        if not self._rebalance:
            self._levels[currency] = level * move
        return HoldingsYear(
            opening=year.opening.scaled(level),
            closing=year.closing.scaled(level * move),
            receipts=year.receipts * level * move,
            gain=(year.gain + gain) * level,
            class_gain=(year.class_gain + gain) * level,
            expected_gain=(year.expected_gain + exposed * model.factors[place].premium) * level,
        )
