"""The Federal Reserve's Treasuries of 16 February 2022, against a made-up open plan."""

import re

FIRST, LAST = "2022-02-16", "2022-07-22"
LIMIT = -12.5

_CONFIG = """\
version = 1
max_age_business_days = 0
calendar = "NYSE"

[market]
curve = {{ file = '{data}/treasury-par-2022.csv', {par} }}
real_curve = {{ file = '{data}/treasury-real-par-2003-2022.csv', {par} }}
price_index = {{ file = '{data}/bls-cpi-u-nsa.csv', max_age_days = 75 }}
inflation_volatility = 0.015

[[plans]]
name = "Treasury book"
roll_forward = {{ contributions_per_year = 5e10 }}
limits = [
  {{ metric = "surplus.duration", min = {limit} }},
  {{ metric = "funded_ratio", min = 1.05, severity = "warning" }},
  {{ metric = "change.funded_ratio", min = -0.015, severity = "warning" }},
]

[[plans.holdings]]
file = '{data}/nyfed-soma-2022-02-16.csv'
convention = "us_treasury"
where = {{ "Security Type" = ["Bills", "NotesBonds", "TIPS"] }}
max_age_days = 160

[plans.liability]
type = "cash_flows"

[[plans.liability.tranches]]
name = "pensions"
amounts = {pensions}
timing = "middle"
as_of = 2021-12-31
indexation = [{{ share = 0.5, floor = 0, cap = 0.03 }}]

[plans.accrual]
tranches = [{{ name = "actives", amounts = {earned}, timing = "middle", as_of = 2021-12-31 }}]
"""


def config(data):
    folders = {(data / name).resolve().parent for name in re.findall(r"{data}/([^']+)", _CONFIG)}
    return _CONFIG.format(
        data=folders.pop(),
        par='type = "par", compounding = "semiannual", unit = "percent"',
        limit=LIMIT,
        pensions=[round(2.2e11 * 0.975**year) for year in range(60)],
        earned=[0] * 15 + [4e9] * 30,
    )
