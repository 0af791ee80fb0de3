"""The terms of each kind of security. Rates are decimals, and prices are per 100 of face."""

import datetime
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple

from alm_engine.frames import convert_fields
from alm_engine.rates import IndexLag
from alm_engine.securities.holding import BaseHolding

Convention = Literal["us_treasury", "us_corporate", "uk_gilt", "euro_government"]
DayCount = Literal["actual/actual", "30/360", "actual/365", "actual/360"]
MoneyMarketDayCount = Literal["actual/365", "actual/360"]
SwapSide = Literal["receive_fixed", "pay_fixed"]
InflationSwapSide = Literal["receive_inflation", "pay_inflation"]
RepoSide = Literal["borrow", "lend"]

FREQUENCIES = (1, 2, 4, 12)


class MarketRules(NamedTuple):
    """What a convention settles."""

    currency: str
    frequency: int = 2
    day_count: DayCount = "actual/actual"
    month_ends: bool = False  # a bond that matures at a month's end pays at month ends
    ex_dividend: bool = False
    simple_last_period: bool = False
    repays_par: bool = True  # a linked bond repays at least its face
    credit: bool = False


CONVENTIONS: dict[str, MarketRules] = {
    "us_treasury": MarketRules("USD", month_ends=True, simple_last_period=True),
    "us_corporate": MarketRules("USD", day_count="30/360", simple_last_period=True, credit=True),
    "uk_gilt": MarketRules("GBP", ex_dividend=True, repays_par=False),
    "euro_government": MarketRules("EUR", frequency=1),
}


@dataclass(frozen=True, kw_only=True)
class Security(BaseHolding):
    """A holding known by its terms. `as_of` is the day of any price or index ratio in them."""

    type: ClassVar[str]
    is_security = True
    is_bond = False
    is_overlay = False

    name: str
    as_of: datetime.date | None = None
    hedges: bool | None = None

    def __post_init__(self) -> None:
        convert_fields(self)
        self._check_expected_loss()

    @property
    def is_hedging(self) -> bool:
        return self.hedges is not False

    @property
    def _default_sleeve(self) -> str:
        return self.type


@dataclass(frozen=True, kw_only=True)
class BondTerms:
    """What a bond pays. A `coupon` of 0 is a bill or a strip.

    `frequency` and `day_count` are by default the convention's. Interest runs from `issue_date`,
    and a long first period needs `first_coupon_date` as well.
    """

    coupon: float
    maturity: datetime.date
    convention: Convention
    frequency: int | None = None
    day_count: DayCount | None = None
    issue_date: datetime.date | None = None
    first_coupon_date: datetime.date | None = None

    def __post_init__(self) -> None:
        convert_fields(self)


@dataclass(frozen=True, kw_only=True)
class Bond(BondTerms, Security):
    """A `face` amount, with at most one of a price, a yield, a value and a spread.

    `value` includes accrued interest. With none of the four, the bond is priced on the curve.

    An ex-dividend gilt's price leaves out a coupon that its holder is still owed.
    `coupon_receivable` adds that coupon to the value until it is paid. `coupon_in_cash` is the
    payment day of a coupon that the fund's cash already includes, so that it is not owed.
    """

    is_bond = True

    face: float
    clean_price: float | None = None
    yield_to_maturity: float | None = None
    value: float | None = None
    spread: float | None = None
    spread_sensitive: bool | None = None
    coupon_receivable: bool = False
    coupon_in_cash: datetime.date | None = None

    def __post_init__(self) -> None:
        Security.__post_init__(self)  # which does all that `BondTerms` would

    @property
    def convention_currency(self) -> str | None:
        rules = CONVENTIONS.get(self.convention)
        return rules.currency if rules else None

    @property
    def currency_path(self) -> tuple[str, ...]:
        return ("currency",) if self.currency else ("convention",)

    @property
    def ends_on(self) -> datetime.date:
        return self.maturity


