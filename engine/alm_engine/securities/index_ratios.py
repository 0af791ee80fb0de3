"""Today's index ratios of linked bonds and inflation swaps, each on its own lag."""

from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.errors import InputError
from alm_engine.notices import Notice
from alm_engine.rates import IndexLag, Market
from alm_engine.rates.reference_index import ReferenceIndex, months_behind
from alm_engine.securities.batch import Batch

DEFAULT_LAG = IndexLag(months=3, interpolated=True)  # that of linked gilts and TIPS

_PLAUSIBLE_RATIOS = (0.5, 10.0)


class Lags(NamedTuple):
    """The `IndexLag` of each security, as arrays."""

    months: Indices
    interpolated: Flags

    @classmethod
    def of(cls, batch: Batch) -> "Lags":
        lags = [each or DEFAULT_LAG for each in batch.column("index_lag")]
        return cls(
            np.array([each.months for each in lags], np.intp),
            np.array([each.interpolated for each in lags], bool),
        )

    def levels(self, index: ReferenceIndex, days: Indices | int) -> Array:
        """Each security's reference index on its day, or NaN where that is not known."""
        return index.on(np.broadcast_to(days, self.months.shape), *self)

    def notices(self, index: ReferenceIndex, days: Indices | int, which: Flags) -> list[Notice]:
        """Say which months behind the days of some of the securities were substituted."""
        days = np.broadcast_to(days, which.shape)
        return index.notices(days[which], self.months[which], self.interpolated[which])

    def months_behind(self, day: int, security: int) -> str:
        """Name the months whose levels set one security's reference index on a day."""
        return months_behind(day, int(self.months[security]), bool(self.interpolated[security]))


def require_inflation(market: Market, name: str) -> None:
    """Refuse a market on which the security `name` cannot be expected to rise."""
    if not market.inflation_source:
        raise InputError(
            f"{name!r} rises with inflation, and the market gives none. "
            "Add inflation or real_curve.",
            *("market", "inflation"),
        )


def ratios_today(batch: Batch, index: ReferenceIndex, lags: Lags, bases: Array) -> Array:
    """Today's reference index over each base, unrounded; NaN where there is no base."""
    based = ~np.isnan(bases)
    market = batch.market
    if not based.any():
        return bases
    batch.refuse(bases <= 0, "base_index", "needs a base_index above 0. Give the index's level.")
    levels = lags.levels(index, batch.today)
    batch.notices.extend(lags.notices(index, batch.today, based))
    if (unknown := based & np.isnan(levels)).any():
        if market.price_history or not market.price_index:
            first = int(unknown.argmax())
            lack = "there is no price_history"
            if market.price_history:
                lack = "price_history lacks one"
            raise InputError(
                f"The reference index of {batch.securities[first].name!r} on "
                f"{market.valuation_date} needs the levels of "
                f"{lags.months_behind(batch.today, first)}, and {lack}. Add them, or give a bond's "
                "index_ratio in place of its base_index.",
                *("market", *market.path_of("price_history")),
            )
        levels = np.full(len(batch), market.price_index)
        message = "price_index is taken as the reference index of {}, with no lag. "
        batch.warn(based, "assumed", message + "Give the market a price_history.")
    ratios = levels / bases
    check_ratios(batch, ratios, "base_index")
    return ratios


def check_ratios(batch: Batch, ratios: Array, name: str) -> None:
    """Refuse, at the field `name`, a ratio that suggests an index on another base."""
    least, most = _PLAUSIBLE_RATIOS
    batch.refuse(
        (ratios < least) | (ratios > most),
        name,
        lambda i: (
            f"would have an index ratio of {ratios[i]:.5g}, outside {least:g} to {most:g}. The "
            "ratio is like 1.25, and base_index is a level of the market's index, on its base."
        ),
    )
