"""The file in which a plan is saved, with what its report needs."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from alm_engine import InputError, Notice
from alm_service.core.fields import (
    Count,
    Date,
    Flag,
    Money,
    Name,
    Number,
    PercentGuard,
    PeriodReturn,
    PositiveYears,
    RateChange,
    Ratio,
)
from alm_service.core.models import Input, optional
from alm_service.schemas.markets.market_model import MarketModel
from alm_service.schemas.projection.plan_model import MODEL, PlanOnMarket

VERSION = 1
HEDGE_TARGETS = "hedge_targets"  # the part of `sources` that says where those settings came from

# Illustrative figures, for a plan that gives none of its own.
DEALING_COST = 0.00005
CURRENCY_BUFFER = 0.15

_Text = Annotated[str, Field(strict=True, max_length=5000)]
_Buffer = Annotated[RateChange, Field(ge=0)]
_Share = Annotated[Number, Field(ge=0), PercentGuard(warn_above=1, refuse_from=1)]


class PlanSource(Input):
    """Where a part of the plan came from. It changes no figure."""

    file: _Text | None = optional("The name of the file that it was read from.")
    note: _Text | None = optional("Anything else to say of it.")
    date: Date | None = optional("The day of its figures, where the file gives one.")
    conventions: dict[Name, _Text] = Field(
        default={}, max_length=50, description="How the file was read, as its import said."
    )
    warnings: list[_Text] = Field(
        default=[], max_length=100, description="The messages of that import's warnings."
    )
    stated_value: Money | None = optional(
        "For holdings: what the file's own values add up to, in the plan's money."
    )
    example: Flag = Field(default=False, description="It is the bundled example's.")
    edited: Flag = Field(default=False, description="It has been changed by hand since.")


class ReportScenario(Input):
    """Moves that happen at once, as `/v1/surplus/scenarios` takes them."""

    name: Name = Field(description="A name of its own.")
    nominal: RateChange | None = optional("The parallel move in nominal rates, decimal.")
    inflation: RateChange | None = optional("The move in breakeven inflation, decimal.")
    spread: RateChange | None = optional("The move in credit spreads, decimal.")
    growth_assets: PeriodReturn | None = optional(
        "The change in value of every `equity` and `other` holding, and of the exposure of "
        "an `overlay` on one; decimal."
    )
    currencies: PeriodReturn | None = optional(
        "The change in what every foreign currency is worth, decimal."
    )


_SCENARIOS = [
    ReportScenario(name="Rates fall", nominal=-0.01),
    ReportScenario(name="Rates rise", nominal=0.01),
    ReportScenario(name="Inflation rises", inflation=0.005),
    ReportScenario(name="Equities fall", growth_assets=-0.2),
    ReportScenario(name="Recession", nominal=-0.01, spread=0.01, growth_assets=-0.25),
]


class ReportSettings(Input):
    """The plan's name and unit, and the policy to test. The report states every one."""

    name: Name = Field(default="Pension plan", description="The title of the report.")
    money_unit: Literal[1, 1_000, 1_000_000, 1_000_000_000] = Field(
        default=1, description="What 1 of the plan's money stands for: 1000000 if in millions."
    )
    key_rate_tenors: list[Annotated[Count, Field(ge=1, le=60)]] = Field(
        default=[2, 5, 10, 20, 30],
        min_length=1,
        max_length=15,
        description="The terms of the key rates and of the hedge's swaps, in whole years.",
    )
    interest_rate_hedge: Ratio = Field(default=1, description="The hedge ratio to reach, decimal.")
    inflation_hedge: Ratio = Field(default=1, description="The same for inflation.")
    swap_basis: Name | None = optional(
        "The basis of the market on which the hedge's rate swaps are priced, such as `SONIA`."
    )
    dealing_cost: _Buffer | None = optional(
        "What dealing adds to each new swap's rate, decimal. Left out, it is an illustrative "
        f"{DEALING_COST:.5f}."
    )
    nominal_bond_duration: PositiveYears = Field(
        default=20, description="For the hedge in bonds: that of its nominal bonds, in years."
    )
    max_duration: PositiveYears = Field(
        default=30, description="The longest duration that bonds can be bought at, in years."
    )
    stress_buffer: _Buffer = Field(
        default=0.025, description="The move in yields for collateral to withstand, decimal."
    )
    operational_buffer: _Buffer = Field(default=0.005, description="A further move, decimal.")
    inflation_buffer: _Buffer = Field(
        default=0.005, description="The move in breakevens to withstand, decimal."
    )
    currency_buffer: _Share | None = optional(
        "The move in foreign currencies to withstand, decimal. Left out, it is an illustrative "
        f"{CURRENCY_BUFFER}."
    )
    haircut: _Share = Field(
        default=0.02, description="The share of collateral other than cash that does not count."
    )
    collateral_sleeves: Annotated[list[Name], Field(max_length=1000)] | None = optional(
        "The sleeves that can be posted beside cash. By default, the government bonds that are "
        "given by their terms or their cash flows."
    )
    scenarios: list[ReportScenario] = Field(
        default=_SCENARIOS, max_length=20, description="The scenarios to show."
    )
    confidence: Annotated[_Share, Field(ge=0.5)] = Field(
        default=0.95, description="Of the value at risk, decimal."
    )
    years: Annotated[Count, Field(ge=1, le=50)] = Field(
        default=10, description="The length of the projection."
    )
    paths: Annotated[Count, Field(ge=100, le=10_000)] = Field(
        default=2000, description="The number of its paths."
    )
    amortization_years: Annotated[Count, Field(ge=0, le=100)] = Field(
        default=10, description="The years over which it spreads a deficit; 0 for no contributions."
    )
    running_costs: _Buffer | None = optional(
        "What the plan costs to run in that projection, as a yearly share of its assets; decimal."
    )
    spread_lost: Annotated[Number, Field(ge=0, le=1)] | None = optional(
        "The share of its spread that credit loses to defaults and downgrades, where a holding "
        "states no `expected_loss`; decimal."
    )

    @property
    def cost_of_dealing(self) -> float:
        return DEALING_COST if self.dealing_cost is None else self.dealing_cost

    @property
    def currency_move(self) -> float:
        return CURRENCY_BUFFER if self.currency_buffer is None else self.currency_buffer


