"""Contributions: an agreed schedule, the normal cost, and the amortization of any deficit."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.polynomial.polynomial import polyval

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_choice
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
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

    `schedule` is a recovery plan: money that is paid at the start of years 1, 2 and so on, whatever
    happens. The rules above set what is paid on top, and count the instalments still to come as
    assets. With no `amortization`, only the schedule is paid.
    """

    amortization: Amortization | None = None
    discount_rate: float | None = None
    smoothing: Smoothing = field(default_factory=Smoothing)
    target_contribution: float | None = None
    target_contribution_rate: float | None = None
    maximum_funded_ratio: float | None = None
    schedule: Numbers = ()

    def __post_init__(self) -> None:
        convert_fields(self)
        for year, instalment in enumerate(self.schedule):
            if instalment < 0:
                raise InputError("An instalment is paid in. Give 0 or more.", "schedule", year)
        if self.amortization is None:
            self._require_only_a_schedule()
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

    def _require_only_a_schedule(self) -> None:
        if not len(self.schedule):
            raise InputError(
                "Nothing would be paid. Give amortization, an agreed schedule, or both.",
                "amortization",
            )
        for name in ("target_contribution", "target_contribution_rate", "smoothing"):
            if getattr(self, name) not in (None, Smoothing()):
                raise InputError(
                    f"With no amortization only the schedule is paid, so {name} would change "
                    "nothing. Add amortization, or remove this.",
                    name,
                )

    def terms(
        self, standing: YearEndValuation, payroll: Array | None, elapsed: int
    ) -> "FundingTerms":
        """Find what a valuation, `elapsed` years from today, sets for the coming year."""
        rates = standing.discount_rate
        if self.discount_rate is not None:
            rates = np.array([self.discount_rate])
        unpaid = np.asarray(self.schedule, np.float64)[elapsed:]
        instalment = float(unpaid[0]) if len(unpaid) else 0.0
        amortization = self.amortization
        if amortization is None:
            nothing = np.zeros(1)
            return FundingTerms(rates, nothing, nothing, nothing, None, instalment=instalment)

        target: Array | float | None = self.target_contribution
        if self.target_contribution_rate is not None and payroll is not None:
            target = self.target_contribution_rate * payroll
        liability = standing.funding_value
        layers = None
        if amortization.period == "layered":
            annuities = amortization.layer_values(rates, elapsed)
            layers = LayerTerms(liability, annuities, 1 + amortization.payroll_growth)
        share = amortization.first_share(rates, elapsed)
        full_funding = 1.0 if self.maximum_funded_ratio is None else self.maximum_funded_ratio
        return FundingTerms(
            rates=rates,
            amortized_share=share,
            minimum=standing.normal_cost + share * liability,
            maximum=standing.normal_cost + full_funding * liability,
            target=target,
            layers=layers,
            instalment=instalment,
            schedule_value=np.asarray(polyval(1 / (1 + rates), unpaid), np.float64)
            if len(unpaid)
            else 0.0,
        )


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
    instalment: float = 0.0  # this year's, from the schedule
    schedule_value: Array | float = 0.0  # of that and the later ones, at the funding rate


class FundingAccount:
    """Applies a policy to one fund, on every path."""

    def __init__(self, smoothing: Smoothing, paths: int) -> None:
        self._corridor = smoothing.corridor
        self._deferral = Deferral(smoothing.years, paths)
        self._instalments: list[Array] = []  # last year's, on each layer; the latest first

    def contribution(self, assets: Array, terms: FundingTerms) -> Array:
        """Find the year's contribution. Call it once a year, since it also sets up any layer."""
        band = self._corridor * assets
        smoothed = assets - np.clip(self._deferral.deferred, -band, band) + terms.schedule_value
        due: Array = terms.minimum - terms.amortized_share * smoothed
        if terms.layers:
            due = due + self._add_layer(smoothed, terms.amortized_share, terms.layers)
        if terms.target is not None:
            due = np.maximum(due, np.minimum(terms.target, terms.maximum - smoothed))
        return np.maximum(due, 0) + terms.instalment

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
