"""The HTML report."""

import json
import re
from html.parser import HTMLParser

import pytest

from alm_service.monitor.rendering import page as page_module

NAME = '<script>alert("x")</script> & </svg>{{ 7 * 7 }}'


class Page(HTMLParser):
    """Every tag with its attributes, the text, and the text of each table row."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)
        rows = re.findall(r"<tr>(.*?)</tr>", html, re.DOTALL)
        self.rows = [" ".join(re.sub("<.*?>", " ", row).split()) for row in rows]

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def all(self, tag):
        return [attributes for name, attributes in self.tags if name == tag]


def charts(html):
    figures = re.findall(r"<figure>.*?</figure>", html, re.DOTALL)
    return {re.search("<span>(.*?)<", each)[1]: Page(each) for each in figures}


def sides_of_the_limit(chart):
    """For each day: whether its point is drawn below the only bound, and how it is marked."""
    (bound,) = [each for each in chart.all("path") if "bound" in each["class"]]
    level = float(re.fullmatch(r"M\S+ (\S+)H\S+", bound["d"])[1])
    return [(float(it["cy"]) > level, it["class"].split()[0]) for it in chart.all("circle")]


@pytest.fixture
def night(folder):
    folder.edit("max_age_days = 4", "max_age_days = 30")
    folder.write("curve.csv", "Date,1Y,30Y\n2025-12-31,5%,5%\n")

    def check(day, assets):
        folder.holdings(assets)
        options = "--archive", folder.path / "archive", "--format", "html"
        return folder.run(*options, day=f"2026-01-{day:02}").stdout

    return check


def test_the_trend_crosses_its_limit_where_the_figure_did(night):
    for day, assets in enumerate([60, 50, "lots", 55], 1):
        night(day, assets)
    html = night(5, 51)
    sides = sides_of_the_limit(charts(html)["funded_ratio"])
    assert sides == [(False, "ok"), (True, "breach"), (False, "ok"), (True, "breach")]
    assert "breach main funded_ratio 83.1% at least 85.0% -1.9% new" in Page(html).rows
    assert "other asset returns -4.00 -9.00" in Page(html).rows


def test_each_day_is_drawn_against_the_limit_that_it_had(folder, night):
    night(1, 60)
    folder.edit("0.85", "0.9")
    night(2, 70)
    paths = charts(night(3, 50))["funded_ratio"].all("path")
    before, after = (re.findall(r"[\d.]+", it["d"]) for it in paths if "bound" in it["class"])
    assert before[2] == after[0]
    assert float(before[1]) > float(after[1])


def test_the_causes_still_add_up_when_a_day_is_checked_again(night):
    for day, assets in ((1, 60), (2, 61), (3, 63), (2, 65)):
        night(day, assets)
    rows = Page(night(4, 70)).rows
    assert {"restated days +0.00 -4.00", "total +7.00 +10.00"} <= set(rows)


def test_names_stay_text_and_nothing_is_fetched(folder, night):
    folder.edit('"main"', json.dumps(NAME))
    folder.add_plan("<img src=x>", None)
    night(1, 60)
    html = night(2, 40)
    page = Page(html)
    assert page.text.count(NAME) == 3
    assert not {"script", "img", "link"} & {tag for tag, _ in page.tags}
    assert {each["href"] for each in page.all("a")} == {"#plan-1", "#plan-2"}
    assert not re.search(r"url\(|@import|https?:", html)


def test_only_the_worst_plans_have_trends(folder, night, monkeypatch):
    monkeypatch.setattr(page_module, "PLANS_WITH_TRENDS", 1)
    folder.add_plan("short", 40)
    night(1, 60)
    sections = night(2, 60).split("<section")[1:]
    assert [("short" in each, "<svg" in each) for each in sections] == [
        (True, True),
        (False, False),
    ]
