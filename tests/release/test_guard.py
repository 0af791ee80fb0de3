"""The guard catches each kind of break, and lets each kind of addition pass."""

import dataclasses
import json
from functools import reduce
from operator import getitem
from typing import Literal

import pytest

from alm_engine import rates
from tools.release.answers import answer_breaks, pin
from tools.release.exports import describe_exports, describe_object, export_breaks
from tools.release.schemas import interface_breaks
from tools.release.snapshots import Release

RELEASE = Release("0.1.0")
INTERFACE = RELEASE.read("interface")
ANSWER = RELEASE.read("examples")["liabilities/valuation"]["answer"]
REMOVE = object()

VALUE = "POST /v1/liabilities/valuation"
PHASE, RESULT = "schemas|Phase", "schemas|ValuationResult"
SERIES = "accepted|POST /v1/imports/series query"
MONITOR = "accepted|alm monitor"


def changed(document, path, value):
    """A copy with `value`, or `value(what is there)`, at a path whose steps are split by |."""
    document = json.loads(json.dumps(document))
    *steps, last = (int(step) if step.isdecimal() else step for step in path.split("|"))
    parent = reduce(getitem, steps, document)
    if value is REMOVE:
        del parent[last]
    else:
        parent[last] = value(parent[last]) if callable(value) else value
    return document


def without(text):
    return lambda items: [item for item in items if text not in str(item)]


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        (f"accepted|{VALUE} application/json", REMOVE, "is gone"),
        ("names|operation", without("value_liability"), "value_liability: is gone"),
        (f"{PHASE}|properties|cap", REMOVE, "/tranches/*/indexation/*/cap: is gone"),
        (f"{PHASE}|properties|share|type", "string", "share: was number, and is string"),
        (f"{PHASE}|properties|share|default", 0.5, "share: the default was 1"),
        (f"{PHASE}|properties|share|maximum", 0.9, "share: the upper limit is tighter"),
        (f"{PHASE}|properties|share|exclusiveMinimum", 0, "share: the lower limit is tighter"),
        (f"{PHASE}|properties|cap|anyOf", without("null"), "cap: was null"),
        (f"{PHASE}|required", ["cap"], "cap: is now required"),
        ("schemas|Tranche|properties|name|maxLength", 3, "name: maxLength fell"),
        ("schemas|Compounding|enum", without("semi"), "no longer a choice"),
        ("schemas|FlatCurve|properties|type|const", "level", "'flat' is no longer a choice"),
        (f"limits|{VALUE}: The number of payments", 1000, "the limit fell"),
        (
            f"{RESULT}|properties|present_value",
            REMOVE,
            "200 application/json /present_value: is gone",
        ),
        (f"{RESULT}|required", without("present_value"), "value: may now be left out"),
        (
            f"{RESULT}|properties|present_value",
            lambda was: {"anyOf": [was, {"type": "null"}]},
            "be null",
        ),
        (f"{SERIES}|properties|sheet", REMOVE, "query /sheet: is gone"),
        (f"{SERIES}|required", ["sheet"], "sheet: is now required"),
        ("accepted|alm init", REMOVE, "alm init: is gone"),
        (f"{MONITOR}|properties|--save", REMOVE, "--save: is gone"),
        (f"{MONITOR}|properties|--retries|default", 0, "the default was 3"),
        (f"{MONITOR}|properties|--format|enum", without("json"), "'json' is no longer a choice"),
        ("accepted|settings|properties|max_queue|default", 1, "the default was 16"),
        ("names|variable", without("ALM_API_KEY"), "ALM_API_KEY: is gone"),
        ("accepted|monitor config|properties|max_age_days", REMOVE, "max_age_days: is gone"),
        ("returned|monitor report|properties|plans", REMOVE, "plans: is gone"),
        ("names|metric", without("alm_requests{status}"), "alm_requests{status}: is gone"),
        ("names|metric", without("alm_monitor_status"), "alm_monitor_status gauge: is gone"),
        ("names|warning code", without("looks-like-percent"), "looks-like-percent: is gone"),
        ("names|problem type", without("infeasible"), "infeasible 422: is gone"),
    ],
)
def test_a_change_to_the_interface_is_caught(path, value, said):
    assert said in "\n".join(interface_breaks(INTERFACE, changed(INTERFACE, path, value)))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (f"{PHASE}|properties|lag", {"type": "number", "default": 0}),
        (f"{PHASE}|properties|share|maximum", 1e9),
        (f"{PHASE}|properties|share", lambda was: {"anyOf": [was, {"type": "null"}], "default": 1}),
        ("schemas|FlatCurve|required", without("rate")),
        ("schemas|Compounding|enum", lambda was: [*was, "daily"]),
        (f"{RESULT}|properties|life", {"type": "number"}),
        ("names|warning code", lambda was: [*was, "new"]),
    ],
)
def test_an_addition_to_the_interface_passes(path, value):
    assert interface_breaks(INTERFACE, changed(INTERFACE, path, value)) == []


