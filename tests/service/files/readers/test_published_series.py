"""Price indexes in the layouts that statistical offices publish. The values are made up."""

import pytest

from tests.files import read, refused, warning, workbook
from tests.support import codes

MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
LEVELS = {"2024-11-30": 110.1, "2024-12-31": 110.4, "2025-01-31": 111.0}
GRID = f"Year,{MONTHS},Annual,HALF1\n2024{',' * 11}110.1,110.4,109,108\n2025,111.0{',' * 13}"
LAYOUTS = {
    "BLS, grid": GRID,
    "BLS, workbook": workbook(
        Data=[["Price Index"], [], ["Series Id:", "CPI1"], ["Years:", "2024 to 2025"], []]
        + [line.split(",") for line in GRID.splitlines()]
    ),
    "BLS, flat": "series_id\tyear\tperiod\tvalue\tfootnote_codes\n"
    "CPI1\t2024\tM11\t110.1\t\nCPI1\t2024\tM12\t110.4\t\nCPI1\t2024\tM13\t109\t\n"
    "CPI1\t2024\tS02\t109.5\t\nCPI1\t2025\tM01\t111.0\t",
    "BLS, labelled": "Series ID,Year,Period,Label,Value\nCPI1,2024,M11,2024 Nov,110.1\n"
    "CPI1,2024,M12,2024 Dec,110.4\nCPI1,2025,M01,2025 Jan,111.0",
    "ONS": '"Title","Prices: Jan 2015=100"\n"CDID","WXYZ"\n"PreUnit",""\n"Unit","Index"\n'
    '"Release date","19-02-2025"\n"Next release","26 March 2025"\n"Important notes",\n'
    '"2023","105"\n"2024","109"\n"2024 Q3","109.4"\n"2024 Q4","110.1"\n'
    '"2024 NOV","110.1"\n"2024 DEC","110.4"\n"2025 JAN","111.0"',
    "ONS, grid": ",,annual average,Jan,Oct,Nov,Dec\n,,WXYZ,,,,\n,2024,109,,,110.1,110.4\n"
    ",2025,..,111.0,..,..,..",
    "Statistics Canada, long": "REF_DATE,GEO,Products,UOM,UOM_ID,COORDINATE,VALUE,DECIMALS\n"
    + "".join(f"{day[:7]},Canada,All-items,2002=100,17,2.2,{x},1\n" for day, x in LEVELS.items()),
    "Statistics Canada, as shown":
    '"Consumer Price Index"\n"Frequency: Monthly"\n\n"Geography","Canada"\n'
    '"Products 3 4","November 2024","December 2024","January 2025"\n,"2002=100",,\n'
    '"All-items","110.1","110.4","111.0"\n"Food 5","120","121","122"\n\nFootnotes:\n1,"See A"',
    "Eurostat, TSV": "freq,unit,coicop,geo\\TIME_PERIOD\t2024-10 \t2024-11 \t2024-12 \t2025-01 \n"
    "M,I15,HICP,EA\t: \t110.1 \t110.4 d\t111.0 p",
    "ABS": ",Index Numbers ; All groups\nUnit,Index Numbers\nFrequency,Month\nCollection Month,1\n"
    "Series Start,Nov-2024\nSeries End,Jan-2025\nNo. Obs,3\nSeries ID,A123X\n"
    "Nov-2024,110.1\nDec-2024,110.4\nJan-2025,111.0",
    "Destatis": "Verbraucherpreisindex\n;;Index;Veränderung\n;;2020=100;in (%)\n"
    "2024;November;110,1;2,2\n;Dezember;110,4;2,6\n2025;Januar;111,0;2,3\n2025;Februar;...;...",
    "year and month": "Year,Month,CPI\n2024,11,110.1\n2024,12,110.4\n2025,1,111.0",
    "months down": "Index,2024,2025\nJan,,111.0\nNov,110.1,\nDec,110.4,",
}  # fmt: skip


def series(content, **query):
    answer = read("series", content, **query)
    return dict(zip(answer["dates"], answer["values"], strict=True))


@pytest.mark.parametrize("unit", ["", "decimal"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_monthly_levels(layout, unit):
    assert series(LAYOUTS[layout], unit=unit) == LEVELS


def test_what_is_left_out_is_said():
    assert "quarters and years" in warning(
        read("series", LAYOUTS["ONS"]), "longer-periods-left-out"
    )
    assert "missing-values" not in codes(read("series", GRID))
    gap = read("series", "Year,Jan,Feb,Mar\n2025,200,,202")
    assert "2025-02-28" in warning(gap, "missing-values")


def test_a_grids_other_columns_and_other_grids():
    assert series(GRID, column="Nov") == {"2024-11-30": 110.1}
    assert series(GRID, column="Annual", unit="decimal") == {"2024-12-31": 109}
    returns = series("Year,Q1,Q2,Q3,Q4\n2024,1%,2%,3%,-4%")
    assert (returns["2024-06-30"], len(returns)) == (0.02, 4)
    assert series("Year,M1,M2\n2024,4,5") == {"2024-12-31": 0.04}


@pytest.mark.parametrize("content", ["Year,Nov,Dec,Jan\n2024,1,2,3", "Year,Jan,Feb\n2024/25,1,2"])
def test_a_grid_of_fiscal_years_is_refused(content):
    assert "in doubt" in refused("series", content, "/column")


def test_periods_that_are_not_summaries_are_kept():
    turned_monthly = "Date,Yield\n2024 Q3,4\n2024 Q4,4.1\n2025 JAN,4.2"
    assert list(series(turned_monthly)) == ["2024-09-30", "2024-12-31", "2025-01-31"]
    only_yearly = "Title,A,B\nCDID,AAAA,BBBB\n2024,5,6\n2024 DEC,7,"
    assert series(only_yearly, column="bbbb") == {"2024-12-31": 0.06}
    assert "Row 2" in refused("series", "Date,Yield\n2024,4\n2025-01-02,4\n2025-01-03,4")
    assert series("Year,Month,Day,Yield\n2025,2,3,4.5") == {"2025-02-03": 0.045}


def test_several_series_in_one_column():
    rows = [f"2025-01,{geo},{item},{level}" for geo, item, level in [
        ("Canada", "All-items", 161), ("Canada", "Food", 190), ("Yukon", "All-items", 159)
    ]]  # fmt: skip
    content = "\n".join(["REF_DATE,GEO,Products,VALUE", *rows])
    where = refused("series", content, "/where").partition("where=")[2]
    assert where == "GEO:Canada;Products:All-items"
    assert series(content, where=where) == {"2025-01-31": 161}


def test_a_large_percentage_is_not_a_level():
    assert series("Date,Funded ratio\n2025-01-31,95") == {"2025-01-31": 0.95}
    assert series("Date,CPI\n2025-01-31,2.5") == {"2025-01-31": 0.025}
    assert series("Date,CPI (%)\n2025-01-31,60") == {"2025-01-31": 0.6}
