"""A few terms that stand for all others when payments are priced on many paths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from alm_engine.arrays import Array, Indices
from alm_engine.chebyshev import Axis

# Prices bend most at short terms, so nodes are spaced in the logarithm of the term plus this.
_OFFSET = 4.0

# Spans, and the nodes in each, from the coarsest grid to the finest.
SIZES = ((1, 12), (1, 16), (1, 20), (1, 24), (1, 32), (2, 24), (4, 20), (8, 20))


@dataclass(frozen=True, eq=False)
class TermGrid:
    """Chebyshev nodes from 0 to `longest` years: `count` in each of so many `spans`."""

    longest: float
    spans: int
    count: int

    @cached_property
    def _axis(self) -> Axis:
        return Axis(middle=0.5, radius=0.5, count=self.count)

    @cached_property
    def _width(self) -> float:
        return float(np.log1p(self.longest / _OFFSET)) / self.spans

    def _terms(self, places: Array) -> Array:
        return _OFFSET * np.expm1(self._width * places)

    @cached_property
    def nodes(self) -> Array:
        return self._terms(np.add.outer(np.arange(self.spans), self._axis.nodes).ravel())

    @cached_property
    def probes(self) -> Array:
        """The terms at which interpolation errs most: the ends, and those between the nodes."""
        between = (1 - np.cos(np.linspace(0, np.pi, self.count + 1))) / 2
        return self._terms(np.add.outer(np.arange(self.spans), between).ravel())

    def _placed(self, terms: Array) -> tuple[Indices, Array]:
        """Each term's span, and the polynomials there: (terms, count)."""
        places = np.log1p(np.maximum(terms, 0) / _OFFSET) / self._width
        spans = np.minimum(places.astype(np.intp), self.spans - 1)
        return spans, np.ascontiguousarray(self._axis.basis(places - spans, self.count).T)

    def moved(self, terms: Array, which: Indices, rows: Indices, count: int) -> "Mover":
        """For amounts due at `terms[which]` in `rows`, sorted by row and then by term."""
        spans, basis = self._placed(terms)
        starts = (rows * self.spans + spans[which]).searchsorted(np.arange(count * self.spans + 1))
        return Mover(basis, self._axis.transform, which, starts, (count, len(self.nodes)))

    def weights(self, terms: Array) -> Array:
        """The (terms, nodes) matrix that takes values at the nodes to values at `terms`."""
        spans, basis = self._placed(terms)
        weights = np.zeros((len(terms), self.spans, self.count))
        weights[np.arange(len(terms)), spans] = basis @ self._axis.transform
        return weights.reshape(len(terms), -1)


@dataclass(frozen=True, eq=False)
class Mover:
    """Shares amounts out among the nodes, and adds them up by row: (rows, nodes)."""

    basis: Array
    transform: Array
    which: Indices
    starts: Indices
    shape: tuple[int, int]

    def __call__(self, amounts: Array) -> Array:
        size = len(self.starts) - 1, len(self.basis)
        by_term = csr_array((amounts, self.which, self.starts), shape=size)
        return np.asarray(by_term @ self.basis @ self.transform, np.float64).reshape(self.shape)
