from alm_service.examples.files import HOLDINGS, SEVERAL_CURVES
from tests.files import ZERO, parts, read, refused, warning, workbook, zipped


def test_what_it_shows_are_the_options_that_read_the_file():
    (sheet,) = read("preview", SEVERAL_CURVES)["sheets"]
    assert (sheet["name"], sheet["row_count"]) == (None, 7)
    assert sheet["first_rows"][1] == {"number": 3, "cells": ["Date", "Currency", "Tenor", "Value"]}
    (table,) = sheet["tables"]
    assert (table["rows"], table["header_row"], table["record_count"]) == ("3-7", 3, 4)
    assert [each["holds"] for each in table["columns"]] == ["dates", "text", "tenors", "numbers"]
    currency = table["columns"][1]
    where = f"{currency['number']}:{currency['labels'][1]}"
    answer = read("curve", SEVERAL_CURVES, rows=table["rows"], where=where, **ZERO)
    assert answer["curve"]["rates"] == [0.0205, 0.0278]


def test_every_table_is_listed():
    content = f"{HOLDINGS}\nYields\nDate,1,10\n2025-03-31,4,5\n\nYear,Amount\n2026,5\n2027,6"
    tables = read("preview", content)["sheets"][0]["tables"]
    assert [table["rows"] for table in tables] == ["2-7", "11-12", "14-16"]


def test_a_workbooks_sheets():
    book = workbook({"B2": "0.0%"}, Rates=[["Tenor", "Rate"], [1, 0.041]], Broken=[], Empty=[])
    book = zipped(parts(book) | {"xl/worksheets/sheet2.xml": "<worksheet>"})
    answer = read("preview", book)
    assert [(each["name"], each["row_count"]) for each in answer["sheets"]] == [
        ("Rates", 2),
        ("Broken", None),
        ("Empty", 0),
    ]
    assert answer["sheets"][0]["first_rows"][1]["cells"] == ["1", "4.1%"]
    assert "'Broken'" in warning(answer, "unread-sheet")
    assert len(read("preview", book, sheet="rates")["sheets"]) == 1
    assert "damaged" in refused("preview", book, sheet="2")
