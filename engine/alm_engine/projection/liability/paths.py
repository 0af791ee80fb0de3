"""The liability, its payments and its accrual on every path, a year at a time."""

from collections.abc import Sequence

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.liabilities import Phase
from alm_engine.liabilities.rises import RiseRules
from alm_engine.projection.liability.benefits import Benefits
from alm_engine.projection.liability.outgo import Outgo
from alm_engine.projection.liability.payments import PaymentYear
from alm_engine.projection.liability.revaluation import Revaluation, Revaluer
from alm_engine.projection.liability.year import LiabilityYear, YearEndValuation

BLOCK_PATHS = 10_000
_BLOCK_VALUES = 2_000_000
_TYPICAL_PATHS = 2  # are checked each year, beside the four most extreme


class LiabilityPaths:
    """Follows the benefits through the years. Blocks of paths each hold their rows' uplifts."""

    def __init__(
        self,
        benefits: Benefits,
        payment_years: Sequence[PaymentYear],
        pay_growth: Phase,
        funding_rate: float | None,
        paths: int,
        block_paths: int = BLOCK_PATHS,
    ) -> None:
        self._benefits, self._payment_years = benefits, iter(payment_years)
        self._pay_growth = RiseRules.of([pay_growth])
        self._revaluer = Revaluer(benefits, funding_rate, paths)
        widest = max(each.rises for each in payment_years)
        self._size = size = max(min(block_paths, _BLOCK_VALUES // widest), 1)
        self._blocks = [slice(start, min(start + size, paths)) for start in range(0, paths, size)]
        rows = benefits.earned_by(benefits.years)
        self._uplifts = [np.ones((rows, each.stop - each.start)) for each in self._blocks]
        self._sizes = np.ones((rows, 1))  # the uplifts on the path with no surprise
        self._mean_pay = np.ones(1)
        self._log_inflation = self._rate_move = self._breakeven = unmoved = np.zeros(paths)
        self.error = 0.0
        self.valuation = self._revalue(0, np.ones(paths), unmoved, unmoved)

    def advance(self, inflation: Array | None, real_rate: Array) -> LiabilityYear:
        """Pass a year. With no `inflation`, prices rise as today's breakevens say."""
        payments, opening = next(self._payment_years), self.valuation
        year, means = payments.year, self._benefits.forwards.mean_inflation
        mean = np.expm1(means[year : year + 1])
        during = np.full_like(real_rate, means[year]) if inflation is None else np.log1p(inflation)
        joining = slice(self._benefits.earned_by(year - 1), self._benefits.earned_by(year))
        for block, uplifts in zip(self._blocks, self._uplifts, strict=True):
            uplifts[joining] = opening.pay_index[block]
        paid, expected, carried = self._pay(payments, during)
        self._sizes[joining] = self._mean_pay
        _, growths = payments.pay(self._sizes, means[year - 1 : year], means[year : year + 1])
        self._sizes[: joining.stop] *= growths[payments.pattern_of_row]
        self._mean_pay = self._raised(self._mean_pay, mean)
        self._log_inflation = during
        pay_index = self._raised(opening.pay_index, mean if inflation is None else inflation)
        self.valuation = self._revalue(year, pay_index, during - means[year], real_rate)
        return LiabilityYear(opening, self.valuation, paid, expected, carried)

    def _pay(self, payments: PaymentYear, during: Array) -> tuple[Outgo, Outgo, Array]:
        """Raise the uplifts. Returns the outgo as paid and as expected, and the first carried."""
        outgo, expected_outgo, carried = [], [], []
        for block, uplifts in zip(self._blocks, self._uplifts, strict=True):
            before = self._log_inflation[block]
            expected, _ = payments.pay(uplifts, before, self._breakeven[block])
            paid, growths = payments.pay(uplifts, before, during[block])
            uplifts[: len(payments.pattern_of_row)] *= growths[payments.pattern_of_row]
            outgo.append(Outgo.of(payments.waits, paid))
            expected_outgo.append(Outgo.of(payments.waits, expected))
            carried.append(payments.carried(paid, self._rate_move[block]))
        return Outgo.joined(outgo), Outgo.joined(expected_outgo), np.concatenate(carried)

    def _raised(self, pay: Array, inflation: Array) -> Array:
        raised: Array = pay * np.maximum(1 + self._pay_growth.realized(inflation), 0)
        return raised

    def _revalue(
        self, year: int, pay_index: Array, surprise: Array, real_rate: Array
    ) -> YearEndValuation:
        forwards = self._benefits.forwards
        sizes = self._sizes[: self._benefits.earned_by(year), 0]
        checked = _paths_to_check(surprise, real_rate)
        revaluation = self._revaluer.fit(year, sizes, surprise, real_rate, checked)
        values = np.hstack(
            [
                revaluation.values(uplifts, pay_index[block], surprise[block], real_rate[block])
                for block, uplifts in zip(self._blocks, self._uplifts, strict=True)
            ]
        )
        self._check(revaluation, checked, values, pay_index)
        self._breakeven = forwards.coming_inflation(year, surprise)
        self._rate_move = forwards.coming_year_move(surprise, real_rate)
        forward = np.diff(forwards.log_growth(np.array([year, year + 1.0])))
        discount_rate = one_year_rate = np.exp(forward + self._rate_move) - 1
        if equivalent := revaluation.equivalent_rate:
            discount_rate = np.exp(equivalent[0] + equivalent[1] * surprise + real_rate) - 1
        return YearEndValuation(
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
