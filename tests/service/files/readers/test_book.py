"""Holdings read with `convention`. Expected figures are worked by hand."""

import random

import pytest

from alm_service.examples.files import HOLDINGS
from tests.files import read, refused, warning, workbook
from tests.support import codes

BOOK = """\
Positions as at 31 March 2025
Name,Type,Nominal,Coupon (%),Maturity,Clean price,Index ratio,Market value,Duration,Side,Start date
4.25% 2040,Gilts,1000000,4.25,2040-12-07,92.5,,938310.44,11.1,,
0.125% 2041,Index-linked gilts,500000,0.125,2041-08-10,77.4,1.4,541918.44,16.1,,
Mortgage fund,MBS,,,,,,250000,4.5,,
IRS 2045,Swap,2000000,4.1,2045-03-20,,,-12000,,Receive,2025-03-20
Bank,Cash,,,,,,75000,,,
"""
US = {"convention": "us_treasury", "as_of": "2025-05-15"}
# 89 days into a period of 181, 1,000,000 of a 4% bond has accrued 20,000 * 89 / 181.
TERMS, BOND, ACCRUED = "Name,Face,Coupon (%),Maturity", "A,1000000,4,2035-02-15", 9834.25
MARKET = {
    "valuation_date": "2025-05-15",
    "curve": {"type": "flat", "rate": 0.043, "compounding": "semiannual"},
}


def book(header, *rows, **query):
    return read("holdings", "\n".join([header, *rows]), **US | query)


def one(header, row, **query):
    (holding,) = book(header, row, **query)["holdings"]
    return holding


def suggested_where(content, **query):
    return refused("holdings", content, "/where", **query).partition("where=")[2]


def test_a_mixed_book():
    answer = read("holdings", BOOK, convention="uk_gilt")
    gilt, linker, fund, swap, cash = answer["holdings"]
    day = {"as_of": "2025-03-31"}
    assert gilt == day | {
        "name": "4.25% 2040", "type": "fixed_bond", "face": 1e6, "coupon": 0.0425,
        "maturity": "2040-12-07", "convention": "uk_gilt", "clean_price": 92.5,
    }  # fmt: skip
    assert (linker["type"], linker["coupon"], linker["index_ratio"]) == (
        "linked_bond",
        0.00125,
        1.4,
    )
    assert (fund["type"], fund["value"], fund["duration"]) == ("bond", 250_000, 4.5)
    assert swap == day | {
        "name": "IRS 2045", "type": "swap", "notional": 2e6, "fixed_rate": 0.041, "frequency": 1,
        "maturity": "2045-03-20", "start_date": "2025-03-20", "side": "receive_fixed",
        "day_count": "actual/365",
    }  # fmt: skip
    assert cash["value"] == 75_000
    assert set(codes(answer)) == {"stated-duration-kept", "priced-on-curve", "notes-left-out"}
    assert "-12,000 in all" in warning(answer, "priced-on-curve")


def test_a_file_with_no_terms_keeps_its_figures():
    plain, with_terms = read("holdings", HOLDINGS), read("holdings", HOLDINGS, convention="uk_gilt")
    for before, after in zip(plain["holdings"], with_terms["holdings"], strict=True):
        assert after == before | {"asset_class": after["asset_class"]}


@pytest.mark.parametrize(
    ("content", "pointer"),
    [
        ("Name,Type,Market value,Coupon (%),Maturity\nA,Bond,1000,4,2035-03-31", "/columns"),
        ("Name,Type,Value,Duration,Maturity\nA,Bond,1000,,2035-03-31", ""),
        (f"{TERMS}\n{BOND}", "/columns"),
    ],
)
def test_without_convention_the_refusal_suggests_it(content, pointer):
    assert "give convention" in refused("holdings", content, pointer)


def test_a_value_and_a_yield_give_the_face(api):
    """On a coupon day, a bond that yields its coupon is at par."""
    header = "Name,Type,Market value,Coupon (%),Maturity,Yield (%)"
    found = one(header, "A,Bond,1000,4,2035-05-15,4")
    assert (found["face"], found["value"]) == pytest.approx((1000, 1000))
    valued = api.ok("holdings/valuation", {"holdings": [found], "market": MARKET})["holdings"][0]
    assert valued["modified_duration"] == pytest.approx((1 - 1.02**-20) / 0.04)


