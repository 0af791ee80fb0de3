import numpy as np
import pytest

from alm_service.examples import return_series as examples

ROUTE = "surplus/mix-history"


@pytest.mark.parametrize("shape", ["aged", "constant"])
def test_each_mix_has_the_history_of_its_weighted_returns(api, shape):
    request = examples.mix_history() | {"shape": shape, "window": 4}
    answer = api.ok(ROUTE, request)
    returns, mixes = request.pop("returns"), request.pop("mixes")
    for name, weights in mixes.items():
        mix = answer["mixes"][name]
        earned = sum(weight * np.array(returns[each]) for each, weight in weights.items())
        assert mix["asset_returns"] == pytest.approx(earned)
        alone = api.ok("surplus/history", request | {"asset_returns": mix["asset_returns"]})
        assert mix == {k: v for k, v in alone.items() if k not in ("warnings", "conventions")}


def test_a_warning_names_its_mix(api):
    request = examples.mix_history()
    request["returns"]["equities"][0] = -1
    request["mixes"]["all_in"] = {"equities": 1}
    warnings = api.ok(ROUTE, request)["warnings"]
    (message,) = (each["message"] for each in warnings if each["code"] == "assets-exhausted")
    assert message.startswith("all_in: ")


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"mixes": {"m": {"equity": 1}}}, "/mixes/m/equity"),
        ({"mixes": {"m": {"equities": 0.9}}}, "/mixes/m"),
        ({"returns": {"equities": [0.1]}}, "/returns/equities"),
        (
            {"returns": {"a": [-0.6] * 6, "b": [0] * 6}, "mixes": {"m": {"a": 2, "b": -1}}},
            "/mixes/m",
        ),
    ],
)
def test_a_mix_that_cannot_be_replayed_is_refused(api, change, pointer):
    api.refused(ROUTE, examples.mix_history() | change, pointer)
