"""The lagged price index that linked bonds and inflation swaps follow."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.errors import InputError
from alm_engine.notices import Notice
from alm_engine.rates import Market
from alm_engine.rates.calendar import day_numbers, first_day, month_of
from alm_engine.securities.batch import Batch

_LAG = 3  # months
_PLAUSIBLE_RATIOS = (0.5, 10.0)


def rounded(values: Array, decimals: int = 5) -> Array:
    """Halves go up, as issuers round them."""
    scale = 10.0**decimals
    result: Array = np.floor(values * scale + (0.5 + 1e-6)) / scale
    return result


@dataclass(frozen=True, eq=False)
class ReferenceIndex:
    """A level for each month from `first_month`, NaN where there is none, and at both ends."""

    first_month: int
    levels: Array
    substituted: Flags

    @classmethod
    def of(cls, market: Market) -> "ReferenceIndex":
        """From the months that have ended: no index is published within its own month."""
        past = market.past_prices
        today = market.valuation_date
        if not (past and today):
            return cls(0, np.full(1, np.nan), np.zeros(1, bool))
        months = month_of(past.days)
        if (twice := (np.diff(months) == 0) & (np.diff(past.log_levels) != 0)).any():
            raise InputError(
                f"price_history has several levels in {_month(months[twice.argmax()])}, and a "
                "reference index needs one for each month. Give the published monthly index.",
                *("market", "price_history"),
            )
        first = int(months[0]) - 1
        levels = np.full(months[-1] - first + 2, np.nan)
        ended = months < month_of(day_numbers([today]))
        levels[months[ended] - first] = np.exp(past.log_levels[ended])
        # For a month never published, issuers carry on the growth of the twelve before it.
        gaps = np.flatnonzero(np.isnan(levels[13:-1]) & ~np.isnan(levels[14:])) + 13
        before = levels[gaps - 1]
        levels[gaps] = rounded(before * (before / levels[gaps - 13]) ** (1 / 12), 3)
        return cls(first, levels, np.isin(np.arange(len(levels)), gaps) & ~np.isnan(levels))

    def on(self, days: Indices) -> Array:
        """The reference index on each day; NaN where a month that it needs is not known."""
        months = month_of(days)
        start = first_day(months)
        share = (days - start) / (first_day(months + 1) - start)
        early, late = self.levels.take(self._places(days), mode="clip")
        return rounded(early + np.where(share > 0, share * (late - early), 0.0))

    def _places(self, days: Indices) -> Indices:
        return month_of(days) - _LAG - self.first_month + np.arange(2)[:, None]

    def notices(self, days: Indices) -> list[Notice]:
        """Say which months behind these days were substituted."""
        places = np.unique(self._places(days))
        return [
            Notice(
                "assumed",
                f"price_history has no level for {_month(self.first_month + place)}. It is taken "
                f"as {self.levels[place]:g}, by the issuers' rule for a month not published.",
            )
            for place in places[self.substituted.take(places, mode="clip")]
        ]


def _month(month: int) -> str:
    return str(np.datetime64(int(month), "M"))


def months_behind(day: int) -> str:
    """The months whose levels set the reference index on a day."""
    first = int(month_of(np.array([day]))[0]) - _LAG
    return f"{_month(first)} and {_month(first + 1)}"


def require_inflation(market: Market, name: str) -> None:
    if not market.inflation_source:
        raise InputError(
            f"{name!r} rises with inflation, and the market gives none. "
            "Add inflation or real_curve.",
            *("market", "inflation"),
        )


def ratios_today(batch: Batch, index: ReferenceIndex, bases: Array) -> Array:
    """Today's reference index over each base, unrounded; NaN where there is no base."""
    based = ~np.isnan(bases)
    market = batch.market
    today = np.array([batch.today])
    if not based.any():
        return bases
    batch.refuse(bases <= 0, "base_index", "needs a base_index above 0. Give the index's level.")
    level = float(index.on(today)[0])
    batch.notices.extend(index.notices(today))
    if np.isnan(level):
        if market.price_history or not market.price_index:
            lack = (
                "price_history lacks one" if market.price_history else "there is no price_history"
            )
            raise InputError(
                f"The reference index of {batch.securities[int(based.argmax())].name!r} on "
                f"{market.valuation_date} needs the levels of {months_behind(batch.today)}, and "
                f"{lack}. Add them, or give a bond's index_ratio in place of its base_index.",
                *("market", "price_history"),
            )
        level = market.price_index
        message = "price_index is taken as the reference index of {}, with no lag. "
        batch.warn(based, "assumed", message + "Give the market a price_history.")
    ratios = level / bases
    check_ratios(batch, ratios, "base_index")
    return ratios


def check_ratios(batch: Batch, ratios: Array, name: str) -> None:
    least, most = _PLAUSIBLE_RATIOS
    batch.refuse(
        (ratios < least) | (ratios > most),
        name,
        lambda i: (
            f"would have an index ratio of {ratios[i]:.5g}, outside {least:g} to {most:g}. The "
            "ratio is like 1.25, and base_index is a level of the market's index, on its base."
        ),
    )