@pytest.mark.parametrize(
    ("header", "cells", "query", "coupons", "is_guess"),
    [
        ("Coupon (%)", ["0.125", "0.125"], {}, [0.00125, 0.00125], False),
        ("Coupon", ["0.125%", "4%"], {}, [0.00125, 0.04], False),
        ("Coupon", ["0.125", "0.125", "4"], {}, [0.00125, 0.00125, 0.04], True),
        ("Coupon", ["0", "0", "0", "4"], {}, [0, 0, 0, 0.04], True),
        ("Coupon", ["0.04", "0.125"], {}, [0.04, 0.125], True),
        ("Coupon", ["0.125"], {"unit": "percent"}, [0.00125], False),
        ("Coupon (%)", ["0.04", "0.05"], {}, [0.0004, 0.0005], True),
        ("Coupon (%)", ["0.04", "4", "5"], {}, [0.0004, 0.04, 0.05], True),
    ],
)
def test_one_unit_for_a_column_of_coupons(header, cells, query, coupons, is_guess):
    rows = (f"B{n},100,{cell},2035-02-15" for n, cell in enumerate(cells))
    answer = book(f"Name,Face,{header},Maturity", *rows, **query)
    assert [each["coupon"] for each in answer["holdings"]] == coupons
    assert ("unit-inferred" in codes(answer)) == is_guess


def test_an_eighth_with_no_unit_is_refused():
    content = "Name,Face,Coupon,Maturity\nA,100,0.125,2035-02-15"
    assert "percent or a decimal" in refused("holdings", content, "/unit", **US)


@pytest.mark.parametrize(
    ("headers", "cells", "query", "is_guess"),
    [
        ("Price", "98", {}, False),
        ("Price", "98%", {}, False),
        ("Dirty price", "98.983425", {}, False),
        ("Price (dirty)", "98.983425", {}, False),
        ("Market value", "989834.25", {}, True),
        ("Market value", "989834.25", {"accrued": "included"}, False),
        ("Market value", "980000", {"accrued": "excluded"}, False),
        ("Clean market value", "980000", {}, False),
        ("Market value incl. accrued,Accrued", f"989834.25,{ACCRUED}", {}, False),
        ("Market value,Accrued interest", f"980000,{ACCRUED}", {}, True),
        ("Market value,Accrued interest,Price", f"980000,{ACCRUED},98", {}, False),
        ("Market value,Accrued interest,Price", f"989834.25,{ACCRUED},98", {}, False),
        ("Market value,Price", "989834.25,98", {}, False),
        ("Market value,Price", "980000,98", {}, True),
        ("Dirty value,Price", "989834.25,98.983425", {}, False),
    ],
)
def test_every_way_of_quoting_gives_one_value(api, headers, cells, query, is_guess):
    answer = book(f"{TERMS},{headers}", f"{BOND},{cells}", **query)
    valued = api.ok("holdings/valuation", {"holdings": answer["holdings"], "market": MARKET})
    assert valued["value"] == pytest.approx(980_000 + ACCRUED, abs=0.01)
    assert codes(answer) == ({"accrued-assumed"} if is_guess else set())


def test_interest_is_added_to_rows_that_keep_their_durations():
    header = "Name,Type,Face,Factor,Price,Clean value,Accrued,Duration"
    rows = "A,MBS,,,,500,2,4", "B,MBS,1000,0.5,90,,3,4", "C,Cash,,,,100,1,"
    assert [each["value"] for each in book(header, *rows)["holdings"]] == [502, 453, 101]


@pytest.mark.parametrize("cells", ["98,1000000,", "98,980000,0.98", f"98.98,980000,{ACCRUED}"])
def test_figures_that_do_not_quite_agree(cells):
    assert "value-mismatch" in codes(book(f"{TERMS},Price,Value,Accrued", f"{BOND},{cells}"))


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("Index ratio", "1.25", {"index_ratio": 1.25}),
        ("Inflation compensation", "250000", {"index_ratio": 1.25}),
        ("Base CPI", "251.6", {"base_index": 251.6}),
        ("Type,Current face", "TIPS,1250000", {"index_ratio": 1.25}),
        ("Type,Factor", "TIPS,1.25", {"index_ratio": 1.25}),
        ("Type,Price,Clean value", "TIPS,98,1225000", {"index_ratio": 1.25}),
        ("Type,Price,Dirty value", "TIPS,98,1237292.82", {"index_ratio": 1.25}),
        ("Index ratio,Clean value", "1.25,1225000", {"clean_price": 98}),
    ],
)
def test_indexation(headers, cells, expected):
    found = one(f"{TERMS},{headers}", f"{BOND},{cells}")
    assert (found["type"], found["face"]) == ("linked_bond", 1e6)
    assert {field: found[field] for field in expected} == pytest.approx(expected)


