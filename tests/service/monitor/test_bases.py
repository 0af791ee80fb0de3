"""Other curves and price indexes in the config, and the lags with which they are followed."""

import datetime

import pytest

from tests.support import codes

ZERO = 'type = "zero", compounding = "annual"'
MARKET = f"""\
inflation = {{ file = "breakevens.csv", {ZERO} }}
price_index = {{ file = "rpi-{{date}}.csv", max_age_days = 80 }}
[market.bases.corporate]
curve = {{ file = "corporate.csv", {ZERO} }}
[market.bases.cpi]
inflation = {{ file = "breakevens.csv", {ZERO} }}
price_history = {{ file = "cpi.csv", max_age_days = 80 }}
[[limits]]"""
LINKER = """{ name = "linker", type = "linked_bond", face = 100, coupon = 0, \
maturity = 2035-12-29, convention = "uk_gilt", base_index = 100, as_of = 2025-12-31 }"""
LAG = "index_lag = { months = 3, interpolated = true }"


def levels(last, *jumps):
    """An index that is 100 in each month up to the `last` of 2025, and then takes these levels."""
    months = [datetime.date(2020 + n // 12, n % 12 + 1, 1) for n in range(72)]
    values = [100] * (60 + last) + list(jumps)
    return "Date,Index\n" + "".join(f"{d},{v}\n" for d, v in zip(months, values, strict=False))


@pytest.fixture
def book(folder):
    folder.edit("[[limits]]", MARKET)
    for name, rate in (("curve", 5), ("corporate", 6), ("breakevens", 0)):
        days = [f"{day},{rate}%,{rate}%" for day in ("2025-12-31", "2026-01-01", "2026-01-02")]
        folder.write(f"{name}.csv", "\n".join(["Date,1Y,30Y", *days]))
    folder.write("rpi-2025-12-17.csv", levels(11))
    folder.write("rpi-2026-01-02.csv", levels(11, 102))
    folder.write("cpi.csv", levels(10, 110))
    return folder


def give_the_tranche(book, fields):
    book.edit('"flows.csv", as_of = 2025-12-31', f'"flows.csv", {fields}')


def test_a_tranche_is_discounted_on_the_curve_of_its_basis(book):
    give_the_tranche(book, 'as_of = 2025-12-31, basis = "corporate"')
    assert book.plan()["position"]["liability"]["present_value"] == pytest.approx(100 / 1.06**10)


@pytest.mark.parametrize("key", ["price_history", "price_index"])
def test_a_tranche_follows_the_index_of_its_basis(book, api, key):
    book.edit('price_history = { file = "cpi', f'{key} = {{ file = "cpi')
    give_the_tranche(book, 'as_of = 2024-12-31, basis = "cpi", indexation = [{}]')
    plan = book.plan()
    assert plan["position"]["liability"]["present_value"] == pytest.approx(110 / 1.05**9)
    assert plan["snapshot"]["market"]["bases"]["cpi"]["price_history"]["dates"][0] == "2023-06-01"
    assert (
        api.ok("surplus/duration", plan["snapshot"])["liability"] == plan["position"]["liability"]
    )


def test_a_files_rows_take_a_basis_by_their_sleeve(book):
    header = "As of,Name,Sleeve,Face,Coupon,Maturity"
    book.write("holdings.csv", f"{header}\n2025-12-31,strip,credit,100,0,2035-12-29")
    options = 'convention = "uk_gilt", bases = { credit = "corporate" }'
    book.edit('"holdings.csv"', f'"holdings.csv", {options}')
    assert book.plan()["position"]["assets"]["value"] == pytest.approx(100 / 1.06**10)


def test_a_snapshot_keeps_the_prices_that_a_long_lag_needs(book, api):
    lag = "index_lag = { months = 12, interpolated = false }"
    give_the_tranche(book, f"as_of = 2025-12-31, indexation = [{{}}], {lag}")
    assert book.plan()["snapshot"]["market"]["price_history"]["dates"][0] == "2023-09-01"


@pytest.mark.parametrize(
    ("old", "new", "pointer"),
    [
        ('"corporate.csv"', '"nowhere.csv"', "/market/bases/corporate/curve/file"),
        ('"cpi.csv", max_age_days = 80', '"cpi.csv"', "/market/bases/cpi/price_history"),
        ("price_history =", "price_histroy =", "/market/bases/cpi/price_histroy"),
        ('"flows.csv"', '"flows.csv", basis = "sonia"', "/plans/0/liability/tranches/0/basis"),
    ],
)
def test_a_fault_in_a_basis_points_into_the_config(book, old, new, pointer):
    book.edit(old, new)
    assert book.fault()[0] == pointer


def test_it_warns_of_the_jump_on_publication_until_the_tranche_has_the_bonds_lag(book):
    book.edit('{ file = "holdings.csv" }', LINKER)
    give_the_tranche(book, "as_of = 2025-12-31, base_index = 100, indexation = [{}]")
    before, after = (book.plan(day=day)["position"] for day in ("2026-01-01", "2026-01-02"))
    assert (before["funded_ratio"], after["funded_ratio"]) == pytest.approx((1, 1 / 1.02))
    (warning,) = [each for each in before["warnings"] if each["code"] == "jumps-on-publication"]
    assert "1.00 points for a month's rise of 1%" in warning["message"]

    book.edit("base_index = 100, indexation", f"{LAG}, indexation")
    lagged = book.plan(day="2026-01-02")["position"]
    assert lagged["funded_ratio"] == pytest.approx(1)
    assert "jumps-on-publication" not in codes(lagged)


def test_a_fund_with_no_linked_securities_is_not_warned(book):
    book.edit('{ file = "holdings.csv" }', LINKER.replace("linked", "fixed"))
    book.edit("base_index = 100, ", "")
    give_the_tranche(book, "as_of = 2025-12-31, indexation = [{}]")
    assert "jumps-on-publication" not in codes(book.plan()["position"])
