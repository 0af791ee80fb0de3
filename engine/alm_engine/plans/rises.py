"""The year-end value of payments whose rises are capped, floored or partial.

Such a value is not lognormal. But it is once the shocks to prices and expected inflation are
known, so its moments are an integral over those few shocks, which a fixed grid takes.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from alm_engine.arrays import Array
from alm_engine.chebyshev import Axis
from alm_engine.liabilities import Schedule
from alm_engine.markets import MarketModel, log_prices
from alm_engine.markets.inflation_risk import InflationRisk
from alm_engine.rates import Market
from alm_engine.rates.tenors import SAME_TIME
from alm_engine.surplus.revaluation import Stream

_SMOOTH_NODES = 6
_KINKED = np.linspace(-7, 7, 141)  # a cap puts a kink in prices, which Gauss's rule would miss
_TERM_NODES = 40
_HELD_AT_ONCE = 200_000  # rises


@dataclass(frozen=True, eq=False)
class InflationShocks:
    """A grid over the shocks to prices and inflation, and the risk left once they are known.

    At a node, every factor's mean shock is mu + `slopes` @ its `normals`.
    """

    model: MarketModel
    normals: Array  # (dimensions, nodes)
    weights: Array  # (nodes,), adding up to 1
    slopes: Array  # (factors, dimensions)
    remaining: Array  # the covariance of the shocks around those means: (factors, factors)

    @classmethod
    def of(cls, model: MarketModel, kinked: bool) -> "InflationShocks":
        remaining, slopes = model.shock_covariance.copy(), np.empty((len(model.factors), 0))
        rules = [(np.zeros(1), np.ones(1))]  # so that a grid of no dimensions has one node
        for place in (*model.positions("prices"), *model.positions("inflation")):
            if remaining[place, place] > 1e-12 * model.shock_covariance[place, place]:
                column = remaining[:, place] / np.sqrt(remaining[place, place])
                remaining -= np.outer(column, column)
                slopes = np.column_stack((slopes, column))
                dense = kinked and model.factors[place].type == "prices"
                even = (_KINKED, np.exp(-(_KINKED**2) / 2))
                rules.append(even if dense else hermegauss(_SMOOTH_NODES))
        weights = reduce(np.multiply.outer, (each for _, each in rules)).ravel()
        grids = np.meshgrid(*(nodes for nodes, _ in rules), indexing="ij")
        normals = np.reshape(grids, (len(rules), -1))[1:]
        return cls(model, normals, weights / weights.sum(), slopes, remaining)

    def tilts(self, loadings: Array) -> Array:
        """A lognormal claim's mean at each node, over its mean: (nodes, claims)."""
        slopes = loadings @ self.slopes
        tilts: Array = np.exp(self.normals.T @ slopes.T - (slopes**2).sum(axis=1) / 2)
        return tilts

    def kernel(self, loadings: Array, others: Array) -> Array:
        """The covariance, at any node, of claims with means of 1."""
        kernel: Array = np.expm1(loadings @ self.remaining @ others.T)
        return kernel

    def exposures(self, totals: Array, loadings: Array) -> Array:
        """The mean slope to each shock of a total that is known at the nodes, by Stein's lemma.

        `loadings` is the part of that slope which does not come from the rises.
        """
        known = np.append(self.model.positions("prices"), self.model.positions("inflation"))
        unexplained = self.normals @ (self.weights * totals) - loadings @ self.slopes
        exposures = loadings.copy()
        exposures[known] += np.linalg.pinv(self.slopes[known].T) @ unexplained
        return exposures


def term_axis(longest: float) -> Axis:
    """Nodes in log(1 + term), in which loadings are smooth from the shortest to `longest`."""
    return Axis.over(np.log1p([0.0, longest]), _TERM_NODES)


def expected_payments(model: MarketModel, schedule: Schedule, basis: Market) -> Array:
    """Each payment as `basis` expects it today, with the model's variances of inflation."""
    assert schedule.indexation
    log_index = basis.expected_log_inflation(np.maximum(schedule.indexation.terms, 0))
    return schedule.amounts * _growths(model, schedule, log_index[:, None], 0)[:, 0]


def closing_means(
    shocks: InflationShocks, stream: Stream, schedule: Schedule, traded: Market, axis: Axis
) -> Array:
    """At each node, the mean year-end value of what is then unpaid, shared out among `axis`.

    Prices grow steadily through the year, around what the `traded` market expects. The result is
    (nodes, terms).
    """
    assert schedule.indexation
    model, basis, terms = shocks.model, stream.market, schedule.indexation.terms
    unpaid = schedule.times > 1 + SAME_TIME
    left, ahead = schedule.times[unpaid] - 1, np.maximum(terms - 1, 0)
    loadings = model.loadings(left, 0.0, stream.spread_sensitive)
    spreads = (stream.spread, stream.spread_sensitive)
    amounts = schedule.amounts[unpaid] * np.exp((loadings @ shocks.remaining * loadings).sum(1) / 2)
    shares = axis.weights(np.log1p(left)) * amounts[:, None]
    states = model.shock_means[:, None] + shocks.slopes @ shocks.normals
    prices, step = model.positions("prices"), max(_HELD_AT_ONCE // len(terms), 1)
    surprises = (states[prices] - model.shock_volatilities[prices, None] ** 2 / 2).sum(axis=0)
    inflation = traded.expected_log_inflation(np.ones(1)) + surprises
    means = np.empty((len(shocks.weights), axis.count))
    for start in range(0, len(means), step):
        block = slice(start, start + step)
        at = (model, basis, 1, states[:, block])
        expected = log_prices(*at, ahead, 1.0) - log_prices(*at, ahead)
        log_index = np.outer(np.clip(terms, 0, 1), inflation[block]) + expected
        growths = _growths(model, schedule, log_index, 1)[unpaid]
        means[block] = (growths * np.exp(log_prices(*at, left, 0.0, *spreads))).T @ shares
    return means


def _growths(model: MarketModel, schedule: Schedule, log_index: Array, year: int) -> Array:
    """Each payment's rises, compounded, as seen from the end of `year`: (payments, cases).

    It is `Indexation.uplift` for many cases at once, with a variance for each year ahead.
    """
    indexation = schedule.indexation
    assert indexation
    lengths, ahead = indexation.lengths[:, None], np.maximum(indexation.terms - year, 0)
    per_year = np.sign(lengths) / np.maximum(lengths, SAME_TIME)
    changes = indexation.changes(log_index + indexation.realized[:, None])
    risk = InflationRisk.of(model, ahead.max())
    volatilities = risk.volatilities(ahead, indexation.lengths)[:, None]
    rules = indexation.rules.take(np.arange(len(ahead))[:, None])
    rises = lengths * np.log1p(rules.expected(np.expm1(changes * per_year), volatilities).rate)
    count = indexation.anniversaries
    growths: Array = np.exp(rises[:count].cumsum(axis=0)[indexation.begins[count:]] + rises[count:])
    return growths
