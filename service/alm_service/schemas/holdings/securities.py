"""Securities, by their terms."""

import datetime
import math
import operator
from collections.abc import Iterable
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field

from alm_engine import InputError
from alm_engine.securities import terms
from alm_engine.securities.coupons import MAX_COUPONS
from alm_engine.surplus.holdings import Valued
from alm_service.core.fields import (
    Count,
    Currency,
    Date,
    Flag,
    Money,
    Name,
    Number,
    PercentGuard,
    PositiveMoney,
    Rate,
)
from alm_service.core.limits import Limit
from alm_service.core.models import Input, engine_value, optional
from alm_service.schemas.holdings.base_holding import HEDGES, NAME, TYPE, BaseHolding
from alm_service.schemas.markets.market import IndexLag

COUPONS = Limit(
    "The number of coupons of all securities",
    MAX_COUPONS,
    "Add up holdings of the same security, or split the book.",
)

# Coupons in percent are often under 1: an eighth, 0.125, is the commonest of linked bonds.
Coupon = Annotated[Number, Field(ge=0), PercentGuard(warn_above=0.12, refuse_from=0.25)]
RealCoupon = Annotated[Number, Field(ge=0), PercentGuard(warn_above=0.06, refuse_from=0.1)]
Price = Annotated[Number, Field(gt=0, le=100_000)]
Frequency = Annotated[Count, Field(ge=1, le=12)]

_FIXED_RATE = "The yearly fixed rate, decimal. Left out, the swap is at par."
_START = "The day on which it starts; by default the valuation date."
_END = "The day on which it ends."


def count_payments(holdings: Iterable[BaseHolding], today: datetime.date | None) -> int:
    """About how many payments the securities among the holdings have after that day."""
    return sum(each.count_payments(today) for each in holdings)


def _count_coupons(maturity: datetime.date, frequency: int, today: datetime.date | None) -> int:
    return 1 + max((maturity - (today or maturity)).days, 0) * frequency // 365


class _Security(BaseHolding):
    """Its fields are those of the engine's class."""

    engine: ClassVar[type[terms.Security]]
    set_when_traded: ClassVar[tuple[str, ...]] = ()

    name: Name = Field(description=NAME)
    as_of: Date | None = optional(
        "The day of any price and index ratio; by default the valuation date. The nightly "
        "monitor checks its age."
    )
    hedges: Flag | None = optional(HEDGES)

    def count_terms(self) -> int:
        return 0

    def count_payments(self, today: datetime.date | None) -> int:
        return 2

    def struck(self, valued: Valued) -> Self:
        assert valued.security
        book = valued.security.book
        index = valued.security.index
        figures = {
            "fixed_rate": float(book.quotes.fixed_rates[index]),
            "base_index": float(book.payments.owners.base_indexes[index]),
        }
        known = {name: x for name, x in figures.items() if not math.isnan(x)}
        today = book.market_of(index)
        # price_index has no lag, so it is the reference index only where there is no history.
        level = None if today.price_history else today.price_index
        found = {"start_date": today.valuation_date, "base_index": level} | known
        return self.model_copy(
            update={
                name: found.get(name)
                for name in self.set_when_traded
                if getattr(self, name) is None
            }
        )

    def to_engine(self) -> terms.Security:
        fields = vars(self).copy()
        del fields["type"]
        if lag := fields.get("index_lag"):
            fields["index_lag"] = engine_value(lag, "index_lag")
        return self.engine(**fields)


class BondTerms(Input):
    """What a bond pays."""

    coupon: Coupon = Field(description="The yearly coupon, decimal; 0 for a bill or a strip.")
    maturity: Date = Field(description="The day of repayment. Coupon dates count back from it.")
    convention: terms.Convention = Field(description="The market whose rules it follows.")
    frequency: Frequency | None = optional(
        "Coupons a year: 1, 2, 4 or 12. By default 1 for `euro_government`, and otherwise 2."
    )
    day_count: terms.DayCount | None = optional(
        "How interest accrues: by default 30/360 for `us_corporate`, and otherwise actual/actual."
    )
    issue_date: Date | None = optional("When interest starts. It matters before the first coupon.")
    first_coupon_date: Date | None = optional("With `issue_date`, for a long first period.")

    def count_payments(self, today: datetime.date | None) -> int:
        frequency = self.frequency or terms.CONVENTIONS[self.convention].frequency
        return _count_coupons(self.maturity, frequency, today)


class _Bond(BondTerms, _Security):
    sizes = ("face", "value")

    face: Money = Field(description="The face amount before any indexation; negative if short.")
    clean_price: Price | None = optional("Per 100 of face, without accrued interest.")
    yield_to_maturity: Rate | None = optional("By the bond's own convention, decimal.")
    value: Money | None = optional("The value with accrued interest, in the market's currency.")
    spread: Rate | None = optional("Added to the curve's zero rates, in their compounding.")
    spread_sensitive: Flag | None = optional(
        "Whether it moves with credit spreads. By default only `us_corporate` does."
    )
    coupon_receivable: Flag = Field(
        default=False,
        exclude_if=operator.not_,
        description="Add to an ex-dividend gilt's value the coupon that the fund is still owed, "
        "until it is paid. Without it, such a gilt draws the warning `ex-dividend`.",
    )
    coupon_in_cash: Date | None = optional(
        "The payment day of an ex-dividend coupon that another holding already includes, so that "
        "it is neither added nor warned of. Rolling forward sets it."
    )


