"""The plan today: its position, its holdings, its payments and its key rates."""

from itertools import cycle
from typing import Any

from alm_service.report.answers import Answers
from alm_service.report.parts import ReportChart, ReportSection, ReportTrace
from alm_service.report.sections.basis import part_name, still_the_examples
from alm_service.report.style import CURRENT, LIABILITY, SERIES, Kind, Style, number, percent
from alm_service.report.words import joined

_SLEEVES_SHOWN = 12
_SENSITIVITIES: dict[str, Kind] = {
    "Value": "money",
    "Duration": "years",
    "PV01": "per_point",
    "IE01": "per_point",
}


def position(answers: Answers) -> ReportSection:
    _warn_of_sources(answers)
    style = answers.style
    found = answers.position()
    ratios = found.hedge_ratios
    surplus = found.surplus.value
    owed = found.liability.present_value
    sides = [
        ("Assets", found.assets.value, found.assets),
        ("Liability", owed, found.liability),
        ("Surplus", surplus, found.surplus),
    ]
    rows = [
        (name, value, x.duration, x.pv01, x.ie01, x.inflation_duration) for name, value, x in sides
    ]
    columns: dict[str, Kind] = {"Side": "text", **_SENSITIVITIES, "Inflation duration": "years"}
    basis = "On its own basis" if answers.has_own_assumptions else "At market rates"
    if not hasattr(answers.plan.liability, "tranches"):
        basis = "As given"
    return ReportSection(
        summary=f"The plan is {percent(found.funded_ratio, 1)} funded, with "
        f"{style.surplus(surplus)}. It hedges {hedged_shares(ratios)}.",
        figures=[
            style.figure("Funded ratio", found.funded_ratio, "percent", "Assets ÷ liability"),
            style.figure("Assets", found.assets.value, "money", "At market value", 5),
            style.figure("Liability", owed, "money", basis, 5),
            style.figure("Surplus", surplus, "money", "Assets − liability", 4),
            style.figure("Rates hedged", ratios.interest_rate, "percent", "Of the liability"),
            style.figure("Inflation hedged", ratios.inflation, "percent", "Of the liability"),
        ],
        tables=[style.table("Values and sensitivities", columns, rows, detail=True)],
    )


def hedged_shares(ratios: Any) -> str:
    rates = f"{percent(ratios.interest_rate)} of the liability’s interest-rate risk"
    if ratios.inflation is None:
        return rates
    return f"{rates} and {percent(ratios.inflation)} of its inflation risk"


def _warn_of_sources(answers: Answers) -> None:
    sources = answers.file.sources
    today = answers.plan.market.valuation_date
    examples = [part_name(part).lower() for part in still_the_examples(answers)]
    if examples and not answers.file.is_wholly_an_example:
        message = f"Still the bundled example’s, and not the fund’s own: {joined(examples)}."
        answers.warn("example-input", message)
    for part, source in sources.items():
        if source.date and today and source.date != today:
            dates = f"{source.date}, but the valuation date is {today}"
            answers.warn("source-of-another-day", f"{part_name(part)}: the figures are of {dates}.")


def holdings(answers: Answers) -> ReportSection:
    style = answers.style
    book = answers.valued_holdings()
    sleeves = sorted(book.sleeves, key=lambda each: -abs(each.value))

    def row(name: str, x: Any, second: float | str | None) -> tuple[Any, ...]:
        return (name, second, x.value, x.duration, x.pv01, x.ie01)

    rows = [row(each.name, each, each.weight) for each in sleeves]
    total = row("Total", book, 1 if book.value else None)
    columns: dict[str, Kind] = {"Sleeve": "text", "Share": "percent", **_SENSITIVITIES}
    tables = [style.table("By sleeve", columns, [*rows, total], len(rows) > _SLEEVES_SHOWN)]
    if len(rows) > _SLEEVES_SHOWN:
        title = f"The largest {_SLEEVES_SHOWN} of {len(rows):,} sleeves"
        tables.insert(0, style.table(title, columns, [*rows[:_SLEEVES_SHOWN], total]))
    if exposures := book.currency_exposures:
        names = ("Assets", "Forwards", "Net")
        by_currency = [(code, x.assets, x.forwards, x.net) for code, x in exposures.items()]
        columns = {"Currency": "text", **dict.fromkeys(names, "money")}
        tables.append(style.table("Foreign currencies", columns, by_currency))
    each_row = [row(each.name, each, each.sleeve) for each in book.holdings]
    columns = {"Holding": "text", "Sleeve": "text", **_SENSITIVITIES}
    return ReportSection(
        summary=f"The fund holds {style.money(book.value)}. Its largest sleeve is "
        f"“{sleeves[0].name}”, at {percent(sleeves[0].weight)}.",
        tables=[*tables, style.table("By holding", columns, each_row, detail=True)],
        note="PV01 is the gain when rates fall by 0.01 of a point, and IE01 when expected "
        "inflation rises by as much. Values include accrued interest. A sleeve of derivatives has "
        "its duration per unit of notional.",
    )


