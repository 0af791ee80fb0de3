"""The surplus after moves that happen at once, today and with the hedge in swaps."""

from functools import partial
from typing import Any

from alm_service.report.answers import Answers
from alm_service.report.parts import ReportChart, ReportSection, ReportTrace
from alm_service.report.plan_file import ReportScenario
from alm_service.report.sections.hedges import COLOURS, today_and_hedged
from alm_service.report.style import Kind, in_percent, number, percent

_SHIFTS = [step / 200 for step in range(-4, 5)]
_MOVES = {"nominal": "rates", "inflation": "inflation", "spread": "spreads"}


def rate_moves(answers: Answers) -> ReportSection:
    style = answers.style
    found = today_and_hedged(answers, partial(answers.ask, "surplus/function", shifts=_SHIFTS))
    surpluses = {name: each.surplus for name, each in found.items()}
    after = {name: style.surplus(each[_SHIFTS.index(-0.01)]) for name, each in surpluses.items()}
    scale = style.scale(value for each in surpluses.values() for value in each)
    chart = ReportChart(
        title="The surplus against rates",
        x_title="Move in nominal and real rates (points)",
        y_title=scale.title("Surplus"),
        traces=[
            ReportTrace(
                name=name,
                mark="line" if name == "Today" else "dashed",
                colour=COLOURS[name],
                x=[100 * shift for shift in _SHIFTS],
                y=scale.of(each),
            )
            for name, each in surpluses.items()
        ],
    )
    columns: dict[str, Kind] = {"Move": "rate", **dict.fromkeys(surpluses, "money")}
    rows = zip(_SHIFTS, *surpluses.values(), strict=True)
    return ReportSection(
        summary=f"If rates fall by one point, the plan has {after['Today']}."
        + (f" Hedged, it has {after['Hedged']}." if "Hedged" in after else ""),
        charts=[chart],
        tables=[style.table(chart.title, columns, rows, detail=True)],
        note="Both sides are repriced. Equities move by any duration that is given for them.",
    )


def _moves(scenario: ReportScenario) -> str:
    moves = [
        f"{name} {number(100 * move, '+g')}"
        for field, name in _MOVES.items()
        if (move := getattr(scenario, field))
    ]
    if scenario.growth_assets:
        moves.append(f"growth assets {number(100 * scenario.growth_assets, '+g')}%")
    return ", ".join(moves).capitalize() or "None"


def scenarios(answers: Answers) -> ReportSection:
    chosen, style = answers.settings.scenarios, answers.style
    if not chosen:
        return ReportSection(summary="No scenarios are set.")
    growth = [each.name for each in answers.plan.holdings if each.to_engine().is_growth]
    asked = [
        each.model_dump(exclude={"growth_assets"}, exclude_none=True)
        | {
            "holding_returns": dict.fromkeys(
                growth if each.growth_assets else (), each.growth_assets
            )
        }
        for each in chosen
    ]
    both = today_and_hedged(answers, partial(answers.ask, "surplus/scenarios", scenarios=asked))
    outcomes = {name: each.scenarios for name, each in both.items()}
    changes = {name: [each.surplus_change for each in found] for name, found in outcomes.items()}
    scale = style.scale(change for each in changes.values() for change in each)
    places = list(range(len(chosen)))
    ratios = {name: in_percent(x.funded_ratio for x in found) for name, found in outcomes.items()}
    scaled = {name: scale.of(each) for name, each in changes.items()}
    charts = [
        ReportChart(
            title=title,
            x_title="Scenario",
            y_title=axis,
            categories=[each.name for each in chosen],
            horizontal=True,
            traces=[
                ReportTrace(name=name, mark="bar", colour=COLOURS[name], x=places, y=each)
                for name, each in bars.items()
            ],
        )
        for title, axis, bars in (
            ("The change in the surplus", scale.title("Change"), scaled),
            ("The funded ratio afterwards", "Funded ratio (%)", ratios),
        )
    ]
    columns: dict[str, Kind] = {"Scenario": "text", "Moves": "text"}
    rows: list[list[Any]] = [[each.name, _moves(each)] for each in chosen]
    for name, found in outcomes.items():
        columns |= {f"{name}: change": "money", f"{name}: funded": "percent"}
        for row, each in zip(rows, found, strict=True):
            row += [each.surplus_change, each.funded_ratio]
    worst = min(places, key=changes["Today"].__getitem__)
    today, *hedged = (found[worst] for found in outcomes.values())
    verb = "adds" if today.surplus_change > 0 else "costs"
    return ReportSection(
        summary=f"The worst is “{today.name}”, which {verb} "
        f"{style.money(abs(today.surplus_change))} and leaves the plan "
        f"{percent(today.funded_ratio)} funded."
        + "".join(f" Hedged, it would be {percent(each.funded_ratio)}." for each in hedged),
        charts=charts,
        tables=[style.table("Outcomes", columns, rows)],
        note="Moves in rates, inflation and spreads are in points, at every term and at once. "
        "Inflation moves with nominal rates held. Growth assets are equities and other assets.",
    )
