"""Mixes of a plan's sleeves, and the portfolios that their steps come to."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions.weights import Weights
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.notices import Notice
from alm_engine.plans.sleeves import PlanSleeves, Sleeve
from alm_engine.projection import LIABILITY_HEDGE, GlidePath, Trigger, mix_weights
from alm_engine.surplus import QuotedHolding

CURRENT = "current"
CASH = "cash"

Path = tuple[str | int, ...]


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


@dataclass(frozen=True, eq=False)
class Portfolios:
    """Every step of every mix, for 1 of assets, apart from what it has in the liability hedge.

    `units` is (portfolios, sleeves), and `hedging` the same for what counts in hedge ratios.
    `rows` are each mix's portfolios, and `weights` its (steps, 2): theirs, and the hedge's.
    """

    sleeves: list[Sleeve]
    units: Array
    hedging: Array
    rows: dict[str, slice]
    weights: dict[str, Array]
    notices: tuple[Notice, ...]

    @classmethod
    def of(
        cls,
        plan: PlanSleeves,
        mixes: Mapping[str, Mix | Weights],
        glide_paths: Mapping[str, GlidePath],
    ) -> "Portfolios":
        """The holdings are the mix `CURRENT`. `CASH` is built in, unless it is a sleeve."""
        _check_names(plan, mixes, glide_paths)
        sleeves = {**plan.units, CASH: plan.units.get(CASH, Sleeve(CASH, 1.0))}
        steps: list[Array] = []
        rows, notices = {}, []
        for name in (CURRENT, *mixes):
            stated: list[tuple[Mix | Weights, Path]] = (
                [(mixes[name], ("mixes", name))] if name in mixes else []
            )
            for index, trigger in enumerate(glide_paths.get(name, GlidePath()).triggers):
                overlays = trigger.overlays if isinstance(trigger, OverlayTrigger) else {}
                path = ("glide_paths", name, "triggers", index)
                stated.append((Mix(trigger.weights, overlays), path))
            first = len(steps)
            if name == CURRENT:
                steps.append(np.array([*(plan.current.get(each, 0.0) for each in sleeves), 0.0]))
            for mix, place in stated:
                step, scaled = _units(mix, sleeves, place)
                steps.append(step)
                notices += scaled
            rows[name] = slice(first, len(steps))
        units, hedge = np.array(steps)[:, :-1], np.array(steps)[:, -1]
        weights = {name: np.column_stack((1 - hedge, hedge))[own] for name, own in rows.items()}
        # What does not hedge is listed again, to be taken back out of the durations.
        idle, places = _not_hedging(plan), {name: place for place, name in enumerate(sleeves)}
        less = -units[:, [places[each.name] for each in idle]]
        every, hedging = [*sleeves.values(), *idle], np.hstack((units, less))
        used = np.flatnonzero(hedging.any(axis=0))
        units = np.hstack((units, 0 * less))[:, used]
        return cls([every[i] for i in used], units, hedging[:, used], rows, weights, tuple(notices))

    @cached_property
    def values(self) -> Array:
        """What each is worth today."""
        return np.concatenate([each[:, 0] for each in self.weights.values()])


def _check_names(
    plan: PlanSleeves, mixes: Collection[str], glide_paths: Mapping[str, GlidePath]
) -> None:
    if CURRENT in mixes:
        raise InputError(
            f"{CURRENT!r} is the holdings themselves. Rename this mix.", "mixes", CURRENT
        )
    for name in glide_paths:
        require_known(name, [CURRENT, *mixes], "mix", "glide_paths", name)
    for listed, sleeves in (("holdings", plan.held), ("candidates", plan.candidates)):
        if LIABILITY_HEDGE in sleeves:
            raise InputError(
                f"{LIABILITY_HEDGE} is built in: it earns the liability's own return. Give this "
                "holding another sleeve.",
                *(listed, sleeves[LIABILITY_HEDGE].places[0], "sleeve"),
            )


def _units(
    mix: Mix | Weights, sleeves: Mapping[str, Sleeve], path: Path
) -> tuple[Array, list[Notice]]:
    """Of each sleeve, and last of the liability hedge."""
    mix, within = (mix, (*path, "weights")) if isinstance(mix, Mix) else (Mix(mix), path)
    overlays = dict.fromkeys(name for name, each in sleeves.items() if each.is_overlay)
    if name := next((each for each in mix.weights if each in overlays), None):
        raise InputError(
            f"{name!r} is an overlay, which is sized by its notional and takes no money. Give "
            '{"weights": {...}, "overlays": {...}}, with it in overlays.',
            *(*within, name),
        )
    for name in mix.overlays:
        require_known(name, overlays, "overlay", *path, "overlays", name)
    units, notices = mix_weights(mix.weights, [*sleeves, LIABILITY_HEDGE], *within)
    units[:-1] += [mix.overlays.get(name, 0.0) for name in sleeves]
    return units, notices


def _not_hedging(plan: PlanSleeves) -> list[Sleeve]:
    """The part of each sleeve's unit that has durations, and is marked as no hedge."""
    holdings = [*plan.plan.holdings, *(each.holding for each in plan.candidate_assets.holdings)]
    idle = [
        each
        for each in holdings
        if not each.is_hedging
        and not (isinstance(each, QuotedHolding) and each.type in ("equity", "other"))
    ]
    if not idle:
        return []
    whole = {**plan.held, **plan.candidates}
    classes = {name for each in whole.values() for name in each.classes}
    parts = PlanSleeves.of(replace(plan.plan, holdings=idle), classes).held
    return [each.scaled(1 / whole[name].size) for name, each in parts.items() if whole[name].size]