class PlanFile(Input):
    """A plan as the workbench saves it."""

    version: Literal[1] = Field(description="The version of this format.")
    plan: PlanOnMarket = Field(description="As the other routes take it.")
    model: MarketModel | None = optional(f"{MODEL} Risk, frontier and projection need it.")
    sources: dict[Name, PlanSource] = Field(
        default={},
        max_length=100,
        description="By part: `liability`, `holdings`, `model`, or a field of the market. "
        "A string stands for a `note`.",
    )
    settings: ReportSettings = Field(
        default_factory=ReportSettings, description="What the report assumes beyond the plan."
    )

    _notices: list[Notice] = PrivateAttr(default=[])

    @property
    def is_wholly_an_example(self) -> bool:
        return bool(self.sources) and all(each.example for each in self.sources.values())

    @property
    def notices(self) -> list[Notice]:
        """What its fields drew as they were read, such as a rate that looks like a percentage."""
        return self._notices

    @model_validator(mode="after")
    def _keep_notices(self, info: ValidationInfo) -> Self:
        self._notices = list(info.context.notices) if info.context else []
        return self

    @model_validator(mode="before")
    @classmethod
    def _read_as_its_version(cls, data: Any) -> Any:
        """The version comes first, because a later one may have fields that this one lacks."""
        if not isinstance(data, dict):
            return data
        if "version" not in data and "liability" in data:
            raise InputError('This is a bare plan. Wrap it as {"version": 1, "plan": ...}.')
        if type(version := data.get("version")) is int and version > VERSION:
            raise InputError(
                f"This plan was saved as version {version}, and this release reads up to "
                f"{VERSION}. Open it with a later release.",
                "version",
            )
        if not isinstance(sources := data.get("sources"), dict):
            return data
        notes = {part: {"note": each} for part, each in sources.items() if isinstance(each, str)}
        return data | {"sources": sources | notes}
