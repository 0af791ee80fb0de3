"""Which holdings are in other currencies than the market's, and whether each can be converted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from alm_engine.errors import InputError
from alm_engine.rates import Market
from alm_engine.rates.exposure import net_sum
from alm_engine.securities.holding import BaseHolding


@dataclass(frozen=True)
class CurrencyExposure:
    """What is held in one foreign currency, in money of the market's own.

    `assets` is the value of the holdings in it, and `forwards` that of the forwards' legs in it,
    which is negative where it is sold.
    """

    assets: float
    forwards: float

    @property
    def net(self) -> float:
        """A fall of 10% in the currency loses a tenth of this."""
        return net_sum([self.assets, self.forwards])


def foreign_currencies(
    holdings: Sequence[BaseHolding],
    market: Market | None,
    field: str,
    beside: Sequence[BaseHolding] = (),
) -> dict[int, str]:
    """Return the currency of each foreign holding, by its place in the list `field`.

    The home currency is the market's, or else that of the list `beside`, or else the one that most
    are in. A holding in any other is refused, unless the market has an exchange rate for it.
    """
    currencies = [each.stated_currency for each in holdings]
    counts = Counter(filter(None, currencies))
    others = next(filter(None, (each.stated_currency for each in beside)), None)
    home = (
        (market and market.currency) or others or max(counts, key=counts.__getitem__, default=None)
    )
    if counts.keys() <= {home}:
        return {}
    foreign = {place: each for place, each in enumerate(currencies) if each and each != home}
    for place, currency in foreign.items():
        holding = holdings[place]
        if not (market and market.is_foreign(currency)):
            whose = "the market is" if market and market.currency else "other holdings are"
            raise InputError(
                f"{holding.name!r} is in {currency}, and {whose} in {home}. Give the market its "
                f"currency, and what one {currency} is worth in {home} in its exchange_rates. Or, "
                f"if it does pay {home}, set its currency to that.",
                field,
                place,
                *holding.currency_path,
            )
        if holding.is_insured:
            raise InputError(
                f"{holding.name!r} is a buy-in, so it is in the liability's currency, {home}. "
                "Remove its currency.",
                *(field, place, "currency"),
            )
    assert market
    _require_one_currency_on_each_basis(holdings, foreign, market, field)
    return foreign


def _require_one_currency_on_each_basis(
    holdings: Sequence[BaseHolding], foreign: dict[int, str], market: Market, field: str
) -> None:
    """A basis states no currency, so only this shows that a dollar bond is on a sterling curve."""
    firsts: dict[str, int] = {}
    for place, holding in enumerate(holdings):
        basis = holding.basis
        if basis is None or basis not in market.bases or market.is_foreign(basis):
            continue
        first = firsts.setdefault(basis, place)
        if foreign.get(first) != foreign.get(place):
            raise InputError(
                f"{holding.name!r} is in {foreign.get(place, market.currency)} and "
                f"{holdings[first].name!r} in {foreign.get(first, market.currency)}, so both "
                f"cannot be on the basis {basis!r}. Give each currency its own.",
                *(field, place, "basis"),
            )
