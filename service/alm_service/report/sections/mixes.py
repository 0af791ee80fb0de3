"""The frontier of the fund's own sleeves, among the mixes that pass the collateral test."""

from contextlib import suppress
from itertools import cycle
from typing import Any

from alm_service.core.problems import ProblemError
from alm_service.report.answers import WITH_MODEL, Answers
from alm_service.report.funds import COLOURS, PROPOSED, TODAY, as_modelled, today_and_proposed
from alm_service.report.parts import ReportChart, ReportSection, ReportTable, ReportTrace
from alm_service.report.posting import Posting
from alm_service.report.style import SERIES, Kind, in_percent, number, percent

_POINTS = 11
_GAIN = 0.001  # in volatility, below which another mix is not worth a mention
_DUST = 0.0005  # a weight that would be shown as 0
_VOLATILITY = "Volatility (% of the liability)"


def held_mix(answers: Answers, **fund: Any) -> Any:
    """The fund's `weights`, and its `overlays` as notionals over the assets."""
    held = [each.to_engine() for each in fund.get("holdings", answers.plan.holdings)]
    physical = {each.sleeve_name for each in held if not each.is_overlay}
    closed = {x.sleeve_name: {"min": 0, "max": 0} for x in held if x.sleeve_name not in physical}
    with answers.quietly():
        return answers.ask(
            "plans/frontier", WITH_MODEL, points=2, constraints={"bounds": closed}, **fund
        ).current


def _constraints(answers: Answers, posting: Posting, **fund: Any) -> dict[str, Any]:
    """Derivatives may be cut but not added to, so no mix is more leveraged than the fund's own."""
    sizes = held_mix(answers, **fund).overlays
    bounds = {name: {"min": min(size, 0), "max": max(size, 0)} for name, size in sizes.items()}
    return {"bounds": bounds, "collateral": posting.policy}


def frontier(answers: Answers) -> ReportSection:
    posting = Posting.of(answers)
    requests = []

    def ask(**fund: Any) -> Any:
        request = {"constraints": _constraints(answers, posting, **fund), **fund}
        result = answers.ask("plans/frontier", WITH_MODEL, points=_POINTS, **request)
        requests.append(request)
        return result

    found = today_and_proposed(answers, ask, as_modelled(answers, posting))
    held = found[TODAY].current
    # The proposed fund can hold all that today's can, so its frontier is the better one.
    calmer = _calmer_mix(answers, held, found.get(PROPOSED, found[TODAY]).portfolios, requests[-1])
    summary = (
        f"As the fund is held, a year’s volatility of the surplus is "
        f"{percent(held.surplus_volatility, 1)} of the liability."
    )
    titles = {TODAY: "Frontier", PROPOSED: "Frontier, hedged"}
    tables = [_mixes(answers, titles[fund], each) for fund, each in found.items()]
    if calmer:
        summary += (
            " The mix in the table expects no less return, with a volatility of "
            f"{percent(calmer.surplus_volatility, 1)}, and passes the collateral test."
        )
        tables.insert(0, _side_by_side(answers, held, calmer))
    return ReportSection(
        summary=summary,
        charts=[_frontier_chart(found), _weights_chart(found[TODAY].portfolios)],
        tables=tables,
        note="Every mix on the lines passes the collateral test, and none is free of risk: the "
        "figures have only the risks that the market model has. Mixes are of the fund’s own "
        "sleeves, and take no account of what it would cost to sell them. Each sleeve of "
        "derivatives may be anything from nothing to its full size.",
    )


def _calmer_mix(answers: Answers, held: Any, best: list[Any], request: dict[str, Any]) -> Any:
    """The least volatile mix that expects today's return, if it is less volatile than today's.

    `best` is the frontier that `request` gave, from its least risky mix to its most.
    """
    if held.surplus_return >= best[-1].surplus_return:
        return None
    mix = next(each for each in best if each.surplus_return >= held.surplus_return)
    if mix is not best[0]:
        # That point of the frontier stands if the exact target is refused, as one past 100% is.
        objective = {"type": "target_return", "value": held.surplus_return}
        with answers.quietly(), suppress(ProblemError):
            mix = answers.ask("plans/optimization", WITH_MODEL, objective=objective, **request)
    return mix if mix.surplus_volatility < held.surplus_volatility - _GAIN else None


def _side_by_side(answers: Answers, held: Any, other: Any) -> ReportTable:
    def sizes(mix: Any) -> dict[str, float]:
        return {**mix.weights, **{f"{name}, notional": x for name, x in mix.overlays.items()}}

    before = sizes(held)
    after = sizes(other)
    rows = [(name, before.get(name, 0.0), after.get(name, 0.0)) for name in before | after]
    columns: dict[str, Kind] = {"Share of the assets": "text"}
    columns |= {"As held": "percent", "That mix": "percent"}
    shown = [row for row in rows if max(abs(row[1]), abs(row[2])) >= _DUST]
    return answers.style.table("A mix with less risk", columns, shown)


def _frontier_chart(found: dict[str, Any]) -> ReportChart:
    def trace(name: str, mark: Any, fund: str, mixes: list[Any]) -> ReportTrace:
        x = [100 * each.surplus_volatility for each in mixes]
        y = in_percent(each.surplus_return for each in mixes)
        return ReportTrace(name=name, mark=mark, colour=COLOURS[fund], x=x, y=y)

    lines = {TODAY: ("Best mixes", "line"), PROPOSED: ("With new swaps", "dashed")}
    return ReportChart(
        title="The surplus frontier",
        x_title=_VOLATILITY,
        y_title="Return (% of the liability)",
        traces=[
            *(trace(*lines[fund], fund, each.portfolios) for fund, each in found.items()),
            *(trace(fund, "point", fund, [each.current]) for fund, each in found.items()),
        ],
    )


def _weights_chart(mixes: list[Any]) -> ReportChart:
    largest = {name: max(each.weights[name] for each in mixes) for name in mixes[0].weights}
    used = sorted((x for x in largest if largest[x] > 1e-6), key=largest.__getitem__, reverse=True)
    kept = used if len(used) <= len(SERIES) else used[: len(SERIES) - 1]
    groups = [(name, [name]) for name in kept]
    groups += [("All others", used[len(kept) :])] * (len(kept) < len(used))
    return ReportChart(
        title="The best mixes, without new swaps",
        x_title=_VOLATILITY,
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
