"""Total portfolio duration: Leibowitz (1987), chapter 2 and its appendix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.notices import Notice, undefined
from alm_engine.rates import Market
from alm_engine.surplus.forms import Holding
from alm_engine.surplus.holdings import Assets, total_exposure, value_holdings


def duration_from_comovement(
    equity_volatility: float, bond_volatility: float, correlation: float, bond_duration: float
) -> float:
    """The equity market's duration in years, D_B × ρ × σ_E / σ_B (equation 13)."""
    return bond_duration * bond_coefficient(equity_volatility, bond_volatility, correlation)


def bond_coefficient(equity_volatility: float, bond_volatility: float, correlation: float) -> float:
    """The slope of equity returns on bond returns, ρ × σ_E / σ_B (equation 3)."""
    if bond_volatility <= 0:
        raise InputError("The bonds' volatility must be above 0.", "bond_volatility")
    return correlation * equity_volatility / bond_volatility


def correlation_with_yield(correlation: float, bond_yield_correlation: float) -> float:
    """That of equity returns with changes in yield, if these act only through bonds (equation 12).

    `correlation` is that of equity returns with bond returns.
    """
    return correlation * bond_yield_correlation + 0.0


def bonds_correlation_with_yield(
    bond_volatility: float, bond_duration: float, yield_volatility: float
) -> float:
    """That of bond returns with changes in yield, -D_B × σ_δ / σ_B (equations 14 and 15)."""
    explained = bond_duration * yield_volatility
    if abs(explained) > bond_volatility * (1 + 1e-12):
        raise InputError(
            f"At this volatility of yields, the duration alone gives bonds a volatility of "
            f"{abs(explained):.4g}, above their {bond_volatility:.4g}. Give both over the same "
            f"period; this one can be {bond_volatility / abs(bond_duration):.4g} at most.",
            "yield_volatility",
        )
    return float(np.clip(-explained / bond_volatility, -1, 1)) + 0.0


@accepts_pandas
def mix_durations(
    equity_shares: Numbers,
    correlations: Numbers,
    equity_volatility: float,
    bond_volatility: float,
    bond_duration: float,
) -> Array:
    """Total durations of stock and bond mixes, of shape (correlations, shares) (figure 15)."""
    equity = [
        duration_from_comovement(equity_volatility, bond_volatility, correlation, bond_duration)
        for correlation in correlations
    ]
    return bond_duration + np.outer(np.subtract(equity, bond_duration), equity_shares)


@dataclass(frozen=True, eq=False)
class TotalDuration:
    """The assets' durations in years, with the figures that a benchmark or a target asked for."""

    assets: Assets
    effective_bond_allocation: float | None
    required_bond_duration: float | None
    notices: tuple[Notice, ...]


@accepts_pandas
def total_duration(
    holdings: Sequence[Holding],
    market: Market | None = None,
    benchmark_duration: float | None = None,
    target_duration: float | None = None,
) -> TotalDuration:
    """The value-weighted duration of all holdings (equation 23).

    The effective bond allocation is the share in benchmark bonds that has the same duration
    (equation 26). The required bond duration is the one that the bonds, nominal and
    inflation-linked together, need for the total to reach `target_duration`.
    """
    assets = value_holdings(holdings, market)
    total = assets.total
    notices = list(assets.notices)
    if empty := [repr(each.holding.name) for each in assets.holdings if not each.exposure.basis]:
        notices.append(undefined(f"Each duration of {', '.join(empty)}", "the amount held is 0"))
    if total.duration is None:
        notices.append(undefined("Every duration, weight and allocation", "the assets total 0"))
        return TotalDuration(assets, None, None, tuple(notices))
    allocation = total.duration / benchmark_duration if benchmark_duration else None
    required = None
    if target_duration is not None:
        bonds = total_exposure(each for each in assets.holdings if each.holding.is_bond)
        shortfall = target_duration * total.value - total.dollar_duration
        required = bonds.per_unit(bonds.dollar_duration + shortfall)
        if required is None:
            notices.append(undefined("required_bond_duration", "the fund holds no bonds"))
    return TotalDuration(assets, allocation, required, tuple(notices))
