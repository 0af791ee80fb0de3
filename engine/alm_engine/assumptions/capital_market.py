"""Asset classes and their joint distribution over one year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions.bases import ReturnBasis, log_figures, simple_covariance, simple_figures
from alm_engine.assumptions.correlations import (
    Correlations,
    extend_correlations,
    valid_correlations,
)
from alm_engine.checks import require_choice, require_known, require_unique
from alm_engine.errors import InputError, located
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.notices import Notice
from alm_engine.wording import listed


@dataclass(frozen=True)
class Asset:
    """An asset class. Its return and volatility are yearly decimals, on the assumptions' basis.

    `market_weight` is its share of the market portfolio. Durations are in years.
    """

    name: str
    expected_return: float
    volatility: float
    market_weight: float | None = None
    real_rate_duration: float | None = None
    inflation_duration: float | None = None


@dataclass(frozen=True)
class Assumptions:
    """The joint distribution of n asset classes' yearly returns; make it with `Assumptions.of`.

    `correlations` is (n, n), and every array follows `assets`.
    """

    assets: tuple[Asset, ...]
    correlations: Array
    return_basis: ReturnBasis = "arithmetic"
    risk_free_rate: float | None = None
    repair_correlations: bool = False
    notices: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        convert_fields(self)
        require_choice(self.return_basis, ReturnBasis, "return_basis")

    @classmethod
    @accepts_pandas
    def of(
        cls,
        assets: Sequence[Asset],
        correlations: Correlations,
        return_basis: ReturnBasis = "arithmetic",
        risk_free_rate: float | None = None,
        repair_correlations: bool = False,
    ) -> "Assumptions":
        """Match `correlations` to `assets` by name, and refuse or repair an impossible matrix."""
        _check_assets(assets)
        names = [asset.name for asset in assets]
        with located("correlations"):
            matrix = correlations.arranged(names)
        with located("correlations", "matrix"):
            matrix, notices = valid_correlations(matrix, names, repair_correlations)
        return cls(
            tuple(assets), matrix, return_basis, risk_free_rate, repair_correlations, notices
        )

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(asset.name for asset in self.assets)

    @cached_property
    def expected_returns(self) -> Array:
        """As stated, on `return_basis`."""
        return np.array([asset.expected_return for asset in self.assets], dtype=np.float64)

    @cached_property
    def volatilities(self) -> Array:
        """As stated, on `return_basis`."""
        return np.array([asset.volatility for asset in self.assets], dtype=np.float64)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    def log_figures(self) -> tuple[Array, Array]:
        """The mean and standard deviation of each asset's log return."""
        return log_figures(self.expected_returns, self.volatilities, self.return_basis)

    def simple_figures(self) -> tuple[Array, Array]:
        """The mean and standard deviation of each asset's simple return."""
        return simple_figures(self.expected_returns, self.volatilities, self.return_basis)

    def simple_covariance(self) -> Array:
        """The covariance of the assets' simple returns."""
        return simple_covariance(
            self.expected_returns, self.volatilities, self.correlations, self.return_basis
        )

    def simple_risk_free_rate(self, needed_for: str) -> float:
        """The risk-free rate as a simple return. `needed_for` explains a refusal."""
        if self.risk_free_rate is None:
            raise InputError(f"A risk-free rate is needed {needed_for}; add it.", "risk_free_rate")
        rate = self.risk_free_rate
        return float(np.expm1(rate)) if self.return_basis == "log" else rate

    def by_asset(self, values: Mapping[str, float], *path: str | int) -> Array:
        """The `{asset: value}` found at `path` as an array, with 0 for an asset left out."""
        array = np.zeros(len(self.assets))
        for name, value in values.items():
            require_known(name, self._positions, "asset", *path, name)
            array[self._positions[name]] = value
        return array

    def correlations_with(
        self, variable: str, correlations: Mapping[str, float], *path: str | int
    ) -> tuple[Array, tuple[Notice, ...]]:
        """The (n + 1, n + 1) matrix of the assets and then `variable`, checked or repaired.

        `correlations` is the `{asset: rho}` found at `path`. An asset left out counts as
        uncorrelated, with a notice.
        """
        row = self.by_asset(correlations, *path)
        with located(*path):
            matrix, notices = extend_correlations(
                self.correlations, row, (*self.names, variable), self.repair_correlations
            )
        missing = [a.name for a in self.assets if a.volatility and a.name not in correlations]
        return matrix, (*_uncorrelated(variable, missing), *notices)


def _uncorrelated(variable: str, names: Sequence[str]) -> tuple[Notice, ...]:
    if not names:
        return ()
    message = (
        f"No correlation of {variable} is given with {listed(names)}, so 0 was used. "
        "Give each, even if it is 0."
    )
    return (Notice("correlation-assumed", message),)


def _check_assets(assets: Sequence[Asset]) -> None:
    if not assets:
        raise InputError("Give at least one asset.", "assets")
    require_unique((asset.name for asset in assets), "assets")
    for index, asset in enumerate(assets):
        if not -1 < asset.expected_return < np.inf:
            raise InputError("Give a finite return above -1.", "assets", index, "expected_return")
        if not 0 <= asset.volatility < np.inf:
            raise InputError(
                "Give a finite volatility of 0 or more.", "assets", index, "volatility"
            )
