"""Warnings about what a plan is exposed to that its model or history leaves out."""

from collections.abc import Callable, Collection, Iterable, Mapping

import numpy as np

from alm_engine.liabilities import CashFlowLiability
from alm_engine.markets import MarketModel, model_notices
from alm_engine.markets.notices import DRIFT_YEARS
from alm_engine.notices import Notice
from alm_engine.plans.basis_risk import basis_risk_notices
from alm_engine.plans.convexity import convexity_notices
from alm_engine.plans.credit import credit_notices
from alm_engine.plans.sleeve import Sleeve, is_limited
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.plans.year_end import cash_growth
from alm_engine.surplus.forms import by_form
from alm_engine.wording import listed, money

_NOTABLE = 0.001  # of the liability
_USUAL_LONGEVITY = 0.009  # Lee and Carter's model on England and Wales, for a man of 70


def follows_rates(sleeve: Sleeve) -> bool:
    """Say whether any of the sleeve moves with interest rates."""
    return bool(sleeve.payments.amounts.any() or sleeve.streams)


def follows_inflation(sleeve: Sleeve) -> bool:
    """Say whether any of the sleeve rises with prices."""
    return any(driver.indexed for driver in sleeve.drivers)


def follows_spreads(sleeve: Sleeve) -> bool:
    """Say whether any of the sleeve moves with credit spreads."""
    return any(driver.spread_sensitive for driver in sleeve.drivers)


def left_out(
    sleeves: Iterable[Sleeve], follows: Callable[[Sleeve], bool], risk: str, why: str
) -> list[Notice]:
    """Warn that the sleeves which follow a `risk` have none of it. `why` ends in the remedy."""
    names = [each.name for each in sleeves if follows(each)]
    message = f"The risk of {risk} is left out of {listed(names, repr, most=5)}: {why}."
    return [Notice("risk-left-out", message)] if names else []


def foreign_curve_notices(sleeves: PlanSleeves) -> list[Notice]:
    """Warn of foreign bond funds that move with home rates, for want of their currency's curve."""
    return left_out(
        sleeves.choices.values(),
        lambda sleeve: any(driver.currency and not driver.basis for driver in sleeve.drivers),
        "foreign rates moving apart from home rates",
        "the market has no basis named as their currency. Add one",
    )


def classes_not_followed(sleeves: PlanSleeves, classes: Collection[str]) -> list[Notice]:
    """Warn of holdings that act by their durations or terms, yet look like one of `classes`."""
    named = []
    idle = []
    for holding in sleeves.holdings:
        is_quoted_overlay = holding.is_quoted and holding.is_overlay
        if holding.asset_class in classes:
            is_its_currency = holding.asset_class == holding.stated_currency
            if not (holding.is_growth or is_quoted_overlay or is_its_currency):
                named.append(holding.name)
        elif is_quoted_overlay and not holding.is_hedging:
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


def notices_under(
    sleeves: PlanSleeves, model: MarketModel, opening: float, drift_years: int = DRIFT_YEARS
) -> tuple[Notice, ...]:
    """Gather all that a user of the model's figures should know.

    `opening` is the liability as the model values it. A drift in rates is judged over `drift_years`
    even for one year's figures, because a mix that is chosen again each year bets on it each year.
    """
    every = (sleeves.liability, *sleeves.choices.values())
    types = {factor.type for factor in model.factors}
    classes = {factor.name for factor in model.factors if factor.type == "asset"}
    notices = [*sleeves.notices, *model_notices(model, drift_years)]
    notices += classes_not_followed(sleeves, classes)
    notices += foreign_curve_notices(sleeves)
    notices += convexity_notices(sleeves)
    notices += _margin_notices(sleeves, model)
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


def mix_notices(sleeves: PlanSleeves, mixes: Iterable[Mapping[str, float]] = ()) -> list[Notice]:
    """Gather the warnings whose size depends on what is held: today, or in any of the `mixes`.

    A mix has its weights and overlays together, by sleeve, as shares of the assets.
    """
    sizes = {name: sleeve.size for name, sleeve in sleeves.choices.items() if sleeve.size}
    funds = [dict.fromkeys(sleeves.held, 1.0)]
    for mix in mixes:
        funds.append({name: mix.get(name, 0) * sleeves.assets / it for name, it in sizes.items()})
    return [*credit_notices(sleeves, funds), *basis_risk_notices(sleeves, funds)]


def longevity_notices(sleeves: PlanSleeves, model: MarketModel, volatility: float) -> list[Notice]:
    """Warn where a mix has less `volatility`, as a share of the liability, than longevity adds."""
    insured = sum(sleeve.value for sleeve in sleeves.held.values() if sleeve.insured)
    usual = _USUAL_LONGEVITY * (1 - insured / sleeves.liability.value)
    if len(model.positions("longevity")) or usual <= max(volatility, _NOTABLE):
        return []
    message = (
        f"A mix shows a volatility of {volatility:.2%}, as if nobody could live longer than "
        f"expected. That risk alone is typically about {usual:.1%} of this liability a year, and "
        "only a buy-in hedges it. Add a longevity factor to the model."
    )
    return [Notice("longevity-left-out", message)]


def _margin_notices(sleeves: PlanSleeves, model: MarketModel) -> list[Notice]:
    """Warn where a spread on the liability follows credit only because nobody said otherwise."""
    liability = sleeves.plan.liability
    is_unstated = isinstance(liability, CashFlowLiability) and liability.spread_sensitive is None
    if not (is_unstated and follows_spreads(sleeves.liability)):
        return []
    exposures = np.zeros(len(model.factors))
    for stream in sleeves.liability.streams:
        terms = np.maximum(stream.pricing.schedule.times - 1, 0)
        to_spread = model.durations(terms, spread_sensitive=True) - model.durations(terms)
        exposures += stream.pricing.present_values @ to_spread
    volatility = cash_growth(sleeves.market) * float(np.sqrt(model.variances(exposures)))
    if not volatility:
        return []
    message = (
        "The liability has a spread, so it is taken to move with credit spreads. That alone gives "
        f"it a volatility of about {money(volatility, 3)} a year, which credit would seem to "
        "hedge. Set its spread_sensitive to false if the spread is an actuary's margin, or to true "
        "if it is that of corporate bonds."
    )
    return [Notice("margin-follows-credit", message)]


def unearned_spreads(sleeves: PlanSleeves) -> list[Notice]:
    """Warn of credit that is known by its durations, which say nothing of what it yields."""
    quoted = by_form(sleeves.holdings).quoted.values()
    names = [holding.name for holding in quoted if holding.is_bond and holding.spread_duration]
    message = (
        f"No spread is known for {listed(names, repr, most=5)}, so it has the risk of credit and "
        "earns only the curve, and an optimizer will shun it. Give its terms, or its cash flows "
        "and spread."
    )
    return [Notice("spread-not-earned", message)] if names else []
