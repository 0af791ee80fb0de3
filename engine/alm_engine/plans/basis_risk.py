"""The risk that a basis moves apart from the market, which a model does not have."""

from alm_engine.notices import Notice
from alm_engine.plans.sleeve_repricer import SleeveRepricer
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.rates import Shift, Shock
from alm_engine.surplus import parallel_shock
from alm_engine.surplus.repricing import Move
from alm_engine.wording import listed, money

_GAP = 0.001
_NOTABLE = 0.001  # of the liability


def basis_risk_notices(sleeves: PlanSleeves) -> list[Notice]:
    """Warn where a small move in one basis alone would change the surplus notably."""
    every = (*sleeves.held.values(), sleeves.liability)
    names = sorted({it.basis for sleeve in every for it in sleeve.drivers if it.basis})
    if not names:
        return []
    # A basis with no curve of its own is another price index, whose breakevens rise.
    of_curve = parallel_shock(_GAP)
    of_index = Shock(real=Shift.parallel(-_GAP))
    bases = sleeves.market.bases
    moves = [Move(bases={name: of_curve if bases[name].curve else of_index}) for name in names]
    changes = SleeveRepricer.of(sleeves).changes(moves).sum(axis=1)
    sizes = [
        f"{money(change, 3)} for {name!r}"
        for name, change in zip(names, changes.tolist(), strict=True)
        if abs(change) > _NOTABLE * sleeves.liability.value
    ]
    message = (
        "A model moves every basis with the market's own curves, so the gaps between them carry no "
        f"risk here. If one basis alone rose by {_GAP * 100:g} points, the surplus would change "
        f"by {listed(sizes, most=5)}. To measure that risk, give plans/risk a history with bases."
    )
    return [Notice("basis-risk-left-out", message)] if sizes else []