def test_an_index_ratio_of_one_leaves_a_bond_nominal():
    assert one(f"{TERMS},Index ratio", f"{BOND},1.0000")["type"] == "fixed_bond"


def test_the_other_terms():
    header = f"{TERMS},Dated date,First coupon date,Frequency,Day count,Mandate,Asset class,Ccy"
    found = one(header, f"{BOND},2025-01-10,2026-02-15,Annual,30/360,Core,Credit,usd")
    expected = {
        "issue_date": "2025-01-10", "first_coupon_date": "2026-02-15", "frequency": 1,
        "day_count": "30/360", "sleeve": "Core", "asset_class": "Credit", "currency": "USD",
        "convention": "us_corporate",
    }  # fmt: skip
    assert {field: found[field] for field in expected} == expected


def test_labels_tell_a_company_from_a_government():
    header = f"Type,Asset class,{TERMS}"
    rows = f"Treasury,Government and credit,{BOND}", "Corporate,,Treasury Wine,100,5,2030-01-15"
    found = book(header, *rows, convention="us_corporate")["holdings"]
    assert [each["convention"] for each in found] == ["us_treasury", "us_corporate"]
    answer = book(header, *rows, convention="uk_gilt")
    assert [each.get("spread_sensitive") for each in answer["holdings"]] == [None, True]
    assert "'Treasury Wine', so each pays twice" in warning(answer, "missing-values")


def test_names_come_from_identifiers_and_sleeves():
    rows = ("'001',,X", "'002',Note,X", "'002',Note,Y", '"=""003""",Note,X', "'004,,X")
    header = "CUSIP,Description,Sleeve,Face,Coupon (%),Maturity"
    found = book(header, *(f"{row},100,4,2035-02-15" for row in rows))["holdings"]
    assert [each["name"] for each in found] == [
        "001", "Note (002) (X)", "Note (002) (Y)", "Note (003)", "004",
    ]  # fmt: skip
    assert "lots" in refused("holdings", f"{TERMS}\n{BOND}\n{BOND}", "/columns", **US)


def test_dates():
    found = book(TERMS, "A,1,4,15/02/26", "B,1,4,15/08/79")["holdings"]
    assert [each["maturity"] for each in found] == ["2026-02-15", "2079-08-15"]
    assert "names no day" in refused("holdings", f"{TERMS}\nA,1,4,Feb-35", **US)
    assert one(f"{TERMS},Price,Price date", f"{BOND},98,2025-04-30")["as_of"] == "2025-04-30"


def test_a_workbook_with_percent_formats_and_serial_dates():
    rows = [["Name", "Par", "Coupon", "Maturity"], ["A", 100, 0.00125, 49355]]
    (found,) = read("holdings", workbook({"C2": "0.000%"}, Book=rows), **US)["holdings"]
    assert (found["coupon"], found["maturity"]) == (0.00125, "2035-02-15")


def test_a_bill_pays_no_coupon_wherever_it_is_filed():
    rows = "Bills,A,100,4.2,2025-08-14", "Cash,T-Bill,100,,2025-08-14"
    assert [each["coupon"] for each in book(f"Type,{TERMS}", *rows)["holdings"]] == [0, 0]


def test_a_short_position_needs_a_negative_face():
    assert "face" in refused("holdings", f"{TERMS},Long/Short\n{BOND},Short", **US)


HEADER = "Name,Type,Face,Coupon (%),Maturity,Price,Dirty value (USD),Currency,Duration"
PLAIN = "Plain,Corporate,1000,4,2035-05-15,100,1000,USD,8.2"
UNMODELLED = {
    "mortgage": "X,Agency MBS,1000,4,2035-05-15,100,1000,USD,",
    "floating": "X,Corporate,1000,SOFR+0.5,2035-05-15,100,1000,USD,",
    "call": "X callable,Corporate,1000,4,2035-05-15,100,1000,USD,",
    "No maturity": "X,Corporate,1000,4,Perpetual,100,1000,USD,",
    "currency": "X,Corporate,1000,4,2035-05-15,100,1000,JPY,",
    "far from face": "X,Corporate,1,4,2035-05-15,100,1000,USD,",
    "index ratio": "X,TIPS,1000,4,2035-05-15,100,1000,USD,",
    "on or before": "X,Corporate,1000,4,2025-05-15,100,1000,USD,",
}


