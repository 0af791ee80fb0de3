"""The report as a file, from the route and from the command."""

import base64
import io
import json
import re
from html.parser import HTMLParser

import openpyxl
import pytest
import typer
from typer.testing import CliRunner

from alm_service.cli.report import report
from alm_service.report.parts import ReportChart, ReportTrace
from alm_service.report.style import Style
from alm_service.report.svg import Drawing, round_ticks
from tests.pension_plans import SAVED

MARKUP = "</style></svg><script>x</script>\"'&{{7*7}}"
FORMULA = "=HYPERLINK(1+1)"


def document(api, saved, form):
    answer = api.ok("reports/plan", saved | {"file_format": form})
    return base64.b64decode(answer["file"]["base64"]), answer


def named(text):
    saved = json.loads(SAVED.read_text().replace('"Gilts"', json.dumps(text)))
    saved["settings"]["name"] = saved["settings"]["scenarios"][0]["name"] = text
    saved["plan"]["holdings"][0]["name"] = saved["plan"]["liability"]["tranches"][0]["name"] = text
    saved["sources"]["curve"]["file"] = text
    return saved


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def test_the_html_stands_alone_and_names_stay_text(api):
    content, answer = document(api, named(MARKUP), "html")
    page, harmless = Page(content), Page(document(api, named("gilts"), "html")[0])
    assert [tag for tag, _ in page.tags] == [tag for tag, _ in harmless.tags]
    assert page.text.count(MARKUP) > 5
    links = [
        value for _, found in page.tags for key, value in found.items() if key in ("src", "href")
    ]
    assert all(each.startswith("#") for each in links)
    assert not re.search(rb"url\(|@import|<script|<link", content)
    drawn = [tag for tag, found in page.tags if found.get("role") == "img"]
    assert len(drawn) == sum(len(each["charts"]) for each in answer["sections"]) > 10
    for words in ("31 December 2025", "benefits.xlsx, sheet “Accrued”", "rate_level", "7 level"):
        assert words in page.text


def test_the_workbook_has_every_figure_in_full_and_no_formula(api):
    content, answer = document(api, named(FORMULA), "xlsx")
    book = openpyxl.load_workbook(io.BytesIO(content))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}
    assert "f" not in {cell.data_type for cell in cells}
    for table in (each for section in answer["sections"] for each in section["tables"]):
        _, *rows = (
            [x if x is not None else "" for x in row] for row in book[table["title"]].values
        )
        assert rows == table["rows"]
    about = dict(book["Report"].values)
    stated = [about[each] for each in ("Plan", "Valuation date", "Unit of money")]
    assert stated == [FORMULA, "2025-12-31", "GBP millions"]
    assert {"Sources", "Benefits and policy", "The market model", "Curves"} <= set(book.sheetnames)


def test_a_doubt_about_a_field_reaches_both_files(api):
    saved = named("gilts") | {"sections": ["position"]}
    saved["model"]["factors"][-1]["volatility"] = 0.9
    content, answer = document(api, saved, "html")
    [doubt] = (each for each in answer["warnings"] if each["code"] == "looks-like-percent")
    assert "90%" in doubt["message"]
    assert "90%" in Page(content).text.partition("The position")[0]
    book = openpyxl.load_workbook(io.BytesIO(document(api, saved, "xlsx")[0]))
    assert book["Warnings"]["B2"].value == "looks-like-percent"


def run(*arguments, **options):
    command = typer.Typer()
    command.command()(report)
    return CliRunner().invoke(command, list(map(str, arguments)), **options)


@pytest.mark.slow
def test_the_command_writes_what_the_route_returns(api, tmp_path):
    paths = {form: tmp_path / f"board.{form.upper()}" for form in ("html", "xlsx")}
    done = run(SAVED, "--output", paths["html"], "--output", paths["xlsx"])
    assert (done.exit_code, done.stdout) == (0, "")
    assert "Warning example-input" in done.stderr
    for form, path in paths.items():
        assert path.read_bytes() == document(api, json.loads(SAVED.read_text()), form)[0]


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (SAVED.read_text(), "old.json", ".html or .xlsx"),
        (SAVED.read_text(), "missing/old.html", "Cannot write"),
        (SAVED.read_text().replace("0.0425", "4.25"), "old.html", "/plan/holdings/0/coupon: "),
        ("[]", "old.html", "a JSON object"),
        ("year,amount", "old.html", "JSON"),
    ],
    ids=["ending", "folder", "coupon", "list", "csv"],
)
def test_a_refusal_leaves_the_old_file(tmp_path, content, name, cause):
    old = [tmp_path / "old.html", tmp_path / "old.json"]
    for path in old:
        path.write_text("old")
    done = run("-", "--output", tmp_path / name, input=content)
    assert (done.exit_code, [path.read_text() for path in old]) == (1, ["old", "old"])
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("currency", "unit", "value", "digits", "text"),
    [
        ("GBP", 1, 67_511_400_000, 5, "£67.511bn"),
        ("GBP", 1_000_000, -7511.4, 3, "−£7.51bn"),
        ("USD", 1000, 999.9, 3, "$1.00m"),
        ("CHF", 1, 1234.4, 3, "CHF\xa01,234"),
        (None, 1, 189.2, 3, "189"),
        (None, 1, -1e-12, 3, "0.00"),
    ],
)
def test_money(currency, unit, value, digits, text):
    assert Style(currency, unit).money(value, digits) == text


@pytest.mark.parametrize(("low", "high"), [(0, 0), (-7.5, -7.5), (-0.003, 41), (1e-7, 3e-7)])
def test_ticks_span_the_values_and_read_apart(low, high):
    ticks = round_ticks(low, high)
    assert min(ticks) <= low <= high <= max(ticks) * (1 + 1e-9)
    assert 2 <= len(set(ticks.values())) == len(ticks) <= 8


def test_a_bar_ends_at_its_values_line():
    bars = [
        ReportTrace(name="", mark="bar", colour=x, x=[1], y=[y]) for x, y in (("a", 10), ("b", 20))
    ]
    chart = ReportChart(title="", x_title="", y_title="", traces=bars, stacked=True)
    shapes = list(Drawing(chart, 330, 175).shapes())
    label = {
        x.text: x.attributes["y"] - 3.5 for x in shapes if x.attributes.get("text-anchor") == "end"
    }
    corners = next(x.attributes["points"] for x in shapes if x.attributes.get("fill") == "b")
    heights = {float(point.split(",")[1]) for point in corners.split()}
    assert sorted(heights) == pytest.approx([label["30"], label["10"]])
