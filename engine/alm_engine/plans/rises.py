"""The year-end value of payments whose rises are capped, floored or partial.

Such a value is not lognormal. But once the shocks to prices and expected inflation are known, so is
every expected rise, and only discounting is left, which is lognormal. So the method has two steps:

1. Lay a grid over those few shocks. At each node, work out every payment's rises.
2. Share the payments out among a few terms, so that each node has the same short list of claims.

Moments are then sums over the nodes, and a simulated path interpolates between them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from alm_engine.arrays import Array, Indices
from alm_engine.chebyshev import Axis
from alm_engine.errors import InputError
from alm_engine.liabilities import Schedule
from alm_engine.liabilities.rises import period_rises
from alm_engine.markets import MarketModel, log_prices
from alm_engine.markets.inflation_risk import InflationRisk
from alm_engine.plans.sleeve import is_limited
from alm_engine.rates import Market
from alm_engine.rates.tenors import SAME_TIME
from alm_engine.surplus.streams import Stream

_MOST_INFLATION_FACTORS = 3  # each is a dimension of the grid
_SMOOTH_NODES = 6
_KINKED_NODES = np.linspace(-7, 7, 141)  # a cap puts a kink in prices, which Gauss's rule misses
_TERM_NODES = 40
_HELD_AT_ONCE = 200_000  # rises


class IrregularStream(NamedTuple):
    """A stream whose rises follow prices in part.

    `schedule` is its own, divided at the year's end. Prices are expected to follow the breakevens
    of `index_market`.
    """

    stream: Stream
    schedule: Schedule
    index_market: Market

    @property
    def kind(self) -> tuple[bool, bool]:
        """Whether it is sensitive to spreads, and whether to longevity."""
        return self.stream.spread_sensitive, self.stream.benefit


@dataclass(frozen=True, eq=False)
class InflationShocks:
    """A grid over the shocks to prices and inflation, and the risk left once they are known.

    Each dimension is an independent standard normal, which stands for the factor at that place of
    `factors`. At a node, every factor's mean shock is mu + `slopes` @ the node's `normals`.
    """

    model: MarketModel
    factors: list[int]
    axes: list[Array]  # the values along each dimension
    normals: Array  # (dimensions, nodes)
    weights: Array  # (nodes,), adding up to 1
    slopes: Array  # (factors, dimensions)
    remaining: Array  # the covariance of the shocks around those means: (factors, factors)

    @classmethod
    def of(cls, model: MarketModel, kinked: bool) -> "InflationShocks":
        """Lay the grid. If `kinked`, a cap or floor calls for a dense one over prices."""
        remaining = model.shock_covariance.copy()
        slopes = np.empty((len(model.factors), 0))
        factors = []
        axes = []
        axis_weights = []
        for place in (*model.positions("prices"), *model.positions("inflation")):
            if remaining[place, place] <= 1e-12 * model.shock_covariance[place, place]:
                continue  # the dimensions so far already determine this shock
            column = remaining[:, place] / np.sqrt(remaining[place, place])
            remaining -= np.outer(column, column)
            slopes = np.column_stack((slopes, column))
            if kinked and model.factors[place].type == "prices":
                nodes = _KINKED_NODES
                node_weights = np.exp(-(nodes**2) / 2)
            else:
                nodes, node_weights = hermegauss(_SMOOTH_NODES)
            factors.append(int(place))
            axes.append(nodes)
            axis_weights.append(node_weights / node_weights.sum())
        weights = reduce(np.multiply.outer, axis_weights, np.ones(1)).ravel()
        normals = np.reshape(np.meshgrid(*axes, indexing="ij"), (len(axes), len(weights)))
        return cls(model, factors, axes, normals, weights, slopes, remaining)

    def tilts(self, loadings: Array) -> Array:
        """Find each lognormal claim's mean at each node, over its overall mean: (nodes, claims)."""
        slopes = loadings @ self.slopes
        tilts: Array = np.exp(self.normals.T @ slopes.T - (slopes**2).sum(axis=1) / 2)
        return tilts

    def kernel(self, loadings: Array, others: Array) -> Array:
        """Find the covariance, at any node, of two lists of claims that have means of 1."""
        kernel: Array = np.expm1(loadings @ self.remaining @ others.T)
        return kernel

    def interpolated(self, values: Array, normals: Array) -> Array:
        """Read `values` of (nodes, claims) at `normals` of (dimensions, paths): (paths, claims).

        Values are linear between the nodes of a dense axis, and a polynomial along any other.
        """
        is_dense = bool(self.axes) and len(self.axes[0]) > _SMOOTH_NODES
        weights = np.ones((normals.shape[1], 1))
        for nodes, own in list(zip(self.axes, normals, strict=True))[is_dense:]:
            powers = np.vander(own, len(nodes)) @ np.linalg.inv(np.vander(nodes))
            weights = (weights[:, :, None] * powers[:, None]).reshape(len(own), -1)
        if not is_dense:
            return weights @ values
        nodes = self.axes[0]
        below = np.clip(nodes.searchsorted(normals[0]) - 1, 0, len(nodes) - 2)
        share = ((normals[0] - nodes[below]) / (nodes[below + 1] - nodes[below]))[:, None]
        by_node = values.reshape(len(nodes), weights.shape[1], -1)
        low = np.einsum("pn,pnc->pc", weights, by_node[below])
        high = np.einsum("pn,pnc->pc", weights, by_node[below + 1])
        between: Array = low + share * (high - low)
        return between

    def exposures(self, totals: Array, of_discounting: Array) -> Array:
        """Find the mean slope to each shock of `totals`, given at the nodes, by Stein's lemma.

        `of_discounting` is the part of those slopes that does not come from the rises.
        """
        known = np.append(self.model.positions("prices"), self.model.positions("inflation"))
        of_rises = self.normals @ (self.weights * totals) - of_discounting @ self.slopes
        exposures = of_discounting.copy()
        exposures[known] += np.linalg.pinv(self.slopes[known].T) @ of_rises
        return exposures


