"""`Client`, in this process and against a running service."""

import datetime
import io
import json
import pickle
import re
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

from alm_engine.rates import flat_curve
from alm_service import AnswerWarning, Client, NoAnswerError, RefusedError
from alm_service.core.route import FileImport
from alm_service.routes import all_routes
from tests.support import free_port
from tests.test_docs import ROOT, run_python

pytestmark = pytest.mark.filterwarnings("ignore::alm_service.AnswerWarning")

OWED = {"type": "summary", "present_value": 100, "duration": 12}
BONDS = {"name": "bonds", "type": "bond", "value": 90, "duration": 5}
FLAT = {"type": "flat", "rate": 0.04, "compounding": "annual"}


@pytest.fixture(params=["here", "there"])
def alm(request):
    return Client(request.getfixturevalue("service_url") if request.param == "there" else None)


def test_an_answer_is_the_routes_as_plain_dicts(alm, api):
    request = alm.example("hedges/dual-duration")
    answer = alm.call("/v1/hedges/dual-duration", **request)
    assert (type(answer), answer) == (dict, api.ok("hedges/dual-duration", request))


def test_a_file_may_be_a_path_an_open_file_or_bytes(alm, tmp_path):
    text = "Date,1Y,30Y\n2025-03-28,3,3\n2025-03-31,4,4.5\n2025-04-01,5,5\n"
    path = tmp_path / "curve.csv"
    path.write_text(text)
    options = {"type": "zero", "compounding": "annual", "date": pd.Timestamp("2025-03-31")}
    for file in (path, str(path), text.encode(), io.StringIO(text), io.BytesIO(text.encode())):
        curve = alm.read("curve", file, unit="percent", sheet=None, **options)["curve"]
        assert curve["rates"] == pytest.approx([0.04, 0.045])


def test_a_frame_is_no_file_and_the_remedy_works():
    frame = pd.DataFrame([BONDS])
    with pytest.raises(TypeError, match="to_csv"):
        Client().read("holdings", frame)
    assert Client().read("holdings", frame.to_csv(index=False).encode())["holdings"] == [BONDS]


def test_a_refusal_has_its_pointer(alm):
    with pytest.raises(RefusedError, match="must be a number") as refused:
        alm.call("surplus/duration", liability=OWED, holdings=[BONDS | {"value": "90"}])
    assert refused.value.pointer == "/holdings/0/value"
    assert pickle.loads(pickle.dumps(refused.value)).problem.status == 422
    with pytest.raises(RefusedError, match="surplus/duration") as refused:
        alm.call("surplus/durations")
    assert (refused.value.problem.status, refused.value.pointer) == (404, "")


@pytest.mark.parametrize(
    ("market", "pointer"),
    [
        ({"curve": flat_curve(0.04, "annual")}, "/market/curve"),
        ({"curve": FLAT, "valuation_date": pd.NaT}, "/market/valuation_date"),
        ({"curve": FLAT | {"rate": np.nan}}, "/market/curve/rate"),
    ],
)
def test_a_value_that_cannot_be_sent_is_refused_where_it_stands(market, pointer):
    with pytest.raises(RefusedError) as refused:
        Client().call("surplus/duration", liability=OWED, holdings=[BONDS], market=market)
    assert refused.value.pointer == pointer


def test_warnings_are_raised_at_the_callers_line(alm):
    curve = {"type": "zero", "tenors": [1, 2], "rates": [0.04, 0.04], "compounding": "annual"}
    owed = {"type": "cash_flows", "tranches": [{"name": "a", "times": [30], "amounts": [1]}]}
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", AnswerWarning)
        answer = alm.call("liabilities/valuation", liability=owed, market={"curve": curve})
    raised = [each for each in raised if each.category is AnswerWarning]
    assert [each.message.code for each in raised] == [each["code"] for each in answer["warnings"]]
    assert {each.filename for each in raised} == {__file__}


def test_a_service_that_is_down_is_named_in_pythons_words():
    with pytest.raises(NoAnswerError, match="Check url,"):
        Client(f"http://127.0.0.1:{free_port()}", retries=0).call("surplus/duration")
    with pytest.raises(NoAnswerError, match="api_key holds") as error:
        Client(f"http://127.0.0.1:{free_port()}", api_key="made-up\r").call("surplus/duration")
    assert "made-up" not in str(error.value)


