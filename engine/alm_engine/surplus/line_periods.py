"""A period between two markets, as one holding or tranche sees it."""

import math
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InputError
from alm_engine.liabilities.periods import Period
from alm_engine.notices import Notice
from alm_engine.rates import Market, Shift, Shock
from alm_engine.surplus.quoted import shock_between
from alm_engine.surplus.streams import Driver

# Moves in an exchange rate, as logarithms of the ratio.
_USUAL_MOVE = 0.15  # a rate that moves less is never questioned
_WIDE_MOVE = 0.5  # a major currency has seldom moved so far in a year


@dataclass(frozen=True, eq=False)
class LinePeriod:
    """The period on a line's `own` curve and index, and on those of its currency's `market`.

    The gap between the two curves is a credit spread, if the line moves with such spreads.
    `exchange_growth` is what the worth of the line's currency is multiplied by: 1 at home.
    """

    own: Period
    market: Period
    exchange_growth: float

    @classmethod
    def of(cls, period: Period, driver: Driver) -> "LinePeriod":
        """Put a period between whole markets on the curves that `driver` names.

        A foreign line with no basis has no curve of its own, and moves on the home market's.
        """
        closing = period.closing
        path = ("closing", "market")
        growth = closing.exchange_rate(driver.currency, *path, "exchange_rates")
        growth /= period.opening.exchange_rate(driver.currency)
        closing.require_basis(driver.basis, *path, "bases", currency=driver.currency)
        if not (driver.currency and driver.basis):
            whole = period.for_liability() if driver.benefit else period
            return cls(whole.on_basis(driver.basis), period, growth)
        try:
            own = period.on_basis(driver.basis, driver.currency)
        except InputError as error:  # the basis has lost its curve
            raise InputError(error.message, *path, "bases") from None
        ends = (period.opening, closing)
        if all((basis := each.bases.get(driver.currency)) and basis.curve for each in ends):
            return cls(own, period.on_basis(driver.currency, driver.currency), growth)
        return cls(own, own, growth)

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


def check_currencies(opening: Market, closing: Market, *path: str | int) -> list[Notice]:
    """Warn of an exchange rate that seems to have been turned upside down between two markets.

    Markets in two currencies are refused at `path`.
    """
    if opening.currency and closing.currency and opening.currency != closing.currency:
        raise InputError(
            f"One market is in {opening.currency} and the other in {closing.currency}, so their "
            "values cannot be compared. Give both in the liability's currency.",
            *path,
        )
    notices = []
    for currency, before in opening.exchange_rates.items():
        after = closing.exchange_rates.get(currency, before)
        move = abs(math.log(after / before))
        is_inverted = move > _USUAL_MOVE and abs(math.log(after * before)) < move / 2
        if is_inverted or move > _WIDE_MOVE:
            message = (
                f"The exchange rate of {currency} goes from {before:.6g} to {after:.6g}. Check "
                f"that neither is upside down: each is what one {currency} is worth in "
                f"{closing.currency}."
            )
            notices.append(Notice("check-exchange-rate", message))
    return notices
