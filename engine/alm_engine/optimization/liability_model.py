"""A liability's asset-class exposures, from those of its beneficiaries (Waring, 2004, Table 1)."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions import Assumptions
from alm_engine.checks import require_unique
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.liabilities import CashFlows, Tranche, price, resolve
from alm_engine.liabilities.ageing import Path
from alm_engine.liabilities.extrapolation import extrapolation_notices
from alm_engine.liabilities.pricing import measure
from alm_engine.notices import Notice
from alm_engine.optimization.components import mix_return
from alm_engine.optimization.durations import disagreement_notices, mix_duration
from alm_engine.optimization.problem import DURATION_KINDS, LiabilityExposures
from alm_engine.rates import Exposure, Market, flat_curve
from alm_engine.wording import money


@dataclass(frozen=True)
class BeneficiaryGroup:
    """Expected payments, and the asset classes that they behave like.

    Give `cash_flows`, in money with their rises included, or `tranches` with their indexation.
    `exposures` are decimal weights; what they leave of 1 earns the risk-free rate.
    """

    name: str
    exposures: Mapping[str, float]
    cash_flows: CashFlows | None = None
    tranches: Sequence[Tranche] = ()

    def __post_init__(self) -> None:
        convert_fields(self)
        if (self.cash_flows is None) == (not self.tranches):
            raise InputError(
                "Give the payments as exactly one of cash_flows and tranches.", "cash_flows"
            )
        require_unique((tranche.name for tranche in self.tranches), "tranches")


@dataclass(frozen=True)
class GroupValue:
    name: str
    discount_rate: float
    present_value: float
    share: float


@dataclass(frozen=True)
class ModelledLiability:
    """A liability's value, in money, and a model of its return.

    The yearly `discount_rate`, and the model's exposures and durations, are the groups', weighted
    by value.
    """

    present_value: float
    discount_rate: float
    groups: tuple[GroupValue, ...]
    liability_model: LiabilityExposures
    notices: tuple[Notice, ...]


@accepts_pandas
def model_liability(
    assumptions: Assumptions,
    groups: Sequence[BeneficiaryGroup],
    valuation_date: datetime.date | None = None,
    market: Market | None = None,
) -> ModelledLiability:
    """Discount each group, annually, at the arithmetic expected return of its exposures.

    The model's real-rate duration is the payments' own modified duration at those rates. Its
    inflation duration is the part of that which is fixed in money, as the indexation of tranches
    says, or else the exposures. `market` gives tranches their inflation, and discounts nothing.
    """
    prices = _prices(market, valuation_date)
    require_unique((group.name for group in groups), "groups")
    mixes = []
    rates = []
    values = []
    notices = [*assumptions.notices]
    durations = np.zeros((len(groups), 2))  # to real rates and to inflation
    for index, group in enumerate(groups):
        mixes.append(assumptions.by_asset(group.exposures, "groups", index, "exposures"))
        rates.append(mix_return(assumptions, mixes[-1], repr(group.name)))
        valued, group_notices = _value(group, rates[-1], prices, ("groups", index))
        values.append(valued.value)
        notices += group_notices
        if (duration := valued.duration) is not None:
            indexed = valued.inflation_duration if group.tranches else None
            implied = duration * _nominal_share(assumptions, mixes[-1])
            durations[index] = duration, implied if indexed is None else indexed
            own = LiabilityExposures(
                group.exposures, real_rate_duration=duration, inflation_duration=indexed
            )
            notices += disagreement_notices(assumptions, own, f"the group {group.name!r}")
    total = sum(values)
    if total <= 1e-9 * np.abs(values).sum():
        raise InputError(
            f"The groups are worth {money(total)} in all, so there is no liability to model. "
            "Give payments to beneficiaries as positive amounts.",
            "groups",
        )
    shares = np.array(values) / total
    exposures = zip(assumptions.names, (shares @ mixes).tolist(), strict=True)
    real_rate, inflation = (shares @ durations).tolist()
    return ModelledLiability(
        total,
        float(shares @ rates),
        tuple(map(GroupValue, (group.name for group in groups), rates, values, shares.tolist())),
        LiabilityExposures(
            {name: exposure for name, exposure in exposures if exposure},
            real_rate_duration=real_rate,
            inflation_duration=None if np.isnan(inflation) else inflation,
        ),
        tuple(notices),
    )


def _nominal_share(assumptions: Assumptions, mix: Array) -> float:
    """Inflation duration over real-rate duration: 1 for nominal bonds, 0 for linked, or NaN."""
    real_rate, inflation = (mix_duration(assumptions, mix, kind) for kind in DURATION_KINDS)
    if real_rate is None or inflation is None:
        return np.nan
    return min(max(inflation / real_rate, 0), 1) if real_rate else 1.0


def _prices(market: Market | None, valuation_date: datetime.date | None) -> Market:
    """The day, and the inflation on which the liability rises."""
    if market is None:
        return Market(flat_curve(0, "annual"), valuation_date=valuation_date)
    if valuation_date and market.valuation_date not in (None, valuation_date):
        raise InputError(
            f"The market is of {market.valuation_date}. Give the same day, or only one.",
            "valuation_date",
        )
    return replace(market, valuation_date=market.valuation_date or valuation_date).for_liability


def _value(
    group: BeneficiaryGroup, rate: float, prices: Market, path: Path
) -> tuple[Exposure, list[Notice]]:
    if not -1 < rate < 1:
        raise InputError(
            f"These give a discount rate of {rate:.0%}. Check that they are decimals.",
            *(*path, "exposures"),
        )
    market = prices.discounting_on(flat_curve(rate, "annual"))
    if group.cash_flows:
        tranche = Tranche(name=group.name, **vars(group.cash_flows))
        resolved = [resolve(tranche, market, (*path, "cash_flows"))]
    else:
        resolved = [
            resolve(tranche, market, (*path, "tranches", index))
            for index, tranche in enumerate(group.tranches)
        ]
    pricings = [price(schedule, market) for schedule, _ in resolved]
    notices = [notice for _, each in resolved for notice in each]
    notices += extrapolation_notices(pricings, market, f"the group {group.name!r}")
    return Exposure.total(measure(each, market, False) for each in pricings), notices
