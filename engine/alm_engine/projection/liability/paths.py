"""The liability, its payments and its accrual on Winklevoss's paths, a year at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.liabilities import Phase
from alm_engine.liabilities.rises import RiseRules
from alm_engine.projection.liability.benefits import Benefits
from alm_engine.projection.liability.outgo import Outgo
from alm_engine.projection.liability.payments import PaymentYear
from alm_engine.projection.liability.revaluation import PathValues, Revaluer, ValueSurfaces, YearFit
from alm_engine.projection.liability.year import LiabilityYear, YearEndValuation, pay_growth

BLOCK_PATHS = 10_000
_BLOCK_VALUES = 2_000_000
_TYPICAL_PATHS = 2  # are checked each year, beside the four most extreme


class _UpliftBlock(NamedTuple):
    """Some of the paths, and their (rows, paths) uplifts. Blocks keep the working arrays small."""

    paths: slice
    uplifts: Array


class LiabilityPaths:
    """Follows the benefits through the years.

    `valuation` is the latest year end's. `error` is the largest relative error so far in the
    interpolated values, on the paths that were also priced exactly.
    """

    def __init__(
        self,
        benefits: Benefits,
        payment_years: Sequence[PaymentYear],
        growth: Phase,
        funding_rate: float | None,
        paths: int,
        block_paths: int = BLOCK_PATHS,
    ) -> None:
        """Start today. Payroll rises by `growth`, and `funding_rate` is a yearly decimal."""
        self._benefits = benefits
        self._payment_years = iter(payment_years)
        self._pay_rules = RiseRules.of([growth])
        self._revaluer = Revaluer(benefits, funding_rate, paths)

        widest = max(each.rise_count for each in payment_years)
        self._block_size = max(min(block_paths, _BLOCK_VALUES // widest), 1)
        rows = benefits.earned_by(benefits.years)
        self._blocks = []
        for start in range(0, paths, self._block_size):
            stop = min(start + self._block_size, paths)
            self._blocks.append(_UpliftBlock(slice(start, stop), np.ones((rows, stop - start))))

        # The path with no surprise says how much each row weighs, which guides the interpolation.
        self._typical_uplifts = np.ones((rows, 1))
        self._typical_pay = np.ones(1)

        unmoved = np.zeros(paths)
        self._last_log_inflation = unmoved
        self._coming_log_inflation = unmoved  # as each path's market expects it
        self._coming_rate_move = unmoved  # of the coming year's rates, from today's forwards
        self.error = 0.0
        self.valuation = self._revalue(0, np.ones(paths), surprise=unmoved, real_rate=unmoved)

    def advance(self, inflation: Array | None, real_rate: Array) -> LiabilityYear:
        """Pass a year, given its (paths,) inflation and the move in real rates at its end.

        With no `inflation`, prices rise as today's breakevens say.
        """
        payments = next(self._payment_years)
        opening = self.valuation
        mean = self._benefits.forwards.mean_inflation[payments.year]
        during = np.full_like(real_rate, mean) if inflation is None else np.log1p(inflation)

        joining = self._benefits.earned_in(payments.year)
        for block in self._blocks:
            block.uplifts[joining] = opening.pay_index[block.paths]
        outgo, expected_outgo, carried = self._pay(payments, during)
        self._advance_typical_path(payments)
        self._last_log_inflation = during

        pay_index = opening.pay_index * pay_growth(self._pay_rules, np.expm1(during))
        self.valuation = self._revalue(payments.year, pay_index, during - mean, real_rate)
        return LiabilityYear(opening, self.valuation, outgo, expected_outgo, carried)

    def _pay(self, payments: PaymentYear, during: Array) -> tuple[Outgo, Outgo, Array]:
        """Make the year's payments and raise the uplifts.

        Returns the outgo as it was paid, as it was expected, and as paid with interest.
        """
        outgo = []
        expected_outgo = []
        carried = []
        for paths, uplifts in self._blocks:
            before = self._last_log_inflation[paths]
            expected = payments.payments(uplifts, before, self._coming_log_inflation[paths])
            paid = payments.pay_and_raise(uplifts, before, during[paths])
            outgo.append(Outgo.of(payments.waits, paid))
            expected_outgo.append(Outgo.of(payments.waits, expected))
            carried.append(payments.with_interest(paid, self._coming_rate_move[paths]))
        return Outgo.joined(outgo), Outgo.joined(expected_outgo), np.concatenate(carried)

    def _advance_typical_path(self, payments: PaymentYear) -> None:
        means = self._benefits.forwards.mean_inflation[:, None]
        during = means[payments.year]
        self._typical_uplifts[self._benefits.earned_in(payments.year)] = self._typical_pay
        payments.raise_uplifts(self._typical_uplifts, means[payments.year - 1], during)
        self._typical_pay = self._typical_pay * pay_growth(self._pay_rules, np.expm1(during))

    def _revalue(
        self, year: int, pay_index: Array, surprise: Array, real_rate: Array
    ) -> YearEndValuation:
        """Value the liability at the end of `year`, and note what each market expects next."""
        forwards = self._benefits.forwards
        sizes = self._typical_uplifts[: self._benefits.earned_by(year), 0]
        checked = _paths_to_check(surprise, real_rate)
        fit = self._revaluer.fit(year, sizes, surprise, real_rate, checked)
        on_market, on_funding_basis = self._values(fit, pay_index, surprise, real_rate)
        self._check(fit.market, on_market, pay_index, checked)
        if fit.funding:
            self._check(fit.funding, on_funding_basis, pay_index, checked)

        self._coming_log_inflation = forwards.coming_inflation(year, surprise)
        self._coming_rate_move = forwards.coming_year_move(surprise, real_rate)
        forward_rate = np.diff(forwards.log_growth(np.array([year, year + 1.0])))
        one_year_rate = np.exp(forward_rate + self._coming_rate_move) - 1
        return YearEndValuation(
            value=on_market.earned,
            service_cost=on_market.accruing,
            funding_value=on_funding_basis.earned,
            normal_cost=on_funding_basis.accruing,
            pay_index=pay_index,
            discount_rate=fit.rate.on_paths(surprise, real_rate) if fit.rate else one_year_rate,
            one_year_rate=one_year_rate,
        )

    def _values(
        self, fit: YearFit, pay_index: Array, surprise: Array, real_rate: Array
    ) -> tuple[PathValues, PathValues]:
        """Read every path's values off the surfaces: on the market, and on the funding basis."""
        on_market = []
        on_funding_basis = []
        for paths, uplifts in self._blocks:
            markets = fit.markets(surprise[paths], real_rate[paths])
            on_market.append(fit.market.values(uplifts, pay_index[paths], markets))
            if fit.funding:
                on_funding_basis.append(fit.funding.values(uplifts, pay_index[paths], markets))
        market = PathValues(*np.hstack(on_market))
        return market, PathValues(*np.hstack(on_funding_basis)) if fit.funding else market

    def _check(
        self, surfaces: ValueSurfaces, values: PathValues, pay_index: Array, checked: Indices
    ) -> None:
        """Measure the error in `values` on the paths that were also priced exactly."""
        places = (divmod(path, self._block_size) for path in checked)
        uplifts = np.column_stack([self._blocks[block].uplifts[:, own] for block, own in places])
        found = PathValues(values.earned[checked], values.accruing[checked])
        self.error = max(self.error, surfaces.error(found, uplifts, pay_index[checked]))


def _paths_to_check(*variables: Array) -> Indices:
    """Choose the paths at each end of each variable, and a few ordinary ones."""
    extremes = [end for each in variables for end in (each.argmin(), each.argmax())]
    return np.unique([*extremes, *range(min(_TYPICAL_PATHS, len(variables[0])))])
