"""Mixes of a plan's sleeves, and the portfolios that they come to.

A mix has one step, and one more for each trigger of its glide path. Each step is two portfolios:
what its `weights` buy with 1 of money, and the `overlays` that it holds on 1 of assets. The paths
price each distinct portfolio once, and a fund then holds so much of it.

An overlay that is sized by a hedge ratio is a portfolio of its own, with a notional of 1.
A buy-in is in no portfolio. Every mix keeps it, and the other weights share the rest of the money.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.assumptions.weights import Weights
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.notices import Notice
from alm_engine.plans.projection.hedge_ratios import RISKS, HedgeRatioTarget, SizedOverlay
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.projection import LIABILITY_HEDGE, GlidePath, Trigger, mix_weights

CURRENT = "current"
CASH = "cash"

_NEGLIGIBLE = 1e-9  # of the assets
_NOTABLE_WEIGHT = 0.005
_MOST_NOTIONALS = 20  # fans for one mix, so that an answer stays small


@dataclass(frozen=True)
class Mix:
    """`weights` by sleeve, decimals that add up to 1, and `overlays`: notionals over the assets.

    `hedge_ratios` sizes further overlays each year, by the risk "interest_rate" or "inflation".
    """

    weights: Weights
    overlays: Weights = field(default_factory=dict)
    hedge_ratios: Mapping[str, HedgeRatioTarget] = field(default_factory=dict)

    def __post_init__(self) -> None:
        convert_fields(self)


@dataclass(frozen=True)
class OverlayTrigger(Trigger):
    """A step of a glide path that has `overlays` and `hedge_ratios` too, as a `Mix` does."""

    overlays: Weights = field(default_factory=dict)
    hedge_ratios: Mapping[str, HedgeRatioTarget] = field(default_factory=dict)


class _MixStep(NamedTuple):
    """One step of a mix. `weights` and `overlays` have a size for each sleeve."""

    weights: Array
    overlays: Array
    in_liability_hedge: float
    hedge_ratios: Mapping[str, HedgeRatioTarget]
    path: tuple[str | int, ...]  # of the mix or trigger, in the request


class MixSteps(NamedTuple):
    """The steps of one mix. Each array is (steps,)."""

    funded: Indices  # the number of the portfolio that its weights buy
    overlays: Indices  # the number of the portfolio of its overlays
    in_liability_hedge: Array  # the weight that is in neither
    sized_overlays: Sequence[Mapping[str, SizedOverlay]]  # for each step, by risk
    notionals: Mapping[str, Array]  # of each overlay to report, in each portfolio: (portfolios, 1)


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

        def sized(step: _MixStep) -> dict[str, SizedOverlay]:
            overlays = {}
            for risk, target in step.hedge_ratios.items():
                portfolio = numbered(reader.by_sleeve({target.sleeve: 1.0}))
                overlays[risk] = SizedOverlay(target, portfolio, (*step.path, "hedge_ratios", risk))
            return overlays

        by_mix = {}
        for name in (CURRENT, *mixes):
            steps = [reader.current if name == CURRENT else reader.read(mixes[name], "mixes", name)]
            for index, trigger in enumerate(glide_paths.get(name, GlidePath()).triggers):
                steps.append(reader.read(_mix_of(trigger), "glide_paths", name, "triggers", index))
            by_mix[name] = MixSteps(
                funded=np.array([numbered(step.weights) for step in steps]),
                overlays=np.array([numbered(step.overlays) for step in steps]),
                in_liability_hedge=np.array([step.in_liability_hedge for step in steps]),
                sized_overlays=[sized(step) for step in steps],
                notionals={},
            )
        sizes = np.array(list(numbers))
        notices = reader.notices
        for name, mix in by_mix.items():
            reported = _overlays_by_size(mix, sizes)
            if len(reported) > _MOST_NOTIONALS:
                notices.append(_notionals_left_out(name, len(reported)))
            own = {reader.sleeves[it]: sizes[:, [it]] for it in sorted(reported[:_MOST_NOTIONALS])}
            by_mix[name] = mix._replace(notionals=own)
        return cls(reader.sleeves, sizes, by_mix, tuple(notices))

    @property
    def sized_overlays(self) -> list[tuple[str, SizedOverlay]]:
        """Every hedge ratio of every mix, with the risk that it is for."""
        steps = (overlays for mix in self.mixes.values() for overlays in mix.sized_overlays)
        return [pair for overlays in steps for pair in overlays.items()]

    def as_shares_of_assets(self, free_share: float) -> Iterator[dict[str, float]]:
        """List each step's sizes by sleeve, when `free_share` of the assets is not in buy-ins."""
        steps = {
            pair
            for mix in self.mixes.values()
            for pair in zip(mix.funded, mix.overlays, strict=True)
        }
        for funded, overlays in sorted(steps):
            sizes = free_share * self.sizes[funded] + self.sizes[overlays]
            yield dict(zip(self.sleeves, sizes.tolist(), strict=True))

    @property
    def sleeves_held(self) -> set[str]:
        """The sleeves that any portfolio holds."""
        return {self.sleeves[place] for place in np.flatnonzero(self.sizes.any(axis=0))}


