"""A config's plans as those of a request, and the route's answers in the config's terms."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from alm_engine import InputError
from alm_engine.surplus.causes import GROWTH_TYPES
from alm_service.core.models import ResultWarning
from alm_service.core.problems import Fault, FieldError, Problem, ProblemError
from alm_service.monitor.config import (
    Config,
    ConfigPath,
    Json,
    PlanTable,
    RollForwardTable,
    in_toml_words,
    read_table,
)
from alm_service.monitor.inputs import InputReader
from alm_service.monitor.report import PlanReport
from alm_service.monitor.service import crash
from alm_service.monitor.tables import (
    read_holdings,
    read_index,
    read_liability,
    read_market,
    read_risk,
    read_tranches,
)
from alm_service.routes.surplus.changes import Estimates
from alm_service.routes.surplus.monitor.models import PlanCheck
from alm_service.routes.surplus.monitor.route import failed


@dataclass
class _FaultCollector:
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
class PlanRequest(_FaultCollector):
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


def read_plans(config: Config, reader: InputReader) -> Iterator[PlanRequest]:
    shared, market = _FaultCollector(reader.apart()), None
    if config.market is not None:
        with shared.collecting_faults(("market",)):
            market = read_market(shared.reader, config.market, ("market",))
    for index, (name, table) in enumerate(zip(config.names(), config.plans, strict=True)):
        plan = PlanRequest(reader.apart(), name=name, where=("plans", index))
        if "market" not in table:
            plan.shared_market = market
            plan.faults += shared.faults
            plan.reader.include(shared.reader)
        with plan.collecting_faults(plan.where):
            _read_plan(plan, read_table(PlanTable, table, plan.where), config)
        yield plan


def _read_plan(plan: PlanRequest, table: PlanTable, config: Config) -> None:
    shared_limits = config.limits
    reader, where, request = plan.reader, plan.where, plan.request
    request |= table.model_dump(include={"name", "key_rate_tenors", "key_rate_basis"})
    if table.market is not None:
        with plan.collecting_faults(where):
            request["market"] = read_market(reader, table.market, (*where, "market"))
    with plan.collecting_faults(where):
        request["liability"] = read_liability(reader, table.liability, (*where, "liability"))
    request["holdings"], plan.origins["holdings"] = [], []
    for index, holding in enumerate(table.holdings):
        with plan.collecting_faults(where):
            origin = (*where, "holdings", index)
            read = read_holdings(reader, holding, origin)
            is_list = "file" in holding and "type" not in holding
            request["holdings"] += read
            plan.origins["holdings"] += [(*origin, "file") if is_list else origin] * len(read)
    if table.accrual is not None:
        with plan.collecting_faults(where):
            plan.rolling["accrual"] = read_tranches(reader, table.accrual, (*where, "accrual"))
    if table.roll_forward is not False and not plan.faults:
        with plan.collecting_faults(where):
            _read_roll_forward(plan, table, config)
    if table.risk is not None:
        with plan.collecting_faults(where):
            plan.risk_request = read_risk(reader, table.risk, (*where, "risk"))
    request["limits"] = shared_limits + table.limits
    plan.origins["limits"] = [("limits", index) for index in range(len(shared_limits))]
    plan.origins["limits"] += [(*where, "limits", index) for index in range(len(table.limits))]
    if not request["limits"]:
        raise InputError("With no limits the plan would always be ok. Give some.", *where, "limits")


def _read_roll_forward(plan: PlanRequest, table: PlanTable, config: Config) -> None:
    """The indexes, and the market of each day on which holdings were stated."""
    reader, where = plan.reader, (*plan.where, "roll_forward")
    if not plan.market:
        raise InputError("Holdings are rolled forward on curves. Add a market.", *where)
    today = plan.market["valuation_date"]
    given = read_table(
        RollForwardTable, {} if table.roll_forward is True else table.roll_forward, where
    )
    indexes = {
        name: read_index(reader, each, (*where, "indexes", name))
        for name, each in given.indexes.items()
    }
    reader.lagging |= {
        it.pointer for it in reader.inputs if it.kind == "holdings" and it.as_of < today
    }
    needs_curves: dict[datetime.date, bool] = {}
    for each in plan.request["holdings"]:
        if each.get("type") != "cash_flows" and each["as_of"] < today:
            on_curves = each.get("type") not in GROWTH_TYPES
            needs_curves[each["as_of"]] = needs_curves.get(each["as_of"], False) or on_curves
    source = (
        (table.market, (*plan.where, "market")) if table.market else (config.market, ("market",))
    )
    markets = []
    for day, needed in sorted(needs_curves.items()):
        then = _FaultCollector(reader.apart(day))
        with then.collecting_faults(where):
            unpinned = {key: it for key, it in (source[0] or {}).items() if key != "valuation_date"}
            markets.append(read_market(then.reader, unpinned, source[1]) | {"valuation_date": day})
        for path, detail in then.faults + then.reader.data_faults if needed else ():
            cause = f"Holdings of {day} are rolled from the market of that day."
            reader.data_faults.append((path, f"{cause} {detail}"))
    if needs_curves or given.contributions_per_year is not None:
        plan.rolling |= {
            "earlier_markets": markets,
            "indexes": indexes,
            "contributions_per_year": given.contributions_per_year,
        }
        if any("delivery_date" in each for each in plan.request["holdings"]):
            plan.rolling["roll_futures"] = True
