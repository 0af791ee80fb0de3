"""A plan's holdings, and other mixes of its sleeves, on the paths of a market model.

`ModelStudy.of` checks the plan and lays it out by year, with nothing by path. `project` then draws
one year at a time. It moves the curves, prices the liability and every portfolio on them, and hands
that year to each mix's fund.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from alm_engine import projection
from alm_engine.arrays import Numbers
from alm_engine.assumptions.weights import Weights
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.hedging.headroom import CollateralPolicy, eligible_notices
from alm_engine.liabilities import Phase, price
from alm_engine.liabilities.valuation import require_cash_flows
from alm_engine.markets import MarketModel, Step, step
from alm_engine.markets.notices import DRIFT_YEARS
from alm_engine.notices import Notice
from alm_engine.plans.notices import mix_notices, notices_under, unearned_spreads
from alm_engine.plans.projection.balances import share_still_open
from alm_engine.plans.projection.capped import CappedPayments
from alm_engine.plans.projection.currencies import CurrencyLayouts, HoldingsOnPaths
from alm_engine.plans.projection.curves import Curves
from alm_engine.plans.projection.holdings import NOTHING_HELD, BuyAndHold
from alm_engine.plans.projection.holdings_layout import FirstYearBonds, HoldingsLayout
from alm_engine.plans.projection.investments import FundReturns, FundToday, Rebalanced, Untraded
from alm_engine.plans.projection.liability import LiabilityLayout, LiabilityOnCurves
from alm_engine.plans.projection.mixes import CASH, Mix, Portfolios
from alm_engine.plans.projection.notices import (
    level_costs,
    unhedged_currency_notices,
    valuation_notices,
)
from alm_engine.plans.projection.parts import SleevePart, divided, units_held
from alm_engine.plans.projection.payment_sets import is_linear
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.projection import (
    LIABILITY_HEDGE,
    QUANTILES,
    Accounting,
    Accrual,
    Funding,
    GlidePath,
    PlanProjection,
    RiskMeasures,
    correlated_draws,
)
from alm_engine.projection.fund import Investments
from alm_engine.projection.liability.accrual import accrual_schedules, current_accrual
from alm_engine.projection.notices import accuracy_notices, policy_notices
from alm_engine.projection.plan import ScenarioYear, follow_plan
from alm_engine.projection.policies.costs import Costs
from alm_engine.projection.policies.glide_paths import HeldSteps
from alm_engine.rates import Market
from alm_engine.surplus import Holding, Plan
from alm_engine.surplus.streams import Driver, Stream


@dataclass(frozen=True, kw_only=True, eq=False)
class ProjectionSettings:
    """How to project a plan. The holdings are the mix "current", beside any other `mixes`.

    With `rebalance`, a fund restores its weights each year and each sleeve keeps today's shape.
    Without it, securities run off into cash. `glide_paths` are by the name of the mix.

    `eligible` asks for the chance of running short of collateral. It has the haircut of each sleeve
    that can be posted, and may be empty.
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
    costs: Costs | None = None
    eligible: Mapping[str, float] | None = None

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
        for name, mix in self.mixes.items():
            if isinstance(mix, Mix) and mix.hedge_ratios and not self.rebalance:
                raise InputError(
                    "Holding a hedge ratio takes trading, and this fund does not trade. Set "
                    "rebalance to true, or give the hedge as overlays.",
                    *("mixes", name, "hedge_ratios"),
                )
        CollateralPolicy(self.eligible or {})  # which checks the haircuts


class MarketYear(NamedTuple):
    """One year of the market on every path."""

    opening: Curves
    step: Step
    closing: Curves


