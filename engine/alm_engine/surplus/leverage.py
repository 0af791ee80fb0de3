"""How the hedge of a leveraged fund follows the market as time passes.

A pooled LDI fund holds long bonds or swaps of several times its value. When yields rise it loses
value fast, but its hedge shrinks only as those bonds do. So keeping its durations per unit of value
would understate the hedge, and keeping an overlay's exposure would overstate it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm_engine.liabilities.periods import Period
from alm_engine.rates import Durations, KeyRateDurations, Market
from alm_engine.surplus.forms import QuotedHolding
from alm_engine.surplus.line_periods import curve_move

# A little under the most that a holding may state, in years and in years squared.
LONGEST_DURATION = 999.0
LARGEST_CONVEXITY = 999_000.0


class ZeroCouponLeg(NamedTuple):
    """One zero-coupon payment, nominal or indexed, that stands for a part of an overlay.

    `growth` is what 1 of its value has become over a period. `duration` is its modified duration
    at the close, and `convexity` its convexity at the opening.
    """

    growth: float
    duration: float
    convexity: float


class ZeroCouponOverlay(NamedTuple):
    """An overlay as a `nominal` and an `indexed` payment of its duration, over one `period`.

    The shares are of its exposure. A swap of fixed against floating is all nominal, and a linked
    gilt on repo is all indexed. An inflation swap is long of one and short of the other.
    """

    holding: QuotedHolding
    period: Period
    nominal: ZeroCouponLeg
    indexed: ZeroCouponLeg
    nominal_share: float
    indexed_share: float

    @classmethod
    def of(cls, holding: QuotedHolding, period: Period) -> "ZeroCouponOverlay | None":
        """Return `None` for a holding that cannot be followed so.

        That is one with no exposure, one whose payment would have fallen due, and any on a curve
        that has no forward rates.
        """
        if holding.exposure is None:
            return None
        durations = holding.durations
        duration = _longest(durations)
        if duration <= period.years or period.opening.curve.jumps or period.closing.curve.jumps:
            return None
        per_unit = holding.beta / duration
        indexed_share = (durations.real_rate_duration - durations.inflation_duration) * per_unit
        nominal_share = durations.duration * per_unit - indexed_share
        nominal = _leg(duration, period, is_indexed=False)
        indexed = _leg(duration, period, is_indexed=True) if indexed_share else nominal
        if min(nominal.duration, indexed.duration) <= 0:
            return None
        return cls(holding, period, nominal, indexed, nominal_share, indexed_share)

    @property
    def convexity(self) -> float:
        """The two payments' opening convexity, per unit of exposure, as a holding states one."""
        nominal = self.nominal_share * self.nominal.convexity
        return (nominal + self.indexed_share * self.indexed.convexity) / (self.holding.beta or 1)

    def rolled(self, further_gain: float) -> QuotedHolding:
        """Return the overlay at the close, having also gained `further_gain`, in money.

        It earns its payments' return over cash on its exposure, and cash on its value. The
        exposure grows as the larger payment does, and the durations are those that are left.
        """
        holding = self.holding
        assert holding.exposure is not None
        cash = 1 / float(self.period.opening.curve.discount_factors([self.period.years])[0])
        nominal = self.nominal_share * self.nominal.growth
        indexed = self.indexed_share * self.indexed.growth
        excess = nominal + indexed - (self.nominal_share + self.indexed_share) * cash
        larger = self.nominal if abs(self.nominal_share) > abs(self.indexed_share) else self.indexed

        per_unit = 1 / (larger.growth * (holding.beta or 1))
        breakeven = indexed * self.indexed.duration * per_unit
        to_nominal = nominal * self.nominal.duration * per_unit
        shortening = larger.duration / _longest(holding.durations)
        # A real_rate_duration that is stated apart from the duration keeps its distance.
        gap = (holding.durations.real_rate_duration - holding.durations.duration) * shortening
        duration = to_nominal + breakeven
        return replace(
            _with_risks_scaled(holding, shortening, shortening**2),
            value=holding.value * cash + holding.exposure * excess + further_gain,
            exposure=holding.exposure * larger.growth,
            durations=Durations(duration, duration + gap, to_nominal + gap),
            key_rates=_key_rates_adding_up(holding, duration, shortening),
        )


def _longest(durations: Durations) -> float:
    return max(durations.terms)


