"""Single cells."""

import datetime

import pytest

from alm_service.files.cells.dates import full_years, parse_date
from alm_service.files.cells.numbers import parse_number
from alm_service.files.cells.tenors import parse_tenor
from tests.files import read, warning


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1,234,567.89", 1234567.89), ("12,34,567", 1234567), (".5", 0.5), ("+5.", 5),
        ("$(1,200)", -1200), ("($1,200)", -1200), ("-£5", -5), ("US$ -5", -5), ("3.88 %", 0.0388),
        ("(0.5%)", -0.005), ("\uff11\uff12", 12), ("17.5 yrs", 17.5),
        ("1,23", None), ("1,2345", None), ("0,123", None), ("(5", None), ("(-5)", None),
        ("--5", None), ("5 5", None), ("5%%", None), ("45bp", None), ("2025-03", None),
    ],
)  # fmt: skip
def test_numbers(text, number):
    assert parse_number(text, "point") == number


@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("1 Mo", 1 / 12), ("10Yr", 10), ("6M", 0.5), ("1.5 Month", 0.125), ("1Y6M", 1.5),
        ("2W", 14 / 365), ("O/N", 1 / 365), ("30-year", 30), ("Year 3", 3), ("10 Yr (%)", 10),
        ("5y5y forward", None), ("10 million", None), ("Year", None), ("1 May", None),
    ],
)  # fmt: skip
def test_tenors(text, years):
    assert parse_tenor(text) == (years and pytest.approx(years))


@pytest.mark.parametrize(
    "text",
    ["31st March 2025", "31-Mar-25", "31. März 2025", "Mar-25", "202503", "2025-03", "2025 Q1"],
)
def test_dates(text):
    assert parse_date(text).resolve(None) == datetime.date(2025, 3, 31)


def test_two_digit_years_run_on_through_a_century():
    payments, history = range(2018, 2118), range(1926, 2026)
    assert full_years([year % 100 for year in payments], future=True) == list(payments)
    assert full_years([year % 100 for year in history], future=False) == list(history)
    assert "1999 to 2000" in warning(read("series", "31-Dec-99,5\n3-Jan-00,6"), "century-assumed")
