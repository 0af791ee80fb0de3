"""The three forms in which a holding is known: by its value, its cash flows or its terms."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from alm_engine.checks import require_choice
from alm_engine.errors import InputError, located
from alm_engine.liabilities import CashFlowLiability, Liability, Tranche
from alm_engine.rates import Durations, KeyRateDurations
from alm_engine.securities.holding import BaseHolding
from alm_engine.securities.terms import Security

QuotedType = Literal["cash", "bond", "inflation_linked", "equity", "other", "overlay"]

_GROWTH_TYPES = ("equity", "other")


@dataclass(frozen=True, kw_only=True)
class QuotedHolding(BaseHolding):
    """A holding known by its value and durations.

    Durations apply to `exposure` where it is given, as for a swap, and are multiplied by `beta`.
    Only holdings that hedge count in hedge ratios and key rates. By default equity and "other"
    do not, because their durations are statistical.
    """

    is_quoted = True

    name: str
    type: QuotedType
    value: float
    durations: Durations
    convexity: float | None = None
    spread_duration: float = 0.0
    beta: float = 1.0
    exposure: float | None = None
    hedges: bool | None = None
    key_rates: KeyRateDurations | None = None

    def __post_init__(self) -> None:
        require_choice(self.type, QuotedType, "type")
        self._check_expected_loss()
        if self.key_rates:
            with located("key_rates"):
                self.key_rates.adding_up_to(self.durations.duration)

    @property
    def is_cash(self) -> bool:
        return self.type == "cash"

    @property
    def is_overlay(self) -> bool:
        return self.type == "overlay"

    @property
    def is_growth(self) -> bool:
        return self.type in _GROWTH_TYPES

    @property
    def is_equity(self) -> bool:
        return self.type == "equity"

    @property
    def is_leveraged(self) -> bool:
        """Whether a bond fund's duration is more than its convexity allows without borrowing.

        Payments of one sign have a convexity of at least their duration squared. Borrowing
        multiplies the duration and the convexity alike, so the square outgrows the convexity.
        """
        duration = self.durations.duration
        if not self.is_bond or self.convexity is None or not duration:
            return False
        return duration**2 > 2 * self.convexity

    @property
    def needs_an_index(self) -> bool:
        """Whether no curve says what it earns: a growth asset, or a future on one."""
        if self.is_overlay:
            return self.asset_class in _GROWTH_TYPES or self.durations == Durations.of(0.0)
        return self.is_growth

    @property
    def is_hedging(self) -> bool:
        return not self.is_growth if self.hedges is None else self.hedges

    @property
    def is_bond(self) -> bool:
        return self.type in ("bond", "inflation_linked")


@dataclass(frozen=True)
class CashFlowHolding(BaseHolding):
    """A holding given by its payments, valued on the market plus `spread`, a decimal.

    An `insured` one is a buy-in, which is valued as the liability is: on the liability's curve and
    inflation and, beside a liability of cash flows, at its spread. Its basis is its tranche's.
    """

    type = "cash_flows"

    tranche: Tranche
    spread: float = 0.0
    spread_sensitive: bool | None = None
    hedges: bool | None = None
    insured: bool = False

    def __post_init__(self) -> None:
        self._check_expected_loss()
        if self.basis is None:
            object.__setattr__(self, "basis", self.tranche.basis)
        elif self.tranche.basis not in (None, self.basis):
            raise InputError("The tranche names another basis. Keep one of the two.", "basis")

    @property
    def is_bond(self) -> bool:
        return not self.insured

    @property
    def is_insured(self) -> bool:
        return self.insured

    def beside(self, liability: Liability | None) -> "CashFlowHolding":
        """The holding as it is valued beside a liability, whose spread a buy-in takes."""
        if not (self.insured and isinstance(liability, CashFlowLiability)):
            return self
        return replace(self, spread=liability.spread, spread_sensitive=liability.spread_sensitive)

    @property
    def name(self) -> str:
        return self.tranche.name

    @property
    def payments(self) -> Tranche:
        """`tranche`. Unless it says otherwise, amounts are single payments but for a buy-in's."""
        paid_over = self.tranche.paid_over if self.insured else self.tranche.paid_over or 0.0
        return replace(self.tranche, paid_over=paid_over, basis=self.basis)

    @property
    def is_hedging(self) -> bool:
        return self.hedges is not False


Holding = QuotedHolding | CashFlowHolding | Security


class HoldingForms(NamedTuple):
    """Holdings by the form in which they are known, each under its place in their list."""

    quoted: dict[int, QuotedHolding]
    cash_flows: dict[int, CashFlowHolding]
    securities: dict[int, Security]


def by_form(holdings: Iterable[Holding]) -> HoldingForms:
    """Sort holdings into the three forms, each of which is valued in its own way."""
    forms = HoldingForms({}, {}, {})
    for place, holding in enumerate(holdings):
        if isinstance(holding, Security):
            forms.securities[place] = holding
        elif isinstance(holding, CashFlowHolding):
            forms.cash_flows[place] = holding
        else:
            forms.quoted[place] = holding
    return forms
