"""A plan run off on fixed paths, with benefits cut whenever it cannot cover them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.default_risk.fixed_point import LEAST_PAYOUT
from alm_engine.liabilities import Valuation
from alm_engine.rates.tenors import year_of

_ROUNDING = 1e-10  # of the liability; without it rounding would fail an exactly funded plan


def payouts_at(times: Array, payouts: Array) -> Array:
    """From payouts for years 1, 2, ...: the forward spread is constant in each year, then 0."""
    logs = np.log(np.maximum(np.append(1, payouts), LEAST_PAYOUT))
    between: Array = np.interp(times, np.arange(len(logs)), logs)
    return np.exp(between)


@dataclass(frozen=True, eq=False)
class Promise:
    """Today's risk-free `values` of the payments at `times`, which fall in `years`.

    A payment made evenly across a year's end is in two `parts`, as a run-off pays it.
    """

    times: Array
    values: Array
    years: Indices
    parts: "Promise | None" = None

    @classmethod
    def of(cls, valuation: Valuation) -> "Promise":
        values = np.concatenate([pricing.present_values for pricing in valuation.pricings])
        whole = cls._merged(valuation.times, values, year_of(valuation.calendar_times()))
        split = valuation.yearly_parts()
        parts = cls._merged(split.times, values[split.sources] * split.shares, year_of(split.times))
        return replace(whole, parts=parts)

    @classmethod
    def _merged(cls, times: Array, values: Array, years: Indices) -> "Promise":
        """Add up the positive values that fall at one time."""
        owed = values > 0
        times, firsts, which = np.unique(times[owed], return_index=True, return_inverse=True)
        return cls(times, np.bincount(which, values[owed]).astype(float), years[owed][firsts])

    def value(self, payouts: Array) -> float:
        return float((self.values * payouts_at(self.times, payouts)).sum())

    def markdowns(self, payouts: Array) -> Array:
        """At each year's end, what is left on the forward spreads over its risk-free value."""
        if self.parts:
            return self.parts.markdowns(payouts)
        marked = self._left(self.values * payouts_at(self.times, payouts), len(payouts)) / payouts
        return _ratio(marked, self._left(self.values, len(payouts)))

    def lateness(self, horizon: int) -> Array:
        """How far through each year its payments fall, from 0 to 1, weighted by value."""
        if self.parts:
            return self.parts.lateness(horizon)
        elapsed = self._by_year(self.values * (self.times - self.years + 1), horizon)
        return np.clip(_ratio(elapsed, self._by_year(self.values, horizon))[:horizon], 0, 1)

    def _by_year(self, values: Array, horizon: int) -> Array:
        return np.bincount(self.years - 1, values, horizon + 1).astype(float)

    def _left(self, values: Array, horizon: int) -> Array:
        return self._by_year(values, horizon)[::-1].cumsum()[::-1][1 : horizon + 1]


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.ones(len(top)), where=bottom > 0)


@dataclass(frozen=True, eq=False)
class RunOff:
    """What does not depend on the spreads or the mix. Arrays are (years, paths).

    `due` is the year's promised payments with interest to its end, `owed` the risk-free value of
    the later ones, and `interest` 1 + the year's risk-free rate. `hedge_gain` is what a holding of
    the liability's hedge adds to the mix's return, beyond that rate. `net_worth` is in money.
    """

    promise: Promise
    due: Array
    owed: Array
    interest: Array
    hedge_gain: Array
    asset_value: float
    net_worth: float
    contribution_to_assets: float

    def on_first(self, paths: int) -> "RunOff":
        by_path = ("due", "owed", "interest", "hedge_gain")
        return replace(self, **{name: getattr(self, name)[:, :paths] for name in by_path})

    @property
    def opening_assets(self) -> float:
        return (1 + self.contribution_to_assets) * self.asset_value

    @cached_property
    def first_withdrawal(self) -> float:
        """What the first year's payments take from the assets as it starts, on average."""
        early = (1 - self.promise.lateness(1)[0]) * (self.due[0] / self.interest[0]).mean()
        return min(float(early), (1 - _ROUNDING) * self.opening_assets)

    def shares_paid(self, markdowns: Array, growth: Iterable[Array]) -> Iterator[Array]:
        """Year by year, the share of its promise that the plan still pays on each path.

        `markdowns` (years,) value the liability on the spreads, and `growth` (paths,) is 1 + each
        year's return on the assets. For k cases at once they are (years, k, 1) and (k, paths).
        """
        return (share for share, _ in self._years(markdowns, growth))

    def discontinuance_recovery_rates(self, payouts: Array, growth: Array) -> Array:
        """Inkmann and Blake's equations 13 and 18, for the paths that first default in each year.

        That is the mean of the assets and net worth at the year's end, before its benefits, over
        the liability as the year began. It is NaN for a year in which no path first defaults.
        """
        markdowns = self.promise.markdowns(payouts)
        rates = np.full(len(self.due), np.nan)
        opening = np.full(self.due.shape[1], self.promise.value(payouts))
        solvent = np.ones(self.due.shape[1], bool)
        lateness = self.promise.lateness(len(self.due))
        for year, (share, resources) in enumerate(self._years(markdowns, growth)):
            if (defaults := solvent & (share < 1)).any():
                paid_early = (1 - lateness[year]) * self.due[year]
                rates[year] = np.mean((resources + paid_early)[defaults] / opening[defaults])
            solvent = share == 1
            opening = markdowns[year] * self.owed[year]
        return rates

    def _years(self, markdowns: Array, growth: Iterable[Array]) -> Iterator[tuple[Array, Array]]:
        """For each year: the share still paid, and the assets and net worth that set it."""
        shape = np.broadcast_shapes(markdowns[0].shape, self.due[0].shape)
        assets = np.full(shape, float(self.asset_value))
        share = np.ones(shape)
        sponsor = np.full(shape, self.net_worth + _ROUNDING * self.promise.values.sum())
        lateness = self.promise.lateness(len(self.due))
        for year, grown in enumerate(growth):
            # The year's payments count as two, at its start and its end, of the same mean time.
            late = lateness[year] * self.due[year]
            early = share * (self.due[year] - late)
            assets *= 1 + self.contribution_to_assets
            assets = self._invested(assets, early, year, grown)
            sponsor *= self.interest[year]
            resources = np.maximum(assets + sponsor, 0)
            claim = late + markdowns[year] * self.owed[year]
            short = resources < share * claim
            share = np.minimum(share, np.divide(resources, claim, share.copy(), where=short))
            assets -= share * late
            sponsor = np.maximum(sponsor + np.minimum(assets, 0), 0)
            np.maximum(assets, 0, out=assets)
            yield share, resources

    def assets_left(self, growth: Array, contribution_to_assets: float) -> Array:
        """On each path, after paying in full for the years of (years, paths) `growth`."""
        assets = np.full(growth.shape[1], float(self.asset_value))
        lateness = self.promise.lateness(len(self.due))
        for year, grown in enumerate(growth):
            late = lateness[year] * self.due[year]
            opening = assets * (1 + contribution_to_assets)
            assets = self._invested(opening, self.due[year] - late, year, grown)
            assets = np.maximum(assets - late, 0)
        return assets

    def _invested(self, assets: Array, early: Array, year: int, grown: Array) -> Array:
        """The assets a year on, less the `early` payments, which carry interest to its end."""
        withdrawn = np.minimum(early / self.interest[year], assets)
        # Money that has left earns no excess return. A hedge's gain is all on later payments.
        forgone = withdrawn * (grown - self.hedge_gain[year] - self.interest[year])
        left: Array = assets * grown - forgone - early
        return left
