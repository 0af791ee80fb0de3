"""Whether the fund could meet the margin calls on its swaps, those proposed included."""

from typing import Any

from alm_service.report.answers import Answers
from alm_service.report.parts import ReportChart, ReportSection, ReportTrace
from alm_service.report.posting import Posting
from alm_service.report.sections.hedges import swap_hedge
from alm_service.report.style import CURRENT, HEDGED, Kind, points

_RISES = [step / 200 for step in range(11)]


def collateral(answers: Answers) -> ReportSection:
    settings, style = answers.settings, answers.style
    posting = Posting.of(answers)
    found = answers.ask(
        "hedges/collateral",
        ("market",),
        holdings=posting.sleeved(swap_hedge(answers).holdings),
        **posting.policy,
        rises=_RISES,
    )
    sleeves = list(posting.eligible)
    rise = ("Rates rise", found.required_rise, found.exhausting_rise, found.top_up)
    names = ("Rates fall", "Inflation rises", "Inflation falls")
    others = zip(
        names,
        (found.stresses.rates_fall, found.stresses.inflation_rise, found.stresses.inflation_fall),
        strict=True,
    )
    tests = [rise, *((name, x.buffer, x.exhausting_move, x.top_up) for name, x in others)]
    rows = [
        (name, need, "Beyond 25%" if at is None else at, more) for name, need, at, more in tests
    ]
    columns: dict[str, Kind] = {
        **{"Move": "text", "To withstand": "rate", "Runs out at": "rate", "Cash to add": "money"}
    }
    calls = [(each.rise, each.call, each.collateral_value, each.headroom) for each in found.calls]
    by_rise: dict[str, Kind] = {
        "Rise": "rate",
        **dict.fromkeys(("Margin called", "Collateral", "Headroom"), "money"),
    }
    named = ", ".join(f"“{name}”" for name in sleeves[:8]) + (" and more" * (len(sleeves) > 8))
    return ReportSection(
        summary=_verdict(answers, found, found.top_up_all),
        charts=[_chart(answers, found)],
        tables=[
            style.table("Collateral tests", columns, rows),
            style.table("Margin calls", by_rise, calls, detail=True),
        ],
        note="Margin is called on all derivatives, held or proposed. Collateral is cash"
        + (f" and {named}, less {settings.haircut:.1%} of all but cash" if named else "")
        + ". What the derivatives are worth today is added, and repo debt is taken off.",
    )


def _verdict(answers: Answers, found: Any, top_up: float) -> str:
    money, rise = answers.style.money, found.exhausting_rise
    lasts = (
        "outlasts a rise in yields of 25 points"
        if rise is None
        else f"lasts until yields rise {points(rise)}"
    )
    start = f"Collateral of {money(found.collateral_value)} {lasts}"
    start += f", against a test of {points(found.required_rise)}."
    if found.collateral_value <= 0:
        start = "The fund has nothing free to post."
    if found.meets_all:
        return f"{start} It passes every test."
    return f"{start} It needs {money(top_up)} more in cash to pass every test."


def _chart(answers: Answers, found: Any) -> ReportChart:
    rises = [100 * each.rise for each in found.calls]
    calls = [each.call for each in found.calls]
    values = [each.collateral_value for each in found.calls]
    scale = answers.style.scale([*calls, *values])
    return ReportChart(
        title="Collateral against the margin called",
        x_title="Rise in yields (points)",
        y_title=scale.title("Value"),
        traces=[
            ReportTrace(
                name="Collateral", mark="line", colour=CURRENT, x=rises, y=scale.of(values)
            ),
            ReportTrace(
                name="Margin called", mark="dashed", colour=HEDGED, x=rises, y=scale.of(calls)
            ),
        ],
    )