def payments(answers: Answers) -> ReportSection:
    style = answers.style
    valuation = answers.ask("liabilities/valuation", ("liability", "market"))
    duration = f"The liability’s duration is {number(valuation.duration, '.1f')} years."
    years = valuation.yearly_payments.years
    amounts = valuation.yearly_payments.amounts
    if not years:
        return ReportSection(summary=f"{duration} It is given with no payments.")
    peak, year = max(zip(amounts, years, strict=True), key=lambda pair: pair[0])
    named = [(each.name, each.yearly_payments) for each in valuation.tranches]
    if len(named) > len(SERIES):
        named = [("All tranches", valuation.yearly_payments)]
    scale = style.scale(amounts)
    traces = [
        ReportTrace(name=name, mark="bar", colour=colour, x=paid.years, y=scale.of(paid.amounts))
        for (name, paid), colour in zip(named, cycle(SERIES))
    ]
    title = "Expected payments"
    chart = ReportChart(
        title=title,
        x_title="Years from the valuation date",
        y_title=scale.title("Payments"),
        traces=traces,
        stacked=True,
    )
    rows = zip(years, amounts, strict=True)
    return ReportSection(
        summary=f"Payments peak at {style.money(peak)} in year {year:g}. {duration}",
        charts=[chart],
        tables=[style.table(title, {"Year": "count", "Payments": "money"}, rows, detail=True)],
        note="Benefits with their expected rises, in the money of each year.",
    )


def key_rates(answers: Answers) -> ReportSection:
    style = answers.style
    found = answers.position().key_rates
    ladders = (found.liability.pv01, found.assets.pv01, found.surplus.pv01)
    rows = list(zip(found.tenors, *ladders, strict=True))
    tenor, owed, held, _ = max(rows, key=lambda row: abs(row[-1]))
    bars = [("Liability", LIABILITY, ladders[0]), ("Hedging assets", CURRENT, ladders[1])]
    names = ("Liability", "Hedging assets", "Gap")
    columns: dict[str, Kind] = {"Term (years)": "count", **dict.fromkeys(names, "per_point")}
    return ReportSection(
        summary=f"The widest gap is at {tenor:g} years, where the liability’s PV01 is "
        f"{style.money(owed)} and the hedging assets’ is {style.money(held)}.",
        charts=[by_term(style, "PV01", found.tenors, bars)],
        tables=[style.table("PV01 by term", columns, rows, detail=True)],
        note="A holding known only by its duration counts at that term. Equities and foreign "
        "bonds do not count as a hedge unless they are marked so.",
    )


def by_term(
    style: Style, risk: str, tenors: list[float], bars: list[tuple[str, str, list[float]]]
) -> ReportChart:
    """Bars side by side at each key rate, from their names, colours and values."""
    scale = style.scale(value for _, _, values in bars for value in values)
    places = list(range(len(tenors)))
    return ReportChart(
        title=f"{risk} by term",
        x_title="Term (years)",
        y_title=scale.title(risk),
        categories=[f"{tenor:g}" for tenor in tenors],
        traces=[
            ReportTrace(name=name, mark="bar", colour=colour, x=places, y=scale.of(values))
            for name, colour, values in bars
        ],
    )
