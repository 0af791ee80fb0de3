"""What every kind of holding answers about itself, so that no caller needs a list of kinds."""

import datetime
from dataclasses import dataclass
from typing import TYPE_CHECKING

from alm_engine.errors import InputError
from alm_engine.rates import Market


@dataclass(frozen=True, kw_only=True)
class BaseHolding:
    """How a holding is grouped, and what it is. Each kind overrides the answers that it must.

    `basis` names the one of the market's bases whose curve and index it follows, in place of the
    market's own. Its terms are in its `currency`, but a value is always in the market's.
    `expected_loss` is the share of its value that defaults and downgrades take in a year. It
    lowers what the holding earns under a market model, and never changes today's value.
    """

    sleeve: str | None = None
    asset_class: str | None = None
    currency: str | None = None
    basis: str | None = None
    expected_loss: float | None = None

    # The answers are for other code, and are no part of what `to_dict` shows of a holding.
    _workings = frozenset(
        [
            "can_default",
            "currency_path",
            "ends_on",
            "follows_index_ratio",
            "is_cash",
            "is_derivative",
            "is_equity",
            "is_forward",
            "is_growth",
            "is_insured",
            "is_leveraged",
            "is_quoted",
            "is_repo",
            "is_security",
            "is_sleeved_by_type",
            "is_struck_afresh",
            "needs_an_index",
            "stated_currency",
            "undated_index_ratio",
        ]
    )

    if TYPE_CHECKING:  # a field of some kinds, and a property of others

        @property
        def name(self) -> str: ...

    def _check_expected_loss(self) -> None:
        if self.expected_loss is None:
            return
        if not self.can_default:
            raise InputError(
                f"{self.name!r} is cash, a derivative, repo or a buy-in, which is taken never to "
                "default. Remove expected_loss, or give it to the bonds that bear the loss.",
                "expected_loss",
            )
        if not 0 <= self.expected_loss < 1:
            raise InputError(
                "Give a year's loss as a share of the value, from 0 to less than 1: 0.005 is half "
                "a percent.",
                "expected_loss",
            )

    @property
    def can_default(self) -> bool:
        """Whether it may have an `expected_loss`."""
        return not (self.is_cash or self.is_derivative or self.is_repo or self.is_insured)

    @property
    def is_cash(self) -> bool:
        return False

    @property
    def is_bond(self) -> bool:
        """Whether it is a bond, nominal or linked, in any of the forms that a bond can take."""
        return False

    @property
    def is_overlay(self) -> bool:
        """Whether its risk is that of a notional, and not of its value."""
        return False

    @property
    def is_derivative(self) -> bool:
        """Whether its gains and losses are settled in collateral, as every overlay's are."""
        return self.is_overlay

    @property
    def is_repo(self) -> bool:
        return False

    @property
    def is_forward(self) -> bool:
        """Whether it exchanges a foreign currency for the market's own."""
        return False

    @property
    def is_growth(self) -> bool:
        """Whether no curve says what it earns, as for shares and property."""
        return False

    @property
    def is_equity(self) -> bool:
        return False

    @property
    def is_leveraged(self) -> bool:
        """Whether it is a bond fund whose durations show that it borrows."""
        return False

    @property
    def is_insured(self) -> bool:
        """Whether it is a buy-in, which is never traded and never posted as collateral."""
        return False

    @property
    def is_quoted(self) -> bool:
        """Whether it is known only by its value and durations."""
        return False

    @property
    def is_security(self) -> bool:
        """Whether it is known by its terms."""
        return False

    @property
    def is_struck_afresh(self) -> bool:
        """Whether each day's market would set its rate or its start, which hides its gains."""
        return False

    @property
    def follows_index_ratio(self) -> bool:
        """Whether its value is quoted as a real price times an index ratio."""
        return False

    @property
    def undated_index_ratio(self) -> float | None:
        """An index ratio that it states with no day, which is then taken as that of every day."""
        return None

    @property
    def ends_on(self) -> datetime.date | None:
        """The day on which its terms say that it matures or is delivered."""
        return None

    @property
    def convention_currency(self) -> str | None:
        """The currency that its terms imply, if any."""
        return None

    @property
    def stated_currency(self) -> str | None:
        """Its `currency`, or else that of its terms. With neither, it is in the market's."""
        return self.currency or self.convention_currency

    def foreign_currency(self, market: Market | None) -> str | None:
        """Its currency, if the market states another."""
        currency = self.stated_currency
        return currency if market and market.currency not in (None, currency) else None

    @property
    def currency_path(self) -> tuple[str, ...]:
        """The path of the field that gives its currency, for a refusal to point at."""
        return ("currency",)

    @property
    def sleeve_name(self) -> str:
        """Its `sleeve`, or else its asset class, or else a security's type, or else its name."""
        return self.sleeve or self.asset_class or self._default_sleeve

    @property
    def is_sleeved_by_type(self) -> bool:
        """Whether it shares a sleeve with all of its type, for want of any label."""
        return self.is_security and not (self.sleeve or self.asset_class)

    @property
    def _default_sleeve(self) -> str:
        return self.name
