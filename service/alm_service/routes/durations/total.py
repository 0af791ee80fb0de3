"""The duration of equities and of a whole portfolio."""

from pydantic import MISSING, Field

from alm_engine import InputError, surplus
from alm_engine.surplus.total_duration import (
    bond_coefficient,
    bonds_correlation_with_yield,
    correlation_with_yield,
)
from alm_service.core.fields import Correlation, Duration, PositiveYears, RateVolatility, Ratio
from alm_service.core.models import Input, Matrix, Output, Result, Series, as_warnings, optional
from alm_service.core.route import calculation
from alm_service.examples import durations as examples
from alm_service.schemas.holdings.holdings import Holdings, engine_holdings
from alm_service.schemas.holdings.securities import COUPONS
from alm_service.schemas.liabilities.cash_flows import CASH_FLOW_LIMITS
from alm_service.schemas.markets.comovement import StocksAndBonds
from alm_service.schemas.markets.market import Market, engine_market
from alm_service.schemas.surplus.plan import MARKET
from alm_service.schemas.surplus.sensitivities import (
    Sensitivities,
    ValueAndSensitivities,
    rate_conventions,
)


class EquityDurationRequest(StocksAndBonds):
    """How equities and bonds move together."""

    correlation: Correlation = Field(description="Of equity and bond returns, from -1 to 1.")
    bond_yield_correlation: Correlation | None = optional(
        "Of bond returns with changes in the benchmark yield, such as -0.98. For "
        "`yield_correlation`, give this or `yield_volatility`."
    )
    yield_volatility: RateVolatility | None = optional(
        "Of changes in the benchmark yield, over the same period as the returns; decimal."
    )

    def to_bond_yield_correlation(self) -> float | None:
        if self.yield_volatility is None:
            return self.bond_yield_correlation
        if self.bond_yield_correlation is not None:
            raise InputError(
                "yield_volatility and bond_yield_correlation each fix the other. Keep one.",
                "yield_volatility",
            )
        return bonds_correlation_with_yield(
            self.bond_volatility, self.bond_duration, self.yield_volatility
        )


class EquityDurationResult(Result):
    """The equity market's duration."""

    duration: float = Field(description="In years. Multiply by beta for a portfolio's.")
    bond_coefficient: float = Field(
        description="The slope of equity returns on bond returns: stocks' beta to bonds."
    )
    yield_correlation: float | None = optional(
        "The correlation of equity returns with changes in yield that this implies, if yields move "
        "stocks only through bonds."
    )
    bond_yield_correlation: float | None = optional("The same for bonds, as given or as implied.")


@calculation("durations/equity", example=examples.equity_duration)
def estimate_equity_duration(request: EquityDurationRequest) -> EquityDurationResult:
    """Estimate the equity market's duration.

    Leibowitz's measure, from the volatilities and the correlation that an asset allocation study
    already uses. It is statistical, and negative where stocks and bonds move apart.
    """
    duration = surplus.duration_from_comovement(
        request.equity_volatility,
        request.bond_volatility,
        request.correlation,
        request.bond_duration,
    )
    formula = "bond_duration × correlation × equity_volatility / bond_volatility"
    of_bonds = request.to_bond_yield_correlation()
    of_stocks = None if of_bonds is None else correlation_with_yield(request.correlation, of_bonds)
    return EquityDurationResult(
        duration=duration,
        bond_coefficient=bond_coefficient(
            request.equity_volatility, request.bond_volatility, request.correlation
        ),
        yield_correlation=of_stocks,
        bond_yield_correlation=of_bonds,
        warnings=[],
        conventions={"duration": formula},
    )


class DurationGrid(StocksAndBonds):
    """Mixes of the equity and bond markets, whose total duration to tabulate."""

    equity_shares: list[Ratio] = Field(
        min_length=1, max_length=500, description="Shares in equity, decimal; bonds are the rest."
    )
    correlations: list[Correlation] = Field(
        min_length=1, max_length=500, description="Correlations of equity and bond returns."
    )


class DurationTable(Output):
    """Total duration by correlation and equity share."""

    equity_shares: Series = Field(description="The columns: shares in equity, decimal.")
    correlations: Series = Field(description="The rows: stock-bond correlations.")
    durations: Matrix = Field(description="Total durations in years, a row for each correlation.")


class TotalDurationRequest(Input):
    """A portfolio."""

    holdings: Holdings = Field(min_length=1, description="What the fund holds.")
    market: Market | None = optional(MARKET)
    benchmark_duration: PositiveYears | None = optional(
        "A bond benchmark's duration in years, for the effective bond allocation."
    )
    target_duration: Duration | None = optional(
        "A total duration to reach, in years, for the required bond duration."
    )
    table: DurationGrid | None = optional("Also tabulate mixes of stocks and bonds.")


class HoldingDuration(ValueAndSensitivities):
    """One holding. Its durations are per unit of its value or, for an overlay, its exposure."""

    name: str = Field(description="The holding's name.")
    weight: float | None = Field(description="Its share of the total value, decimal.")
    duration_contribution: float | None = Field(
        description="Its part of the total duration, in years. The parts add up."
    )


class TotalDurationResult(Result, ValueAndSensitivities):
    """A portfolio's total duration."""

    holdings: list[HoldingDuration] = Field(description="The same figures for each holding.")
    effective_bond_allocation: float | MISSING | None = Field(
        default=MISSING,
        description="The share in benchmark bonds that would have the same duration, decimal.",
    )
    required_bond_duration: float | MISSING | None = Field(
        default=MISSING,
        description="The duration in years that reaches the target, for the holdings of type "
        "`bond`, `inflation_linked`, `cash_flows`, `fixed_bond` and `linked_bond` together.",
    )
    table: DurationTable | None = optional("The table that was asked for.")


def _holding_duration(valued: surplus.holdings.Valued, assets: surplus.Assets) -> HoldingDuration:
    exposure = valued.exposure
    return HoldingDuration(
        name=valued.holding.name,
        value=exposure.value,
        weight=assets.total.per_unit(exposure.value),
        duration_contribution=assets.total.per_unit(exposure.dollar_duration),
        **Sensitivities.fields_of(exposure),
    )


def _table(asked: DurationGrid) -> DurationTable:
    durations = surplus.mix_durations(
        asked.equity_shares,
        asked.correlations,
        asked.equity_volatility,
        asked.bond_volatility,
        asked.bond_duration,
    )
    return DurationTable(
        equity_shares=asked.equity_shares,
        correlations=asked.correlations,
        durations=durations.tolist(),
    )


@calculation(
    "durations/total", example=examples.total_duration, limits=(*CASH_FLOW_LIMITS, COUPONS)
)
def measure_total_duration(request: TotalDurationRequest) -> TotalDurationResult:
    """Measure a portfolio's total duration.

    Every holding counts, equities too. On request it gives the effective allocation to bonds, the
    bond duration that reaches a target, and a table over equity shares and correlations.
    """
    market = engine_market(request.market)
    benchmark, target = request.benchmark_duration, request.target_duration
    total = surplus.total_duration(engine_holdings(request.holdings), market, benchmark, target)
    assets = total.assets
    return TotalDurationResult(
        value=assets.total.value,
        **Sensitivities.fields_of(assets.total),
        holdings=[_holding_duration(valued, assets) for valued in assets.holdings],
        effective_bond_allocation=MISSING if benchmark is None else total.effective_bond_allocation,
        required_bond_duration=MISSING if target is None else total.required_bond_duration,
        table=_table(request.table) if request.table else None,
        warnings=as_warnings(total.notices),
        conventions=rate_conventions(market),
    )
