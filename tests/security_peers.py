"""Random securities, and the same ones in QuantLib."""

import datetime

import numpy as np
import QuantLib as ql  # noqa: N813

from alm_engine.rates import Market, zero_curve
from alm_engine.securities import FixedBond

TODAY = datetime.date(2025, 3, 18)
TENORS = [1, 2, 3, 5, 7, 10, 15, 20, 30, 50]
RATES = [0.039, 0.04, 0.041, 0.042, 0.043, 0.045, 0.047, 0.048, 0.048, 0.046]
MARKET = Market(zero_curve(TENORS, RATES, "annual"), valuation_date=TODAY)
ANNUAL = (ql.Compounded, ql.Annual)


def day(date):
    return ql.Date(date.day, date.month, date.year)


def in_days(days):
    return TODAY + datetime.timedelta(int(days))


def curve():
    """`MARKET`'s curve. It also sets QuantLib's evaluation date."""
    ql.Settings.instance().evaluationDate = day(TODAY)
    dates = [day(in_days(365 * tenor)) for tenor in (0, *TENORS)]
    factors = [1, *((1 + rate) ** -tenor for tenor, rate in zip(TENORS, RATES, strict=True))]
    return ql.DiscountCurve(dates, factors, ql.Actual365Fixed())


def schedule(start, end, frequency, month_ends=False):
    period, as_is = ql.Period(12 // frequency, ql.Months), ql.Unadjusted
    rule = ql.DateGeneration.Backward
    return ql.Schedule(
        day(start), day(end), period, ql.NullCalendar(), as_is, as_is, rule, month_ends
    )


def random_bonds(count, seed, convention="us_treasury", frequency=2, issued=(400, 900)):
    """Priced from 0 to 1.5% over a yield of 4%. Maturities are from 1 to 30 years."""
    random, bonds = np.random.default_rng(seed), []
    for number in range(count):
        days, coupon, rate = (
            random.integers(370, 10950),
            random.integers(1, 56) / 800,
            random.uniform(0.04, 0.055),
        )
        maturity = in_days(days)
        if convention != "us_treasury":  # QuantLib counts other month ends its own way
            maturity = maturity.replace(day=min(maturity.day, 27))
        price = 100 + 100 * (coupon / rate - 1) * (1 - (1 + rate) ** (-days / 365))
        bonds.append(
            FixedBond(
                name=str(number),
                face=100.0,
                coupon=float(coupon),
                maturity=maturity,
                convention=convention,
                frequency=frequency,
                issue_date=in_days(-random.integers(*issued)),
                clean_price=round(float(price), 4),
            )
        )
    return bonds


def bond(terms):
    """QuantLib's bond, and its day count."""
    month_ends = terms.convention == "us_treasury" and ql.Date.isEndOfMonth(day(terms.maturity))
    dates = schedule(terms.issue_date, terms.maturity, terms.frequency, month_ends)
    count = ql.ActualActual(ql.ActualActual.ISMA)
    if terms.convention == "us_corporate":
        count = ql.Thirty360(ql.Thirty360.BondBasis)
    return ql.FixedRateBond(0, 100.0, dates, [terms.coupon], count, ql.Unadjusted), count


def clean(price):
    return ql.BondPrice(price, ql.BondPrice.Clean)


def z_spread(peer, price, on, accuracy=1e-12):
    return ql.BondFunctions.zSpread(
        peer, clean(price), on, ql.Actual365Fixed(), *ANNUAL, day(TODAY), accuracy
    )
