"""Excel's .xlsx workbooks, read as a stream.

A general library would hide three things that decide a number: a percent format, an error such as
#REF!, and a formula that was never calculated. It would also allocate the whole range at once.
"""

import io
import math
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, partial
from xml.parsers import expat

from alm_engine import InputError
from alm_service.files.cells.dates import from_serial
from alm_service.files.cells.numbers import rescaled
from alm_service.files.sheet import (
    ELEMENTS,
    UNPACKED_BYTES,
    ZIPPED_TEXT_BYTES,
    Cell,
    LiteralPercent,
    Percent,
    Row,
    Sheet,
    Tab,
    damaged,
    require_range,
)

Attributes = dict[str, str]

ZIP = b"PK\x03\x04"
_MOST_LISTED = 200_000  # sheets, links or styles
_DEEPEST = 100
_CHUNK = 2**20
_DAYS_TO_1904 = 1462
_BUILT_IN_FORMATS = {"9": "0%", "10": "0%"} | {
    str(number): "d" for number in (*range(14, 18), 22, *range(27, 32), 36, *range(50, 59))
}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\[\]]*\]')
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError,
    LookupError, ValueError, OverflowError, RuntimeError,
)  # fmt: skip


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE:
        raise damaged("it is damaged or cut short") from None


def _archive(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    UNPACKED_BYTES.check(sum(part.file_size for part in archive.infolist()))
    if any(part.compress_type > zipfile.ZIP_DEFLATED for part in archive.infolist()):
        raise damaged("its compression is not one that spreadsheets use")
    return archive


def unzipped(content: bytes) -> bytes:
    """Unpack a ZIP archive of one CSV file, as central banks publish. Leave any other as it is."""
    if not content.startswith(ZIP):
        return content
    with _refusing_damage():
        archive = _archive(content)
        names = archive.namelist()
        if len(names) != 1 or not names[0].lower().endswith(".csv"):
            return content
        ZIPPED_TEXT_BYTES.check(size := archive.getinfo(names[0]).file_size)
        with archive.open(names[0]) as stream:
            return stream.read(size)


def xlsx_tabs(content: bytes) -> list[Tab] | None:
    """List the sheets, or give `None` for an archive of another kind. Its size is checked."""
    with _refusing_damage():
        archive = _archive(content)
        names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        return _Workbook(archive, names).tabs() if "xl/workbook.xml" in names else None


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, names: dict[str, str]) -> None:
        # a part's name has no letter case
        self.archive = archive
        self.names = names
        self.elements = self.unpacked = 0
        self.links = [link for _, _, link in self.listing("xl/_rels/workbook.xml.rels") if link]
        self.contents = self.listing("xl/workbook.xml")
        in_1904 = any(each.get("date1904") in ("1", "true") for _, _, each in self.contents)
        self.first_day = _DAYS_TO_1904 if in_1904 else 0
        # A program that writes cells, and cannot calculate, asks the spreadsheet to do so.
        self.is_stale = any(
            each.get("fullCalcOnLoad") in ("1", "true")
            or each.get("calcCompleted") in ("0", "false")
            for _, _, each in self.contents
        )

    def tabs(self) -> list[Tab]:
        parts = self.parts("/worksheet")
        tabs = []
        for _, tag, sheet in self.contents:
            link = next((value for key, value in sheet.items() if key.endswith(":id")), None)
            if tag == "sheet" and link in parts:
                visible = sheet.get("state", "visible") == "visible"
                tabs.append(Tab(sheet["name"], visible, partial(self.sheet, parts[link])))
        return tabs

    def parts(self, kind: str) -> dict[str, str]:
        return {
            link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")
            for link in self.links
            if link.get("Type", "").endswith(kind)
        }

    def sheet(self, part: str) -> Sheet:
        with _refusing_damage():
            cells = _Cells(self.strings, self.formats, self.first_day)
            self.walk(part, cells.start, cells.end)
            stale = frozenset(cells.formula_values if self.is_stale else ())
            return Sheet(cells.rows, first_day=self.first_day, stale_values=stale)

    @cached_property
    def strings(self) -> list[str]:
        strings: list[str] = []
        pieces: list[str] = []

        def end(parent: str, tag: str, text: str) -> None:
            if tag == "t" and parent != "rPh":  # which holds a guide to pronunciation
                pieces.append(text)
            elif tag == "si":
                strings.append(_text(pieces))
                pieces.clear()

        for part in self.parts("/sharedStrings").values():
            self.walk(part, lambda *_: None, end)
        return strings

    @cached_property
    def formats(self) -> list[str]:
        """Say what each style shows: `date`, `percent`, `literal percent` or `number`."""
        styles = [each for part in self.parts("/styles").values() for each in self.listing(part)]
        codes = _BUILT_IN_FORMATS | {
            each["numFmtId"]: each["formatCode"] for up, _, each in styles if up == "numFmts"
        }
        used = (each.get("numFmtId", "0") for up, _, each in styles if up == "cellXfs")
        return [_shown_as(codes.get(number, "")[:255]) for number in used]

    def listing(self, part: str) -> list[tuple[str, str, Attributes]]:
        """List a small part's elements, each as its parent's tag, its tag and its attributes."""
        found: list[tuple[str, str, Attributes]] = []

        def start(parent: str, tag: str, attributes: Attributes) -> None:
            found.append((parent, tag, attributes))
            if len(found) > _MOST_LISTED:
                raise damaged("it has too many styles or names")

        self.walk(part, start, lambda *_: None)
        return found

    def walk(
        self,
        part: str,
        start: Callable[[str, str, Attributes], None],
        end: Callable[[str, str, str], None],
    ) -> None:
        """Call `start(parent, tag, attributes)` and `end(parent, tag, text)` for each element."""
        path = [""]
        text: list[str] = []

        def opened(name: str, attributes: Attributes) -> None:
            self.elements += 1
            if len(path) > _DEEPEST:
                raise damaged("its XML is nested too deeply")
            tag = name.rpartition(":")[2]
            start(path[-1], tag, attributes)
            path.append(tag)
            text.clear()

        def closed(_name: str) -> None:
            tag = path.pop()
            end(path[-1], tag, "".join(text))
            text.clear()

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = opened
        parser.EndElementHandler = closed
        parser.CharacterDataHandler = text.append
        parser.StartDoctypeDeclHandler = _refuse_doctype
        with self.archive.open(self.names[part.lower()]) as stream:
            while chunk := stream.read(_CHUNK):
                self.unpacked += len(chunk)  # many sheets may name one part
                UNPACKED_BYTES.check(self.unpacked)
                parser.Parse(chunk, False)
                ELEMENTS.check(self.elements)
        parser.Parse(b"", True)


