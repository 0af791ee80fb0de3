"""Cash flows that are held or owed, priced on a market."""

from dataclasses import dataclass
from typing import NamedTuple

from alm_engine.liabilities import Pricing, Tranche
from alm_engine.rates import Market
from alm_engine.securities.payments import Denomination


class Driver(NamedTuple):
    """What moves a payment's value. Payments with the same driver differ only in term and spread.

    An `indexed` payment follows the price index of its `basis`, where `None` is the market's own.
    `currency` is `None` for the market's own too. A `benefit` is a payment of the liability, or of
    a buy-in: it is valued on the liability's curves, and grows if members live longer.
    """

    indexed: bool = False
    spread_sensitive: bool = False
    basis: str | None = None
    currency: str | None = None
    benefit: bool = False

    def market(self, market: Market) -> Market:
        """The curves that value such a payment, out of the plan's whole `market`."""
        whole = market.for_liability if self.benefit else market
        return Denomination(self.basis, self.currency).market(whole)


@dataclass(frozen=True, eq=False)
class Stream:
    """A tranche priced on `market`, which is on its basis, plus `spread`.

    A `benefit` is as for `Driver`. The amounts of a stream in a foreign `currency` have been
    converted at today's exchange rate, in both `tranche` and `pricing`.
    """

    tranche: Tranche
    pricing: Pricing
    market: Market
    spread: float
    spread_sensitive: bool
    benefit: bool = False
    currency: str | None = None

    @property
    def driver(self) -> Driver:
        """It is `indexed` if any of its rises depends on prices, by whatever rule."""
        return Driver(
            indexed=self.tranche.follows_inflation,
            spread_sensitive=self.spread_sensitive,
            basis=self.tranche.basis,
            currency=self.currency,
            benefit=self.benefit,
        )
