"""The monitor on files in their publishers' layouts, and the options that point into them."""

import shutil

import pytest

CURVE = 'curve = { file = "curve.csv", type = "zero", compounding = "annual" }'


def liability(folder, **more):
    plan = folder.plan(**more)
    assert plan["status"] != "error", plan["error"]
    return plan["position"]["liability"]["present_value"]


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("Currency,Tenor,Rate\nCHF,10,1%\nEUR,10,5%", 'where = "Currency:EUR"'),
        ("Currency,Tenor,Rate\nCHF,10,1%\nEUR,10,5%", 'where = { Currency = ["EUR", "GBP"] }'),
        ("Tenor,Rate\n10,1%\n\nTenor,Rate\n10,5%", 'rows = "4-5"'),
        ("Nr,Life,Rate\n1,5,1%\n2,10,5%", 'tenor_column = "Life"'),
        ("Rate\n1%\n5%", "tenors = [0.5, 10]"),
        ("Rate\n1%\n5%", 'tenors = "9-10"'),
    ],
)
def test_options_that_point_at_the_curve(folder, content, keys):
    folder.write("curve.csv", content)
    folder.edit('"annual" }', f'"annual", as_of = 2025-12-31, {keys} }}')
    assert liability(folder) == pytest.approx(100 / 1.05**10)


def test_a_refusal_points_at_the_key_to_add(folder):
    folder.write("curve.csv", "Date,Area,Tenor,Rate\n2025-12-31,A,10,1%\n2025-12-31,B,10,5%")
    at, detail = folder.fault()
    assert (at, "where=Area:A" in detail) == ("/market/curve/where", True)


def test_a_shifted_row_is_an_error(folder):
    rows = "2025-12-30,2%,2.5%,3.2%,3.6%,4.1%\n2025-12-31,2%,3.2%,3.6%,4.1%,"
    folder.write("curve.csv", f"Date,3M,1Y,5Y,10Y,30Y\n{rows}")
    assert "shifted" in folder.fault()[1]


def test_segment_rates(folder):
    folder.write("curve.csv", "Month,First,Second,Third\nDec-2025,4%,5%,6%")
    folder.edit('"zero"', '"segment"')
    assert liability(folder) == pytest.approx(100 / 1.05**10)


@pytest.mark.parametrize(
    "kind",
    ['"zero"', '"smith_wilson", tenors = "1-20", ultimate_forward_rate = 0.033, alpha = 0.05'],
)
def test_eiopas_workbook(folder, public_data, kind):
    shutil.copy(public_data / "eiopa-2025-11.xlsx", folder.path)
    folder.edit('"curve.csv", type = "zero"', f'"eiopa-2025-11.xlsx", type = {kind}')
    folder.edit('"annual" }', '"annual", sheet = "RFR_spot_no_VA", column = "Euro" }')
    folder.edit("2025-12-31", "2025-11-30")
    folder.write("flows.csv", "Time,Amount\n1,100\n")
    folder.holdings(100, day="2025-11-30")
    assert liability(folder, day="2025-12-01") == pytest.approx(100 / 1.0204)


@pytest.mark.parametrize(
    ("name", "day", "level"),
    [("bls-cpi-u-grid.xlsx", "2023-12-31", 306.746), ("ons-rpi-2023-11.csv", "2023-10-31", 377.8)],
)
def test_published_price_indexes(folder, public_data, name, day, level):
    shutil.copy(public_data / name, folder.path)
    inflation = f'inflation = {{ type = "flat", rate = 0, compounding = "annual", as_of = {day} }}'
    folder.edit(CURVE, f'{CURVE}\n{inflation}\nprice_index = {{ file = "{name}" }}')
    folder.edit("as_of = 2025-12-31", f"as_of = {day}, indexation = [{{}}], base_index = 300")
    folder.write("curve.csv", f"Date,1Y,30Y\n{day},5%,5%")
    folder.holdings(70, day=day)
    assert liability(folder, day=day) == pytest.approx(100 * level / 300 / 1.05**10)
