"""What the figures rest on: where each input came from, and what is assumed."""

from collections.abc import Iterator
from typing import Any

from alm_service.examples.workbench import plan_file
from alm_service.report.answers import Answers
from alm_service.report.parts import ReportSection, ReportTable
from alm_service.report.plan_file import HEDGE_TARGETS, PlanSource
from alm_service.report.style import Kind, Style, basis_points, number, percent, points
from alm_service.report.words import counted, label, reworded

CURVES = {
    "curve": "Market curve",
    "inflation": "Market inflation",
    "real_curve": "Real curve",
    "liability_curve": "Liability’s own curve",
    "liability_inflation": "Liability’s own inflation",
}
_PARTS = {
    "liability": "Liability",
    "holdings": "Holdings",
    **CURVES,
    "price_history": "Price index",
    "model": "Market model",
    "mortality": "Mortality",
    HEDGE_TARGETS: "Hedge targets",
}
_FACTORS = {"real_rate": "Rates", "prices": "Inflation surprise", "spread": "Credit spread"}
_TIMINGS = {"start": "Paid at the start of", "middle": "Paid through", "end": "Paid at the end of"}
_TRANCHES_SHOWN = 12
_FACTORS_ACROSS = 12


def part_name(part: str) -> str:
    return _PARTS.get(part, part)


def still_the_examples(answers: Answers) -> list[str]:
    """The inputs that are the bundled example's, and that nobody has typed over."""
    curves = {part: getattr(answers.plan.market, part) for part in CURVES}
    # Neither a liability's payments nor a curve's many rates can be typed over.
    remaining = {"liability", *(part for part, x in curves.items() if x and x.type != "flat")}
    sources = answers.file.sources
    if sources.get("holdings", PlanSource()).example and _holds_any_of_the_examples(answers):
        remaining.add("holdings")
    return [
        part
        for part, source in sources.items()
        if source.example and part != HEDGE_TARGETS and (part in remaining or not source.edited)
    ]


def _holds_any_of_the_examples(answers: Answers) -> bool:
    bundled = plan_file()["plan"]["holdings"]
    return any(each.model_dump(exclude_unset=True) in bundled for each in answers.plan.holdings)


def _curve(curve: Any) -> str:
    if curve.type == "flat":
        return f"Flat at {percent(curve.rate, 2)}, {curve.compounding}"
    if curve.type == "segment":
        return f"Segments of {', '.join(percent(x, 2) for x in curve.rates)}, {curve.compounding}"
    quotes = sorted(zip(curve.tenors, curve.rates, strict=True))
    ends = [
        f"{percent(rate, 2)} at year {round(term, 2):g}" for term, rate in (quotes[0], quotes[-1])
    ]
    kind = "Smith-Wilson" if curve.type == "smith_wilson" else curve.type.capitalize()
    return f"{kind} rates, {curve.compounding}, from {ends[0]} to {ends[1]}"


def _levels(history: Any) -> str:
    return f"Levels from {min(history.dates)} to {max(history.dates)}"


def _rises(tranche: Any) -> str:
    def phase(each: Any) -> str:
        terms = ["inflation" if each.share == 1 else f"{percent(each.share)} of inflation"]
        limits = {"plus": each.margin or None, "at least": each.floor, "at most": each.cap}
        terms += [f"{name} {percent(x, 1)}" for name, x in limits.items() if x is not None]
        return ", ".join(terms) + (f" until year {each.until:g}" if each.until else "")

    if not tranche.indexation:
        return "They are fixed."
    text = f"They rise with {'; then '.join(map(phase, tranche.indexation))}."
    if lag := tranche.index_lag:
        text += f" The index lags by {counted(lag.months, 'month')}."
    if curve := tranche.assumed_inflation:
        text += f" The amounts already include it: {_curve(curve).lower()}."
    return text


def _contents(answers: Answers) -> dict[str, str]:
    plan = answers.plan
    model = answers.file.model
    tranches = getattr(plan.liability, "tranches", ())
    count = counted(sum(len(each.amounts) for each in tranches), "payment")
    found = {
        "liability": f"{count} in {counted(len(tranches), 'tranche')}"
        if tranches
        else "A value and its durations",
        "holdings": counted(len(plan.holdings), "holding"),
    }
    found |= {part: _curve(curve) for part in CURVES if (curve := getattr(plan.market, part))}
    if history := plan.market.price_history:
        found["price_history"] = _levels(history)
    for name, basis in (plan.market.bases or {}).items():
        for part in ("curve", "inflation"):
            if curve := getattr(basis, part):
                found[f"Basis “{name}”: {part}"] = _curve(curve)
        if history := basis.price_history:
            found[f"Basis “{name}”: price history"] = _levels(history)
    return found | ({"model": counted(len(model.factors), "factor")} if model else {})


def _origin(source: PlanSource) -> str:
    terms = [
        source.file,
        (sheet := source.conventions.get("sheet")) and f"sheet “{sheet}”",
        (column := source.conventions.get("chosen_column")) and f"column “{column}”",
        source.date and f"of {source.date}",
        source.example and "The bundled example",
        source.note,
        source.edited and "changed by hand",
    ]
    return ", ".join(each for each in terms if each) or "Not stated"


