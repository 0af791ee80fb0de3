"""What an operator must be told even when no limit is crossed."""

from alm_engine.wording import listed
from alm_service.core.models import ResultWarning
from alm_service.core.problems import ProblemError
from alm_service.monitor.records.report import Report

# Each of these warnings means that a breach could go unseen.
_OF_THE_RUN = ("plan-gone", "damaged-archive", "later-days", "earlier-day", "earlier-findings")
_UNCHECKED_LIMIT = "no-previous"
_OF_A_PLAN = (
    _UNCHECKED_LIMIT,
    "collateral-not-limited",
    "other-stress-fails",
    "check-exchange-rate",
    "old-exchange-rate",
    "leverage-risen",
    "pooled-fund-exhausted",
    "pooled-fund-counted",
)
_LOST_HISTORY = ("plan-gone", "damaged-archive")
# Each of these can by itself take a figure across its limit, so it is shown with the breach.
_MAY_EXPLAIN_A_BREACH = (
    "ex-dividend",
    "future-rolled",
    "jumps-on-publication",
    "forward-settled",
    "spreads-not-rolled",
)


def needing_attention(report: Report) -> list[tuple[str | None, ResultWarning]]:
    """List the warnings that go in the mail, each with its plan's name, or `None` for the run."""
    found: list[tuple[str | None, ResultWarning]] = [
        (None, warning) for warning in report.warnings if warning.code in _OF_THE_RUN
    ]
    for plan in report.plans:
        codes = (*_OF_A_PLAN, *(_MAY_EXPLAIN_A_BREACH if plan.breaches else ()))
        found += [(plan.name, warning) for warning in plan.all_warnings() if warning.code in codes]
    return found


def failing_on_lost_history(report: Report) -> Report:
    """Fail a run that passed over a limit on a change because a plan's history was lost.

    On a plan's true first night there is nothing to lose, and the run only says so.
    """
    warnings = needing_attention(report)
    unchecked = [name for name, warning in warnings if warning.code == _UNCHECKED_LIMIT]
    if not (unchecked and any(warning.code in _LOST_HISTORY for _, warning in warnings)):
        return report
    detail = (
        f"A limit on a change in {listed(list(dict.fromkeys(unchecked)), repr, most=5)} was not "
        "checked, and its earlier figure may be under another name or in a damaged file. "
        "Compare the figures with the last report."
    )
    return report.failing(ProblemError("invalid-request", detail).problem())