class FixedBond(_Bond):
    """A bond, bill or strip. Give at most one of a price, a yield, a value and a spread."""

    engine = terms.FixedBond

    type: Literal["fixed_bond"] = Field(description=TYPE)


class LinkedBond(_Bond):
    """A bond that follows prices with a lag. Its price and yield are real."""

    engine = terms.LinkedBond

    type: Literal["linked_bond"] = Field(description=TYPE)
    coupon: RealCoupon = Field(description="The yearly real coupon, decimal; 0 for a strip.")
    base_index: PositiveMoney | None = optional(
        "The reference index at issue, with the market's `price_history`. Or give `index_ratio`."
    )
    index_ratio: PositiveMoney | None = optional("The reference index over the base, on `as_of`.")
    index_lag: IndexLag | None = optional(
        "By default 3 months, interpolated, as for gilts and TIPS."
    )


class _Swap(_Security):
    notional: Money = Field(description="In money. A negative one reverses the side.")
    maturity: Date = Field(description=_END)
    fixed_rate: Rate | None = optional(_FIXED_RATE)
    start_date: Date | None = optional(_START)

    def require_fixed_terms(self) -> None:
        for field in ("fixed_rate", "start_date"):
            if getattr(self, field) is None:
                raise InputError(
                    f"Without {field}, {self.name!r} would be struck afresh every day, and its "
                    f"gains and losses never seen. Add {field}.",
                    field,
                )


class Swap(_Swap):
    """A fixed rate against the overnight rate on the market's curve, or on its `basis`."""

    engine = terms.Swap
    sizes = ("notional", "accrued_floating_interest")
    set_when_traded = ("fixed_rate", "start_date")

    type: Literal["swap"] = Field(description=TYPE)
    side: terms.SwapSide = Field(description="The fund's side.")
    frequency: Frequency = Field(
        default=1, description="Payments a year on both legs: 1, 2, 4, 12."
    )
    day_count: terms.DayCount = Field(
        default="actual/actual", description="Of the fixed leg. `30/360` is the bond basis."
    )
    accrued_floating_interest: Money | None = optional(
        "The floating interest on `notional` from the last payment to `as_of`, in the swap's "
        "currency, whichever side owes it. What it leaves out is estimated."
    )

    def count_payments(self, today: datetime.date | None) -> int:
        return 2 + _count_coupons(self.maturity, self.frequency, today)


class InflationSwap(_Swap):
    """A zero-coupon swap of the reference index's growth against a fixed rate."""

    engine = terms.InflationSwap
    set_when_traded = ("fixed_rate", "start_date", "base_index")
    sizes = ("notional",)

    type: Literal["inflation_swap"] = Field(description=TYPE)
    side: terms.InflationSwapSide = Field(description="The fund's side.")
    base_index: PositiveMoney | None = optional(
        "The reference index at the start; by default from the market's `price_history`."
    )
    index_lag: IndexLag | None = optional(
        "By default 3 months, interpolated. Sterling swaps use 2 months and euro swaps 3, neither "
        "interpolated, so state it for those."
    )


class BondFuture(_Security):
    """Bond futures. Their margin is settled daily, so they are worth 0."""

    sizes = ("notional",)

    type: Literal["bond_future"] = Field(description=TYPE)
    notional: Money = Field(description="Contracts times the face of one; negative if short.")
    delivery_date: Date = Field(description="The day on which the bond would be delivered.")
    deliverable: BondTerms = Field(description="The bond that is cheapest to deliver.")
    conversion_factor: Number = Field(description="The exchange's factor for that bond.")
    price: Price | None = optional("The futures price, per 100. Left out, the curve sets it.")

    def count_payments(self, today: datetime.date | None) -> int:
        return 1 + self.deliverable.count_payments(today)

    def to_engine(self) -> terms.BondFuture:
        fields = vars(self) | {"deliverable": terms.BondTerms(**vars(self.deliverable))}
        del fields["type"]
        return terms.BondFuture(**fields)


class Repo(_Security):
    """Cash borrowed against bonds, or lent. Bonds sold under repo stay among the holdings."""

    engine = terms.Repo
    set_when_traded = ("start_date",)
    sizes = ("principal",)

    type: Literal["repo"] = Field(description=TYPE)
    principal: Money = Field(description="The cash at the start. A negative one reverses the side.")
    rate: Rate = Field(description="The yearly repo rate, simple interest, decimal.")
    maturity: Date = Field(description=_END)
    side: terms.RepoSide = Field(default="borrow", description="`lend` is a reverse repo.")
    start_date: Date | None = optional(_START)
    day_count: terms.MoneyMarketDayCount = Field(
        default="actual/365", description="Dollars and euros use actual/360."
    )

    def require_fixed_terms(self) -> None:
        if self.start_date is None:
            raise InputError(
                f"Without start_date, {self.name!r} would never accrue its interest. Add it.",
                "start_date",
            )


class FxForward(_Security):
    """A currency forward. Only its leg in the market's currency counts as a hedge of rates."""

    engine = terms.FxForward
    sizes = ("amount",)

    type: Literal["fx_forward"] = Field(description=TYPE)
    currency: Currency = Field(description="The foreign currency that is bought or sold.")
    amount: Money = Field(description="How much of that currency is bought; negative to sell it.")
    rate: PositiveMoney = Field(
        description="What one unit of it is bought for, in the market's currency: 0.8 for a dollar "
        "in a sterling market."
    )
    maturity: Date = Field(description="The day on which the two amounts are exchanged.")