def sources(answers: Answers) -> ReportSection:
    style = answers.style
    given = answers.file.sources
    contents = _contents(answers)
    rows = [
        (part_name(part), _origin(given.get(part, PlanSource())), contents.get(part, ""))
        for part in contents | given
    ]
    read = [
        (part_name(part), label(topic), text)
        for part, source in given.items()
        for topic, text in source.conventions.items()
    ]
    for part, source in given.items():
        for message in source.warnings:
            answers.warn("source-warning", f"{part_name(part)}: {reworded(message)}")
    tables = [style.table("Sources", dict.fromkeys(("Input", "From", "Contents"), "text"), rows)]
    if read:
        columns: dict[str, Kind] = dict.fromkeys(("Input", "Topic", "Read as"), "text")
        tables.append(style.table("How the files were read", columns, read, detail=True))
    return ReportSection(summary="", tables=tables)


def _settings(answers: Answers) -> Iterator[tuple[str, str]]:
    given = answers.settings
    market = answers.plan.market
    tranches = getattr(answers.plan.liability, "tranches", ())
    for each in tranches[:_TRANCHES_SHOWN]:
        start = f", from {each.as_of}" if each.as_of else ""
        paid = f"{_TIMINGS[each.timing]} each period{start}. " if each.timing else ""
        yield (
            f"Tranche “{each.name}”",
            paid + _rises(each) + (f" Its basis is “{each.basis}”." if each.basis else ""),
        )
    if more := len(tranches[_TRANCHES_SHOWN:]):
        yield "Other benefits", f"{counted(more, 'more tranche')}, as in the plan’s file."
    phases = (phase for each in tranches for phase in each.indexation or ())
    if market.inflation_volatility and any((x.cap, x.floor) != (None, None) for x in phases):
        volatility = percent(market.inflation_volatility, 1)
        yield "Caps and floors", f"Valued with inflation’s volatility at {volatility} a year."
    for code, rate in (market.exchange_rates or {}).items():
        yield f"Exchange rate, {code}", f"1 {code} is worth {rate:g} {market.currency}."
    terms = ", ".join(map(str, sorted(given.key_rate_tenors)))
    targets = f"{percent(given.interest_rate_hedge)} of rates and {percent(given.inflation_hedge)}"
    yield (
        "Hedge in swaps",
        (
            f"{targets} of inflation, at {terms} years. Dealing costs "
            f"{basis_points(given.cost_of_dealing)} on each swap’s rate."
        ),
    )
    yield (
        "Hedge in bonds",
        f"Nominal bonds of duration {given.nominal_bond_duration:g}; none past "
        f"{given.max_duration:g} years.",
    )
    yield (
        "Collateral",
        f"Rates move {points(given.stress_buffer)} and a further "
        f"{points(given.operational_buffer)}, or inflation {points(given.inflation_buffer)}. "
        f"The haircut is {percent(given.haircut, 1)}.",
    )
    yield "Value at risk", f"Over one year, at {number(100 * given.confidence, 'g')}% confidence."
    yield "Projection", f"{given.paths:,} paths over {given.years} years. {funding_rule(answers)}"
    if given.running_costs:
        yield "Running costs", f"{percent(given.running_costs, 2)} of the assets a year."
    if given.spread_lost is not None:
        yield (
            "Credit losses",
            f"Defaults and downgrades take {percent(given.spread_lost)} of each spread, for credit "
            "that states no expected loss of its own.",
        )


def funding_rule(answers: Answers) -> str:
    if not (years := answers.settings.amortization_years):
        return "No new benefits accrue, and the sponsor pays nothing."
    return (
        f"No new benefits accrue. Each year the sponsor pays the first of {years} level payments "
        "that would clear any deficit."
    )


def _model_tables(style: Style, model: Any) -> Iterator[ReportTable]:
    fields = ("volatility", "reversion", "sharpe_ratio", "premium")
    columns: dict[str, Kind] = {"Factor": "text", "Kind": "text", "Volatility": "rate"}
    columns |= {"Reversion": "number", "Sharpe ratio": "number", "Premium over cash": "rate"}
    rows = [
        (
            each.name,
            _FACTORS.get(each.type, label(each.type)),
            *(getattr(each, x, "") for x in fields),
        )
        for each in model.factors
    ]
    yield style.table("The market model", columns, rows)
    if found := model.correlations:
        names = found.names
        pairs: list[tuple[str, Kind]] = [("Factor", "text")]
        pairs += [(str(count), "number") for count in range(1, len(names) + 1)]
        triangle = [
            (
                f"{at + 1}. {name}",
                *(row + [""] * len(names))[: at + 1],
                *[""] * (len(names) - at - 1),
            )
            for at, (name, row) in enumerate(zip(names, found.matrix, strict=False))
        ]
        yield style.table("Correlations", pairs, triangle, len(names) > _FACTORS_ACROSS)


def assumptions(answers: Answers) -> ReportSection:
    style = answers.style
    market = answers.plan.market
    model = answers.file.model
    columns: dict[str, Kind] = {"Topic": "text", "Assumption": "text"}
    tables = [style.table("Benefits and policy", columns, _settings(answers))]
    tables += _model_tables(style, model) if model else ()
    quotes = [
        (name, term, rate)
        for part, name in CURVES.items()
        if hasattr(curve := getattr(market, part), "tenors")
        for term, rate in zip(curve.tenors, curve.rates, strict=True)
    ]
    if quotes:
        columns = {"Curve": "text", "Term (years)": "count", "Rate": "rate"}
        tables.append(style.table("Curves", columns, quotes, detail=True))
    is_example = "model" in still_the_examples(answers)
    return ReportSection(
        summary="",
        tables=tables,
        note=("The market model is illustrative, and is no estimate or forecast. " * is_example)
        + "The model’s tails are no fatter than lognormal." * (model is not None),
    )
