"""Read a curve from a file and value a payment on it, through a generated client.

Usage: python example.py URL
"""

import io
import math
import sys

from pension_alm_client import Client
from pension_alm_client.api.imports import import_curve
from pension_alm_client.api.liabilities import value_liability
from pension_alm_client.models import Compounding, ImportCurveType, Problem, ValuationRequest
from pension_alm_client.types import File

client = Client(sys.argv[1])

imported = import_curve.sync(
    client=client,
    body=File(io.BytesIO(b"tenor,rate\n1,4%\n30,4.5%\n")),
    type_=ImportCurveType.ZERO,
    compounding=Compounding.ANNUAL,
)
assert not isinstance(imported, Problem), imported.detail
print("A curve from a file:", imported.curve.rates)

payment = {"name": "pensions", "times": [30], "amounts": [100]}
request = {
    "liability": {"type": "cash_flows", "tranches": [payment]},
    "market": {"curve": imported.curve.to_dict()},
}
valuation = value_liability.sync(client=client, body=ValuationRequest.from_dict(request))
assert not isinstance(valuation, Problem), valuation.detail
print("100 in 30 years is worth", valuation.present_value)
assert math.isclose(valuation.present_value, 100 / 1.045**30)
