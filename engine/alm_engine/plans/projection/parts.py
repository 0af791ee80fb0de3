"""Sleeves, divided into the parts that a projection must tell apart."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.plans.projection.mixes import Portfolios
from alm_engine.plans.sleeves import PlanSleeves, Sleeve
from alm_engine.surplus import Assets


@dataclass(frozen=True, eq=False)
class Part:
    """Holdings of one sleeve that a projection treats alike. `held` is in money, as it stands."""

    held: Sleeve
    assets: Assets  # the list in which its holdings have their places
    hedges: bool  # whether it counts in hedge ratios


def divided(plan: PlanSleeves) -> list[Part]:
    """Divide the sleeves that are held, and the candidates. Cash is in no part."""
    parts = []
    for hedges, held in plan.parts(lambda holding: holding.is_hedging):
        assets = plan.lists["holdings" if held.name in plan.held else "candidates"]
        if held.has_risk:
            parts.append(Part(held, assets, hedges))
    return parts


def units_held(parts: list[Part], plan: PlanSleeves, portfolios: Portfolios) -> Array:
    """Find how many times each portfolio holds each part, with shape (portfolios, parts)."""
    sizes = dict(zip(portfolios.sleeves, portfolios.sizes.T, strict=True))
    units = np.zeros((len(portfolios.sizes), len(parts)))
    for number, part in enumerate(parts):
        units[:, number] = sizes[part.held.name] / plan.choices[part.held.name].size
    return units
