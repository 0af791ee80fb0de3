"""As little of a saved report as later runs need, so that they read those of other releases."""

import datetime
import gzip
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from alm_service.client.asking import Json
from alm_service.core.fields import Date
from alm_service.core.json_body import parse_json
from alm_service.core.models import Output, ResultWarning, optional
from alm_service.core.problems import ProblemError
from alm_service.routes.surplus.changes import Estimates
from alm_service.routes.surplus.monitor.metrics import figures_in
from alm_service.routes.surplus.monitor.models import LimitCheck

BreachKey = tuple[str, str, str]  # a limit's metric and severity, and the side that is crossed


class TrackedLimit(LimitCheck):
    """A limit's check, against that of the day compared with."""

    state: Literal["new", "continuing", "cleared"] | None = optional("Of a breach.")
    since: datetime.date | None = optional("The first day of the breach.")

    @property
    def side(self) -> Literal["min", "max"]:
        """The bound that the figure has crossed, or is nearer to."""
        if self.min is None or self.max is None:
            return "max" if self.min is None else "min"
        return "min" if self.value - self.min <= self.max - self.value else "max"

    @property
    def bound(self) -> float:
        return (self.min if self.side == "min" else self.max) or 0.0

    def key(self, side: str) -> BreachKey:
        """Identify a breach from day to day, even if its bound is moved."""
        return self.metric, self.severity, side


def oldest_breaches(checks: Iterable[TrackedLimit]) -> list[TrackedLimit]:
    """Keep the earliest record of each breach. Every check must have its `since`."""
    oldest: dict[BreachKey, TrackedLimit] = {}
    for check in sorted(checks, key=lambda check: check.since or datetime.date.max):
        oldest.setdefault(check.key(check.side), check)
    return list(oldest.values())


def dated_breaches(checks: Iterable[TrackedLimit], day: datetime.date) -> list[TrackedLimit]:
    """A breach that was found on `day` with nothing to compare began on that day."""
    return [check.model_copy(update={"since": check.since or day}) for check in checks]


class DatedSnapshot(Output):
    """A plan as it was valued when `date` was checked, and what was found."""

    name: str
    date: Date
    snapshot: Json
    figures: dict[str, float] | None = optional("By metric.")
    breaches: list[TrackedLimit] | None = optional("The limits crossed.")
    notes: list[ResultWarning] | None = optional("The warnings shown.")
    estimated: Estimates | None = optional("What was rolled forward.")


def as_notes(own: list[ResultWarning], of_change: list[ResultWarning]) -> list[ResultWarning]:
    """That a figure is undefined matters only where a limit is on it, and that is an error.

    Attribution repeats what valuing each of its two days said, which those days' notes have.
    """
    return [each for each in own if each.code != "undefined"] + [
        ResultWarning(code=each.code, message=f"Change: {each.message}")
        for each in of_change
        if each.code == "assumed" and not each.message.startswith(("Opening: ", "Closing: "))
    ]


class SavedPlan(Output):
    name: str
    status: str = "ok"
    snapshot: Json | None = None
    snapshot_file: str | None = None
    position: Json | None = None
    risk: Json | None = None
    collateral: Json | None = None
    scenarios: list[Json] | None = None
    attribution: Json | None = None
    previous_date: Date | None = None
    estimated: Estimates | None = None
    breaches: tuple[TrackedLimit, ...] = ()
    passes: tuple[TrackedLimit, ...] = ()
    warnings: tuple[ResultWarning, ...] = ()

    def figures(self) -> dict[str, float]:
        return figures_in(vars(self))

    def dated(self, date: datetime.date, snapshot: Json) -> DatedSnapshot:
        valuing, explaining = (
            [ResultWarning.model_validate(each) for each in (part or {}).get("warnings", ())]
            for part in (self.position, self.attribution)
        )
        return DatedSnapshot(
            name=self.name,
            date=date,
            snapshot=snapshot,
            figures=self.figures(),
            breaches=list(self.breaches),
            notes=as_notes([*self.warnings, *valuing], explaining),
            estimated=self.estimated,
        )


class SavedReport(Output):
    version: Literal[1]
    status: str = "ok"
    date: Date
    error: Json | None = None
    previous_date: Date | None = None
    plans: list[SavedPlan]
    last_good: tuple[DatedSnapshot, ...] = ()
    open_breaches: dict[str, list[TrackedLimit]] = Field(default_factory=dict)

    @classmethod
    def read(cls, path: Path, with_snapshots: bool = True) -> "SavedReport":
        try:
            report = cls.model_validate(parse_json(path.read_bytes()))
            return report.with_snapshots(path.parent) if with_snapshots else report
        except OSError as error:
            reason = f"cannot be read: {error.strerror}. Check the path"
        except (ProblemError, ValidationError):
            reason = "is not a JSON report of version 1. Give one that --save wrote"
        raise ProblemError("invalid-request", f"The previous report, {path}, {reason}.")

    def with_snapshots(self, folder: Path) -> "SavedReport":
        """Fetch those that an archive keeps in a file beside the report."""
        for name in {plan.snapshot_file for plan in self.plans if plan.snapshot_file}:
            snapshots = read_snapshots(folder, name)
            for plan in self.plans:
                plan.snapshot = plan.snapshot or snapshots.get(plan.name)
        return self

    def good_snapshots(self) -> dict[str, DatedSnapshot]:
        """Each plan as it last was when its status was not `error`, by name."""
        own = self._dated(plan for plan in self.plans if plan.status != "error")
        return own | {each.name: each for each in self.last_good}

    def openings(self) -> dict[str, DatedSnapshot]:
        """What to compare each plan with. Failing a good day, one in error will do."""
        return self._dated(self.plans) | self.good_snapshots()

    def uncleared_breaches(self) -> dict[str, list[TrackedLimit]]:
        """List each plan's breaches that no good day has cleared, where the report knows them."""
        found = {
            each.name: dated_breaches(each.breaches, each.date)
            for each in self.last_good
            if each.breaches is not None
        }
        found |= self.open_breaches
        for plan in self.plans:
            if plan.position:
                own = dated_breaches(plan.breaches, self.date)
                found[plan.name] = oldest_breaches([*found.get(plan.name, ()), *own])
        return found

    def _dated(self, plans: Iterable[SavedPlan]) -> dict[str, DatedSnapshot]:
        return {plan.name: plan.dated(self.date, plan.snapshot) for plan in plans if plan.snapshot}


def read_snapshots(folder: Path, name: str) -> dict[str, Json]:
    """Each plan's, by its name."""
    path = folder / Path(name).name
    try:
        snapshots = parse_json(gzip.decompress(path.read_bytes()))
    except PermissionError as error:
        detail = f"{path} cannot be read: {error.strerror}. Let this user read it."
        raise ProblemError("invalid-request", detail) from None
    except (OSError, EOFError, zlib.error, ProblemError):
        snapshots = None
    if not isinstance(snapshots, dict):
        raise ProblemError("invalid-request", f"{path} is missing or damaged. Restore it.")
    return snapshots