@dataclass(frozen=True, eq=False)
class ModelStudy:
    """A plan laid out for its paths. It holds nothing by path, so its size can be checked."""

    sleeves: PlanSleeves
    settings: ProjectionSettings
    plan: projection.Plan
    today: Curves
    portfolios: Portfolios
    liability: LiabilityLayout
    holdings: CurrencyLayouts
    buy_ins: HoldingsLayout | None  # one portfolio, in money
    notices: tuple[Notice, ...]

    @classmethod
    def of(
        cls, sleeves: PlanSleeves, model: MarketModel, settings: ProjectionSettings
    ) -> "ModelStudy":
        """Check the plan against the model and the settings, and lay it out."""
        require_cash_flows(sleeves.plan.liability)
        sleeves.market.require_forwards()
        years = settings.years
        portfolios = Portfolios.of(sleeves, settings.mixes, settings.glide_paths)
        used = portfolios.sleeves_held
        parts = [
            part
            for part in divided(sleeves, settings.eligible)
            if part.held.insured or part.held.name in used
        ]
        traded = [part for part in parts if not part.held.insured]
        insured = [part for part in parts if part.held.insured]
        units = units_held(traded, sleeves, portfolios)
        owed = sleeves.liability.streams
        accrual, accruing, accrual_notices = _accrual_from_today(
            settings.accrual, owed[0], sleeves.market.for_liability
        )
        held = [stream for part in parts for stream in part.held.streams]
        if not all(is_linear(each.tranche) for each in (*owed, *accruing, *held)):
            _require_one_inflation_factor(model)

        today = Curves.today(model, sleeves.market, _longest_term(owed, accruing, parts, years))
        liability = LiabilityLayout.of(
            owed=owed,
            accruing=accruing,
            growth=accrual.growth if accrual else Phase(),
            funding_rate=settings.funding.discount_rate if settings.funding else None,
            today=today,
            years=years,
        )
        if not liability.indexed:
            _refuse_inflation_hedges(portfolios)
        plan = projection.Plan(
            liability=sleeves.plan.liability,
            market=sleeves.market,
            asset_value=sleeves.assets,
            accrual=accrual,
            funding=settings.funding,
            accounting=settings.accounting,
            glide_paths=settings.glide_paths,
        )
        free_share = 1 - sum(part.held.value for part in insured) / sleeves.assets
        notices = [
            # Given the valuation's own value, this says nothing of caps: `project` does that.
            *notices_under(sleeves, model, sleeves.liability.value, max(years, DRIFT_YEARS)),
            *unearned_spreads(sleeves),
            *mix_notices(sleeves, portfolios.as_shares_of_assets(free_share)),
            *_eligible_notices(sleeves, settings.eligible or {}),
            *portfolios.notices,
            *accrual_notices,
            *policy_notices(accrual, settings.funding, settings.accounting),
        ]
        if not settings.rebalance:
            bought = {
                name: sleeves.assets * (free_share * units[mix.funded[0]] + units[mix.overlays[0]])
                for name, mix in portfolios.mixes.items()
            }
            notices += unhedged_currency_notices(traded, bought, sleeves.assets, today, years)
        return cls(
            sleeves=sleeves,
            settings=settings,
            plan=plan,
            today=today,
            portfolios=portfolios,
            liability=liability,
            holdings=CurrencyLayouts.of(traded, units, today, years),
            buy_ins=HoldingsLayout.of(insured, np.ones((1, len(insured))), today, years)
            if insured
            else None,
            notices=tuple(dict.fromkeys(notices)),
        )

    @property
    def capped(self) -> list[CappedPayments]:
        """All the payments that rise by rules of their own, whether they are owed or held."""
        return [
            *self.liability.capped,
            *self.holdings.capped,
            *(self.buy_ins.capped if self.buy_ins else ()),
        ]

    def project(self, measures: RiskMeasures | None = None) -> PlanProjection:
        """Draw the paths, and follow each mix's fund along them."""
        settings = self.settings
        today = self.today
        value = self.sleeves.liability.value
        bonds = self.holdings.first_year_bonds(today) if settings.rebalance else None
        liability = LiabilityOnCurves(self.liability, today, value, settings.paths)
        holdings = HoldingsOnPaths(self.holdings, today, settings.paths, settings.rebalance)
        buy_ins = BuyAndHold(self.buy_ins, today, settings.paths) if self.buy_ins else None
        has_inflation = bool(today.index_followed(Driver(benefit=True)).inflation_source)
        eligible = settings.eligible
        fund = FundToday(
            assets=np.full(settings.paths, self.plan.asset_value),
            traded=holdings.today,
            insured=buy_ins.today if buy_ins else NOTHING_HELD.opening,
            liability=liability.valuation,
            hedge_as_collateral=None if eligible is None else 1 - eligible.get(LIABILITY_HEDGE, 1),
        )
        grid_errors = []

        def scenarios() -> Iterator[ScenarioYear[FundReturns]]:
            for opening, moved, closing in self.run():
                grid_errors.append(closing.error)
                log_inflation = self.liability.log_inflation[opening.year] + closing.last_surprise
                yield ScenarioYear(
                    liability=liability.advance(opening, closing),
                    returns=FundReturns(
                        traded=holdings.advance(opening, moved, closing),
                        insured=buy_ins.advance(opening, moved, closing)
                        if buy_ins
                        else NOTHING_HELD,
                    ),
                    inflation=np.expm1(log_inflation) if has_inflation else None,
                )

        result = follow_plan(
            plan=self.plan,
            mixes=self._investments(fund, bonds),
            today=liability.valuation,
            scenarios=scenarios(),
            quantiles=settings.quantiles,
            measures=measures or RiskMeasures(),
            costs=settings.costs,
        )
        error = max(*grid_errors, liability.error, holdings.error, buy_ins.error if buy_ins else 0)
        per_year = settings.costs.per_year if settings.costs else 0.0
        notices = (
            *self.notices,
            *([level_costs(per_year)] if per_year and not has_inflation else []),
            *valuation_notices(self.liability, today, value),
            *accuracy_notices(error),
            *result.notices,
        )
        return replace(result, revaluation_error=error, notices=notices)

    def run(self) -> Iterator[MarketYear]:
        """Draw the market's years in turn. Each call repeats the same draws."""
        model = self.today.model
        market = self.today.market
        settings = self.settings
        independent = np.eye(len(model.names))
        draws = correlated_draws(model.names, independent, settings.paths, settings.seed)
        expected = np.diff(market.expected_log_inflation(np.arange(settings.years + 1.0)))
        opening = self.today
        for year, normals in zip(range(settings.years), draws, strict=False):
            states = np.broadcast_to(opening.states, normals.shape)
            moved = step(model, market, year, states, normals)
            closing = opening.next(moved.states, surprise=moved.log_inflation - expected[year])
            yield MarketYear(opening, moved, closing)
            opening = closing

    def _investments(
        self, today: FundToday, bonds: FirstYearBonds | None
    ) -> dict[str, Investments[FundReturns]]:
        """Make each mix's investments. Those that are rebalanced need their first year's bonds."""
        settings = self.settings
        investments: dict[str, Investments[FundReturns]] = {}
        for name, mix in self.portfolios.mixes.items():
            steps = HeldSteps(settings.glide_paths.get(name, GlidePath()), settings.paths)
            if bonds:
                investments[name] = Rebalanced(mix, steps, today, bonds)
            else:
                still_open = {
                    sleeve: share_still_open(self.sleeves, sleeve, settings.years)
                    for sleeve in mix.notionals
                }
                investments[name] = Untraded(mix, steps, today, still_open)
        return investments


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


