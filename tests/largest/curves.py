"""The largest requests for curves, and for sensitivities to their quotes."""

import numpy as np

from tests.largest.valuation import par_curve

REGULATORS = {
    "type": "smith_wilson",
    "quotes": "par",
    "tenors": list(range(1, 151)),
    "rates": [0.02] * 150,
    "compounding": "monthly",
    "ultimate_forward_rate": 0.035,
    "convergence_term": 190,
}


def rates():
    return {"curve": par_curve(400), "tenors": np.linspace(0.1, 200, 1500).tolist()}


def by_quote(curve):
    times = np.linspace(0.1, 199, 500_000).round(5).reshape(5, -1).tolist()
    tranches = [{"name": str(each[0]), "times": each, "amounts": [1] * len(each)} for each in times]
    liability = {"type": "cash_flows", "tranches": tranches}
    return {"liability": liability, "market": {"curve": curve}, "key_rate_basis": "quotes"}


LARGEST = {
    "curves/rates": [rates],
    "liabilities/valuation": [lambda: by_quote(REGULATORS)],
}
