import numpy as np
import pytest
from scipy.optimize import brentq

from alm_engine.liabilities.returns import Outstanding
from alm_engine.rates import Compounding
from alm_engine.surplus.cushions import LiabilityPath


def exact_rate(terms, payments, value):
    return brentq(lambda rate: payments @ np.exp(-rate * terms) - value, -3, 9, xtol=1e-15)


@pytest.mark.parametrize("seed", range(40))
def test_cushions_agree_with_a_root_finder_on_every_payment(seed):
    draw = np.random.default_rng(seed)
    times = np.sort(draw.uniform(1, draw.choice([3, 30, 200]), draw.choice([1, 5, 400])))
    ages = np.sort(draw.uniform(0, times[-1] - 0.7, 12))
    payments = draw.lognormal(0, 2, (12, len(times))) * (times > ages[:, None])
    terms, rates = np.maximum(times - ages[:, None], 0), draw.uniform(-0.05, 0.5, 12)
    values = (payments * np.exp(-rates[:, None] * terms)).sum(axis=1)
    ratios = draw.uniform(0.8, 1.6, 12)
    owed = LiabilityPath(list(map(Outstanding, values, terms, payments)), Compounding.CONTINUOUS)
    expected = rates - [
        exact_rate(*each) for each in zip(terms, payments, ratios * values, strict=True)
    ]
    assert owed.earnings_cushions(np.arange(12), ratios) == pytest.approx(expected, abs=1e-9)


def test_no_cushion_without_assets_or_with_payments_of_both_signs():
    payments = np.array([[1.0, 1.0], [-1.0, 3.0], [5.0, 1.0]])
    days = [Outstanding(each.sum(), np.array([0.0, 2.0]), each) for each in payments]
    owed = LiabilityPath(days, Compounding.ANNUAL)
    assert np.isnan(owed.earnings_cushions(np.arange(3), np.array([0, 1, 0.5]))).all()
