"""Two ways to hedge: swaps at each key rate, or bonds that match two durations."""

from collections.abc import Callable
from typing import Any

from alm_service.core.problems import ProblemError
from alm_service.report.answers import Answers, refusal
from alm_service.report.parts import ReportSection
from alm_service.report.sections.position import by_term, hedged_shares
from alm_service.report.style import CURRENT, HEDGED, LIABILITY, Kind, number, percent
from alm_service.schemas.holdings.trades import free_name

_SIDES = {
    "swap": ("rate", "Receive fixed", "Pay fixed"),
    "inflation_swap": ("inflation", "Receive inflation", "Pay inflation"),
}
COLOURS = {"Today": CURRENT, "Hedged": HEDGED}
_MET = 0.005  # of the liability's whole PV01 or IE01, at any one term
_NOISE = 1e-9  # of the assets


def _swaps(answers: Answers) -> list[dict[str, Any]]:
    """A swap at par for each term, on rates and, if the market has it, on inflation."""
    market = answers.plan.market
    if (today := market.valuation_date) is None:
        raise refusal("Swaps need a valuation date. Give one.", "plan", "market", "valuation_date")
    day = today.replace(day=28) if (today.month, today.day) == (2, 29) else today
    taken = answers.assets.sleeves
    sides = {"swap": "receive_fixed"}
    if market.inflation or market.real_curve:
        sides["inflation_swap"] = "receive_inflation"
    return [
        {
            "name": f"{years}-year {_SIDES[kind][0]} swap",
            "sleeve": free_name(f"new {_SIDES[kind][0]} swaps", taken),
            "type": kind,
            "side": side,
            "notional": 1,
            "maturity": f"{day.year + years:04}-{day:%m-%d}",
        }
        for kind, side in sides.items()
        for years in sorted(answers.settings.key_rate_tenors)
    ]


def swap_hedge(answers: Answers) -> Any:
    """The key-rate hedge, whose `holdings` the other sections show as the fund after it."""
    settings = answers.settings
    return answers.ask(
        "hedges/key-rate",
        instruments=_swaps(answers),
        key_rate_tenors=settings.key_rate_tenors,
        hedge_ratios={
            "interest_rate": settings.interest_rate_hedge,
            "inflation": settings.inflation_hedge,
        },
        long_only=False,
    )


def today_and_hedged(answers: Answers, ask: Callable[..., Any]) -> dict[str, Any]:
    """`ask()` for the fund as it is and, unless that is refused, `ask(holdings=...)` hedged."""
    found = {"Today": ask()}
    try:
        with answers.quietly():  # the hedge's own section has its warnings, or its refusal
            holdings = swap_hedge(answers).holdings
    except ProblemError:
        return found
    try:
        with answers.quietly() as warnings:
            found["Hedged"] = ask(holdings=holdings)
    except ProblemError as error:
        message = f"The hedged fund could not be worked out here. {error.faults[0][1]}"
        answers.warn("section-left-out", message)
        return found
    known = {each.code for each in answers.warnings}
    for each in warnings:
        if each.code not in known:
            answers.warn(each.code, f"With the hedge: {each.message}")
    return found