def test_dates_arrays_and_series_are_taken():
    due = pd.Series([104, 108.16], index=pd.to_datetime(["2026-12-31", "2027-12-31"]))
    for dates, amounts in ((due.index, due), (due.index.to_numpy(), due.to_numpy())):
        tranches = ({"name": "due", "dates": dates, "amounts": amounts},)
        answer = Client().call(
            "liabilities/valuation",
            liability={"type": "cash_flows", "tranches": tranches},
            market={"curve": FLAT, "valuation_date": datetime.datetime(2025, 12, 31, 23, 30)},
        )
        assert answer["present_value"] == pytest.approx(200)


def test_frames_are_taken_as_holdings_and_as_correlations_by_their_labels():
    alm = Client()
    request = alm.example("plans/risk")
    given = request["model"]["correlations"]
    lower = np.zeros((len(given["names"]),) * 2)
    for place, row in enumerate(given["matrix"]):
        lower[place, : len(row)] = row
    matrix = pd.DataFrame(lower + np.tril(lower, -1).T, given["names"], given["names"]).iloc[::-1]
    framed = request | {
        "holdings": pd.DataFrame(request["holdings"]),
        "model": request["model"] | {"correlations": matrix},
    }
    assert alm.call("plans/risk", **framed) == alm.call("plans/risk", **request)


def test_a_series_is_a_history_or_values_by_name_where_the_request_has_those():
    alm = Client()
    prices = pd.Series([100, 110], pd.to_datetime(["2024-12-31", "2025-12-31"]))
    pension = {"name": "a", "times": [2], "amounts": [1], "indexation": [{}], "as_of": "2024-12-31"}
    zero = FLAT | {"rate": np.float32(0)}
    (outcome,) = alm.call(
        "surplus/scenarios",
        liability={"type": "cash_flows", "tranches": [pension]},
        holdings=[BONDS],
        market={
            "curve": zero,
            "inflation": zero,
            "valuation_date": prices.index[-1],
            "price_history": prices,
        },
        scenarios=[{"name": "fall", "holding_returns": pd.Series({"bonds": -0.1})}],
    )["scenarios"]
    assert (outcome["liability"], outcome["assets"]) == pytest.approx((1.1, 81))


def test_tables_are_those_of_the_command_line(client):
    alm = Client()
    request = alm.example("surplus/optimization")
    tables = alm.tables(alm.call("surplus/optimization", **request))
    text = client.post(
        "/v1/surplus/optimization", json=request, headers={"Accept": "text/csv"}
    ).text
    blocks = [block.splitlines() for block in re.split(r"\r?\n\r?\n", text.strip("\ufeff\r\n"))]
    assert list(tables) == [block[0] for block in blocks]
    for name, header, *rows in blocks:
        frame = pd.DataFrame(tables[name])
        assert (",".join(frame.columns), len(frame)) == (header, len(rows))


@pytest.mark.slow
def test_every_example_goes_through_unchanged():
    alm = Client()
    for path, route in all_routes().items():
        expected = json.loads(
            route.answer(route.example_body(), getattr(route, "example_query", {}))
        )
        if isinstance(route, FileImport):
            answer = alm.read(path, route.example_body(), **route.example_query)
        else:
            answer = alm.call(path, **alm.example(path))
        assert answer == expected
        assert not any(pd.DataFrame(table).empty for table in alm.tables(answer).values())


def test_the_manuals_ten_lines_take_uss_from_its_files_to_a_frontier(public_data, monkeypatch):
    page = (ROOT / "docs/python.md").read_text()
    code = re.search(r"```python public-data\n(.*?)```", page, re.DOTALL)[1]
    assert len([line for line in code.splitlines() if line]) <= 10
    names = ("cash-flows", "discount-forwards", "cpi-forwards")
    (folder,) = {(public_data / f"uss-2017-{name}.csv").parent for name in names}
    monkeypatch.chdir(folder)
    run_python(code, found := {})
    owed = found["alm"].call("surplus/duration", **found["plan"])["liability"]["present_value"]
    assert owed == pytest.approx(67.5e9, abs=0.05e9)  # as the scheme published it
    today = found["frontier"]["current"]["surplus_volatility"]
    assert found["risk"]["volatility"] == pytest.approx(today * owed)
    assert found["frontier"]["portfolios"][0]["surplus_volatility"] < today


@pytest.mark.slow
def test_importing_the_package_stays_cheap():
    script = (
        "import sys, alm_service; sys.exit('pydantic' in sys.modules or 'numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
