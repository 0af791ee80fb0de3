"""Each sample, saved again in another way, gives what its plain form gives."""

import csv
import datetime
import io
import unicodedata

import pytest

from tests.files import ZERO, read, refused, workbook

D = datetime.date
SAMPLES = {
    "cash flows": (
        "cash-flows",
        {"timing": "middle"},
        [["Date", "Amount"], [D(2026, 3, 31), 1234567.5], [D(2027, 3, 31), -2000.25]],
        {"amounts": [1234567.5, -2000.25], "as_of": "2025-03-31", "periods_per_year": 1},
    ),
    "curve by date": (
        "curve",
        ZERO,
        [["Date", "6 Mo", "10 Yr"], [D(2025, 3, 28), 4.24, 4.29], [D(2025, 4, 1), -0.25, 4.5]],
        {"tenors": [0.5, 10], "rates": [-0.0025, 0.045]},
    ),
    "curve by tenor": (
        "curve",
        ZERO,
        [["Tenor", "Rate"], [0.5, -0.0025], [10.0, 0.045], [30.0, 0.0475]],
        {"tenors": [0.5, 10, 30], "rates": [-0.0025, 0.045, 0.0475]},
    ),
    "series": (
        "series",
        {},
        [["Date", "Yield"], [D(2025, 2, 3), 4.3], [D(2025, 1, 31), -0.56]],
        {"dates": ["2025-01-31", "2025-02-03"], "values": [-0.0056, 0.043]},
    ),
    "holdings": (
        "holdings",
        {},
        [
            ["Name", "Type", "Value", "Duration", "As of"],
            ["Crédit €", "bond", 6200000.5, 17.5, D(2025, 3, 31)],
            ["Overdraft", "cash", -6500.25, None, D(2025, 4, 1)],
        ],
        {
            "holdings": [
                {"name": "Crédit €", "type": "bond", "value": 6200000.5, "duration": 17.5}
                | {"as_of": "2025-03-31"},
                {"name": "Overdraft", "type": "cash", "value": -6500.25, "as_of": "2025-04-01"},
            ]
        },
    ),
    "assumptions": (
        "assumptions",
        {},
        [
            ["Name", "Expected return", "Volatility", "Equities", "Bonds"],
            ["Equities", 7.5, 16.0, 1.0, -0.2],
            ["Bonds", 4.6, 10.0, -0.2, 1.0],
        ],
        {
            "assets": [
                {"name": "Equities", "expected_return": 0.075, "volatility": 0.16},
                {"name": "Bonds", "expected_return": 0.046, "volatility": 0.1},
            ],
            "correlations": {"names": ["Equities", "Bonds"], "matrix": [[1, -0.2], [-0.2, 1]]},
        },
    ),
    "members": (
        "members",
        {"as_of": "2025-04-23"},
        [
            ["Status", "Date of birth", "Service", "Salary", "Pension"],
            ["active", D(1985, 4, 23), 9.5, 52000.5, None],
            ["retired", D(1953, 4, 23), None, None, 18900.25],
        ],
        {"ages": [40, 72], "salaries": [52000.5, None], "pensions": [None, 18900.25]},
    ),
}


def text(rows, separator=",", end="\n", date="%Y-%m-%d", number=repr, blank="", **dialect):
    def spelt(cell):
        if isinstance(cell, D):
            return cell.strftime(date) if date else str((cell - D(1899, 12, 30)).days)
        return number(cell) if isinstance(cell, float) else blank if cell is None else cell

    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator=end, **dialect)
    writer.writerows([spelt(cell) for cell in row] for row in rows)
    return out.getvalue()


