"""The real-rate and inflation durations of each component."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions import Assumptions
from alm_engine.errors import InputError
from alm_engine.notices import Notice
from alm_engine.optimization.components import LIABILITY, Components
from alm_engine.optimization.problem import (
    DURATION_KINDS,
    DurationKind,
    LiabilityExposures,
    LiabilityModel,
    LiabilityMoments,
    SurplusProblem,
)

# Two durations disagree when they differ by more than both of these.
_NOTABLE_YEARS = 0.5
_NOTABLE_SHARE = 0.1


@dataclass(frozen=True)
class MissingDuration:
    """Why one kind of surplus duration is unknown. `begun` says that some were given."""

    owner: str
    path: tuple[str | int, ...]
    begun: bool

    @property
    def reason(self) -> str:
        return f"{self.owner} has no {self.path[-1]}"

    def refusal(self) -> InputError:
        return InputError(
            f"A surplus duration is constrained, but {self.reason}. Give it, even if it is 0.",
            *self.path,
        )


def mix_duration(assumptions: Assumptions, exposures: Array, kind: DurationKind) -> float | None:
    """That of a mix of asset classes; `None` if one that it holds states none."""
    stated = _stated(assumptions, kind)
    held = exposures != 0
    duration = float(exposures[held] @ stated[held])
    return None if np.isnan(duration) else duration


def disagreement_notices(
    assumptions: Assumptions, model: LiabilityModel | None, owner: str
) -> list[Notice]:
    """Risk and return follow a model's exposures, and duration matching its own durations."""
    if not isinstance(model, LiabilityExposures):
        return []
    exposures = assumptions.by_asset(model.exposures)
    for kind in DURATION_KINDS:
        own = getattr(model, f"{kind}_duration")
        implied = mix_duration(assumptions, exposures, kind)
        if own is None or implied is None:
            continue
        if abs(implied - own) > max(_NOTABLE_YEARS, _NOTABLE_SHARE * abs(own)):
            hedged = f", so holding them hedges {implied / own:.0%} of it" if own else ""
            message = (
                f"The {kind.replace('_', '-')} duration of {owner} is {own:.1f}, but that of its "
                f"exposures is {implied:.1f}{hedged}. Surplus durations use the first, and surplus "
                f"volatility the second. Give exposures whose duration is near {own:.1f}, with "
                f"{'shorter bonds or cash' if implied > own else 'longer bonds'}."
            )
            return [Notice("exposures-differ-in-duration", message)]
    return []


def _stated(assumptions: Assumptions, kind: DurationKind) -> Array:
    """Each asset's duration, or NaN."""
    return np.array([getattr(each, f"{kind}_duration") for each in assumptions.assets], dtype=float)


def durations_of(
    problem: SurplusProblem, components: Components, kind: DurationKind
) -> Array | MissingDuration:
    """Each component's duration is its mix's, unless the liability states its own."""
    field = f"{kind}_duration"
    assets = problem.assumptions.assets
    model = problem.liability_model
    stated = _stated(problem.assumptions, kind)
    own = getattr(model, field, None)
    unknown = np.isnan(stated)
    begun = own is not None or not unknown.all()
    from_mix = own is None and not isinstance(model, LiabilityMoments)
    needed = components.exposures[: None if from_mix else LIABILITY].any(axis=0)
    if (unknown & needed).any():
        index = int((unknown & needed).argmax())
        path = ("assumptions", "assets", index, field)
        return MissingDuration(f"the asset {assets[index].name!r}", path, begun)
    if not from_mix and own is None:
        return MissingDuration("the liability model", ("liability_model", field), begun)
    durations: Array = components.exposures @ np.where(unknown, 0, stated)
    if own is not None:
        durations[LIABILITY] = own
    return durations
