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
    # A basis with no curve of its own is another price index, whose breakevens rise.
    of_curve = parallel_shock(_GAP)
    of_index = Shock(real=Shift.parallel(-_GAP))
    bases = sleeves.market.bases
    moves = [Move(bases={name: of_curve if bases[name].curve else of_index}) for name in names]
    payments = [sleeve.payments.owned_by(number) for number, sleeve in enumerate(every)]
    streams = [(number, it) for number, sleeve in enumerate(every) for it in sleeve.streams]
    repricer = Repricer(sleeves.market, len(every), ValuedPayments.joined(payments), streams)
    multiples = [[*(fund.get(name, 0.0) for name in sleeves.choices), -1] for fund in funds]
    changes = np.array(multiples) @ repricer.changes(moves).T  # (funds, bases)
    worst = int(np.abs(changes).sum(axis=1).argmax())
    sizes = [
        f"{money(change, 3)} for {name!r}"
        for name, change in zip(names, changes[worst].tolist(), strict=True)
        if abs(change) > _NOTABLE * sleeves.liability.value
    ]
    message = (
        "A model moves every basis with the market's own curves, so the gaps between them carry no "
        f"risk here. If one basis alone rose by {_GAP * 100:g} points, the surplus "
        f"{'under one of the mixes' if worst else 'today'} would change by "
        f"{listed(sizes, most=5)}. To measure that risk, give plans/risk a history with bases."
    )
    return [Notice("basis-risk-left-out", message)] if sizes else []
