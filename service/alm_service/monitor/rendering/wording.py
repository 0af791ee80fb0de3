"""How reports put figures, limits and notes into words."""

from collections import Counter

from alm_service.core.problems import Problem
from alm_service.monitor.records.report import PlanReport, Report
from alm_service.monitor.records.saved import TrackedLimit
from alm_service.routes.surplus.monitor.metrics import CHANGE, percent_guard

WORST_FIRST = ("breach", "error", "warning", "ok")

_RATES = ("earnings_cushion", "collateral.exhausting_rise")
_UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k"))


def worst_first(report: Report) -> list[PlanReport]:
    return sorted(report.plans, key=lambda plan: WORST_FIRST.index(plan.status))


def tally(report: Report) -> str:
    counts = Counter(str(plan.status) for plan in report.plans)
    shown = ", ".join(f"{counts[status]} {status}" for status in WORST_FIRST if counts[status])
    return f"Plans: {shown}." if shown else "No plan was checked."


def headline(report: Report) -> str:
    return f"{report.status.upper()} on {report.date}. {tally(report)}"


def faults(problem: Problem | None) -> list[str]:
    if problem is None:
        return []
    errors = problem.errors or []
    return [f"{each.detail} (config: {each.pointer})" for each in errors] or [problem.detail]


def figure(metric: str, value: float | None, more_places: int = 0) -> str:
    if value is None:
        return "-"
    if percent_guard(metric):
        is_small = metric in _RATES or metric.startswith(CHANGE)
        return f"{value:z.{(2 if is_small else 1) + more_places}%}"
    return f"{value:z,.{places(value) + more_places}f}"


def money_unit(size: float) -> tuple[float, str]:
    """The unit in which to write amounts of this size, and its letters."""
    return next((each for each in _UNITS if size >= max(each[0], 10_000)), (1.0, ""))


def short(metric: str, value: float) -> str:
    """Large money to four figures, as in 5.916tn."""
    size, unit = money_unit(abs(value))
    return (
        f"{value / size:,.4g}{unit}"
        if unit and not percent_guard(metric)
        else figure(metric, value)
    )


def places(size: float) -> int:
    return 0 if abs(size) >= 10_000 else 2


def against_bound(check: TrackedLimit) -> tuple[str, str, str]:
    """The figure, its nearer bound and the headroom, in digits that tell the first two apart."""
    for more in range(12):
        value, limit = (figure(check.metric, each, more) for each in (check.value, check.bound))
        if check.headroom == 0 or (value != limit and (not check.value or value.strip("-0.%"))):
            break
    bound = f"at {'least' if check.side == 'min' else 'most'} {limit}"
    return value, bound, figure(check.metric, check.headroom, more)


def age_of_breach(check: TrackedLimit) -> str:
    if check.state == "cleared":
        return f"crossed since {check.since}"
    return f"since {check.since}" if check.state == "continuing" else check.state or ""


def share_left(check: TrackedLimit) -> float:
    """The headroom as a share of the figure's size, by which limits in any unit can be ranked."""
    return (check.headroom or 0.0) / (max(abs(check.value), abs(check.bound)) or 1.0)


def estimates(plan: PlanReport) -> list[str]:
    """What is not as stated, and since when."""
    found = plan.estimated
    lines = []
    if found and found.holdings_since:
        matured = f", of which {found.holdings_matured:,} matured" * bool(found.holdings_matured)
        count = f"{found.holdings_rolled:,} holding{'s' * (found.holdings_rolled > 1)}"
        lines.append(f"{count} rolled forward from {found.holdings_since}{matured}.")
    if found and (found.receipts or found.benefits or found.contributions):
        kinds = ("receipts", "benefits", "contributions", "interest")
        moves = {each: getattr(found, each) for each in kinds}
        shown = ", ".join(f"{name} {short('', money)}" for name, money in moves.items() if money)
        lines.append(f"Cash since {found.cash_since}: {shown}.")
    if found and found.service_since:
        lines.append(f"Service since {found.service_since} is added to the liability.")
    return lines


def split_notes(plan: PlanReport) -> tuple[list[str], list[str], str]:
    """The messages that are news, those that repeat, and one line that stands for the repeats."""
    notes = plan.notes()
    new = notes if plan.new_warnings is None else plan.new_warnings
    repeats = [each for each in notes if each not in new]
    codes = ", ".join(dict.fromkeys(each.code for each in repeats))
    line = f"{len(repeats)} note{'s' * (len(repeats) > 1)} as before: {codes}." if repeats else ""
    return [each.message for each in new], [each.message for each in repeats], line
