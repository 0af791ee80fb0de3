"""Which of a fund's bonds can be posted as collateral, where it has not said so for each."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Flags
from alm_engine.checks import require_known
from alm_engine.hedging.headroom import counts_in_full
from alm_engine.hedging.spreads import (
    STATED_SPREAD,
    is_bond_with_no_stated_credit,
    is_government_bond,
    spread_over_market,
)
from alm_engine.notices import Notice
from alm_engine.rates import Market
from alm_engine.surplus import Assets
from alm_engine.surplus.holdings import Valued
from alm_engine.wording import listed, money


@dataclass(frozen=True, eq=False)
class Eligibility:
    """Whether each holding can be posted. Cash, derivatives and repo count anyway, and are not."""

    can_be_posted: Flags
    notices: tuple[Notice, ...]


def eligible_holdings(
    assets: Assets, market: Market, sleeves: Collection[str] | None = None
) -> Eligibility:
    """The holdings in `sleeves` or, by default, known government bonds in the home currency.

    Bonds that share a sleeve with repo debt are eligible either way. They stand behind a debt that
    the collateral test counts in full.
    """
    for sleeve in sleeves or ():
        require_known(sleeve, assets.sleeves, "sleeve")
    valued = assets.holdings
    debts = [each for each in valued if each.holding.is_repo and each.exposure.value < 0]
    financed = {each.holding.sleeve_name for each in debts}

    def can_be_posted(each: Valued) -> bool:
        holding = each.holding
        if counts_in_full(holding) or holding.is_insured:
            return False
        if holding.is_bond and holding.sleeve_name in financed:
            return True
        if sleeves is None:
            return is_government_bond(each, market) and not each.denomination.currency
        return holding.sleeve_name in sleeves

    posted = np.array(list(map(can_be_posted, valued)), bool)
    if sleeves is None:
        notices = _left_out_notices(assets, posted) + _wide_notices(assets, market, posted)
        return Eligibility(posted, tuple(notices))
    backed = {valued[place].holding.sleeve_name for place in np.flatnonzero(posted).tolist()}
    unbacked = [each for each in debts if each.holding.sleeve_name not in backed]
    return Eligibility(posted, tuple(_unbacked_notices(unbacked)))


def _left_out_notices(assets: Assets, posted: Flags) -> list[Notice]:
    """Name the bonds that might be a government's, and were not counted."""
    left_out = [
        each
        for each, is_posted in zip(assets.holdings, posted, strict=True)
        if not is_posted and is_bond_with_no_stated_credit(each) and each.exposure.value > 0
    ]
    if not left_out:
        return []
    sleeves = list(dict.fromkeys(each.holding.sleeve_name for each in left_out))
    value = sum(each.exposure.value for each in left_out)
    message = (
        f"Bonds worth {money(value, 3)} in {listed(sleeves, repr, most=5)} do not count as "
        "collateral, since they are known only by a duration, are foreign, or yield well over "
        "the market's curve. If they can be posted, name the sleeves that can."
    )
    return [Notice("collateral-unclear", message)]


def _wide_notices(assets: Assets, market: Market, posted: Flags) -> list[Notice]:
    """Name the bonds that were counted, though good corporate bonds yield no more than they do."""
    counted = [assets.holdings[place] for place in np.flatnonzero(posted).tolist()]
    wide = [each for each in counted if spread_over_market(each, market) > STATED_SPREAD]
    if not wide:
        return []
    names = listed([each.holding.name for each in wide], repr, most=5)
    message = (
        f"Bonds worth {money(sum(each.exposure.value for each in wide), 3)} count as collateral, "
        f"though they yield over {STATED_SPREAD:.2%} more than the market's curve: {names}. If "
        "they are no government's, name the sleeves that can be posted."
    )
    return [Notice("collateral-may-be-credit", message)]


def _unbacked_notices(debts: Collection[Valued]) -> list[Notice]:
    if not debts:
        return []
    owed = -sum(each.exposure.value for each in debts)
    message = (
        f"Repo debt of {money(owed, 3)} counts in full against the collateral. Check that the "
        "bonds behind it are in the sleeves that can be posted, or put each repo in their sleeve."
    )
    return [Notice("collateral-unclear", message)]
