"""Seeded funds, stated on different days, held against a second way to the same answer."""

import datetime
import random

import pytest
from pytest import approx  # noqa: PT013

from tests.builders import flat, holding, market

ROLL = "surplus/roll-forward"
START = datetime.date(2025, 1, 1)
RATE = 0.05
PRICES = {
    "dates": [f"{2024 + month // 12}-{month % 12 + 1:02}-01" for month in range(48)],
    "values": [round(100 * 1.003**month + month % 5 / 10, 3) for month in range(48)],
}
SEEDS = range(12)


def day(number):
    return str(START + datetime.timedelta(number))


def on(number, rate=RATE, inflation=0.03):
    """With a corporate curve, a second index, and a dollar that follows its forward rates."""
    other_prices = PRICES | {"values": [round(each**1.5 / 10, 3) for each in PRICES["values"]]}
    bases = {
        "corporate": {"curve": flat(rate + 0.01)},
        "other index": {"inflation": flat(inflation + 0.01), "price_history": other_prices},
        "USD": {"curve": flat(rate / 2)},
    }
    dollar = 0.8 * ((1 + rate) / (1 + rate / 2)) ** (number / 365)
    prices = {"inflation": flat(inflation), "price_history": PRICES}
    currencies = {"currency": "GBP", "exchange_rates": {"USD": dollar}}
    return market(rate, valuation_date=day(number), bases=bases, **prices, **currencies)


def fixed_book(draw, near):
    """Nominal holdings on the curve. The gilts pay within some days of the day `near`."""

    def end():
        return day(draw.randint(130, 900))

    def gilt(name, **more):
        coupon_day = START + datetime.timedelta(near + draw.randint(-3, 12))
        maturity = coupon_day.replace(year=2033, day=min(coupon_day.day, 28))
        terms = {"coupon": 0.06, "maturity": str(maturity), "convention": "uk_gilt"}
        return {"name": name, "type": "fixed_bond", "face": 100, **terms, **more}

    swap = {"type": "swap", "notional": draw.uniform(-90, 90), "fixed_rate": 0.03}
    swap |= {"side": "pay_fixed", "frequency": draw.choice([1, 2, 4, 12])}
    repo = {"type": "repo", "principal": 30, "rate": 0.04, "start_date": "2024-12-01"}
    return [
        gilt("gilt"),
        gilt("short gilt") | {"maturity": end()},
        {"name": "swap", "maturity": end(), "start_date": "2024-10-15", **swap},
        {"name": "later swap", "maturity": end(), "start_date": day(draw.randint(1, 99)), **swap},
        {"name": "repo", "maturity": end(), **repo},
    ]


def whole_book(draw, near):
    """With prices, linked and foreign holdings, bases, a receivable coupon, and cash flows."""
    book = fixed_book(draw, near)
    linked = {"type": "linked_bond", "coupon": 0.01, "base_index": 97, "spread": 0.002}
    swap = {"type": "inflation_swap", "notional": 50, "side": "receive_inflation"}
    swap |= {
        "fixed_rate": 0.03,
        "start_date": "2024-10-15",
        "maturity": day(draw.randint(130, 900)),
    }
    sale = {"currency": "USD", "amount": -70, "rate": 0.81}
    loan = {"type": "cash_flows", "dates": [day(n) for n in (50, 200, 2000)], "amounts": [3, 3, 60]}
    return [
        *book,
        book[0] | {"name": "priced", "clean_price": draw.uniform(95, 110)},
        book[0] | {"name": "receivable", "coupon_receivable": True},
        book[0] | {"name": "linked", **linked},
        book[1] | {"name": "short linked", **linked},
        book[0] | {"name": "corporate", "basis": "corporate", "spread_sensitive": True},
        book[1] | {"name": "on another index", "basis": "other index", **linked},
        book[1] | {"name": "in dollars", "convention": "us_treasury"},
        {"name": "forward", "type": "fx_forward", "maturity": day(draw.randint(130, 900)), **sale},
        {"name": "rpi", **swap},
        {"name": "monthly rpi", "index_lag": {"months": 2, "interpolated": False}, **swap},
        {"name": "loan", **loan},
    ]


def future(draw):
    deliverable = {"coupon": 0.04, "maturity": "2040-02-15", "convention": "uk_gilt"}
    terms = {
        "notional": draw.uniform(-80, 80),
        "conversion_factor": 0.9,
        "deliverable": deliverable,
    }
    return {"name": "future", "type": "bond_future", "delivery_date": "2027-06-30", **terms}


def liability(**rules):
    dates = {"name": "lumps", "dates": [day(n) for n in (20, 90, 300, 5000)], "amounts": [9] * 4}
    yearly = {"name": "pensions", "timing": "middle", "amounts": [20] * 30, **rules}
    tranches = [each | {"as_of": day(0)} for each in (dates, yearly)]
    return {"type": "cash_flows", "tranches": tranches}


def accrual(**rules):
    tranche = {"name": "new", "timing": "middle", "amounts": [2] * 30, "as_of": day(0), **rules}
    return {"tranches": [tranche], "growth": {"margin": 0.01}}


def roll(api, plan, number, days, **more):
    """To the day `number`, with the markets of `days`."""
    earlier = [on(each) for each in sorted(set(days)) if each < number]
    return api.ok(ROLL, plan | {"market": on(number), "earlier_markets": earlier} | more)


def figures(api, plan):
    answer = api.ok("surplus/duration", plan)
    assets, owed = answer["assets"], answer["liability"]
    return [assets["value"], assets["pv01"], assets["ie01"], owed["present_value"], owed["pv01"]]


