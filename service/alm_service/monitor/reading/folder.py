"""The files that a config names: which one is the day's, and what the import routes read in it."""

import datetime
import glob
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from alm_engine import InputError
from alm_service.client.asking import Json
from alm_service.client.values import option_text
from alm_service.core.json_body import parse_json
from alm_service.core.models import ResultWarning
from alm_service.core.problems import ProblemError
from alm_service.core.route import Route
from alm_service.files.formats.source import SHEET_READ

_Found = tuple[str, datetime.date | None]  # a file, and the day in its name

_DATE = "{date}"
# Warnings that the file was read wrongly or in part, each with what its message leaves unsaid.
_MISREAD = {
    "total-mismatch": "",
    "curve-mismatch": "",
    "shifted-row": "",
    "several-tables": " Join the tables, or give each its own sheet or file.",
}


@dataclass(frozen=True)
class ImportedFile:
    """An import route's answer, which every plan that names the file shares: never change it."""

    file: str
    answer: Json
    warnings: list[ResultWarning]
    named_date: datetime.date | None  # what stood for {date} in the file's name
    misreads: list[str]  # why the answer cannot be trusted


@dataclass
class DataFolder:
    """Each file is found and read once, so all plans see the same data while others write."""

    root: Path
    _read: dict[str, ImportedFile | InputError] = field(default_factory=dict)
    _found: dict[tuple[str, datetime.date], _Found] = field(default_factory=dict)
    _read_before: dict[str, ImportedFile | InputError] = field(default_factory=dict)

    def next_day(self) -> "DataFolder":
        """For a range of days: a file that the last day read is not read again."""
        return DataFolder(self.root, _read_before=self._read)

    def read_json(self, name: str) -> Any:
        try:
            return parse_json(self._content(name))
        except ProblemError as error:
            raise InputError(f"{name} is not JSON. {error.detail}", "file") from None

    def find(self, name: str, day: datetime.date) -> _Found:
        if (name, day) not in self._found:
            self._found[name, day] = self._latest(name, day) if _DATE in name else (name, None)
        return self._found[name, day]

    def read(self, route: Route[Any], name: str, options: Json, day: datetime.date) -> ImportedFile:
        """Raises `InputError` with the key at fault: `file` or an option."""
        file, named_date = self.find(name, day)
        key = repr((route.path, file, named_date, options))
        if key in self._read_before:
            self._read[key] = self._read_before[key]
        if key not in self._read:
            try:
                self._read[key] = _imported(route, file, named_date, options, self._content(file))
            except InputError as error:
                self._read[key] = error
        found = self._read[key]
        if isinstance(found, InputError):
            raise InputError(found.message, *found.path)  # a copy, since callers add to its path
        return found

    def _latest(self, pattern: str, day: datetime.date) -> tuple[str, datetime.date]:
        found = sorted((named, file) for named, file in self._matches(pattern) if named <= day)
        if not found:
            raise InputError(
                f"No file is named {self.root / pattern} for {day} or before, with the date "
                f"written as {day} or {day:%Y%m%d}. Check the name, and that the file arrived.",
                "file",
            )
        named, file = found[-1]
        if len(found) > 1 and found[-2][0] == named:
            raise InputError(f"{found[-2][1]} and {file} are of the same day. Keep one.", "file")
        return file, named

    def _matches(self, pattern: str) -> Iterator[tuple[datetime.date, str]]:
        parts = str(Path(pattern)).split(_DATE)
        shape = re.compile(r"(\d{4}-\d\d-\d\d|\d{8})".join(map(re.escape, parts)))
        wildcard = "*".join(map(glob.escape, parts))
        for file in glob.iglob(wildcard, root_dir=self.root):  # noqa: PTH207, it may be absolute
            match = shape.fullmatch(file)
            days = {_day(text) for text in match.groups()} if match else set()
            if len(days) == 1 and (named := days.pop()):
                yield named, file

    def _content(self, file: str) -> bytes:
        path = self.root / file
        try:
            if path.exists() and not path.is_file():  # reading a pipe could wait for ever
                raise InputError(f"{path} is not a file. Name one.", "file")
            return path.read_bytes()
        except OSError as error:
            cause = f"{path} cannot be read: {error.strerror}."
            raise InputError(f"{cause} Paths start from the config's folder.", "file") from None


def _imported(
    route: Route[Any], file: str, named_date: datetime.date | None, options: Json, content: bytes
) -> ImportedFile:
    result = _import(route, file, options, content)
    warnings = [
        ResultWarning(code=each.code, message=f"{file}: {each.message}") for each in result.warnings
    ]
    misreads = [
        f"{file}: {each.message}{remedy}"
        for each in result.warnings
        if (remedy := _remedy_if_misread(each, route, file)) is not None
    ]
    return ImportedFile(file, result.model_dump(), warnings, named_date, misreads)


def _remedy_if_misread(warning: ResultWarning, route: Route[Any], file: str) -> str | None:
    """Other sheets are a danger only for a curve, where each may hold a different one."""
    if warning.code == "several-tables" and warning.message.startswith(SHEET_READ):
        return "" if route.path == "imports/curve" else None
    if warning.code == "stale-formulas":  # zeros that were typed into a text file are meant
        return None if file.lower().endswith((".csv", ".tsv", ".txt")) else ""
    return _MISREAD.get(warning.code)


def _day(text: str) -> datetime.date | None:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        return None


def _import(route: Route[Any], file: str, options: Json, content: bytes) -> Any:
    try:
        return route.evaluate(
            {key: option_text(key, value) for key, value in options.items()}, content
        )
    except ProblemError as error:
        path, detail = error.faults[0] if error.faults else ((), error.detail)
        raise InputError(f"{file}: {detail}", *(path or ["file"])) from None
