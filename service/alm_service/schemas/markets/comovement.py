"""What the routes that estimate a duration from statistics have in common."""

from typing import Annotated

from pydantic import Field

from alm_service.core.fields import Duration, Volatility
from alm_service.core.limits import Limit
from alm_service.core.models import Input

ROLLING_SIZE = Limit("Periods × window", 5_000_000, "Use a shorter window, or longer periods.")


class StocksAndBonds(Input):
    """The equity and bond markets."""

    equity_volatility: Volatility = Field(description="Of the equity market's return, decimal.")
    bond_volatility: Annotated[Volatility, Field(ge=1e-6)] = Field(
        description="Of the bond market's return over the same period, decimal."
    )
    bond_duration: Duration = Field(description="The bond market's duration, in years.")
