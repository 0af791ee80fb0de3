"""The surplus against parallel shifts in rates: Leibowitz (1987), figures 12 to 14."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_known, series
from alm_engine.errors import InputError, located
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.notices import Notice, undefined
from alm_engine.surplus.revaluation import Plan, parallel_shock
from alm_engine.surplus.total_duration import duration_from_comovement


@dataclass(frozen=True)
class Comovement:
    """Stock-bond `correlations` to try, with the figures that turn each into an equity duration."""

    correlations: Numbers
    equity_volatility: float
    bond_volatility: float
    bond_duration: float

    def __post_init__(self) -> None:
        convert_fields(self)

    def equity_duration(self, correlation: float) -> float:
        return duration_from_comovement(
            self.equity_volatility, self.bond_volatility, correlation, self.bond_duration
        )

    def residual_volatility(self, correlations: Array) -> Array:
        """The part of the equity market's volatility that rates do not explain."""
        return self.equity_volatility * np.sqrt(1 - correlations**2)


@dataclass(frozen=True)
class Bands:
    """The risk that rates do not explain, taken as normal. Volatilities are yearly, of returns.

    Every two holdings' residuals have `residual_correlation`. The liability's residual, and the
    error in the equity market's duration, are independent of them.
    """

    confidence: float = 0.8
    horizon: float = 1.0
    residual_volatilities: Mapping[str, float] = field(default_factory=dict)
    residual_correlation: float = 1.0
    liability_residual_volatility: float = 0.0
    equity_duration_standard_error: float = 0.0

    def __post_init__(self) -> None:
        convert_fields(self)


@dataclass(frozen=True, eq=False)
class SurplusCurve:
    """The fund's values, in money, with one figure for each shift in rates.

    `funded_ratios` is NaN where the liability is not above 0.
    """

    assets: Array
    surplus: Array
    funded_ratios: Array
    surplus_duration: float
    surplus_lower: Array | None
    surplus_upper: Array | None


@dataclass(frozen=True, eq=False)
class SurplusAtCorrelation(SurplusCurve):
    """The function when every equity holding has the market duration that a correlation gives."""

    correlation: float
    equity_duration: float


@dataclass(frozen=True, eq=False)
class SurplusFunction(SurplusCurve):
    """The surplus at each shift in rates, on the holdings' own durations: Leibowitz, chapter 4."""

    shifts: Array
    liability: Array
    by_correlation: Sequence[SurplusAtCorrelation] | None
    notices: tuple[Notice, ...]


@accepts_pandas
def surplus_function(
    plan: Plan, shifts: Numbers, comovement: Comovement | None = None, bands: Bands | None = None
) -> SurplusFunction:
    """The plan's values in money as nominal and real rates rise at once by each decimal shift."""
    shifts = series(shifts, "shifts")
    shocks = [parallel_shock(shift) for shift in shifts]
    funding = plan.funded_status
    with located("shifts"):
        assets = funding.assets + plan.held.total_changes(shocks)
        liability = funding.liability + plan.owed.total_changes(shocks)
    chart = _Chart(plan, shifts, assets, liability, _Equities.of(plan), comovement, bands)
    chart.check()
    curves = [chart.at(comovement, c) for c in comovement.correlations] if comovement else None
    notices = [*plan.position.notices, *plan.convexity_notices(shocks)]
    if liability.min() <= 0:
        notices.append(undefined("funded_ratios", "a shift takes the liability to 0 or below"))
    return SurplusFunction(
        **vars(chart.curve()),
        shifts=shifts,
        liability=liability,
        by_correlation=curves,
        notices=tuple(notices),
    )


@dataclass(frozen=True, eq=False)
class _Equities:
    """The equity holdings: value × beta, and the market duration that each was given."""

    names: list[str]
    sizes: Array
    durations: Array

    @classmethod
    def of(cls, plan: Plan) -> "_Equities":
        found = [each for each in plan.position.assets.forms.quoted.values() if each.is_equity]
        sizes = np.array([each.value * each.beta for each in found])
        durations = np.array([each.durations.duration for each in found])
        return cls([each.name for each in found], sizes, durations)


