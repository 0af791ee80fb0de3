"""Whatever a file holds, the answer is a valid result or a 422 that says something."""

import json
import random

import pytest

from alm_service.core.problems import ProblemError
from alm_service.examples.files import CORRELATIONS
from alm_service.files.findings import Findings
from alm_service.files.formats.text import read_text
from alm_service.files.options import FileOptions
from alm_service.routes import all_routes
from tests.files import ZERO, parts, workbook, zipped
from tests.service.files.readers import test_book as book
from tests.service.files.readers import test_published_curves as published_curves
from tests.service.files.readers import test_published_series as published_series
from tests.service.files.tables.test_resaved import FORMS, SAMPLES, text

CELLS = [
    *(
        "",
        " ",
        ".",
        "-",
        "N/A",
        "#REF!",
        "Total",
        "Date",
        "Year",
        "Term",
        "Month",
        "Amount",
        "As of",
    ),
    *(
        "0",
        "-0",
        "1",
        "-1",
        "2",
        "100",
        "1,234",
        "1.234",
        "1e308",
        "1e-320",
        "9" * 400,
        "5%",
        "(5)",
    ),
    *("2025", "202503", "99999", "01/02/25", "00/00/00", "31/02/2025", "2400-12-31", "1600-01-01"),
    *(
        "0M",
        "10Y",
        "999Y",
        "Q1 2025",
        "2025/26",
        "£",
        '"',
        "\n",
        "\x00",
        "٣",
        "²",
        "İ",
        "bond",
        "swap",
    ),
    *("active", "Equities", "As at 13/13/2025", "As at 1 May 2025", "months:", "(%)", "£m"),
]
OPTIONS = {
    "column": ["1", "2", "0", "99", "²", "amount", " "],
    "columns": ["value:1", "name:2;type:2", "ages:9", ":", "volatility:name", "value:²"],
    "sheet": ["1", "0", "data"],
    "timing": ["", "start", "middle"],
    "periods_per_year": ["12", "0.01"],
    "as_of": ["2025-03-31", "0001-01-01", "9999-12-31"],
    "date": ["2025-03-31", "0001-01-01"],
    "unit": ["percent", "decimal"],
    "scale": ["1e12"],
    "frequency": ["monthly"],
    "date_order": ["day_first", "month_first"],
    "decimal_mark": ["point", "comma"],
    "separator": ["comma", "tab"],
    "encoding": ["utf-16-le", "cp932"],
}
# Most of these refuse most files, so they are drawn apart.
POINTING = {
    "column": ["2", "2-3", "2|3", "0-99"],
    "rows": ["1-2", "2-", "3", "2-4"],
    "where": ["1:a", "2:1|2", "Date:2025-03-31", "²:²", "9:x", "Type:bond;Value:1"],
    "tenors": ["1", "1,10", "1-3"],
    "tenor_column": ["1", "2", "Tenor", "²", "9"],
    "status": ["retired"],
    "start_date": ["2025-03-31"],
}


def with_cells_changed(rows, draw):
    rows = [list(row) for row in rows]
    for _ in range(draw.randint(1, 4)):
        at = draw.randrange(len(rows))
        row, change = rows[at], draw.randrange(10)
        if change < 5:
            column = draw.randrange(len(row) + 1)
            row[column : column + draw.randint(0, 1)] = draw.choices(CELLS, k=draw.randint(0, 1))
        elif change < 7:
            rows.insert(draw.randint(0, len(rows)), draw.choices(CELLS, k=draw.randrange(5)))
        elif change == 7:
            rows.insert(draw.randint(0, len(rows)), list(row))
        elif change == 8:
            column, cell = draw.randrange(3), draw.choice(CELLS)
            rows[1:] = [[*each[:column], cell, *each[column + 1 :]] for each in rows[1:]]
        elif len(rows) > 1:
            del rows[at]
    return text(rows, draw.choice(",;\t")).encode()


