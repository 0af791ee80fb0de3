import datetime
import math
import random

import pytest
from pytest import approx  # noqa: PT013

from tests.builders import flat, flows, holding, market, summary
from tests.support import codes

ROUTE = "surplus/roll-forward"
START, END = "2025-01-01", "2026-01-01"
MOVED = "estimated cash movements"
FAR = flows([20], [100], as_of=START)
PRICES = {
    "dates": [f"{2024 + month // 12}-{month % 12 + 1:02}-01" for month in range(24)],
    "values": [round(100 * 1.003**month, 3) for month in range(24)],
}


def request(holdings, liability=FAR, end=END, rates=(0.05, 0.04), **more):
    return {
        "liability": liability,
        "holdings": [{"as_of": START} | each for each in holdings],
        "market": market(rates[1], valuation_date=end),
        "earlier_markets": [market(rates[0], valuation_date=START)],
    } | more


def bond(name="bond", maturity="2027-01-01", coupon=0.06, **more):
    terms = {"face": 100, "coupon": coupon, "maturity": maturity, "convention": "euro_government"}
    return {"name": name, "type": "fixed_bond", **terms, **more}


def stated(body):
    plan = {key: body[key] for key in ("liability", "holdings")}
    return plan | {"market": body["earlier_markets"][0]}


def values(api, plan):
    valued = api.ok("holdings/valuation", {key: plan[key] for key in ("holdings", "market")})
    return {each["name"]: each["value"] for each in valued["holdings"]}


def test_a_bond_keeps_its_spread_and_its_payments_go_to_cash(api):
    priced = bond(value=6 / 1.06 + 106 / 1.06**2)  # 1% over the curve
    short = bond("short", "2025-07-01", coupon=0)
    answer = api.ok(ROUTE, request([priced, short], flows([0.5, 20], [7, 100], as_of=START)))
    moved = 6 + 100 * 1.05 ** (184 / 365) - 7 * 1.05**0.5
    assert values(api, answer["plan"]) == approx({"bond": 106 / 1.05, MOVED: moved})
    assert answer["estimated"] == {
        "holdings_since": START,
        "holdings_rolled": 2,
        "holdings_matured": 1,
        "cash_since": START,
        "receipts": approx(106),
        "benefits": approx(7),
        "contributions": 0,
        "interest": approx(moved - 99),
    }


def test_a_holding_known_by_duration_earns_its_yield_and_moves_with_the_curve(api):
    held = [holding("bond", 100, duration=8, convexity=90), holding("cash", 10)]
    answer = api.ok(ROUTE, request(held, contributions_per_year=3))
    expected = {"bond": 100 * (1.05 + 8 * 0.01 + 90 * 0.01**2 / 2), "cash": 10.5}
    expected[MOVED] = 3 * 0.05 / math.log(1.05)
    assert values(api, answer["plan"]) == approx(expected)
    assert answer["plan"]["holdings"][0]["duration"] == 8


def test_an_index_moves_the_holdings_that_follow_it_and_no_others(api):
    held = [
        holding("equity", 100, duration=5, beta=1.5),
        holding("overlay", 0, duration=0, exposure=50, asset_class="equity"),
        holding("other", 40, duration=9),
    ]
    index = {"dates": ["2024-12-31", "2025-12-31", "2026-01-02"], "values": [200, 220, 999]}
    answer = api.ok(ROUTE, request(held, indexes={"equity": index, "equty": index}))
    assert values(api, answer["plan"]) == approx({"equity": 112.5, "overlay": 2.5, "other": 40})
    assert [each["as_of"] for each in answer["plan"]["holdings"]] == [END, END, START]
    assert codes(answer) == {"not-rolled", "unused-option"}
    stopped = {key: series[:1] for key, series in index.items()}
    assert "no level on 2026-01-01" in api.refused(
        ROUTE, request(held, indexes={"equity": stopped}), "/indexes/equity"
    )


def test_what_a_later_cash_balance_already_has_is_not_counted_twice(api):
    held = [bond(maturity="2027-03-01", frequency=2), holding("cash", 0, as_of="2025-06-30")]
    body = request(held, flows([0.25, 0.75, 20], [5, 7, 100], as_of=START))
    assert "2025-06-30" in api.refused(ROUTE, body, "/earlier_markets")
    body["earlier_markets"].append(market(0.05, valuation_date="2025-06-30"))
    estimated = api.ok(ROUTE, body)["estimated"]
    assert (estimated["receipts"], estimated["benefits"]) == approx((3, 7))
    interest = 3 * (1.05 ** (122 / 365) - 1) - 7 * (1.05**0.25 - 1)
    assert estimated["interest"] == approx(interest)


