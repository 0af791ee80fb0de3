"""Whether the fund could meet the margin calls on its swaps, those proposed included."""

from typing import Any

from alm_engine import located
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_service.core.problems import ProblemError
from alm_service.report.answers import Answers
from alm_service.report.parts import ReportChart, ReportSection, ReportTrace
from alm_service.report.sections.hedges import DERIVATIVES, swap_hedge
from alm_service.report.style import CURRENT, HEDGED, Kind, points
from alm_service.schemas.holdings.trades import cash, free_name

_RISES = [step / 200 for step in range(11)]


def _is_government(holding: Any) -> bool:
    if holding.type in ("fixed_bond", "linked_bond"):
        risky = holding.spread_sensitive
        return not (holding.convention == "us_corporate" if risky is None else risky)
    if holding.type == "cash_flows":
        return not (holding.spread or holding.spread_sensitive)
    return holding.type == "inflation_linked" or (
        holding.type == "bond" and not holding.spread_duration
    )


def _pledged_and_free(answers: Answers) -> tuple[list[Any], list[Any], list[str]]:
    """Bonds on repo, which draw margin; what is free to post; and the sleeves of the latter."""
    held = list(zip(answers.plan.holdings, answers.valued_holdings().holdings, strict=True))
    borrowing = {row.sleeve for each, row in held if each.type == "repo" and row.value < 0}
    financed = {row.sleeve for each, row in held if row.value > 0 and each.type != "cash"}
    chosen, is_unclear = answers.settings.collateral_sleeves, bool(borrowing - financed)
    if chosen is not None:
        _require_sleeves(chosen, {row.sleeve for _, row in held})
    elif is_unclear:
        message = (
            "The fund borrows on repo, and the plan does not say against which bonds. So only "
            "cash is counted, and margin on those bonds is not. Put each repo in the sleeve of "
            "its bonds."
        )
        answers.warn("collateral-unclear", message)
    pledged: list[Any] = []
    free: list[tuple[Any, Any]] = []
    for each, row in held:
        is_cash = each.type == "cash"
        is_usual = is_cash or (_is_government(each) and not is_unclear)
        if each.type in DERIVATIVES:
            continue
        if row.sleeve in borrowing and not is_cash:
            pledged.append(each)
        elif (is_cash or row.value > 0) and (is_usual if chosen is None else row.sleeve in chosen):
            free.append((each, row))
    sleeves = list(dict.fromkeys(row.sleeve for _, row in free))
    return pledged, _with_cash_netted(answers, [each for each, _ in free]), sleeves


def _require_sleeves(chosen: list[str], known: set[str]) -> None:
    try:
        with located("settings", "collateral_sleeves"):
            for name in chosen:
                require_known(name, sorted(known), "sleeve")
    except InputError as error:
        raise ProblemError.from_engine(error) from None


def _with_cash_netted(answers: Answers, free: list[Any]) -> list[Any]:
    """A debt cannot be posted, so an overdraft comes off the other cash."""
    net = sum(each.value for each in free if each.type == "cash")
    if net < 0:
        message = (
            f"Cash is overdrawn by {answers.style.money(-net)}. If that is borrowed against "
            "bonds, they are not free to post: name the sleeves that are."
        )
        answers.warn("collateral-unclear", message)
    others = [each for each in free if each.type != "cash"]
    return [cash(free_name("cash", {each.name for each in others}), max(net, 0)), *others]


def collateral(answers: Answers) -> ReportSection:
    settings, style = answers.settings, answers.style
    derivatives = [each for each in swap_hedge(answers).holdings if each.type in DERIVATIVES]
    pledged, free, sleeves = _pledged_and_free(answers)
    if not derivatives and not pledged:
        return ReportSection(summary="The fund has nothing that draws margin.")
    found = answers.ask(
        "hedges/collateral",
        ("market",),
        hedge=[*derivatives, *pledged],
        collateral=free,
        haircuts={each.name: settings.haircut for each in free if each.type != "cash"},
        stress_buffer=settings.stress_buffer,
        operational_buffer=settings.operational_buffer,
        inflation_buffer=settings.inflation_buffer,
        rises=_RISES,
    )
    rise = ("Rates rise", found.required_rise, found.exhausting_rise, found.top_up)
    names = ("Rates fall", "Inflation rises", "Inflation falls")
    others = zip(names, vars(found.stresses).values(), strict=True)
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
        summary=_verdict(answers, found, max(more for *_, more in tests)),
        charts=[_chart(answers, found)],
        tables=[
            style.table("Collateral tests", columns, rows),
            style.table("Margin calls", by_rise, calls, detail=True),
        ],
        note=f"Margin is called on all swaps and futures, held or proposed, and on bonds on repo. "
        f"Free to post: {named or 'nothing'}, less {settings.haircut:.1%} of all but cash. Past "
        "losses are taken as already met.",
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
    if not found.collateral_value:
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
