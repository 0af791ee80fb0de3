"""The risk that a basis moves apart from the market, which a model does not have."""

from collections.abc import Mapping, Sequence

import numpy as np

from alm_engine.notices import Notice
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.rates import Shift, Shock
from alm_engine.surplus import parallel_shock
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.repricing import Move, Repricer
from alm_engine.wording import listed, money

_GAP = 0.001
_NOTABLE = 0.001  # of the liability


def basis_risk_notices(sleeves: PlanSleeves, funds: Sequence[Mapping[str, float]]) -> list[Notice]:
    """Warn where a small move in one basis alone would change the surplus notably.

    Each of `funds` has the multiple that it holds of each sleeve. The first is today's.
    """
    every = [*sleeves.choices.values(), sleeves.liability]
    names = sorted({it.basis for sleeve in every for it in sleeve.drivers if it.basis})
    if not names:
        return []
    market = sleeves.market
    moves = {}
    for name in names:
        if market.bases[name].curve:
            moves[f"the rates of {name!r}"] = Move(bases={name: parallel_shock(_GAP)})
        if market.has_own_index(name):
            moves[f"the inflation of {name!r}"] = Move(
                bases={name: Shock(real=Shift.parallel(-_GAP))}
            )
    payments = [sleeve.payments.owned_by(number) for number, sleeve in enumerate(every)]
    streams = [(number, it) for number, sleeve in enumerate(every) for it in sleeve.streams]
    repricer = Repricer(market, len(every), ValuedPayments.joined(payments), streams)
    multiples = [[*(fund.get(name, 0.0) for name in sleeves.choices), -1] for fund in funds]
    changes = np.array(multiples) @ repricer.changes(list(moves.values())).T  # (funds, moves)
    worst = int(np.abs(changes).sum(axis=1).argmax())
    sizes = [
        f"{money(change, 3)} for {moved}"
        for moved, change in zip(moves, changes[worst].tolist(), strict=True)
        if abs(change) > _NOTABLE * sleeves.liability.value
    ]
    message = (
        "A model moves the rates and inflation of every basis and currency with the market's own, "
        "so each seems a perfect hedge of the others. If one alone rose by "
        f"{_GAP * 100:g} points, the surplus "
        f"{'under one of the mixes' if worst else 'today'} would change by "
        f"{listed(sizes, most=5)}. To measure that risk, give plans/risk a history with bases."
    )
    if any(driver.currency for sleeve in every for driver in sleeve.drivers):
        message += " Hedge ratios do not count foreign rates or inflation as a hedge."
    return [Notice("basis-risk-left-out", message)] if sizes else []
