"""Large arrays that each year of a projection uses again."""

import numpy as np

from alm_engine.arrays import Array


class Workspace:
    """A new array of megabytes costs about as much in page faults as the sums that fill it."""

    def __init__(self) -> None:
        self._spaces: dict[str, Array] = {}

    def array(self, purpose: str, rows: int, columns: int) -> Array:
        """Unset values, which last until the next array for this `purpose`."""
        size = rows * columns
        if purpose not in self._spaces or len(self._spaces[purpose]) < size:
            self._spaces[purpose] = np.empty(size * 3 // 2)  # later years need more
        return self._spaces[purpose][:size].reshape(rows, columns)

    def product(self, purpose: str, left: Array, right: Array) -> Array:
        """The matrix product, in such an array."""
        out = self.array(purpose, len(left), right.shape[1])
        np.matmul(left, right, out=out)
        return out
