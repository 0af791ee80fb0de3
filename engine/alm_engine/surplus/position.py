"""A fund's assets against its liability: Leibowitz (1987), chapter 4, and Waring's equation 13."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from alm_engine.arrays import Array, Numbers
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities import Liability, Valuation, value_liability
from alm_engine.notices import Notice, undefined
from alm_engine.rates import BASIS_POINT, Exposure, FlatRate, KeyRates, Market
from alm_engine.rates.exposure import net_sum
from alm_engine.rates.key_rates import KeyRateBasis, KeyRateShocks
from alm_engine.surplus.forms import Holding
from alm_engine.surplus.holdings import Assets, Valued, total_exposure, value_holdings
from alm_engine.wording import money

_PLAUSIBLE_FUNDING = (0.05, 10.0)
_MATERIAL_SHARE = 0.05  # of their pv01: more than a three-month forward cancels of most bonds


@dataclass(frozen=True)
class HedgeRatios:
    """The hedging holdings' pv01, ie01 and cs01 over the liability's; `None` where that is 0."""

    interest_rate: float | None
    inflation: float | None
    spread: float | None

    @classmethod
    def of(cls, hedging: Exposure, liability: Exposure) -> "HedgeRatios":
        return cls(
            _ratio(hedging.pv01, liability.pv01),
            _ratio(hedging.ie01, liability.ie01),
            _ratio(hedging.cs01, liability.cs01),
        )

    @classmethod
    def on_quotes(
        cls, hedging: Exposure, liability: Exposure, market: Market | None
    ) -> "HedgeRatios":
        """The same, with each pv01 for a move in every quote of the market's curve."""
        shocks = KeyRateShocks.of("quotes", None, market)
        (held,) = shocks.on_assets([hedging])
        (owed,) = shocks.on_liability([liability])
        return cls.of(hedging, liability).with_key_rates(held, owed)

    def with_key_rates(self, hedging: KeyRates, liability: KeyRates) -> "HedgeRatios":
        """The same, with the interest rate ratio that these key rates add up to."""
        held = net_sum(hedging.pv01.tolist())
        return replace(self, interest_rate=_ratio(held, net_sum(liability.pv01.tolist())))

    def undefined_figures(self) -> list[Notice]:
        notices = []
        if self.interest_rate is None:
            notices.append(undefined("hedge_ratios.interest_rate", "the liability's pv01 is 0"))
        if self.inflation is None:
            notices.append(undefined("hedge_ratios.inflation", "the liability's ie01 is 0"))
        return notices


def _ratio(top: float, bottom: float) -> float | None:
    return top / bottom + 0.0 if bottom else None


@dataclass(frozen=True, eq=False)
class SurplusKeyRates:
    """Key rates of the holdings that hedge, of the liability, and of their difference."""

    tenors: Array
    assets: KeyRates
    liability: KeyRates
    surplus: KeyRates


@accepts_pandas
def earnings_cushion(liability: Valuation, asset_value: float) -> FlatRate:
    """The liability's equivalent rate less that at which the assets just pay it, as a decimal."""
    market_rate = liability.equivalent_rate
    if market_rate.rate is None:
        return market_rate
    required = liability.rate_at_value(asset_value)
    return required if required.rate is None else FlatRate(market_rate.rate - required.rate)


