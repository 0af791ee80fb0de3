"""The engine as a notebook uses it: printed, put in frames, and given pandas' values."""

import datetime
import json
import pickle
import pkgutil
from dataclasses import is_dataclass
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

import alm_engine
import alm_service
from alm_engine import InputError, to_dict
from alm_engine.assumptions import Asset, Assumptions
from alm_engine.liabilities import CashFlowLiability, Tranche, value_liability
from alm_engine.members import Members
from alm_engine.optimization import Constraints
from alm_engine.rates import Durations, Market, flat_curve, zero_curve
from alm_engine.results import short_repr
from alm_engine.surplus import QuotedHolding, Scenario, surplus_position

CURVE = flat_curve(0.04, "annual")
DAYS = ["2026-12-31", "2027-12-31"]


@pytest.fixture(scope="module")
def position():
    liability = CashFlowLiability([Tranche(name="pensions", amounts=[10.0] * 80, timing="end")])
    bonds = [
        QuotedHolding(name=f"bond {n}", type="bond", value=1.0, durations=Durations.of(7))
        for n in range(200)
    ]
    return surplus_position(liability, bonds, Market(CURVE))


def test_the_engine_and_the_service_have_one_version():
    assert alm_engine.__version__ == alm_service.__version__


def test_a_large_result_prints_its_figures_in_a_few_lines(position):
    assert len(repr(position)) < 1500
    assert f"funded_ratio={200 / (250 * (1 - 1.04**-80)):.7g}" in repr(position)


def test_a_small_value_prints_as_it_is_written():
    written = "Asset(name='cash', expected_return=0.0123456789012, volatility=0.0"
    assert repr(Asset("cash", 0.0123456789012, 0.0)).startswith(written)


def test_every_subpackage_suits_notebooks():
    inner = pkgutil.iter_modules(alm_engine.__path__, "alm_engine.")
    for package in (import_module(each.name) for each in inner if each.ispkg):
        for kind in filter(is_dataclass, map(vars(package).get, vars(package).get("__all__", ()))):
            assert kind.__repr__ is short_repr, f"End {package.__name__} with shorten_reprs."


def test_functions_and_values_can_still_be_sent_to_another_process():
    function, market = pickle.loads(pickle.dumps((value_liability, Market(CURVE))))
    assert function is value_liability
    assert market.curve.tenors == CURVE.tenors


def test_a_result_becomes_plain_values_with_its_properties(position):
    plain = json.loads(json.dumps(to_dict(position)))
    held = plain["assets"]["holdings"][0]
    assert list(held) == ["holding", "exposure", "notices"]
    assert "forms" not in plain["assets"]
    assert {name for name in held["holding"] if name.startswith("is_")} == {
        "is_bond",
        "is_hedging",
        "is_overlay",
    }
    assert plain["surplus"]["value"] == pytest.approx(200 - 250 * (1 - 1.04**-80))
    assert pd.json_normalize(plain["assets"]["holdings"])["exposure.value"].sum() == 200
    assert "market" not in plain
    assert to_dict(Market(CURVE))["curve"]["tenors"] == [1]


@pytest.mark.parametrize(
    "dates",
    [
        pd.to_datetime(DAYS),
        pd.Series(pd.to_datetime(DAYS), index=[7, 3]),
        pd.to_datetime(DAYS).tz_localize("Asia/Tokyo"),
        np.array(DAYS, "datetime64[ns]"),
        [datetime.date(2026, 12, 31), pd.Timestamp(DAYS[1])],
    ],
)
@pytest.mark.parametrize("today", [pd.Timestamp("2025-12-31 17:30"), np.datetime64("2025-12-31")])
def test_dates_and_series_of_any_kind_give_the_same_value(dates, today):
    tranche = Tranche(name="a", dates=dates, amounts=pd.Series([104, 108.16], index=[1, 0]))
    curve = zero_curve(pd.Index([1, 5]), pd.Series([0.04, 0.04], index=["1y", "5y"]), "annual")
    valuation = value_liability(CashFlowLiability([tranche]), Market(curve, valuation_date=today))
    assert valuation.exposure.value == pytest.approx(200)


def test_a_missing_date_is_refused_by_name():
    with pytest.raises(InputError, match="NaT") as refusal:
        Tranche(name="a", dates=pd.to_datetime([DAYS[0], None]), amounts=[1, 1])
    assert refusal.value.path == ("dates",)


def test_a_frame_of_correlations_is_read_by_its_labels():
    assets = [Asset(name, 0.05, 0.1) for name in "abc"]
    matrix = [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]
    frame = pd.DataFrame(matrix, index=[*"abc"], columns=[*"abc"])
    assert Assumptions.of(assets, frame.loc[[*"cab"], [*"bca"]]).correlations.tolist() == matrix
    with pytest.raises(InputError, match="Label the frame's rows"):
        Assumptions.of(assets, frame.reset_index(drop=True))


def test_a_series_is_a_map_by_its_index():
    scenario = Scenario(name="crash", holding_returns=pd.Series({"equities": -0.3}))
    assert scenario.holding_returns == {"equities": -0.3}
    with pytest.raises(InputError, match="twice"):
        Constraints(bounds=pd.Series([1, 2], index=["a", "a"]))


def test_a_frame_of_members_may_be_filtered_and_have_gaps():
    frame = pd.DataFrame(
        {
            "statuses": pd.Categorical(["retired", "active", "retired"]),
            "ages": [70, 40, 80],
            "service_years": [None, 10, None],
            "salaries": pd.array([None, 50, None], "Int64"),
            "pensions": [5, None, 9],
        }
    )
    members = Members.of(**frame.iloc[1:])
    assert (members.salaries.tolist(), members.pensions.tolist()) == ([50, 0], [0, 9])
