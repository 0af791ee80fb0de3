"""A year under the market model: the surplus's risk, and the mixes that would change it."""

from functools import partial
from itertools import cycle
from typing import Any

from alm_service.report.answers import WITH_MODEL, Answers
from alm_service.report.parts import ReportChart, ReportSection, ReportTable, ReportTrace
from alm_service.report.sections.hedges import COLOURS, today_and_hedged
from alm_service.report.style import SERIES, Kind, in_percent, number, percent

_BARS, _POINTS = 8, 11
_GAIN = 0.001  # in volatility, below which another mix is not worth a mention


def risk(answers: Answers) -> ReportSection:
    style, confidence = answers.style, answers.settings.confidence
    ask = partial(answers.ask, "plans/risk", WITH_MODEL, confidence=confidence)
    found = today_and_hedged(answers, ask)
    today, *hedged = found.values()
    charts, tables = [], []
    for noun in ("factor", "sleeve"):
        parts = {name: getattr(each.contributions, f"by_{noun}") for name, each in found.items()}
        chart, table = _contributions(answers, noun, parts)
        charts.append(chart)
        tables.append(table)
    odds = f"one year in {number(1 / (1 - confidence), ',.0f')}"
    level = f"{100 * confidence:g}%"
    measures = {
        "volatility": ("Volatility", "Of the surplus"),
        "value_at_risk": (f"Value at risk, {level}", f"Passed {odds}"),
        "expected_shortfall": ("Expected shortfall", "The mean loss in such a year"),
    }
    figures = [
        style.figure(name, getattr(today, field), "money", meaning)
        for field, (name, meaning) in measures.items()
    ]
    fields = {"expected_change": "Expected change"} | {x: name for x, (name, _) in measures.items()}
    rows = [(name, *(getattr(x, field) for x in found.values())) for field, name in fields.items()]
    columns: dict[str, Kind] = {"Measure": "text", **dict.fromkeys(found, "money")}

    def loss(each: Any) -> str:
        amount = style.money(abs(each.value_at_risk))
        return f"lose {amount} or more" if each.value_at_risk > 0 else f"gain under {amount}"

    return ReportSection(
        summary=f"In {odds}, the plan would {loss(today)}."
        + "".join(f" Hedged, it would {loss(each)}." for each in hedged),
        figures=figures,
        charts=charts,
        tables=[style.table("Risk", columns, rows, detail=True), *tables],
        note="The parts add up to the volatility, and one that offsets the rest is negative. The "
        "market model moves equities by their class, and not by any duration given for them.",
    )


