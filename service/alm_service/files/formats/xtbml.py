"""XTbML, the Society of Actuaries' format for tables of rates, as sheets by age."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from alm_engine import InputError
from alm_engine.wording import listed
from alm_service.core.limits import Limit
from alm_service.files.cells.words import clean, normal_words
from alm_service.files.findings import Findings, quoted
from alm_service.files.formats.source import Options, Source, T, read_file, warn_of_unused
from alm_service.files.sheet import Row, Sheet, require_range

XTBML_ELEMENTS = Limit("The number of elements in an XTbML file", 200_000, "Send one table.")

_LEADING = b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n"  # byte-order marks, half of UTF-16, and spaces
_DECLARED = re.compile(
    rb"<\?xml[^>]{0,100}encoding=[\"']((?:gb|cp|euc|big|shift|windows)[\w-]{0,20})", re.I
)
_NOT_XTBML = "Send the table's own XTbML file, or CSV, TSV or an Excel workbook."


@dataclass(frozen=True)
class Content:
    """What a route reads, and the codes of XTbML's `ContentType` that hold it."""

    name: str
    codes: frozenset[str]


# Healthy, disabled, generational, insured, life table, annuitant, group, population and CSO.
MORTALITY = Content("mortality", frozenset({"1", "2", "3", "4", "57", "78", "83", "84", "85"}))
IMPROVEMENT = Content("an improvement scale", frozenset({"22"}))


def read_rates(
    content: bytes, options: Options, reader: Callable[[Options, Source], T], wanted: Content
) -> tuple[T, Findings]:
    """Read a file as `read_file` does, or XTbML, where `sheet` is the number of a table."""
    if not content[:1000].lstrip(_LEADING).startswith(b"<"):
        return read_file(content, options, reader)
    root = _parsed(content)
    kind = root.find("ContentClassification/ContentType")
    if kind is not None and (code := kind.get("tc")) and code not in wanted.codes:
        raise InputError(
            f"This file says that it holds {quoted(clean(kind.text or code))}, and {wanted.name} "
            "is needed. Check the file and the route."
        )
    name = clean(root.findtext("ContentClassification/TableName", ""))[:200]
    findings = Findings({"format": "XTbML", "table": name})
    warn_of_unused(options, findings, "XTbML", "separator", "encoding", "decimal_mark")
    sheet = _sheet(_chosen(root.findall("Table"), options.sheet))
    options = options.model_copy(update={"decimal_mark": "point"})
    return reader(options, Source.of(sheet, options, findings)), findings


def _parsed(content: bytes) -> Element:
    """With no document type there can be no entity, so nothing is fetched or expanded."""
    builder = TreeBuilder()
    parser = expat.ParserCreate()
    elements = 0

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal elements
        XTBML_ELEMENTS.check(elements := elements + 1)
        builder.start(tag.rpartition(":")[2], attributes)

    def refuse_doctype(*_declaration: object) -> None:
        raise InputError(
            "This file declares a document type (DTD) or entities, which XTbML does not use and "
            f"are never read. {_NOT_XTBML}"
        )

    parser.buffer_text = True
    parser.StartElementHandler = opened
    parser.CharacterDataHandler = builder.data
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        content = content.lstrip()
        declared = _DECLARED.match(content)  # expat has no code pages of several bytes
        parser.Parse(content.decode(declared[1].decode()) if declared else content, True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"This XML cannot be read: {quoted(error)}. {_NOT_XTBML}") from None
    root = builder.close()
    if root.tag != "XTbML" or root.find("Table") is None:
        raise InputError(f"This is a web page, or XML with no XTbML table in it. {_NOT_XTBML}")
    return root


def _chosen(tables: list[Element], wanted: str | None) -> Element:
    numbered = {str(number): table for number, table in enumerate(tables, 1)}
    if wanted in numbered or (wanted is None and len(tables) == 1):
        return numbered[wanted or "1"]

    def described(number: str) -> str:
        description = numbered[number].findtext("MetaData/TableDescription", "")
        return f"{number} ({quoted(clean(description))})"

    raise InputError(
        f"Give sheet, the number of a table in this file: {listed(list(numbered), described)}.",
        "sheet",
    )


def _sheet(table: Element) -> Sheet:
    """A row for each age; a table by age and year has a column for each year."""
    axes = [
        normal_words(axis.findtext("AxisName", "") or axis.get("id", ""))
        for axis in table.iter("AxisDef")
    ]
    if axes not in (["age"], ["age", "year"], ["year", "age"]):
        raise InputError(
            f"This table goes by {listed(axes, quoted) or 'nothing'}, and one by age, or by age "
            "and year, is needed. Of a select and ultimate pair, choose the ultimate with sheet."
        )
    if (scaling := clean(table.findtext("MetaData/ScalingFactor", ""))).strip("0."):
        raise InputError(
            f"This table's ScalingFactor is {quoted(scaling)}. Send unscaled rates, with 0 there."
        )
    rates: dict[str, dict[str, str]] = {}
    for axis in table.findall("Values/Axis"):
        for value in axis.iter("Y"):
            keys = [axis.get("t", ""), value.get("t", "")][-len(axes) :]
            place = dict(zip(axes, map(clean, keys), strict=True))
            by_year = rates.setdefault(place["age"], {})
            year = place.get("year", "Rate (decimal)")
            if year in by_year:
                raise InputError(f"Age {quoted(place['age'])} has a rate twice. Keep one.")
            by_year[year] = clean(value.text or "")
    years = dict.fromkeys(year for by_year in rates.values() for year in by_year)
    require_range(len(rates), len(years))
    rows: list[Row] = [("Age", *years)]
    rows += [(age, *(by_year.get(year, "") for year in years)) for age, by_year in rates.items()]
    return Sheet(rows, row_name=lambda at: f"age {quoted(rows[at][0])}" if at else "the header")