def test_a_model_may_be_renamed():
    renamed = json.loads(json.dumps(INTERFACE).replace('"Phase"', '"Stage"'))
    assert interface_breaks(INTERFACE, renamed) == []


def breaks(old, new):
    return "\n".join(export_breaks({"it": describe_object(old)}, {"it": describe_object(new)}))


@pytest.mark.parametrize(
    ("new", "said"),
    [
        (lambda rate, term=1, *, cap=None: 0, ""),
        (lambda rate=0, term=1.0, lag=0, cap=None, *, floor=0: 0, ""),
        (lambda rate, *, cap=None: 0, "term is gone"),
        (lambda rate, years=1, *, cap=None: 0, "term is gone"),
        (lambda rate, term=2, *, cap=None: 0, "the default of term was 1.0, and is 2.0"),
        (lambda rate, term, *, cap=None: 0, "the default of term was 1.0, and is gone"),
        (lambda rate, lag=0, term=1, *, cap=None: 0, "the order was rate, term"),
        (lambda rate, *, term=1, cap=None: 0, "the order was rate, term"),
        (lambda rate, /, term=1, *, cap=None: 0, "rate is gone"),
        (lambda rate, term=1, *, cap=None, floor: 0, "floor is now required"),
        (3, "can no longer be called"),
    ],
)
def test_a_signature_may_only_grow(new, said):
    found = breaks(lambda rate, term=1, *, cap=None: 0, new)
    assert said in found if said else not found


MEMBERS = {
    "value": property(lambda self: 1),
    "scaled": lambda self, by: self,
    "of": classmethod(lambda cls, rate: cls(rate)),
    "__add__": lambda self, other: self,
}


def bond(fields=("rate",), bases=(ValueError,), **members):
    namespace = {name: each for name, each in (MEMBERS | members).items() if each is not REMOVE}
    return dataclasses.make_dataclass("Bond", fields, bases=bases, namespace=namespace)


@pytest.mark.parametrize(
    ("new", "said"),
    [
        (bond(["rate", ("lag", int, 0)], price=lambda self: 1), ""),
        (bond(["coupon"]), "has lost .rate"),
        (bond(["rate", "lag"]), "lag is now required"),
        (bond(value=REMOVE), "has lost .value"),
        (bond(value=lambda self: 1), "has lost .value"),
        (bond(scaled=REMOVE), "it.scaled: can no longer be called"),
        (bond(scaled=lambda self, factor: self), "it.scaled: by is gone"),
        (bond(of=lambda self, rate: self), "has lost class method of"),
        (bond(__add__=REMOVE), "it.__add__: can no longer be called"),
        (bond(bases=()), "has lost base ValueError"),
    ],
)
def test_a_class_may_only_grow(new, said):
    found = breaks(bond(), new)
    assert said in found if said else not found


