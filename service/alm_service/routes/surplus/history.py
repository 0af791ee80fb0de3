"""What happened to the surplus."""

import datetime
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from alm_engine import InputError, surplus
from alm_service.core.fields import (
    Count,
    FundedRatio,
    Money,
    PeriodReturns,
    PositiveYears,
    RateChanges,
)
from alm_service.core.limits import Limit
from alm_service.core.models import Output, Result, Series, SeriesWithGaps, engine_values, optional
from alm_service.core.route import calculation
from alm_service.examples import management as examples
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.liabilities.liability import CashFlowLiability, engine_liability
from alm_service.schemas.markets.comovement import ROLLING_SIZE
from alm_service.schemas.surplus.plan import PAYMENT_PERIODS, LiabilityHistory

# Under the limit of /v1/liabilities/returns, because each day's cushion projects payments again.
HISTORY_SIZE = Limit("Tranches × periods in a history", 12_000, "Use fewer markets or tranches.")

_LONGEST = Field(max_length=10_000)
_Amounts = Annotated[list[Money], _LONGEST]
_WITH_VALUES = ("contributions", "benefits", "flow_timing")
_PATHS = {
    "values": "the asset values as given",
    "aged": "the assets pay each period's benefits at its end, and get no contributions",
    "constant": "a closed system: the funded ratio grows by asset returns over liability returns",
}


class ReplayRequest(LiabilityHistory):
    """A liability through time, and the yield on which durations are regressed."""

    yield_tenor: PositiveYears = Field(
        default=10, description="Durations are regressed on the zero rate at this term, in years."
    )
    yield_changes: Annotated[RateChanges, _LONGEST] | None = optional(
        "In place of that rate: each period's change in a benchmark yield; 0.001 is 10 bp."
    )
    window: Count | None = optional("Also estimate durations over every run of this many periods.")

    def check_size(self) -> None:
        periods = len(self.markets) - 1
        if isinstance(self.liability, CashFlowLiability):
            HISTORY_SIZE.check(len(self.liability.tranches) * periods, "markets")
        super().check_size()
        ROLLING_SIZE.check(periods * min(self.window or 0, periods), "window")

    def check_benchmark(self) -> None:
        if self.yield_changes is not None and self._is_changed("yield_tenor"):
            raise InputError("yield_changes takes the place of this. Keep one.", "yield_tenor")

    def _is_changed(self, field: str) -> bool:
        return bool(getattr(self, field) != type(self).model_fields[field].default)

    def options(self) -> dict[str, Any]:
        fields = ("period_years", "shape", "payment_interest", "yield_changes", "yield_tenor")
        return {field: getattr(self, field) for field in (*fields, "window")}

    def replay_conventions(self, ratio: float | None, path: str) -> dict[str, str]:
        benchmark = f"the markets' {self.yield_tenor:g}-year zero rate"
        return super().conventions() | {
            "surplus_change": "opening funded ratio × asset return - liability return",
            "opening_funded_ratio": "the actual one" if ratio is None else f"{ratio:g}",
            "path": _PATHS[path],
            "spans": "returns are compounded; a period belongs where its middle falls",
            "span_funded_ratios": "from returns alone, with no money paid in or out; see path",
            "yield_changes": "as given" if self.yield_changes else benchmark,
            "compounding": self.markets[0].curve.compounding.value,
        }


class SurplusHistoryRequest(ReplayRequest):
    """A liability through time, with either `asset_returns` or `asset_values`."""

    asset_returns: Annotated[PeriodReturns, _LONGEST] | None = optional(
        "The fund's total return in each period, decimal, not annualized."
    )
    funded_ratio: FundedRatio = Field(
        default=1,
        description="The ratio at which each period and span opens, decimal. Left out beside "
        "`asset_values`, it is the actual one.",
    )
    asset_values: Annotated[list[Annotated[Money, Field(ge=0)]], _LONGEST] | None = optional(
        "In place of returns: the fund's market value on the day of each market, in money."
    )
    contributions: _Amounts | None = optional(
        "With `asset_values`: the money paid in during each period; by default 0."
    )
    benefits: _Amounts | None = optional(
        "With `asset_values`: the money paid out in each period; by default the liability's."
    )
    flow_timing: surplus.FlowTiming = Field(
        default="end", description="With `asset_values`: when in a period that money moves."
    )

    def assets(self) -> list[float] | surplus.AssetValues:
        if self.asset_values is not None and self.asset_returns is None:
            flows = (self.contributions, self.benefits, self.flow_timing)
            return surplus.AssetValues(self.asset_values, *flows)
        if self.asset_returns is None or self.asset_values is not None:
            raise InputError("Give exactly one of asset_returns and asset_values.", "asset_returns")
        for field in _WITH_VALUES:
            if self._is_changed(field):
                raise InputError(f"{field} goes with asset_values, not returns. Remove it.", field)
        return self.asset_returns

    def opening_ratio(self) -> float | None:
        actual = self.asset_values is not None and "funded_ratio" not in self.model_fields_set
        return None if actual else self.funded_ratio

    def conventions(self) -> dict[str, str]:
        values = self.asset_values is not None
        flows = f"modified Dietz, with flows at each period's {self.flow_timing}"
        shared = self.replay_conventions(self.opening_ratio(), "values" if values else self.shape)
        return shared | {"asset_returns": flows if values else "as given"}


