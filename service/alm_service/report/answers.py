"""Ask the routes about one plan. A report's figures are their answers, or else the engine's."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from pydantic_core import to_jsonable_python

from alm_engine import EngineError, located, rates, surplus
from alm_engine.hedging.eligibility import Eligibility, eligible_holdings
from alm_engine.hedging.spreads import losses_to_defaults
from alm_service.core.models import ResultWarning
from alm_service.core.problems import ProblemError
from alm_service.core.route import Route
from alm_service.report.parts import ReportRequest
from alm_service.report.plan_file import PlanFile
from alm_service.report.style import Style
from alm_service.report.words import reworded
from alm_service.schemas.holdings.holdings import Holding, engine_holdings
from alm_service.schemas.liabilities.liability import CashFlowLiability, engine_liability

Path = Sequence[str | int]

PLAN = ("liability", "holdings", "market")
WITH_MODEL = (*PLAN, "model")


class Answers:
    """No request is worked out twice. `requests` and `warnings` gather until they are cleared."""

    def __init__(self, file: PlanFile, find_route: Callable[[str], Route[Any]]) -> None:
        self.file = file
        self.plan = file.plan
        self.settings = file.settings
        self.style = Style(file.plan.market.currency, file.settings.money_unit)
        self.requests: dict[str, ReportRequest] = {}
        self.warnings: list[ResultWarning] = []
        self._find_route = find_route
        self._parts = {**vars(file.plan), "model": file.model}
        self._known: dict[str, Any] = {}

    def ask(self, route: str, shared: Sequence[str] = PLAN, /, **own: Any) -> Any:
        """The route's result for the plan's `shared` fields and the request's `own`."""
        shared = [field for field in shared if field not in own]
        if "model" in shared and self.file.model is None:
            raise refusal("This needs a market model. Add one to the plan.", "model")
        body = to_jsonable_python(own, exclude_none=True)
        key = json.dumps([route, shared, body])
        self.requests[key] = ReportRequest(route=route, shared=shared, body=body)
        if key not in self._known:
            request = {field: self._parts[field] for field in shared} | own
            try:
                self._known[key] = self._find_route(route).evaluate(request)
            except ProblemError as error:
                faults = [(self._in_file(path, own), reworded(text)) for path, text in error.faults]
                raise ProblemError.from_faults(error.kind, faults or [((), error.detail)]) from None
        result = self._known[key]
        for each in result.warnings:
            if each.code != "undefined":  # of fields, most of which a report does not show
                self.warn(each.code, reworded(each.message))
        return result

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(ResultWarning(code=code, message=message))

    @contextmanager
    def quietly(self) -> Iterator[list[ResultWarning]]:
        """Gathers warnings apart, so that the section does not show them."""
        shown = self.warnings
        self.warnings = []
        try:
            yield self.warnings
        finally:
            self.warnings = shown

    def position(self) -> Any:
        return self.ask("surplus/duration", key_rate_tenors=self.settings.key_rate_tenors)

    def valued_holdings(self) -> Any:
        """That route has no liability, so each buy-in is sent at the spread it takes from one."""
        holdings = list(self.plan.holdings)
        for place, valued in enumerate(self.assets.holdings):
            if valued.holding.is_insured and (stream := valued.stream):
                spread = {"spread": stream.spread, "spread_sensitive": stream.spread_sensitive}
                holdings[place] = holdings[place].model_copy(update=spread)
        own = {} if holdings == self.plan.holdings else {"holdings": holdings}
        return self.ask("holdings/valuation", ("holdings", "market"), **own)

    @contextmanager
    def refusing(self, *path: str) -> Iterator[None]:
        """Turns the engine's refusal into a problem that points at this part of the file."""
        try:
            with located(*path):
                yield
        except EngineError as error:
            raise ProblemError.from_engine(error) from None

    @cached_property
    def market(self) -> rates.Market:
        with self.refusing("plan", "market"):
            return self.plan.market.to_engine()

    @cached_property
    def assets(self) -> surplus.Assets:
        """The holdings as the engine values them, for what no route answers about each."""
        return self.value(self.plan.holdings)

    def value(self, holdings: list[Holding]) -> surplus.Assets:
        with self.refusing("plan"):
            return surplus.value_holdings(
                engine_holdings(holdings),
                self.market,
                liability=engine_liability(self.plan.liability),
            )

    @cached_property
    def eligibility(self) -> Eligibility:
        """Which holdings can be posted as collateral."""
        assets = self.assets
        with self.refusing("settings", "collateral_sleeves"):
            return eligible_holdings(assets, self.market, self.settings.collateral_sleeves)

    @cached_property
    def credit_losses(self) -> dict[str, float]:
        """By name, the report's expected loss for each credit holding that states none."""
        share = self.settings.spread_lost
        return {} if share is None else losses_to_defaults(self.assets, self.market, share)

    @property
    def has_own_assumptions(self) -> bool:
        """Whether a liability of cash flows is valued on anything but the market's rates."""
        liability = self.plan.liability
        market = self.plan.market
        if not isinstance(liability, CashFlowLiability):
            return False
        return bool(market.liability_curve or market.liability_inflation or liability.spread)

    def is_foreign(self, holding: surplus.Holding) -> bool:
        return holding.foreign_currency(self.market) is not None

    def _in_file(self, path: Path, own: dict[str, Any]) -> Path:
        """Where in the plan's file the cause of a route's refusal lies."""
        field, *rest = path or [""]
        if field == "holdings" and field in own and rest and isinstance(rest[0], int):
            name = own[field][rest[0]].name
            places = [at for at, each in enumerate(self.plan.holdings) if each.name == name]
            return ("plan", "holdings", *places, *rest[1:]) if places else ("settings",)
        if field in PLAN:
            return ("plan", *path)
        if field == "model":
            return path
        return ("settings", *path) if field in vars(self.settings) else ()


def refusal(message: str, *path: str | int) -> ProblemError:
    return ProblemError.from_faults("invalid-request", [(path, message)])
