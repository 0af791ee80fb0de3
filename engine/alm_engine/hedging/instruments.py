"""What may be offered to a hedge as an instrument."""

from collections.abc import Sequence

from alm_engine.errors import InputError
from alm_engine.notices import Notice
from alm_engine.surplus import Assets, Holding


def refuse_buy_ins(holdings: Sequence[Holding], field: str, remedy: str) -> None:
    """A buy-in is neither traded nor posted. `field` is the list's name, for the refusal's path."""
    for place, holding in enumerate(holdings):
        if holding.is_insured:
            raise InputError(
                f"{holding.name!r} is a buy-in, which cannot be traded or posted. {remedy}",
                *(field, place, "insured"),
            )


def purchase_notices(offered: Assets) -> list[Notice]:
    """The notices of securities on offer. A buyer is never owed an ex-dividend coupon."""
    notices = offered.securities.notices if offered.securities else ()
    return [each for each in notices if each.code != "ex-dividend"]
