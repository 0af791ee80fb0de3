"""The largest requests that the routes on members allow."""

import numpy as np

from alm_service.examples import members as examples
from alm_service.nouns.members import MAX_ENTRANTS, MAX_MEMBERS
from tests.member_loop import every_feature, random_members


def plan_of(members):
    mortality = examples.standard_mortality()
    return examples.member_cash_flows() | {
        "members": random_members(members),
        "mortality": {"type": "by_sex", "female": mortality, "male": mortality | {"b": 0.000004}},
    }


def most_members():
    return plan_of(MAX_MEMBERS)


def most_tranches():
    """Everyone has a retirement age of their own, anywhere up to the oldest."""
    request = most_members()
    ages = np.random.default_rng(1).uniform(20, 130, MAX_MEMBERS).round(1)
    request["members"]["retirement_ages"] = ages.tolist()
    return request


def most_features():
    request = every_feature(random_members(MAX_MEMBERS))
    intake = {
        "ages": np.linspace(18, 60, MAX_ENTRANTS).tolist(),
        "sexes": ["female", "male"] * (MAX_ENTRANTS // 2),
        "salaries": [30_000] * MAX_ENTRANTS,
        "counts": [1] * MAX_ENTRANTS,
    }
    return request | {"new_entrants": intake | {"years": 60}}


def most_exits():
    """Nearly as many pools as are allowed, and deferred members who retire at any age."""
    request = most_features()
    members, random = request["members"], np.random.default_rng(2)
    active = np.array(members["statuses"]) == "active"
    ages = np.where(
        active, 65 + random.integers(0, 26, MAX_MEMBERS) / 12, random.uniform(65, 80, MAX_MEMBERS)
    )
    members["retirement_ages"] = ages.round(2).tolist()
    return request


def longevity():
    request = most_exits() | {"market": examples.longevity()["market"]}
    del request["future_service"], request["new_entrants"]
    return request


LARGEST = {
    "liabilities/cash-flows": [most_members, most_tranches, most_features, most_exits],
    "liabilities/longevity": [longevity],
}
