"""Reading time grows in line with the rows, for each long kind of file."""

from functools import partial

from alm_service.routes import all_routes
from benchmarks.harness import LINEAR, Figure, best_seconds
from tests.largest import files

CASES = [
    ("cash-flows", "CSV", files.cash_flows, 2_000),
    ("curve", "CSV", partial(files.curve, tenors=13), 1_000),
    ("series", "CSV", files.series, 2_000),
    ("holdings", "CSV", files.holdings, 1_000),
    ("members", "CSV", files.members, 5_000),
    ("members", "xlsx", files.members_in_a_workbook, 2_000),
]


def scaling(kind, form, build, rows):
    answer = all_routes()[f"imports/{kind}"].answer
    small, large = build(rows), build(10 * rows)
    # Ten small files take as long as one large, so a busy machine interrupts both alike.
    ten, one = best_seconds(lambda: [answer(*small) for _ in range(10)], lambda: answer(*large))
    note = f"{10 * rows:,} rows in {one * 1e3:.0f} ms"
    name = f"times the time for ten times the rows, {kind} in {form}"
    return Figure(name, 10 * one / ten, at_most=LINEAR, note=note)


def figures():
    for case in CASES:
        yield scaling(*case)
