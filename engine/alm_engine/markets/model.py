"""A Gaussian model in yearly steps: Hull and White's curves, with Jarrow and Yildirim's inflation.

Each factor has a state x, which starts at 0 and moves to exp(-reversion) x + e each year. The
shocks e are normal, with `shock_means` and `shock_covariance`. Rates are continuous.

A payment is described by three things, which broadcast against each other: its term in years;
`indexed`, the share of inflation that it follows, 0 if fixed and 1 if real; and whether it is
`spread_sensitive`. A `benefit` also grows if members live longer, which moves no price or rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array, Indices, Numbers
from alm_engine.assumptions import Correlations, symmetric_root, valid_correlations
from alm_engine.checks import require_known, require_unique
from alm_engine.errors import InputError, located
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.markets.factors import Factor, FactorType, decay_integral, year_of_variance
from alm_engine.notices import Notice

Terms = Numbers | float
Shares = Array | float


@dataclass(frozen=True, eq=False)
class MarketModel:
    """A checked model; make it with `MarketModel.of`. Every array follows `factors`.

    `correlations` are instantaneous, as the factors' volatilities are.
    """

    factors: tuple[Factor, ...]
    correlations: Array
    notices: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        convert_fields(self)

    @classmethod
    @accepts_pandas
    def of(
        cls,
        factors: Sequence[Factor],
        correlations: Correlations | None = None,
        repair_correlations: bool = False,
    ) -> "MarketModel":
        """Match `correlations` to `factors` by name, and refuse or repair an impossible matrix."""
        _check_factors(factors)
        names = [factor.name for factor in factors]
        if correlations is None:
            if len(factors) > 1:
                raise InputError(
                    "With more than one factor, give their correlations, even if they are 0.",
                    "correlations",
                )
            return cls(tuple(factors), np.ones((1, 1)))
        with located("correlations"):
            matrix = correlations.arranged(names, "factor")
        with located("correlations", "matrix"):
            return cls(tuple(factors), *valid_correlations(matrix, names, repair_correlations))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(factor.name for factor in self.factors)

    @cached_property
    def reversions(self) -> Array:
        return np.array([factor.reversion for factor in self.factors], np.float64)

    def positions(self, type: FactorType) -> Indices:
        """Where the factors of one type stand."""
        return np.flatnonzero(self._is(type))

    def asset_position(self, name: str, *path: str | int) -> int:
        """Where an asset class's factor stands. A class that the model lacks is refused."""
        classes = [factor.name for factor in self.factors if factor.type == "asset"]
        require_known(name, classes, "asset factor", *path)
        return self.names.index(name)

    def _is(self, type: FactorType) -> Array:
        return np.array([factor.type == type for factor in self.factors], np.float64)

    @cached_property
    def shock_volatilities(self) -> Array:
        """The standard deviation of each factor's shock over a year."""
        volatilities = np.array([factor.volatility for factor in self.factors], np.float64)
        return volatilities * np.sqrt(decay_integral(2 * self.reversions, 1.0))

    @cached_property
    def shock_correlations(self) -> Array:
        """The correlations of a year's shocks: a little weaker where reversions differ."""
        overlap = year_of_variance(self.reversions)
        scale = np.sqrt(overlap.diagonal())
        correlations: Array = self.correlations * overlap / np.outer(scale, scale)
        return correlations

    @cached_property
    def shock_covariance(self) -> Array:
        """S, the covariance of a year's shocks."""
        return self.shock_correlations * np.outer(self.shock_volatilities, self.shock_volatilities)

    @cached_property
    def shock_root(self) -> Array:
        """A matrix R with R @ R.T = S. It is continuous in the inputs, and S may be singular."""
        return self.shock_volatilities[:, None] * symmetric_root(self.shock_correlations)

    @cached_property
    def shock_means(self) -> Array:
        """Mu, the mean of a year's shocks. It moves paths, and never prices."""
        return -np.array([factor.sharpe_ratio for factor in self.factors]) * self.shock_volatilities

    @cached_property
    def log_premiums(self) -> Array:
        """What a loading of 1 on each factor earns: ln E[growth / cash] = loadings @ these."""
        premiums: Array = np.log1p([factor.premium for factor in self.factors])
        return self.shock_means + premiums

    def durations(
        self, terms: Terms, indexed: Shares = 0.0, spread_sensitive: Shares = False
    ) -> Array:
        """b(n), the fall in a payment's log price for a unit rise in each state: (..., factors)."""
        moved_by = (
            self._is("real_rate")
            + np.multiply.outer(1 - indexed, self._is("inflation"))
            + np.multiply.outer(spread_sensitive, self._is("spread"))
        )
        durations: Array = moved_by * decay_integral(self.reversions, np.asarray(terms)[..., None])
        return durations

    def loadings(
        self,
        terms: Terms,
        indexed: Shares = 0.0,
        spread_sensitive: Shares = False,
        benefit: bool = False,
    ) -> Array:
        """L(n), the log return for each unit of shock, with `terms` left at the year's end.

        Over the year a payment grows by cash × exp(L @ e - q / 2), and by its spread if it has one.
        """
        of_amount: Array = np.multiply.outer(indexed, self._is("prices"))
        if benefit:
            of_amount = of_amount + self._is("longevity")
        return of_amount - self.durations(terms, indexed, spread_sensitive)

    def variances(self, loadings: Array) -> Array:
        """q = L' S L, the variance of a year's log return, for `loadings` of (..., factors)."""
        variances: Array = ((loadings @ self.shock_root) ** 2).sum(axis=-1)
        return variances

    def log_excess_growths(self, loadings: Array) -> Array:
        """ln E[growth / cash] over a year, for `loadings` of (..., factors).

        Longevity scales an amount that markets price, so its covariance with them counts too.
        """
        to_longevity = loadings * self._is("longevity")
        with_markets = (loadings - to_longevity) @ self.shock_covariance
        growths: Array = loadings @ self.log_premiums + (with_markets * to_longevity).sum(axis=-1)
        return growths

    def state_means(self, years: Terms) -> Array:
        """The mean of the states after whole `years`: (..., factors)."""
        return self.shock_means * _decayed_sum(self.reversions, np.asarray(years)[..., None])

    def state_covariance(self, years: Terms) -> Array:
        """The covariance of the states after whole `years`: (..., factors, factors)."""
        both = self.reversions[:, None] + self.reversions
        return self.shock_covariance * _decayed_sum(both, np.asarray(years)[..., None, None])

    def convexity(
        self, year: int, terms: Terms, indexed: Shares = 0.0, spread_sensitive: Shares = False
    ) -> Array:
        """Half the sum of q(n + j) - q(j) over j below `year`: what keeps prices free of arbitrage.

        It is a sum, not Hull and White's integral, because cash is fixed a year at a time.
        As L(n + j) = L(j) - exp(-a j) b(n), it is a quadratic in b(n), whatever the year.
        """
        (fixed, real, with_spread), covariance = self._accumulated(year)
        linear = (
            fixed
            + np.multiply.outer(indexed, real - fixed)
            + np.multiply.outer(spread_sensitive, with_spread - fixed)
        )
        durations = self.durations(terms, indexed, spread_sensitive)
        halved = durations @ covariance / 2
        convexity: Array = (durations * (halved - linear)).sum(axis=-1)
        return convexity

    @cached_property
    def _by_year(self) -> dict[int, tuple[Array, Array]]:
        return {}

    def _accumulated(self, year: int) -> tuple[Array, Array]:
        """What `convexity` needs of a year. A projection asks many times, so it is kept."""
        if year not in self._by_year:
            past = np.arange(float(year))
            kinds = ((0.0, False), (1.0, False), (0.0, True))
            loadings = np.array([self.loadings(past, *kind) for kind in kinds])
            decayed = np.exp(-np.outer(past, self.reversions)) * (loadings @ self.shock_covariance)
            self._by_year[year] = decayed.sum(axis=1), self.state_covariance(year)
        return self._by_year[year]

    def rate_drift(self, years: Terms, indexed: float = 0.0) -> Array:
        """How far the mean one-year rate after whole `years` stands above today's forward rate."""
        opening = self.variances(self.loadings(0.0, indexed))
        convexity = (self.variances(self.loadings(years, indexed)) - opening) / 2
        return convexity + self.state_means(years) @ self.durations(1.0, indexed)

    def inflation_variances(self, years_ahead: Terms) -> Array:
        """The variance of log inflation in the k-th year from any year's end; 1 is the coming one.

        `prices` is the only risk in the coming year. Inflation factors reach prices a year later.
        """
        expected = self.durations(1.0) - self.durations(1.0, indexed=1.0)
        states = self.state_covariance(np.maximum(np.asarray(years_ahead) - 1, 0))
        variances: Array = self.variances(self._is("prices")) + states @ expected @ expected
        return variances


def _decayed_sum(reversions: Array, years: Array) -> Array:
    """The sum of exp(-a j) over the whole j below `years`."""
    return decay_integral(reversions, years) / decay_integral(reversions, 1.0)


def _check_factors(factors: Sequence[Factor]) -> None:
    if not factors:
        raise InputError("Give at least one factor.", "factors")
    require_unique((factor.name for factor in factors), "factors")
    for type in ("prices", "spread", "longevity"):
        found = [index for index, factor in enumerate(factors) if factor.type == type]
        if len(found) > 1:
            raise InputError(
                f"A model has at most one {type} factor, and {factors[found[0]].name!r} is one "
                "already. Keep one.",
                *("factors", found[1], "type"),
            )
