"""What is known by its durations and also states a convexity.

The payments that stand in for durations have a convexity of their own, which may be far from the
stated one. A history uses the stated one, as a scenario does. A model cannot, and says so.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Indices
from alm_engine.notices import Notice
from alm_engine.plans.sleeves import PlanSleeves, Sleeve
from alm_engine.plans.stand_ins import dollar_convexities, stand_ins
from alm_engine.rates import Market
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.revaluation import Book
from alm_engine.wording import listed, money

_LARGE_MOVE = 0.02  # about the worst year in forty, for long rates
_NOTABLE = 0.001  # of the liability


@dataclass(frozen=True, eq=False)
class StatedConvexities:
    """A `book` of the lines that state a convexity, and the number of each one's sleeve.

    `stand_ins` are their payments, each owned by its line's place in the book.
    """

    book: Book
    sleeve_numbers: Indices
    stand_ins: ValuedPayments

    @classmethod
    def of(cls, sleeves: Sequence[Sleeve], market: Market) -> "StatedConvexities":
        """Find them among `sleeves`, where `market` is the plan's own."""
        stated = [
            (number, line)
            for number, sleeve in enumerate(sleeves)
            for line in sleeve.by_durations
            if line.exposure.dollar_convexity is not None
        ]
        lines = [line for _, line in stated]
        numbers = np.array([number for number, _ in stated], np.intp)
        return cls(Book(lines, market), numbers, stand_ins(lines, market))


def convexity_notices(sleeves: PlanSleeves) -> list[Notice]:
    """Warn where a model's figures would differ notably with the stated convexities."""
    stated = StatedConvexities.of([sleeves.liability, *sleeves.choices.values()], sleeves.market)
    lines = stated.book.lines
    by_payment = dollar_convexities(stated.stand_ins, sleeves.market)
    gaps = stated.book.quotes.convexity - np.bincount(
        stated.stand_ins.owners, by_payment, len(lines)
    )
    signs = np.array([1 if line.holding else -1 for line in lines])
    errors = signs * gaps * _LARGE_MOVE**2 / 2
    if np.abs(errors).sum() <= _NOTABLE * sleeves.liability.value:
        return []
    largest_first = np.argsort(-np.abs(errors), kind="stable")[: np.count_nonzero(errors)]
    sizes = [f"{money(errors[place], 3)} for {lines[place].name!r}" for place in largest_first]
    message = (
        "A model treats what is known by its durations as zero-coupon payments, which have their "
        f"own convexity. If rates moved {_LARGE_MOVE * 100:g} points either way, the stated "
        f"convexity would add to the surplus about {listed(sizes, most=5)}. Give key_rates, terms "
        "or cash flows."
    )
    return [Notice("convexity-ignored", message)]