def _accrual_from_today(
    accrual: Accrual | None, owed: Stream, market: Market
) -> tuple[Accrual | None, list[Stream], list[Notice]]:
    """Age the accrual to today, and value it on the liability's `market`, at `owed`'s spread."""
    if not accrual:
        return None, [], []
    accrual, ageing_notices = current_accrual(accrual, market, None)
    schedules, notices = accrual_schedules(accrual, market, owed.spread)
    streams = []
    for tranche, schedule in zip(accrual.tranches, schedules, strict=True):
        on_basis = market.on_basis(tranche.basis)
        pricing = price(schedule, on_basis, owed.spread)
        streams.append(replace(owed, tranche=tranche, pricing=pricing, market=on_basis))
    return accrual, streams, ageing_notices + notices


def _longest_term(
    owed: Sequence[Stream], accruing: Sequence[Stream], parts: Sequence[SleevePart], years: int
) -> float:
    """Find the years to the last payment that is owed, held, or earned by the horizon."""
    held = [stream for part in parts for stream in part.held.streams]
    ends = [_last_time(stream) for stream in (*owed, *held)]
    ends += [_last_time(stream) + years for stream in accruing]
    ends += [float(part.held.payments.times.max(initial=0)) for part in parts]
    return max(ends)


def _last_time(stream: Stream) -> float:
    schedule = stream.pricing.schedule
    return float((schedule.times + schedule.paid_over / 2).max(initial=0))


def _eligible_notices(sleeves: PlanSleeves, eligible: Mapping[str, float]) -> list[Notice]:
    """Warn of an eligible sleeve that no mix could hold."""
    could_be_bought = {*sleeves.candidates, LIABILITY_HEDGE, CASH}
    others = {name: haircut for name, haircut in eligible.items() if name not in could_be_bought}
    return eligible_notices(sleeves.plan.position.assets, others)


def _refuse_inflation_hedges(portfolios: Portfolios) -> None:
    for risk, overlay in portfolios.sized_overlays:
        if risk == "inflation":
            raise InputError(
                "The liability does not follow inflation, so it has no such ratio. Remove this.",
                *overlay.path,
            )


def _require_one_inflation_factor(model: MarketModel) -> None:
    if len(found := model.positions("inflation")) > 1:
        raise InputError(
            "Payments that are neither fixed nor fully indexed are projected with one inflation "
            f"factor, and {model.names[found[0]]!r} is one already. Keep one.",
            *("model", "factors", int(found[1]), "type"),
        )
