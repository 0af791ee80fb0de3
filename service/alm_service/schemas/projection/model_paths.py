"""The limits on following a plan along the paths of a market model."""

from alm_engine.plans.projection.plain import is_plain
from alm_engine.plans.projection.study import ModelStudy, ProjectionSettings
from alm_engine.plans.sleeves import PlanSleeves
from alm_service.core.limits import Limit
from alm_service.schemas.projection.liability_paths import PAYMENTS_MADE, count_instalments

_FEWER = "Use fewer paths, years, mixes or triggers."
_SIMPLER = "Use fewer years or paths, or add payments and tranches up."
_RULED = "capped or partly indexed"

VALUES_IN_A_YEAR = Limit("Paths × (factors + 5 × (mixes + triggers) + 10)", 10_000_000, _FEWER)
VALUES_SIMULATED = Limit(
    "Paths × years × (factors + 5 × (mixes + triggers) + 10)", 150_000_000, _FEWER
)
SLEEVES = Limit("The number of sleeves", 2000, "Give holdings that belong together one sleeve.")
PAYMENTS_HELD = Limit(
    "Payments held and owed, with the accrual's counted for each year", 1_000_000, _SIMPLER
)
RULED_PAYMENTS = Limit(f"Payments of {_RULED} tranches", 150_000, _SIMPLER)
RULED_RISES = Limit(f"Distinct rises of {_RULED} tranches", 200_000, _SIMPLER)
RULED_PRICED = Limit(
    f"Payments of {_RULED} tranches that are priced, over all the years", 25_000_000, _SIMPLER
)
RULED_TRANCHES = Limit(f"Years × {_RULED} tranches, each holding counting as 4", 15_000, _SIMPLER)
RULED_PARTS = Limit(f"Parts of {_RULED} tranches that are valued in a year", 10_000, _SIMPLER)
RULED_UPLIFTS = Limit(
    f"Paths × {_RULED} tranches, with the accrual's counted for each year", 20_000_000, _SIMPLER
)
RULED_WORK = Limit(
    f"Paths × (3 × parts + rises) of {_RULED} tranches, over all the years", 400_000_000, _SIMPLER
)
MODEL_PATH_LIMITS = (
    *(VALUES_IN_A_YEAR, VALUES_SIMULATED, SLEEVES, PAYMENTS_HELD, RULED_PAYMENTS),
    *(
        RULED_RISES,
        RULED_PRICED,
        RULED_TRANCHES,
        RULED_PARTS,
        RULED_UPLIFTS,
        RULED_WORK,
        PAYMENTS_MADE,
    ),
)


def check_sleeves(plan: PlanSleeves, settings: ProjectionSettings) -> None:
    """Before the payments are laid out by year."""
    sleeves, years = [*plan.held.values(), *plan.candidates.values()], settings.years
    SLEEVES.check(len(sleeves), "holdings")
    held = [stream.tranche for each in sleeves for stream in each.streams]
    owed = [stream.tranche for stream in plan.liability.streams]
    earned = list(settings.accrual.tranches) if settings.accrual else []
    every = (*held, *owed, *earned * years)
    plain = sum(len(each.payments.times) for each in sleeves)
    PAYMENTS_HELD.check(plain + sum(count_instalments(each, years) for each in every), "years")
    by_rules = (each for each in (*held, *owed, *earned) if not is_plain(each))
    RULED_PAYMENTS.check(sum(count_instalments(each, years) for each in by_rules), "years")
    ruled = sum(not is_plain(each) for each in (*held * 4, *owed, *earned))
    RULED_TRANCHES.check(ruled * years, "years")


def check_study(study: ModelStudy) -> None:
    """These counts are known once like rises have been merged, and before any path exists."""
    paths, years, ruled = study.settings.paths, study.settings.years, study.ruled
    yearly = [year for each in ruled for year in each.payment_years]
    RULED_RISES.check(sum(len(each.benefits.periods.closes) for each in ruled), "years")
    RULED_PRICED.check(sum(each.benefits.payments_priced for each in ruled), "years")
    RULED_PARTS.check(max((max(each.parts) for each in ruled), default=0), "years")
    RULED_UPLIFTS.check(paths * sum(each.benefits.earned_by(years) for each in ruled), "paths")
    parts = sum(sum(each.parts) for each in ruled)
    # What is held is added to every portfolio too.
    shared_out = years * len(study.holdings.ruled) * len(study.holdings.portfolios.units) // 5
    RULED_WORK.check(paths * (3 * parts + sum(it.rises for it in yearly) + shared_out), "paths")
    PAYMENTS_MADE.check(paths * sum(each.amounts.nnz for each in yearly), "paths")