@dataclass(frozen=True, eq=False)
class IrregularValues:
    """What the irregular streams of several sleeves will still have to pay, at the year's end.

    `rows` are the places of the sleeves that have any. At each node of `shocks`, such a sleeve is a
    sum of lognormal claims with the means `values`, in money, and these `loadings`.
    """

    shocks: InflationShocks
    rows: Indices
    values: Array  # (rows, nodes, claims)
    loadings: Array  # (claims, factors)

    @classmethod
    def of(
        cls, model: MarketModel, by_sleeve: Sequence[Sequence[IrregularStream]]
    ) -> "IrregularValues | None":
        """Value the streams of each sleeve, or give `None` if there are none at all."""
        every = [each for streams in by_sleeve for each in streams]
        if not every:
            return None
        _require_few_factors(model, every[0].stream.tranche.name)
        shocks = InflationShocks.of(model, kinked=any(is_limited(each.stream) for each in every))
        longest = max(float(each.schedule.times[-1]) for each in every)
        # Loadings are smooth in log(1 + term), from the shortest to the longest.
        axis = Axis.over(np.log1p([0.0, longest]), _TERM_NODES)
        kinds = list(dict.fromkeys(each.kind for each in every))
        loadings = np.vstack([model.loadings(np.expm1(axis.nodes), 0.0, *kind) for kind in kinds])
        rows = np.flatnonzero([len(streams) for streams in by_sleeve])
        values = np.zeros((len(rows), len(shocks.weights), len(kinds), axis.count))
        for own_values, row in zip(values, rows.tolist(), strict=True):
            for each in by_sleeve[row]:
                own_values[:, kinds.index(each.kind)] += _closing_means(each, shocks, axis)
        return cls(shocks, rows, values.reshape(len(rows), len(shocks.weights), -1), loadings)

    def total(self, signs: Array) -> "IrregularValues":
        """Add the sleeves up into one, where `signs` has a figure for every sleeve."""
        values = np.tensordot(signs[self.rows], self.values, 1)
        return IrregularValues(self.shocks, np.zeros(1, np.intp), values[None], self.loadings)

    def on_paths(self, surprises: Array) -> Array:
        """Value all of `rows` together, for shocks less their means, of (factors, paths)."""
        shocks = self.shocks
        known = shocks.factors
        normals = np.linalg.solve(shocks.slopes[known], surprises[known]).astype(np.float64)
        unexplained = surprises - shocks.slopes @ normals
        half_variances = (self.loadings @ shocks.remaining * self.loadings).sum(axis=1) / 2
        discounting = np.exp(unexplained.T @ self.loadings.T - half_variances)
        values: Array = (shocks.interpolated(self.values.sum(axis=0), normals) * discounting).sum(1)
        return values

    @cached_property
    def means(self) -> Array:
        """The mean value of each of `rows`."""
        means: Array = self.values.sum(axis=2) @ self.shocks.weights
        return means

    @cached_property
    def deviations(self) -> Array:
        """How far the mean value at each node is above the overall mean: (rows, nodes)."""
        deviations: Array = self.values.sum(axis=2) - self.means[:, None]
        return deviations

    @cached_property
    def weighted(self) -> Array:
        """`values`, each times the chance of its node."""
        return self.values * self.shocks.weights[:, None]


