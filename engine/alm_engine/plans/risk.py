"""The risk of a plan's surplus, and where it comes from."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.markets import MarketModel
from alm_engine.notices import Notice
from alm_engine.optimization.moments import variance
from alm_engine.plans.backtest import Backtest
from alm_engine.plans.notices import mix_notices, notices_under
from alm_engine.plans.rises import IrregularValues
from alm_engine.plans.sleeve import LIABILITY
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.plans.tails import SurplusChange, Tail, few_paths_notices, thin_tail_notices
from alm_engine.plans.year import gains_of
from alm_engine.plans.year_end import YearEnd
from alm_engine.surplus import FundedStatus, Plan


@dataclass(frozen=True)
class VolatilityContributions:
    """Two splits of the volatility, in money. Each adds up to it."""

    by_factor: dict[str, float]
    by_sleeve: dict[str, float]


@dataclass(frozen=True)
class SurplusRisk:
    """Figures of the change in the surplus, in money. A loss is positive in those of its tail."""

    funded_status: FundedStatus
    expected_change: float
    volatility: float
    value_at_risk: float
    expected_shortfall: float
    contributions: VolatilityContributions
    notices: tuple[Notice, ...]
    backtest: Backtest | None = None
    value_at_risk_standard_error: float | None = None
    expected_shortfall_standard_error: float | None = None


@accepts_pandas
def risk_from_model(
    plan: Plan,
    model: MarketModel,
    confidence: float = 0.95,
    paths: int | None = None,
    seed: int = 0,
) -> SurplusRisk:
    """Measure the change in the surplus over a year, in money.

    The mean and volatility are exact. The tail is the model's own on so many `paths`, or without
    them that of a normal change with the same mean and volatility.
    """
    sleeves = PlanSleeves.under(plan, model)
    names = checked_names(sleeves, confidence)
    every = (*sleeves.held.values(), sleeves.liability)
    year_ends = [YearEnd.of(sleeve, model, sleeves.market) for sleeve in every]
    irregular = IrregularValues.of(model, [each.irregular for each in year_ends])
    gains = gains_of(model, year_ends, irregular)
    signs = np.append(np.ones(len(sleeves.held)), -1)
    mean = float(signs @ gains.means)
    volatility = float(np.sqrt(variance(signs, gains.covariance)))
    exposures = signs @ gains.exposures
    contributions = VolatilityContributions(
        shared(volatility, model.names, exposures * (model.shock_covariance @ exposures)),
        shared(volatility, names, signs * (gains.covariance @ signs)),
    )
    notices = [*notices_under(sleeves, model, float(gains.openings[-1])), *mix_notices(sleeves)]
    change = SurplusChange.of(model, year_ends, irregular, signs)
    tail = Tail.normal(mean, volatility, confidence)
    if paths is not None:
        tail = change.simulated_tail(confidence, paths, seed)
        notices += few_paths_notices(confidence, paths)
    elif volatility:
        skewed = Tail.normal(mean, volatility, confidence, change.skew())
        notices += thin_tail_notices(tail, skewed, volatility)
    return SurplusRisk(
        funded_status=plan.funded_status,
        expected_change=mean,
        volatility=volatility,
        contributions=contributions,
        notices=tuple(notices),
        **tail._asdict(),
    )


def check_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise InputError("Give a probability between 0 and 1, such as 0.95.", "confidence")


def checked_names(sleeves: PlanSleeves, confidence: float) -> tuple[str, ...]:
    """List the names of the held sleeves and then the liability's, which none may share."""
    check_confidence(confidence)
    if clash := sleeves.held.get(LIABILITY):
        raise InputError(
            f"The liability's own risk is reported as {LIABILITY!r}. Give this holding another "
            "sleeve.",
            *("holdings", clash.places[0], "sleeve"),
        )
    return (*sleeves.held, LIABILITY)


def shared(volatility: float, names: tuple[str, ...], parts: Array) -> dict[str, float]:
    """Share out the volatility among `names`, in proportion to their `parts` of a variance."""
    total = float(parts.sum())
    shares = parts * (volatility / total) if total > 0 else np.zeros(len(parts))
    return dict(zip(names, (shares + 0.0).tolist(), strict=True))
