"""What attribution and rolling forward answer. Apart, so that the monitor starts sooner."""

import datetime

from pydantic import Field

from alm_service.core.models import Output, Result, optional
from alm_service.schemas.surplus.revaluation import FundedStatus


class FundedStatusChange(Output):
    """A change in the fund, or a part of one."""

    assets: float = Field(description="In the holdings' value, in money.")
    liability: float = Field(description="In the liability's value, in money.")
    surplus: float = Field(description="The first less the second, in money.")
    funded_ratio: float = Field(description="In the funded ratio: 0.01 is one percentage point.")


class AttributionParts(Output):
    """The change, by cause."""

    time: FundedStatusChange = Field(description="Interest, and rolling down an unchanged curve.")
    realized_inflation: FundedStatusChange = Field(
        description="Prices rising other than as expected."
    )
    rates: FundedStatusChange = Field(
        description="The nominal curve, with breakeven inflation held."
    )
    expected_inflation: FundedStatusChange = Field(
        description="Breakeven inflation and its volatility, with nominal rates held."
    )
    spread: FundedStatusChange = Field(description="Credit spreads.")
    other_asset_returns: FundedStatusChange = Field(
        description="The rest of the assets' change: equity returns, managers, trading and fees."
    )
    contributions: FundedStatusChange = Field(description="Money paid in.")
    benefits: FundedStatusChange = Field(
        description="Money paid out of the assets, and payments that left the liability."
    )
    changed_cash_flows: FundedStatusChange = Field(
        description="The closing liability's payments against those left of the opening one: "
        "new accrual, experience and changed assumptions. It leaves out any `service_cost`."
    )
    currency: FundedStatusChange | None = optional(
        "With foreign holdings: exchange rates, on those holdings and on the forwards together."
    )
    service_cost: FundedStatusChange | None = optional(
        "With `accrual`: the benefits earned in the period, at their closing value, plus what they "
        "have already paid."
    )


class SurplusDurationChange(Output):
    """Why the surplus duration moved. The four causes add up to `change`; all are in years."""

    opening: float = Field(description="The surplus duration as the period opens.")
    closing: float = Field(description="The surplus duration as it closes.")
    change: float = Field(description="Closing less opening.")
    time: float = Field(description="Payments nearing and being made, on an unchanged curve.")
    markets: float = Field(description="Rates, inflation and spreads, on the opening plan.")
    trades: float = Field(
        description="The closing holdings in place of the opening ones: trades, other asset "
        "returns, and any change in a stated duration."
    )
    new_cash_flows: float = Field(
        description="The closing liability in place of the opening one, with any new service."
    )


class HoldingAttribution(Output):
    """What each cause did to an opening holding, with what it paid on the way."""

    name: str = Field(description="The holding's name.")
    time: float = Field(description="In money.")
    realized_inflation: float = Field(description="In money.")
    rates: float = Field(description="In money.")
    expected_inflation: float = Field(description="In money.")
    spread: float = Field(description="In money.")
    currency: float | None = optional("In money. It is left out if no holding is foreign.")


class SurplusAttributionResult(Result):
    """The parts and the residual add up to the change, in each of its four figures."""

    period_years: float = Field(description="The time between the snapshots, in years.")
    opening: FundedStatus = Field(description="The fund as the period opens.")
    closing: FundedStatus = Field(description="The fund as it closes.")
    change: FundedStatusChange = Field(description="Closing less opening.")
    parts: AttributionParts = Field(description="What each cause did.")
    residual: FundedStatusChange = Field(
        description="What no cause explains. Cash flows are repriced in full and leave none; a "
        "summary liability leaves whatever its durations and convexity miss."
    )
    holdings: list[HoldingAttribution] = Field(description="Each opening holding's share.")
    surplus_duration: SurplusDurationChange | None = Field(
        default=None, description="The change in the surplus duration, by cause."
    )


class Estimates(Output):
    """What is estimated, and from when. Money is that since `cash_since`."""

    holdings_since: datetime.date | None = optional(
        "The oldest day that a holding was rolled from."
    )
    holdings_rolled: int = Field(description="How many were rolled, with those that matured.")
    holdings_matured: int = Field(description="How many have ended.")
    cash_since: datetime.date | None = optional("The day of the cash balance.")
    receipts: float = Field(description="Coupons, redemptions, swap payments and futures margin.")
    benefits: float = Field(description="The liability's payments that fell due.")
    contributions: float = Field(description="From `contributions_per_year`.")
    interest: float = Field(default=0.0, description="On those three, from the day each moved.")
    service_since: datetime.date | None = optional("The day from which service is added.")
