"""Price short schedules together: each step of a pricing costs as much for one as for several."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Indices
from alm_engine.lazy import Deferred
from alm_engine.liabilities.indexation import Indexation
from alm_engine.liabilities.pricing import Pricing, price
from alm_engine.liabilities.schedule import Schedule
from alm_engine.rates import Market

BLOCK_TERMS = 4000  # past this the arithmetic outweighs the steps, and arrays leave the cache


class Block(NamedTuple):
    """Consecutive `schedules`, all fixed or all indexed, and their `pricing` end to end."""

    schedules: Sequence[Schedule]
    pricing: Pricing

    def pricings(self) -> Iterator[Pricing]:
        """Each schedule's own, as `price` gives it."""
        if len(self.schedules) == 1:
            yield self.pricing
            return
        year, payment, first_time = 0, 0, self.pricing.paid.start
        for schedule in self.schedules:
            years, payments = _count_anniversaries(schedule), len(schedule.times)
            terms = np.arange(year, year + years + payments)
            terms[years:] += first_time + payment - year - years
            yield self._part(schedule, slice(payment, payment + payments), terms)
            year, payment = year + years, payment + payments

    def _part(self, schedule: Schedule, paid: slice, terms: Indices) -> Pricing:
        whole = self.pricing
        return Pricing(
            schedule,
            whole.payments[paid],
            whole.present_values[paid],
            whole.terms[terms],
            whole.discount_rates[terms],
            None if whole.breakeven_rates is None else whole.breakeven_rates[terms],
            whole.uplift and whole.uplift.take(terms),
        )


class TranchePricings(Deferred[Pricing]):
    """Each schedule's pricing. Totals need only the blocks' own, which are `whole`."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        count = sum([len(block.schedules) for block in blocks])
        super().__init__(count, lambda: [each for block in blocks for each in block.pricings()])
        self.whole = [block.pricing for block in blocks]


def price_in_blocks(schedules: Sequence[Schedule], market: Market, spread: float) -> list[Block]:
    return [Block(group, price(_joined(group), market, spread)) for group in _groups(schedules)]


def _groups(schedules: Sequence[Schedule]) -> list[list[Schedule]]:
    groups: list[list[Schedule]] = []
    room, indexed = 0, None
    for schedule in schedules:
        anniversaries = _count_anniversaries(schedule)
        terms = anniversaries + len(schedule.times)
        if terms > room or bool(anniversaries) is not indexed:
            groups.append([])
            room, indexed = BLOCK_TERMS, bool(anniversaries)
        groups[-1].append(schedule)
        room -= terms
    return groups


def _count_anniversaries(schedule: Schedule) -> int:
    return schedule.indexation.anniversaries if schedule.indexation else 0


def _joined(schedules: Sequence[Schedule]) -> Schedule:
    """Its times ascend only within each of `schedules`, so it is good for pricing alone."""
    if len(schedules) == 1:
        return schedules[0]
    amounts = np.concatenate([each.amounts for each in schedules])
    if not (indexations := [each.indexation for each in schedules if each.indexation]):
        return Schedule("", np.concatenate([each.times for each in schedules]), amounts)
    indexation = Indexation.joined(indexations)
    return Schedule("", indexation.terms[indexation.anniversaries :], amounts, indexation)