def in_swaps(answers: Answers) -> ReportSection:
    hedge, style, settings = swap_hedge(answers), answers.style, answers.settings
    ladders, least = hedge.key_rates, _NOISE * abs(answers.position().assets.value)
    trades = []
    for swap, trade in zip(_swaps(answers), hedge.trades, strict=True):
        if abs(trade.notional) > least:
            side = _SIDES[swap["type"]][1 if trade.notional > 0 else 2]
            terms = (swap["maturity"], abs(trade.notional), trade.fixed_rate)
            trades.append((swap["name"], side, *terms, trade.pv01, trade.ie01))
    columns: dict[str, Kind] = {
        **dict.fromkeys(("Swap", "Side", "Maturity"), "text"),
        **{"Notional": "money", "Fixed rate": "rate", "PV01": "per_point", "IE01": "per_point"},
    }
    charts, tables, is_met = [], [style.table("Trades", columns, trades)] if trades else [], True
    for risk in ("pv01", "ie01"):
        owed, before, after, left = (
            getattr(each, risk)
            for each in (ladders.liability, ladders.before, ladders.after, ladders.unhedged)
        )
        if not any(owed):
            continue
        is_met &= max(map(abs, left)) <= _MET * sum(map(abs, owed))
        bars = [
            ("Liability", LIABILITY, owed),
            ("Today", CURRENT, before),
            ("Hedged", HEDGED, after),
        ]
        charts.append(by_term(style, risk.upper(), ladders.tenors, bars))
        names = ("Liability", "Today", "Hedged", "Short of target")
        columns = {"Term (years)": "count", **dict.fromkeys(names, "per_point")}
        rows = zip(ladders.tenors, owed, before, after, left, strict=True)
        tables.append(style.table(f"Hedged {risk.upper()}", columns, rows, detail=True))
    count = {0: "no new swap", 1: "one swap"}.get(len(trades), f"{len(trades)} swaps")
    outcome = "The targets are met at every term" if is_met else "Some terms miss their targets"
    return ReportSection(
        summary=f"With {count}, the fund hedges {hedged_shares(hedge.hedge_ratios)}. {outcome}.",
        charts=charts,
        tables=tables,
        note=f"The targets are {percent(settings.interest_rate_hedge)} for rates and "
        f"{percent(settings.inflation_hedge)} for inflation, with what is already held. The swaps "
        "are struck at par on the market’s curves, before any dealing cost. Other sections call "
        "the fund with these swaps “hedged”.",
    )


def in_bonds(answers: Answers) -> ReportSection:
    settings, style = answers.settings, answers.style
    assets = answers.position().assets.value
    if assets <= 0:
        raise refusal("Bonds need assets above 0 to buy them.", "plan", "holdings")
    hedge = answers.ask(
        "hedges/dual-duration",
        asset_value=assets,
        holdings=[each for each in answers.plan.holdings if not each.to_engine().is_bond],
        nominal_bond_durations=[settings.nominal_bond_duration],
        max_duration=settings.max_duration,
    )
    # The summary says this, in the report's money.
    answers.warnings = [each for each in answers.warnings if each.code != "infeasible-hedge"]
    [found], today = hedge.solutions, style.money(hedge.bond_value)
    note = (
        "Only the bonds are replaced, so that the surplus has no duration to real rates or to "
        "inflation. Unlike the hedge in swaps, this counts the durations given for equities. No "
        f"duration may pass {settings.max_duration:g} years."
    )
    if not found.feasible:
        return ReportSection(summary=_why_not(answers, hedge), note=note)
    rows = [
        ("Nominal", found.nominal_bond_value, found.nominal_bond_duration),
        ("Inflation-linked", found.inflation_linked_value, found.inflation_linked_duration),
    ]
    columns: dict[str, Kind] = {"Bonds": "text", "Value": "money", "Duration": "years"}
    return ReportSection(
        summary=f"The {today} now in bonds could match both of the liability’s durations, with "
        f"{style.money(found.inflation_linked_value)} of it in inflation-linked bonds.",
        tables=[style.table("Bonds to hold", columns, rows)],
        note=note,
    )


def _why_not(answers: Answers, hedge: Any) -> str:
    money = answers.style.money
    if span := hedge.feasible_nominal_durations:
        return (
            f"Nominal bonds of duration {answers.settings.nominal_bond_duration:g} cannot do it. "
            f"A duration from {number(span.min, '.1f')} to {number(span.max, '.1f')} years would."
        )
    if hedge.minimum_bond_value is None:
        return (
            "Bonds alone cannot match both of the liability’s durations without a short position."
        )
    return (
        f"To match both of the liability’s durations would take {money(hedge.minimum_bond_value)} "
        f"in bonds, and the fund has only {money(hedge.bond_value)} in them."
    )
