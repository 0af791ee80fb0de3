"""Limits on the weights that an optimizer may choose."""

from pydantic import Field

from alm_engine import optimization as engine
from alm_service.core.fields import Flag, Name, Ratio
from alm_service.core.models import Input, optional
from alm_service.schemas.markets.assumptions import MAX_ASSETS

MAX_GROUPS = 100


class WeightBound(Input):
    """Limits on one weight. Equal limits fix it."""

    min: Ratio | None = optional(
        "The least weight, as a decimal. It overrides `long_only`, so a negative "
        "one allows a short position."
    )
    max: Ratio | None = optional("The greatest weight, as a decimal.")


class WeightGroup(Input):
    """Limits on the total of several weights."""

    name: Name = Field(description="A name of your choice, used once.")
    members: list[Name] = Field(
        min_length=1, max_length=MAX_ASSETS, description="The names whose weights are added up."
    )
    min: Ratio | None = optional("The least total, as a decimal.")
    max: Ratio | None = optional("The greatest total, as a decimal.")


class Constraints(Input):
    """Limits on weights, which always add up to 1. They name the assets, or else the managers."""

    long_only: Flag = Field(
        default=True, description="No weight is negative, unless its bound has a `min` below 0."
    )
    bounds: dict[Name, WeightBound] = Field(
        default={}, max_length=MAX_ASSETS, description="Limits on single weights, by name."
    )
    groups: list[WeightGroup] = Field(
        default=[], max_length=MAX_GROUPS, description="Limits on totals. Groups may overlap."
    )

    def to_engine(self) -> engine.Constraints:
        return engine.Constraints(
            self.long_only,
            {name: engine.Range(bound.min, bound.max) for name, bound in self.bounds.items()},
            [engine.Group(**vars(group)) for group in self.groups],
        )
