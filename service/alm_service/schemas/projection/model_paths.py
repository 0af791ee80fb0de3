"""The limits on following a plan along the paths of a market model."""

from alm_engine.plans.projection.payment_sets import is_linear
from alm_engine.plans.projection.study import ModelStudy, ProjectionSettings
from alm_engine.plans.sleeves import PlanSleeves
from alm_service.core.limits import Limit
from alm_service.schemas.projection.liability_paths import PAYMENTS_MADE, count_instalments

_FEWER = "Use fewer paths, years, mixes or triggers."
_SIMPLER = "Use fewer years or paths, or add payments and tranches up."
_CAPPED = "capped or partly indexed"

VALUES_IN_A_YEAR = Limit("Paths × (factors + 5 × (mixes + triggers) + 10)", 10_000_000, _FEWER)
VALUES_SIMULATED = Limit(
    "Paths × years × (factors + 5 × (mixes + triggers) + 10)", 150_000_000, _FEWER
)
PORTFOLIO_VALUES = Limit(
    "Paths × distinct sets of weights or overlays, again for each currency, and for expected "
    "losses and collateral",
    4_000_000,
    _FEWER,
)
KINDS_PRICED = Limit(
    "Paths × years × (mixes + triggers + 10) × kinds of payment, by basis, currency, indexation "
    "and credit",
    900_000_000,
    "Use fewer paths, years, mixes or bases.",
)
SLEEVES = Limit("The number of sleeves", 2000, "Give holdings that belong together one sleeve.")
PAYMENTS_HELD = Limit(
    "Payments held and owed, with the accrual's counted for each year", 1_000_000, _SIMPLER
)
CAPPED_PAYMENTS = Limit(f"Payments of {_CAPPED} tranches", 150_000, _SIMPLER)
CAPPED_RISES = Limit(f"Distinct rises of {_CAPPED} tranches", 200_000, _SIMPLER)
CAPPED_PRICED = Limit(
    f"Payments of {_CAPPED} tranches that are priced, over all the years", 25_000_000, _SIMPLER
)
CAPPED_TRANCHES = Limit(f"Years × {_CAPPED} tranches, each holding counting as 4", 15_000, _SIMPLER)
CAPPED_PARTS = Limit(f"Parts of {_CAPPED} tranches that are valued in a year", 10_000, _SIMPLER)
CAPPED_UPLIFTS = Limit(
    f"Paths × {_CAPPED} tranches, with the accrual's counted for each year", 20_000_000, _SIMPLER
)
CAPPED_WORK = Limit(
    f"Paths × (3 × parts + rises) of {_CAPPED} tranches, over all the years", 400_000_000, _SIMPLER
)
MODEL_PATH_LIMITS = (
    *(PORTFOLIO_VALUES, KINDS_PRICED),
    *(VALUES_IN_A_YEAR, VALUES_SIMULATED, SLEEVES, PAYMENTS_HELD, CAPPED_PAYMENTS),
    *(
        CAPPED_RISES,
        CAPPED_PRICED,
        CAPPED_TRANCHES,
        CAPPED_PARTS,
        CAPPED_UPLIFTS,
        CAPPED_WORK,
        PAYMENTS_MADE,
    ),
)


def check_sleeves(plan: PlanSleeves, settings: ProjectionSettings) -> None:
    """Check the counts that are known before the payments are laid out by year."""
    sleeves = plan.choices.values()
    years = settings.years
    SLEEVES.check(len(sleeves), "holdings")
    held = [stream.tranche for each in sleeves for stream in each.streams]
    owed = [stream.tranche for stream in plan.liability.streams]
    earned = list(settings.accrual.tranches) if settings.accrual else []
    single = sum(len(each.payments) for each in sleeves)
    in_tranches = sum(count_instalments(each, years) for each in (*held, *owed, *earned * years))
    PAYMENTS_HELD.check(single + in_tranches, "years")
    capped = [each for each in (*held, *owed, *earned) if not is_linear(each)]
    CAPPED_PAYMENTS.check(sum(count_instalments(each, years) for each in capped), "years")
    tranches = sum(not is_linear(each) for each in (*held * 4, *owed, *earned))
    CAPPED_TRANCHES.check(tranches * years, "years")


def check_study(study: ModelStudy) -> None:
    """Check the counts that are known once like rises are merged, and before any path exists."""
    paths = study.settings.paths
    years = study.settings.years
    steps = sum(len(mix.funded) for mix in study.portfolios.mixes.values())
    by_currency = study.holdings.layouts.values()
    PORTFOLIO_VALUES.check(paths * sum(len(each.shares(0)) for each in by_currency), "paths")
    kinds = len(study.liability.linear) + sum(len(each.linear) for each in by_currency)
    KINDS_PRICED.check(paths * years * (steps + 10) * kinds, "paths")

    capped = study.capped
    yearly = [year for each in capped for year in each.payment_years]
    CAPPED_RISES.check(sum(len(each.benefits.periods.closes) for each in capped), "years")
    CAPPED_PRICED.check(sum(each.benefits.payments_priced for each in capped), "years")
    CAPPED_PARTS.check(max((max(each.sums_valued) for each in capped), default=0), "years")
    CAPPED_UPLIFTS.check(paths * sum(each.benefits.earned_by(years) for each in capped), "paths")
    sums = sum(sum(each.sums_valued) for each in capped)
    # What is held is added to every step of every mix too.
    shared_out = years * (len(capped) - len(study.liability.capped)) * steps // 5
    CAPPED_WORK.check(
        paths * (3 * sums + sum(it.rise_count for it in yearly) + shared_out), "paths"
    )
    PAYMENTS_MADE.check(paths * sum(each.amounts.nnz for each in yearly), "paths")
