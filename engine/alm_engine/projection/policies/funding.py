"""Contributions: the normal cost, plus the amortization of any deficit."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from alm_engine.arrays import Array
from alm_engine.checks import require_choice
from alm_engine.errors import InputError
from alm_engine.projection.liability.outgo import Outgo
from alm_engine.projection.liability.year import YearEndValuation
from alm_engine.projection.policies.smoothing import Deferral

AmortizationPeriod = Literal["open", "closed", "layered"]


@dataclass(frozen=True, kw_only=True)
class Amortization:
    """Payments in advance over `years`, each `payroll_growth` above the last; 0 is level.

    An open period starts afresh each year. A closed one runs down, and then stays at one year.
    A layered one gives today's deficit, and each later year's gain or loss, `years` of its own.
    """

    years: int
    period: AmortizationPeriod = "open"
    payroll_growth: float = 0.0

    def __post_init__(self) -> None:
        require_choice(self.period, AmortizationPeriod, "period")

    def first_share(self, rates: Array, elapsed: int) -> Array:
        """The share of a deficit paid at once, at each annual rate, `elapsed` years from today."""
        years = max(self.years - elapsed, 1) if self.period == "closed" else self.years
        return self._share(rates, years)

    def layer_values(self, rates: Array, elapsed: int) -> list[Array]:
        """What is left of each earlier layer, for 1 of this year's payment; the latest first."""
        layers = min(elapsed, self.years - 1) if self.period == "layered" else 0
        return [1 / self._share(rates, self.years - age) for age in range(1, layers + 1)]

    def _share(self, rates: Array, years: int) -> Array:
        net = np.log1p(self.payroll_growth) - np.log1p(rates)
        shares: Array = np.full_like(net, 1 / years)
        np.divide(np.expm1(net), np.expm1(years * net), out=shares, where=net != 0)
        return shares


@dataclass(frozen=True, kw_only=True)
class Smoothing:
    """Gains count over `years`, but the result stays within `corridor` × the market value of it."""

    years: int = 1
    corridor: float = 0.2


@dataclass(frozen=True, kw_only=True)
class Funding:
    """A funding policy. With no `discount_rate` (annual, decimal) it uses each path's market.

    The minimum is the normal cost plus amortization, and never negative. The maximum brings the
    plan to `maximum_funded_ratio`, and is never below the minimum. A target, in money or as a share
    of pay, is paid while it lies between them; with none, the minimum is paid.
    """

    amortization: Amortization
    discount_rate: float | None = None
    smoothing: Smoothing = field(default_factory=Smoothing)
    target_contribution: float | None = None
    target_contribution_rate: float | None = None
    maximum_funded_ratio: float | None = None

    def __post_init__(self) -> None:
        targets = (self.target_contribution, self.target_contribution_rate)
        if None not in targets:
            raise InputError(
                "The target is given both in money and as a share of pay. Keep one.",
                "target_contribution_rate",
            )
        if targets == (None, None) and self.maximum_funded_ratio is not None:
            raise InputError(
                "Without a target the minimum is always paid, so a maximum would change nothing. "
                "Add target_contribution or target_contribution_rate, or remove this.",
                "maximum_funded_ratio",
            )

    def terms(
        self, standing: YearEndValuation, payroll: Array | None, elapsed: int
    ) -> "FundingTerms":
        """What a valuation sets for the coming year, whatever the mix."""
        given = self.discount_rate
        rates = standing.discount_rate if given is None else np.array([given])
        target: Array | float | None = self.target_contribution
        if self.target_contribution_rate is not None and payroll is not None:
            target = self.target_contribution_rate * payroll
        ratio = 1.0 if self.maximum_funded_ratio is None else self.maximum_funded_ratio
        share = self.amortization.first_share(rates, elapsed)
        value, cost = standing.funding_value, standing.normal_cost
        layers = None
        if self.amortization.period == "layered":
            values = self.amortization.layer_values(rates, elapsed)
            layers = LayerTerms(value, values, 1 + self.amortization.payroll_growth)
        minimum, maximum = cost + share * value, cost + ratio * value
        return FundingTerms(rates, share, minimum, maximum, target, layers)


@dataclass(frozen=True, eq=False)
class LayerTerms:
    """The funding liability, each earlier layer's annuity, and 1 + the yearly rise in payments."""

    liability: Array
    annuities: list[Array]
    growth: float


@dataclass(frozen=True, eq=False)
class FundingTerms:
    """`minimum` and `maximum` are those of a fund with no assets and no earlier layers."""

    rates: Array
    amortized_share: Array
    minimum: Array
    maximum: Array
    target: Array | float | None
    layers: LayerTerms | None = None


class FundingAccount:
    """Applies a policy to one fund, on every path."""

    def __init__(self, smoothing: Smoothing, paths: int) -> None:
        self._corridor, self._deferral = smoothing.corridor, Deferral(smoothing.years, paths)
        self._instalments: list[Array] = []  # last year's, on each layer; the latest first

    def contribution(self, assets: Array, terms: FundingTerms) -> Array:
        """Call it once a year: with layers, it sets up that year's."""
        band = self._corridor * assets
        smoothed = assets - np.clip(self._deferral.deferred, -band, band)
        due: Array = terms.minimum - terms.amortized_share * smoothed
        if terms.layers:
            due = due + self._add_layer(smoothed, terms.amortized_share, terms.layers)
        if terms.target is not None:
            due = np.maximum(due, np.minimum(terms.target, terms.maximum - smoothed))
        return np.maximum(due, 0)

    def _add_layer(self, smoothed: Array, share: Array, terms: LayerTerms) -> Array:
        """Amortize what earlier layers leave of the deficit, and give what they add to the due."""
        running = [terms.growth * each for each in self._instalments[: len(terms.annuities)]]
        outstanding = sum(map(np.multiply, running, terms.annuities), np.zeros_like(smoothed))
        self._instalments = [share * (terms.liability - smoothed - outstanding), *running]
        added: Array = sum(running, -share * outstanding)
        return added

    def record(self, invested: Array, earned: Array, outgo: Outgo, terms: FundingTerms) -> None:
        """A gain is what was `earned` beyond the funding basis's rate."""
        self._deferral.record(earned - outgo.income(invested, terms.rates))