@pytest.mark.parametrize("cause", UNMODELLED)
def test_a_row_that_its_terms_cannot_model_keeps_its_duration(cause):
    answer = book(HEADER, PLAIN, UNMODELLED[cause] + "3")
    plain, kept = answer["holdings"]
    assert (plain["type"], kept["duration"], kept["value"]) == ("fixed_bond", 3, 1000)
    assert cause in warning(answer, "stated-duration-kept")


@pytest.mark.parametrize("cause", UNMODELLED)
def test_with_no_duration_it_is_refused_with_a_where_that_works(cause):
    content = "\n".join([HEADER, PLAIN, UNMODELLED[cause]])
    assert cause in refused("holdings", content, "/where", **US)
    answer = read("holdings", content, **US, where=suggested_where(content, **US))
    assert [each["name"] for each in answer["holdings"]] == ["Plain"]
    assert "1 with a value of 1,000" in warning(answer, "holdings-left-out")


@pytest.mark.parametrize("seed", range(20))
def test_what_is_read_and_what_is_left_out_make_up_the_file(seed):
    draw = random.Random(seed)
    rows = [PLAIN, *draw.choices([PLAIN] * 8 + list(UNMODELLED.values()), k=30)]
    rows += [UNMODELLED["call"], "Bank,Cash,,,,,1000,USD,"]
    content = "\n".join([HEADER, *(f"{n} {row}" for n, row in enumerate(rows))])
    query = US | draw.choice([{"where": "Type:!Cash"}, {"where": "Name:!32 Bank"}])
    answer = read("holdings", content, **query | {"where": suggested_where(content, **query)})
    count = len(rows) - rows.count(PLAIN)
    assert len(answer["holdings"]) == rows.count(PLAIN)
    assert f"{count} with a value of {count},000" in warning(answer, "holdings-left-out")


@pytest.mark.parametrize(
    ("duration", "kind"), [(7.1, "bond"), (7.2, "fixed_bond"), (9.3, "fixed_bond"), (9.4, "bond")]
)
def test_a_callable_is_modelled_within_a_year_of_its_cash_flows(duration, kind):
    """At par its modified duration is (1 - 1.02^-20) / 0.04 = 8.176, and Macaulay's 8.339."""
    assert one(HEADER, UNMODELLED["call"] + str(duration))["type"] == kind


def test_a_call_near_maturity_or_the_option_types_lets_a_callable_be_modelled():
    assert one(f"{TERMS},Call date", f"{BOND},2034-11-15")["type"] == "fixed_bond"
    assert one(HEADER, UNMODELLED["call"], types="Corporate:fixed_bond")["type"] == "fixed_bond"


SWAPS = "Name,Type,Notional,Fixed rate (%),Maturity,Start date,Pay/Receive"


@pytest.mark.parametrize(
    ("name", "notional", "side", "expected"),
    [
        ("IRS", 100, "Pay", "pay_fixed"),
        ("IRS", -100, "Pay", "pay_fixed"),
        ("IRS", 100, "Receive floating", "pay_fixed"),
        ("Receiver", 100, "", "receive_fixed"),
        ("RPI swap", 100, "Receive inflation", "receive_inflation"),
        ("RPI swap", 100, "Receive fixed", "pay_inflation"),
        ("IRS", -100, "Receive", None),
        ("IRS", 100, "", None),
        ("IRS pay fixed", 100, "Receive", None),
        ("IRS floating leg", 100, "Pay", None),
        ("RPI swap", 100, "Pay", None),
        ("Cross currency", 100, "Pay", None),
    ],
)
def test_a_swap_needs_a_clear_side(name, notional, side, expected):
    row = f"{name},Swap,{notional},3.5,2045-03-20,2025-03-20,{side}"
    if expected is None:
        assert "swap" in refused("holdings", f"{SWAPS}\n{row}", "/where", **US)
    else:
        found = one(SWAPS, row)
        assert (found["side"], found["notional"], found["fixed_rate"]) == (expected, 100, 0.035)


def test_two_swaps_that_may_be_the_legs_of_one():
    rows = (f"{side},Swap,100,3.5,2045-03-20,2025-03-20,{side}" for side in ("Pay", "Receive"))
    assert "legs" in warning(book(SWAPS, *rows), "check-sign")


