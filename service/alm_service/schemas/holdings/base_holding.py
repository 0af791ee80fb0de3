"""What every kind of holding has."""

import datetime
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field

from alm_engine import InputError, surplus
from alm_engine.surplus.holdings import Valued
from alm_service.core.fields import Currency, Name, Number, PercentGuard
from alm_service.core.limits import MAX_MONEY
from alm_service.core.models import Input, optional
from alm_service.schemas.markets.market import BasisName

NAME = "A name of its own, by which results are returned."
TYPE = "The kind of holding."
HEDGES = (
    "Whether it counts in hedge ratios and key rates. By default all do but `equity` and `other`, "
    "whose durations are statistical, and holdings in a foreign currency."
)

# Losses in percent are often under 1, and even the weakest credit loses under a fifth in a year.
ExpectedLoss = Annotated[Number, Field(ge=0), PercentGuard(warn_above=0.1, refuse_from=0.3)]


def as_money(amount: float) -> float:
    """A returned holding must be one that other routes take."""
    if abs(amount) > MAX_MONEY:
        raise InputError(
            f"The answer has an amount of {amount:.3g}; the limit is {MAX_MONEY:g}. Look for an "
            "extreme rate or spread, or use a larger unit of money."
        )
    return amount + 0.0


class BaseHolding(Input):
    """What routes and limits ask of every kind of holding."""

    sizes: ClassVar[tuple[str, ...]]  # the fields that grow with the amount held

    sleeve: Name | None = optional(
        "The part of the fund that it is in: by default its `asset_class`, else a security's "
        "type, else its name."
    )
    asset_class: Name | None = optional("Its class of asset, in the fund's own words.")
    currency: Currency | None = optional(
        "Such as `USD`: by default a bond's convention's, or else the market's. Another than the "
        "market's must be in its `exchange_rates`. Terms are in this currency, but `value` and "
        "`exposure` are always in the market's."
    )
    basis: BasisName | None = optional(
        "One of the market's `bases`, whose curve and price index it follows in place of the "
        "market's own. A spread is over that curve, and a swap's floating leg is its overnight "
        "rate."
    )
    expected_loss: ExpectedLoss | None = optional(
        "A year's loss to defaults and downgrades, as a share of its value: 0.005 is half a "
        "percent. It lowers its growth in the `/v1/plans` routes, and never changes today's value. "
        "Cash, derivatives, repo and buy-ins refuse it."
    )

    @abstractmethod
    def to_engine(self) -> surplus.Holding: ...

    @abstractmethod
    def count_terms(self) -> int:
        """A bound on the payments in one repricing of it alone; 0 if it has no such repricing."""

    def count_payments(self, today: datetime.date | None) -> int:
        """About how many payments it adds to the securities, which are repriced together."""
        return 0

    def require_fixed_terms(self) -> None:
        """Refuse terms that would be struck afresh on each day that it is valued."""

    def struck(self, valued: Valued) -> Self:
        """The same holding once it is traded, with the terms that the market has set written in."""
        return self

    def _labels(self) -> dict[str, Any]:
        """The fields that every kind of holding has."""
        return {field: getattr(self, field) for field in BaseHolding.__pydantic_fields__}

    def scaled(self, units: float, name: str) -> Self:
        """That many units of this holding, as one."""

        def times(size: Any) -> Any:
            return list(map(times, size)) if isinstance(size, list) else as_money(units * size)

        sizes = {field: times(size) for field in self.sizes if (size := getattr(self, field))}
        return self.model_copy(update={"name": name, **sizes})
