"""Warnings about a projection under a market model."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from alm_engine.arrays import Array
from alm_engine.notices import Notice
from alm_engine.plans.projection.curves import Curves
from alm_engine.plans.projection.ledger import YearlyPayments
from alm_engine.plans.projection.liability import LiabilityLayout
from alm_engine.plans.projection.parts import SleevePart
from alm_engine.wording import money

_NOTABLE_VALUE = 0.001  # of the liability
_NOTABLE_INFLATION = 0.001  # a year
_NOTABLE_DRIFT = 0.25  # in a hedge ratio
_NOTABLE_EXPOSURE = 0.01  # of the assets


def valuation_notices(layout: LiabilityLayout, today: Curves, value: float) -> Iterator[Notice]:
    """Warn where today's `value` of the liability rests on something that the paths do not."""
    gap = sum(each.gaps.market[0] for each in layout.capped)
    if abs(gap) > _NOTABLE_VALUE * value:
        yield Notice(
            "caps-valued-by-model",
            "With the model's variances of inflation in place of inflation_volatility, caps and "
            f"floors put the liability at {money(value - gap)}, not {money(value)}. The gap "
            f"emerges as a {'gain' if gap > 0 else 'loss'} while the benefits are paid.",
        )
    horizon = np.array([float(len(layout.log_inflation))])
    excesses = (
        today.index_followed(driver).breakeven_rates(horizon)[0]
        - driver.market(today.market).breakeven_rates(horizon)[0]
        for driver in layout.indexed
    )
    excess = max(excesses, key=abs, default=0.0)
    if abs(excess) > _NOTABLE_INFLATION:
        yield Notice(
            "inflation-differs-from-market",
            f"Payments rise with the market's inflation, which is {abs(excess):.2%} a year "
            f"{'above' if excess > 0 else 'below'} liability_inflation, on which they are valued. "
            f"The gap is a {'loss' if excess > 0 else 'gain'} in each year. If benefits follow "
            "another index than bonds do, give that index as their basis.",
        )


def level_costs(per_year: float) -> Notice:
    """Warn that a fixed cost cannot rise with prices."""
    return Notice(
        "assumed",
        f"The market has no inflation, so costs.per_year stays at {money(per_year)} in every year. "
        "Add inflation to the market for it to rise with prices.",
    )


def unhedged_currency_notices(
    parts: Sequence[SleevePart], held: Mapping[str, Array], assets: float, today: Curves, years: int
) -> Iterator[Notice]:
    """Warn where a fund that never trades is left with more in a currency than it has today.

    That happens when a forward settles, or a foreign bond future is delivered. `held` has each
    mix's (parts,) units. Everything is measured at today's values.
    """
    for currency in dict.fromkeys(part.currency for part in parts if part.currency):
        left = np.zeros((len(parts), years))
        for number, part in enumerate(parts):
            if part.currency == currency:
                left[number] = _value_left(part, today, years)
        for mix, units in held.items():
            exposures = units @ left
            year = int(np.abs(exposures).argmax())
            if abs(exposures[year]) - abs(exposures[0]) > _NOTABLE_EXPOSURE * assets:
                yield Notice(
                    "forward-settled",
                    f"In {mix!r}, forwards or futures in {currency} settle and nothing replaces "
                    f"them. At today's values, its exposure goes from {money(exposures[0])} to "
                    f"{money(exposures[year])} by year {year + 1}. Set rebalance to true to renew "
                    "them each year.",
                )


def _value_left(part: SleevePart, today: Curves, years: int) -> Array:
    """Find today's value of what is left of a part as each year starts, with shape (years,)."""
    held = part.held
    if held.payments.floating.any():  # a swap's two legs end together
        return np.full(years, held.value)
    single = YearlyPayments.of_single(held.payments, today.market)
    streams = (YearlyPayments.of_stream(stream, years) for stream in held.streams)
    payments, timetable = YearlyPayments.joined([single, *streams])
    paid = np.bincount(np.maximum(timetable.due, 0), payments.present_values, years)
    # Slot 0 has only remainders, which are owed and never paid.
    left: Array = held.value - np.append(0.0, paid[1:years].cumsum())
    return left


class MedianPath:
    """Follows the medians of one mix's hedge ratios and cash, to warn of where they go."""

    def __init__(self, todays_ratios: Mapping[str, float]) -> None:
        """Take today's hedge ratio for each risk."""
        self._ratios = {risk: [ratio] for risk, ratio in todays_ratios.items()}
        self._cash: list[float] = []

    def add_hedge_ratios(self, by_risk: Mapping[str, Array]) -> None:
        """Take in the next year's, for the risks that were left to drift in it."""
        for risk, medians in self._ratios.items():
            medians.append(_median(by_risk[risk]) if risk in by_risk else np.nan)

    def add_cash(self, cash: Array, rounding: float) -> None:
        """Take in the next year's. An amount within `rounding` of 0 is none."""
        median = _median(cash)
        self._cash.append(median if abs(median) > rounding else 0.0)

    def notices(self, mix: str) -> Iterator[Notice]:
        """Warn of a hedge that drifts, and of a fund that lives on an overdraft."""
        drifts = []
        for risk, medians in self._ratios.items():
            gaps = np.nan_to_num(np.abs(np.subtract(medians, medians[0])))
            if gaps[year := int(gaps.argmax())] > _NOTABLE_DRIFT:
                moved = f"from {medians[0]:.0%} today to {medians[year]:.0%} in year {year}"
                drifts.append(f"{moved} for {risk}")
        if drifts:
            yield Notice(
                "hedge-drifts",
                f"The median hedge ratio of {mix!r} goes {', and '.join(drifts)}. A fund would "
                "not usually let it. To hold it steady, rebalance a mix that has hedge_ratios.",
            )
        if overdrawn := [year for year, cash in enumerate(self._cash, start=1) if cash < 0]:
            deepest = int(np.argmin(self._cash))
            yield Notice(
                "overdrawn",
                f"The median cash of {mix!r} goes below 0 in year {overdrawn[0]}, and the "
                f"overdraft reaches {money(-self._cash[deepest])} in year {deepest + 1}. The fund "
                "borrows at the rate on cash and sells nothing, as few funds could. Set rebalance "
                "to true for it to sell assets.",
            )


def _median(values: Array) -> float:
    """Take the upper of two middle values. It is NaN in a year in which a figure is undefined."""
    middle = len(values) // 2
    return float(np.partition(values, middle)[middle])
