"""The limits on following a liability along simulated paths."""

import math

from alm_engine import liabilities, projection
from alm_service.core.limits import Limit
from alm_service.schemas.liabilities.accrual import Accrual
from alm_service.schemas.liabilities.cash_flows import Tranche
from alm_service.schemas.liabilities.liability import CashFlowLiability, Liability

_SIMPLER = "Use fewer years or paths, or add payments and tranches up."
_RISE_AS_PAYMENTS = 8
PAYMENTS_HELD = Limit("Payments, with the accrual's counted for each year", 2_500_000, _SIMPLER)
TRANCHE_YEARS = Limit("Tranches × years", 15_000, _SIMPLER)
UPLIFTS = Limit("Paths × tranches, with the accrual's counted for each year", 40_000_000, _SIMPLER)
ROWS_VALUED = Limit("Paths × tranches valued, over all the years", 600_000_000, _SIMPLER)
PAYMENTS_PRICED = Limit(
    "Payments priced + 8 × rises priced, over all the years", 35_000_000, _SIMPLER
)
RISES_APPLIED = Limit("Paths × distinct rises applied, over all the years", 500_000_000, _SIMPLER)
PAYMENTS_MADE = Limit("Paths × payments made, over all the years", 10_000_000_000, _SIMPLER)
LIABILITY_PATH_LIMITS = (
    *(PAYMENTS_HELD, TRANCHE_YEARS, UPLIFTS),
    *(ROWS_VALUED, PAYMENTS_PRICED, RISES_APPLIED, PAYMENTS_MADE),
)


def check_tranches(liability: Liability, accrual: Accrual | None, years: int, paths: int) -> None:
    owed = liability.tranches if isinstance(liability, CashFlowLiability) else []
    earned = accrual.tranches if accrual else []
    rows = owed + earned * years
    TRANCHE_YEARS.check((len(owed) + len(earned)) * years, "years")
    PAYMENTS_HELD.check(sum(count_instalments(each, years) for each in rows), "years")
    UPLIFTS.check(len(rows) * paths, "paths")


def count_instalments(tranche: Tranche | liabilities.Tranche, years: int) -> int:
    """Each year's end inside a stated span adds two: the share paid, and what is left."""
    return len(tranche.amounts) * (1 + 2 * min(math.ceil(tranche.paid_over or 0), years))


def check_study(study: projection.Study) -> None:
    """These counts are known once like rises have been merged, and before any path exists."""
    ledger = study.ledger
    paths = study.simulation.paths
    years = study.settlements
    ROWS_VALUED.check(ledger.rows_valued * paths, "paths")
    PAYMENTS_PRICED.check(ledger.payments_priced + _RISE_AS_PAYMENTS * ledger.rises_priced, "years")
    RISES_APPLIED.check(sum(year.rise_count for year in years) * paths, "paths")
    PAYMENTS_MADE.check(sum(year.amounts.nnz for year in years) * paths, "paths")
