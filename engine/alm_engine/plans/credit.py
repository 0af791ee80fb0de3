"""Spreads that a model earns in full, because no holding says what defaults would take of them."""

from collections.abc import Mapping, Sequence

import numpy as np

from alm_engine.notices import Notice
from alm_engine.plans.sleeve import Sleeve
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.plans.year_end import cash_growth, cash_market
from alm_engine.surplus import Holding
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.wording import listed

_NOTABLE = 0.0025  # of the assets, a year


def credit_notices(sleeves: PlanSleeves, funds: Sequence[Mapping[str, float]]) -> list[Notice]:
    """Warn where such spreads add notably to the return on the assets of any of `funds`.

    Each has the multiple that it holds of each sleeve. The first is today's.
    """
    if sleeves.assets <= 0:
        return []
    shares = {
        name: _spread_income(sleeve, sleeves) / sleeves.assets
        for name, sleeve in sleeves.choices.items()
    }
    returns = [{name: held * shares[name] for name, held in fund.items()} for fund in funds]
    most = max(returns, key=lambda by_sleeve: sum(by_sleeve.values()))
    if (added := sum(most.values())) <= _NOTABLE:
        return []
    names = sorted((name for name in most if most[name] > added / 100), key=lambda it: -most[it])
    message = (
        f"Spreads add {added:.2%} a year to the return on "
        f"{'the assets held today' if most is returns[0] else 'the assets of a mix'}, from "
        f"{listed(names, repr, most=5)}, and nothing is lost to defaults or downgrades. Give those "
        "holdings an expected_loss, or 0 if they cannot default."
    )
    return [Notice("credit-earned-in-full", message)]


def _may_default_unseen(holding: Holding) -> bool:
    return holding.can_default and holding.expected_loss is None


def _spread_income(sleeve: Sleeve, sleeves: PlanSleeves) -> float:
    """Find what those holdings of a sleeve earn in a year over their currency's curve, in money."""
    pairs = zip(sleeve.places, sleeves.holdings_in(sleeve), strict=True)
    places = {holding.name: place for place, holding in pairs if _may_default_unseen(holding)}
    if not places:
        return 0.0
    parts = [sleeve.payments.take(np.isin(sleeve.payments.owners, list(places.values())))]
    parts += [ValuedPayments.of_stream(it) for it in sleeve.streams if it.tranche.name in places]
    payments = ValuedPayments.joined(parts)
    market = sleeves.market
    income = 0.0
    for driver, rows in payments.by_driver():
        years = np.where(payments.floating[rows], 1.0, np.clip(payments.times[rows], 0, 1))
        own_rates = driver.market(market).discount_rates(years, payments.spreads[rows])
        spreads = own_rates - cash_market(driver, market).discount_rates(years)
        income += float(payments.present_values[rows] @ np.expm1(years * spreads))
    return income * cash_growth(market)
