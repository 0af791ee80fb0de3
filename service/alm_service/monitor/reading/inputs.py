"""What reading a plan or a market gathers: the date of each input, warnings, and faults."""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from alm_engine import InputError, located
from alm_engine.checks import require_known
from alm_service.client.asking import Json
from alm_service.core.models import ResultWarning
from alm_service.core.problems import Fault, json_pointer
from alm_service.core.route import Route
from alm_service.monitor.reading.calendar import Calendar
from alm_service.monitor.reading.config import (
    AgeLimit,
    ConfigPath,
    DataSource,
    age_limit,
    read_table,
)
from alm_service.monitor.reading.folder import DataFolder, ImportedFile
from alm_service.monitor.records.report import DatedInput, InputKind

# The report gives each input's day, which says more than these warnings about the day asked for.
_ABOUT_THE_DAY = ("earlier-date", "undated-curve")
_DATES = ("as_of", "max_age_days", "max_age_business_days")


@dataclass(frozen=True)
class ConfigEntry:
    """A table of the config. `fields` are its keys that go into the request as they are."""

    where: ConfigPath
    source: DataSource
    fields: Json
    imported: ImportedFile | None = None

    @property
    def label(self) -> str:
        if self.imported:
            return self.imported.file
        name = self.fields.get("name")
        return repr(name) if name else f"The {self.where[-1]}".replace("_", " ")


@dataclass
class InputReader:
    """Every refusal has a path into the config."""

    folder: DataFolder
    day: datetime.date
    max_age: AgeLimit
    calendar: Calendar
    inputs: list[DatedInput] = field(default_factory=list)
    warnings: list[ResultWarning] = field(default_factory=list)
    data_faults: list[Fault] = field(default_factory=list)  # stale or misread data
    lagging: set[str] = field(default_factory=set)  # inputs that are expected to trail the market

    def apart(self, day: datetime.date | None = None) -> "InputReader":
        """A reader of the same files that has gathered nothing yet."""
        return InputReader(self.folder, day or self.day, self.max_age, self.calendar)

    def include(self, other: "InputReader") -> None:
        self.inputs += other.inputs
        self.warnings += other.warnings
        self.data_faults += other.data_faults
        self.lagging |= other.lagging

    def entry(
        self,
        table: Any,
        where: ConfigPath,
        route: Route[Any] | None = None,
        beside_file: Collection[str] = (),
        defaults: Json | None = None,
        day: datetime.date | None = None,
    ) -> ConfigEntry:
        """With `file`, a table holds options of `route`, and only the fields `beside_file`.

        Of files with `{date}` in their name, the latest up to `day` is read.
        """
        source = read_table(DataSource, table, where)
        keys = source.model_extra or {}
        if not (source.file and route):
            return ConfigEntry(
                where, source, {key: table[key] for key in table if key not in _DATES}
            )
        options = route.request_model.model_fields
        valid = dict.fromkeys([*DataSource.model_fields, *options, *beside_file])
        with located(*where):
            for key in keys:
                require_known(key, valid, "key", key)
            given = (defaults or {}) | {key: keys[key] for key in keys if key in options}
            imported = self.folder.read(route, source.file, given, day or self.day)
        self.warnings += [each for each in imported.warnings if each.code not in _ABOUT_THE_DAY]
        self.data_faults += [((*where, "file"), message) for message in imported.misreads]
        return ConfigEntry(
            where, source, {key: keys[key] for key in keys if key not in options}, imported
        )

    def date(
        self,
        entry: ConfigEntry,
        kind: InputKind,
        own_days: Sequence[datetime.date | None] = (None,),
    ) -> list[datetime.date]:
        """Date values that go stale: by the file's content, else by its name, else by `as_of`.

        Never by when the file was saved, which a copy of last month's data would reset.
        """
        stated = entry.source.as_of
        usual = (entry.imported and entry.imported.named_date) or stated
        days = [day for own in own_days if (day := own or usual)]
        if len(days) < len(own_days):
            other_way = ", or put {date} in the file's name" if entry.imported else ""
            raise InputError(
                f"{entry.label} is undated, so it may be stale. Give as_of{other_way}.",
                *(*entry.where, "as_of"),
            )
        if stated and stated not in days:
            message = f"{entry.label} is dated {min(days)}, so its as_of, {stated}, is not used."
            self.warnings.append(ResultWarning(code="unused-option", message=message))
        self.record(entry, kind, days, self.max_age)
        return days

    def record(
        self, entry: ConfigEntry, kind: InputKind, days: list[datetime.date], usual: AgeLimit | None
    ) -> None:
        if max(days) > self.day:
            raise InputError(
                f"{entry.label} is dated {max(days)}, after the day checked, {self.day}. "
                "To replay a day, keep its files and put {date} in their names.",
                *entry.where,
            )
        oldest = min(days)
        allowed = age_limit(entry.source) or usual
        dated = DatedInput(
            pointer=json_pointer(entry.where),
            kind=kind,
            file=entry.imported.file if entry.imported else None,
            as_of=oldest,
            age_days=(self.day - oldest).days,
        )
        self.inputs.append(dated)
        if allowed is None:
            return
        if allowed.is_longer_than(self.max_age):
            self.lagging.add(dated.pointer)
        age = dated.age_days
        unit = "day"
        if allowed.in_business_days:
            age = self.calendar.count(oldest, self.day)
            unit = "business day"
            dated.age_business_days = age
        setattr(dated, allowed.key, allowed.days)
        if age > allowed.days:
            cause = (
                f"{entry.label} is stale: dated {oldest}, it is {age} {unit}{'s' * (age > 1)} old"
            )
            remedy = "Supply newer data, or check that day with --date."
            self.data_faults.append(
                (entry.where, f"{cause}, and {allowed.key} is {allowed.days}. {remedy}")
            )
