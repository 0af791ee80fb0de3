"""Figures published by the UK Debt Management Office, the US Treasury and the New York Fed."""

import csv
import datetime
from collections import defaultdict
from functools import cache

import numpy as np
import pytest

from alm_engine.rates import Market, PriceHistory, flat_curve, par_curve
from alm_engine.rates.calendar import day_numbers
from alm_engine.rates.reference_index import ReferenceIndex
from alm_engine.securities import FixedBond, LinkedBond
from alm_engine.surplus import value_holdings

date = datetime.date.fromisoformat


@cache
def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def cpi(folder):
    months = rows(folder / "bls-cpi-u-nsa.csv")
    return PriceHistory([date(m["Date"]) for m in months], [float(m["Index"]) for m in months])


def valued(bonds, day, **more):
    market = Market(flat_curve(0.03, "annual"), valuation_date=date(day), **more)
    return value_holdings(bonds, market).securities


def gilt(row, **terms):
    coupon = float(row["coupon"]) / 100
    bond = FixedBond(name="gilt", face=100, coupon=coupon, convention="uk_gilt", **terms)
    return valued([bond], row["settlement"]).quotes


def test_the_dmos_prices_and_yields(public_data):
    examples = rows(public_data / "dmo-worked-conventional.csv")
    assert len(examples) == 16
    for row in examples:
        maturity, rate, dirty = (
            date(row["maturity"]),
            float(row["yield"]),
            float(row["dirty_price"]),
        )
        if row["given"] == "yield":
            found = gilt(row, maturity=maturity, yield_to_maturity=rate).dirty_prices[0]
            assert found == pytest.approx(dirty, abs=5e-7)
        else:
            assert gilt(row, maturity=maturity, value=dirty).yields[0] == pytest.approx(
                rate, abs=5e-10
            )


def test_the_dmos_accrued_interest_in_a_long_first_period(public_data):
    for row in rows(public_data / "dmo-worked-long-first-accrued.csv"):
        dates = {"issue_date": date(row["issue"]), "first_coupon_date": date(row["first_dividend"])}
        found = gilt(row, maturity=date("2004-12-07"), **dates).accrued_interest[0]
        assert found == pytest.approx(float(row["accrued"]), abs=5e-6), row


def auctioned(row):
    terms = {
        "name": row["cusip"],
        "face": 1000,
        "coupon": float(row["interestRate"]) / 100,
        "maturity": date(row["maturityDate"]),
        "convention": "us_treasury",
        "issue_date": date(row["datedDate"]),
        "yield_to_maturity": float(row["highYield"]) / 100,
    }
    if row["tips"] == "Yes":
        return LinkedBond(**terms, base_index=float(row["refCpiOnDatedDate"]))
    return FixedBond(**terms)


@pytest.mark.slow
def test_the_treasurys_auctions(public_data):
    """Auction prices use simple interest over the part period, so street prices differ."""
    auctions, by_day = rows(public_data / "treasury-auctions.csv"), defaultdict(list)
    assert len(auctions) == 795
    for row in auctions:
        by_day[row["issueDate"]].append(row)
    linked = {"price_history": cpi(public_data), "inflation": flat_curve(0.02, "annual")}
    for day, issued in by_day.items():
        book = valued(list(map(auctioned, issued)), day, **linked)
        for index, row in enumerate(issued[place] for place in book.places):
            tips = row["tips"] == "Yes"
            accrued = row["unadjustedAccruedInterestPer1000" if tips else "accruedInterestPer1000"]
            price = float(row["unadjustedPrice" if tips else "pricePer100"])
            found = 10 * book.quotes.accrued_interest[index]
            assert found == pytest.approx(float(accrued or 0), abs=5.0001e-6), row
            assert book.quotes.clean_prices[index] == pytest.approx(price, abs=0.007), row
            if tips and not is_revised(date(day)):
                ratio = book.payments.owners.index_ratios[index]
                assert ratio == float(row["indexRatioOnIssueDate"]), row


def is_revised(day):
    """The Treasury keeps the levels first published for some months of 2000 and 2016."""
    return date("2000-03-01") < day < date("2000-12-01") or date("2016-07-01") < day < date(
        "2016-12-01"
    )


def test_the_treasurys_reference_index(public_data):
    """The days include those that rest on October 2025, which was never published."""
    days = [
        r
        for r in rows(public_data / "treasury-reference-cpi.csv")
        if not is_revised(date(r["date"]))
    ]
    curve, today = flat_curve(0.03, "annual"), date("2026-06-15")
    index = ReferenceIndex.of(Market(curve, valuation_date=today, price_history=cpi(public_data)))
    found = index.on(day_numbers(date(row["date"]) for row in days))
    assert len(days) > 9000
    np.testing.assert_array_equal(found, [float(row["refCpi"]) for row in days])
    (notice,) = index.notices(day_numbers([date("2026-01-15")]))
    assert "2025-10. It is taken as 325.604" in notice.message


def quoted_curve(path, tenors):
    (row,) = (row for row in rows(path) if row["Date"] == "2022-02-16")
    return par_curve(tenors, [float(x) / 100 for x in list(row.values())[1:] if x], "semiannual")


def held_by_the_fed(row):
    face, kind = float(row["Par Value"]), row["Security Type"]
    terms = {
        "name": row["CUSIP"],
        "sleeve": kind,
        "face": face / 1e9,
        "coupon": float(row["Coupon (%)"] or 0) / 100,
        "maturity": date(row["Maturity Date"]),
        "convention": "us_treasury",
    }
    if kind == "TIPS":
        return LinkedBond(**terms, index_ratio=1 + float(row["Inflation Compensation"]) / face)
    return FixedBond(**terms)


@pytest.mark.parametrize("with_history", [False, True])
def test_the_federal_reserves_book(public_data, with_history):
    """Against an independent valuation on that day's par curves, in billions."""
    tenors = [1 / 12, 2 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30]
    market = Market(
        quoted_curve(public_data / "treasury-par-2022.csv", tenors),
        real_curve=quoted_curve(public_data / "treasury-real-par-2003-2022.csv", tenors[-5:]),
        valuation_date=date("2022-02-16"),
        price_history=cpi(public_data) if with_history else None,
    )
    kinds = ("Bills", "NotesBonds", "TIPS")
    book = [
        r for r in rows(public_data / "nyfed-soma-2022-02-16.csv") if r["Security Type"] in kinds
    ]
    assets = value_holdings(list(map(held_by_the_fed, book)), market)
    assert [len(assets.sleeves[kind]) for kind in kinds] == [40, 322, 48]
    bills, bonds, tips = map(assets.sleeve_exposure, kinds)
    assert (round(bills.value, 3), round(bills.duration, 4)) == (325.614, 0.2361)
    assert (round(bonds.value, 3), round(bonds.duration, 4)) == (5071.796, 6.6637)
    assert (tips.value, tips.duration) == pytest.approx((519.07, 8.84), rel=6e-4)
