"""What each holding is to a market model or a history.

| A holding | Acts as |
|---|---|
| A security, or fixed cash flows on single days | Its payments |
| A buy-in, or cash flows that are indexed or paid over a span | A stream, which keeps its rules |
| A growth asset, or a future on one | An amount in the asset class that it names |
| Any other that is known by its durations | Zero-coupon payments that stand in for it |
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Indices
from alm_engine.checks import require_known
from alm_engine.errors import InputError, located
from alm_engine.plans.stand_ins import moves_with_curves, require_usual_terms, stand_ins
from alm_engine.rates import Exposure, Market
from alm_engine.surplus import Assets, QuotedHolding
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.revaluation import Line
from alm_engine.surplus.streams import Stream
from alm_engine.wording import listed


class AssetClasses(NamedTuple):
    """The `names` that holdings may follow. A refusal calls one of them a `noun`."""

    names: Collection[str]
    noun: str


class ClassExposure(NamedTuple):
    """So much money that earns the return of the asset class `name`."""

    name: str
    amount: float


@dataclass(frozen=True, eq=False)
class HoldingRisks:
    """A list of holdings, sorted by how they act. Keys and owners are places in that list.

    `by_durations` are the holdings whose entries in `payments` are only stand-ins.
    """

    assets: Assets
    payments: ValuedPayments
    streams: Mapping[int, Stream]
    classes: Mapping[int, ClassExposure]
    by_durations: Mapping[int, Line]

    @classmethod
    def of(
        cls, assets: Assets, market: Market, known: AssetClasses, list_name: str
    ) -> "HoldingRisks":
        """Sort the holdings. `list_name` is the request's field for them, for refusals."""
        payments = [ValuedPayments.of_securities(assets.securities)] if assets.securities else []
        streams = {}
        for place in assets.forms.cash_flows:
            stream = assets.holdings[place].stream
            assert stream
            if _needs_its_rules(stream):
                streams[place] = stream
            else:
                payments.append(ValuedPayments.of_stream(stream, place))
        classes = {}
        by_durations = {}
        for place, holding in assets.forms.quoted.items():
            exposure = assets.holdings[place].exposure
            with located(list_name, place):
                if name := _class_followed(holding, exposure, known):
                    classes[place] = ClassExposure(name, holding.beta * exposure.basis)
                elif moves_with_curves(exposure) or exposure.dollar_convexity or holding.basis:
                    by_durations[place] = Line.held(assets.holdings[place])
                    require_usual_terms(by_durations[place], market)
        if by_durations:
            zeros = stand_ins(list(by_durations.values()), market)
            payments.append(zeros.owned_by(np.array(list(by_durations))[zeros.owners]))
        return cls(assets, ValuedPayments.joined(payments), streams, classes, by_durations)

    def payments_of(self, units: Mapping[int, float]) -> ValuedPayments:
        """Pick out the payments of so many `units` of some holdings, and read no others."""
        order, edges = self._rows_by_owner
        rows = [order[edges[place] : edges[place + 1]] for place in units]
        scales = np.repeat(list(units.values()), list(map(len, rows)))
        return self.payments.take(np.concatenate(rows)).scaled(scales)

    @cached_property
    def _rows_by_owner(self) -> tuple[Indices, list[int]]:
        """The rows of `payments` in order of owner, and where each holding's start among them."""
        owners = self.payments.owners
        counts = np.bincount(owners, minlength=len(self.assets.holdings))
        return owners.argsort(kind="stable"), [0, *counts.cumsum().tolist()]


def _needs_its_rules(stream: Stream) -> bool:
    """Say whether a list of single payments would lose something.

    Rises may be capped. An amount that is paid over a span is divided at a year's end, as the
    liability's is. A buy-in is treated as the liability is in every way.
    """
    has_rules = stream.tranche.follows_inflation or bool(stream.tranche.paid_over) or stream.benefit
    return has_rules and bool(stream.pricing.payments.any())


def _class_followed(holding: QuotedHolding, exposure: Exposure, known: AssetClasses) -> str | None:
    """Name the asset class that a holding follows in place of its durations, if it follows one.

    A growth asset must follow one. So must an overlay with no durations, or it would have no risk.
    """
    if holding.is_overlay:
        has_no_other_risk = bool(exposure.basis) and not moves_with_curves(exposure)
        follows_a_class = has_no_other_risk or holding.asset_class in known.names
    else:
        follows_a_class = holding.is_growth
    if not follows_a_class:
        return None
    if holding.asset_class is None:
        raise InputError(
            f"{holding.name!r} follows the {known.noun} that its asset_class names. Add "
            f"asset_class. Valid here: {listed(list(known.names), most=40) or 'none'}.",
            "asset_class",
        )
    require_known(holding.asset_class, known.names, known.noun, "asset_class")
    return holding.asset_class
