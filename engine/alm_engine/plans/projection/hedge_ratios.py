"""Overlays that are sized, on each path, to hold a share of the liability's risk.

For each risk that a mix names, the fund's dollar duration must be `ratio` times the liability's.
The rest of the mix and any buy-ins give part of that, and the named overlays make up the gap. An
inflation swap has a little risk to rates, and a linked overlay has a great deal, so the two
notionals are solved together, as two linear equations. An overlay starts each year in today's
shape, so the equations' matrix is the same in every year and on every path.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.projection.liability.year import DollarDurations, YearEndValuation
from alm_engine.projection.statistics.outcomes import ratio_or_gap

RISKS = DollarDurations._fields

_LEAST_DURATION = 0.05  # years, for 1 of notional: with less, the notional would be absurd


@dataclass(frozen=True)
class HedgeRatioTarget:
    """Size the overlay `sleeve` so that the fund's hedge ratio is `ratio`, a decimal."""

    ratio: float
    sleeve: str

    def __post_init__(self) -> None:
        convert_fields(self)


class SizedOverlay(NamedTuple):
    """A target, with the number of the portfolio that holds 1 of its sleeve's notional."""

    target: HedgeRatioTarget
    portfolio: int
    path: tuple[str | int, ...]  # of the target, in the request


@dataclass(frozen=True, eq=False)
class HedgeSizing:
    """How each step of a mix sizes its overlays. Axes of length 2 follow `RISKS`."""

    portfolios: Indices  # (2, steps): the overlay for each risk, which is held at 0 if it has none
    ratios: Array  # (2, steps)
    per_gap: Array  # (2, 2, steps): each overlay's notional for a gap of 1 in each dollar duration

    @classmethod
    def of(
        cls, steps: Sequence[Mapping[str, SizedOverlay]], durations: DollarDurations
    ) -> "HedgeSizing":
        """Solve each step's equations, given today's (portfolios, 1) dollar `durations`."""
        portfolios = np.zeros((len(RISKS), len(steps)), np.intp)
        ratios = np.zeros((len(RISKS), len(steps)))
        per_gap = np.zeros((len(RISKS), len(RISKS), len(steps)))
        by_portfolio = np.hstack(durations).T
        for step, overlays in enumerate(steps):
            if not overlays:
                continue
            risks = np.array([RISKS.index(risk) for risk in overlays])
            portfolios[risks, step] = [each.portfolio for each in overlays.values()]
            ratios[risks, step] = [each.target.ratio for each in overlays.values()]
            matrix = by_portfolio[np.ix_(risks, portfolios[risks, step])]
            _require_solvable(matrix, overlays)
            per_gap[:, :, step][np.ix_(risks, risks)] = np.linalg.inv(matrix)
        return cls(portfolios, ratios, per_gap)

    def notionals(self, step: Indices | int, held: DollarDurations, owed: DollarDurations) -> Array:
        """Find the (2, paths) notionals that bring what is `held` to the ratios of each `step`."""
        steps = np.atleast_1d(step)
        gaps = self.ratios[:, steps] * np.array(owed) - np.array(held)
        notionals: Array = (self.per_gap[:, :, steps] * gaps).sum(axis=1)
        return notionals


def _require_solvable(matrix: Array, overlays: Mapping[str, SizedOverlay]) -> None:
    """Refuse overlays whose (risks, overlays) dollar durations cannot set those risks."""
    for own, (risk, overlay) in zip(matrix.diagonal(), overlays.items(), strict=True):
        if abs(own) < _LEAST_DURATION:
            usual = "inflation swaps" if risk == "inflation" else "swaps or bond futures"
            raise InputError(
                f"{overlay.target.sleeve!r} has next to no {risk} risk that counts as a hedge: "
                f"{own:.2g} years for 1 of notional. Name a sleeve of {usual}.",
                *(*overlay.path, "sleeve"),
            )
    if np.linalg.svd(matrix, compute_uv=False).min() < _LEAST_DURATION:
        *_, last = overlays.values()
        raise InputError(
            "The two sleeves have nearly the same mix of interest_rate and inflation risk, so they "
            "cannot set both ratios. Name one of swaps, and one of inflation swaps.",
            *(*last.path, "sleeve"),
        )


def hedge_ratios(held: DollarDurations, owed: YearEndValuation) -> dict[str, Array]:
    """Divide a fund's dollar durations by the liability's, for each risk that the liability has."""
    assert owed.durations
    ratios = {"interest_rate": ratio_or_gap(held.interest_rate, owed.durations.interest_rate)}
    if owed.follows_inflation:
        ratios["inflation"] = ratio_or_gap(held.inflation, owed.durations.inflation)
    return ratios