def expected_payments(model: MarketModel, schedule: Schedule, market: Market) -> Array:
    """Find each payment as `market` expects it today, with the model's variances of inflation."""
    assert schedule.indexation
    log_index = market.expected_log_inflation(np.maximum(schedule.indexation.terms, 0))
    return schedule.amounts * _growths(model, schedule, log_index[:, None], 0)[:, 0]


def _closing_means(irregular: IrregularStream, shocks: InflationShocks, axis: Axis) -> Array:
    """Find the mean year-end value of what is then unpaid, in money: (nodes, terms of `axis`)."""
    stream, schedule, index_market = irregular
    assert schedule.indexation
    model = shocks.model
    unpaid = schedule.times > 1 + SAME_TIME
    terms_left = schedule.times[unpaid] - 1
    loadings = model.loadings(terms_left, 0.0, *irregular.kind)
    # A price at the node's mean shocks is a median. This makes it a mean over the remaining risk.
    to_mean = np.exp((loadings @ shocks.remaining * loadings).sum(axis=1) / 2)
    amounts = axis.weights(np.log1p(terms_left)) * (schedule.amounts[unpaid] * to_mean)[:, None]

    states = model.shock_means[:, None] + shocks.slopes @ shocks.normals
    surprises = states - model.shock_volatilities[:, None] ** 2 / 2
    in_prices = surprises[model.positions("prices")].sum(axis=0)
    log_inflation = index_market.expected_log_inflation(np.ones(1)) + in_prices

    index_terms = schedule.indexation.terms
    within_year = np.clip(index_terms, 0, 1)  # prices grow steadily through the year
    beyond_year = np.maximum(index_terms - 1, 0)
    means = np.empty((len(shocks.weights), axis.count))
    size = max(_HELD_AT_ONCE // len(index_terms), 1)
    for start in range(0, len(means), size):
        block = slice(start, start + size)
        closing = partial(log_prices, model, stream.market, 1, states[:, block])
        expected = closing(beyond_year, indexed=1.0) - closing(beyond_year)
        log_index = np.outer(within_year, log_inflation[block]) + expected
        growths = _growths(model, schedule, log_index, 1)[unpaid]
        discounts = np.exp(closing(terms_left, 0.0, stream.spread, stream.spread_sensitive))
        means[block] = (growths * discounts).T @ amounts
    if stream.benefit:
        means *= np.exp(surprises[model.positions("longevity")].sum(axis=0))[:, None]
    return means


def _growths(model: MarketModel, schedule: Schedule, log_index: Array, year: int) -> Array:
    """Compound each payment's rises, as they are expected at the end of `year`: (payments, cases).

    `log_index` is the log growth of prices from today to each of the indexation's terms, in each
    case. A rise that is still ahead is valued with the model's variance for its period.
    """
    indexation = schedule.indexation
    assert indexation
    years_ahead = np.maximum(indexation.terms - year, 0)
    risk = InflationRisk.of(model, years_ahead.max())
    rises = period_rises(
        indexation.rules.take(np.arange(len(years_ahead))[:, None]),
        indexation.changes(log_index + indexation.realized[:, None]),
        indexation.lengths[:, None],
        risk.volatilities(years_ahead, indexation.lengths)[:, None],
    )
    return np.exp(indexation.accumulate(rises.log_rises))


def _require_few_factors(model: MarketModel, name: str) -> None:
    if len(places := model.positions("inflation")) > _MOST_INFLATION_FACTORS:
        raise InputError(
            f"{name!r} follows inflation in part, which is valued with at most "
            f"{_MOST_INFLATION_FACTORS} inflation factors. Keep that many.",
            *("model", "factors", int(places[_MOST_INFLATION_FACTORS]), "type"),
        )