def test_choices_may_only_grow_and_a_constant_stays():
    assert not breaks(Literal["end"], Literal["middle", "end"])
    assert "has lost choice end" in breaks(Literal["end"], Literal["middle"])
    assert "has lost value 0.0001" in breaks(1e-4, 1e-2)


def test_a_name_that_is_no_longer_exported_is_caught(monkeypatch):
    released = describe_exports(["alm_engine.rates:flat_curve", "alm_engine.rates:Market"])
    monkeypatch.delattr(rates, "flat_curve")
    monkeypatch.setattr(rates, "__all__", [])
    assert export_breaks(released, describe_exports(released)) == [
        "alm_engine.rates:flat_curve: is gone",
        "alm_engine.rates:Market: has lost a place in __all__",
    ]


@pytest.mark.parametrize(
    ("path", "value", "pointer"),
    [
        ("present_value", lambda was: was * (1 + 1e-7), "/present_value"),
        ("present_value", None, "/present_value"),
        ("present_value", REMOVE, "/present_value"),
        ("tranches|1|name", "deferred", "/tranches/1/name"),
        ("tranches", lambda was: was[:1], "/tranches"),
        ("present_value", lambda was: was * (1 + 1e-12), None),
        ("tranches|0|life", 12, None),
        ("warnings|new-code", True, None),
    ],
)
def test_an_answer_may_only_gain_fields(path, value, pointer):
    found = answer_breaks(ANSWER, changed(ANSWER, path, value), [], {})
    assert [each.partition(":")[0] for each in found] == ([pointer] if pointer else [])


@pytest.mark.parametrize(
    ("route", "path", "value", "is_caught"),
    [
        ("liabilities/default-spread", "convergence|iterations", lambda was: was + 1, False),
        ("liabilities/default-spread", "convergence|residual", 5e-10, False),
        ("liabilities/default-spread", "convergence|iterations", REMOVE, True),
        ("liabilities/default-spread", "convergence|tolerance", 1e-3, True),
        ("plans/projection", "revaluation_error", 3e-7, False),
        ("plans/projection", "liability|standard_error|0", lambda was: 1.01 * was, False),
        ("plans/projection", "liability|mean|0", lambda was: (1 + 1e-7) * was, True),
        ("durations/empirical", "standard_error", lambda was: 1.01 * was, True),
        ("liabilities/default-term-structure", "expected_payouts|0", lambda was: was - 1e-7, False),
        ("liabilities/default-term-structure", "expected_payouts|0", lambda was: was - 1e-5, True),
    ],
)
def test_results_are_held_as_far_as_their_method_settles_them(route, path, value, is_caught):
    released = Release("0.2.0").read("examples")[route]["answer"]
    assert bool(answer_breaks(released, changed(released, path, value), [], {}, route)) == is_caught


def test_a_lost_warning_is_caught():
    warned = changed(ANSWER, "warnings|extrapolated", True)
    assert answer_breaks(warned, ANSWER | {"warnings": {}}, [], {})[0].startswith("/warnings/")


def test_a_correction_allows_the_pinned_value_at_the_listed_pointers_and_no_more():
    right, listed = changed(ANSWER, "tranches|0|present_value", 900), ["/tranches/*/present_value"]
    pins = pin(ANSWER, right, listed)
    assert pins == {"/tranches/0/present_value": 900}
    assert answer_breaks(ANSWER, right, listed, pins) == []
    assert answer_breaks(ANSWER, right, listed, {}), "not pinned"
    assert answer_breaks(ANSWER, right, [], pins), "not listed"
    assert answer_breaks(ANSWER, ANSWER, listed, pins), "wrong again"
    assert answer_breaks(ANSWER, right, [*listed, "/present_value"], pins), "listed for nothing"
    also = right | {"present_value": 1}
    assert answer_breaks(ANSWER, also, listed, pin(ANSWER, also, listed)), "another figure"
