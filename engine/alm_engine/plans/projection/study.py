"""A plan's holdings, and other mixes of its sleeves, on the paths of a market model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from alm_engine import projection
from alm_engine.arrays import Numbers
from alm_engine.assumptions.weights import Weights
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.liabilities import Phase, price
from alm_engine.liabilities.valuation import require_cash_flows
from alm_engine.markets import MarketModel, Step, step
from alm_engine.markets.notices import DRIFT_YEARS
from alm_engine.notices import Notice
from alm_engine.plans.notices import notices_under, unearned_spreads
from alm_engine.plans.projection.advice import basis_notices
from alm_engine.plans.projection.curves import Curves
from alm_engine.plans.projection.holdings import (
    FundedPayments,
    HoldingsLayout,
    Rebalancing,
    RunOff,
    funded_payments,
)
from alm_engine.plans.projection.investments import Rebalanced, Untraded
from alm_engine.plans.projection.liability import LiabilityLayout, LiabilityOnCurves
from alm_engine.plans.projection.mixes import Mix, Portfolios
from alm_engine.plans.projection.plain import is_plain
from alm_engine.plans.projection.ruled import RuledPayments
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.projection import (
    QUANTILES,
    Accounting,
    Accrual,
    Funding,
    GlidePath,
    PlanProjection,
    RiskMeasures,
    correlated_draws,
)
from alm_engine.projection.advice import accuracy_notices, policy_notices
from alm_engine.projection.fund import Investments
from alm_engine.projection.liability.accrual import accrual_schedules, current_accrual
from alm_engine.projection.plan import ScenarioYear, follow_plan
from alm_engine.projection.policies.glide_paths import HeldMix
from alm_engine.surplus import Holding, Plan
from alm_engine.surplus.revaluation import Stream


@dataclass(frozen=True, kw_only=True, eq=False)
class ProjectionSettings:
    """How to project a plan. The holdings are the mix "current", beside any other `mixes`.

    With `rebalance`, a fund restores its weights each year and each sleeve keeps today's shape.
    Without it, securities run off into cash. `glide_paths` are by the name of the mix.
    """

    years: int
    rebalance: bool
    paths: int = 10_000
    seed: int = 0
    quantiles: Numbers = QUANTILES
    mixes: Mapping[str, Mix | Weights] = field(default_factory=dict)
    accrual: Accrual | None = None
    funding: Funding | None = None
    accounting: Accounting | None = None
    glide_paths: Mapping[str, GlidePath] = field(default_factory=dict)

    def __post_init__(self) -> None:
        convert_fields(self)
        if self.years < 1:
            raise InputError("Project for 1 year or more.", "years")
        if self.paths < 2:
            raise InputError("A standard error needs 2 paths or more.", "paths")
        if self.glide_paths and not self.rebalance:
            raise InputError(
                "A glide path trades, and this fund does not. Set rebalance to true, or remove "
                "glide_paths.",
                "glide_paths",
            )


@dataclass(frozen=True, eq=False)
class ModelStudy:
    """A plan laid out for its paths. It holds nothing by path, so its size can be checked."""

    sleeves: PlanSleeves
    settings: ProjectionSettings
    plan: projection.Plan
    today: Curves
    liability: LiabilityLayout
    holdings: HoldingsLayout
    notices: tuple[Notice, ...]

    @classmethod
    def of(
        cls, sleeves: PlanSleeves, model: MarketModel, settings: ProjectionSettings
    ) -> "ModelStudy":
        require_cash_flows(sleeves.plan.liability)
        sleeves.market.require_forwards()
        portfolios = Portfolios.of(sleeves, settings.mixes, settings.glide_paths)
        owed, years, funding = sleeves.liability.streams, settings.years, settings.funding
        accrual, earned, accrual_notices = _accrual(settings.accrual, owed[0])
        held = [stream for each in portfolios.sleeves for stream in each.streams]
        if not all(is_plain(each.tranche) for each in (*owed, *earned, *held)):
            _require_one_inflation_factor(model)
        times = [_last_time(owed), _last_time(held), _last_time(earned) + years * bool(earned)]
        times += [each.payments.times.max(initial=0) for each in portfolios.sleeves]
        today = Curves.today(model, sleeves.market, max(times))
        growth = accrual.growth if accrual else Phase()
        rate = funding.discount_rate if funding else None
        liability = LiabilityLayout.of(owed, earned, growth, rate, today, years)
        policies = accrual, funding, settings.accounting
        plan = projection.Plan(
            sleeves.plan.liability, sleeves.market, sleeves.assets, *policies, settings.glide_paths
        )
        notices = (
            # The caps of a projection have a warning of their own.
            *notices_under(sleeves, model, sleeves.liability.value, max(years, DRIFT_YEARS)),
            *unearned_spreads(sleeves),
            *portfolios.notices,
            *accrual_notices,
            *policy_notices(*policies),
        )
        holdings = HoldingsLayout.of(portfolios, today, years)
        return cls(
            sleeves, settings, plan, today, liability, holdings, tuple(dict.fromkeys(notices))
        )

    @property
    def ruled(self) -> list[RuledPayments]:
        """All that rises by rules of its own, whether owed or held."""
        return [*filter(None, [self.liability.ruled]), *(each for _, each in self.holdings.ruled)]

    def project(self, measures: RiskMeasures | None = None) -> PlanProjection:
        settings, portfolios, today = self.settings, self.holdings.portfolios, self.today
        value, paths = self.sleeves.liability.value, settings.paths
        liability = LiabilityOnCurves(self.liability, today, value, paths)
        holdings = (Rebalancing if settings.rebalance else RunOff)(self.holdings, today, paths)
        funded, errors = funded_payments(self.holdings, today), []
        prices = today.realizing(self.sleeves.market.for_liability)
        forwards = np.diff(prices.expected_log_inflation(np.arange(settings.years + 1.0)))

        def scenarios() -> Iterator[ScenarioYear]:
            for opening, moved, closing in self.run():
                errors.append(closing.error)
                held = holdings.advance(opening, moved, closing)
                passed = liability.advance(opening, closing)
                log_inflation = forwards[opening.year] + closing.last_surprise
                inflation = np.expm1(log_inflation) if prices.inflation_source else None
                yield ScenarioYear(
                    passed,
                    held.earnings,
                    held.expected,
                    inflation,
                    held.durations,
                    held.from_classes,
                )

        result = follow_plan(
            self.plan,
            portfolios.weights,
            liability.valuation,
            scenarios(),
            settings.quantiles,
            measures or RiskMeasures(),
            partial(self._investments, funded),
        )
        error = max(*errors, liability.error, holdings.error)
        basis = basis_notices(self.liability, value, settings.years)
        notices = (*self.notices, *basis, *accuracy_notices(error), *result.notices)
        return replace(result, revaluation_error=error, notices=notices)

    def run(self) -> Iterator[tuple[Curves, Step, Curves]]:
        """Each year's opening curves, moves and closing curves. Each call repeats the draws."""
        model, market, settings = self.today.model, self.today.market, self.settings
        independent = np.eye(len(model.names))
        draws = correlated_draws(model.names, independent, settings.paths, settings.seed)
        expected = np.diff(market.expected_log_inflation(np.arange(settings.years + 1.0)))
        opening = self.today
        for year, normals in zip(range(settings.years), draws, strict=False):
            states = np.broadcast_to(opening.states, normals.shape)
            moved = step(model, market, year, states, normals)
            closing = opening.next(moved.states, moved.log_inflation - expected[year])
            yield opening, moved, closing
            opening = closing

    def _investments(self, funded: FundedPayments, name: str, mix: HeldMix) -> Investments:
        rows = self.holdings.portfolios.rows[name]
        if self.settings.rebalance:
            return Rebalanced(mix, rows, funded)
        return Untraded(mix, rows, funded, self.plan.asset_value, self.settings.paths)