@pytest.mark.parametrize(("as_of", "told"), [("2025-01-02", False), ("2025-03-31", True)])
def test_benefits_from_before_a_later_valuation_are_said_to_be_missing(api, as_of, told):
    answer = api.ok(ROUTE, request([holding("cash", 9)], flows([20], [100], as_of=as_of)))
    assert any("benefits paid in between" in it["message"] for it in answer["warnings"]) == told


def test_a_holding_of_cash_flows_ages_by_itself_and_pays_into_cash(api):
    loan = {"name": "loan", "type": "cash_flows", "times": [0.5, 2], "amounts": [4, 104]}
    answer = api.ok(ROUTE, request([loan, holding("cash", 0)]))
    assert values(api, answer["plan"]) == approx({"loan": 100, "cash": 0, MOVED: 4 * 1.05**0.5})


def random_book(draw):
    def day(least=20):
        return str(datetime.date(2025, 1, 1) + datetime.timedelta(draw.randint(least, 900)))

    us = {"convention": "us_treasury"}
    linked = {"type": "linked_bond", "coupon": 0.01, **us}
    swap = {"notional": draw.uniform(-90, 90), "fixed_rate": 0.03, "start_date": "2024-10-15"}
    return [
        bond("fixed", day(), clean_price=draw.uniform(99.8, 101), **us),
        bond("by base", day(), base_index=97) | linked,
        bond("by ratio", day(), index_ratio=1.2, yield_to_maturity=0.02) | linked,
        {"name": "swap", "type": "swap", "maturity": day(), "side": "pay_fixed", **swap},
        {"name": "rpi", "type": "inflation_swap", "maturity": day(), **swap}
        | {"side": "receive_inflation"},
        {"name": "repo", "type": "repo", "principal": 30, "rate": 0.04, "maturity": day()}
        | {"start_date": "2024-12-01"},
    ]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("by_ratio", [False, True])
