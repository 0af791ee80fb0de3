"""Currency forwards as payments, and the checks for an exchange rate that is upside down."""

import numpy as np

from alm_engine.arrays import Array, Flags
from alm_engine.rates.calendar import DAYS_A_YEAR
from alm_engine.securities.batch import Batch
from alm_engine.securities.payments import (
    HOME_LEG,
    DatedAmounts,
    Owners,
    PromisedPayments,
    SecurityQuotes,
)

# Gaps between two exchange rates, as logarithms of their ratio.
_USUAL_GAP = 0.05  # within this, a rate is never questioned
_WIDE_GAP = 0.35  # a major currency has seldom moved so far in the life of a forward
_IMPOSSIBLE_GAP = 3.0  # twenty times, as between pence and pounds
_VALUE_GAP = 0.1  # a spread may explain this much of a government bond's value


def resolve_forwards(batch: Batch) -> tuple[PromisedPayments, SecurityQuotes]:
    """To buy a currency forward is to own a strip in it, and to owe one in the market's own."""
    count = len(batch)
    maturities = batch.future_days("maturity")
    amounts = batch.numbers("amount")
    rates = batch.numbers("rate")
    batch.refuse(~(rates > 0), "rate", "needs a rate above 0. Give what one unit is bought for.")
    assert batch.whole_market
    batch.refuse(
        np.full(count, batch.market.currency == batch.whole_market.currency),
        "currency",
        "must buy or sell another currency than the market's. Name the foreign one, and give the "
        "market its currency and exchange_rates.",
    )
    years = (maturities - batch.today) / DAYS_A_YEAR
    carry = batch.market.curve.discount_factors(years) / (
        batch.whole_market.curve.discount_factors(years)
    )
    _check_rates(batch, rates, batch.exchange_rate * carry)
    everyone = np.arange(count)
    flows = DatedAmounts.by_owner(
        DatedAmounts.of(everyone, maturities, amounts),
        DatedAmounts.of(everyone, maturities, -amounts * rates, HOME_LEG),
    )
    owners = Owners.blank(count)._replace(notionals=amounts)
    return PromisedPayments(batch.today, flows, owners), SecurityQuotes.of(count)


def _direction(batch: Batch) -> str:
    assert batch.whole_market
    return f"what one {batch.market.currency} is worth in {batch.whole_market.currency}"


def _check_rates(batch: Batch, rates: Array, fair_rates: Array) -> None:
    """Refuse or warn of a rate that is nearer to the inverse of the market's than to that one."""
    gaps = np.abs(np.log(rates / fair_rates))
    # Either may be upside down, and the forward rate of an inverted spot is not the inverse one.
    inverse_gaps = np.minimum(
        np.abs(np.log(rates * fair_rates)),
        np.abs(np.log(rates / fair_rates * batch.exchange_rate**2)),
    )
    inverted = (gaps > _USUAL_GAP) & (inverse_gaps < gaps / 2)
    remedy = f"Both its rate and the market's exchange_rates are {_direction(batch)}."

    def why(index: int) -> str:
        cause = "One of the two is upside down" if inverted[index] else "Check the unit of each"
        return (
            f"has a rate of {rates[index]:.6g}, and the market's forward rate is "
            f"{fair_rates[index]:.6g}. {cause}. {remedy}"
        )

    batch.refuse((inverted & (gaps > _WIDE_GAP)) | (gaps > _IMPOSSIBLE_GAP), "rate", why)
    questioned = inverted | (gaps > _WIDE_GAP)
    first = int(questioned.argmax())
    batch.warn(
        questioned,
        "check-exchange-rate",
        f"The rate of {{}} is far from the market's forward rate, {rates[first]:.6g} against "
        f"{fair_rates[first]:.6g}, so one of the two may be upside down. {remedy}",
    )


def warn_of_unconverted_values(batch: Batch, over_curve: Array, credit: Flags) -> None:
    """Warn where a foreign bond's stated value is what a mistake in its conversion would give.

    `over_curve` is each value, in the bond's currency, over its value on the curve; NaN where none
    is stated. Credit may well be worth much less than on the curve, but not more.
    """
    if batch.exchange_rate == 1:
        return
    gaps = np.log(np.where(over_curve > 0, over_curve, np.nan))
    far = (np.abs(gaps) > _VALUE_GAP) & (~credit | (gaps > 0))
    # An unconverted value is out by the exchange rate, and one at the inverse rate by its square.
    left = np.abs(gaps + np.log(batch.exchange_rate) * np.array([[1], [2]])).min(axis=0)
    batch.warn(
        far & (left < np.abs(gaps) / 4),
        "check-exchange-rate",
        f"The value of {{}} looks as if it is still in {batch.market.currency}, or as if the "
        f"exchange rate is upside down. A value is in the market's currency, and exchange_rates "
        f"are {_direction(batch)}.",
    )
