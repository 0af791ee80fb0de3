"""The liability, its payments and its accrual on a market model's paths."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.liabilities import Phase
from alm_engine.liabilities.rises import RiseRules
from alm_engine.plans.projection.capped import CappedPayments
from alm_engine.plans.projection.curves import Curves
from alm_engine.plans.projection.ledger import Ledger, YearlyPayments
from alm_engine.plans.projection.linear import LinearAccrual, LinearPayments
from alm_engine.plans.projection.payment_sets import (
    ACCRUING,
    EARNED,
    PaymentSet,
    is_linear,
    total_paid,
    total_value,
)
from alm_engine.plans.projection.yields import Pools
from alm_engine.projection.liability.outgo import Outgo
from alm_engine.projection.liability.year import (
    DollarDurations,
    LiabilityYear,
    YearEndValuation,
    pay_growth,
)
from alm_engine.surplus.streams import Driver, Stream

_EACH_OWNER = np.eye(2)  # shares that keep `EARNED` and `ACCRUING` apart
_BOTH_OWNERS = np.ones((1, 2))


@dataclass(frozen=True, eq=False)
class LiabilityLayout:
    """The benefits and their accrual, laid out by year, with nothing by path."""

    linear: Sequence[LinearPayments]
    capped: Sequence[CappedPayments]
    expected: Sequence[Ledger]  # every payment as today's curves expect it, for the discount rate
    indexed: Sequence[Driver]  # of the benefits that follow any price index
    pay_rules: RiseRules
    log_inflation: Array  # (years,): of the price index, as today's market expects it in each year
    has_funding_rate: bool

    @classmethod
    def of(
        cls,
        owed: Sequence[Stream],
        accruing: Sequence[Stream],
        growth: Phase,
        funding_rate: float | None,
        today: Curves,
        years: int,
    ) -> "LiabilityLayout":
        """Lay out what is `owed` today, and what is `accruing` yearly as pay rises by `growth`."""
        indexed = [each.driver for each in (*owed, *accruing) if each.driver.indexed]
        owed = [each for each in owed if len(each.pricing.payments)]
        accruing = [each for each in accruing if len(each.pricing.payments)]
        past = {each: YearlyPayments.of_stream(each, years, EARNED) for each in owed}
        coming = {each: YearlyPayments.of_accrual(each, years) for each in accruing}

        linear = [
            *(LinearPayments(it, funding_rate) for it in _linear_ledgers(past, 2, today)),
            *(LinearAccrual(it, funding_rate) for it in _linear_ledgers(coming, years, today)),
        ]
        capped = []
        by_rules = [each for each in (*owed, *accruing) if not is_linear(each.tranche)]
        for driver in dict.fromkeys(each.driver for each in by_rules):
            own = {each for each in by_rules if each.driver == driver}
            own_owed = [each for each in owed if each in own]
            own_accruing = [each for each in accruing if each in own]
            capped.append(CappedPayments(own_owed, own_accruing, today, years, funding_rate))

        pay_rules = RiseRules.of([growth])
        prices = today.index_followed(Driver(benefit=True))
        log_inflation = np.diff(prices.expected_log_inflation(np.arange(years + 1.0)))
        pay_index = np.cumprod([1, *pay_growth(pay_rules, np.expm1(log_inflation))])
        expected = [*past.values(), *(_once_earned(each, pay_index) for each in coming.values())]
        return cls(
            linear=linear,
            capped=capped,
            expected=_ledgers_for_rate(YearlyPayments.joined(expected), today),
            indexed=list(dict.fromkeys(indexed)),
            pay_rules=pay_rules,
            log_inflation=log_inflation,
            has_funding_rate=funding_rate is not None,
        )


def _linear_ledgers(
    streams: dict[Stream, YearlyPayments], owner_count: int, today: Curves
) -> list[Ledger]:
    linear = [listed for stream, listed in streams.items() if is_linear(stream.tranche)]
    return Ledger.by_driver(YearlyPayments.joined(linear), owner_count, today)


def _once_earned(accrual: YearlyPayments, pay_index: Array) -> YearlyPayments:
    """Scale each year's accrual by the payroll expected then, and owe it once that year is over."""
    payments, timetable = accrual
    delays = payments.owners
    return YearlyPayments(
        payments.scaled(pay_index[delays]).owned_by(EARNED),
        timetable._replace(first_owed=np.maximum(timetable.first_owed, delays + 1)),
    )


def _ledgers_for_rate(expected: YearlyPayments, today: Curves) -> list[Ledger]:
    """Leave out members' contributions, since payments of both signs may have no one rate."""
    return Ledger.by_driver(expected.take(expected.payments.amounts > 0).as_fixed(), 1, today)


class LiabilityOnCurves:
    """Follows the benefits through the years. `valuation` is the latest year end's."""

    def __init__(self, layout: LiabilityLayout, today: Curves, value: float, paths: int) -> None:
        """Start `today`. Year 0 takes the valuation's own `value`, so that no digit differs."""
        self._layout = layout
        self._sets: list[PaymentSet] = [*layout.linear, *layout.capped]
        for each in self._sets:
            each.start(today, paths)
        self.valuation = self._valuation(today, pay_index=np.ones(paths))
        self.valuation.value[:] = value

    @property
    def error(self) -> float:
        """The largest relative error so far in interpolating capped payments."""
        return max((each.error for each in self._sets), default=0.0)

    def advance(self, opening: Curves, closing: Curves) -> LiabilityYear:
        """Pass the year from the `opening` curves to the `closing` ones."""
        before = self.valuation
        inflation = np.expm1(self._layout.log_inflation[opening.year] + closing.last_surprise)
        pay_index = before.pay_index * pay_growth(self._layout.pay_rules, inflation)
        for each in self._sets:
            each.advance(opening, closing, pay_index)
        outgo = Outgo.added([each.outgo() for each in self._sets], closing.paths)
        # The year's payments are known as it opens, so they are also what was expected.
        (carried,) = total_paid(self._sets, _BOTH_OWNERS, closing.paths)
        self.valuation = self._valuation(closing, pay_index)
        longevity = closing.longevity / opening.longevity
        return LiabilityYear(before, self.valuation, outgo, outgo, carried, longevity)

    def _valuation(self, curves: Curves, pay_index: Array) -> YearEndValuation:
        layout = self._layout
        paths = len(pay_index)
        values = total_value(self._sets, _EACH_OWNER, _EACH_OWNER, paths)
        funding = values.funding if layout.has_funding_rate else values.market
        pool = Pools.of(layout.expected, np.ones((1, 1)), curves)
        (discount_rate,) = pool.yields(curves, pool.moves(curves))
        return YearEndValuation(
            value=values.market[EARNED],
            service_cost=values.market[ACCRUING],
            funding_value=funding[EARNED],
            normal_cost=funding[ACCRUING],
            pay_index=pay_index,
            discount_rate=np.broadcast_to(discount_rate, paths),
            one_year_rate=np.broadcast_to(curves.cash - 1, paths),
            durations=DollarDurations(*(each[EARNED] for each in values.durations)),
            accrual_durations=DollarDurations(*(each[ACCRUING] for each in values.durations)),
            follows_inflation=bool(layout.indexed),
        )