class _Cells:
    """Gathers one sheet's rows, and checks the range before it grows."""

    def __init__(self, strings: list[str], formats: list[str], first_day: int) -> None:
        self.strings = strings
        self.formats = formats
        self.first_day = first_day
        self.rows: list[Row] = []
        self.formula_values: set[float] = set()
        self.row: list[Cell] = []
        self.row_number = self.column = self.width = 0
        self.attributes: Attributes = {}
        self.pieces: list[str] = []
        self.value = ""
        self.has_formula = False

    def start(self, _parent: str, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            letters = attributes.get("r", "").rstrip("0123456789")
            self.column = _column_number(letters) if letters else self.column + 1
            self.attributes = attributes
            self.pieces = []
            self.value = ""
            self.has_formula = False
        elif tag == "row":
            self.row_number = int(attributes.get("r", self.row_number + 1))
            self.row = []
            self.column = 0

    def end(self, parent: str, tag: str, text: str) -> None:
        if tag == "c":
            if (cell := self.cell()) != "":
                self.place(cell)
            if self.has_formula and isinstance(cell, float):
                self.formula_values.add(cell)
        elif tag == "v":
            self.value = text
        elif tag == "t" and parent != "rPh":
            self.pieces.append(text)
        elif tag == "f":
            self.has_formula = True
        elif tag == "row" and self.row:
            if self.row_number <= len(self.rows):
                raise damaged("its rows are out of order")
            self.rows += [()] * (self.row_number - 1 - len(self.rows))
            self.rows.append(tuple(self.row))

    def place(self, cell: Cell) -> None:
        if self.column <= len(self.row):
            raise damaged("its cells are out of order")
        if self.column > self.width or not self.row:
            self.width = max(self.width, self.column)
            try:
                require_range(self.row_number, self.width)
            except InputError as error:
                where = f"There is a cell in row {self.row_number:,}, column {self.column:,}."
                raise InputError(f"{where} {error.message}") from None
        self.row += [""] * (self.column - 1 - len(self.row))
        self.row.append(cell)

    def cell(self) -> Cell:
        kind = self.attributes.get("t", "n")
        inline = self.pieces and (kind == "inlineStr" or not self.value)  # it may have both
        text = _text(self.pieces if inline else [self.value])
        if not text:
            return "#FORMULA WITH NO SAVED VALUE" if self.has_formula and kind != "str" else ""
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return "TRUE" if text.lower() in ("1", "true") else "FALSE"
        return self.number(float(text)) if kind == "n" else text

    def number(self, number: float) -> Cell:
        if not math.isfinite(number):
            return "#NUM!"
        shown = self.formats[int(self.attributes.get("s", 0))] if self.formats else "number"
        if shown == "date" and (day := from_serial(number + self.first_day)):
            return day.isoformat()
        if shown == "literal percent":
            return LiteralPercent(rescaled(number, 0.01))
        return Percent(number) if shown == "percent" else number


def _text(pieces: list[str]) -> str:
    text = "".join(pieces)
    if "_x" in text:  # each escape is one unit of UTF-16; control characters become spaces
        text = _ESCAPED.sub(lambda match: chr(max(int(match[1], 16), 32)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text.strip()


def _shown_as(code: str) -> str:
    has_sign = any(each[0] in '"\\' and "%" in each for each in _LITERALS.findall(code))
    code = _LITERALS.sub("", code).lower().replace("standard", "")
    if "%" in code:
        return "percent"
    if re.search("[dy]|mmm", code):
        return "date"
    return "literal percent" if has_sign else "number"


@cache
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise damaged("a cell has no valid address")
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _refuse_doctype(*_declaration: object) -> None:
    raise damaged("it declares a document type, which no spreadsheet does")
