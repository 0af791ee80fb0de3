"""The pensions that many lives are expected to draw, without a loop over them.

Survivors are linear between the months of a life table. So a pension that starts at any age is
exactly a blend of two that start on whole months, and pensions can be added up by month of
starting age before any payment is worked out. In the same way, where mortality improves, a life
is a blend of the two generations that are a whole age today.
"""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.members.basis import MortalityBasis, Tables, ratio
from alm_engine.members.lives import Lives
from alm_engine.members.membership import SEXES
from alm_engine.members.mortality import AGES, STEPS_A_YEAR
from alm_engine.members.rules import SurvivorPension

_YEARS = AGES[::STEPS_A_YEAR]


@dataclass(frozen=True, eq=False)
class Pensions:
    """Life i expects the sum over k of `weights[k, i]` × the row `columns[k, i]` of `payments`."""

    payments: Array  # (kinds of pension, years from its start)
    columns: Indices  # (blended, lives)
    weights: Array  # (blended, lives)
    reaching: Array  # (lives,): the chance of living until the pension starts

    @classmethod
    def of(
        cls,
        lives: Lives,
        basis: MortalityBasis,
        delay: float,
        kept: float,
        survivor: SurvivorPension | None,
    ) -> "Pensions":
        """Yearly pensions of 1, first paid `delay` years after they start.

        The member draws the share `kept`, and a partner the `survivor`'s share of the whole.
        """
        ages_today, generations, shares = _generations(lives, basis)
        table_of = lives.sexes * len(ages_today) + generations

        def survivors(tables: Tables) -> Array:
            by_sex = [basis.survivors(tables, sex, ages_today) for sex in range(len(SEXES))]
            return np.vstack(by_sex)

        retired = survivors(basis.retired)
        start = _place(table_of, lives.ages + lives.waits)
        at_start = _blend(retired, *start)
        reaching = shares
        if lives.waits.any():
            before = survivors(basis.before_retirement)
            today = _blend(before, *_place(table_of, lives.ages))
            reaching = shares * np.where(lives.waits > 0, ratio(_blend(before, *start), today), 1.0)
        per_survivor = reaching / at_start

        months, parts = start
        used = np.zeros(retired.size, bool)
        used[months] = used[months + 1] = True
        first = (used.cumsum() - 1)[months]  # the next month is the next among those used too
        later = per_survivor * parts
        columns = np.vstack([first, first + 1])
        weights = np.vstack([per_survivor - later, later])
        tables, steps = np.divmod(np.flatnonzero(used), len(AGES))
        starts = AGES[steps]
        payments = kept * _at(retired, tables[:, None], starts[:, None] + delay + _YEARS)
        if survivor:
            widowed = _widowed(basis, survivor, ages_today, retired, tables, starts, delay)
            columns = np.vstack([columns, columns + len(payments)])
            weights = np.vstack([weights, weights * lives.partners])
            payments = np.vstack([payments, survivor.share * widowed])
        return cls(payments, columns, weights, reaching.sum(axis=0))

    def expected_totals(self) -> Array:
        """All that each life can expect to be paid."""
        totals: Array = (self.payments.sum(axis=1)[self.columns] * self.weights).sum(axis=0)
        return totals

    def totals(self, amounts: Array, groups: Indices) -> Array:
        """Of shape (groups, years): each group's expected first payments, second, and so on."""
        shape = (int(groups.max()) + 1, len(self.payments))
        cells = groups * shape[1] + self.columns
        weights = amounts * self.weights
        by_kind = np.bincount(cells.ravel(), weights.ravel(), shape[0] * shape[1])
        totals: Array = by_kind.reshape(shape) @ self.payments
        return totals


def _generations(lives: Lives, basis: MortalityBasis) -> tuple[Array, Indices, Array]:
    """The generations' ages today; then, of shape (blended, lives), each life's and its shares."""
    if not basis.is_generational:
        return np.zeros(1), np.zeros((1, 1), np.intp), np.ones((1, 1))
    whole, parts = np.divmod(lives.ages - lives.joins, 1)
    younger = (whole - whole.min()).astype(np.intp)
    ages_today = np.arange(whole.min(), whole.max() + 2)
    return ages_today, np.stack([younger, younger + 1]), np.stack([1 - parts, parts])


def _widowed(
    basis: MortalityBasis,
    survivor: SurvivorPension,
    ages_today: Array,
    retired: Array,
    tables: Indices,
    starts: Array,
    delay: float,
) -> Array:
    """Of shape (starts, years): the members of `tables` who have died and left a living partner.

    Each had a partner at the age in `starts`. A partner changes table at the end of the year,
    counted from then, in which the member dies.
    """
    older = survivor.partner_older_by

    def partners(of: Tables) -> Array:
        by_members_sex = [
            basis.survivors(of, 1 - sex, ages_today + gap, partners=True)
            for sex, gap in enumerate(older)
        ]
        return np.vstack(by_members_sex)

    with_member = partners(basis.retired)
    alone = partners(basis.survivor)
    ages = starts + older[tables // len(ages_today)]
    at_start = _at(with_member, tables, ages)

    def later(widowed: Array, year: float, part: float) -> Array:
        lasting = ratio(_at(alone, tables, ages + year + part), _at(alone, tables, ages + year))
        died = _at(retired, tables, starts + year) - _at(retired, tables, starts + year + part)
        left = ratio(_at(with_member, tables, ages + year + part), at_start)
        total: Array = widowed * lasting + died * left
        return total

    paid = np.zeros((len(starts), len(_YEARS)))
    widowed = np.zeros(len(starts))
    for year in range(len(_YEARS) - int(ages.min(initial=len(_YEARS)).clip(0))):
        paid[:, year] = later(widowed, year, delay)
        widowed = later(widowed, year, 1)
    return paid


def _at(survivors: Array, tables: Indices, ages: Array) -> Array:
    return _blend(survivors, *_place(tables, np.clip(ages, 0, AGES[-2])))


def _place(tables: Indices, ages: Array) -> tuple[Indices, Array]:
    """The month at or before each age, in the tables laid end to end, and the part past it."""
    steps = ages * STEPS_A_YEAR
    months = np.floor(steps)
    return months.astype(np.intp) + tables * len(AGES), steps - months


def _blend(survivors: Array, places: Indices, parts: Array) -> Array:
    blended: Array = survivors.take(places) * (1 - parts) + survivors.take(places + 1) * parts
    return blended
