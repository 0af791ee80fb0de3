"""A folder of dated reports. Files are only ever added, each in one step, so none can be lost.

archive.json                            {"version": 1}
2026-01-02/report-1.json                one for each run of that day that found something new
2026-01-02/snapshots-HASH.json.gz       the plans that a report valued, written before it
"""

import datetime
import gzip
import hashlib
import json
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from alm_service.client.asking import to_body
from alm_service.core.models import ResultWarning
from alm_service.core.problems import ProblemError
from alm_service.monitor.atomic import DRAFTS, replace_file
from alm_service.monitor.checking.comparison import Openings, first_run
from alm_service.monitor.records.report import PlanReport, Report
from alm_service.monitor.records.saved import (
    DatedSnapshot,
    SavedPlan,
    SavedReport,
    TrackedLimit,
    dated_breaches,
    oldest_breaches,
    read_snapshots,
)

VERSION = 1
LOCK_SECONDS = 600

_MARKER = "archive.json"
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_DAMAGED = "is passed over as damaged or misplaced. Restore or remove it."
_NO_REPORT = "has no report, so that day is passed over. Check it again with --date, or remove it."
_REPORT = re.compile(r"report-([1-9]\d*)\.json")


class Entry(NamedTuple):
    """A plan in the report that stands for it on a day."""

    date: datetime.date
    plan: SavedPlan
    previous_date: datetime.date | None


@dataclass
class _Search:
    """What is found of one plan, going back through the days on which it was valued."""

    last_good: Entry | None = None
    breaches: list[TrackedLimit] = field(default_factory=list)  # of that day and those since
    good: DatedSnapshot | None = None  # the latest of a good day that can be read
    in_error: DatedSnapshot | None = None  # and of a day in error

    def meet(self, entry: Entry) -> None:
        if self.last_good is None:
            found = dated_breaches(entry.plan.breaches, entry.date)
            self.breaches = oldest_breaches([*self.breaches, *found])
            self.last_good = entry if entry.plan.status != "error" else None

    def wants_snapshot(self, plan: SavedPlan) -> bool:
        return self.good is None and (plan.status != "error" or self.in_error is None)

    def take(self, plan: SavedPlan, snapshot: DatedSnapshot) -> None:
        if plan.status == "error":
            self.in_error = snapshot
        else:
            self.good = snapshot

    def opening(self) -> DatedSnapshot | None:
        """Give the last good day or, if there has been none, the last on which it was valued.

        Where the last good day's snapshot is damaged, its figures still serve for limits on a
        change, and an older snapshot serves to explain the change.
        """
        if self.last_good is None:
            return self.in_error
        if self.good is None:
            return self.last_good.plan.dated(self.last_good.date, snapshot={})
        if self.good.date == self.last_good.date:
            return self.good
        return self.good.model_copy(update={"figures": self.last_good.plan.figures()})