def _leg(duration: float, period: Period, is_indexed: bool) -> ZeroCouponLeg:
    """Follow the one payment that has this modified `duration` on the opening market."""
    opening = period.opening
    closing = period.closing
    if not (opening.inflation_source and closing.inflation_source):
        closing = opening.discounting_on(closing.curve)

    def rate(market: Market, term: float) -> float:
        """Return the continuous zero rate, which for an indexed payment is the real one."""
        terms = np.array([term])
        breakeven = market.breakeven_rates(terms)[0] if is_indexed else 0.0
        return float(market.discount_rates(terms)[0] - breakeven)

    def per_period(market: Market, term: float) -> float:
        """Return 1 + y/m, by which a term exceeds its modified duration."""
        return float(np.exp(rate(market, term) * market.curve.compounding.period))

    term = duration
    for _ in range(6):  # each round takes about two digits off the error
        term = duration * per_period(opening, term)
    left = max(term - period.years, 0.0)
    log_growth = term * rate(opening, term) - left * rate(closing, left)
    if is_indexed:
        log_growth += float(period.log_inflation(period.years)(np.array([period.years]))[0])
    return ZeroCouponLeg(
        growth=float(np.exp(log_growth)),
        duration=left / per_period(closing, left),
        convexity=duration**2 * (1 + opening.curve.compounding.period / term),
    )


def follows_its_convexity(holding: QuotedHolding) -> bool:
    """Say whether it is a leveraged fund of nominal bonds, whose pv01 moves by its convexity."""
    return holding.is_leveraged and holding.durations == Durations.of(holding.durations.duration)


def pv01_growth(holding: QuotedHolding, period: Period) -> float:
    """Return what a leveraged bond fund's pv01 is multiplied by, over a period on its own curve.

    As its yield rises, its pv01 falls at the rate convexity / duration, as that of the bonds behind
    it does.
    """
    assert holding.convexity is not None
    terms = np.abs([holding.durations.duration])
    rate_of_fall = holding.convexity / holding.durations.duration
    fall = rate_of_fall * float(curve_move(period, terms).at(terms)[0])
    # With a negative convexity there are no such bonds, and nothing to go by but the slope.
    return float(np.exp(-fall)) if rate_of_fall > 0 else 1 - fall


def closing_dollar_duration(holding: QuotedHolding, period: Period) -> float | None:
    """Return a leveraged fund's dollar duration at the period's close, before exchange rates.

    It is `None` for any other holding, which keeps its durations.
    """
    if overlay := ZeroCouponOverlay.of(holding, period):
        rolled = overlay.rolled(further_gain=0.0)
        assert rolled.exposure is not None
        return rolled.beta * rolled.exposure * rolled.durations.duration
    if follows_its_convexity(holding):
        return holding.value * holding.durations.duration * pv01_growth(holding, period)
    return None


def rolled_leveraged_bond(holding: QuotedHolding, value: float, period: Period) -> QuotedHolding:
    """Return a leveraged bond fund at its new `value`, with the durations that give its pv01."""
    assert holding.convexity is not None
    scale = pv01_growth(holding, period) * holding.value / value if value else 1.0
    most = min(
        LONGEST_DURATION / max(abs(holding.durations.duration), abs(holding.spread_duration)),
        LARGEST_CONVEXITY / max(abs(holding.convexity), 1.0),
    )
    scale = float(np.clip(scale, -most, most))  # binds only when nearly all the value is gone
    duration = holding.durations.duration * scale
    return replace(
        _with_risks_scaled(holding, scale, scale),
        value=value,
        durations=Durations.of(duration),
        key_rates=_key_rates_adding_up(holding, duration, scale),
    )


def _with_risks_scaled(
    holding: QuotedHolding, spread_scale: float, convexity_scale: float
) -> QuotedHolding:
    convexity = holding.convexity and holding.convexity * convexity_scale
    spread_duration = holding.spread_duration * spread_scale
    return replace(holding, convexity=convexity, spread_duration=spread_duration)


def _key_rates_adding_up(
    holding: QuotedHolding, duration: float, scale: float
) -> KeyRateDurations | None:
    """Scale the holding's key rates, and share out whatever is left of its new `duration`."""
    if holding.key_rates is None:
        return None
    tenors, parts = holding.key_rates.adding_up_to(holding.durations.duration)
    sizes = np.abs(parts) if parts.any() else np.ones(len(parts))
    parts = parts * scale
    parts += (duration - parts.sum()) * sizes / sizes.sum()
    return KeyRateDurations(tenors.tolist(), parts.tolist())