def with_bytes_changed(content, draw):
    content = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(content))
        content[at : at + draw.randint(0, 2)] = bytes([draw.choice(b'09",.e-\n\x00\xa3\xff')])
    return bytes(content)


def spoilt(rows, book, draw):
    published = all(isinstance(cell, str) for row in rows for cell in row)
    way = draw.randrange(10)
    if way < 7:
        return with_cells_changed(rows, draw)
    if way < 9:
        forms = [form for name, form in FORMS.items() if "book" not in name and "sheet" not in name]
        forms = [text] if published else forms
        return with_bytes_changed(draw.choice(forms)(rows), draw)
    name = draw.choice([name for name in book if name.startswith("xl/") and "theme" not in name])
    return zipped(book | {name: with_bytes_changed(book[name], draw)})


def fuzz(kind, query, rows, seed, rounds, choices=OPTIONS):
    """How many of the files were read."""
    route, draw, read = all_routes()[f"imports/{kind}"], random.Random(seed), 0
    book = parts(workbook(Data=rows))
    fields = [name for name in choices if name in route.request_model.model_fields]
    for _ in range(rounds):
        content = spoilt(rows, book, draw)
        chosen = draw.sample(fields, draw.choice([0, 0, 1, 2]))
        options = query | {name: draw.choice(choices[name]) for name in chosen}
        try:
            answer = route.answer(content, options)
        except ProblemError as error:
            problem = error.problem()
            assert problem.status == 422, (content, options)
            assert 20 < len(problem.detail) < 3000, (content, options)
            assert problem.errors[0].pointer[1:] in ("", *route.request_model.model_fields)
        except Exception as error:
            error.add_note(f"{content!r} {options}")
            raise
        else:
            route.response_model.model_validate(json.loads(answer))
            read += 1
    return read


@pytest.mark.parametrize("sample", SAMPLES)
def test_only_a_result_or_a_clear_error(sample):
    assert 50 < fuzz(*SAMPLES[sample][:3], seed=7, rounds=500) < 450


PUBLISHED = [
    (kind, query, name, content)
    for kind, query, layouts in [
        ("curve", ZERO, published_curves.LAYOUTS),
        ("curve-history", ZERO, published_curves.LAYOUTS),
        ("preview", {}, published_curves.LAYOUTS | published_series.LAYOUTS),
        ("series", {}, published_series.LAYOUTS),
        ("correlations", {}, {"example": CORRELATIONS}),
    ]
    for name, content in layouts.items()
    if isinstance(content, str)
]


def cells_of(content):
    sheet = read_text(content.encode(), FileOptions(), Findings())
    return [list(row) for row in sheet.rows]


@pytest.mark.parametrize("sample", SAMPLES)
def test_options_that_point_at_a_table_too(sample):
    assert fuzz(*SAMPLES[sample][:3], seed=8, rounds=100, choices=POINTING) > 0


BY_TERMS = OPTIONS | {
    "convention": ["us_treasury", "us_corporate", "euro_government"],
    "accrued": ["included", "excluded"],
    "columns": ["face:1", "price:4;coupon:5", "maturity:2", "index_ratio:7", "side:1", "factor:9"],
    "types": ["Gilts:linked_bond", "Swap:inflation_swap", "Cash:fixed_bond", "Gilts:swap"],
    "where": ["Type:!Swap", "Type:Gilts|MBS", "1:!"],
}


@pytest.mark.filterwarnings("error")
def test_a_book_of_securities_too():
    query = {"convention": "uk_gilt"}
    assert 30 < fuzz("holdings", query, cells_of(book.BOOK), 9, 300, BY_TERMS) < 270


@pytest.mark.slow
def test_publishers_files_too():
    rounds = 60
    read = [
        fuzz(kind, query, cells_of(content), seed, rounds, OPTIONS | POINTING)
        for seed, (kind, query, _, content) in enumerate(PUBLISHED)
    ]
    assert 0.2 < sum(read) / (rounds * len(read)) < 0.9
