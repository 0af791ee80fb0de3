"""A period between two markets, as one holding or tranche sees it."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.liabilities.periods import Period
from alm_engine.rates import Market, Shift, Shock
from alm_engine.surplus.quoted import shock_between
from alm_engine.surplus.streams import Driver


@dataclass(frozen=True, eq=False)
class LinePeriod:
    """The period on a line's `own` curve and index, and on those of the `market` as a whole.

    The gap between the two curves is a credit spread, if the line moves with such spreads.
    """

    own: Period
    market: Period

    @classmethod
    def of(cls, period: Period, driver: Driver) -> "LinePeriod":
        """Put a period between whole markets on the curves that `driver` names."""
        period.closing.require_basis(driver.basis, "closing", "market", "bases")
        own = period.for_liability() if driver.benefit else period
        return cls(own.on_basis(driver.basis), period)

    @property
    def has_own_curve(self) -> bool:
        """Whether the line is discounted on another curve than the market's, at either end."""
        return (
            self.own.opening.curve is not self.market.opening.curve
            or self.own.closing.curve is not self.market.closing.curve
        )

    def market_curve_move(self, terms: Array) -> Shift:
        """Return the move in the market's zero rates at `terms`, as they are quoted."""
        return curve_move(self.market, terms)

    def credit_move(self, terms: Array) -> Shift:
        """Return how much further the line's own zero rates have moved, at `terms`."""
        own = curve_move(self.own, terms)
        return Shift(own.tenors, own.shifts - self.market_curve_move(terms).shifts)

    def market_curve_shock(self, terms: Array) -> Shock:
        """Return the shock that moves discounting as the market's curve did, and no index."""
        return Shock(spread=self.market_curve_move(terms))

    def before_spreads(self) -> dict[str, Market]:
        """Return the markets after each of two causes, but with the line's opening curve.

        `market_curve_shock` then gives them the move in rates, without that in credit spreads.
        """
        opening = self.own.opening
        with_inflation = self.own.closing.discounting_on(opening.curve)
        return {"rates": opening, "expected_inflation": with_inflation}


def curve_move(period: Period, terms: Array) -> Shift:
    """Return the move in the period's nominal zero rates at `terms`, which are in any order."""
    new_curve = period.opening.discounting_on(period.closing.curve)
    return shock_between(period.opening, new_curve, np.union1d(terms, [1.0])).nominal
