"""Bounds on what a hedge may buy, and what it buys as holdings that other routes take."""

from collections.abc import Collection, Mapping
from itertools import count
from typing import Annotated

from pydantic import Field

from alm_engine import hedging
from alm_engine.surplus.holdings import Valued
from alm_service.core.fields import Flag, Money, Name
from alm_service.core.limits import MAX_NAME_LENGTH
from alm_service.core.models import Input, Output, optional
from alm_service.schemas.holdings.base_holding import as_money
from alm_service.schemas.holdings.holdings import CashHolding, Holding

MAX_INSTRUMENTS = 1000


class UnitBound(Input):
    """Limits on the units of one instrument. Equal limits fix them."""

    min: Money | None = optional("The fewest units.")
    max: Money | None = optional("The most units.")


UnitBounds = Annotated[dict[Name, UnitBound], Field(max_length=MAX_INSTRUMENTS)]


WholeLots = Annotated[
    Flag, Field(description="Trade only whole units, so that each unit as given is one lot.")
]


class Ticket(Output):
    """What a trader needs, beside the units."""

    face: float | None = optional("For a bond by its terms: the face amount; negative to sell.")
    notional: float | None = optional("For a swap, future or overlay; negative reverses its side.")
    fixed_rate: float | None = optional("For a swap: its fixed rate, decimal.")

    @staticmethod
    def fields_of(traded: Holding) -> dict[str, float | None]:
        terms = vars(traded)
        terms = {"notional": terms.get("exposure")} | terms
        return {field: terms.get(field) for field in Ticket.model_fields}


def placed(instrument: Holding, valued: Valued, units: float, name: str) -> Holding:
    """So many units of an instrument, which `valued` prices, as a holding that any route takes."""
    return instrument.struck(valued).scaled(units, name)


def engine_bounds(bounds: Mapping[str, UnitBound]) -> dict[str, hedging.UnitBound]:
    return {name: hedging.UnitBound(bound.min, bound.max) for name, bound in bounds.items()}


def cash(name: str, value: float) -> CashHolding:
    return CashHolding.model_construct(name=name, type="cash", value=as_money(value))


def free_name(name: str, taken: Collection[str]) -> str:
    """`name`, numbered if it is taken."""
    numbered = (f"{name[: MAX_NAME_LENGTH - 8]} ({number})" for number in count(2))
    return next(each for each in numbered if each not in taken) if name in taken else name
