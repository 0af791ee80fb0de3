"""Sleeves, divided into the parts that a projection must tell apart."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array
from alm_engine.hedging.headroom import headroom_weights, pooled_funds
from alm_engine.plans.projection.mixes import Portfolios
from alm_engine.plans.sleeve import Sleeve
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.surplus import Assets, Holding
from alm_engine.surplus.payments import ValuedPayments


@dataclass(frozen=True, eq=False)
class SleevePart:
    """Holdings of one sleeve that a projection treats alike. `held` is in money, as it stands."""

    held: Sleeve
    assets: Assets  # the list in which its holdings have their places
    hedges: bool  # whether it counts in hedge ratios
    currency: str | None  # `None` for the market's own
    expected_loss: float  # a year's share of its value
    as_collateral: float  # the share of its value that counts as headroom
    is_pooled: bool  # whether it is leveraged funds, which call on headroom once they have no value
    is_funds_cash: bool  # cash in the market's currency, which is a part only if it is on a basis

    @property
    def values(self) -> Array:
        """How much of each holding in `assets` is in this part's currency, if it is in the part."""
        foreign = self.assets.foreign_values
        return foreign if self.currency else self.assets.values - foreign


class _Traits(NamedTuple):
    """What the holdings of a part have in common."""

    hedges: bool
    currency: str | None
    expected_loss: float
    as_collateral: float
    is_pooled: bool
    is_forward: bool
    is_cash: bool


def divided(plan: PlanSleeves, eligible: Mapping[str, float] | None) -> list[SleevePart]:
    """Divide the sleeves that are held, and the candidates.

    `eligible` has the haircut of each sleeve that can be posted, if collateral is to be tested.
    """
    as_collateral = {}
    pooled: set[str] = set()
    if eligible is not None:
        weights = [headroom_weights(assets, eligible) for assets in plan.assets_by_field.values()]
        names = [holding.name for holding in plan.holdings]
        as_collateral = dict(zip(names, np.concatenate(weights).tolist(), strict=True))
        flags = np.concatenate([pooled_funds(assets) for assets in plan.assets_by_field.values()])
        pooled = {names[place] for place in np.flatnonzero(flags)}

    def traits_of(holding: Holding) -> _Traits:
        return _Traits(
            hedges=holding.is_hedging,
            currency=holding.foreign_currency(plan.market),
            expected_loss=holding.expected_loss or 0.0,
            as_collateral=as_collateral.get(holding.name, 1.0),
            is_pooled=holding.name in pooled,
            is_forward=holding.is_forward,
            is_cash=holding.is_cash,
        )

    parts = []
    for traits, held in plan.parts(traits_of):
        part = SleevePart(
            held=held,
            assets=plan.assets_by_field["holdings" if held.name in plan.held else "candidates"],
            hedges=traits.hedges,
            currency=traits.currency,
            expected_loss=traits.expected_loss,
            as_collateral=traits.as_collateral,
            is_pooled=traits.is_pooled,
            is_funds_cash=traits.is_cash
            and not traits.currency
            and bool(held.payments.floating.all()),
        )
        if traits.is_forward:
            parts += _legs(part)
        elif held.has_risk or (held.value and not part.is_funds_cash):
            parts.append(part)
    return parts


def _legs(forwards: SleevePart) -> list[SleevePart]:
    """Divide currency forwards into their home legs and their foreign ones, which hedge nothing."""
    payments = forwards.held.payments
    is_foreign = np.array([bool(driver.currency) for driver in payments.drivers])[payments.keys]

    def holding(own: ValuedPayments) -> Sleeve:
        return replace(forwards.held, payments=own, value=float(own.present_values.sum()))

    return [
        replace(forwards, held=holding(payments.take(~is_foreign)), currency=None),
        replace(forwards, held=holding(payments.take(is_foreign)), hedges=False),
    ]


def units_held(parts: list[SleevePart], plan: PlanSleeves, portfolios: Portfolios) -> Array:
    """Find how many times each portfolio holds each part, with shape (portfolios, parts)."""
    sizes = dict(zip(portfolios.sleeves, portfolios.sizes.T, strict=True))
    units = np.zeros((len(portfolios.sizes), len(parts)))
    for number, part in enumerate(parts):
        units[:, number] = sizes[part.held.name] / (plan.choices[part.held.name].size or np.inf)
    return units