@dataclass(frozen=True, eq=False)
class _Chart:
    plan: Plan
    shifts: Array
    assets: Array
    liability: Array
    equities: _Equities
    comovement: Comovement | None
    bands: Bands | None

    def check(self) -> None:
        if self.comovement and not self.equities.names:
            raise InputError(
                'A correlation sets the duration of holdings of type "equity", and there are none. '
                "Add one, or remove comovement.",
                "comovement",
            )
        names = dict.fromkeys(line.name for line in self.plan.held.lines)
        for name in self.bands.residual_volatilities if self.bands else ():
            require_known(name, names, "holding", "bands", "residual_volatilities", name)

    def at(self, comovement: Comovement, correlation: float) -> SurplusAtCorrelation:
        with located("comovement"):
            duration = comovement.equity_duration(correlation)
        curve = self.curve(duration)
        return SurplusAtCorrelation(
            **vars(curve), correlation=correlation, equity_duration=duration
        )

    def curve(self, equity_duration: float | None = None) -> SurplusCurve:
        """Equity has no convexity, so a change in its duration only turns the curve."""
        given = self.equities.durations
        durations = given if equity_duration is None else np.full(len(given), equity_duration)
        added = float(self.equities.sizes @ (durations - given))
        assets = self.assets - added * self.shifts
        surplus = assets - self.liability
        exposure = self.plan.position.surplus
        width = self._half_width(self.bands, durations) if self.bands else None
        return SurplusCurve(
            assets=assets,
            surplus=surplus,
            funded_ratios=assets / np.where(self.liability > 0, self.liability, np.nan),
            surplus_duration=(exposure.dollar_duration + added) / exposure.basis,
            surplus_lower=None if width is None else surplus - width,
            surplus_upper=None if width is None else surplus + width,
        )

    def _half_width(self, bands: Bands, equity_durations: Array) -> Array:
        stated = bands.residual_volatilities
        risks = self._equity_risks(stated, equity_durations) | {
            line.name: line.exposure.basis * stated[line.name]
            for line in self.plan.held.lines
            if line.name in stated
        }
        amounts = np.array(list(risks.values()))
        shared = bands.residual_correlation
        yearly = shared * amounts.sum() ** 2 + (1 - shared) * (amounts @ amounts)
        yearly += (bands.liability_residual_volatility * self.plan.funded_status.liability) ** 2
        slope_error = bands.equity_duration_standard_error * self.equities.sizes.sum()
        deviations: Array = np.sqrt(yearly * bands.horizon + (slope_error * self.shifts) ** 2)
        return float(ndtri((1 + bands.confidence) / 2)) * deviations

    def _equity_risks(self, stated: Mapping[str, float], durations: Array) -> dict[str, float]:
        """The yearly risk in money of each equity holding whose residual is not stated."""
        equities = self.equities
        comovement = self.comovement
        unstated = [index for index, name in enumerate(equities.names) if name not in stated]
        if not unstated:
            return {}
        longest = comovement.equity_duration(1.0) if comovement else 0.0
        worst = unstated[int(np.abs(durations[unstated]).argmax())]
        if comovement is None or abs(durations[worst]) > abs(longest):
            why = f"no correlation gives its duration, {durations[worst]:g}, on these volatilities"
            raise InputError(
                f"The residual risk of {equities.names[worst]!r} is unknown: "
                f"{why if comovement else 'there is no comovement to derive it from'}. "
                "Give its residual volatility.",
                *("bands", "residual_volatilities"),
            )
        volatilities = comovement.residual_volatility(durations[unstated] / (longest or 1.0))
        names = (equities.names[index] for index in unstated)
        return dict(zip(names, equities.sizes[unstated] * volatilities, strict=True))
