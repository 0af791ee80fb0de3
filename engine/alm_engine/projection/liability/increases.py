"""The distinct periods over which payments rise, shared by all tranches and years of accrual."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from alm_engine.arrays import Array, Indices
from alm_engine.errors import InputError
from alm_engine.liabilities.indexation import Indexation
from alm_engine.liabilities.rises import NO_LIMIT, RiseRules
from alm_engine.projection.economy.forward_market import ForwardMarket
from alm_engine.projection.liability.instalments import Instalments
from alm_engine.rates.tenors import SAME_TIME

_HELD_AT_ONCE = 200_000  # expected rises
_NO_PERIOD = np.zeros((9, 1))


def distinct(columns: Sequence[Array | Indices] | Array | Indices) -> tuple[Indices, Indices]:
    """One position of each distinct row of `columns`, and the number of each row among those."""
    keys = np.round(np.asarray(columns), 10)
    order = np.lexsort(keys)
    keys = keys[:, order]
    is_new = np.ones(len(order), bool)
    is_new[1:] = (keys[:, 1:] != keys[:, :-1]).any(axis=0)
    numbers = np.empty_like(order)
    numbers[order] = is_new.cumsum() - 1
    return order[is_new], numbers


def is_uncertain(indexation: Indexation) -> NDArray[np.bool_]:
    """Which of a schedule's rises depend on inflation that is still to come."""
    ahead = (indexation.terms > SAME_TIME) & (indexation.lengths > 0)
    uncertain: NDArray[np.bool_] = ahead & (indexation.rules.share != 0)
    return uncertain


@dataclass(frozen=True, eq=False)
class YearlyIncreases:
    """The periods that close in one year. Each compounds one of a few yearly `rates` of rise.

    Each rate follows an inflation whose logarithm has a known part, and parts of the year before
    and the year itself: the three `weights`, each (rates, 1).
    """

    weights: Array
    rules: RiseRules
    rates: Indices
    lengths: Array

    def growths(self, before: Array, during: Array) -> Array:
        """1 + each rise, given the paths' log inflation in the year before and in this one.

        It is (1 + periods, paths); the first row is no rise.
        """
        known, earlier, later = self.weights
        inflation = np.expm1(known + earlier * before + later * during)
        yearly = 1 + self.rules.realized(inflation)
        if yearly.min(initial=1) <= 0:
            raise InputError(
                "On some paths a payment falls by 100% or more in a year. Give its indexation a "
                "floor, or a smaller share."
            )
        growths = np.exp(self.lengths[:, None] * np.log(yearly)[self.rates])
        return np.vstack((np.ones_like(during), growths))


@dataclass(frozen=True, eq=False)
class IncreasePeriods:
    """Parallel arrays in order of `closes`, the year in which each period ends.

    Times are years from today. `lengths` are at most a year, and include any part before `starts`,
    over which the log inflation was `past`. Period 0 stands for any whose rise is already known.
    """

    closes: Indices
    starts: Array
    ends: Array
    lengths: Array
    past: Array
    rules: RiseRules

    @classmethod
    def of(
        cls, indexations: Sequence[Instalments], delays: Sequence[Indices]
    ) -> tuple["IncreasePeriods", list[Indices]]:
        """The periods of each indexation, repeated after each of its `delays` in whole years.

        Also returns, for each indexation, the number of the period at each (delay, term).
        """
        masks = [is_uncertain(each.indexation) for each in indexations]
        tables = [_described(each)[:, mask] for each, mask in zip(indexations, masks, strict=True)]
        table = np.hstack([_NO_PERIOD, *tables])
        closes = table[0].astype(np.intp)
        firsts, shapes = distinct(table[1:])
        # A period is a shape and a closing year; as one integer they sort by the year.
        edges = np.cumsum([1, *(each.shape[1] for each in tables)])
        codes = [np.zeros((len(d), len(m)), np.intp) for d, m in zip(delays, masks, strict=True)]
        for index, (code, mask, delay) in enumerate(zip(codes, masks, delays, strict=True)):
            own = slice(edges[index], edges[index + 1])
            code[:, mask] = (closes[own] + delay[:, None]) * len(firsts) + shapes[own]
        used = np.unique(np.concatenate([[0], *(code.ravel() for code in codes)]))
        closes, shapes = np.divmod(used, len(firsts))
        table = table[:, firsts[shapes]]
        rules = RiseRules(table[5:], bool((np.abs(table[7:, 1:]) < NO_LIMIT).any()))
        periods = cls(closes, closes + table[1], closes + table[2], table[3], table[4], rules)
        return periods, [used.searchsorted(code) for code in codes]

    def closing_in(self, year: int) -> slice:
        return slice(*self.closes.searchsorted([year, year + 1]).tolist())

    def closing(self, year: int) -> "YearlyIncreases":
        now = self.closing_in(year)
        starts, lengths, rules = self.starts[now], self.lengths[now], self.rules_of(now)
        earlier = np.maximum(year - 1 - starts, 0)
        weights = np.array([self.past[now], earlier, self.ends[now] - starts - earlier]) / lengths
        firsts, rates = distinct([*weights, *rules.table[:, :, 0]])
        distinct_rules = self.rules.take(now.start + firsts[:, None])
        return YearlyIncreases(weights[:, firsts, None], distinct_rules, rates, lengths)

    def expected(self, year: int, surprises: Array, forwards: ForwardMarket) -> Array:
        """The log rises, (periods, surprises), expected at the end of `year`; 0 once closed."""
        rises = np.zeros((len(self.closes), len(surprises)))
        step = _HELD_AT_ONCE // len(surprises)
        for first in range(self.closing_in(year).stop, len(rises), step):
            part = slice(first, first + step)
            rises[part] = self._expected(part, year, surprises, forwards)
        return rises

    def _expected(self, part: slice, year: int, surprises: Array, forwards: ForwardMarket) -> Array:
        ends, lengths = self.ends[part], self.lengths[part]
        starts = np.maximum(self.starts[part], year)
        seen = starts - self.starts[part]
        index = forwards.market.expected_log_inflation(np.stack((starts, ends)))
        level = self.past[part] + seen * forwards.mean_inflation[year] + index[1] - index[0]
        slope = seen + forwards.reach(ends - year) - forwards.reach(starts - year)
        inflation = np.expm1((level / lengths)[:, None] + (slope / lengths)[:, None] * surprises)
        volatility = forwards.market.inflation_volatility or 0.0
        ahead = np.minimum((ends - year) / lengths, 1)[:, None]
        rise = self.rules_of(part).expected(inflation, volatility * np.sqrt(ahead))
        rises: Array = lengths[:, None] * np.log1p(rise.rate)
        return rises

    def rules_of(self, which: slice | Indices) -> RiseRules:
        """As columns, so that they apply across paths."""
        return self.rules.take(np.arange(len(self.closes))[which, None])


def _described(instalments: Instalments) -> Array:
    """A column for each period: its closing year, then all that decides its rise in any year."""
    indexation, closes = instalments.indexation, instalments.closes
    terms = indexation.terms
    starts = np.maximum(terms[indexation.begins], 0)
    past = indexation.changes(indexation.realized)
    timing = (closes, starts - closes, terms - closes, indexation.lengths, past)
    return np.vstack((*timing, indexation.rules.table))
