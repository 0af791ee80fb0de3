"""A few figures from each source in docs/public-data.md, typed in so that they always run."""

import numpy as np
import pytest

from tests.builders import flat, market
from tests.files import read
from tests.service.routes.liabilities import test_published_annuities as annuities
from tests.service.routes.liabilities.test_cash_flows import request, table
from tests.service.routes.surplus.optimization.problems import aim, problem

approx = pytest.approx


def valued(api, day, bond, **more):
    """The line of `holdings/valuation` for 100 of one bond."""
    holding = {"name": "bond", "type": "fixed_bond", "face": 100} | bond
    body = {"holdings": [holding], "market": market(valuation_date=day, **more)}
    (line,) = api.ok("holdings/valuation", body)["holdings"]
    return line


def yearly_value(api, amounts, curve):
    tranche = {"name": "benefits", "timing": "middle", "amounts": amounts}
    body = {"liability": {"type": "cash_flows", "tranches": [tranche]}, "market": {"curve": curve}}
    return api.ok("liabilities/valuation", body)["present_value"]


@pytest.mark.parametrize(
    ("day", "dirty_price"),
    [("1999-05-26", 145.047301), ("1999-05-27", 141.070132), ("1999-06-07", 141.257676)],
)
def test_the_debt_management_offices_gilt_across_its_ex_dividend_day(api, day, dirty_price):
    gilt = {"coupon": 0.08, "maturity": "2015-12-07", "convention": "uk_gilt"}
    line = valued(api, day, gilt | {"yield_to_maturity": 0.04445})
    assert line["value"] == approx(dirty_price, abs=5e-7)


def test_the_treasurys_auction_of_a_seven_year_note_in_july_2022(api):
    """An auction's price uses simple interest over the part period, so the street's differs."""
    note = {"coupon": 0.02625, "maturity": "2029-07-31", "convention": "us_treasury"}
    line = valued(api, "2022-08-01", note | {"yield_to_maturity": 0.0273})
    assert line["accrued_interest"] == approx(0.007133, abs=5e-7)
    assert line["clean_price"] == approx(99.335208, abs=0.007)


@pytest.mark.parametrize(
    ("day", "reference"), [("2022-07-15", 290.54829), ("2022-08-31", 296.18148)]
)
def test_the_treasurys_reference_index_from_the_bureau_of_labor_statistics_cpi(api, day, reference):
    history = {
        "dates": ["2022-04-01", "2022-05-01", "2022-06-01"],
        "values": [289.109, 292.296, 296.311],
    }
    tips = {"type": "linked_bond", "coupon": 0.00125, "maturity": "2027-04-15"}
    tips |= {"convention": "us_treasury", "base_index": 282.3464, "clean_price": 100}
    line = valued(api, day, tips, inflation=flat(0.025), price_history=history)
    assert line["index_ratio"] == round(reference / 282.3464, 5)


def test_the_treasurys_par_yields_price_their_own_bonds_at_par(api):
    """The curve of 16 February 2022."""
    tenors = [0.5, 1, 2, 3, 5, 7, 10, 20, 30]
    rates = [0.0067, 0.0109, 0.0152, 0.0175, 0.019, 0.02, 0.0203, 0.0239, 0.0234]
    curve = {"type": "par", "tenors": tenors, "rates": rates, "compounding": "semiannual"}
    half_years = (np.arange(1, 41) / 2).tolist()
    factors = api.ok("curves/rates", {"curve": curve, "tenors": half_years})["discount_factors"]
    assert 2.39 / 2 * sum(factors) + 100 * factors[-1] == approx(100, abs=1e-9)


def test_a_holding_of_the_new_york_fed_is_read_with_its_index_ratio():
    """Its TIPS of April 2022, as held on 16 February 2022."""
    content = (
        "CUSIP,Security Type,Maturity Date,Coupon (%),Par Value,Inflation Compensation\n"
        "'912828X39',TIPS,2022-04-15,0.125,9977809000,1445884302.19\n"
    )
    (tips,) = read("holdings", content, convention="us_treasury")["holdings"]
    assert (tips["face"], tips["coupon"]) == (9_977_809_000, 0.00125)
    assert tips["index_ratio"] == approx(1.14491, abs=5e-6)


