"""Whether the fund could meet its margin calls, with the proposed swaps."""

from typing import Any

from alm_engine.hedging.collateral import LARGEST_RISE
from alm_service.report.answers import Answers
from alm_service.report.funds import swap_hedge
from alm_service.report.parts import ReportChart, ReportSection, ReportTable, ReportTrace
from alm_service.report.posting import Posting
from alm_service.report.style import CURRENT, HEDGED, Kind, percent, points
from alm_service.report.words import joined, quoted

_RISES = [step / 200 for step in range(11)]
_STRESSES = {
    "rates_fall": "Rates fall",
    "inflation_rise": "Inflation rises",
    "inflation_fall": "Inflation falls",
    "currencies_rise": "Foreign currencies rise",
    "currencies_fall": "Foreign currencies fall",
}


def collateral_test(answers: Answers, holdings: list[Any]) -> Any:
    """The answer of `hedges/collateral` for a whole fund."""
    posting = Posting.of(answers)
    fund = posting.sleeved(holdings)
    return answers.ask(
        "hedges/collateral", ("market",), holdings=fund, **posting.policy, rises=_RISES
    )


def collateral(answers: Answers) -> ReportSection:
    found = collateral_test(answers, swap_hedge(answers).holdings)
    calls = [(each.rise, each.call, each.collateral_value, each.headroom) for each in found.calls]
    columns: dict[str, Kind] = {"Rise": "rate"}
    columns |= dict.fromkeys(("Margin called", "Collateral", "Headroom"), "money")
    posted = "Collateral is cash"
    if sleeves := Posting.of(answers).eligible:
        named = joined(list(map(quoted, sleeves)))
        posted += f" and {named}, less {percent(answers.settings.haircut, 1)} of all but cash"
    verdict = "It passes every test."
    if not found.meets_all:
        verdict = (
            f"It needs {answers.style.money(found.top_up_all)} more in cash to pass every test."
        )
    return ReportSection(
        summary=f"{how_far_it_lasts(answers, found)} {verdict}",
        charts=[_chart(answers, found)],
        tables=[
            _tests(answers, found),
            answers.style.table("Margin calls", columns, calls, detail=True),
        ],
        note=f"Margin is called on all derivatives, held or proposed. {posted}. What the "
        "derivatives are worth today is added, and repo debt is taken off. Initial margin is left "
        "out, and each move is tested alone.",
    )


def how_far_it_lasts(answers: Answers, found: Any) -> str:
    if found.collateral_value <= 0:
        return "The fund has nothing free to post."
    rise = found.exhausting_rise
    lasts = f"outlasts a rise in yields of {points(LARGEST_RISE)}"
    if rise is not None:
        lasts = f"lasts until yields rise {points(rise)}"
    value = answers.style.money(found.collateral_value)
    return f"Collateral of {value} {lasts}, against a test of {points(found.required_rise)}."


def failed_moves(found: Any) -> list[str]:
    """The moves that the collateral does not withstand, in words."""
    return [name.lower() for name, *_, top_up in _outcomes(found) if top_up]


def _outcomes(found: Any) -> list[tuple[str, float, float | None, float]]:
    """Each move's name, its buffer, the size that exhausts the collateral, and the top-up."""
    outcomes = [("Rates rise", found.required_rise, found.exhausting_rise, found.top_up)]
    for field, name in _STRESSES.items():
        if stress := getattr(found.stresses, field, None):
            outcomes.append((name, stress.buffer, stress.exhausting_move, stress.top_up))
    return outcomes


def _tests(answers: Answers, found: Any) -> ReportTable:
    columns: dict[str, Kind] = {"Move": "text", "To withstand": "rate", "Runs out at": "rate"}
    rows = [
        (name, buffer, "Not reached" if exhausting is None else exhausting, top_up)
        for name, buffer, exhausting, top_up in _outcomes(found)
    ]
    return answers.style.table("Collateral tests", columns | {"Cash to add": "money"}, rows)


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
