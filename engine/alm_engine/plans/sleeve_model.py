"""A plan's sleeves, put as a problem for the surplus optimizer.

That optimizer chooses among asset classes with known means and covariance. So each sleeve, at a
size of 1, becomes a class. So does 1 of the liability, which is always owed and never chosen.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions import Asset, Assumptions
from alm_engine.errors import InfeasibleError
from alm_engine.markets import MarketModel
from alm_engine.notices import Notice
from alm_engine.optimization import (
    DURATION_KINDS,
    Constraints,
    DurationKind,
    Frontier,
    LiabilityExposures,
    Range,
    SurplusProblem,
)
from alm_engine.optimization.components import HOLDINGS, Components
from alm_engine.optimization.constraints import AllowedWeights, Row
from alm_engine.optimization.model import SurplusModel
from alm_engine.plans.notices import notices_under, unearned_spreads
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.plans.year import Gains, one_year_gains
from alm_engine.quadratic import TOLERANCE

_OWED = ""  # the liability's name among the classes, which no sleeve can have


@dataclass(frozen=True)
class SleeveModel(SurplusModel):
    """The surplus as a function of the sleeves' sizes, which are in the order of their `units`."""

    currency_rows: tuple[Row, ...] = ()
    collateral_rows: tuple[Row, ...] = ()

    @classmethod
    def of_sleeves(
        cls,
        sleeves: PlanSleeves,
        model: MarketModel,
        constraints: Constraints,
        surplus_durations: Mapping[DurationKind, Range],
        confidence: float,
    ) -> "SleeveModel":
        """Find the year's returns on the sleeves and the liability, and attach the limits."""
        owed = sleeves.liability
        units = [*sleeves.units.values(), owed.scaled(1 / owed.value)]
        returns = one_year_gains(model, sleeves.market, units)
        owed_by_model = float(returns.openings[-1]) * owed.value  # the liability is the last unit
        # The optimizer has a row for future contributions before the liability's. A plan has none.
        exposures = np.insert(np.eye(len(units)), -1, 0, axis=0)
        takes_money = [not unit.is_overlay for unit in sleeves.units.values()]
        components = Components(
            means=exposures @ returns.means,
            exposures=exposures,
            funded=np.append(takes_money, [1.0, 1.0]),  # contributions and the liability are too
            asset_covariance=returns.covariance,
            residual_covariance=np.zeros((len(exposures), len(exposures))),
            notices=(*notices_under(sleeves, model, owed_by_model), *unearned_spreads(sleeves)),
        )
        constraints, currency_rows = _with_currencies_sold(constraints, sleeves)
        problem = SurplusProblem(
            _as_assumptions([*sleeves.units, _OWED], returns),
            LiabilityExposures({_OWED: 1.0}),
            sleeves.assets / owed.value,
            constraints=_with_buy_ins_fixed(constraints, sleeves),
            surplus_durations=surplus_durations,
            confidence=confidence,
        )
        durations = exposures @ np.array([unit.dollar_durations for unit in units])
        by_kind = dict(zip(DURATION_KINDS, durations.T, strict=True))
        return cls(problem, components, market=None, durations=by_kind, currency_rows=currency_rows)

    @property
    def kind(self) -> str:
        return "sleeve"

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self.problem.assumptions.names[:-1]

    @cached_property
    def allowed(self) -> AllowedWeights:
        return super().allowed.with_rows([*self.currency_rows, *self.collateral_rows])

    def notices_of(self, portfolios: Array) -> tuple[Notice, ...]:
        """Give none, since a plan has no fees and its overlays borrow nothing."""
        return ()

    def unlevered_end(self) -> float | None:
        """Choose where the frontier stops, where overlays make the return unbounded.

        It is the highest return with the overlays fixed at their sizes in the least risky mix. It
        is `None` where return has a limit anyway, or where that is no more than that mix earns.
        """
        moments = self.surplus_moments()
        frontier = Frontier(moments, self.allowed)
        least, most = frontier.return_range
        if most < np.inf or frontier.has_arbitrage:
            return None
        takes_money = self.components.funded[HOLDINGS]
        sizes = zip(self.names, frontier.least_risk.tolist(), takes_money, strict=True)
        fixed = {name: Range(size, size) for name, size, is_funded in sizes if not is_funded}
        constraints = self.problem.constraints
        constraints = replace(constraints, bounds={**constraints.bounds, **fixed})
        problem = replace(self.problem, constraints=constraints, surplus_durations={})
        _, end = Frontier(moments, replace(self, problem=problem).allowed).return_range
        return end if end < np.inf and frontier.spans(least, end) else None


def _with_buy_ins_fixed(constraints: Constraints, sleeves: PlanSleeves) -> Constraints:
    """Hold each buy-in at today's weight, and refuse a bound that would have it traded."""
    bounds = dict(constraints.bounds)
    for name in (name for name, unit in sleeves.units.items() if unit.insured):
        weight = sleeves.current[name]
        least, most = bounds.get(name, Range()).limits("constraints", "bounds", name)
        if not least - TOLERANCE <= weight <= most + TOLERANCE:
            raise InfeasibleError(
                f"{name!r} is insured, so it stays at today's weight of {weight:.10g}. Remove "
                "this bound.",
                *("constraints", "bounds", name),
            )
        bounds[name] = Range(weight, weight)
    return replace(constraints, bounds=bounds)


def _with_currencies_sold(
    constraints: Constraints, sleeves: PlanSleeves
) -> tuple[Constraints, tuple[Row, ...]]:
    """Let forwards with no `min` sell what the fund holds of a currency, and no more.

    A hedge sells, so `long_only` applies to the net exposure and not to the forwards themselves.
    """
    if not constraints.long_only:
        return constraints, ()
    bounds = dict(constraints.bounds)
    hedged: dict[str, None] = {}
    for name, unit in sleeves.units.items():
        bound = bounds.get(name, Range())
        if not (unit.is_overlay and unit.currencies) or bound.min is not None:
            continue
        if all(holding.is_forward for holding in sleeves.holdings_in(unit)):
            bounds[name] = Range(-np.inf, bound.max)
            hedged |= dict.fromkeys(unit.currencies)
    rows = tuple(
        Row(
            label=f"currency_exposures.{currency}",
            subject=f"The net exposure to {currency}",
            path=("long_only",),
            coefficients=np.array(
                [it.currencies.get(currency, 0.0) for it in sleeves.units.values()]
            ),
            lower=0,
            upper=np.inf,
        )
        for currency in hedged
    )
    return replace(constraints, bounds=bounds), rows


def _as_assumptions(names: list[str], returns: Gains) -> Assumptions:
    volatilities = np.sqrt(np.maximum(returns.covariance.diagonal(), 0))
    scale = np.where(volatilities > 0, volatilities, 1)
    assets = map(Asset, names, returns.means.tolist(), volatilities.tolist())
    return Assumptions(tuple(assets), returns.covariance / np.outer(scale, scale))