def test_eiopas_euro_curve_of_december_2022_from_its_liquid_rates(api):
    percent = [
        3.176, 3.295, 3.203, 3.152, 3.131, 3.110, 3.091, 3.086, 3.088, 3.092,
        3.100, 3.085, 3.071, 3.053, 3.022, 2.974, 2.916, 2.859, 2.807, 2.765,
    ]  # fmt: skip
    curve = {
        "type": "smith_wilson",
        "tenors": list(range(1, 21)),
        "rates": [rate / 100 for rate in percent],
        "compounding": "annual",
        "ultimate_forward_rate": 0.0345,
        "alpha": 0.120275,
    }
    answer = api.ok("curves/rates", {"curve": curve, "tenors": [30, 40, 60, 100, 150]})
    assert answer["zero_rates"] == approx([0.0273, 0.02853, 0.03037, 0.03201, 0.03284], abs=1e-4)


def test_the_bank_of_englands_forward_rate_from_its_spot_rates(api):
    """On 1 October 2025 its instantaneous forward at 10 years was 6.0019%."""
    spot = {"tenors": [9.5, 10.5], "rates": [0.046923803, 0.048169547]}
    curve = {"type": "zero", "compounding": "continuous", **spot}
    answer = api.ok("curves/rates", {"curve": curve, "tenors": spot["tenors"]})
    assert answer["forward_rates"][1] == approx(0.060019, abs=5e-5)  # the mean of that year


def test_the_universities_superannuation_schemes_liability_of_2017(api):
    """It published £67.5bn. Its yearly payments are here in whole millions."""
    millions = [
        1945, 1784, 1831, 1883, 1946, 2004, 2072, 2146, 2230, 2303, 2393, 2485, 2568, 2651, 2726,
        2799, 2878, 2938, 3009, 3065, 3109, 3143, 3165, 3176, 3193, 3178, 3163, 3134, 3081, 3019,
        2945, 2862, 2773, 2679, 2581, 2480, 2376, 2274, 2172, 2072, 1974, 1877, 1783, 1690, 1600,
        1511, 1424, 1339, 1256, 1176, 1097, 1020, 943, 868, 795, 724, 656, 590, 527, 467, 411, 359,
        310, 265, 224, 188, 155, 127, 102, 81, 64, 50, 38, 28, 21, 16, 11, 8, 6, 4, 3, 2, 2, 1,
    ]  # fmt: skip
    basis_points = [
        200, 65, 56, 61, 69, 79, 89, 98, 106, 111, 511, 513, 512, 510, 506, 500, 492, 481, 468,
        452, 434, 422, 409, 394, 378, 361, 346, 331, 317, 305, 296, 290, 286, 284, 285, 288, 293,
        299, 307, 317, 327, 339, 351, 364, 377, 391, 405, 419, 433, 447,
    ]  # fmt: skip
    forwards = {"tenors": list(range(1, 51)), "rates": [each / 1e4 for each in basis_points]}
    curve = {"type": "forward", "compounding": "annual", **forwards}
    assert round(yearly_value(api, millions, curve) / 1000, 1) == 67.5


def test_the_texas_teachers_discounted_benefits(api):
    """Its report discounts its second and third years' benefits at 7%, for 2.5 and 3.5 years."""
    value = yearly_value(api, [0, 0, 15_208_613_289, 15_900_904_965], flat(0.07))
    assert value == approx(12_841_926_294 + 12_548_118_751, rel=1e-9)


@pytest.mark.parametrize(
    ("base", "sex", "age", "form", "rate", "published"),
    [
        ("PubT-2010", "F", 45, "deferred_to_62", 0.07, 3.8273),
        ("PubG-2010", "M", 65, "deferred_to_62", 0.07, 10.6096),
        ("PubG-2010", "M", 65, "joint_100_approach_1", 0.05, 15.4586),
        ("PubG-2010", "M", 65, "joint_100_approach_2", 0.05, 15.4286),
    ],
)
def test_the_society_of_actuaries_pub_2010_factors(api, base, sex, age, form, rate, published):
    row = {"base": base, "sex": sex, "age": age, "form": form, "rate": rate, "year": 2018}
    assert annuities.factor(api, row) == approx(published, abs=1e-4)


