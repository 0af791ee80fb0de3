import io

import openpyxl
import pytest

from alm_service.export import CSV, XLSX
from alm_service.web.formats import JSON, chosen_media_type
from tests.operations import LIGHT, connect, example, problem_type, shared_service


@pytest.mark.parametrize(
    ("accept", "chosen"),
    [
        ("", JSON),
        ("text/html", JSON),
        ("text/csv, */*;q=0.1", JSON),
        ("text/csv, application/problem+json", JSON),
        ("text/csv;q=0", JSON),
        ("Text/CSV; charset=utf-8", CSV),
        ("text/csv, application/json;q=0", CSV),
        ("application/json;q=0, text/csv, */*;q=0.1", CSV),
        ("application/json;q=0, application/problem+json, text/csv", CSV),
        ("application/*;q=0, */*", CSV),
        ("application/json;q=0, text/csv;q=0, */*", XLSX),
        ("text/*", CSV),
        (f"{XLSX}, text/csv", XLSX),
        (f"text/csv;q=0.5, {XLSX}", XLSX),
    ],
)
def test_json_is_the_answer_unless_it_is_ruled_out(accept, chosen):
    assert chosen_media_type(accept) == chosen


def test_a_service_gives_the_same_figure_in_each_format():
    with connect(shared_service()) as client:
        ratio = client.post(**example(LIGHT)).json()["funded_ratio"]
        text = client.post(**example(LIGHT), headers={"Accept": CSV})
        book = client.post(**example(LIGHT), headers={"Accept": XLSX})
        refusal = client.post(LIGHT, json={}, headers={"Accept": CSV})
    assert text.headers["content-type"] == "text/csv; charset=utf-8"
    assert f"funded_ratio,{ratio!r}" in text.text.splitlines()
    assert book.headers["content-disposition"] == 'attachment; filename="surplus-duration.xlsx"'
    assert (
        dict(openpyxl.load_workbook(io.BytesIO(book.content)).active.values)["funded_ratio"]
        == ratio
    )
    assert problem_type(refusal) == "invalid-request"
