"""Correlation matrices: reading by name, checking, repairing, extending and factorizing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_known
from alm_engine.errors import InputError, NotConvergedError
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.notices import Notice

_ROUNDING = 1e-10  # what arithmetic can leave in a matrix that is valid
_REPAIR_ITERATIONS = 200
_REPAIR_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Correlations:
    """A matrix whose rows follow `names`: full, or a lower triangle with its diagonal."""

    names: Sequence[str]
    matrix: Sequence[Numbers] | Array

    def __post_init__(self) -> None:
        convert_fields(self)

    @classmethod
    def _from_frame(cls, frame: Any) -> "Correlations":
        """From a pandas frame, whose rows are matched to its columns by name."""
        names = list(frame.columns)
        if len(frame.index) != len(names) or set(frame.index) != set(names):
            raise InputError("Label the frame's rows with the same names as its columns.")
        return cls(names, frame.loc[names].to_numpy(np.float64))

    def arranged(self, names: Sequence[str], kind: str = "asset") -> Array:
        """The full matrix in the order of `names`, which must be its own names in any order."""
        position = self._positions(names, kind)
        order = [position[name] for name in names]
        return _checked_entries(self._square())[order][:, order]

    def _positions(self, names: Sequence[str], kind: str) -> dict[str, int]:
        known = dict.fromkeys(names)
        position = dict[str, int]()
        for index, name in enumerate(self.names):
            require_known(name, known, kind, "names", index)
            if position.setdefault(name, index) != index:
                raise InputError(
                    f"{name!r} is listed twice. List each {kind} once.", "names", index
                )
        for name in names:
            if name not in position:
                raise InputError(f"The {kind} {name!r} is missing. Add it and its row.", "names")
        return position

    def _square(self) -> Array:
        size = len(self.names)
        if len(self.matrix) != size:
            raise InputError(
                f"There are {len(self.matrix)} rows for {size} names. Give one for each name; "
                "a lower triangle includes its diagonal.",
                "matrix",
            )
        triangle = len(self.matrix[0]) == 1
        for index, row in enumerate(self.matrix):
            needed = index + 1 if triangle else size
            if len(row) != needed:
                raise InputError(
                    f"This row has {len(row)} values and needs {needed}. Give the full matrix, "
                    "or the lower triangle with its diagonal.",
                    "matrix",
                    index,
                )
        if not triangle:
            return np.asarray(self.matrix, dtype=np.float64)
        square = np.empty((size, size))
        for index, row in enumerate(self.matrix):
            square[index, : index + 1] = square[: index + 1, index] = np.asarray(row)
        return square


def _checked_entries(matrix: Array) -> Array:
    """Refuse entries that no correlation matrix has, and remove rounding from the rest."""
    beyond = ~(np.abs(matrix) <= 1 + _ROUNDING)
    if beyond.any():
        row, column = _first(beyond)
        value = matrix[row, column]
        raise InputError(
            f"A correlation lies between -1 and 1. For {value:g}%, send {value / 100:g}.",
            *("matrix", row, column),
        )
    off_one = np.abs(matrix.diagonal() - 1) > _ROUNDING
    if off_one.any():
        row = int(off_one.argmax())
        raise InputError(
            f"The diagonal must be 1, and this is {matrix[row, row]:g}. Give correlations, "
            "not covariances.",
            *("matrix", row, row),
        )
    uneven = np.abs(matrix - matrix.T) > _ROUNDING
    if uneven.any():
        row, column = _first(uneven)
        raise InputError(
            f"This is {matrix[row, column]:.12g}, but its mirror image is "
            f"{matrix[column, row]:.12g}. Make them equal, or give only the lower triangle.",
            *("matrix", row, column),
        )
    return _tidied(matrix)


def _first(faults: NDArray[np.bool_]) -> tuple[int, int]:
    """Prefer an entry below the diagonal, which a lower triangle has too."""
    below = np.tril(faults)
    row, column = np.argwhere(below if below.any() else faults)[0]
    return int(row), int(column)


def _tidied(matrix: Array) -> Array:
    tidy: Array = np.clip((matrix + matrix.T) / 2, -1, 1)
    np.fill_diagonal(tidy, 1)
    return tidy


def eigenvalues_exceed(matrix: Array, floor: float) -> bool:
    """Say whether every eigenvalue of a symmetric `matrix` is above `floor`.

    Cholesky's factorization tells that in a fraction of the time that finding them takes.
    """
    try:
        root = np.linalg.cholesky(matrix - floor * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return bool(np.isfinite(root[-1, -1]))


@accepts_pandas
def valid_correlations(
    matrix: Array, names: Sequence[str], repair: bool
) -> tuple[Array, tuple[Notice, ...]]:
    """Return a symmetric unit-diagonal `matrix` if it is positive semidefinite.

    Otherwise refuse it, or with `repair` return the nearest that is, and report the change.
    """
    if eigenvalues_exceed(matrix, _ROUNDING) or (least := np.linalg.eigvalsh(matrix)[0]) > -1e-14:
        return matrix, ()
    if least > -_ROUNDING:  # an optimizer would exploit even this much negative variance
        return _unit_diagonal(_positive_part(matrix)), ()
    if not repair:
        raise InputError(
            f"These correlations cannot all hold at once: the matrix's least eigenvalue is "
            f"{least:.4g}, and none may be negative. Correct them, or set repair_correlations "
            "to use the nearest valid matrix."
        )
    nearest = nearest_correlations(matrix)
    change = np.abs(nearest - matrix)
    row, column = divmod(int(change.argmax()), len(change))
    message = (
        f"The correlations had a least eigenvalue of {least:.4g} and were replaced by the nearest "
        f"valid matrix. The largest change is {change[row, column]:.4g}: {names[row]!r} with "
        f"{names[column]!r} went from {matrix[row, column]:.4g} to {nearest[row, column]:.4g}."
    )
    return nearest, (Notice("correlations-repaired", message),)


@accepts_pandas
def nearest_correlations(matrix: Array) -> Array:
    """The correlation matrix nearest to a symmetric `matrix` in the Frobenius norm.

    It is the positive part of `matrix` plus a diagonal, found from the smooth dual problem
    (Malick, 2004).
    """
    from scipy.optimize import minimize  # slow to import, and seldom needed

    def dual(shift: Array) -> tuple[float, Array]:
        positive = _positive_part(matrix + np.diag(shift))
        return float((positive**2).sum() / 2 - shift.sum()), positive.diagonal() - 1

    shift = minimize(
        dual,
        np.zeros(len(matrix)),
        jac=True,
        method="L-BFGS-B",
        options={"maxfun": _REPAIR_ITERATIONS, "ftol": 0.0, "gtol": 1e-7},
    ).x
    positive = _positive_part(matrix + np.diag(shift))
    if np.abs(positive.diagonal() - 1).max() > _REPAIR_TOLERANCE:
        raise NotConvergedError("No nearest valid matrix was found. Correct the correlations.")
    return _unit_diagonal(positive)


def _unit_diagonal(matrix: Array) -> Array:
    scale = np.sqrt(matrix.diagonal())
    return _tidied(matrix / np.outer(scale, scale))


def _positive_part(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    positive: Array = (vectors * np.maximum(values, 0)) @ vectors.T
    return positive


@accepts_pandas
def extend_correlations(
    matrix: Array, row: Array, names: Sequence[str], repair: bool
) -> tuple[Array, tuple[Notice, ...]]:
    """Add a last variable whose correlations with the others are `row`, and check the whole.

    `names` includes the new variable. A repair may move any entry, so use the whole result.
    """
    extended = np.eye(len(matrix) + 1)
    extended[:-1, :-1] = matrix
    extended[-1, :-1] = extended[:-1, -1] = row
    return valid_correlations(extended, names, repair)


@accepts_pandas
def symmetric_root(matrix: Array) -> Array:
    """The symmetric `R` with `R @ R = matrix`, to correlate independent draws.

    Unlike a Cholesky factor it exists for a singular matrix, and unlike scaled eigenvectors it
    is continuous in the matrix, so the same draws give nearby results for nearby inputs.
    """
    values, vectors = np.linalg.eigh(matrix)
    values[values < len(matrix) * np.finfo(float).eps * values[-1]] = 0
    root: Array = (vectors * np.sqrt(values)) @ vectors.T
    return root