@accepts_pandas
def project_holdings(
    plan: Plan,
    model: MarketModel,
    settings: ProjectionSettings,
    candidates: Sequence[Holding] = (),
    measures: RiskMeasures | None = None,
) -> PlanProjection:
    """Fans of a plan's funded ratio, hedge ratios, contributions and expense, by mix.

    The liability and the holdings are priced from the same curves on every path of `model`.
    `candidates` are sleeves that mixes may hold, and the fund does not. Ratios are decimals, and
    the rest is in the plan's money.
    """
    sleeves = PlanSleeves.under(plan, model, candidates)
    return ModelStudy.of(sleeves, model, settings).project(measures)


def _accrual(
    accrual: Accrual | None, owed: Stream
) -> tuple[Accrual | None, list[Stream], list[Notice]]:
    """That of the year which starts today, and its tranches, valued as `owed` is."""
    if not accrual:
        return None, [], []
    accrual, aged = current_accrual(accrual, owed.market, None)
    schedules, resolved = accrual_schedules(accrual, owed.market, owed.spread)
    streams = [
        replace(owed, tranche=tranche, pricing=price(schedule, owed.market, owed.spread))
        for tranche, schedule in zip(accrual.tranches, schedules, strict=True)
    ]
    return accrual, streams, aged + resolved


def _last_time(streams: Sequence[Stream]) -> float:
    schedules = (each.pricing.schedule for each in streams)
    return max(((it.times + it.paid_over / 2).max(initial=0) for it in schedules), default=0.0)


def _require_one_inflation_factor(model: MarketModel) -> None:
    if len(found := model.positions("inflation")) > 1:
        raise InputError(
            "Payments that are neither fixed nor fully indexed are projected with one inflation "
            f"factor, and {model.names[found[0]]!r} is one already. Keep one.",
            *("model", "factors", int(found[1]), "type"),
        )