def swapped(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def total_row(rows):
    return ["Total"] + [
        sum(row[at] or 0 for row in rows[1:]) if isinstance(rows[1][at], float) else None
        for at in range(1, len(rows[0]))
    ]


def headed(change):
    return lambda rows: text([[change(name) for name in rows[0]], *rows[1:]])


def encoded(encoding):
    return lambda rows: text(rows).encode(encoding)


def written(**how):
    return lambda rows: text(rows, **how)


ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
DATES = [
    *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y"),
    *("%Y%m%d", "%Y-%m-%dT00:00:00", "%m/%d/%Y 12:00 AM", "%a %d %b %Y", None),
]
FORMS = {
    **{encoding: encoded(encoding) for encoding in ENCODINGS},
    **{f"dates {date or 'as serials'}": written(date=date) for date in DATES},
    **{f"separator {each!r}": written(separator=each) for each in ";\t|"},
    **{f"line end {end!r}": written(end=end) for end in ("\r\n", "\r", "\r\r\n")},
    **{f"missing {blank}": written(blank=blank) for blank in (".", "N/A", "#N/A", "-")},
    "decomposed accents": lambda rows: unicodedata.normalize("NFD", text(rows)),
    "all quoted": written(quoting=csv.QUOTE_ALL),
    "spaces": lambda rows: text(rows).replace(",", " , "),
    "trailing separator": written(end=",\n"),
    "declared separator": lambda rows: "sep=;\n" + text(rows, ";"),
    "decimal comma": written(separator=";", number=lambda x: repr(x).replace(".", ",")),
    "quoted decimal comma": written(number=lambda x: repr(x).replace(".", ",")),
    "thousands commas": written(number=lambda x: f"{x:,}"),
    "thousands points": written(separator=";", number=swapped),
    "thousands spaces": written(separator="\t", number=lambda x: swapped(x).replace(".", "\xa0")),
    "thousands apostrophes": written(number=lambda x: f"{x:,}".replace(",", "’")),
    "currency before": written(number=lambda x: f"£{x:,}" if abs(x) > 999 else repr(x)),
    "currency after": written(number=lambda x: f"{x} EUR" if abs(x) > 999 else repr(x)),
    "brackets": written(number=lambda x: f"({-x:,})" if x < 0 else repr(x)),
    "trailing minus": written(number=lambda x: f"{-x}-" if x < 0 else repr(x)),
    "typographic minus": written(number=lambda x: repr(x).replace("-", "−")),
    "exponents": written(number=lambda x: f"{x:.10E}"),
    "upper-case headers": headed(str.upper),
    "snake-case headers": headed(lambda name: name.lower().replace(" ", "_")),
    "columns reversed": lambda rows: text([row[::-1] for row in rows]),
    "extra column": lambda rows: text([[*row, "Comment"] for row in rows]),
    "empty columns": lambda rows: text([[None, row[0], None, *row[1:]] for row in rows]),
    "empty rows": lambda rows: text([each for row in rows for each in ([None, None], row)]),
    "titles": lambda rows: text([["Fund report"], ["Version", 3.0], [], *rows]),
    "group names": lambda rows: text([["Details", "Figures"], *rows]),
    "notes": lambda rows: text([*rows, [], ["Source: the actuary", "2025"], ["Unaudited"]]),
    "total": lambda rows: text([*rows, total_row(rows)]),
    "header on each page": lambda rows: text([*rows[:2], rows[0], *rows[2:]]),
    "second table": lambda rows: text([*rows, [], ["Last year"], *rows]),
    "workbook": lambda rows: workbook(Data=rows),
    "workbook of text": lambda rows: workbook(Data=list(csv.reader(io.StringIO(text(rows))))),
    "later sheet, offset": lambda rows: workbook(
        Cover=[["Fund report"]], Data=[[], [], *([None, *row] for row in rows)]
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_the_same_result(sample, form):
    kind, query, rows, expected = SAMPLES[sample]
    answer = read(kind, FORMS[form](rows), **query)
    found = answer if kind in ("series", "holdings") else answer[kind.replace("-", "_")]
    assert {field: found[field] for field in expected} == expected


@pytest.mark.parametrize("bad", ["about 5", "#REF!", "1.2.3", "inf", "1e999", "5m", "100¹", "1_0"])
@pytest.mark.parametrize("sample", SAMPLES)
def test_an_unreadable_cell_is_named(sample, bad):
    kind, query, rows, _ = SAMPLES[sample]
    kind = "curve-history" if sample == "curve by date" else kind  # which needs every row
    for row in (1, len(rows) - 1):
        column = max(at for at, cell in enumerate(rows[row]) if isinstance(cell, float))
        spoilt = [list(each) for each in rows]
        spoilt[row][column] = bad
        detail = refused(kind, text(spoilt), **query)
        assert f"Row {row + 1}, column {column + 1} ({rows[0][column]!r}): {bad!r}" in detail


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_file_with_no_data_is_refused(sample):
    kind, query, rows, _ = SAMPLES[sample]
    assert "empty" in refused(kind, "\ufeff\n\n", **query)
    assert "no rows of data" in refused(kind, text(rows[:1]), **query)
    assert "web page" in refused(kind, "<!DOCTYPE html><p>Sign in, please", **query)
