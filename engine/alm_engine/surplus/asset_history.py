"""A fund's assets through time: from returns to values, and from values to returns."""

from collections.abc import Mapping, Sized
from dataclasses import dataclass
from typing import Literal

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.assumptions.weights import mix_weights
from alm_engine.checks import require_choice, series
from alm_engine.errors import InputError, located
from alm_engine.frames import convert_fields
from alm_engine.notices import Notice

FlowTiming = Literal["start", "middle", "end"]

_SHARE_INVESTED = {"start": 1.0, "middle": 0.5, "end": 0.0}
_DOUBTFUL_RETURN = 0.6


def require_count(values: Sized, count: int, field: str, each: str = "period") -> None:
    """Refuse a series that does not have one value for each period, or each market."""
    if len(values) != count:
        raise InputError(
            f"{field} has {len(values)} values for {count} {each}s. Give one for each {each}; "
            "a period lies between each two markets.",
            field,
        )


@dataclass(frozen=True, eq=False)
class AssetValues:
    """Market values on the day of each market, and the money paid in and out in each period."""

    asset_values: Numbers
    contributions: Numbers | None = None
    benefits: Numbers | None = None
    flow_timing: FlowTiming = "end"

    def __post_init__(self) -> None:
        convert_fields(self)
        require_choice(self.flow_timing, FlowTiming, "flow_timing")

    def returns(self, payments: Array) -> tuple[Array, list[Notice]]:
        """Modified Dietz returns. Benefits are by default the liability's `payments`."""
        require_count(self.asset_values, len(payments) + 1, "asset_values", "market")
        values = series(self.asset_values, "asset_values")
        flows = self._flow("contributions", 0 * payments) - self._flow("benefits", payments)
        invested = values[:-1] + _SHARE_INVESTED[self.flow_timing] * flows
        gains = np.diff(values) - flows
        if (impossible := (invested <= 0) | (gains < -invested)).any():
            raise InputError(
                "With its contributions and benefits, the period that ends at this value has no "
                "money invested, or loses more than all of it. Check their units and signs.",
                *("asset_values", int(impossible.argmax()) + 1),
            )
        returns: Array = gains / invested
        return returns, self._notices(returns)

    def _flow(self, field: str, default: Array) -> Array:
        given = getattr(self, field)
        if given is None:
            return default
        require_count(given, len(default), field)
        return series(given, field)

    def _notices(self, returns: Array) -> list[Notice]:
        notices = []
        if self.contributions is None:
            message = "contributions are taken as 0. Any that were paid count as asset returns."
            notices.append(Notice("assumed", message))
        if self.benefits is None:
            message = "benefits are taken as the liability's payments, paid out of the assets."
            notices.append(Notice("assumed", message))
        if abs(returns[largest := int(np.abs(returns).argmax())]) > _DOUBTFUL_RETURN:
            message = (
                f"The assets return {returns[largest]:.0%} in period {largest + 1}. Check that "
                "values, contributions and benefits are in the same unit of money."
            )
            notices.append(Notice("check-units", message))
        return notices


def mix_returns(
    returns: Mapping[str, Numbers], mixes: Mapping[str, Mapping[str, float]], periods: int
) -> dict[str, tuple[Array, list[Notice]]]:
    """Each mix's return in each period, from those of its asset classes."""
    with located("returns"):
        for name, values in returns.items():
            require_count(values, periods, name)
    classes = np.array([series(returns[name], "returns", name) for name in returns])
    earned = {}
    for mix, weights in mixes.items():
        ordered, notices = mix_weights(weights, list(returns), "mixes", mix)
        mixed = ordered @ classes
        earned[mix] = mixed, notices
        if mixed.min() < -1:
            raise InputError(
                f"This mix loses more than it has in period {mixed.argmin() + 1}. Borrow "
                "less, or end the history before then.",
                *("mixes", mix),
            )
    return earned


def run_off(opening: float, returns: Array, payments: Array) -> tuple[Array, list[Notice]]:
    """The value at each market of assets that pay each period's benefits at its end."""
    values = [opening]
    notices: list[Notice] = []
    for earned, paid in zip(returns.tolist(), payments.tolist(), strict=True):
        left = values[-1] * (1 + earned) - paid
        if left < -1e-9 * opening and not notices:
            message = f"The assets run out in period {len(values)}, and then count as 0."
            notices.append(Notice("assets-exhausted", message))
        values.append(max(left, 0.0))
    return np.array(values), notices
