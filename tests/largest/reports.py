"""The largest requests that /v1/reports/plan allows."""

from functools import partial

from alm_service.examples.workbench import plan_file
from alm_service.routes.reports.plan import HOLDINGS


def largest_book(form):
    saved = plan_file()
    saved["plan"]["holdings"] += [
        {"name": f"bond {index}", "type": "fixed_bond", "convention": "us_treasury", "face": 10_000}
        | {"coupon": 0.04, "maturity": f"{2027 + index % 30}-{1 + index % 11:02}-15"}
        for index in range(HOLDINGS.maximum - len(saved["plan"]["holdings"]))
    ]
    saved["settings"] |= {"years": 50, "paths": 10_000}
    return saved | {"file_format": form}


LARGEST = {"reports/plan": [partial(largest_book, "html"), partial(largest_book, "xlsx")]}
