"""The figures of a position that a limit can name."""

import re
from collections.abc import Iterator
from functools import reduce
from typing import get_args

from pydantic import BaseModel

from alm_engine.checks import require_known
from alm_engine.wording import listed
from alm_service.core.fields import RATE_CHANGE, RATIO, PercentGuard
from alm_service.nouns.sensitivities import KeyRateSensitivities
from alm_service.routes.surplus.duration import SurplusDurationResult

_SAME_TENOR = 0.001  # years, so that a month's quote is 0.083y
_GUARDS = {"funded_ratio": RATIO, "hedge_ratios": RATIO, "earnings_cushion": RATE_CHANGE}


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
    if metric not in METRICS and key_rate_tenor(metric) is None:
        key_rates = [f"{series}.10y" for series in _KEY_RATE_SERIES]
        require_known(metric, [*METRICS, *key_rates], "metric", *path)


def key_rate_tenor(metric: str) -> float | None:
    """The 10 of `key_rates.surplus.pv01.10y`: a key rate goes by its tenor, not its position."""
    match = _KEY_RATE.fullmatch(metric)
    return float(match[2]) if match else None


def percent_guard(metric: str) -> PercentGuard | None:
    """The guard of a metric that is a decimal. Money and durations have none."""
    return _GUARDS.get(metric.partition(".")[0])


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
