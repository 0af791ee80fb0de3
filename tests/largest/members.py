"""The largest requests that the routes on members allow."""

import numpy as np

from alm_service.examples import members as examples
from alm_service.files.formats.xtbml import XTBML_ELEMENTS
from alm_service.files.sheet import ROWS
from alm_service.schemas.liabilities.members import MAX_ENTRANTS, MAX_MEMBERS
from alm_service.schemas.liabilities.mortality import MAX_SCALE_YEARS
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


def mortality_among_most_rows():
    rows = (f"{n // 131},{n % 131},{0.001 + n % 131 / 200:.4f}" for n in range(ROWS.maximum - 1))
    return "\n".join(["Table,Age,qx", *rows]).encode(), {"where": "Table:7"}


def improvement_in_xtbml():
    """The largest scale, and then as many elements as are allowed."""
    years = "".join(f'<Y t="{1900 + n}">0.01</Y>' for n in range(MAX_SCALE_YEARS))
    ages = "".join(f'<Axis t="{age}"><Axis>{years}</Axis></Axis>' for age in range(131))
    axes = '<MetaData><AxisDef id="Age"/><AxisDef id="Year"/></MetaData>'
    spare = "<KeyWord/>" * (XTBML_ELEMENTS.maximum - 131 * (MAX_SCALE_YEARS + 2) - 6)
    return f"<XTbML>{spare}<Table>{axes}<Values>{ages}</Values></Table></XTbML>".encode(), {}


LARGEST = {
    "imports/mortality": [mortality_among_most_rows],
    "imports/improvement": [improvement_in_xtbml],
    "liabilities/cash-flows": [most_members, most_tranches, most_features, most_exits],
    "liabilities/longevity": [longevity],
}
