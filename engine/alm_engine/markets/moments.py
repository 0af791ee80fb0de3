"""The exact mean and covariance of values a year ahead."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.chebyshev import Axis
from alm_engine.checks import require_same_length
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.markets.model import MarketModel, Shares

# Loadings bend most at short terms, so the spans that are interpolated start narrow.
_EDGES = np.concatenate(([0.0], 2.0 ** np.arange(-1, 6), np.arange(64.0, 1025, 32)))
_SPAN = Axis(middle=0.5, radius=0.5, count=16)
_SHARE_NODES = 12
_BLOCK = 100_000  # payments interpolated at once, which bounds the memory
_UNEXPLAINED = 1e-13  # the share of any claim's variance that the factorization may leave out


@dataclass(frozen=True, eq=False)
class Claims:
    """Lognormal amounts at the year's end: each is its mean × exp(L @ (e - mu) - q / 2).

    `means` is (claims,), negative for what is owed, and `loadings` is (claims, factors).
    For something worth v today, the mean is v × cash × exp(L @ `model.log_premiums`), times the
    year's growth of its spread. Cash itself has loadings of 0.
    """

    means: Array
    loadings: Array

    def __post_init__(self) -> None:
        convert_fields(self)

    @classmethod
    @accepts_pandas
    def of_payments(
        cls,
        model: MarketModel,
        means: Numbers,
        terms: Numbers,
        indexed: Shares = 0.0,
        spread_sensitive: bool = False,
        benefit: bool = False,
    ) -> "Claims":
        """A few claims with the same moments, to about 1e-12, as any number of payments.

        `terms` are those left at the year's end. `indexed` is one share, or one for each payment.
        Loadings are smooth in both, so each mean is shared out among Chebyshev nodes.
        """
        means = np.asarray(means, np.float64)
        terms = np.asarray(terms, np.float64)
        require_same_length(means=means, terms=terms)
        if not terms.size:
            return cls(means, np.empty((0, len(model.factors))))
        if not 0 <= terms.min() <= terms.max() < _EDGES[-1]:
            raise InputError(f"Give terms of 0 or more, and under {_EDGES[-1]:g} years.", "terms")
        shares = np.broadcast_to(np.asarray(indexed, np.float64), terms.shape)
        axis = Axis.over(shares, _SHARE_NODES)
        moved = np.zeros((len(_EDGES) - 1, _SPAN.count, axis.count))
        for start in range(0, len(terms), _BLOCK):
            block = slice(start, start + _BLOCK)
            _move_to_nodes(terms[block], means[block, None] * axis.weights(shares[block]), moved)
        span, node, share = moved.nonzero()
        node_terms = _EDGES[span] + np.diff(_EDGES)[span] * _SPAN.nodes[node]
        loadings = model.loadings(node_terms, axis.nodes[share], spread_sensitive, benefit)
        return cls(moved[span, node, share], loadings)


def _move_to_nodes(terms: Array, means: Array, moved: Array) -> None:
    """Add `means` of (terms, shares) to `moved`, of (spans, nodes, shares)."""
    spans = _EDGES.searchsorted(terms, side="right") - 1
    for span in np.flatnonzero(np.bincount(spans)):
        inside = np.flatnonzero(spans == span)
        places = (terms[inside] - _EDGES[span]) / (_EDGES[span + 1] - _EDGES[span])
        moved[span] += _SPAN.transform.T @ (_SPAN.basis(places, _SPAN.count) @ means[inside])


@dataclass(frozen=True, eq=False)
class Moments:
    """The values of several groups at the year's end, in money."""

    means: Array  # (groups,)
    covariance: Array  # (groups, groups), positive semidefinite
    exposures: Array  # the sum of mean × loadings: (groups, factors)


@accepts_pandas
def one_year_moments(model: MarketModel, groups: Sequence[Sequence[Claims]]) -> Moments:
    """The moments of each group's total: cov = sum of w_i w_j (exp(L_i' S L_j) - 1), for means w.

    Time and memory grow in line with the number of distinct loadings. Keep that to tens of
    thousands, with `Claims.of_payments`.
    """
    loadings, means = by_loading(model, groups)
    root = means @ _covariance_root(loadings @ model.shock_root).T
    return Moments(means.sum(axis=1), root @ root.T, means @ loadings)


def by_loading(model: MarketModel, groups: Sequence[Sequence[Claims]]) -> tuple[Array, Array]:
    """Add up the claims that move alike.

    The results are the distinct loadings, (claims, factors), and each group's mean amount on each
    of them, (groups, claims).
    """
    parts = [(row, claims) for row, group in enumerate(groups) for claims in group]
    none = np.empty((0, len(model.factors)))
    stacked = np.concatenate([none, *(claims.loadings for _, claims in parts)])
    loadings, columns = np.unique(stacked, axis=0, return_inverse=True)
    means = np.zeros((len(groups), len(loadings)))
    start = 0
    for row, claims in parts:
        np.add.at(means[row], columns.ravel()[start : start + len(claims.means)], claims.means)
        start += len(claims.means)
    return loadings, means


def _covariance_root(points: Array) -> Array:
    """F, of (rank, points), with F.T @ F = expm1(points @ points.T), by pivoted Cholesky.

    That matrix is never formed: its rank is a few hundred at most, however many the points.
    """
    variances = np.expm1((points**2).sum(axis=1))
    scale = np.where(variances > 0, variances, 1.0)
    left = variances.copy()
    root = np.empty((32, len(points)))
    for rank in range(len(points)):
        pivot = int((left / scale).argmax())
        if left[pivot] <= _UNEXPLAINED * scale[pivot]:
            return root[:rank]
        if rank == len(root):
            root = np.concatenate((root, np.empty_like(root)))
        column = np.expm1(points @ points[pivot]) - root[:rank, pivot] @ root[:rank]
        root[rank] = column / np.sqrt(left[pivot])
        left -= root[rank] ** 2
        left[pivot] = 0.0
    return root[: len(points)]
