"""A few terms that stand for all others when payments are priced on many paths.

A path multiplies each payment's forward value by a factor that is smooth in the payment's term. So
the factor can be interpolated from a few Chebyshev nodes. Interpolation is linear, which lets it be
turned around: each payment is shared out among the nodes once, and then every path prices only the
nodes. A million payments cost a path no more than 20 do.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from alm_engine.arrays import Array, Indices
from alm_engine.chebyshev import Axis

# Prices bend most at short terms, so nodes are spaced in the logarithm of the term plus this.
_OFFSET = 4.0


class GridSize(NamedTuple):
    """The range of terms is cut into `spans`, each with so many `nodes`."""

    spans: int
    nodes: int


# From the coarsest to the finest.
SIZES = (
    *(GridSize(1, count) for count in (12, 16, 20, 24, 32)),
    GridSize(2, 24),
    GridSize(4, 20),
    GridSize(8, 20),
)


@dataclass(frozen=True)
class TermGrid:
    """Chebyshev nodes from 0 to `longest` years."""

    longest: float
    size: GridSize = SIZES[0]

    def finer(self) -> "TermGrid | None":
        """Make the next finer grid, if there is one."""
        later = SIZES[SIZES.index(self.size) + 1 :]
        return TermGrid(self.longest, later[0]) if later else None

    @cached_property
    def nodes(self) -> Array:
        """The nodes' terms, in years."""
        return self._in_each_span(self._axis.nodes)

    @cached_property
    def probes(self) -> Array:
        """The terms at which interpolation errs most: the ends, and those between the nodes."""
        return self._in_each_span((1 - np.cos(np.linspace(0, np.pi, self.size.nodes + 1))) / 2)

    @cached_property
    def weights_at_probes(self) -> Array:
        """The (probes, nodes) matrix that interpolates to the `probes`."""
        return self.weights(self.probes)

    def weights(self, terms: Array) -> Array:
        """Make the (terms, nodes) matrix that takes values at the nodes to values at `terms`."""
        spans, polynomials = self._placed(terms)
        weights = np.zeros((len(terms), *self.size))
        weights[np.arange(len(terms)), spans] = polynomials @ self._axis.transform
        return weights.reshape(len(terms), -1)

    def shared_out(
        self,
        amounts: Sequence[Array],
        terms: Array,
        term_of: Indices,
        owners: Indices,
        owner_count: int,
    ) -> list[Array]:
        """Share each list of `amounts` among the nodes, and add it up by owner: (owners, nodes).

        A payment falls at `terms[term_of]`. Payments are in order of owner, and then of term.
        """
        spans, polynomials = self._placed(terms)
        # A sparse row for each span of each owner, so that a payment meets only its own nodes.
        row_count = owner_count * self.size.spans
        rows = owners * self.size.spans + spans[term_of]
        row_starts = rows.searchsorted(np.arange(row_count + 1))
        by_owner = []
        for each in amounts:
            by_term = csr_array((each, term_of, row_starts), shape=(row_count, len(terms)))
            on_nodes = np.asarray(by_term @ polynomials) @ self._axis.transform
            by_owner.append(on_nodes.reshape(owner_count, len(self.nodes)))
        return by_owner

    @cached_property
    def _axis(self) -> Axis:
        """One span, from 0 to 1."""
        return Axis(middle=0.5, radius=0.5, count=self.size.nodes)

    @cached_property
    def _span_width(self) -> float:
        return float(np.log1p(self.longest / _OFFSET)) / self.size.spans

    def _in_each_span(self, places: Array) -> Array:
        """Find the terms that stand at `places`, from 0 to 1, in one span after another."""
        along = np.add.outer(np.arange(self.size.spans), places).ravel()
        terms: Array = _OFFSET * np.expm1(self._span_width * along)
        return terms

    def _placed(self, terms: Array) -> tuple[Indices, Array]:
        """Find each term's span, and the (terms, degrees) polynomials of that span at the term."""
        along = np.log1p(np.maximum(terms, 0) / _OFFSET) / self._span_width
        spans = np.minimum(along.astype(np.intp), self.size.spans - 1)
        return spans, np.ascontiguousarray(self._axis.basis(along - spans, self.size.nodes).T)
