"""Inflation, real rates and asset returns: Winklevoss (1993), equations 15.2 and 15.3."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions import Assumptions, extend_correlations
from alm_engine.errors import InputError, located
from alm_engine.frames import convert_fields
from alm_engine.notices import Notice
from alm_engine.projection.economy.draws import correlated_draws


@dataclass(frozen=True, kw_only=True)
class Inflation:
    """Each year, persistence × last year's + (1 - persistence) × `long_run` + a normal shock.

    Rates are yearly decimals, and `volatility` is the shock's standard deviation. `initial` is last
    year's inflation, by default `long_run`. `correlations` are the shock's, by asset.
    """

    long_run: float
    volatility: float
    initial: float | None = None
    persistence: float = 2 / 3
    correlations: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        convert_fields(self)

    def mean(self, years: Array) -> Array:
        """The mean inflation in each of `years`; year 0 is last year."""
        gap = 0.0 if self.initial is None else self.initial - self.long_run
        means: Array = self.long_run + gap * self.persistence**years
        return means


@dataclass(frozen=True, kw_only=True)
class RealRate:
    """A move in real yields of every term: persistence × last year's + a normal shock.

    `volatility` is the shock's standard deviation, as a decimal rate. `correlations` are the
    shock's with each asset's log return, and `inflation_correlation` with inflation's shock.
    """

    volatility: float
    persistence: float = 0.9
    correlations: Mapping[str, float] = field(default_factory=dict)
    inflation_correlation: float = 0.0

    def __post_init__(self) -> None:
        convert_fields(self)


@dataclass(frozen=True, eq=False)
class EconomicYear:
    """One year on every path.

    `growth` is 1 + each asset's return, (assets, paths). `inflation` is the year's rate, and
    `real_rate` how far real yields have moved by its end; both are (paths,), and 0 with no model.
    """

    growth: Array
    inflation: Array
    real_rate: Array


@dataclass(frozen=True, eq=False)
class Economy:
    """The joint model of asset returns, inflation and real rates; make it with `Economy.of`.

    `correlations` are those of the shocks: the assets, then inflation and the real rate if given.
    """

    assumptions: Assumptions
    inflation: Inflation | None
    real_rate: RealRate | None
    correlations: Array
    notices: tuple[Notice, ...]

    def __post_init__(self) -> None:
        convert_fields(self)

    @classmethod
    def of(
        cls,
        assumptions: Assumptions,
        inflation: Inflation | None = None,
        real_rate: RealRate | None = None,
    ) -> "Economy":
        """Join the shocks' correlations, and check that they can all hold at once."""
        matrix = assumptions.correlations
        notices = assumptions.notices
        if inflation:
            matrix, more = _beside_assets(assumptions, inflation, "inflation", "inflation")
            notices += more
        if real_rate:
            matrix, more = _with_real_rate(assumptions, matrix, real_rate)
            notices += more
        return cls(assumptions, inflation, real_rate, matrix, notices)

    @property
    def expected_returns(self) -> Array:
        """Each asset's simple return at long-run inflation: its mean or median, as stated."""
        stated = self.assumptions.expected_returns
        return np.expm1(stated) if self.assumptions.return_basis == "log" else stated

    def first_year_means(self) -> Array:
        """Each asset's mean growth in year 1, when inflation may stand away from its long run."""
        means: Array = 1 + self.assumptions.simple_figures()[0]
        if inflation := self.inflation:
            extra = inflation.mean(np.ones(1)) - inflation.long_run
            means *= 1 + extra / (1 + self.expected_returns)
        return means

    def simulate(self, years: int, paths: int, seed: int) -> Iterator[EconomicYear]:
        """Years 1 to `years` in turn, so that memory does not grow with the horizon."""
        count = len(self.assumptions.names)
        inflation = real_rate = extra = np.zeros(paths)
        if self.inflation:
            inflation = inflation + self.inflation.mean(np.zeros(1))
        draws = correlated_draws(self._shock_names(), self.correlations, paths, seed)
        for shocks in islice(draws, years):
            if model := self.inflation:
                extra = model.persistence * (inflation - model.long_run)
                inflation = model.long_run + extra + model.volatility * shocks[count]
                _require_above_total_loss(1 + inflation.min(), "inflation")
            growth = self._growth(shocks[:count], extra, real_rate)
            if rates := self.real_rate:
                real_rate = rates.persistence * real_rate + rates.volatility * shocks[-1]
            yield EconomicYear(growth, inflation, real_rate)

    def _growth(self, shocks: Array, extra_inflation: Array, real_rate: Array) -> Array:
        """1 + each asset's return, (assets, paths), from its standard normal `shocks`."""
        log_means, log_volatilities = (each[:, None] for each in self.assumptions.log_figures())
        usual = 1 + self.expected_returns[:, None]
        centres = usual + extra_inflation + self._real_rate_carries()[:, None] * real_rate
        _require_above_total_loss(centres.min(), "real_rate" if self.real_rate else "inflation")
        growth: Array = centres * np.exp(log_volatilities * shocks + (log_means - np.log(usual)))
        return growth

    def _shock_names(self) -> list[str]:
        models = {"inflation": self.inflation, "real rate": self.real_rate}
        assets = [f"asset {name}" for name in self.assumptions.names]
        return assets + [name for name, model in models.items() if model]

    def _real_rate_carries(self) -> Array:
        """What each asset is expected to earn for each unit by which real yields stand higher.

        It earns the higher yield, and regains its duration × the expected fall back. Without the
        second part a bond would keep for ever a loss that the liability it hedges gives back.
        """
        model = self.real_rate
        volatilities = self.assumptions.log_figures()[1]
        if not (model and model.volatility):
            return np.ones_like(volatilities)
        durations = -self.correlations[-1, : len(volatilities)] * volatilities / model.volatility
        carries: Array = 1 + (1 - model.persistence) * durations
        return carries


def _require_above_total_loss(least_growth: float, model: str) -> None:
    if least_growth <= 0:
        raise InputError(
            "On some paths inflation or an expected return falls to -100%. Lower the volatility "
            "or the persistence.",
            *(model, "volatility"),
        )


def _beside_assets(
    assumptions: Assumptions, model: Inflation | RealRate, variable: str, field: str
) -> tuple[Array, tuple[Notice, ...]]:
    # A variable that never moves has no correlations to miss.
    unneeded = {} if model.volatility else dict.fromkeys(assumptions.names, 0.0)
    correlations = {**unneeded, **model.correlations}
    return assumptions.correlations_with(variable, correlations, field, "correlations")


def _with_real_rate(
    assumptions: Assumptions, matrix: Array, model: RealRate
) -> tuple[Array, tuple[Notice, ...]]:
    """Add the real rate to `matrix`, which holds the assets and perhaps inflation."""
    beside, notices = _beside_assets(assumptions, model, "the real rate", "real_rate")
    if len(matrix) == len(assumptions.names):
        if model.inflation_correlation:
            raise InputError(
                "There is no inflation to be correlated with. Add inflation, or remove this.",
                *("real_rate", "inflation_correlation"),
            )
        return beside, notices
    row = np.append(beside[-1, :-1], model.inflation_correlation)
    names = (*assumptions.names, "inflation", "the real rate")
    with located("real_rate", "correlations"):
        matrix, repairs = extend_correlations(matrix, row, names, assumptions.repair_correlations)
    return matrix, notices + repairs