def _overlays_by_size(mix: MixSteps, sizes: Array) -> list[int]:
    """List the numbers of the overlay sleeves that a mix ever holds, the largest first."""
    sized = [each.portfolio for overlays in mix.sized_overlays for each in overlays.values()]
    largest = np.abs(sizes[[*mix.overlays, *sized]]).max(axis=0)
    held: list[int] = np.argsort(-largest, kind="stable")[: np.count_nonzero(largest)].tolist()
    return held


def _notionals_left_out(mix: str, count: int) -> Notice:
    return Notice(
        "notionals-left-out",
        f"{mix!r} holds {count} overlay sleeves, and notionals has the largest {_MOST_NOTIONALS}. "
        "All of them count in every other figure. To see all, put them in fewer sleeves.",
    )


def _mix_of(trigger: Trigger) -> Mix:
    if isinstance(trigger, OverlayTrigger):
        return Mix(trigger.weights, trigger.overlays, trigger.hedge_ratios)
    return Mix(trigger.weights)


class _StepReader:
    """Turns mixes into sizes by sleeve. `CASH` is built in, unless the plan has such a sleeve."""

    def __init__(self, plan: PlanSleeves) -> None:
        self._plan = plan
        self.overlays = [name for name, sleeve in plan.units.items() if sleeve.is_overlay]
        self._insured = [name for name, sleeve in plan.units.items() if sleeve.insured]
        self.sleeves = list(dict.fromkeys([*plan.units, CASH]))
        self.notices: list[Notice] = []

    @property
    def current(self) -> _MixStep:
        """The step that the holdings themselves make."""
        sizes = self.by_sleeve(self._plan.current)
        is_overlay = np.isin(self.sleeves, self.overlays)
        weights = self._beside_buy_ins(np.append(sizes * ~is_overlay, 0.0), "holdings")
        return _MixStep(weights[:-1], sizes * is_overlay, 0.0, hedge_ratios={}, path=())

    def read(self, given: Mix | Weights, *path: str | int) -> _MixStep:
        """Check a mix that stands at `path` in the request, and lay it out."""
        mix = given if isinstance(given, Mix) else Mix(given)
        weights_path = (*path, "weights") if isinstance(given, Mix) else path
        for name in mix.weights:
            if name in self.overlays:
                raise InputError(
                    f"{name!r} is an overlay, which is sized by its notional and takes no money. "
                    'Give {"weights": {...}, "overlays": {...}}, with it in overlays.',
                    *(*weights_path, name),
                )
        for name in mix.overlays:
            require_known(name, self.overlays, "overlay", *path, "overlays", name)
        weights, notices = mix_weights(mix.weights, [*self.sleeves, LIABILITY_HEDGE], *weights_path)
        self.notices += [*notices, *self._buy_in_notices(mix.weights)]
        weights = self._beside_buy_ins(weights, *weights_path)
        self._check_targets(mix, *path, "hedge_ratios")
        overlays = self.by_sleeve(mix.overlays)
        return _MixStep(weights[:-1], overlays, float(weights[-1]), mix.hedge_ratios, path)

    def _check_targets(self, mix: Mix, *path: str | int) -> None:
        """Refuse a hedge ratio that names no overlay, or one that is sized in another way too."""
        sized = set(mix.overlays)
        for risk, target in mix.hedge_ratios.items():
            require_known(risk, RISKS, "risk", *path, risk)
            require_known(target.sleeve, self.overlays, "overlay", *path, risk, "sleeve")
            if target.sleeve in sized:
                other = "overlays" if target.sleeve in mix.overlays else "the other hedge ratio"
                raise InputError(
                    f"{target.sleeve!r} is already sized by {other}, and a sleeve has one size. "
                    "Remove it from there, or name another overlay here.",
                    *(*path, risk, "sleeve"),
                )
            sized.add(target.sleeve)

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

    def by_sleeve(self, sizes: Weights) -> Array:
        """Give a size for each of `sleeves`."""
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
