"""Input checks that several subjects share."""

from collections.abc import Collection, Iterable, Sized
from difflib import get_close_matches
from typing import Any, get_args

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.errors import InputError
from alm_engine.wording import listed


def series(values: Numbers, *path: str | int) -> Array:
    """Return a copy of `values` as a flat array of one or more finite numbers."""
    array = np.array(values, np.float64)
    if array.ndim != 1 or not array.size:
        raise InputError("Give a flat list of at least one number.", *path)
    finite = np.isfinite(array)
    if not finite[first := int(finite.argmin())]:
        raise InputError("This is not a finite number; give one.", *path, first)
    return array


def require_same_length(**lists: Sized) -> None:
    """Refuse parallel arrays of unequal length, pointing at the first that differs."""
    (first, reference), *others = lists.items()
    for name, values in others:
        if len(values) != len(reference):
            raise InputError(
                f"{name} has {len(values)} values but {first} has {len(reference)}. "
                "Give one for each.",
                name,
            )


def require_unique(names: Iterable[str], *path: str | int) -> None:
    """Refuse two items of the list at `path` that have one name."""
    seen: set[str] = set()
    for index, name in enumerate(names):
        if name in seen:
            raise InputError(
                f"The name {name!r} is used twice. Give each its own name.", *path, index, "name"
            )
        seen.add(name)


def require_known(name: str, valid: Collection[str], kind: str, *path: str | int) -> None:
    """Refuse a name that is not among `valid`, and suggest the nearest."""
    if name in valid:
        return
    name, choices = name[:100], list(valid)
    nearest = get_close_matches(name, choices, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    valid_here = listed(choices, most=40) or "none"
    raise InputError(f"Unknown {kind} {name!r}.{hint} Valid here: {valid_here}.", *path)


def require_choice(value: object, choices: Any, *path: str | int) -> None:
    """Refuse a value that the `Literal` type `choices` lacks. The path ends in the argument."""
    kind = next((step for step in reversed(path) if isinstance(step, str)), "choice")
    require_known(str(value), get_args(choices), kind, *path)
