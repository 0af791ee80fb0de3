"""Limits on weights, and the account given when they cannot all hold."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from alm_engine.arrays import Array
from alm_engine.checks import require_known, require_unique
from alm_engine.errors import InfeasibleError, InputError, UnboundedError, located
from alm_engine.frames import convert_fields
from alm_engine.quadratic import Region, feasible_point, solve_linear, solve_quadratic
from alm_engine.quadratic.capped import VolatilityCap
from alm_engine.wording import listed


@dataclass(frozen=True)
class Range:
    """Limits on a figure. Equal ones fix it, and one left out does not apply."""

    min: float | None = None
    max: float | None = None

    def limits(self, *path: str | int, floor: float = -np.inf) -> tuple[float, float]:
        """Both limits as numbers, with `floor` in place of a missing `min`."""
        lower = floor if self.min is None else self.min
        upper = np.inf if self.max is None else self.max
        if lower > upper:
            source = "long_only sets a min of" if self.min is None else "The min is"
            raise InputError(
                f"{source} {lower:g}, above the max of {upper:g}. Give a min no larger than "
                "the max.",
                *path,
            )
        return lower, upper


@dataclass(frozen=True)
class Group:
    """Limits on the total weight of `members`, as decimal shares of the assets."""

    name: str
    members: Sequence[str]
    min: float | None = None
    max: float | None = None

    def __post_init__(self) -> None:
        convert_fields(self)


@dataclass(frozen=True)
class Row:
    """Limits on `coefficients @ weights + constant`, with what to call them in a message."""

    label: str  # as in "groups.growth"
    subject: str  # as in "The weight of the group 'growth'"
    path: tuple[str | int, ...]
    coefficients: Array
    lower: float
    upper: float
    constant: float = 0.0
    sided: bool = True  # whether a message adds ".min" or ".max" to its label


@dataclass(frozen=True)
class Constraints:
    """Limits on weights, as decimal shares of the assets, by name and by group.

    A bound's `min` overrides `long_only`.
    """

    long_only: bool = True
    bounds: Mapping[str, Range] = field(default_factory=dict)
    groups: Sequence[Group] = ()

    def __post_init__(self) -> None:
        convert_fields(self)

    def applied_to(
        self,
        names: Sequence[str],
        kind: str = "asset",
        funded: Array | None = None,
        rows: Sequence[Row] = (),
    ) -> "AllowedWeights":
        """The weights of `names` that meet these limits and `rows`, and add up to 1.

        `funded` is 1 for a weight that counts in that total (by default all) and 0 for an
        overlay. Refusals point into the request's `constraints`.
        """
        positions = {name: index for index, name in enumerate(names)}
        with located("constraints"):
            box = self._box(positions, kind)
            require_unique((group.name for group in self.groups), "groups")
            groups = [_group_row(g, i, positions, kind) for i, g in enumerate(self.groups)]
        budget = np.ones(len(names)) if funded is None else funded
        every = (Row("budget", "The total weight", ("bounds",), budget, 1, 1), *groups, *rows)
        return AllowedWeights(_with_rows(box, every), tuple(names), every)

    def _box(self, positions: Mapping[str, int], kind: str) -> Region:
        floor = 0.0 if self.long_only else -np.inf
        lower = np.full(len(positions), floor)
        upper = np.full(len(positions), np.inf)
        for name, bound in self.bounds.items():
            require_known(name, positions, kind, "bounds", name)
            lower[positions[name]], upper[positions[name]] = bound.limits(
                "bounds", name, floor=floor
            )
        return Region.box(lower, upper)


def _with_rows(region: Region, rows: Sequence[Row]) -> Region:
    return region.with_rows(
        [row.coefficients for row in rows],
        [row.lower - row.constant for row in rows],
        [row.upper - row.constant for row in rows],
    )


def _group_row(group: Group, index: int, positions: Mapping[str, int], kind: str) -> Row:
    path = ("groups", index)
    members = np.zeros(len(positions))
    for place, name in enumerate(group.members):
        require_known(name, positions, kind, *path, "members", place)
        if members[positions[name]]:
            raise InputError(f"{name!r} is listed twice. List it once.", *path, "members", place)
        members[positions[name]] = 1
    limits = Range(group.min, group.max).limits(*path)
    subject = f"The weight of the group {group.name!r}"
    return Row(f"groups.{group.name}", subject, path, members, *limits)


@dataclass(frozen=True)
class AllowedWeights:
    """Constraints as a `Region` over the weights of `names`, with a name for each limit.

    Its first row is the budget: funded weights add up to 1.
    """

    region: Region
    names: tuple[str, ...]
    rows: tuple[Row, ...]
    active_risk: VolatilityCap | None = None

    def minimize(self, hessian: Array, linear: Array, region: Region | None = None) -> Array:
        """Solve a quadratic program over these weights, or over a `region` that narrows them."""
        region = self.region if region is None else region
        if self.active_risk is None:
            return solve_quadratic(hessian, linear, region).x
        return self.active_risk.minimize(hessian, linear, region)

    def with_rows(self, rows: Sequence[Row]) -> "AllowedWeights":
        """Add further limits."""
        return replace(self, region=_with_rows(self.region, rows), rows=(*self.rows, *rows))

    @cached_property
    def _unit(self) -> Region:
        return self.region.normalized()[0]

    def binding(self, weights: Array) -> list[list[str]]:
        """For each row of `weights`, the limits that it sits on, such as `bounds.cash.min`."""
        names = self._named(*self._unit.touched(weights))
        if cap := self.active_risk:
            for index in np.flatnonzero(np.abs(cap.volatility(weights) - cap.limit) <= cap.slack):
                names[index].append("max_active_risk")
        return names

    def broken(self, weights: Array) -> list[list[str]]:
        """For each row of `weights`, the limits that it is outside."""
        region = self._unit
        outside = region.broken(weights)
        below = region.values(weights) < region.lower
        names = self._named(outside & below, outside & ~below)
        for limits, row in zip(names, weights, strict=True):
            if self.active_risk and not self.active_risk.allows(row):
                limits.append("max_active_risk")
        return names

    def _named(self, lower: NDArray[np.bool_], upper: NDArray[np.bool_]) -> list[list[str]]:
        labels = [(f"bounds.{name}.min", f"bounds.{name}.max") for name in self.names]
        for row in self.rows:
            labels.append(
                (f"{row.label}.min", f"{row.label}.max") if row.sided else (row.label,) * 2
            )
        sides = np.array(labels, dtype=object)
        chosen = np.stack([lower, upper], axis=-1)
        chosen[:, len(self.names)] = False  # the budget always holds
        names = [sides[mask].tolist() for mask in chosen]
        if all(row.sided for row in self.rows):
            return names
        return [list(dict.fromkeys(each)) for each in names]  # such rows may share a label

    def priced(self, multipliers: Array) -> list[str]:
        """Name the limits that hold back a solution, from the first so many `multipliers`."""
        forces = np.zeros((1, len(self.region.lower)))
        forces[0, : len(multipliers)] = multipliers
        return self._named(forces < -1e-9, forces > 1e-9)[0]

    @contextmanager
    def explaining_conflicts(self) -> Iterator[None]:
        """If a program inside is infeasible because of these limits, say which and by how much."""
        try:
            yield
        except InfeasibleError:
            if feasible_point(self.region) is None:
                raise self._conflict() from None
            if (cap := self.active_risk) and not cap.allows(least := cap.least(self.region)):
                (limits,) = self.binding(least[None])
                raise InfeasibleError(
                    f"An active risk of {cap.limit:g} is out of reach: the least is "
                    f"{cap.volatility(least):.10g}, held by "
                    f"{listed(['the total weight of 1', *limits])}. Allow that much, loosen "
                    "those, or add index funds.",
                    *("constraints", "max_active_risk"),
                ) from None
            raise

    def _first_rows(self, count: int) -> Region:
        region = self.region
        end = len(self.names) + count
        return Region(region.rows[:count], region.lower[:end], region.upper[:end])

    def _conflict(self) -> InfeasibleError:
        """Blame the first row that the limits before it put out of reach."""
        count = bisect_left(
            range(len(self.rows)),
            True,
            key=lambda index: feasible_point(self._first_rows(index + 1)) is None,
        )
        row = self.rows[count]
        earlier = self._first_rows(count)
        (least, holding_up), (most, holding_down) = (self._reach(row, earlier, s) for s in (1, -1))
        too_high = row.lower - most > least - row.upper
        if count == 0:
            side, total = ("caps", most) if too_high else ("minimums", least)
            remedy = f"{'Raise' if too_high else 'Lower'} them by {abs(1 - total):.6g} in all"
            message = f"The {side} total {_share(total)}, but weights must total 1. {remedy}."
        else:
            side, asked, nearest, conflicts = (
                ("min", row.lower, most, holding_down)
                if too_high
                else ("max", row.upper, least, holding_up)
            )
            message = (
                f"{row.subject} can only be {_span(least, most)}, so its {side} of {asked:g} is "
                "out of reach. "
                f"It conflicts with {listed(['the total weight of 1', *conflicts])}. "
                f"The nearest value is {nearest:.10g}: move the limit there, or loosen those."
            )
        return InfeasibleError(message, "constraints", *row.path)

    def _reach(self, row: Row, region: Region, sign: int) -> tuple[float, list[str]]:
        """The least value of `row` (the most, for a `sign` of -1), and the limits that stop it."""
        try:
            solution = solve_linear(sign * row.coefficients, region)
        except UnboundedError:
            return -sign * np.inf, []
        limits = self.priced(solution.multipliers)
        return float(row.coefficients @ solution.x + row.constant), limits


def _share(total: float) -> str:
    return f"{total:.2f}" if abs(total - round(total, 2)) < 1e-12 else f"{total:.10g}"


def _span(least: float, most: float) -> str:
    if least == -np.inf:
        return f"{most:.6g} or less"
    return f"{least:.6g} or more" if most == np.inf else f"from {least:.6g} to {most:.6g}"
