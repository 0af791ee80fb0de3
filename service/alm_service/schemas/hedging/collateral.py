"""The collateral test, as the hedges, the optimizer and the monitor take it."""

from typing import Annotated

from pydantic import Field

from alm_engine import hedging
from alm_engine.hedging.headroom import INFLATION_BUFFER, LARGEST_CURRENCY_MOVE, UK_STRESS_BUFFER
from alm_service.core.fields import RATE_CHANGE, Name, Number, PercentGuard
from alm_service.core.models import Input, optional
from alm_service.schemas.holdings.holdings import MAX_HOLDINGS

COLLATERAL_REPRICINGS = 60  # what one test counts for in the limits on repricings

Buffer = Annotated[Number, Field(ge=0), RATE_CHANGE]
Haircut = Annotated[Number, Field(ge=0), PercentGuard(warn_above=0.45, refuse_from=1)]
CurrencyBuffer = Annotated[
    Number, Field(ge=0), PercentGuard(warn_above=0.45, refuse_from=LARGEST_CURRENCY_MOVE)
]
Eligible = Annotated[
    dict[Name, Haircut],
    Field(
        max_length=MAX_HOLDINGS,
        description="The sleeves that can be posted, each with its haircut: the share of its "
        "value that does not count, decimal. Cash, derivatives and repo always count in full.",
    ),
]


class Collateral(Input):
    """What a fund can post, and the moves in markets that this must outlast."""

    eligible: Eligible = {}  # noqa: RUF012 - pydantic copies it
    stress_buffer: Buffer = Field(
        default=UK_STRESS_BUFFER,
        description="The rise in yields to withstand in a crisis, decimal. UK guidance sets it at "
        "0.025 or more.",
    )
    operational_buffer: Buffer | None = optional(
        "A further rise to withstand, for day-to-day moves; decimal. Left out, it is 0."
    )
    inflation_buffer: Buffer | None = optional(
        "The move in breakeven inflation to withstand, either way; decimal. Left out, it is "
        f"{INFLATION_BUFFER}."
    )
    currency_buffer: CurrencyBuffer | None = optional(
        "The move in all foreign currencies together to withstand, either way; decimal. A fund "
        "that holds currency forwards must give it."
    )

    def to_engine(self) -> hedging.CollateralPolicy:
        return hedging.CollateralPolicy(
            self.eligible,
            self.stress_buffer,
            self.operational_buffer,
            self.inflation_buffer,
            self.currency_buffer,
        )
