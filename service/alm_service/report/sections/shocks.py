"""The surplus after moves that happen at once, today and with the proposed swaps."""

from functools import partial
from typing import Any

from alm_engine.rolling.indexes import needing_an_index
from alm_service.report.answers import Answers
from alm_service.report.funds import COLOURS, PROPOSED, TODAY, today_and_proposed
from alm_service.report.parts import ReportChart, ReportSection, ReportTrace
from alm_service.report.plan_file import ReportScenario
from alm_service.report.style import Kind, in_percent, number, percent
from alm_service.schemas.holdings.trades import free_name

_SHIFTS = [step / 200 for step in range(-4, 5)]
_MOVES = {"nominal": "rates", "inflation": "inflation", "spread": "spreads"}


def rate_moves(answers: Answers) -> ReportSection:
    style = answers.style
    found = today_and_proposed(answers, partial(answers.ask, "surplus/function", shifts=_SHIFTS))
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
                mark="line" if name == TODAY else "dashed",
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
        summary=f"If rates fall by one point, the plan has {after[TODAY]}."
        + (f" With the proposal, it has {after[PROPOSED]}." if PROPOSED in after else ""),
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
    if scenario.currencies:
        moves.append(f"foreign currencies {number(100 * scenario.currencies, '+g')}%")
    return ", ".join(moves).capitalize() or "None"


def chosen_scenarios(answers: Answers) -> list[ReportScenario]:
    """Those of the settings. A fund with foreign holdings is also tested for its currencies."""
    chosen = answers.settings.scenarios
    exposure = sum(each.net for each in answers.assets.currency_exposures.values())
    if not chosen or not exposure or any(each.currencies for each in chosen):
        return chosen
    size = answers.settings.currency_move
    word, move = ("fall", -size) if exposure > 0 else ("rise", size)
    name = free_name(f"Currencies {word}", {each.name for each in chosen})
    return [*chosen, ReportScenario.model_construct(name=name, currencies=move)]


def scenario_outcomes(answers: Answers) -> dict[str, list[Any]]:
    """Each fund's outcome in each of the report's scenarios."""
    asked = [_as_request(answers, each) for each in chosen_scenarios(answers)]
    found = today_and_proposed(answers, partial(answers.ask, "surplus/scenarios", scenarios=asked))
    return {fund: each.scenarios for fund, each in found.items()}


def _growth_holdings(answers: Answers) -> list[str]:
    """The names of the growth assets and of the overlays on them, but for those on a currency."""
    quoted = answers.assets.forms.quoted
    followers = [quoted[place] for place in sorted(needing_an_index(quoted))]
    return [each.name for each in followers if not answers.market.is_foreign(each.asset_class)]


def _as_request(answers: Answers, scenario: ReportScenario) -> dict[str, Any]:
    request = scenario.model_dump(exclude={"growth_assets", "currencies"}, exclude_none=True)
    growth = _growth_holdings(answers) if scenario.growth_assets else []
    request["holding_returns"] = dict.fromkeys(growth, scenario.growth_assets)
    market = answers.market
    foreign = [each for each in market.exchange_rates if market.is_foreign(each)]
    if scenario.currencies and foreign:
        request["currencies"] = dict.fromkeys(foreign, scenario.currencies)
    return request


def worst_scenario_in_words(answers: Answers, outcomes: dict[str, list[Any]]) -> str:
    """The proposal may have a worst scenario of its own, which is then named too."""
    worst = {fund: min(each, key=lambda x: x.surplus_change) for fund, each in outcomes.items()}

    def effect(outcome: Any) -> str:
        verb = "add" if outcome.surplus_change > 0 else "cost"
        change = answers.style.money(abs(outcome.surplus_change))
        return f"would {verb} {change} and leave the plan {percent(outcome.funded_ratio)} funded"

    words = f"The worst scenario tested, “{worst[TODAY].name}”, {effect(worst[TODAY])}."
    if PROPOSED not in worst:
        return words
    if worst[PROPOSED].name == worst[TODAY].name:
        return f"{words} With the proposal, it {effect(worst[PROPOSED])}."
    other = worst[PROPOSED]
    return f"{words} With the proposal, the worst is “{other.name}”, which {effect(other)}."


def _bars(
    names: list[str], title: str, axis: str, bars: dict[str, list[float | None]]
) -> ReportChart:
    return ReportChart(
        title=title,
        x_title="Scenario",
        y_title=axis,
        categories=names,
        horizontal=True,
        traces=[
            ReportTrace(name=fund, mark="bar", colour=COLOURS[fund], x=list(range(len(names))), y=y)
            for fund, y in bars.items()
        ],
    )


def changes_chart(answers: Answers, outcomes: dict[str, list[Any]], title: str) -> ReportChart:
    changes = {fund: [each.surplus_change for each in found] for fund, found in outcomes.items()}
    scale = answers.style.scale(change for each in changes.values() for change in each)
    bars = {fund: scale.of(each) for fund, each in changes.items()}
    names = [each.name for each in outcomes[TODAY]]
    return _bars(names, title, scale.title("Change in the surplus"), bars)


def scenarios(answers: Answers) -> ReportSection:
    chosen = chosen_scenarios(answers)
    if not chosen:
        return ReportSection(summary="No scenarios are set.")
    outcomes = scenario_outcomes(answers)
    ratios = {fund: in_percent(x.funded_ratio for x in found) for fund, found in outcomes.items()}
    columns: dict[str, Kind] = {"Scenario": "text", "Moves": "text"}
    rows: list[list[Any]] = [[each.name, _moves(each)] for each in chosen]
    for fund, found in outcomes.items():
        columns |= {f"{fund}: change": "money", f"{fund}: funded": "percent"}
        for row, each in zip(rows, found, strict=True):
            row += [each.surplus_change, each.funded_ratio]
    return ReportSection(
        summary=worst_scenario_in_words(answers, outcomes),
        charts=[
            changes_chart(answers, outcomes, "The change in the surplus"),
            _bars(
                [each.name for each in chosen],
                "The funded ratio afterwards",
                "Funded ratio (%)",
                ratios,
            ),
        ],
        tables=[answers.style.table("Outcomes", columns, rows)],
        note="Moves in rates, inflation and spreads are in points, at every term and at once. "
        "Inflation moves with nominal rates held. Growth assets are equities and other assets, "
        "and futures on them.",
    )
