"""The figures of a position that a limit can name."""

import re
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any, get_args

from pydantic import BaseModel

from alm_engine.checks import require_known
from alm_engine.wording import listed
from alm_service.core.fields import RATE_CHANGE, RATIO, PercentGuard
from alm_service.routes.surplus.duration import SurplusDurationResult
from alm_service.schemas.surplus.sensitivities import KeyRateSensitivities

CHANGE = "change."  # before any other metric: its change since an earlier day
RISK_METRICS = ("risk.volatility", "risk.value_at_risk", "risk.expected_shortfall")
COLLATERAL_METRICS = ("collateral.exhausting_rise", "collateral.top_up", "collateral.top_up_all")
SCENARIO_FIGURES = ("funded_ratio", "surplus_change")
EXPOSURE_FIGURES = ("assets", "forwards", "net")

_EXPOSURE = re.compile(rf"currency_exposures\.([A-Z]{{3}})\.({'|'.join(EXPOSURE_FIGURES)})")
_SCENARIO = re.compile(rf"scenarios\.(.+)\.({'|'.join(SCENARIO_FIGURES)})", re.DOTALL)
_SAME_TENOR = 0.001  # years, so that a month's quote is 0.083y
_GUARDS = {"funded_ratio": RATIO, "hedge_ratios": RATIO, "earnings_cushion": RATE_CHANGE}
_RISE = PercentGuard(warn_above=0.25, refuse_from=0.5)  # no rise past 0.25 is tried
_RATIO_CHANGE = PercentGuard(warn_above=0.25, refuse_from=1)


def _numbers_in(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        kind = field.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            yield from _numbers_in(kind, f"{prefix}{name}.")
        elif kind is float or {float, type(None)} <= set(get_args(kind)):
            yield prefix + name


METRICS = tuple(_numbers_in(SurplusDurationResult))
_KEY_RATE_SERIES = [
    f"key_rates.{side}.{figure}"
    for side in ("assets", "liability", "surplus")
    for figure in KeyRateSensitivities.model_fields
]
_KEY_RATE = re.compile(rf"({'|'.join(map(re.escape, _KEY_RATE_SERIES))})\.(\d+(?:\.\d+)?)y")


def require_metric(metric: str, *path: str | int) -> None:
    """Refuse a misspelt metric, and list the valid ones."""
    level = metric.removeprefix(CHANGE)
    fixed = (*METRICS, *RISK_METRICS, *COLLATERAL_METRICS)
    if level in fixed or any(each.fullmatch(level) for each in (_KEY_RATE, _SCENARIO, _EXPOSURE)):
        return
    key_rates = [f"{series}.10y" for series in _KEY_RATE_SERIES]
    scenarios = [f"scenarios.NAME.{figure}" for figure in SCENARIO_FIGURES]
    exposures = [f"currency_exposures.USD.{figure}" for figure in EXPOSURE_FIGURES]
    require_known(level, [*fixed, *scenarios, *exposures, *key_rates], "metric", *path)


def exposure_currency(metric: str) -> str | None:
    """Find the USD of `currency_exposures.USD.net`."""
    match = _EXPOSURE.fullmatch(metric.removeprefix(CHANGE))
    return match[1] if match else None


def scenario_name(metric: str) -> str | None:
    """Find the NAME of `scenarios.NAME.funded_ratio`, which may itself hold dots."""
    match = _SCENARIO.fullmatch(metric.removeprefix(CHANGE))
    return match[1] if match else None


def key_rate_tenor(metric: str) -> float | None:
    """The 10 of `key_rates.surplus.pv01.10y`: a key rate goes by its tenor, not its position."""
    match = _KEY_RATE.fullmatch(metric.removeprefix(CHANGE))
    return float(match[2]) if match else None


def figure_name(metric: str) -> str:
    """The name under which `figures_in` has the metric's level."""
    level = metric.removeprefix(CHANGE)
    tenor = key_rate_tenor(metric)
    match = _KEY_RATE.fullmatch(level)
    return f"{match[1]}.{round(tenor, 3):g}y" if match and tenor is not None else level


def figures_in(plan: Mapping[str, Any]) -> dict[str, float]:
    """Every figure that is defined in a plan's check, as JSON has it, by metric."""
    beside_position = (*RISK_METRICS, *COLLATERAL_METRICS)

    def at(path: str) -> Any:
        part: Any = plan if path in beside_position else plan.get("position")
        for step in path.split("."):
            part = part.get(step) if isinstance(part, Mapping) else None
        return part

    figures = {metric: at(metric) for metric in (*METRICS, *beside_position)}
    for currency, exposure in (at("currency_exposures") or {}).items():
        for figure in EXPOSURE_FIGURES:
            figures[f"currency_exposures.{currency}.{figure}"] = exposure.get(figure)
    for outcome in plan.get("scenarios") or ():
        for figure in SCENARIO_FIGURES:
            figures[f"scenarios.{outcome.get('name')}.{figure}"] = outcome.get(figure)
    for series in _KEY_RATE_SERIES:
        for tenor, value in zip(at("key_rates.tenors") or (), at(series) or (), strict=False):
            figures[figure_name(f"{series}.{tenor:f}y")] = value
    return {name: value for name, value in figures.items() if isinstance(value, int | float)}


def percent_guard(metric: str) -> PercentGuard | None:
    """The guard of a metric that is a decimal. Money and durations have none."""
    level = metric.removeprefix(CHANGE)
    if level == "collateral.exhausting_rise":
        return _RISE
    in_scenario = _SCENARIO.fullmatch(level)
    guard = _GUARDS.get(in_scenario[2] if in_scenario else level.partition(".")[0])
    return _RATIO_CHANGE if guard is RATIO and metric.startswith(CHANGE) else guard


def read_metric(position: SurplusDurationResult, metric: str) -> float | None:
    """The figure, or `None` where it is undefined or does not apply to this plan."""
    match = _KEY_RATE.fullmatch(metric)
    value: object = reduce(getattr, (match[1] if match else metric).split("."), position)
    if match and position.key_rates and isinstance(value, list):
        gaps = [abs(tenor - float(match[2])) for tenor in position.key_rates.tenors]
        value = value[gaps.index(min(gaps))] if min(gaps) < _SAME_TENOR else None
    return value if isinstance(value, float) else None


def why_undefined(position: SurplusDurationResult, metric: str) -> str:
    """Why `read_metric` gave `None`, as a sentence."""
    if metric == "earnings_cushion" and metric not in position.model_dump():
        return "earnings_cushion is undefined: it needs a liability of cash flows."
    if metric == "hedge_ratios.spread":
        return f"{metric} is undefined: the liability does not move with credit spreads."
    if key_rate_tenor(metric) is not None and position.key_rates:
        tenors = listed(position.key_rates.tenors, "{:g}".format, most=40)
        return f"{metric} is undefined: the key rates are at {tenors} years."
    reasons = [each.message for each in position.warnings if each.code == "undefined"]
    own = [reason for reason in reasons if reason.startswith(metric)]
    return " ".join(own or [f"{metric} is undefined.", *reasons])
