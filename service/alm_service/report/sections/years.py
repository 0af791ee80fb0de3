"""Fans of the funded ratio and of contributions, today and with the hedge in swaps."""

from functools import partial

from alm_service.report.answers import WITH_MODEL, Answers
from alm_service.report.parts import ReportChart, ReportSection, ReportTable, ReportTrace
from alm_service.report.sections.basis import funding_rule
from alm_service.report.sections.hedges import COLOURS, today_and_hedged
from alm_service.report.style import Kind, Scale, percent

Fan = list[list[float | None]]  # by quantile, then by year

_QUANTILES = {0.05: "5th", 0.25: "25th", 0.5: "Median", 0.75: "75th", 0.95: "95th"}
_FAINT, _STRONG = "2b", "45"  # opacity, in hexadecimal


def projection(answers: Answers) -> ReportSection:
    settings = answers.settings
    period = settings.amortization_years
    ask = partial(
        answers.ask,
        "plans/projection",
        WITH_MODEL,
        years=settings.years,
        paths=settings.paths,
        rebalance=True,
        accounting={},  # expense is not shown, so its defaults need no warning
        quantiles=list(_QUANTILES),
        **({"funding": {"amortization": {"years": period}}} if period else {}),
    )
    found = today_and_hedged(answers, ask)
    years = list(map(float, found["Today"].years))
    ratios = {
        name: [[x.opening.funded_ratio, *row] for row in x.mixes["current"].funded_ratio.quantiles]
        for name, x in found.items()
    }
    charts = _charts("Funded ratio", [0, *years], ratios, Scale(100, "%"), guide=100)
    tables = [_table(answers, "Funded ratio", [0, *years], ratios, "percent")]
    if period:
        paid = {name: x.mixes["current"].contribution.quantiles for name, x in found.items()}
        scale = answers.style.scale(x for fan in paid.values() for x in fan[-1])
        charts += _charts("Contributions", years, paid, scale)
        tables.append(_table(answers, "Contributions", years, paid, "money"))
    return ReportSection(
        summary=_outcome(settings.years, ratios, "With" if period else "With no"),
        charts=charts,
        tables=tables,
        note=f"{settings.paths:,} paths of the market model. {funding_rule(answers)} The fund "
        "restores its mix each year, and each sleeve keeps today’s shape while the liability ages.",
    )


def _outcome(years: int, ratios: dict[str, Fan], paid: str) -> str:
    (median, low), *hedged = ((fan[2][-1], fan[0][-1]) for fan in ratios.values())
    if median is None:
        return f"The liability is paid off by year {years}."
    return (
        f"{paid} contributions, the median funded ratio in year {years} is {percent(median)}, and "
        f"one path in twenty ends below {percent(low)}."
    ) + "".join(f" Hedged, those are {percent(a)} and {percent(b)}." for a, b in hedged)


def _charts(
    title: str, years: list[float], fans: dict[str, Fan], scale: Scale, guide: float | None = None
) -> list[ReportChart]:
    scaled = {name: list(map(scale.of, fan)) for name, fan in fans.items()}
    values = [x for fan in scaled.values() for row in fan for x in row if x is not None]

    def traces(fan: Fan, colour: str) -> list[ReportTrace]:
        bands = [("Nine paths in ten", _FAINT, 0), ("Half of them", _STRONG, 1)]
        return [
            ReportTrace(
                name=name, mark="band", colour=colour + tint, x=years, y=fan[-1 - at], lower=fan[at]
            )
            for name, tint, at in bands
        ] + [ReportTrace(name="Median", mark="line", colour=colour, x=years, y=fan[2])]

    return [
        ReportChart(
            title=f"{title}: {'as held today' if name == 'Today' else 'hedged'}",
            x_title="Years from the valuation date",
            y_title=scale.title(title),
            traces=traces(fan, COLOURS[name]),
            y_range=[min(values, default=0), max(values, default=0)],
            guide=guide,
        )
        for name, fan in scaled.items()
    ]


def _table(
    answers: Answers, title: str, years: list[float], fans: dict[str, Fan], kind: Kind
) -> ReportTable:
    columns: dict[str, Kind] = {"Fund": "text", "Year": "count"}
    columns |= dict.fromkeys(_QUANTILES.values(), kind)
    rows = [(name, *row) for name, fan in fans.items() for row in zip(years, *fan, strict=True)]
    return answers.style.table(f"{title} by percentile", columns, rows, detail=True)