def test_the_internal_revenue_services_pensioner_of_72(api):
    """26 CFR 1.430(d)-1, example 7, on the 2009 table for male annuitants."""
    deaths = [
        0.021421, 0.023860, 0.026618, 0.030193, 0.033653, 0.038045, 0.042968, 0.048531, 0.054807,
        0.062339, 0.070779, 0.078898, 0.089172, 0.098983, 0.109743, 0.123554, 0.138984, 0.153594,
        0.172016, 0.187360, 0.206439, 0.222695, 0.238927, 0.259058, 0.274955, 0.290399, 0.310289,
        0.324963, 0.339084, 0.358628, 0.371685, 0.383040, 0.392003, 0.397886, *[0.4] * 14, 1,
    ]  # fmt: skip
    member = {"statuses": ["retired"], "ages": [72], "pensions": [1200]}
    plan = request(member, mortality=table(72, deaths), timing="woolhouse")
    liability = api.ok("liabilities/cash-flows", plan)["liability"]
    curve = {"type": "segment", "rates": [0.0507, 0.0609, 0.0656], "compounding": "annual"}
    answer = api.ok("liabilities/valuation", {"liability": liability, "market": {"curve": curve}})
    assert answer["present_value"] == approx(10_535.79, rel=1e-5)


@pytest.mark.parametrize(
    ("mean", "variance"), [(0.0107882065, 0.0046301737), (0.0104648637, 0.0040670878)]
)
def test_the_top_of_or_librarys_first_frontier(api, mean, variance):
    """There it holds only stocks 5 and 9 of the 31. Stock 29, the next best, stays out."""
    stocks = {
        "stock_5": (0.010865, 0.069105),
        "stock_9": (0.007115, 0.053634),
        "stock_29": (0.005817, 0.035848),
    }
    correlations = [[1, 0.316438, 0.259203], [0.316438, 1, 0.428365], [0.259203, 0.428365, 1]]
    body = problem(correlations, **stocks) | aim("target_return", value=mean)
    answer = api.ok("surplus/optimization", body)
    assert answer["asset_volatility"] ** 2 == approx(variance, rel=1e-6)


def test_the_office_for_national_statistics_rpi_rose_6_1_percent_to_october_2023():
    """The quarter's row is not a month."""
    months = [
        356.2,
        358.3,
        360.4,
        360.3,
        364.5,
        367.2,
        372.8,
        375.3,
        376.4,
        374.2,
        376.6,
        378.4,
        377.8,
    ]
    names = [
        "OCT",
        "NOV",
        "DEC",
        "JAN",
        "FEB",
        "MAR",
        "APR",
        "MAY",
        "JUN",
        "JUL",
        "AUG",
        "SEP",
        "OCT",
    ]
    rows = [f"{2022 + (at > 2)} {names[at]},{level}" for at, level in enumerate(months)]
    content = "\n".join(["Title,RPI All Items Index: Jan 1987=100", "2023 Q3,376.4", *rows])
    series = read("series", content)
    assert (series["dates"][0], series["dates"][-1]) == ("2022-10-31", "2023-10-31")
    assert round(series["values"][-1] / series["values"][0] - 1, 3) == 0.061


def test_freds_month_end_yields_pass_over_a_holiday():
    content = "DATE,DGS10\n2019-01-01,.\n2019-01-02,2.66\n2019-01-31,2.63\n2019-02-28,2.73\n"
    assert read("series", content, frequency="monthly")["values"] == approx([0.0263, 0.0273])


def test_welch_and_goyals_returns_of_1971_are_dated_at_each_months_end():
    months = [
        0.042828, 0.013317, 0.039068, 0.036965, -0.037150, 0.002439,
        -0.040827, 0.042036, -0.005038, -0.040129, 0.002898, 0.087880,
    ]  # fmt: skip
    rows = [f"{197101 + at},{each}" for at, each in enumerate(months)]
    series = read("series", "\n".join(["yyyymm,CRSP_SPvw", *rows]))
    assert (series["dates"][0], series["dates"][-1]) == ("1971-01-31", "1971-12-31")
    assert series["values"] == months


def test_the_european_central_banks_rates_are_read_newest_first():
    content = "Date,USD,CYP,GBP,\n2023-12-29,1.105,N/A,0.86905,\n2022-09-27,0.9644,N/A,0.89275,\n"
    series = read("series", content, column="USD", unit="decimal")
    assert (series["dates"], series["values"]) == (["2022-09-27", "2023-12-29"], [0.9644, 1.105])