def test_attribution_finds_nothing_but_markets_and_time_in_a_rolled_book(api, seed, by_ratio):
    draw = random.Random(seed)
    end = str(datetime.date(2025, 1, 1) + datetime.timedelta(draw.randint(1, 360)))
    liability = flows([0.3, 0.6, 12], [5, 5, 200], as_of=START, indexation=[{}])
    book = [each for each in random_book(draw) if by_ratio or "index_ratio" not in each]
    body = request(book, liability, end, (0.05, draw.uniform(0.03, 0.06)))
    for each in (body["market"], *body["earlier_markets"]):
        each |= {"inflation": flat(draw.uniform(0.01, 0.04)), "price_history": PRICES}
    rolled = api.ok(ROUTE, body)
    answer = api.ok("surplus/attribution", {"opening": stated(body), "closing": rolled["plan"]})
    parts = {cause: part["surplus"] for cause, part in answer["parts"].items()}
    for cause in ("spread", "changed_cash_flows"):
        assert parts[cause] == approx(0, abs=1e-9)
    # A ratio has five decimals, so the base that it implies is that much off on 100 of face.
    interest = rolled["estimated"]["interest"]
    assert parts["other_asset_returns"] == approx(interest, abs=100e-5 if by_ratio else 1e-9)
    assert answer["surplus_duration"]["new_cash_flows"] == approx(0, abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_on_a_still_market_the_surplus_grows_at_the_rate_of_interest(api, seed):
    """So a matched fund stays matched, whenever either side pays."""
    draw = random.Random(seed)
    days = draw.randint(1, 800)
    end = str(datetime.date(2025, 1, 1) + datetime.timedelta(days))
    dates = ["2025-02-03", "2025-08-20", "2026-05-05", "2040-01-01"]
    liability = flows([1] * 4, [40, 30, 20, 200], as_of=START)
    liability["tranches"][0] |= {"times": None, "dates": dates}
    fixed, _, _, swap, _, repo = random_book(draw)
    later = swap | {"name": "later", "start_date": "2025-01-15", "maturity": "2026-07-15"}
    book = [fixed | {"clean_price": None}, swap, later, repo, holding("cash", 20)]
    body = request(book, liability, end, (0.05, 0.05))
    before, after = (
        api.ok("surplus/duration", plan)["surplus"]["value"]
        for plan in (stated(body), api.ok(ROUTE, body)["plan"])
    )
    assert after == approx(before * 1.05 ** (days / 365), abs=1e-9)


def test_a_linked_bonds_redemption_earns_interest_as_it_was_paid(api):
    linked = bond(maturity="2025-07-01", coupon=0, base_index=80, convention="us_treasury")
    body = request([linked | {"type": "linked_bond"}])
    for each in (body["market"], *body["earlier_markets"]):
        each |= {"inflation": flat(0.01), "price_history": PRICES}
    paid = 100 * round(PRICES["values"][15] / 80, 5)  # April's level
    moved = values(api, api.ok(ROUTE, body)["plan"])
    assert moved == approx({MOVED: paid * 1.05 ** (184 / 365)})


def test_an_overlay_pays_interest_only_on_what_is_not_funded(api):
    held = [holding("overlay", 50, duration=0, exposure=50)]
    index = {"dates": [START, END], "values": [200, 220]}
    answer = api.ok(ROUTE, request(held, indexes={"overlay": index}))
    assert values(api, answer["plan"]) == approx({"overlay": 55})


@pytest.mark.parametrize("more", [{"duration": 0}, {"duration": 4, "asset_class": "equity"}])
def test_an_overlay_that_no_curve_explains_needs_an_index(api, more):
    answer = api.ok(ROUTE, request([holding("overlay", 0, exposure=50, **more)]))
    assert (values(api, answer["plan"]), codes(answer)) == ({"overlay": 0}, {"not-rolled"})


@pytest.mark.parametrize(("maturity", "told"), [("2030-01-07", True), ("2030-01-31", False)])
def test_a_coupon_that_was_ex_dividend_on_the_statement_is_pointed_out(api, maturity, told):
    gilt = bond(maturity=maturity, convention="uk_gilt")
    answer = api.ok(ROUTE, request([gilt], end="2025-02-10"))
    assert answer["estimated"]["receipts"] == approx(0 if told else 3)
    assert any("ex-dividend" in each["message"] for each in answer["warnings"]) == told


@pytest.mark.parametrize("receivable", [False, True])
@pytest.mark.parametrize(
    ("cash_day", "received"), [("2026-02-24", 3), ("2026-02-27", 3), ("2026-03-07", 0)]
)
def test_a_coupon_is_in_a_cash_balance_only_from_its_payment_day(
    api, cash_day, received, receivable
):
    """It goes ex-dividend on 27 February, and is paid on 7 March."""
    gilt = bond(maturity="2034-09-07", convention="uk_gilt", coupon_receivable=receivable)
    held = [gilt | {"as_of": "2026-02-24"}, holding("cash", 1, as_of=cash_day)]
    earlier = [market(0.05, valuation_date=day) for day in {"2026-02-24", cash_day}]
    estimated = api.ok(ROUTE, request(held, end="2026-03-20", earlier_markets=earlier))["estimated"]
    assert estimated["receipts"] == approx(received)
    assert estimated["interest"] == approx(received * (1.05 ** (13 / 365) - 1))


@pytest.mark.parametrize(("receivable", "received"), [(False, 3), (True, 0)])
def test_a_gilt_that_is_rolled_into_its_ex_dividend_days_loses_nothing(api, receivable, received):
    gilt = bond(maturity="2030-02-14", convention="uk_gilt", coupon_receivable=receivable)
    body = request([gilt], end="2025-02-10", rates=(0.05, 0.05))
    answer = api.ok(ROUTE, body)
    assert answer["estimated"]["receipts"] == approx(received)
    before, after = (api.ok("surplus/duration", plan) for plan in (stated(body), answer["plan"]))
    # A receivable counts at its full amount, four days before it is paid.
    early = (3 - received) * (1 - 1.05 ** (-4 / 365))
    assert after["assets"]["value"] == approx(
        before["assets"]["value"] * 1.05 ** (40 / 365) + early
    )
    assert "ex-dividend" not in codes(after) | codes(answer)


def test_a_receivable_coupon_on_the_statement_reaches_cash_when_it_is_paid(api):
    gilt = bond(maturity="2030-01-07", convention="uk_gilt", coupon_receivable=True)
    body = request([gilt], end="2025-02-10")
    answer = api.ok(ROUTE, body)
    assert answer["estimated"]["receipts"] == approx(3)
    parts = api.ok("surplus/attribution", {"opening": stated(body), "closing": answer["plan"]})
    assert parts["parts"]["other_asset_returns"]["assets"] == approx(3 * (1.05 ** (34 / 365) - 1))


RPI_SWAP = {"name": "rpi", "type": "inflation_swap", "notional": 100, "side": "receive_inflation"}
RPI_SWAP |= {"fixed_rate": 0.025, "start_date": START, "maturity": "2035-01-01"}


@pytest.mark.parametrize(
    ("opening", "closing", "ratio"),
    [
        ({"price_index": 100}, {"price_index": 105}, 1.05),
        ({"price_index": 100}, {}, 1.03),
        ({}, {"price_index": 105}, 1.03),
        ({}, {}, 1.03),
        ({}, {"price_history": PRICES}, PRICES["values"][21] / PRICES["values"][9]),
        ({}, {"price_history": {key: each[18:] for key, each in PRICES.items()}}, 1.03),
    ],
)
def test_an_inflation_swap_comes_back_whole_whatever_is_known_of_prices(
    api, opening, closing, ratio
):
    body = request([RPI_SWAP])
    body["earlier_markets"][0] |= {"inflation": flat(0.03), **opening}
    body["market"] |= {"inflation": flat(0.03), **closing}
    years = 3287 / 365
    expected = 100 * (ratio * 1.03**years - 1.025**10) / 1.04**years
    assert values(api, api.ok(ROUTE, body)["plan"]) == approx({"rpi": expected})


def test_a_linked_bond_takes_an_index_ratio_where_the_market_has_no_level(api):
    linked = bond(coupon=0, base_index=80) | {"type": "linked_bond"}
    body = request([linked])
    body["earlier_markets"][0] |= {"inflation": flat(0.03), "price_index": 100}
    body["market"] |= {"inflation": flat(0.02)}
    answer = api.ok(ROUTE, body)
    assert values(api, answer["plan"]) == approx({"bond": 125 * 1.03 * 1.02 / 1.04})
    assert "inflation-estimated" in codes(answer)


SHARES = holding("equity", 100, duration=8, asset_class="shares")
FALL = {"dates": [START, END], "values": [100, 80]}


@pytest.mark.parametrize("label", ["equity", "shares"])
def test_an_equity_future_follows_the_index_of_the_shares_in_its_class(api, label):
    future = holding("overlay", 0, exposure=100, duration=8, asset_class="shares")
    answer = api.ok(ROUTE, request([SHARES, future], indexes={label: FALL}))
    assert values(api, answer["plan"]) == approx({"equity": 80, "overlay": -25})


@pytest.mark.parametrize(
    "more", [{"asset_class": "shares"}, {"asset_class": "US Equities"}, {"hedges": False}]
)
def test_an_overlay_that_may_be_on_equities_never_misses_its_index_silently(api, more):
    future = holding("overlay", 0, exposure=100, duration=8, **more)
    answer = api.ok(ROUTE, request([SHARES | {"name": "fund"}, future], indexes={"fund": FALL}))
    assert [each["code"] for each in answer["warnings"] if "'overlay'" in each["message"]] == [
        "not-rolled"
    ]


def test_what_beta_leaves_out_of_an_index_earns_cash(api):
    body = request([SHARES | {"beta": 0.5}], indexes={"equity": FALL})
    assert values(api, api.ok(ROUTE, body)["plan"]) == approx({"equity": 50 * 0.8 + 50 * 1.05})
    body["holdings"].append(holding("cash", 0))
    answer = api.ok(ROUTE, body | {"earlier_markets": []})
    assert values(api, answer["plan"])["equity"] == approx(50 * 0.8 + 50 * 1.04)
    assert "assumed" in codes(answer)


def test_a_future_past_delivery_becomes_the_next_contract_on_request(api):
    strip = {"coupon": 0, "maturity": "2036-01-01", "convention": "us_treasury"}
    future = FUTURE | {"notional": 200, "deliverable": strip, "delivery_date": "2025-06-30"}
    body = request([future | {"price": 100 / 1.06 ** (4017 / 365) * 1.05 ** (180 / 365)}])
    answer = api.ok(ROUTE, body | {"roll_futures": True})
    rolled = answer["plan"]["holdings"][0]
    bond_today = 100 / 1.05 ** (3652 / 365)  # still 1% over the curve
    assert rolled["delivery_date"] == "2026-03-31"
    assert rolled["price"] == approx(bond_today * 1.04 ** (89 / 365))
    borrowed = body["holdings"][0]["price"] * 1.05 ** (185 / 365)
    assert answer["estimated"]["receipts"] == approx(2 * (bond_today - borrowed))
    assert codes(answer) == {"future-rolled"}
    assert api.ok("surplus/duration", answer["plan"])["assets"]["pv01"] > 0


def test_attribution_gives_a_future_the_change_in_its_price(api):
    strip = {"coupon": 0, "maturity": "2028-01-01", "convention": "us_treasury"}
    future = FUTURE | {"notional": 200, "deliverable": strip, "delivery_date": "2027-01-01"}
    body = request([future | {"price": 100 / 1.05}])
    closing = api.ok(ROUTE, body)["plan"]
    answer = api.ok("surplus/attribution", {"opening": stated(body), "closing": closing})
    assert answer["holdings"][0]["rates"] == approx(200 / 1.04 - 200 / 1.05)
    assert answer["parts"]["other_asset_returns"]["assets"] == approx(0, abs=1e-9)
    assert answer["surplus_duration"]["trades"] == approx(0, abs=1e-9)


def test_a_future_pays_the_change_in_its_price_as_margin(api):
    strip = {"coupon": 0, "maturity": "2028-01-01", "convention": "us_treasury"}
    future = FUTURE | {"notional": 200, "deliverable": strip, "delivery_date": "2027-01-01"}
    answer = api.ok(ROUTE, request([future | {"price": 100 / 1.05}]))
    assert answer["plan"]["holdings"][0]["price"] == approx(100 / 1.04)
    assert answer["estimated"]["receipts"] == approx(200 / 1.04 - 200 / 1.05)


def test_an_expected_loss_is_kept_and_changes_nothing(api):
    loan = {"name": "loan", "type": "cash_flows", "times": [0.5, 2], "amounts": [4, 104]}
    held = [bond(clean_price=99), holding("bond", 50, duration=5, name="fund"), loan]
    without = api.ok(ROUTE, request(held))
    body = request([each | {"expected_loss": 0.05} for each in held])
    answer = api.ok(ROUTE, body)
    parts = api.ok("surplus/attribution", {"opening": stated(body), "closing": answer["plan"]})
    assert parts["parts"]["other_asset_returns"]["assets"] == approx(
        answer["estimated"]["interest"]
    )
    kept = [each.pop("expected_loss", None) for each in answer["plan"]["holdings"]]
    assert kept == [0.05, 0.05, 0.05, None]
    assert answer == without


def test_holdings_of_today_are_left_as_they_are(api):
    answer = api.ok(ROUTE, request([bond(as_of=END, clean_price=101)]))
    assert [each["clean_price"] for each in answer["plan"]["holdings"]] == [101]
    assert answer["estimated"]["holdings_rolled"] == 0


def accrual(**more):
    tranche = {"name": "new", "times": [10], "amounts": [50], "as_of": START} | more
    return {"tranches": [tranche], "growth": {"share": 0, "margin": 0.1}}


def with_service(api, end):
    body = request([holding("cash", 0)], end=end, accrual=accrual(), earlier_markets=None)
    return api.ok(ROUTE, body)


def test_service_is_earned_evenly_and_grows_with_pay(api):
    answer = with_service(api, "2026-03-15")  # a fifth of the way through the second year
    owed = api.ok("surplus/duration", answer["plan"])["liability"]["present_value"]
    assert owed == approx(100 / 1.04**18.8 + 50 / 1.04**8.8 + 0.2 * 55 / 1.04**9.8)
    assert answer["estimated"]["service_since"] == START
    assert len(with_service(api, START)["plan"]["liability"]["tranches"]) == 1


def test_attribution_gives_service_its_own_line(api):
    opening, closing = (with_service(api, day)["plan"] for day in ("2025-10-20", "2026-03-15"))
    body = {"opening": opening, "closing": closing}
    cost = 0.2 * 50 / 1.04**8.8 + 0.2 * 55 / 1.04**9.8
    parts = api.ok("surplus/attribution", body | {"accrual": accrual()})["parts"]
    assert parts["service_cost"]["surplus"] == approx(-cost)
    assert parts["changed_cash_flows"]["surplus"] == approx(0, abs=1e-9)
    parts = api.ok("surplus/attribution", body)["parts"]
    assert "service_cost" not in parts
    assert parts["changed_cash_flows"]["surplus"] == approx(-cost)


def test_service_that_an_earlier_roll_added_is_not_added_again(api):
    first = with_service(api, "2026-03-15")["plan"]
    later = {"market": market(0.04, valuation_date="2027-03-15"), "accrual": accrual()}
    second = api.ok(ROUTE, first | later)
    assert second["plan"]["liability"] == with_service(api, "2027-03-15")["plan"]["liability"]
    renamed = api.ok(ROUTE, first | later | {"accrual": accrual(name="other")})
    assert any("counted twice" in each["message"] for each in renamed["warnings"])


@pytest.mark.parametrize(
    "rules", [{"indexation": [{}], "base_index": 100}, {"indexation": [{}]}, {}]
)
def test_pay_follows_the_price_index_where_there_is_no_history(api, rules):
    """Prices have risen by 10% a year, though the curve expects 2%."""
    liability = flows([20], [1], as_of=START, indexation=[{}], base_index=100)
    prices = {"inflation": flat(0.02), "price_index": 133.1}
    start, end = (market(0.04, valuation_date=day) | prices for day in (START, "2028-01-01"))
    body = request(CASH, liability, market=end, earlier_markets=None)
    body["accrual"] = {"tranches": accrual(**rules)["tranches"]}
    answer = api.ok(ROUTE, body)
    owed = api.ok("surplus/duration", answer["plan"])["liability"]["present_value"]
    each_year = [133.1 * 1.02 ** (7 + n) if rules else 100 * 1.1**n for n in range(3)]
    service = sum(amount / 2 / 1.04 ** (7 + n) for n, amount in enumerate(each_year))
    assert owed == approx(service + 1.331 * (1.02 / 1.04) ** 17)
    assert not answer["warnings"]
    opening = {"liability": liability, "holdings": CASH, "market": start | {"price_index": 100}}
    plans = {"opening": opening, "closing": answer["plan"], "accrual": body["accrual"]}
    parts = api.ok("surplus/attribution", plans)["parts"]
    assert parts["service_cost"]["liability"] == approx(service)


def test_service_cost_includes_what_was_earned_and_paid_within_the_period(api):
    paying = accrual(times=None, timing="middle", amounts=[12] * 10)
    body = request(CASH, rates=(0, 0), accrual=paying, contributions_per_year=120)
    rolled = api.ok(ROUTE, body)
    assert rolled["estimated"]["benefits"] == approx(12)
    flows_in = {"accrual": paying, "contributions": 120, "benefits": 12}
    answer = api.ok(
        "surplus/attribution", {"opening": stated(body), "closing": rolled["plan"], **flows_in}
    )
    assert answer["parts"]["service_cost"]["liability"] == approx(120)
    assert answer["parts"]["benefits"]["surplus"] == approx(0, abs=1e-9)
    assert answer["parts"]["changed_cash_flows"]["surplus"] == approx(0, abs=1e-9)
    assert "benefits-differ" not in codes(answer)


FUTURE = {"name": "future", "type": "bond_future", "notional": 1, "conversion_factor": 1}
FUTURE["deliverable"] = {"coupon": 0.04, "maturity": "2035-02-15", "convention": "us_treasury"}
SWAP = {"name": "swap", "type": "swap", "notional": 1, "maturity": END, "side": "pay_fixed"}
CASH = [holding("cash", 1)]


@pytest.mark.parametrize(
    ("body", "pointer", "text"),
    [
        (request(CASH, market=market()), "/market/valuation_date", "day to roll to"),
        (request([*CASH, bond(maturity="2024-01-01")]), "/holdings/1/maturity", "2024-01-01"),
        (request([FUTURE | {"delivery_date": "2025-03-20"}]), "/holdings/0/delivery_date", "later"),
        (request([SWAP]), "/holdings/0/fixed_rate", "struck afresh"),
        (request(CASH, flows([1], [1])), "/liability/tranches/0/as_of", "not known"),
        (request(CASH, accrual=accrual(as_of=None)), "/accrual/tranches/0/as_of", "Give it"),
        (request(CASH, accrual=accrual(as_of="2024-01-01")), "/accrual/tranches/0/as_of", "twice"),
        (request(CASH, end="2036-01-01", accrual=accrual()), "/accrual/tranches/0/as_of", "limit"),
        (request(CASH, summary(1, 1), accrual=accrual()), "/liability/type", "cash_flows"),
        (request(CASH, earlier_markets=None, contributions_per_year=1), "/earlier_markets", "Give"),
        (
            request([bond(index_ratio=1.1) | {"type": "linked_bond", "coupon": 0.01}]),
            "/earlier_markets/0/inflation",
            "rises with inflation",
        ),
    ],
)
def test_what_cannot_be_estimated_is_refused(api, body, pointer, text):
    assert text in api.refused(ROUTE, body, pointer)
