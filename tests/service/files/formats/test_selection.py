"""The options `rows` and `where`, on every import."""

import pytest

from alm_service.routes import all_routes
from tests.files import ZERO, read, refused, warning, workbook
from tests.service.files.tables.test_resaved import SAMPLES, text
from tests.support import codes

PLANS = "Plan,Year,Amount\nA,1,10\nB,1,20\nA,2,30\nC,2,45\nTotal,,105"


def amounts(content, **query):
    return read("cash-flows", content, **query)["cash_flows"]["amounts"]


def without_findings(answer):
    return {key: answer[key] for key in answer.keys() - {"warnings", "conventions"}}


def doubled(rows):
    return [[2 * cell if isinstance(cell, float) else cell for cell in row] for row in rows]


def test_every_import_takes_them():
    for path, route in all_routes().items():
        if path.startswith("imports/"):
            assert {"rows", "where"} <= route.request_model.model_fields.keys()


@pytest.mark.parametrize("save", [text, lambda rows: workbook(Data=rows)])
@pytest.mark.parametrize("sample", SAMPLES)
def test_the_chosen_rows_are_read_as_if_alone(sample, save):
    kind, query, rows, _ = SAMPLES[sample]
    alone = without_findings(read(kind, text(rows), **query))
    stacked = save([*doubled(rows), [], *rows, [], *doubled(rows)])
    answer = read(kind, stacked, rows=f"{len(rows) + 2}-{2 * len(rows) + 1}", **query)
    assert (without_findings(answer), "several-tables" in codes(answer)) == (alone, False)
    mixed = [[*rows[0], "Basis"]]
    for row, other in zip(rows[1:], doubled(rows[1:]), strict=True):
        mixed += [[*other, "Stressed"], [*row, "Best estimate"]]
    for where in ("BASIS:best estimate", f"{len(mixed[0])}:Best Estimate|Other"):
        assert without_findings(read(kind, save(mixed), where=where, **query)) == alone


def test_conditions():
    assert amounts(PLANS, where="plan:a|c") == [10, 30, 45]
    assert amounts(PLANS, where="Plan:A|C;Year:2") == [30, 45]
    assert "total-mismatch" not in codes(read("cash-flows", PLANS, where="Plan:A"))
    assert "'d'" in warning(read("cash-flows", PLANS, where="Plan:A|D"), "unused-option")
    assert "'A', 'B', 'C'" in refused("cash-flows", PLANS, "/where", where="Plan:D")
    assert "'Fund'" in refused("cash-flows", PLANS, "/where", where="Fund:A")
    assert "a:b" in refused("cash-flows", PLANS, "/where", where="Plan")
    assert amounts("B,1,20\nA,1,10\nA,2,30", where="1:A") == [10, 30]


def test_rows_keep_their_numbers():
    content = "Plan,Year,Amount\nB,1,lots\nA,1,10\nA,2,lots"
    assert refused("cash-flows", content, where="Plan:A").startswith("Row 4, column 3")
    assert refused("cash-flows", "Old\n\n" + content, rows="3-").startswith("Row 4, column 3")


def test_a_broken_row_does_not_slip_through_a_filter():
    content = "Year,Amount,Plan\n1,10,A\n2,1,500,A"
    assert "has 4 cells" in refused("cash-flows", content, where="Plan:A")


@pytest.mark.parametrize("rows", ["0-3", "5-2", "a", "1-2-3", "90-"])
def test_bad_ranges(rows):
    assert "rows" in refused("cash-flows", PLANS, "/rows", rows=rows)


def test_titles_count_unless_another_table_lies_between():
    table = "Tenor,Rate\n1,4\n2,4"
    assert read("curve", f"As at 2025-03-31\n{table}", rows="2-3", **ZERO)["date"] == "2025-03-31"
    assert "date" not in read("curve", f"As at 2025-03-31\n{table}\n\n{table}", rows="6", **ZERO)


def test_correlations_are_found_outside_the_chosen_rows():
    content = "Asset,Return,Vol\nA,7,16\nB,4,8\nC,3,1\n\n,A,B,C\nA,1\nB,0.2,1\nC,0,0.1,1"
    for query in ({"rows": "1-3"}, {"where": "Asset:A|B"}):
        answer = read("assumptions", content, **query)
        assert answer["assumptions"]["correlations"]["matrix"] == [[1, 0.2], [0.2, 1]]
        assert "several-tables" not in codes(answer)
