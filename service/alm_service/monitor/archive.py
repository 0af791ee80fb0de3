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

from alm_service.core.models import ResultWarning
from alm_service.core.problems import ProblemError
from alm_service.monitor.atomic import DRAFTS, replace_file
from alm_service.monitor.comparison import Openings, first_run
from alm_service.monitor.report import PlanReport, Report
from alm_service.monitor.saved import DatedSnapshot, SavedPlan, SavedReport, read_snapshots
from alm_service.monitor.service import to_body

VERSION = 1
LOCK_SECONDS = 600

_MARKER = "archive.json"
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_REPORT = re.compile(r"report-([1-9]\d*)\.json")


class Entry(NamedTuple):
    """A plan in the report that stands for it on a day."""

    date: datetime.date
    plan: SavedPlan
    previous_date: datetime.date | None


@dataclass
class Archive:
    root: Path
    damaged: dict[Path, None] = field(default_factory=dict)  # files that reading passed over

    @contextmanager
    def locked(self) -> Iterator[None]:
        """One run writes at a time. The system drops the lock when its run dies."""
        from filelock import FileLock, Timeout  # slow to import

        lock = FileLock(self.root / ".lock", timeout=LOCK_SECONDS)
        try:
            self.root.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            cause = f"Another run has held the archive {self.root} for {LOCK_SECONDS} seconds."
            raise ProblemError("internal", f"{cause} Run again when it has ended.") from None
        except OSError as error:
            raise self._unwritable(error) from None
        try:
            self.check_version()
            yield
        finally:
            lock.release()

    def check_version(self) -> None:
        marker = self.root / _MARKER
        try:
            version = json.loads(marker.read_bytes())["version"]
        except FileNotFoundError:
            return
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
        ranked = []
        for number, path in self._reports(day).items():
            try:
                report = SavedReport.read(path, with_snapshots=False)
            except ProblemError:
                report = None
            if report is None or report.date != day:
                self.damaged[path] = None
                continue
            for plan in report.plans:
                rank = (plan.status != "error", bool(plan.position), not report.error, number)
                ranked.append((rank, Entry(day, plan, plan.previous_date or report.previous_date)))
        return {entry.plan.name: entry for _, entry in sorted(ranked, key=lambda each: each[0])}

    def openings(self, day: datetime.date, names: Collection[str]) -> Openings:
        """Each plan's last good earlier day or, if it has had none, the last that valued it."""
        good: dict[str, DatedSnapshot] = {}
        doubtful: dict[str, DatedSnapshot] = {}
        for earlier in reversed([each for each in self.days() if each < day]):
            wanted = [
                entry.plan
                for name, entry in self.entries(earlier).items()
                if name in names and name not in good
                if entry.plan.status != "error" or name not in doubtful
            ]
            for plan, opening in self._with_snapshots(earlier, wanted):
                (doubtful if plan.status == "error" else good)[plan.name] = opening
            if len(good) == len(names):
                break
        plans = doubtful | good
        openings = first_run(f"the archive has no plan of these names before {day}.")
        if plans:
            openings = Openings(plans, max(each.date for each in plans.values()))
        openings.warnings += self.warnings()
        return openings

    def warnings(self) -> list[ResultWarning]:
        return [
            ResultWarning(
                code="damaged-archive",
                message=f"{path} is passed over as damaged or misplaced. Restore or remove it.",
            )
            for path in self.damaged
        ]

    def add(self, report: Report) -> None:
        """Call it while `locked`. A rerun that finds the same as the last adds nothing."""
        folder = self.root / str(report.date)
        snapshots = to_body({plan.name: plan.snapshot for plan in report.plans if plan.snapshot})
        name = f"snapshots-{hashlib.sha256(snapshots).hexdigest()[:16]}.json.gz"
        plans = [_without_bulk(plan, name) for plan in report.plans]
        text = report.model_copy(update={"plans": plans}).model_dump_json(ensure_ascii=True)
        try:
            if not (self.root / _MARKER).exists():
                _remove_drafts(self.root)
                replace_file(self.root / _MARKER, f'{{"version": {VERSION}}}\n'.encode())
            folder.mkdir(exist_ok=True)
            _remove_drafts(folder)
            if any(plan.snapshot_file for plan in plans):
                replace_file(folder / name, gzip.compress(snapshots, compresslevel=6, mtime=0))
            reports = self._reports(report.date)
            last = max(reports, default=0)
            if not (last and _finds_the_same(reports[last], text)):
                replace_file(folder / f"report-{last + 1}.json", f"{text}\n".encode())
        except OSError as error:
            raise self._unwritable(error) from None

    def _reports(self, day: datetime.date) -> dict[int, Path]:
        paths = (self.root / str(day)).glob("report-*.json")
        return {int(match[1]): path for path in paths if (match := _REPORT.fullmatch(path.name))}

    def _with_snapshots(
        self, day: datetime.date, plans: list[SavedPlan]
    ) -> Iterator[tuple[SavedPlan, DatedSnapshot]]:
        folder = self.root / str(day)
        for name in {plan.snapshot_file for plan in plans if plan.snapshot_file}:
            try:
                snapshots = read_snapshots(folder, name)
            except ProblemError:
                self.damaged[folder / name] = None
                continue
            for plan in plans:
                if plan.snapshot_file == name and plan.name in snapshots:
                    yield plan, plan.dated(day, snapshots[plan.name])

    def _unwritable(self, error: OSError) -> ProblemError:
        return ProblemError(
            "internal", f"Cannot write to the archive {self.root}: {error.strerror}."
        )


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
