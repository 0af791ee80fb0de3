"""Sleeves, divided into the parts that a projection must tell apart."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.plans.projection.mixes import Portfolios
from alm_engine.plans.sleeves import PlanSleeves, Sleeve


@dataclass(frozen=True, eq=False)
class Part:
    """Holdings of one sleeve that a projection treats alike. `held` is in money, as it stands."""

    held: Sleeve
    hedges: bool  # whether it counts in hedge ratios


def parts_held(plan: PlanSleeves, portfolios: Portfolios) -> tuple[list[Part], Array]:
    """List the parts that any portfolio holds, with the (portfolios, parts) units of each."""
    sizes = dict(zip(portfolios.sleeves, portfolios.sizes.T, strict=True))
    parts = [
        Part(held, hedges)
        for hedges, held in plan.parts(lambda holding: holding.is_hedging)
        if held.has_risk and sizes[held.name].any()
    ]
    units = np.zeros((len(portfolios.sizes), len(parts)))
    for number, part in enumerate(parts):
        units[:, number] = sizes[part.held.name] / plan.choices[part.held.name].size
    return parts, units
