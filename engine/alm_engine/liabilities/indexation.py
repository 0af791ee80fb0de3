"""How a schedule's payments compound their yearly rises along a path of the price index."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm_engine.arrays import Array, Indices, least
from alm_engine.lazy import cached_property
from alm_engine.liabilities.rises import Phase, RiseRules
from alm_engine.rates.tenors import SAME_TIME

LogInflation = Callable[[Array], Array]  # the log growth of prices from now to each term

_NO_RISE = Phase(share=0.0)


@dataclass(frozen=True, eq=False)
class Uplift:
    """Each period's log rise, and its derivatives by the period's log inflation."""

    log_rises: Array
    slopes: Array
    _find_curvatures: Callable[[], Array]

    @cached_property
    def curvatures(self) -> Array:
        return self._find_curvatures()

    def take(self, which: Indices) -> "Uplift":
        return Uplift(self.log_rises[which], self.slopes[which], lambda: self.curvatures[which])


class Past(NamedTuple):
    """What ageing must keep: each period's length, and `Indexation.realized`."""

    lengths: Array
    realized: Array


@dataclass(frozen=True, eq=False)
class Indexation:
    """The periods over which a schedule's payments rise.

    `terms`, in years from the valuation date, holds the `anniversaries` at which an indexation
    year starts and then the payment times. One period ends at each term; it began at the
    anniversary `begins`. So a payment gets every whole year's rise before it, then a part year's.
    The `phases` last so many `years` each. `runs` are the anniversaries of each schedule, of which
    there are several once they are `joined`.
    """

    anniversaries: int
    terms: Array
    begins: Indices
    phases: Sequence[Phase]
    years: Sequence[int]
    runs: Sequence[slice]
    past: Past | None = None

    @classmethod
    def of(cls, phases: Sequence[Phase], times: Array) -> "Indexation":
        """For ascending payment `times`, seen from the start of the first phase."""
        phases = [*phases, _NO_RISE]
        starts = _indexation_years(phases, times.item(-1))
        years = list(map(len, starts))
        terms, count = np.concatenate((*starts, times)), sum(years)
        begins = terms[1:count].searchsorted(terms - SAME_TIME)
        return cls(count, terms, begins, phases[: len(years)], years, (slice(0, count),))

    @classmethod
    def joined(cls, parts: Sequence["Indexation"]) -> "Indexation":
        """All the anniversaries of `parts`, and then all their payments."""

        edges = list(accumulate([part.anniversaries for part in parts], initial=0))

        def join(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
            heads, tails = [], []
            for part, array in zip(parts, arrays, strict=True):
                heads.append(array[: part.anniversaries])
                tails.append(array[part.anniversaries :])
            return np.concatenate(heads + tails)

        past = None
        if any(part.past for part in parts):
            lengths, realized = [part.lengths for part in parts], [part.realized for part in parts]
            past = Past(join(lengths), join(realized))
        return cls(
            edges[-1],
            join([part.terms for part in parts]),
            join([part.begins + first for part, first in zip(parts, edges, strict=False)]),
            [phase for part in parts for phase in part.phases],
            [years for part in parts for years in part.years],
            list(map(slice, edges, edges[1:])),
            past,
        )

    @cached_property
    def lengths(self) -> Array:
        return self.past.lengths if self.past else np.maximum(self.changes(self.terms), 0.0)

    @property
    def realized(self) -> Array:
        """The log price index at past terms, relative to today's, and 0 at future ones."""
        return self.past.realized if self.past else np.zeros(len(self.terms))

    @cached_property
    def rules(self) -> RiseRules:
        table, is_limited = RiseRules.of(self.phases)
        return RiseRules(table.repeat(self.years, axis=1).take(self.begins, axis=1), is_limited)

    def later(self, years: float, log_inflation: LogInflation) -> "Indexation":
        """The same periods seen `years` on, after prices followed `log_inflation`."""
        realized = self.realized
        if years > 0:
            path = log_inflation(np.append(np.clip(self.terms, 0, years), years))
            realized = realized + (path[:-1] - path[-1])
        return self._with(self.terms - years, self.begins, Past(self.lengths, realized))

    def without_first(self, payments: int) -> "Indexation":
        kept = np.arange(len(self.terms) - payments)
        kept[self.anniversaries :] += payments
        past = self.past and Past(self.past.lengths[kept], self.past.realized[kept])
        return self._with(self.terms[kept], self.begins[kept], past)

    def _with(self, terms: Array, begins: Indices, past: Past | None) -> "Indexation":
        count, phases, years, runs = self.anniversaries, self.phases, self.years, self.runs
        return Indexation(count, terms, begins, phases, years, runs, past)

    def changes(self, levels: Array) -> Array:
        """The change over each period in something given at `terms`."""
        return levels - levels[self.begins]

    def accumulate(self, by_period: Array) -> Array:
        """For each payment, the sum over all the periods that lead to it."""
        count = self.anniversaries
        so_far = np.empty(count)
        for run in self.runs:
            np.add.accumulate(by_period[run], out=so_far[run])
        sums: Array = so_far[self.begins[count:]] + by_period[count:]
        return sums

    def uplift(self, log_index: Array, volatility: float) -> Uplift:
        """The rises when the log price index is expected at `log_index`, given at `terms`."""
        lengths = self.lengths
        lasts = np.sign(lengths)
        per_year = lasts / np.maximum(lengths, SAME_TIME)
        inflation = np.expm1(self.changes(log_index) * per_year)
        rise = self.rules.expected(inflation, self._volatilities(volatility, per_year))
        prices = 1.0 + inflation
        passed_on = prices / (1.0 + rise.rate)
        slopes = passed_on * rise.slope * lasts

        def curvatures() -> Array:
            bend = rise.find_curvature() * prices * passed_on
            found: Array = (bend + slopes * (1 - slopes)) * per_year
            return found

        return Uplift(lengths * np.log1p(rise.rate), slopes, curvatures)

    def _volatilities(self, volatility: float, per_year: Array) -> Array | float:
        """Only the part of a period that still lies ahead is uncertain."""
        if not (volatility and self.past and least(self.terms) < 0):
            return volatility
        return volatility * np.sqrt(np.clip(self.terms * per_year, 0, 1))

    def index_exposures(self, present_values: Array, slopes: Array) -> Array:
        """The derivative of the total value by the log price index at each term.

        The index at an anniversary ends one period and begins the next, so only a difference in
        their slopes counts. Taken that way, full indexation leaves exactly nothing there.
        """
        count, begins = self.anniversaries, self.begins
        by_year = np.bincount(begins[count:], present_values, count)
        riding_on = np.concatenate((by_year, present_values), dtype=np.float64)
        for run in self.runs:
            last_first = riding_on[run][::-1]
            np.add.accumulate(last_first, out=last_first)
        exposures = riding_on * slopes
        exposures[:count] = np.bincount(begins, riding_on * (slopes[begins] - slopes), count)
        return exposures


def _indexation_years(phases: Sequence[Phase], horizon: float) -> list[Array]:
    """When each year starts, for each phase up to `horizon`. Its years count from its start."""
    starts: list[Array] = []
    start = 0.0
    for phase in phases:
        end = horizon if phase.until is None else min(phase.until, horizon)
        years = 1 if phase is _NO_RISE else max(math.ceil(end - start - SAME_TIME), 1)
        counted = np.arange(float(years))
        starts.append(counted + start if start else counted)
        if end >= horizon:
            break
        start = end
    return starts