_CUSHIONS = (
    "The liability's equivalent rate less the flat rate at which the assets just pay it, decimal. "
    "Negative, it is a hurdle."
)


class FundedStatusPath(Output):
    """The fund on the day of each market."""

    times: Series = Field(description="In years from the first market.")
    dates: list[datetime.date] | None = optional("The markets' valuation dates, if all have one.")
    assets: Series = Field(description="The assets' value, in money.")
    liability: Series = Field(description="The liability's value, in money.")
    surplus: Series = Field(description="Assets less liability, in money.")
    funded_ratios: SeriesWithGaps = Field(
        description="The actual assets over the liability, after all money paid in and out; 1 is "
        "fully funded."
    )
    earnings_cushions: SeriesWithGaps = Field(description=_CUSHIONS)


class CompoundedReturns(Output):
    """One figure for each run of periods, for a fund with no money paid in or out over it."""

    labels: list[str] = Field(description="Such as `1982` or `1982-Q3`; without dates, `year 3`.")
    first_periods: list[int] = Field(description="The span's first period, as an index from 0.")
    last_periods: list[int] = Field(description="Its last. A span at either end may be a part one.")
    asset_returns: Series = Field(description="Compounded, decimal, not annualized.")
    liability_returns: SeriesWithGaps = Field(description="Compounded, decimal, not annualized.")
    surplus_changes: SeriesWithGaps = Field(
        description="As a share of the liability when the span opens, decimal."
    )
    funded_ratios: SeriesWithGaps = Field(
        description="What the span's returns alone make of its opening ratio, with no money paid "
        "in or out; 1 is fully funded. The actual ratio is in `path`."
    )
    earnings_cushions: SeriesWithGaps = Field(
        description=f"At the span's end, for that same ratio. {_CUSHIONS}"
    )


class DurationEstimate(Output):
    """A least-squares fit of return = intercept - duration × yield change."""

    duration: float = Field(description="In years.")
    standard_error: float = Field(description="The duration's, in years.")
    correlation: float | None = Field(description="Of the returns and the yield changes.")
    r_squared: float | None = Field(description="The share of variance explained, decimal.")
    intercept: float = Field(description="A period's return when rates do not move, decimal.")
    rolling: SeriesWithGaps | None = optional(
        "The duration over each run of `window` periods, oldest first, in years."
    )


class DurationEstimates(Output):
    """Durations as history shows them."""

    assets: DurationEstimate = Field(description="From `asset_returns`.")
    liability: DurationEstimate = Field(description="From `liability_returns`.")
    surplus: DurationEstimate = Field(
        description="From `surplus_changes`. Negative means that falling rates hurt."
    )


class ReplayedFund(Output):
    """The first four series have one figure for each period."""

    asset_returns: Series = Field(description="Each period's, decimal, not annualized.")
    liability_returns: SeriesWithGaps = Field(description="Each period's, decimal, not annualized.")
    surplus_changes: SeriesWithGaps = Field(
        description="As a share of that period's opening liability, for a fund that opens the "
        "period at `funded_ratio`; decimal."
    )
    yield_changes: Series = Field(description="Those on which durations are regressed, decimal.")
    path: FundedStatusPath = Field(
        description="Values, funded ratio and earnings cushion over time."
    )
    quarters: CompoundedReturns | None = optional("By quarter, unless a period is longer than one.")
    years: CompoundedReturns | None = optional("By year, unless a period is longer than one.")
    cumulative: CompoundedReturns = Field(
        description="From the start of each period to the very end."
    )
    durations: DurationEstimates | None = Field(description="The regression estimates.")


class SurplusHistoryResult(ReplayedFund, Result):
    """The first four series have one figure for each period."""


def figures_of(history: surplus.SurplusHistory) -> dict[str, Any]:
    fits = {name: _estimate(f.whole, f.rolling) for name, f in (history.durations or {}).items()}
    figures = {field: getattr(history, field) for field in ReplayedFund.model_fields}
    return figures | {"durations": fits or None}


def _estimate(whole: surplus.Regression, rolling: surplus.Regression | None) -> dict[str, Any]:
    figures = {
        "duration": whole.durations,
        "standard_error": whole.standard_errors,
        "correlation": whole.correlations,
        "r_squared": whole.r_squared,
        "intercept": whole.intercepts,
    }
    known = {name: None if np.isnan(each).any() else each.item() for name, each in figures.items()}
    return known | {"rolling": rolling.durations[:, 0] if rolling else None}


@calculation(
    "surplus/history",
    example=examples.history,
    heavy=True,
    limits=(*CASH_FLOW_LIMITS, HISTORY_SIZE, PAYMENT_PERIODS, ROLLING_SIZE),
)
def replay_surplus_history(request: SurplusHistoryRequest) -> SurplusHistoryResult:
    """Replay the surplus through history.

    Asset returns, liability returns and surplus changes by period, quarter and year, and from each
    start; the path of the funded ratio and the earnings cushion; and the durations that a
    regression on yield changes finds. Market values and contributions may stand in for returns.
    To compare several mixes of asset classes, use `/v1/surplus/mix-history`.
    """
    request.check_size()
    request.check_benchmark()
    history = surplus.surplus_history(
        engine_liability(request.liability),
        engine_values(request.markets, "markets"),
        request.assets(),
        request.opening_ratio(),
        **request.options(),
    )
    return SurplusHistoryResult.of(
        history, history.notices, request.conventions(), **figures_of(history)
    )
