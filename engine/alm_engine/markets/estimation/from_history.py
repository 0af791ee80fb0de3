"""A market model from a history of curves, prices, spreads and returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_known, require_same_length, series
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.markets.estimation import diagnostics
from alm_engine.markets.estimation.curves import (
    FIRST_REVERSION,
    REVERSION_GAP,
    curve_fit,
    fit_factors,
    rate_loadings,
)
from alm_engine.markets.estimation.history import History
from alm_engine.markets.estimation.results import (
    NO_INFLATION_RISK,
    RATE_FACTORS,
    ClassFit,
    CurveFit,
    Estimate,
    require_free_name,
    volatilities_and_correlations,
    with_sharpe_ratios,
)
from alm_engine.markets.exchange_rates import (
    exchange_rates,
    has_curve,
    log_surprises,
    upside_down_notices,
)
from alm_engine.markets.factors import PARAMETERS, Factor, FactorType
from alm_engine.markets.model import MarketModel
from alm_engine.notices import Notice
from alm_engine.rates import Market
from alm_engine.wording import listed

TENORS = (2.0, 5.0, 10.0, 20.0, 30.0)
_STILL = 1e-10  # a yearly volatility that is only rounding


@accepts_pandas
def model_from_history(
    markets: Sequence[Market],
    *,
    returns: Mapping[str, Numbers] | None = None,
    premiums: Mapping[str, float] | None = None,
    spreads: Numbers | None = None,
    spread_tenor: float | None = None,
    sharpe_ratios: Mapping[str, float] | None = None,
    tenors: Numbers = TENORS,
    rate_factors: int = 2,
) -> Estimate:
    """Estimate a model from dated `markets`, oldest first.

    `rate_factors` are fitted to the changes in zero rates at `tenors`. With inflation or real
    curves they are fitted to real rates, and an inflation factor to breakevens. Price index levels
    add a `prices` factor, and `spreads`, one for each market and quoted at `spread_tenor` years, a
    `spread` factor. Each series of simple total `returns`, one for each step, adds an asset
    factor, whose premium is in `premiums` or else the history's own. So does each currency of the
    markets' exchange rates, whose premium is in `premiums` or else 0.
    """
    draft = _Draft(History.of(markets))
    curves = draft.add_curves(_checked_tenors(tenors, rate_factors), rate_factors)
    if draft.history.has("price index", lambda market: market.index_level):
        draft.add_prices()
    if spreads is not None or spread_tenor is not None:
        draft.add_spread(spreads, spread_tenor)
    returns = returns or {}
    premiums = premiums or {}
    for name in premiums:
        require_known(name, [*returns, *draft.history.currencies], "asset class", "premiums", name)
    classes = draft.add_assets(returns, premiums) | draft.add_currencies(premiums)

    ratios = sharpe_ratios or {}
    able = [each.name for each in draft.factors if "sharpe_ratio" in PARAMETERS[each.type]]
    if unstated := [name for name in able if name not in ratios]:
        draft.assumed.append(
            f"The Sharpe ratio of {listed(unstated)} is 0: a history is too short to tell it. "
            "Give sharpe_ratios for bonds to earn more than cash."
        )
    shocks = np.array(draft.shocks)
    _, correlations = volatilities_and_correlations(shocks @ shocks.T)
    model = MarketModel(tuple(with_sharpe_ratios(draft.factors, ratios)), correlations)
    notices = (*draft.notices, *diagnostics.of_history(draft.history), *diagnostics.of_fits(curves))
    explained = curves["nominal"].variance_explained
    return Estimate(model, explained, curves, classes, tuple(draft.assumed), notices)


def _checked_tenors(tenors: Numbers, rate_factors: int) -> Array:
    if not 1 <= rate_factors <= len(RATE_FACTORS):
        raise InputError(f"Ask for 1 to {len(RATE_FACTORS)} rate factors.", "rate_factors")
    tenors = np.unique(series(tenors, "tenors"))
    if tenors[0] <= 0 or len(tenors) <= rate_factors:
        raise InputError(
            f"Give at least {rate_factors + 1} different tenors above 0: one more than there are "
            "rate factors.",
            "tenors",
        )
    return tenors


@dataclass
class _Draft:
    """The factors found so far, each with its shock in every step, scaled by `History.scaled`."""

    history: History
    factors: list[Factor] = field(default_factory=list)
    shocks: list[Array] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    rate_changes: Array = field(default_factory=lambda: np.empty(0))

    def _add(self, name: str, type: FactorType, shocks: Array, **parameters: float) -> None:
        parameters.setdefault("volatility", float(np.linalg.norm(shocks)))
        self.factors.append(Factor(name, type, **parameters))
        self.shocks.append(shocks)

    def _add_fitted(
        self, names: Sequence[str], type: FactorType, changes: Array, tenors: Array
    ) -> Array:
        reversions, shocks, fitted = fit_factors(changes, tenors, len(names))
        for name, reversion, each in zip(names, reversions.tolist(), shocks.T, strict=True):
            self._add(name, type, each, reversion=reversion)
        bounds = [FIRST_REVERSION] + [REVERSION_GAP] * (len(names) - 1)
        for name, gap, bound in zip(names, np.diff(reversions, prepend=0), bounds, strict=True):
            if np.isclose(gap, bound, atol=1e-5).any():
                self.assumed.append(f"The reversion of {name} is held at a bound of the search.")
        return fitted

    def add_curves(self, tenors: Array, count: int) -> dict[str, CurveFit]:
        history = self.history
        names = RATE_FACTORS[:count]
        has_inflation = history.has("inflation or real_curve", lambda each: each.inflation_source)
        levels = [(m.discount_rates(tenors), m.breakeven_rates(tenors)) for m in history.markets]
        nominal, breakeven = history.scaled(np.diff(levels, axis=0)).swapaxes(0, 1)
        real = nominal - breakeven
        if min(np.linalg.norm(nominal), np.linalg.norm(real)) < _STILL:
            raise InputError(
                "The nominal or real rates never vary, so there is no risk to estimate. Give each "
                "day's own curves.",
                "markets",
            )
        self.rate_changes = nominal.mean(axis=1)
        self.notices += diagnostics.of_tenors(history, tenors)
        self.notices += diagnostics.of_bases(history, tenors)
        self.notices += diagnostics.of_smoothing("The changes in rates", self.rate_changes)
        fitted_real = self._add_fitted(names, "real_rate", real, tenors)
        if not has_inflation or np.linalg.norm(breakeven) < _STILL:
            self.notices.append(NO_INFLATION_RISK)
            return {"nominal": curve_fit(tenors, nominal, fitted_real)}
        fitted_breakeven = self._add_fitted(["inflation"], "inflation", breakeven, tenors)
        return {
            "nominal": curve_fit(tenors, nominal, fitted_real + fitted_breakeven),
            "real": curve_fit(tenors, real, fitted_real),
            "inflation": curve_fit(tenors, breakeven, fitted_breakeven),
        }

    def add_prices(self) -> None:
        surprises, volatility = self.history.price_surprises()
        self._add("prices", "prices", self.history.scaled(surprises), volatility=volatility)

    def add_spread(self, spreads: Numbers | None, tenor: float | None) -> None:
        if spreads is None or tenor is None or not tenor > 0:
            raise InputError(
                "Give spreads together with spread_tenor, the term in years at which they are "
                "quoted: for an index of bonds, its duration.",
                "spreads" if spreads is None else "spread_tenor",
            )
        require_same_length(markets=self.history.markets, spreads=spreads)
        levels = series(spreads, "spreads")
        changes = self.history.scaled(np.diff(levels))
        if np.linalg.norm(changes) < _STILL:
            raise InputError("The spreads never vary. Give each day's, or none.", "spreads")
        # A mean-reverting level settles at a variance of sigma² / 2a.
        found = float(changes @ changes / (2 * levels.var()))
        reversion = min(max(found, FIRST_REVERSION[0]), FIRST_REVERSION[1])
        if reversion != found:
            self.assumed.append(f"The reversion of spread is held at {reversion:g}, a bound.")
        loading = rate_loadings(np.array([reversion]), np.array([tenor])).item()
        self._add("spread", "spread", changes / loading, reversion=reversion)
        self.assumed.append("The curves carry no credit spread, which would then count twice.")
        self.notices += diagnostics.of_spread(changes, self.rate_changes)

    def add_assets(
        self, returns: Mapping[str, Numbers], premiums: Mapping[str, float]
    ) -> dict[str, ClassFit]:
        if not returns:
            return {}
        history = self.history
        classes = {}
        cash = history.log_cash()
        bond_shocks = np.array(self.shocks).T
        for name, values in returns.items():
            require_free_name(name, self.factors, "returns", name)
            excess = history.log_returns(values, "returns", name) - cash
            shocks = history.scaled(excess)
            volatility = float(np.linalg.norm(shocks))
            observed = math.expm1(excess.sum() / history.years + volatility**2 / 2)
            if not -1 < observed < 1:
                raise InputError(
                    f"These returns come to {observed:.0%} a year over cash. Give each step's own "
                    "return as a decimal, not a yearly rate or a percentage.",
                    *("returns", name),
                )
            premium = premiums.get(name, observed)
            error = volatility / math.sqrt(history.years)
            self._add(name, "asset", shocks, premium=premium)
            classes[name] = ClassFit(volatility, volatility, observed, premium, error)
            self.notices += diagnostics.of_smoothing(f"The returns of {name!r}", shocks)
            self.notices += diagnostics.of_bond_fund(name, shocks, bond_shocks)
        if unstated := {name: fit for name, fit in classes.items() if name not in premiums}:
            self.assumed.append(f"The premium of {listed(list(unstated))} is the history's mean.")
            self.notices.append(diagnostics.of_past_premiums(unstated))
        return classes

    def add_currencies(self, premiums: Mapping[str, float]) -> dict[str, ClassFit]:
        """Add a factor for each currency, from how far each step closed from the forward rate."""
        history = self.history
        markets = history.markets
        fits = {}
        for currency in history.currencies:
            require_free_name(currency, self.factors, "returns", currency)
            rates = exchange_rates(markets, currency, markets[0].currency)
            surprises = log_surprises(markets, history.steps, currency, rates)
            shocks = history.scaled(surprises)
            volatility = float(np.linalg.norm(shocks))
            observed = math.expm1(surprises.sum() / history.years + volatility**2 / 2)
            premium = premiums.get(currency, 0.0)
            self._add(currency, "asset", shocks, premium=premium)
            error = volatility / math.sqrt(history.years)
            fits[currency] = ClassFit(volatility, volatility, observed, premium, error)
            self.notices += upside_down_notices(currency, rates)
            self.notices += diagnostics.of_smoothing(f"The moves of {currency}", shocks)
        if unstated := [currency for currency in fits if currency not in premiums]:
            self.assumed.append(
                f"The premium of {listed(unstated)} is 0, so the exchange rate is expected to "
                "follow its forward rates. Give premiums for another view."
            )
        if no_curve := [it for it in fits if not all(has_curve(each, it) for each in markets)]:
            self.assumed.append(
                f"Cash in {listed(no_curve)} earns the home rate where a market has no basis of "
                "that name. This moves the observed premium, and hardly the volatility."
            )
        return fits
