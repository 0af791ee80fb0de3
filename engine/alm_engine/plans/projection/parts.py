"""Sleeves, divided into the parts that a projection must tell apart."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.plans.projection.mixes import Portfolios
from alm_engine.plans.sleeves import PlanSleeves, Sleeve
from alm_engine.surplus import Assets, Holding
from alm_engine.surplus.payments import ValuedPayments


@dataclass(frozen=True, eq=False)
class Part:
    """Holdings of one sleeve that a projection treats alike. `held` is in money, as it stands."""

    held: Sleeve
    assets: Assets  # the list in which its holdings have their places
    hedges: bool  # whether it counts in hedge ratios
    currency: str | None  # `None` for the market's own

    @property
    def values(self) -> Array:
        """How much of each holding in `assets` is in this part's currency, if it is in the part."""
        foreign = self.assets.foreign_values
        return foreign if self.currency else self.assets.values - foreign


class _Traits(NamedTuple):
    """What the holdings of a part have in common."""

    hedges: bool
    currency: str | None
    is_forward: bool


def divided(plan: PlanSleeves) -> list[Part]:
    """Divide the sleeves that are held, and the candidates. Home cash is in no part."""

    def traits_of(holding: Holding) -> _Traits:
        return _Traits(
            holding.is_hedging, holding.foreign_currency(plan.market), holding.is_forward
        )

    parts = []
    for traits, held in plan.parts(traits_of):
        assets = plan.lists["holdings" if held.name in plan.held else "candidates"]
        part = Part(held, assets, traits.hedges, traits.currency)
        if traits.is_forward:
            parts += _legs(part)
        elif held.has_risk or (traits.currency and held.value):
            parts.append(part)
    return parts


def _legs(forwards: Part) -> list[Part]:
    """Divide currency forwards into their home legs and their foreign ones, which hedge nothing."""
    payments = forwards.held.payments
    is_foreign = np.array([bool(driver.currency) for driver in payments.drivers])[payments.keys]

    def holding(own: ValuedPayments) -> Sleeve:
        return replace(forwards.held, payments=own, value=float(own.present_values.sum()))

    return [
        replace(forwards, held=holding(payments.take(~is_foreign)), currency=None),
        replace(forwards, held=holding(payments.take(is_foreign)), hedges=False),
    ]


def units_held(parts: list[Part], plan: PlanSleeves, portfolios: Portfolios) -> Array:
    """Find how many times each portfolio holds each part, with shape (portfolios, parts)."""
    sizes = dict(zip(portfolios.sleeves, portfolios.sizes.T, strict=True))
    units = np.zeros((len(portfolios.sizes), len(parts)))
    for number, part in enumerate(parts):
        units[:, number] = sizes[part.held.name] / plan.choices[part.held.name].size
    return units
