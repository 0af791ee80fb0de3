"""What the fund can post as collateral, in the form that the routes take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from alm_engine.hedging.headroom import counts_in_full
from alm_service.report.answers import Answers
from alm_service.report.words import reworded
from alm_service.schemas.holdings.holdings import Holding
from alm_service.schemas.holdings.trades import free_name


@dataclass(frozen=True)
class Posting:
    """The sleeves that are `eligible`, each with its haircut.

    The routes take whole sleeves. So where only some of a sleeve can be posted, those holdings are
    `moved`, by name, to a sleeve of their own.
    """

    eligible: Mapping[str, float]
    moved: Mapping[str, str]
    buffers: Mapping[str, float]

    @classmethod
    def of(cls, answers: Answers) -> "Posting":
        settings = answers.settings
        assets = answers.assets
        found = answers.eligibility
        for notice in found.notices:
            answers.warn(notice.code, reworded(notice.message))

        holdings = [each.holding for each in assets.holdings]
        eligible: dict[str, float] = {}
        moved: dict[str, str] = {}
        for sleeve, places in assets.sleeves.items():
            posted = [holdings[place] for place in places if found.can_be_posted[place]]
            if not posted:
                continue
            name = sleeve
            if len(posted) < sum(not counts_in_full(holdings[place]) for place in places):
                name = free_name(f"{sleeve[:150]} (postable)", {*assets.sleeves, *eligible})
                moved |= {each.name: name for each in posted}
            eligible[name] = settings.haircut
        buffers = settings.model_dump(
            include={"stress_buffer", "operational_buffer", "inflation_buffer"}
        )
        if answers.market.exchange_rates:
            buffers["currency_buffer"] = settings.currency_move
        return cls(eligible, moved, buffers)

    @property
    def policy(self) -> dict[str, Any]:
        """The fields of a `Collateral`."""
        return {"eligible": dict(self.eligible), **self.buffers}

    def sleeved(self, holdings: Sequence[Holding]) -> list[Holding]:
        """The same holdings, with those that are `moved` in their new sleeves."""
        return [
            each.model_copy(update={"sleeve": self.moved[each.name]})
            if each.name in self.moved
            else each
            for each in holdings
        ]