def statement(api, held, number):
    """The holdings as a custodian would state them on a later day, and the cash that they paid."""
    owed = {"type": "summary", "present_value": 1, "duration": 0}
    plan = {"liability": owed, "holdings": [each | {"as_of": day(0)} for each in held]}
    answer = roll(api, plan, number, [0])
    return [each for each in answer["plan"]["holdings"] if each["type"] != "cash"]


@pytest.mark.parametrize("seed", SEEDS)
def test_two_steps_equal_one(api, seed):
    draw = random.Random(seed)
    cash_day = draw.randint(30, 60)
    middle = draw.randint(61, 420)
    end = draw.randint(middle + 1, 720)
    book = whole_book(draw, draw.choice([cash_day, middle, end]))
    days = [draw.randint(0, cash_day - 1) if "face" in each else 0 for each in book]
    held = [each | {"as_of": day(number)} for each, number in zip(book, days, strict=True)]
    held += [
        holding("cash", 20, as_of=day(cash_day)),
        holding("equity", 50, duration=3, as_of=day(0)),
        holding("overlay", 5, duration=0, exposure=40, asset_class="equity", as_of=day(0)),
    ]
    index = {"dates": [day(n) for n in (0, middle, end)], "values": [100, 88, 109]}
    more = {"accrual": accrual(), "contributions_per_year": 30, "indexes": {"equity": index}}
    plan = {"liability": liability(), "holdings": held}
    one = roll(api, plan, end, [*days, cash_day], **more)
    first = roll(api, plan, middle, [*days, cash_day], **more)
    second = roll(api, first["plan"], end, [middle], **more)
    for name in ("benefits", "contributions"):
        both = first["estimated"][name] + second["estimated"][name]
        assert both == approx(one["estimated"][name], abs=1e-9), name
    # A year's benefits earn interest from the middle of each part that the steps cut it into.
    # For 20 paid evenly, that differs from the exact interest by 20 × 0.05² / 24 at most.
    assert figures(api, second["plan"]) == approx(figures(api, one["plan"]), abs=20 * RATE**2 / 12)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_days_of_the_statements_do_not_matter_on_a_still_market(api, seed):
    """The cash is stated last, with whatever the securities had paid by then."""
    draw = random.Random(seed)
    cash_day = draw.randint(40, 100)
    end = draw.randint(cash_day + 1, 500)
    book = fixed_book(draw, cash_day)
    owed = {"type": "summary", "present_value": 1, "duration": 0}
    opening = {"liability": owed, "holdings": [each | {"as_of": day(0)} for each in book]}
    expected = figures(api, opening | {"market": on(0)})[0] * (1 + RATE) ** (end / 365)

    # A bank has only what has really been paid, so coupons stay with their gilts until then.
    until_paid = [each | {"coupon_receivable": True} if "face" in each else each for each in book]
    paid_in = opening | {"holdings": [each | {"as_of": day(0)} for each in until_paid]}
    estimated = roll(api, paid_in, cash_day, [0])["estimated"]
    balance = estimated["receipts"] + estimated["interest"]
    days = [draw.randint(1, cash_day - 20) for _ in book]
    held = [holding("cash", balance, as_of=day(cash_day))]
    for each, number in zip(book, days, strict=True):
        (later,) = statement(api, [each], number)
        # A statement inside the ex-dividend days says that the coupon is still to come.
        owed_coupon = {"coupon_receivable": True} if later.pop("coupon_in_cash", None) else {}
        held.append(later | owed_coupon)
    rolled = roll(api, {"liability": owed, "holdings": held}, end, [*days, cash_day])
    assert figures(api, rolled["plan"])[0] == approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_attribution_explains_the_move_between_two_rolled_plans(api, seed):
    """As the monitor does each night, from one set of statements."""
    draw = random.Random(seed)
    cash_day = draw.randint(30, 60)
    first = draw.randint(61, 420)
    last = draw.randint(first + 1, first + 60)
    book = [*whole_book(draw, draw.choice([cash_day, first, last])), future(draw)]
    for each in book:
        # Dollars that were received before the first night would still move in the cash.
        if each["name"] in ("in dollars", "forward"):
            each["maturity"] = day(first + draw.randint(1, 90))
            each |= {"coupon": 0} if "coupon" in each else {}
    days = [0 if "dates" in each else draw.randint(0, cash_day - 1) for each in book]
    held = [each | {"as_of": day(number)} for each, number in zip(book, days, strict=True)]
    held.append(holding("cash", 0.001, as_of=day(cash_day)))
    lagged = {"basis": "other index", "index_lag": {"months": 3, "interpolated": True}}
    rules = draw.choice([{}, {"indexation": [{}]}, {"indexation": [{}], **lagged}])
    more = {"accrual": accrual(**rules), "contributions_per_year": 30}
    # With no interest, nothing is left for other_asset_returns. Rates and inflation still move.
    markets = {"earlier_markets": [on(number, 0) for number in {*days, cash_day}]}
    plan = {"liability": liability(**rules), "holdings": held, **markets, **more}
    opening = api.ok(ROLL, plan | {"market": on(first, 0, draw.uniform(0.01, 0.04))})
    closing = api.ok(ROLL, plan | {"market": on(last, draw.uniform(0, 0.02), 0.02)})
    moved = {
        name: closing["estimated"][name] - opening["estimated"][name]
        for name in ("contributions", "benefits")
    }
    plans = {"opening": opening["plan"], "closing": closing["plan"], "accrual": more["accrual"]}
    answer = api.ok("surplus/attribution", plans | moved)
    for cause in ("spread", "other_asset_returns", "changed_cash_flows"):
        assert answer["parts"][cause]["surplus"] == approx(0, abs=1e-8), cause
    # Benefits that are paid evenly are priced at the middle of each part, and parts differ.
    assert answer["parts"]["benefits"]["surplus"] == approx(0, abs=1e-3 if rules else 1e-9)
