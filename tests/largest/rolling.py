"""The largest requests for rolling a plan forward."""

import datetime

from tests.builders import flat, flows, holding, market

TODAY = datetime.date(2026, 1, 1)
DAYS = [str(TODAY - datetime.timedelta(count)) for count in range(1, 101)]


def on(day):
    return market(inflation=flat(0.02), valuation_date=str(day))


def request(holdings, liability, **more):
    markets = {"market": on(TODAY), "earlier_markets": list(map(on, DAYS))}
    return {"liability": liability, "holdings": holdings, **markets, **more}


def bonds_of_many_days():
    terms = {"type": "fixed_bond", "face": 100, "coupon": 0.04, "convention": "us_treasury"}
    terms |= {"maturity": "2063-08-15", "clean_price": 90}
    bonds = [{"name": str(n), "as_of": DAYS[n % 100], **terms} for n in range(50_000)]
    return request(bonds, flows([20], [100], as_of=DAYS[-1]))


def years_of_service():
    dated = {"timing": "middle", "as_of": "2016-06-30", "indexation": [{}], "periods_per_year": 12}
    tranches = [{"name": str(n), "amounts": [1] * 900, **dated} for n in range(41)]
    funds = [holding("bond", 1, duration=5, name=str(n), as_of=DAYS[0]) for n in range(50_000)]
    liability = {"type": "cash_flows", "tranches": tranches}
    return request(funds, liability, accrual={"tranches": tranches})


LARGEST = {"surplus/roll-forward": [bonds_of_many_days, years_of_service]}
