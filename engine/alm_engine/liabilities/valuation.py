"""Liabilities and their valuation."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.checks import require_unique
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.liabilities.ageing import Path, resolve
from alm_engine.liabilities.extrapolation import extrapolation_notices
from alm_engine.liabilities.pricing import Pricing, measure, price
from alm_engine.liabilities.schedule import Schedule, Tranche
from alm_engine.liabilities.spans import Parts, split_spans
from alm_engine.notices import Notice, undefined
from alm_engine.rates import Compounding, Durations, Exposure, FlatRate, Market, flat_rate
from alm_engine.rates.tenors import year_of

_NO_CASH_FLOWS = "a summary liability has no cash flows"


@dataclass(frozen=True)
class CashFlowLiability:
    """Tranches discounted at the market's curve plus `spread`.

    `spread_sensitive` says whether that rate moves with credit spreads; see `moves_with_spreads`.
    """

    tranches: Sequence[Tranche]
    spread: float = 0.0
    spread_sensitive: bool | None = None

    def __post_init__(self) -> None:
        convert_fields(self)
        if not self.tranches:
            raise InputError("Give at least one tranche.", "tranches")
        require_unique((tranche.name for tranche in self.tranches), "tranches")

    def schedules(
        self, market: Market, market_path: Path = ("market",)
    ) -> tuple[list[Schedule], list[Notice]]:
        """Every tranche, aged to the market's valuation date."""
        resolved = [
            resolve(tranche, market.for_liability, ("liability", "tranches", index), market_path)
            for index, tranche in enumerate(self.tranches)
        ]
        notices = [notice for _, notices in resolved for notice in notices]
        return [schedule for schedule, _ in resolved], notices


@dataclass(frozen=True)
class SummaryLiability:
    """A liability known only by its value, in money, and its durations, in years."""

    present_value: float
    durations: Durations
    convexity: float | None = None
    spread_duration: float = 0.0


Liability = CashFlowLiability | SummaryLiability


def moves_with_spreads(spread: float, spread_sensitive: bool | None) -> bool:
    """Unless told otherwise, cash flows move with credit spreads when they carry a spread."""
    return bool(spread) if spread_sensitive is None else spread_sensitive


def require_market(market: Market | None, owner: str) -> Market:
    """The market, which the cash flows of `owner` cannot do without."""
    if market is None:
        raise InputError(f"The cash flows of {owner} need a curve. Add a market.", "market")
    return market


def require_cash_flows(liability: Liability) -> CashFlowLiability:
    """The liability, unless it is only a summary, which is refused."""
    if isinstance(liability, SummaryLiability):
        raise InputError(
            'This calculation needs the payments. Give a liability of type "cash_flows".',
            *("liability", "type"),
        )
    return liability


@dataclass(frozen=True, eq=False)
class Valuation:
    """A liability's or a tranche's value, in money, and its sensitivities, in `exposure`.

    `pricings` has each tranche's payments; a summary has none.
    """

    name: str
    exposure: Exposure
    pricings: Sequence[Pricing] = ()
    compounding: Compounding | None = None
    tranches: Sequence["Valuation"] = ()
    notices: tuple[Notice, ...] = ()
    valuation_date: datetime.date | None = None

    @cached_property
    def times(self) -> Array:
        """Each payment's time from the valuation date, tranche after tranche."""
        return _end_to_end([pricing.schedule.times for pricing in self.pricings])

    @cached_property
    def payments(self) -> Array:
        """The payments at `times`, in the money of their day."""
        return _end_to_end([pricing.payments for pricing in self.pricings])

    @property
    def macaulay_duration(self) -> float | None:
        """The mean time to payment, weighted by present value."""
        weighted = [float(each.present_values @ each.schedule.times) for each in self.pricings]
        return self.exposure.per_unit(sum(weighted) if weighted else None)

    def rate_at_value(self, value: float) -> FlatRate:
        """The flat rate, in the curve's compounding, at which `payments` are worth `value`."""
        if self.compounding is None:
            return FlatRate(None, _NO_CASH_FLOWS)
        return flat_rate(self.times, self.payments, value, self.compounding)

    @cached_property
    def equivalent_rate(self) -> FlatRate:
        """The flat rate that gives the same value as the curve and spread."""
        return self.rate_at_value(self.exposure.value)

    def undefined_figures(self) -> list[Notice]:
        """Why any of the durations, the convexity or the equivalent rate is `None`."""
        reasons = {}
        if not self.exposure.value:
            reasons["Every duration and the convexity"] = "the present value is 0"
        elif not self.pricings:
            reasons["macaulay_duration"] = _NO_CASH_FLOWS
            if self.exposure.convexity is None:
                reasons["convexity"] = "the summary does not give it"
        if self.equivalent_rate.rate is None:
            reasons["equivalent_rate"] = self.equivalent_rate.reason
        return [undefined(f"{figure} of {self.name}", why) for figure, why in reasons.items()]

    def calendar_times(self) -> Array:
        """`times` in calendar years, in which each anniversary is a whole number."""
        schedules = [pricing.schedule for pricing in self.pricings]
        return _end_to_end([each.calendar_times(self.valuation_date) for each in schedules])

    def yearly_parts(self) -> Parts:
        """The payments at their calendar times, divided where one is paid across a year's end."""
        times = self.calendar_times()
        spans = _end_to_end([each.schedule.paid_over for each in self.pricings])
        year_ends = np.arange(1.0, (times + spans).max(initial=0))
        return split_spans(times, spans, year_ends)

    def yearly_payments(self) -> tuple[Array, Array]:
        """The years 1, 2, ... and what is paid in each. A year includes its last day."""
        parts = self.yearly_parts()
        paid = self.payments[parts.sources] * parts.shares
        totals = np.bincount(year_of(parts.times), paid)[1:].astype(np.float64)
        return np.arange(1.0, len(totals) + 1), totals


def _end_to_end(arrays: Sequence[Array]) -> Array:
    return np.concatenate([(), *arrays])


@accepts_pandas
def value_liability(liability: Liability, market: Market | None = None) -> Valuation:
    """A liability's value in money and its analytic sensitivities, by tranche and in total."""
    name = "the liability"
    if isinstance(liability, SummaryLiability):
        exposure = Exposure.quoted(
            liability.present_value,
            liability.durations,
            liability.convexity,
            liability.spread_duration,
        )
        return Valuation(name, exposure)
    market = require_market(market, name).for_liability
    schedules, notices = liability.schedules(market)
    pricings = [price(schedule, market, liability.spread) for schedule in schedules]
    sensitive = moves_with_spreads(liability.spread, liability.spread_sensitive)
    compounding = market.curve.compounding
    today = market.valuation_date
    tranches = [
        Valuation(
            each.schedule.name,
            measure(each, market, sensitive),
            [each],
            market.on_basis(each.schedule.basis).curve.compounding,
            valuation_date=today,
        )
        for each in pricings
    ]
    total = Exposure.total(tranche.exposure for tranche in tranches)
    notices += extrapolation_notices(pricings, market, name)
    return Valuation(name, total, pricings, compounding, tranches, tuple(notices), today)
