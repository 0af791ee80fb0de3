"""The liability, its payments and its accrual on every path, a year at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.liabilities import Phase, Tranche
from alm_engine.liabilities.rises import RiseRules
from alm_engine.projection.ledger import Ledger
from alm_engine.projection.revaluation import Revaluation, Revaluer
from alm_engine.projection.settlement import Settlement

BLOCK_PATHS = 10_000
_BLOCK_VALUES = 2_000_000
_TYPICAL_PATHS = 2  # are checked each year, beside the four most extreme


@dataclass(frozen=True, eq=False)
class Accrual:
    """The payments earned in the coming year, timed from its start, and that year's pay.

    Each later year earns the same again, scaled by a payroll that rises by `growth`.
    """

    tranches: Sequence[Tranche]
    payroll: float | None = None
    growth: Phase = field(default_factory=Phase)


@dataclass(frozen=True, eq=False)
class Standing:
    """The liability at a year's end, on each path. Rates are yearly.

    `value` and the coming year's `service_cost` are on the path's market, and `funding_value` and
    `normal_cost` the same on the funding basis. `pay_index` is the coming year's payroll over the
    first year's. `discount_rate` is the one rate that stands for the curve, and `one_year_rate`
    the curve's for the coming year.
    """

    value: Array
    service_cost: Array
    funding_value: Array
    normal_cost: Array
    pay_index: Array
    discount_rate: Array
    one_year_rate: Array


@dataclass(frozen=True, eq=False)
class LiabilityYear:
    """One year on each path. `carried` is what was `paid`, with interest to the year's end."""

    opening: Standing
    closing: Standing
    paid: Array
    carried: Array

    @property
    def growth(self) -> Array:
        """1 + the liability's own return; the one-year rate where nothing is owed."""
        invested = self.opening.value + self.opening.service_cost
        growth = 1 + self.opening.one_year_rate
        returned = np.maximum(self.closing.value + self.carried, 0)
        return np.divide(returned, invested, out=growth, where=invested > 0)


class LiabilityPaths:
    """Follows a ledger through the years. Blocks of paths each hold their rows' uplifts."""

    def __init__(
        self,
        ledger: Ledger,
        settlements: Sequence[Settlement],
        pay_growth: Phase,
        funding_rate: float | None,
        paths: int,
        block_paths: int = BLOCK_PATHS,
    ) -> None:
        self._ledger, self._settlements = ledger, iter(settlements)
        self._pay_growth = RiseRules.of([pay_growth])
        self._revaluer = Revaluer(ledger, funding_rate, paths)
        widest = max(each.rises for each in settlements)
        self._size = size = max(min(block_paths, _BLOCK_VALUES // widest), 1)
        self._blocks = [slice(start, min(start + size, paths)) for start in range(0, paths, size)]
        rows = ledger.earned_by(ledger.years)
        self._uplifts = [np.ones((rows, each.stop - each.start)) for each in self._blocks]
        self._sizes = np.ones((rows, 1))  # the uplifts on the path with no surprise
        self._mean_pay = np.ones(1)
        self._log_inflation = self._rate_move = calm = np.zeros(paths)
        self.error = 0.0
        self.standing = self._revalue(0, np.ones(paths), calm, calm)

    def advance(self, inflation: Array | None, real_rate: Array) -> LiabilityYear:
        """Pass a year. With no `inflation`, prices rise as today's breakevens say."""
        settlement, opening = next(self._settlements), self.standing
        year, means = settlement.year, self._ledger.outlook.mean_inflation
        before = self._log_inflation
        mean = np.expm1(means[year : year + 1])
        during = np.full_like(before, means[year]) if inflation is None else np.log1p(inflation)
        joining = slice(self._ledger.earned_by(year - 1), self._ledger.earned_by(year))
        paid, carried = np.empty((2, len(before)))
        for block, uplifts in zip(self._blocks, self._uplifts, strict=True):
            uplifts[joining] = opening.pay_index[block]
            paid[block], carried[block] = settlement.apply(
                uplifts, before[block], during[block], self._rate_move[block]
            )
        self._sizes[joining] = self._mean_pay
        settlement.apply(self._sizes, means[year - 1 : year], means[year : year + 1], np.zeros(1))
        self._mean_pay = self._raised(self._mean_pay, mean)
        self._log_inflation = during
        pay_index = self._raised(opening.pay_index, mean if inflation is None else inflation)
        self.standing = self._revalue(year, pay_index, during - means[year], real_rate)
        return LiabilityYear(opening, self.standing, paid, carried)

    def _raised(self, pay: Array, inflation: Array) -> Array:
        raised: Array = pay * np.maximum(1 + self._pay_growth.realized(inflation), 0)
        return raised

    def _revalue(self, year: int, pay_index: Array, surprise: Array, real_rate: Array) -> Standing:
        outlook = self._ledger.outlook
        sizes = self._sizes[: self._ledger.earned_by(year), 0]
        checked = _paths_to_check(surprise, real_rate)
        revaluation = self._revaluer.fit(year, sizes, surprise, real_rate, checked)
        values = np.hstack(
            [
                revaluation.values(uplifts, pay_index[block], surprise[block], real_rate[block])
                for block, uplifts in zip(self._blocks, self._uplifts, strict=True)
            ]
        )
        self._check(revaluation, checked, values, pay_index)
        self._rate_move = outlook.coming_year_move(surprise, real_rate)
        forward = np.diff(outlook.log_growth(np.array([year, year + 1.0])))
        discount_rate = one_year_rate = np.exp(forward + self._rate_move) - 1
        if equivalent := revaluation.equivalent_rate:
            discount_rate = np.exp(equivalent[0] + equivalent[1] * surprise + real_rate) - 1
        return Standing(
            values[0], values[1], values[-2], values[-1], pay_index, discount_rate, one_year_rate
        )

    def _check(
        self, revaluation: Revaluation, checked: Indices, values: Array, pay_index: Array
    ) -> None:
        uplifts = np.column_stack(
            [self._uplifts[path // self._size][:, path % self._size] for path in checked]
        )
        error = revaluation.error(values[:, checked], uplifts, pay_index[checked])
        self.error = max(self.error, error)


def _paths_to_check(*variables: Array) -> Indices:
    extremes = [end for each in variables for end in (each.argmin(), each.argmax())]
    return np.unique([*extremes, *range(min(_TYPICAL_PATHS, len(variables[0])))])
