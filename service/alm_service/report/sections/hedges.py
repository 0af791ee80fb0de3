"""Two ways to hedge: swaps at each key rate, or bonds that match two durations."""

from typing import Any, NamedTuple

from alm_service.report.answers import Answers, refusal
from alm_service.report.funds import PROPOSED, TODAY, offered_swaps, swap_hedge
from alm_service.report.parts import ReportSection
from alm_service.report.sections.position import by_term, hedged_shares
from alm_service.report.style import CURRENT, HEDGED, LIABILITY, Kind, number, percent
from alm_service.report.words import counted, joined

# By the side on which a swap is offered: what it hedges, and its side when bought and when sold.
_SIDES = {
    "receive_fixed": ("interest rates", "Receive fixed", "Pay fixed"),
    "receive_inflation": ("inflation", "Receive inflation", "Pay inflation"),
}
_MET = 0.005  # of the liability's whole PV01 or IE01, at any one term
_NOISE = 1e-9  # of the assets


class ProposedSwap(NamedTuple):
    """A row of the table of trades, and then the risk that it hedges. `notional` is above 0."""

    name: str
    side: str
    maturity: str
    notional: float
    fixed_rate: float
    pv01: float
    ie01: float
    risk: str


def proposed_swaps(answers: Answers) -> list[ProposedSwap]:
    trades = swap_hedge(answers).trades
    least = _NOISE * abs(answers.position().assets.value)
    swaps = []
    for offered, trade in zip(offered_swaps(answers), trades, strict=True):
        risk, bought, sold = _SIDES[offered["side"]]
        if abs(trade.notional) > least:
            side = bought if trade.notional > 0 else sold
            terms = (offered["maturity"], abs(trade.notional), trade.fixed_rate)
            swaps.append(ProposedSwap(trade.name, side, *terms, trade.pv01, trade.ie01, risk))
    return swaps


def size_in_words(answers: Answers, swaps: list[ProposedSwap]) -> str:
    """As in `10 new swaps with a notional of £4bn, which is 2.4 times the assets`."""
    money = answers.style.money
    notional = sum(each.notional for each in swaps)
    words = f"{counted(len(swaps), 'new swap')} with a notional of {money(notional)}"
    assets = answers.position().assets.value
    if assets <= 0:
        return words
    if notional < 1.2 * assets:
        return f"{words}, which is {percent(notional / assets)} of the assets"
    return f"{words}, which is {number(notional / assets, '.1f')} times the assets"


def _notionals_by_risk(answers: Answers, swaps: list[ProposedSwap]) -> str:
    totals: dict[str, float] = {}
    for each in swaps:
        totals[each.risk] = totals.get(each.risk, 0.0) + each.notional
    return joined([f"{answers.style.money(size)} on {risk}" for risk, size in totals.items()])


def in_swaps(answers: Answers) -> ReportSection:
    style = answers.style
    settings = answers.settings
    hedge = swap_hedge(answers)
    ladders = hedge.key_rates
    swaps = proposed_swaps(answers)
    columns: dict[str, Kind] = {
        **dict.fromkeys(("Swap", "Side", "Maturity"), "text"),
        **{"Notional": "money", "Fixed rate": "rate", "PV01": "per_point", "IE01": "per_point"},
    }
    tables = [style.table("Trades", columns, [each[:-1] for each in swaps])] if swaps else []
    charts = []
    is_met = True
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
            (TODAY, CURRENT, before),
            (PROPOSED, HEDGED, after),
        ]
        charts.append(by_term(style, risk.upper(), ladders.tenors, bars))
        names = ("Liability", TODAY, PROPOSED, "Short of target")
        columns = {"Term (years)": "count", **dict.fromkeys(names, "per_point")}
        rows = zip(ladders.tenors, owed, before, after, left, strict=True)
        tables.append(style.table(f"Hedged {risk.upper()}", columns, rows, detail=True))
    outcome = "The targets are met at every term" if is_met else "Some terms miss their targets"
    shares = hedged_shares(hedge.hedge_ratios)
    summary = f"The fund already hedges {shares}, so no swap is proposed."
    if swaps:
        summary = f"With {size_in_words(answers, swaps)}, the fund would hedge {shares}."
    return ReportSection(
        summary=f"{summary} {outcome}.",
        charts=charts,
        tables=tables,
        note=f"The targets are {percent(settings.interest_rate_hedge)} for rates and "
        f"{percent(settings.inflation_hedge)} for inflation, with what is already held. "
        + (f"The notional is {_notionals_by_risk(answers, swaps)}. " if swaps else "")
        + "The swaps are priced at par on the market’s curves, with inflation lagged by three "
        "months, and are not quotes. Other sections call the fund with these swaps “proposed”.",
    )


def _is_replaced(answers: Answers, holding: Any) -> bool:
    """The hedge in bonds replaces the bonds at home. A buy-in cannot be sold."""
    held = holding.to_engine()
    return bool(held.is_bond and not answers.is_foreign(held))


def in_bonds(answers: Answers) -> ReportSection:
    settings = answers.settings
    style = answers.style
    assets = answers.position().assets.value
    if assets <= 0:
        raise refusal("Bonds need assets above 0 to buy them.", "plan", "holdings")
    hedge = answers.ask(
        "hedges/dual-duration",
        asset_value=assets,
        holdings=[each for each in answers.plan.holdings if not _is_replaced(answers, each)],
        nominal_bond_durations=[settings.nominal_bond_duration],
        max_duration=settings.max_duration,
    )
    # The summary says this, in the report's money.
    answers.warnings = [each for each in answers.warnings if each.code != "infeasible-hedge"]
    [found] = hedge.solutions
    today = style.money(hedge.bond_value)
    note = (
        "Only the bonds in the plan’s currency are replaced, so that the surplus has no duration "
        "to real rates or to inflation. Unlike the hedge in swaps, this counts the durations given "
        f"for equities. No duration may pass {settings.max_duration:g} years."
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
        duration = answers.settings.nominal_bond_duration
        return (
            f"Nominal bonds of duration {duration:g} cannot match both "
            f"of the liability’s durations. A duration from {number(span.min, '.1f')} to "
            f"{number(span.max, '.1f')} years would."
        )
    if hedge.minimum_bond_value is None:
        return (
            "Bonds alone cannot match both of the liability’s durations without a short position."
        )
    return (
        f"To match both of the liability’s durations would take {money(hedge.minimum_bond_value)} "
        f"in bonds, and the fund has only {money(hedge.bond_value)} in them."
    )