@pytest.mark.parametrize(
    "kind", ["Repo", "FX forward", "Bond option", "Short term investment fund"]
)
def test_a_rate_and_a_maturity_do_not_make_a_bond_of_everything(kind):
    assert kind in refused("holdings", f"Type,{TERMS}\n{kind},{BOND}", "/types", **US)


FED = "nyfed-soma-2022-02-16.csv"


def test_the_federal_reserves_book(api, public_data):
    """The figures were worked out apart from this code, on the Treasury's par curves."""
    day, content = "2022-02-16", (public_data / FED).read_bytes()
    market = {"valuation_date": day}
    for field, name in ("curve", "par-2022"), ("real_curve", "real-par-2003-2022"):
        curve = (public_data / f"treasury-{name}.csv").read_bytes()
        market[field] = read("curve", curve, type="par", compounding="semiannual", date=day)[
            "curve"
        ]
    for kind, count, billions, duration, tolerance in [
        ("Bills", 40, 325.614, 0.2361, 2e-4),
        ("NotesBonds", 322, 5071.796, 6.6637, 1e-5),
        ("TIPS", 48, 519.07, 8.84, 6e-4),
    ]:
        found = read("holdings", content, convention="us_treasury", where=f"Security Type:{kind}")
        valued = api.ok("holdings/valuation", {"holdings": found["holdings"], "market": market})
        assert len(valued["holdings"]) == count
        assert valued["value"] / 1e9 == pytest.approx(
            billions, rel=2e-6 if kind != "TIPS" else 6e-4
        )
        assert valued["duration"] == pytest.approx(duration, rel=tolerance)


def test_its_mortgages_and_floaters_are_refused_and_then_reported(public_data):
    content = (public_data / FED).read_bytes()
    where = suggested_where(content, convention="us_treasury")
    assert where == "Security Type:Bills|NotesBonds|TIPS|Agency Debts"
    answer = read("holdings", content, convention="us_treasury", where=where)
    assert (len(answer["holdings"]), answer["holdings"][0]["name"]) == (416, "912796L80")
    assert "660 of 1,076" in warning(answer, "holdings-left-out")


HEDGED = """\
Positions as at 31 March 2025
Name,Type,Sleeve,Nominal,Coupon (%),Maturity,Start date,Side,Value,Duration
Gilt,Gilts,LDI,100,4,2040-12-07,,,,
Water,Corporate bonds,Credit,100,5,2035-06-01,,,,
IRS,Swap,LDI,100,4.1,2045-03-20,2025-03-20,Receive,,
RPI 2045,Inflation swap,LDI,100,3.2,2045-03-20,2025-03-20,Receive inflation,,
Fund,Corporate bonds,Pooled,,,,,,50,7
"""


def hedged(field, **query):
    answer = read("holdings", HEDGED, convention="uk_gilt", **query)
    return [each.get(field) for each in answer["holdings"]]


def test_a_basis_by_sleeve_then_by_label_then_by_type():
    bases = "swap:SONIA;inflation_swap:SONIA;Corporate bonds:AA;pooled:BBB"
    assert hedged("basis", bases=bases) == [None, "AA", "SONIA", "SONIA", "BBB"]
    answer = read("holdings", HOLDINGS, bases="overlay:SONIA;Loans:AA")
    assert [each.get("basis") for each in answer["holdings"]] == [None] * 3 + ["SONIA", None]
    assert "'loans'" in warning(answer, "unused-option")
    assert "a:b" in refused("holdings", HOLDINGS, "/bases", bases="SONIA")


def test_an_index_lag_for_swaps_and_a_coupon_owed_on_bonds():
    lag = {"months": 2, "interpolated": False}
    assert hedged("index_lag", index_lag="2") == [None, None, None, lag, None]
    assert hedged("index_lag", index_lag="3", index_lag_interpolated="true")[3]["interpolated"]
    assert hedged("coupon_receivable", coupon_receivable="true") == [True, True, None, None, None]
    assert "convention" in refused("holdings", HOLDINGS, "/index_lag", index_lag="2")


def test_a_label_of_bases_that_decides_no_row():
    answer = read("holdings", HEDGED, convention="uk_gilt", bases="swap:SONIA;LDI:gilts")
    assert "'swap'" in warning(answer, "unused-option")