def _contributions(
    answers: Answers, noun: str, parts: dict[str, dict[str, float]]
) -> tuple[ReportChart, ReportTable]:
    sizes: dict[str, float] = {}
    for name, value in (item for each in parts.values() for item in each.items()):
        sizes[name] = max(sizes.get(name, 0), abs(value))
    names = sorted(sizes, key=sizes.__getitem__, reverse=True)
    shown = [name for name in names if sizes[name]][:_BARS] or names[:1]
    scale, places = answers.style.scale(sizes.values()), list(range(len(shown)))
    title = f"Volatility by {noun}"
    chart = ReportChart(
        title=title + (f": the largest {_BARS}" if any(map(sizes.get, names[_BARS:])) else ""),
        x_title=noun.capitalize(),
        y_title=scale.title("Part of the volatility"),
        categories=shown,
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
    columns: dict[str, Kind] = {noun.capitalize(): "text", **dict.fromkeys(parts, "money")}
    rows: list[list[Any]] = [[name, *(x.get(name, 0) for x in parts.values())] for name in names]
    return chart, answers.style.table(title, columns, rows, detail=True)


def _frontier_of(answers: Answers, **fund: Any) -> Any:
    """Swaps may be cut but not added to, or there would be no highest return."""
    held = fund.get("holdings", answers.plan.holdings)
    rows = answers.ask("holdings/valuation", ("holdings", "market"), **fund).holdings
    physical = {
        row.sleeve for x, row in zip(held, rows, strict=True) if not x.to_engine().is_overlay
    }
    closed = {row.sleeve: {"min": 0, "max": 0} for row in rows if row.sleeve not in physical}

    def ask(points: int, bounds: dict[str, Any]) -> Any:
        constraints = {"bounds": bounds}
        return answers.ask(
            "plans/frontier", WITH_MODEL, points=points, constraints=constraints, **fund
        )

    with answers.quietly():  # this one only tells the size of each sleeve of swaps
        sizes = ask(2, closed).current.overlays if closed else {}
    return ask(_POINTS, {name: {"min": min(x, 0), "max": max(x, 0)} for name, x in sizes.items()})


def frontier(answers: Answers) -> ReportSection:
    found = today_and_hedged(answers, partial(_frontier_of, answers))

    def trace(name: str, mark: Any, fund: str, mixes: list[Any]) -> ReportTrace:
        x = [100 * each.surplus_volatility for each in mixes]
        y = in_percent(each.surplus_return for each in mixes)
        return ReportTrace(name=name, mark=mark, colour=COLOURS[fund], x=x, y=y)

    lines = {"Today": ("Best mixes", "line"), "Hedged": ("With the hedge", "dashed")}
    chart = ReportChart(
        title="The surplus frontier",
        x_title="Volatility (% of the liability)",
        y_title="Return (% of the liability)",
        traces=[
            *(trace(*lines[fund], fund, each.portfolios) for fund, each in found.items()),
            *(trace(fund, "point", fund, [each.current]) for fund, each in found.items()),
        ],
    )
    names = {"Today": "Frontier", "Hedged": "Frontier, hedged"}
    return ReportSection(
        summary=_least_risk(found),
        charts=[chart, _weights(found["Today"].portfolios)],
        tables=[_mixes(answers, names[fund], each) for fund, each in found.items()],
        note="Yearly figures for the surplus, with no risk from longevity. "
        "Mixes are of the fund’s own sleeves, none of them "
        "short. Each sleeve of swaps may be anything from nothing to its full size.",
    )


def _least_risk(found: dict[str, Any]) -> str:
    current = found["Today"].current
    text = f"The surplus’s volatility is {percent(current.surplus_volatility, 1)} of the liability."
    enough = [
        (each.surplus_volatility, fund)
        for fund, result in found.items()
        for each in (*result.portfolios, result.current)
        if each.surplus_return >= current.surplus_return
    ]
    least = min(result.portfolios[0].surplus_volatility for result in found.values())
    volatility, fund = min(enough)
    if volatility < current.surplus_volatility - _GAIN:
        swaps = " with the hedge" if fund == "Hedged" else ""
        text += f" Another mix{swaps} expects no less return at {percent(volatility, 1)}."
    return f"{text} The least of any mix is {percent(least, 1)}."


def _weights(mixes: list[Any]) -> ReportChart:
    largest = {name: max(each.weights[name] for each in mixes) for name in mixes[0].weights}
    used = sorted((x for x in largest if largest[x] > 1e-6), key=largest.__getitem__, reverse=True)
    kept = used if len(used) <= len(SERIES) else used[: len(SERIES) - 1]
    groups = [(name, [name]) for name in kept]
    groups += [("All others", used[len(kept) :])] * (len(kept) < len(used))
    return ReportChart(
        title="The best mixes, without the hedge",
        x_title="Volatility (% of the liability)",
        y_title="Weight (% of the assets)",
        categories=[number(100 * each.surplus_volatility, ".1f") for each in mixes],
        stacked=True,
        traces=[
            ReportTrace(
                name=label,
                mark="bar",
                colour=colour,
                x=list(range(len(mixes))),
                y=in_percent(sum(each.weights[name] for name in names) for each in mixes),
            )
            for (label, names), colour in zip(groups, cycle(SERIES))
        ],
    )


def _mixes(answers: Answers, title: str, found: Any) -> ReportTable:
    columns: list[tuple[str, Kind]] = [("Mix", "text"), ("Volatility", "rate"), ("Return", "rate")]
    columns += [(name, "percent") for name in (*found.current.weights, *found.current.overlays)]
    named = {"As held": found.current} | {
        f"Mix {at}": x for at, x in enumerate(found.portfolios, 1)
    }
    rows = [
        (name, x.surplus_volatility, x.surplus_return, *x.weights.values(), *x.overlays.values())
        for name, x in named.items()
    ]
    return answers.style.table(title, columns, rows, detail=True)
