"""Mixes of a plan's sleeves, and the portfolios that they come to.

A mix has one step, and one more for each trigger of its glide path. Each step is two portfolios:
what its `weights` buy with 1 of money, and the `overlays` that it holds on 1 of assets. The paths
price each distinct portfolio once, and a fund then holds so much of it.

A buy-in is in no portfolio. Every mix keeps it, and the other weights share the rest of the money.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.assumptions.weights import Weights
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.notices import Notice
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.projection import LIABILITY_HEDGE, GlidePath, Trigger, mix_weights

CURRENT = "current"
CASH = "cash"

_NEGLIGIBLE = 1e-9  # of the assets
_NOTABLE_WEIGHT = 0.005


@dataclass(frozen=True)
class Mix:
    """`weights` by sleeve, decimals that add up to 1, and `overlays`: notionals over the assets."""

    weights: Weights
    overlays: Weights = field(default_factory=dict)

    def __post_init__(self) -> None:
        convert_fields(self)


@dataclass(frozen=True)
class OverlayTrigger(Trigger):
    """A step of a glide path that holds `overlays` too: notionals over the assets, as decimals."""

    overlays: Weights = field(default_factory=dict)


class _Step(NamedTuple):
    """One step of a mix. `weights` and `overlays` have a size for each sleeve."""

    weights: Array
    overlays: Array
    in_liability_hedge: float


class MixSteps(NamedTuple):
    """The steps of one mix. Each array is (steps,)."""

    funded: Indices  # the number of the portfolio that its weights buy
    overlays: Indices  # the number of the portfolio of its overlays
    in_liability_hedge: Array  # the weight that is in neither


@dataclass(frozen=True, eq=False)
class Portfolios:
    """The distinct portfolios of all the mixes. `sizes` is (portfolios, sleeves)."""

    sleeves: list[str]
    sizes: Array
    mixes: dict[str, MixSteps]
    notices: tuple[Notice, ...]

    @classmethod
    def of(
        cls,
        plan: PlanSleeves,
        mixes: Mapping[str, Mix | Weights],
        glide_paths: Mapping[str, GlidePath],
    ) -> "Portfolios":
        """Check the mixes and lay them out. The holdings are the mix `CURRENT`."""
        _check_names(plan, mixes, glide_paths)
        reader = _StepReader(plan)
        numbers: dict[tuple[float, ...], int] = {}

        def numbered(sizes: Array) -> int:
            return numbers.setdefault(tuple(sizes.tolist()), len(numbers))

        by_mix = {}
        for name in (CURRENT, *mixes):
            steps = [reader.current if name == CURRENT else reader.read(mixes[name], "mixes", name)]
            for index, trigger in enumerate(glide_paths.get(name, GlidePath()).triggers):
                steps.append(reader.read(_mix_of(trigger), "glide_paths", name, "triggers", index))
            by_mix[name] = MixSteps(
                funded=np.array([numbered(step.weights) for step in steps]),
                overlays=np.array([numbered(step.overlays) for step in steps]),
                in_liability_hedge=np.array([step.in_liability_hedge for step in steps]),
            )
        return cls(reader.sleeves, np.array(list(numbers)), by_mix, tuple(reader.notices))

    @property
    def sleeves_held(self) -> set[str]:
        """The sleeves that any portfolio holds."""
        return set(compress(self.sleeves, self.sizes.any(axis=0)))


def _mix_of(trigger: Trigger) -> Mix:
    return Mix(trigger.weights, trigger.overlays if isinstance(trigger, OverlayTrigger) else {})


class _StepReader:
    """Turns mixes into sizes by sleeve. `CASH` is built in, unless the plan has such a sleeve."""

    def __init__(self, plan: PlanSleeves) -> None:
        self._plan = plan
        self._overlays = [name for name, sleeve in plan.units.items() if sleeve.is_overlay]
        self._insured = [name for name, sleeve in plan.units.items() if sleeve.insured]
        self.sleeves = list(dict.fromkeys([*plan.units, CASH]))
        self.notices: list[Notice] = []

    @property
    def current(self) -> _Step:
        """The step that the holdings themselves make."""
        sizes = self._by_sleeve(self._plan.current)
        is_overlay = np.isin(self.sleeves, self._overlays)
        weights = self._beside_buy_ins(np.append(sizes * ~is_overlay, 0.0), "holdings")
        return _Step(weights[:-1], sizes * is_overlay, in_liability_hedge=0.0)

    def read(self, given: Mix | Weights, *path: str | int) -> _Step:
        """Check a mix that stands at `path` in the request, and lay it out."""
        mix = given if isinstance(given, Mix) else Mix(given)
        weights_path = (*path, "weights") if isinstance(given, Mix) else path
        for name in mix.weights:
            if name in self._overlays:
                raise InputError(
                    f"{name!r} is an overlay, which is sized by its notional and takes no money. "
                    'Give {"weights": {...}, "overlays": {...}}, with it in overlays.',
                    *(*weights_path, name),
                )
        for name in mix.overlays:
            require_known(name, self._overlays, "overlay", *path, "overlays", name)
        weights, notices = mix_weights(mix.weights, [*self.sleeves, LIABILITY_HEDGE], *weights_path)
        self.notices += [*notices, *self._buy_in_notices(mix.weights)]
        weights = self._beside_buy_ins(weights, *weights_path)
        return _Step(weights[:-1], self._by_sleeve(mix.overlays), float(weights[-1]))

    def _beside_buy_ins(self, weights: Array, *path: str | int) -> Array:
        """Turn shares of all the assets into shares of those that are not in buy-ins.

        There is a weight for each sleeve, and then one for the liability hedge.
        """
        is_insured = np.isin([*self.sleeves, LIABILITY_HEDGE], self._insured)
        if not weights[is_insured].any():
            return weights
        others = np.where(is_insured, 0.0, weights)
        if others.sum() > _NEGLIGIBLE:
            shares: Array = others / others.sum()
            return shares
        if np.abs(others).max() > _NEGLIGIBLE:
            raise InputError(
                "A buy-in is never sold, and beside it the rest is worth nothing or less, so it "
                "cannot be scaled. Give the other sleeves more than they owe.",
                *path,
            )
        return np.zeros(len(weights))  # any money that comes in is kept as cash

    def _buy_in_notices(self, weights: Weights) -> list[Notice]:
        """Warn of a weight for a buy-in that is not the one it has today."""
        return [
            Notice(
                "assumed",
                f"{name!r} is a buy-in, which is never traded, so it stays at its "
                f"{self._plan.current[name]:.1%} of today's assets, and not {weights[name]:.1%}. "
                "The other weights share the rest, in proportion.",
            )
            for name in self._insured
            if name in weights and abs(weights[name] - self._plan.current[name]) > _NOTABLE_WEIGHT
        ]

    def _by_sleeve(self, sizes: Weights) -> Array:
        return np.array([sizes.get(name, 0.0) for name in self.sleeves])


def _check_names(
    plan: PlanSleeves, mixes: Collection[str], glide_paths: Mapping[str, GlidePath]
) -> None:
    if CURRENT in mixes:
        raise InputError(
            f"{CURRENT!r} is the holdings themselves. Rename this mix.", "mixes", CURRENT
        )
    for name in glide_paths:
        require_known(name, [CURRENT, *mixes], "mix", "glide_paths", name)
    for list_name, sleeves in (("holdings", plan.held), ("candidates", plan.candidates)):
        if LIABILITY_HEDGE in sleeves:
            raise InputError(
                f"{LIABILITY_HEDGE} is built in: it earns the liability's own return. Give this "
                "holding another sleeve.",
                *(list_name, sleeves[LIABILITY_HEDGE].places[0], "sleeve"),
            )
