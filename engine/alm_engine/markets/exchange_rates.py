"""A currency's moves through a history of markets, measured against what forward rates expected."""

from collections.abc import Iterator, Sequence

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InputError
from alm_engine.notices import Notice
from alm_engine.rates import Market

# Gaps between two exchange rates, as logarithms of their ratio.
_WIDE_GAP = 0.2
_IMPLAUSIBLE_GAP = 1.0


def exchange_rates(markets: Sequence[Market], currency: str, home: str | None) -> Array:
    """Find what one unit of `currency` is worth in `home` in each of the markets."""
    for place, market in enumerate(markets):
        if not market.is_foreign(currency):
            raise InputError(
                f"This market has no exchange rate for {currency}. Give every market of the "
                f"history its currency, and what one {currency} is worth in it.",
                *("markets", place, "exchange_rates"),
            )
        if market.currency != home:
            raise InputError(
                f"This market's exchange rates are in {market.currency}, and they are needed in "
                f"{home}. Give every market in {home}.",
                *("markets", place, "currency"),
            )
    return np.array([market.exchange_rate(currency) for market in markets])


def log_cash(markets: Sequence[Market], lengths: Array, currency: str | None = None) -> Array:
    """Find what cash earns in each step, of so many years, on the step's opening curve.

    A foreign `currency` whose curve a market lacks is taken to earn the home rate.
    """
    growths = np.empty(len(lengths))
    for step, market in enumerate(markets[:-1]):
        curves = market.in_currency(currency) if has_curve(market, currency) else market
        growths[step] = lengths[step] * curves.discount_rates(lengths[step : step + 1])[0]
    return growths


def has_curve(market: Market, currency: str | None) -> bool:
    """Say whether the market has the curve of a foreign currency."""
    basis = market.bases.get(currency) if currency else None
    return basis is not None and basis.curve is not None


def log_surprises(markets: Sequence[Market], lengths: Array, currency: str, rates: Array) -> Array:
    """Find how far each step's closing exchange rate is above its opening forward rate."""
    forward_premiums = log_cash(markets, lengths) - log_cash(markets, lengths, currency)
    return np.diff(np.log(rates)) - forward_premiums


def upside_down_notices(currency: str, rates: Array) -> Iterator[Notice]:
    """Warn where one of a run of `rates` looks like the inverse of the one before it."""
    logs = np.log(rates)
    gaps = np.abs(np.diff(logs))
    is_inverse = (gaps > _WIDE_GAP) & (np.abs(logs[1:] + logs[:-1]) < gaps / 4)
    if (questioned := is_inverse | (gaps > _IMPLAUSIBLE_GAP)).any():
        step = int(questioned.argmax())
        message = (
            f"The exchange rate of {currency} goes from {rates[step]:.6g} to {rates[step + 1]:.6g} "
            f"between two markets, so one may be upside down. Each is what one {currency} is worth "
            "in the market's currency."
        )
        yield Notice("check-exchange-rate", message)
