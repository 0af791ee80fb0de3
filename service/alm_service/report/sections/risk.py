"""The surplus's risk over a year, under the market model."""

from functools import partial
from typing import Any

from alm_service.report.answers import WITH_MODEL, Answers
from alm_service.report.funds import (
    COLOURS,
    PROPOSED,
    TODAY,
    today_and_proposed,
    with_credit_losses,
)
from alm_service.report.parts import ReportChart, ReportSection, ReportTable, ReportTrace
from alm_service.report.style import Kind, Style, number
from alm_service.report.words import label

_BARS = 8


def surplus_risks(answers: Answers, **more: Any) -> dict[str, Any]:
    """The answers of `plans/risk`, by fund."""
    confidence = answers.settings.confidence
    ask = partial(answers.ask, "plans/risk", WITH_MODEL, confidence=confidence, **more)
    return today_and_proposed(answers, ask, partial(with_credit_losses, answers))


def odds(answers: Answers) -> str:
    return f"one year in {number(1 / (1 - answers.settings.confidence), ',.0f')}"


def gain_or_loss(style: Style, change: float) -> str:
    return f"{'loss' if change < 0 else 'gain'} of {style.money(abs(change))}"


def value_at_risk_in_words(answers: Answers, found: dict[str, Any]) -> str:
    def outcome(fund: str) -> str:
        loss = found[fund].value_at_risk
        amount = answers.style.money(abs(loss))
        return f"lose {amount} or more" if loss > 0 else f"gain less than {amount}"

    expected = gain_or_loss(answers.style, found[TODAY].expected_change)
    words = (
        f"In {odds(answers)}, the plan would {outcome(TODAY)}, after counting the {expected} that "
        "it expects."
    )
    return words + (
        f" With the proposal, it would {outcome(PROPOSED)}." if PROPOSED in found else ""
    )


def risk(answers: Answers) -> ReportSection:
    style = answers.style
    found = surplus_risks(answers)
    charts = []
    tables = []
    for kind in ("factor", "sleeve"):
        parts = {name: getattr(each.contributions, f"by_{kind}") for name, each in found.items()}
        chart, table = _contributions(answers, kind, parts)
        charts.append(chart)
        tables.append(table)
    level = f"{100 * answers.settings.confidence:g}%"
    measures = {
        "volatility": ("Volatility", "Of the surplus"),
        "value_at_risk": (f"Value at risk, {level}", f"Passed {odds(answers)}"),
        "expected_shortfall": ("Expected shortfall", "The mean loss in such a year"),
    }
    figures = [
        style.figure(name, getattr(found[TODAY], field), "money", meaning)
        for field, (name, meaning) in measures.items()
    ]
    fields = {"expected_change": "Expected change"} | {x: name for x, (name, _) in measures.items()}
    rows = [(name, *(getattr(x, field) for x in found.values())) for field, name in fields.items()]
    columns: dict[str, Kind] = {"Measure": "text", **dict.fromkeys(found, "money")}
    return ReportSection(
        summary=value_at_risk_in_words(answers, found),
        figures=figures,
        charts=charts,
        tables=[style.table("Risk", columns, rows, detail=True), *tables],
        note="The parts add up to the volatility, and one that offsets the rest is negative. The "
        "market model moves equities by their class, and not by any duration given for them.",
    )


def _contributions(
    answers: Answers, kind: str, parts: dict[str, dict[str, float]]
) -> tuple[ReportChart, ReportTable]:
    """The volatility by `kind`, which is factor or sleeve, from each fund's parts by name."""
    sizes: dict[str, float] = {}
    for name, value in (item for each in parts.values() for item in each.items()):
        sizes[name] = max(sizes.get(name, 0), abs(value))
    names = sorted(sizes, key=sizes.__getitem__, reverse=True)
    shown = [name for name in names if sizes[name]][:_BARS] or names[:1]
    scale = answers.style.scale(sizes.values())
    places = list(range(len(shown)))
    title = f"Volatility by {kind}"
    chart = ReportChart(
        title=title + (f": the largest {_BARS}" if any(map(sizes.get, names[_BARS:])) else ""),
        x_title=kind.capitalize(),
        y_title=scale.title("Part of the volatility"),
        categories=list(map(label, shown)) if kind == "factor" else shown,
        horizontal=True,
        traces=[
            ReportTrace(
                name=fund,
                mark="bar",
                colour=COLOURS[fund],
                x=places,
                y=scale.of(each.get(name, 0) for name in shown),
            )
            for fund, each in parts.items()
        ],
    )
    columns: dict[str, Kind] = {kind.capitalize(): "text", **dict.fromkeys(parts, "money")}
    rows: list[list[Any]] = [[name, *(x.get(name, 0) for x in parts.values())] for name in names]
    return chart, answers.style.table(title, columns, rows, detail=True)
