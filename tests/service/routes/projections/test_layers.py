"""Each year's gain or loss, amortized on its own."""

import numpy as np
import pytest

from tests.builders import flows
from tests.service.routes.projections.plans import ROUTE, certain, example

OWED = flows([30], [1000 * 1.05**30])


def layered(years, **more):
    return {"amortization": {"years": years, "period": "layered", **more}}


def contributions(api, body):
    return api.ok(ROUTE, body)["mixes"]["m"]["contribution"]["mean"]


def test_with_no_gains_a_deficit_is_paid_off_in_level_payments(api):
    paid = contributions(api, certain(OWED, 900, 12, funding=layered(10)))
    assert paid == pytest.approx([12.3338] * 10 + [0, 0], abs=5e-5)


@pytest.mark.parametrize("growth", [0, 0.03])
def test_each_loss_is_paid_over_its_own_five_years(api, growth):
    """The assets earn 2% against a basis of 5%, so each year loses 3% of what is invested."""
    pattern = (1 + growth) ** np.arange(5.0)
    pattern /= pattern @ 1.05 ** -np.arange(5.0)
    due, assets, loss = np.zeros(20), 900, 100
    for year in range(12):
        due[year : year + 5] += loss * pattern
        loss, assets = 0.03 * (assets + due[year]), 1.02 * (assets + due[year])
    body = certain(OWED, 900, 12, [0.02], funding=layered(5, payroll_growth=growth))
    assert contributions(api, body) == pytest.approx(due[:12])


def test_layers_of_one_year_are_an_open_period_of_one_year_on_every_path(api):
    one, other = (
        api.ok(ROUTE, example(funding=funding))["mixes"]["mix_3"]["contribution"]["mean"]
        for funding in (layered(1), {"amortization": {"years": 1}})
    )
    assert one == pytest.approx(other)


def test_too_many_layers_are_refused(api):
    body = certain(OWED, 900, 100, funding=layered(100)) | {"paths": 100_001}
    assert "layered" in api.refused(ROUTE, body, "/paths")
