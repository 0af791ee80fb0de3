"""What a plan is exposed to that its model or history leaves out."""

from collections.abc import Callable, Collection, Iterable

from alm_engine.markets import MarketModel, model_notices
from alm_engine.notices import Notice
from alm_engine.plans.sleeves import PlanSleeves, Sleeve, is_limited
from alm_engine.surplus import QuotedHolding
from alm_engine.wording import listed, money

_NOTABLE = 0.001  # of the liability


def follows_rates(sleeve: Sleeve) -> bool:
    return bool(sleeve.payments.amounts.any() or sleeve.streams)


def follows_inflation(sleeve: Sleeve) -> bool:
    streams = (each.tranche.follows_inflation for each in sleeve.streams)
    return bool(sleeve.payments.indexed.any()) or any(streams)


def follows_spreads(sleeve: Sleeve) -> bool:
    streams = (each.spread_sensitive for each in sleeve.streams)
    return bool(sleeve.payments.spread_sensitive.any()) or any(streams)


def left_out(
    sleeves: Iterable[Sleeve], follows: Callable[[Sleeve], bool], risk: str, why: str
) -> list[Notice]:
    """Warn that the sleeves which follow a `risk` have none of it. `why` ends in the remedy."""
    names = [each.name for each in sleeves if follows(each)]
    message = f"The risk of {risk} is left out of {listed(names, repr, most=5)}: {why}."
    return [Notice("risk-left-out", message)] if names else []


def classes_not_followed(sleeves: PlanSleeves, classes: Collection[str]) -> list[Notice]:
    """Holdings that act by their durations or terms, though they look like one of `classes`."""
    valued = (*sleeves.plan.position.assets.holdings, *sleeves.candidate_assets.holdings)
    named, idle = [], []
    for holding in (each.holding for each in valued):
        type = holding.type if isinstance(holding, QuotedHolding) else None
        if holding.asset_class in classes:
            named += [holding.name] * (type not in ("equity", "other", "overlay"))
        elif type == "overlay" and not holding.is_hedging:
            idle.append(holding.name)
    reasons = (
        (named, 'only holdings of type "equity", "other" or "overlay" do. Change the type'),
        (idle, "it is no hedge, and its asset_class names none that is known. Name one"),
    )
    return [
        Notice(
            "risk-left-out",
            f"{listed(names, repr, most=5)} moves by its durations or terms alone, and follows no "
            f"asset class: {why} if it should.",
        )
        for names, why in reasons
        if names
    ]


def notices_under(sleeves: PlanSleeves, model: MarketModel, opening: float) -> tuple[Notice, ...]:
    """All that a user of one year's figures should know. `opening` is the model's liability."""
    every = (sleeves.liability, *sleeves.held.values(), *sleeves.candidates.values())
    types = {factor.type for factor in model.factors}
    classes = {factor.name for factor in model.factors if factor.type == "asset"}
    notices = [*sleeves.notices, *model_notices(model, 1), *classes_not_followed(sleeves, classes)]
    for type, follows, risk in (
        ("real_rate", follows_rates, "real rates"),
        ("inflation", follows_inflation, "expected inflation"),
        ("spread", follows_spreads, "credit spreads"),
    ):
        if type not in types:
            notices += left_out(every, follows, risk, f"the model has no {type} factor. Add one")
    owed = sleeves.liability
    if any(map(is_limited, owed.streams)) and abs(opening / owed.value - 1) > _NOTABLE:
        message = (
            f"With the model's variances of inflation in place of inflation_volatility, caps and "
            f"floors put the liability at {money(opening)}, not {money(owed.value)}. Changes are "
            "measured from the first, so that the gap does not count as a gain or a loss."
        )
        notices.append(Notice("caps-valued-by-model", message))
    return tuple(notices)


def unearned_spreads(sleeves: PlanSleeves) -> list[Notice]:
    """Durations say what a holding risks, and not what it yields."""
    valued = (*sleeves.plan.position.assets.holdings, *sleeves.candidate_assets.holdings)
    names = [
        holding.name
        for holding in (each.holding for each in valued)
        if isinstance(holding, QuotedHolding) and holding.is_bond and holding.spread_duration
    ]
    message = (
        f"No spread is known for {listed(names, repr, most=5)}, so it has the risk of credit and "
        "earns only the curve, and an optimizer will shun it. Give its terms, or its cash flows "
        "and spread."
    )
    return [Notice("spread-not-earned", message)] if names else []