@dataclass(frozen=True, kw_only=True)
class FixedBond(Bond):
    """A bond with fixed coupons, a bill or a strip."""

    type = "fixed_bond"


@dataclass(frozen=True, kw_only=True)
class LinkedBond(Bond):
    """A bond that follows prices with a lag. Its price and yield are real.

    Give `base_index`, the reference index when it was issued, or its `index_ratio` on `as_of`.
    `index_lag` is by default three months, interpolated.
    """

    type = "linked_bond"
    follows_index_ratio = True

    base_index: float | None = None
    index_ratio: float | None = None
    index_lag: IndexLag | None = None

    @property
    def undated_index_ratio(self) -> float | None:
        return None if self.as_of else self.index_ratio


@dataclass(frozen=True, kw_only=True)
class _Swap(Security):
    """What every swap has."""

    is_overlay = True

    notional: float
    maturity: datetime.date
    fixed_rate: float | None = None
    start_date: datetime.date | None = None

    @property
    def is_struck_afresh(self) -> bool:
        return self.fixed_rate is None or self.start_date is None

    @property
    def ends_on(self) -> datetime.date:
        return self.maturity


@dataclass(frozen=True, kw_only=True)
class Swap(_Swap):
    """A fixed rate against the overnight rate of its basis, both paid `frequency` times a year.

    With no `fixed_rate` it is at par, and with no `start_date` it starts on the valuation date.
    `accrued_floating_interest` is the money that `notional` has earned since the last payment.
    """

    type = "swap"

    side: SwapSide
    frequency: int = 1
    day_count: DayCount = "actual/actual"
    accrued_floating_interest: float | None = None


@dataclass(frozen=True, kw_only=True)
class InflationSwap(_Swap):
    """At maturity, the growth of the reference index against `fixed_rate`, compounded yearly.

    `base_index` is by default the reference index on `start_date`. `index_lag` is by default three
    months, interpolated, though sterling swaps use two months and euro swaps three, and neither is
    interpolated.
    """

    type = "inflation_swap"

    side: InflationSwapSide
    base_index: float | None = None
    index_lag: IndexLag | None = None


@dataclass(frozen=True, kw_only=True)
class BondFuture(Security):
    """Futures on `notional` of face, by the bond that is cheapest to deliver. Short is negative.

    Margin is settled daily, so they are worth 0. With no `price`, the curve sets it.
    """

    type = "bond_future"
    is_overlay = True

    notional: float
    delivery_date: datetime.date
    deliverable: BondTerms
    conversion_factor: float
    price: float | None = None

    @property
    def convention_currency(self) -> str | None:
        rules = CONVENTIONS.get(self.deliverable.convention)
        return rules.currency if rules else None

    @property
    def currency_path(self) -> tuple[str, ...]:
        return ("currency",) if self.currency else ("deliverable", "convention")

    @property
    def ends_on(self) -> datetime.date:
        return self.delivery_date


@dataclass(frozen=True, kw_only=True)
class Repo(Security):
    """Cash borrowed or lent at simple interest. The bonds behind it stay with their owner."""

    type = "repo"
    is_repo = True

    principal: float
    rate: float
    maturity: datetime.date
    side: RepoSide = "borrow"
    start_date: datetime.date | None = None
    day_count: MoneyMarketDayCount = "actual/365"

    @property
    def ends_on(self) -> datetime.date:
        return self.maturity


@dataclass(frozen=True, kw_only=True)
class FxForward(Security):
    """A purchase of `amount` of a foreign `currency` on `maturity`. A negative amount is a sale.

    `rate` is what one unit of that currency is bought for, in the market's.
    """

    type = "fx_forward"
    is_overlay = True
    is_forward = True

    currency: str = field()  # it is required, though the base class gives it a default
    amount: float
    rate: float
    maturity: datetime.date

    @property
    def ends_on(self) -> datetime.date:
        return self.maturity
