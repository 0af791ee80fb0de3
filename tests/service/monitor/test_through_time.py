"""The monitor night after night."""

import shutil

import numpy as np
import pytest

from tests.public_files import rows

MATCHED = """\
version = 1
max_age_days = 4
market.curve = { file = "treasury-{date}.csv", type = "par", compounding = "semiannual" }

[[plans]]
name = "USS"
limits = [{ metric = "funded_ratio", min = 0.995, max = 1.005 }]

[plans.liability]
type = "cash_flows"
tranches = [{ name = "accrued", file = "yearly.csv", timing = "middle", as_of = 2021-12-31 }]

[[plans.holdings]]
name = "the same by month"
type = "cash_flows"
file = "monthly.csv"
timing = "end"
periods_per_year = 12
as_of = 2021-12-31
"""


@pytest.mark.parametrize("step", [61, pytest.param(1, marks=pytest.mark.slow)])
def test_a_matched_plan_stays_matched_through_2022_and_2023(empty, public_data, step):
    yearly = np.array([float(row[1]) for row in rows(public_data / "uss-2017-cash-flows.csv")])
    for name, amounts in (("yearly", yearly), ("monthly", yearly.repeat(12) / 12)):
        empty.write(f"{name}.csv", "Amount\n" + "\n".join(f"{each:.2f}" for each in amounts))
    empty.write("monitor.toml", MATCHED)
    days = []
    for year in (2022, 2023):
        published = public_data / f"treasury-par-{year}.csv"
        shutil.copy(published, empty.path / f"treasury-{year}-01-01.csv")
        written = [row[0] for row in rows(published)]
        days += [f"{day[6:]}-{day[:2]}-{day[3:5]}" if "/" in day else day for day in written]
    assert len(days) == 499
    for day in sorted(days)[::step]:
        plan = empty.plan(day=day)
        assert plan["status"] == "ok", plan
        assert plan["position"]["funded_ratio"] == pytest.approx(1, abs=0.005), day


def test_the_index_file_gives_each_year_its_own_inflation(folder):
    levels = {2022: 100, 2023: 100.7, 2024: 110.87, 2025: 113.42, 2026: 500}
    folder.write("cpi.csv", "Date,CPI\n" + "".join(f"{y}-12-31,{v}\n" for y, v in levels.items()))
    market = (
        'inflation = { type = "flat", rate = 0, compounding = "annual", as_of = 2025-12-31 }\n'
        'inflation_volatility = 0\nprice_index = { file = "cpi.csv" }\n'
    )
    folder.edit("[[limits]]", market + "[[limits]]")
    folder.edit("as_of = 2025-12-31 }]", "as_of = 2022-12-31, indexation = [{ cap = 0.05 }] }]")
    expected = 100 * 1.007 * 1.05 * (113.42 / 110.87) / 1.05**7
    assert folder.plan()["position"]["liability"]["present_value"] == pytest.approx(expected)


def test_a_file_of_single_payments_can_say_so(folder):
    folder.write("flows.csv", "Amount\n100\n100\n")
    folder.edit("as_of = 2025-12-31 }]", 'as_of = 2025-03-31, timing = "middle", paid_over = 0 }]')
    value = folder.plan()["position"]["liability"]["present_value"]
    assert value == pytest.approx(100 * 1.05 ** (275 / 365 - 1.5))