@dataclass
class Archive:
    root: Path
    # The files that reading passed over, each with what is wrong and what to do.
    damaged: dict[Path, str] = field(default_factory=dict)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """One run writes at a time. The system drops the lock when its run dies."""
        from filelock import FileLock, Timeout  # slow to import

        lock = FileLock(self.root / ".lock", timeout=LOCK_SECONDS)
        with self._writing(self.root):
            self.root.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            cause = f"Another run has held the archive {self.root} for {LOCK_SECONDS} seconds."
            raise ProblemError("internal", f"{cause} Run again when it has ended.") from None
        except OSError as error:
            raise self._unwritable(Path(lock.lock_file), error) from None
        try:
            self.check_version()
            yield
        finally:
            lock.release()

    def check_version(self) -> None:
        marker = self.root / _MARKER
        try:
            version = json.loads(marker.read_bytes())["version"]
        except (FileNotFoundError, NotADirectoryError):
            return
        except PermissionError as error:
            raise ProblemError("invalid-request", f"{marker} {_unreadable(error)}") from None
        except (OSError, ValueError, TypeError, KeyError):
            detail = f'{marker} cannot be read. Restore it: it holds {{"version": {VERSION}}}.'
            raise ProblemError("invalid-request", detail) from None
        if version != VERSION:
            cause = f"The archive {self.root} is of version {version!r}"
            raise ProblemError(
                "invalid-request", f"{cause}; this release reads {VERSION}. Upgrade."
            )

    def days(self) -> list[datetime.date]:
        """Oldest first."""
        days = []
        for path in self.root.iterdir():
            with suppress(ValueError):
                if _DAY.fullmatch(path.name) and path.is_dir():
                    days.append(datetime.date.fromisoformat(path.name))
        return sorted(days)

    def entries(self, day: datetime.date) -> dict[str, Entry]:
        """Each plan as the day's latest run found it, unless an earlier run did better."""
        return _standing(self._read_reports(day))

    def openings(self, day: datetime.date, names: Collection[str]) -> Openings:
        """Go back from `day` until each named plan has a good day whose snapshot can be read."""
        self.check_version()
        searches = {name: _Search() for name in names}
        last_checked: list[str] = []
        for earlier in self._days_before(day):
            reports = self._read_reports(earlier)
            if reports and not last_checked:
                last_checked = [plan.name for plan in reports[-1].plans]
            wanted = []
            for name, entry in _standing(reports).items():
                if name in searches and entry.plan.position:
                    searches[name].meet(entry)
                    wanted += [entry.plan] if searches[name].wants_snapshot(entry.plan) else []
            for plan, snapshot in self._with_snapshots(earlier, wanted):
                searches[plan.name].take(plan, snapshot)
            if all(search.good for search in searches.values()):
                break
        plans = {name: found for name, each in searches.items() if (found := each.opening())}
        openings = first_run(f"the archive has no plan of these names before {day}.")
        if plans:
            openings = Openings(plans, max(each.date for each in plans.values()))
        openings.warnings += self.warnings()
        openings.breaches = {name: searches[name].breaches for name in plans}
        openings.last_checked = last_checked
        return openings

    def warnings(self) -> list[ResultWarning]:
        return [
            ResultWarning(code="damaged-archive", message=f"{path} {trouble}")
            for path, trouble in self.damaged.items()
        ]

    def add(self, report: Report) -> None:
        """Call it while `locked`. A rerun that finds the same as the last adds nothing."""
        folder = self.root / str(report.date)
        snapshots = to_body({plan.name: plan.snapshot for plan in report.plans if plan.snapshot})
        name = f"snapshots-{hashlib.sha256(snapshots).hexdigest()[:16]}.json.gz"
        plans = [_without_bulk(plan, name) for plan in report.plans]
        text = report.model_copy(update={"plans": plans}).model_dump_json(ensure_ascii=True)
        with self._writing(self.root / _MARKER):
            if not (self.root / _MARKER).exists():
                _remove_drafts(self.root)
                replace_file(self.root / _MARKER, f'{{"version": {VERSION}}}\n'.encode())
        with self._writing(folder):
            folder.mkdir(exist_ok=True)
            _remove_drafts(folder)
            if any(plan.snapshot_file for plan in plans):
                replace_file(folder / name, gzip.compress(snapshots, compresslevel=6, mtime=0))
            reports = self._report_paths(report.date)
            last = max(reports, default=0)
            if not (last and _finds_the_same(reports[last], text)):
                replace_file(folder / f"report-{last + 1}.json", f"{text}\n".encode())

    def _days_before(self, day: datetime.date) -> list[datetime.date]:
        """Newest first."""
        try:
            return [each for each in reversed(self.days()) if each < day]
        except (FileNotFoundError, NotADirectoryError):
            return []  # the run says that it cannot make the folder
        except OSError as error:
            raise ProblemError("invalid-request", f"{self.root} {_unreadable(error)}") from None

    def _report_paths(self, day: datetime.date) -> dict[int, Path]:
        """By number. Unlike a glob, this does not take an unreadable folder for an empty one."""
        paths = (self.root / str(day)).iterdir()
        return {int(match[1]): path for path in paths if (match := _REPORT.fullmatch(path.name))}

    def _read_reports(self, day: datetime.date) -> list[SavedReport]:
        """Those of the day that can be read, in the order of their runs."""
        try:
            paths = self._report_paths(day)
        except OSError as error:
            self.damaged[self.root / str(day)] = _unreadable(error)
            return []
        if not paths:
            self.damaged[self.root / str(day)] = _NO_REPORT
        reports = []
        for _, path in sorted(paths.items()):
            try:
                report = SavedReport.read(path, with_snapshots=False)
            except ProblemError:
                report = None
            if report and report.date == day:
                reports.append(report)
            else:
                self._pass_over(path)
        return reports

    def _with_snapshots(
        self, day: datetime.date, plans: list[SavedPlan]
    ) -> Iterator[tuple[SavedPlan, DatedSnapshot]]:
        folder = self.root / str(day)
        for name in {plan.snapshot_file for plan in plans if plan.snapshot_file}:
            try:
                snapshots = read_snapshots(folder, name)
            except ProblemError:
                snapshots = {}
            for plan in (each for each in plans if each.snapshot_file == name):
                if plan.name in snapshots:
                    yield plan, plan.dated(day, snapshots[plan.name])
                else:
                    self._pass_over(folder / name)

    def _pass_over(self, path: Path) -> None:
        """Note a file that cannot be used. One that is only closed to this user is not damaged."""
        self.damaged[path] = _DAMAGED
        try:
            path.open("rb").close()
        except PermissionError as error:
            self.damaged[path] = _unreadable(error)
        except OSError:
            pass

    @contextmanager
    def _writing(self, path: Path) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._unwritable(path, error) from None

    def _unwritable(self, path: Path, error: OSError) -> ProblemError:
        cause = f"Cannot write to the archive at {path}: {error.strerror}."
        remedy = " Let this user write there." if isinstance(error, PermissionError) else ""
        return ProblemError("internal", f"{cause}{remedy} This run is not kept.")


def _standing(reports: list[SavedReport]) -> dict[str, Entry]:
    """Choose, from one day's runs in order, each plan's latest among its best results."""
    ranked = [
        (
            (plan.status != "error", bool(plan.position), not report.error, number),
            Entry(report.date, plan, plan.previous_date or report.previous_date),
        )
        for number, report in enumerate(reports)
        for plan in report.plans
    ]
    return {entry.plan.name: entry for _, entry in sorted(ranked, key=lambda each: each[0])}


def _unreadable(error: OSError) -> str:
    return f"cannot be read: {error.strerror}. Let this user read it."


def _remove_drafts(folder: Path) -> None:
    """Those of a run that was killed."""
    for draft in folder.glob(DRAFTS):
        draft.unlink()


def _without_bulk(plan: PlanReport, snapshot_file: str) -> PlanReport:
    """Each holding's share of the change can be had again from two snapshots."""
    change = plan.attribution and plan.attribution.model_copy(update={"holdings": []})
    file = snapshot_file if plan.snapshot else None
    return plan.model_copy(update={"snapshot": None, "snapshot_file": file, "attribution": change})


def _finds_the_same(path: Path, text: str) -> bool:
    untimed = {"generated_at": None}
    with suppress(OSError, ValueError, TypeError):
        return bool(json.loads(path.read_bytes()) | untimed == json.loads(text) | untimed)
    return False
