import pytest

from alm_engine import InputError
from alm_engine.hedging import HedgeGoal
from alm_engine.liabilities import CashFlowLiability, CashFlows, Tranche, liability_returns
from alm_engine.rates import Durations, Market, flat_curve, par_curve, zero_curve
from alm_engine.surplus import AssetValues, QuotedHolding

OWED = CashFlowLiability([Tranche(name="a", times=[5], amounts=[1])])
MARKETS = [Market(flat_curve(0.04, "annual"))] * 2


@pytest.mark.parametrize(
    ("make", "field", "valid"),
    [
        (
            lambda: QuotedHolding(name="a", type="equities", value=1, durations=Durations.of(0)),
            "type",
            "equity",
        ),
        (lambda: CashFlows(amounts=[1], timing="mid"), "timing", "middle"),
        (lambda: flat_curve(0.04, "yearly"), "compounding", "annual"),
        (lambda: zero_curve([1], [0.04], "annual", "linear"), "interpolation", "linear_zero"),
        (lambda: par_curve([1], [0], "annual", extrapolation="flat"), "extrapolation", "flat_zero"),
        (lambda: liability_returns(OWED, MARKETS, 1, "ageing"), "shape", "aged"),
        (lambda: AssetValues([1, 1], flow_timing="mid"), "flow_timing", "middle"),
        (lambda: HedgeGoal(target="ratio"), "target", "funded_ratio"),
    ],
)
def test_a_misspelt_choice_is_refused_with_the_valid_ones(make, field, valid):
    with pytest.raises(InputError, match=valid) as refusal:
        make()
    assert refusal.value.path == (field,)
