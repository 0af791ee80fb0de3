"""One plan's request, and the routes' answers and faults in the config's terms."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from alm_engine import InputError
from alm_service.client.asking import Json, crash
from alm_service.core.models import ResultWarning
from alm_service.core.problems import Fault, FieldError, Problem, ProblemError
from alm_service.monitor.reading.config import ConfigPath, in_toml_words
from alm_service.monitor.reading.inputs import InputReader
from alm_service.monitor.records.report import PlanReport
from alm_service.routes.surplus.changes import Estimates
from alm_service.routes.surplus.monitor.check import failed
from alm_service.routes.surplus.monitor.models import PlanCheck


@dataclass
class FaultCollector:
    """A reader that goes on after a fault, so that one run names every file that is wrong."""

    reader: InputReader
    faults: list[Fault] = field(default_factory=list)

    @contextmanager
    def collecting_faults(self, where: ConfigPath) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults.append((error.path, error.message))
        except ProblemError as error:
            self.faults += error.faults
        except Exception as error:
            self.faults.append((where, crash(error).detail))


@dataclass(kw_only=True)
class PlanRequest(FaultCollector):
    """A plan that is ready to send, unless it has `faults`."""

    name: str
    where: ConfigPath
    request: Json = field(default_factory=dict)
    shared_market: Json | None = None
    # For each of the request's holdings and limits: where in the config it came from.
    origins: dict[str, list[ConfigPath]] = field(default_factory=dict)
    # What other routes need beside the plan, and then what they answered.
    rolling: Json = field(default_factory=dict)
    risk_request: Json | None = None
    estimated: Estimates | None = None
    risk: Json | None = None

    @property
    def market(self) -> Json:
        return self.request.get("market") or self.shared_market or {}

    def refused(self, problem: Problem, step: str, effect: str = "") -> None:
        """A route that was sent `snapshot` and more refused it. The limits are still checked."""
        faults = [self._from_plan(each, step) for each in problem.errors or ()]
        *others, (path, last) = faults or [((*self.where, step), problem.detail)]
        self.reader.data_faults += [*others, (path, f"{last} {effect}".strip())]

    def drop_limits(self, metrics: tuple[str, ...]) -> None:
        """Those on these figures, or on their change."""
        pairs = zip(self.request["limits"], self.origins["limits"], strict=True)
        kept = [each for each in pairs if not str(each[0].get("metric")).endswith(metrics)]
        self.request["limits"] = [limit for limit, _ in kept]
        self.origins["limits"] = [origin for _, origin in kept]

    def unchecked(self, problem: Problem | None = None) -> PlanReport:
        """The report of a plan that was not sent, or got no answer."""
        problem = problem or ProblemError.from_faults("invalid-request", self.faults).problem()
        return self._report(failed(self.name, problem), self.faults)

    def report(self, check: PlanCheck) -> PlanReport:
        """Stale or misread data is still valued, to hide no breach, but its status is `error`."""
        errors = (check.error and check.error.errors) or []
        return self._report(check, [self._in_config(each) for each in errors])

    def _report(self, check: PlanCheck, faults: list[Fault]) -> PlanReport:
        problem = self._problem(check.error, faults)
        return PlanReport(
            **vars(check) | {"status": "error" if problem else check.status, "error": problem},
            warnings=self.reader.warnings + self._mixed_dates(),
            inputs=self.reader.inputs,
            snapshot=self.snapshot() if check.position else None,
            estimated=self.estimated,
            risk=self.risk,
        )

    def _problem(self, cause: Problem | None, faults: list[Fault]) -> Problem | None:
        """`cause` with its `faults` as they lie in the config, and then the data's."""
        if not (faults or self.reader.data_faults):
            return cause
        if cause and not faults:
            faults = [(self.where, cause.detail)]
        others = [
            (path, detail)
            for path, detail in self.reader.data_faults
            if not any(path == at and detail.startswith(told) for at, told in faults)
        ]
        faults = list(dict.fromkeys(faults + others))
        problem = ProblemError.from_faults("invalid-request", faults).problem()
        kind = cause.model_dump(include={"type", "title", "status"}) if cause else {}
        return problem.model_copy(update=kind)

    def snapshot(self) -> Json:
        plan = {"market": self.shared_market} | self.request
        return {key: plan[key] for key in ("liability", "holdings", "market") if plan[key]}

    def _mixed_dates(self) -> list[ResultWarning]:
        """Data with a longer `max_age_days` of its own is expected to lag."""
        day = self.market.get("valuation_date")
        return [
            ResultWarning(
                code="mixed-dates",
                message=f"{each.file or 'The data at ' + each.pointer} is dated {each.as_of}, and "
                f"the market {day}. It misses whatever moved in between.",
            )
            for each in self.reader.inputs
            if day and each.kind != "cash_flows" and each.as_of != day
            if each.pointer not in self.reader.lagging
        ]

    def _from_plan(self, error: FieldError, step: str) -> Fault:
        """A fault in a request that has the plan's parts at its top, and those of `step`."""
        first = error.pointer.removeprefix("/").partition("/")[0]
        if first == "earlier_markets":
            return (*self.where, step), error.detail
        within = "/plans/0" if first in ("liability", "holdings", "accrual") else f"/plans/0/{step}"
        if first == "market":
            within = "/plans/0" if "market" in self.request else ""
        return self._in_config(error.model_copy(update={"pointer": within + error.pointer}))

    def _in_config(self, error: FieldError) -> Fault:
        steps = [step.replace("~1", "/").replace("~0", "~") for step in error.pointer.split("/")]
        detail = in_toml_words(error.detail)
        match steps[1:]:
            case ["plans", _, "holdings" | "limits" as items, index, *rest]:
                origin = self.origins[items][int(index)]
                if origin[-1] == "file":
                    name = self.request[items][int(index)]["name"]
                    return origin, f"In the holding {name!r}: {detail}"
                return (*origin, *rest), detail
            case ["plans", _, *rest]:
                return (*self.where, *rest), detail
            case ["market", *rest]:
                return ("market", *rest), detail
        return self.where, detail
