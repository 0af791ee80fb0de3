"""How a schedule's payments compound their yearly rises along a path of the price index."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags, Indices
from alm_engine.liabilities.rises import Phase, RiseRules, period_rises
from alm_engine.rates.tenors import SAME_TIME

LogInflation = Callable[[Array], Array]  # the log growth of prices from now to each term

_NO_RISE = Phase(share=0.0)


class Uplift(NamedTuple):
    """Each period's log rise, and its first two derivatives by the period's log inflation."""

    log_rises: Array
    slopes: Array
    curvatures: Array


@dataclass(frozen=True, eq=False)
class Indexation:
    """The periods over which a schedule's payments rise.

    `terms`, in years from the valuation date, holds the anniversaries at which an indexation year
    starts and then the payment times. One period ends at each term; it began at the anniversary
    `begins`. So a payment gets every whole year's rise before it, then a part year's.
    `realized` is the log price index at past terms, relative to today's, and 0 at future ones.

    With an index lag, prices grow at the breakeven rate for `index_terms`, in place of `terms`.
    Where the index of a future term is already published, that is 0, and `realized` has the level.
    """

    terms: Array
    realized: Array
    yearly_rules: RiseRules  # from each anniversary on
    index_terms: Array | None = field(default=None, kw_only=True)

    @classmethod
    def of(cls, phases: Sequence[Phase], times: Array, horizon: float = 0.0) -> "Indexation":
        """For ascending payment `times`, and later ones up to `horizon`, seen from the start."""
        phases = [*phases, _NO_RISE]
        starts = _indexation_years(phases, max(times[-1], horizon))
        phase_of_year = np.arange(len(starts)).repeat([len(each) for each in starts])
        terms = np.concatenate((*starts, times))
        rules = RiseRules.of(phases[: len(starts)]).take(phase_of_year)
        return cls(terms, np.zeros(len(terms)), rules)

    @property
    def anniversaries(self) -> int:
        """How many of `terms` are anniversaries."""
        return len(self.yearly_rules.share)

    @cached_property
    def begins(self) -> Indices:
        """The place in `terms` of the anniversary at which each period began."""
        return self.terms[1 : self.anniversaries].searchsorted(self.terms - SAME_TIME)

    @cached_property
    def lengths(self) -> Array:
        """The length of each period, in years."""
        return np.maximum(self.changes(self.terms), 0.0)

    @cached_property
    def rules(self) -> RiseRules:
        """The rule of each period."""
        return self.yearly_rules.take(self.begins)

    def later(self, years: float, log_inflation: LogInflation) -> "Indexation":
        """The same periods seen `years` on, after prices followed `log_inflation`."""
        realized = self.realized
        if years > 0:
            path = log_inflation(np.append(np.clip(self.terms, 0, years), years))
            realized = realized + (path[:-1] - path[-1])
        return Indexation(self.terms - years, realized, self.yearly_rules)

    def without_fixings(self) -> "Indexation":
        """The same periods, with nothing known of the index at future terms."""
        realized = np.where(self.terms > SAME_TIME, 0.0, self.realized)
        return Indexation(self.terms, realized, self.yearly_rules)

    def unlagged(self, log_inflation: LogInflation) -> "Indexation":
        """The same expected index with no `index_terms`: their effect goes into `realized`."""
        if self.index_terms is None:
            return self
        effect = log_inflation(self.index_terms) - log_inflation(np.maximum(self.terms, 0.0))
        return replace(self, realized=self.realized + effect, index_terms=None)

    def for_payments(self, sources: Indices | slice, times: Array) -> "Indexation":
        """For the payments at `sources` alone, made at `times`. Only future ones may move."""
        count = self.anniversaries

        def kept(by_term: Array) -> Array:
            return np.append(by_term[:count], by_term[count:][sources])

        terms = np.append(self.terms[:count], times)
        index_terms = None
        if self.index_terms is not None:
            index_terms = np.maximum(kept(self.index_terms) + (terms - kept(self.terms)), 0.0)
        return Indexation(terms, kept(self.realized), self.yearly_rules, index_terms=index_terms)

    def changes(self, levels: Array) -> Array:
        """The change over each period in something given at `terms`."""
        return levels - levels[self.begins]

    def accumulate(self, by_period: Array) -> Array:
        """For each payment, the sum over all the periods that lead to it.

        `by_period` is (periods,) or (periods, cases), and the result has payments for periods.
        """
        count = self.anniversaries
        whole_years = by_period[:count].cumsum(axis=0)
        sums: Array = whole_years[self.begins[count:]] + by_period[count:]
        return sums

    def uplift(self, log_index: Array, volatility: float) -> Uplift:
        """The rises when the log price index is expected at `log_index`, given at `terms`."""
        # Only the part of a period that still lies ahead is uncertain.
        ahead = self.terms if self.index_terms is None else self.index_terms
        share_ahead = np.clip(ahead / np.maximum(self.lengths, SAME_TIME), 0, 1)
        rises = period_rises(
            self.rules, self.changes(log_index), self.lengths, volatility * np.sqrt(share_ahead)
        )
        return Uplift(rises.log_rises, rises.slopes, rises.curvatures)

    def index_exposures(self, present_values: Array, slopes: Array) -> Array:
        """The derivative of the total value by the log price index at each term.

        The index at an anniversary ends one period and begins the next, so only a difference in
        their slopes counts. Taken that way, full indexation leaves exactly nothing there.
        """
        count = self.anniversaries
        begins = self.begins
        by_year = np.bincount(begins[count:], present_values, count)
        riding_on = np.append(by_year[::-1].cumsum()[::-1], present_values)
        exposures: Array = riding_on * slopes
        exposures[:count] = np.bincount(begins, riding_on * (slopes[begins] - slopes), count)
        return exposures


@dataclass(frozen=True, eq=False)
class DirectIndexation(Indexation):
    """Payments that follow the index from today to their own days, as a linked bond's do.

    There are no anniversaries, so `terms` are the payment times, in any order. It serves for
    pricing only: the payments' owner ages them.
    """

    follows: Flags  # the other payments are fixed
    floors: Array  # the least log rise of each

    @classmethod
    def of_payments(
        cls, times: Array, follows: Flags, floors: Array, index_terms: Array | None = None
    ) -> "DirectIndexation":
        """For payments at `times`. Prices grow for their `index_terms`, by default those times."""
        no_rules = RiseRules(np.empty((4, 0)), False)
        return cls(times, np.zeros(len(times)), no_rules, follows, floors, index_terms=index_terms)

    def changes(self, levels: Array) -> Array:
        return levels

    def accumulate(self, by_period: Array) -> Array:
        return by_period

    def uplift(self, log_index: Array, volatility: float) -> Uplift:
        """A floor counts where the expected index is below it, and has no value as an option."""
        rises = log_index * self.follows
        slopes = (self.follows & (rises >= self.floors)).astype(np.float64)
        return Uplift(np.maximum(rises, self.floors), slopes, np.zeros(len(slopes)))

    def index_exposures(self, present_values: Array, slopes: Array) -> Array:
        return present_values * slopes


def _indexation_years(phases: Sequence[Phase], horizon: float) -> list[Array]:
    """When each year starts, for each phase up to `horizon`. Its years count from its start."""
    starts: list[Array] = []
    start = 0.0
    for phase in phases:
        end = horizon if phase.until is None else min(phase.until, horizon)
        years = 1 if phase is _NO_RISE else max(math.ceil(end - start - SAME_TIME), 1)
        starts.append(start + np.arange(float(years)))
        if end >= horizon:
            break
        start = end
    return starts
