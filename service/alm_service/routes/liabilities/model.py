"""A liability model from beneficiary groups."""

from typing import Annotated, Literal

from pydantic import Field

from alm_engine import located
from alm_engine import optimization as engine
from alm_service.core.fields import Date, Name
from alm_service.core.limits import Limit
from alm_service.core.models import Input, Output, Result, engine_values, optional
from alm_service.core.route import calculation
from alm_service.examples import optimization as examples
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS, CashFlows, Tranche
from alm_service.schemas.liabilities.liability import MAX_TRANCHES
from alm_service.schemas.markets.assumptions import RETURN_BASES, AssetWeights, Assumptions
from alm_service.schemas.markets.market import Market, engine_market
from alm_service.schemas.optimization.surplus_problem import EXPOSURES

_TRANCHES = Limit("The number of tranches in all groups", 5_000, "Add tranches up.")


class BeneficiaryGroup(Input):
    """Members whose benefits carry the same market risks. Give `cash_flows` or `tranches`."""

    name: Name = Field(description="A name of your choice, used once.")
    exposures: AssetWeights = Field(description=EXPOSURES)
    cash_flows: CashFlows | None = optional(
        "The expected payments, in the money of the day on which each is paid: "
        "rises in prices and pay are included."
    )
    tranches: Annotated[list[Tranche], Field(min_length=1, max_length=MAX_TRANCHES)] | None = (
        optional(
            "The payments with their indexation, as in the `groups` of `liabilities/cash-flows`."
        )
    )

    def to_engine(self) -> engine.BeneficiaryGroup:
        with located("cash_flows"):
            cash_flows = self.cash_flows.to_cash_flows() if self.cash_flows else None
        tranches = engine_values(self.tranches or (), "tranches")
        return engine.BeneficiaryGroup(self.name, self.exposures, cash_flows, tranches)


class LiabilityModelRequest(Input):
    """Beneficiary groups, and the asset classes that model them."""

    assumptions: Assumptions = Field(description="The same as the optimization will use.")
    groups: list[BeneficiaryGroup] = Field(
        min_length=1, max_length=MAX_TRANCHES, description="The parts of the liability."
    )
    valuation_date: Date | None = optional("The day to which cash flows are aged.")
    market: Market | None = optional(
        "The inflation on which indexed tranches rise, and the day and price index to which they "
        "are aged. Its curve discounts nothing: the groups' rates do."
    )


class BeneficiaryGroupValue(Output):
    """One group's discount rate and value."""

    name: str = Field(description="The group's name.")
    discount_rate: float = Field(description="Its exposures' expected yearly return, as a decimal.")
    present_value: float = Field(description="Its payments at that rate, in money.")
    share: float = Field(description="Its share of the whole value, as a decimal.")


class WeightedLiabilityModel(Output):
    """A `liability_model` for an optimization, as it stands."""

    type: Literal["exposures"] = Field(description="The kind of liability model.")
    exposures: dict[str, float] = Field(description="The groups' exposures, weighted by value.")
    real_rate_duration: float = Field(
        description="The payments' own modified duration at the groups' rates, in years."
    )
    inflation_duration: float | None = optional(
        "The part of that duration which is fixed in money, in years. For `tranches` it follows "
        "from their indexation. For `cash_flows` it is in the ratio of the exposures' two "
        "durations, and is left out unless their assets state both."
    )


class LiabilityModelResult(Result):
    """The liability's value and exposures."""

    present_value: float = Field(
        description="The groups' values added up, in money. Assets over this is `funded_ratio`."
    )
    discount_rate: float = Field(
        description="The model's expected yearly return, as a decimal: the groups' rates "
        "weighted by value."
    )
    groups: list[BeneficiaryGroupValue] = Field(description="Each group's figures.")
    liability_model: WeightedLiabilityModel = Field(description="To paste into an optimization.")


@calculation(
    "liabilities/model", example=examples.liability_model, limits=[*CASH_FLOW_LIMITS, _TRANCHES]
)
def model_liability(request: LiabilityModelRequest) -> LiabilityModelResult:
    """Model a liability as a mix of asset classes.

    Discounts each beneficiary group at the expected return of its exposures, and weights the
    exposures by the values that result. The model carries the payments' own durations.
    """
    _TRANCHES.check(sum(len(group.tranches or ()) for group in request.groups), "groups")
    modelled = engine.model_liability(
        request.assumptions.to_engine(),
        engine_values(request.groups, "groups"),
        request.valuation_date,
        engine_market(request.market),
    )
    conventions = {
        "inputs": RETURN_BASES[request.assumptions.return_basis],
        "discounting": "Rates are arithmetic expected returns, compounded annually.",
    }
    model = {"type": "exposures", **vars(modelled.liability_model)}
    return LiabilityModelResult.of(modelled, modelled.notices, conventions, liability_model=model)