@dataclass(frozen=True, eq=False)
class Position:
    """Assets and a liability of positive value, on one market.

    Values, pv01 and ie01 are in money, durations in years, and ratios are decimals.
    """

    assets: Assets
    liability: Valuation
    market: Market | None = None

    @cached_property
    def surplus(self) -> Exposure:
        """Assets less liability. Its durations are per unit of the liability."""
        owed = self.liability.exposure
        return Exposure.total([self.assets.total, owed.scaled(-1)], basis=owed.value)

    @cached_property
    def hedging(self) -> Exposure:
        """The holdings that hedge. Its durations are per unit of the liability."""
        return self.assets.hedging(basis=self.liability.exposure.value)

    def key_rates(
        self, key_rate_tenors: Numbers | None = None, key_rate_basis: KeyRateBasis = "zero"
    ) -> SurplusKeyRates:
        """To zero rates at those tenors, in years, or to each of the market curve's own quotes."""
        shocks = KeyRateShocks.of(key_rate_basis, key_rate_tenors, self.market)
        (held,) = shocks.on_assets([self.hedging])
        (owed,) = shocks.on_liability([self.liability.exposure])
        pv01 = held.pv01 - owed.pv01
        durations = pv01 / (BASIS_POINT * self.liability.exposure.value)
        gap = KeyRates(held.tenors, pv01, held.ie01 - owed.ie01, durations)
        return SurplusKeyRates(held.tenors, held, owed, gap)

    @property
    def funded_ratio(self) -> float:
        return self.assets.total.value / self.liability.exposure.value

    @property
    def duration_gap(self) -> float | None:
        """The assets' duration less the liability's."""
        held = self.assets.total.duration
        needed = self.liability.exposure.duration
        return None if held is None or needed is None else held - needed

    @property
    def immunizing_duration(self) -> float | None:
        """The asset duration at which the surplus's is 0."""
        return self.assets.total.per_unit(self.liability.exposure.dollar_duration)

    @cached_property
    def hedge_ratios(self) -> HedgeRatios:
        return HedgeRatios.of(self.hedging, self.liability.exposure)

    @cached_property
    def hedge_ratios_on_quotes(self) -> HedgeRatios:
        """For a move in the quotes, which leaves an ultimate forward rate where it is."""
        return HedgeRatios.on_quotes(self.hedging, self.liability.exposure, self.market)

    @cached_property
    def earnings_cushion(self) -> FlatRate:
        return earnings_cushion(self.liability, self.assets.total.value)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What to know about the values themselves."""
        return (
            *self.liability.notices,
            *self.assets.notices,
            *funding_notices(self.funded_ratio),
            *_double_count_notices(self.assets),
        )

    def undefined_figures(self) -> list[Notice]:
        """Why any of this position's figures is `None`."""
        notices = self.hedge_ratios.undefined_figures()
        if not self.assets.total.value:
            figures = "Each asset duration, duration_gap and immunizing_duration"
            notices.append(undefined(figures, "the assets total 0"))
        if self.liability.pricings and self.earnings_cushion.rate is None:
            notices.append(undefined("earnings_cushion", self.earnings_cushion.reason))
        return notices


def _double_count_notices(assets: Assets) -> list[Notice]:
    """Warn where foreign bonds are said to hedge, and have been sold forward as well.

    A forward's home leg then counts beside the bonds, while the foreign leg that cancels them does
    not.
    """
    hedges: dict[str, list[Valued]] = {}
    for place, currency in assets.currencies.items():
        if (valued := assets.holdings[place]).holding.is_hedging:
            hedges.setdefault(currency, []).append(valued)
    notices = []
    for currency, held in hedges.items():
        forwards = [each.security for each in held if each.security and each.holding.is_forward]
        if not 0 < len(forwards) < len(held):
            continue
        bonds = total_exposure(each for each in held if not each.holding.is_forward).pv01
        home_legs = forwards[0].book.home_legs([each.index for each in forwards]).pv01
        foreign_legs = total_exposure(forwards).pv01 - home_legs
        twice = min(abs(bonds), abs(foreign_legs))
        if bonds * foreign_legs < 0 and twice > _MATERIAL_SHARE * abs(bonds):
            message = (
                f"Holdings in {currency} count as hedges, and so do the home legs of the forwards "
                f"that cancel their rates, so a pv01 of about {money(twice, 3)} is in the hedge "
                "twice. Leave hedges out on what has been sold forward."
            )
            notices.append(Notice("hedge-counted-twice", message))
    return notices


def funding_notices(funded_ratio: float) -> list[Notice]:
    """Warn of a funded ratio that suggests millions on one side and units on the other."""
    least, most = _PLAUSIBLE_FUNDING
    if least <= funded_ratio <= most:
        return []
    message = (
        f"The assets are {funded_ratio:.3g} times the liability. "
        "Check that both are in the same unit of money."
    )
    return [Notice("check-units", message)]


def value_positive_liability(liability: Liability, market: Market | None) -> Valuation:
    """Value a liability to which other figures will be scaled."""
    valuation = value_liability(liability, market)
    if valuation.exposure.value <= 0:
        raise InputError(
            f"The liability is worth {money(valuation.exposure.value)}, and it must be above 0. "
            "Give benefits as positive amounts, some of them after the valuation date.",
            "liability",
        )
    return valuation


@accepts_pandas
def surplus_position(
    liability: Liability, holdings: Sequence[Holding], market: Market | None = None
) -> Position:
    """Value the holdings and the liability, for the surplus's durations and the hedge ratios."""
    valuation = value_positive_liability(liability, market)
    return Position(value_holdings(holdings, market, liability=liability), valuation, market)
