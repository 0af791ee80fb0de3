"""Many lives' expected payments, gathered into few tranches that each rise by one rule."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.liabilities import CashFlows, Phase, Tranche
from alm_engine.members.basis import MortalityBasis, ratio
from alm_engine.members.decrements import Exits
from alm_engine.members.membership import SAME_AGE, Status
from alm_engine.members.pensions import Pensions
from alm_engine.members.rules import PlanRules, RiseName
from alm_engine.notices import Notice

_NEGLIGIBLE = 1e-12  # of a tranche's largest payment; a schedule ends where the rest are smaller
_NO_RISES = Phase(share=0.0)
_SHORTEST_PHASE = SAME_AGE / 2
_ONE_TIME = 1e-3  # years; leavers whose times spread less than this share one tranche
_LEAVING_BAND = 2  # years; the lump sums of those who leave within one share a tranche
# Woolhouse's rule for monthly payments in advance. The second part falls just inside the year,
# so that it takes that year's segment rate.
_WOOLHOUSE_SHARES = np.array([13 / 24, 11 / 24])
_WOOLHOUSE_TIMES = np.array([0, 1 - 1e-6])


@dataclass(frozen=True, eq=False)
class Cohort:
    """The exits of one status, whose pensions rise `before` they start and `after`.

    Those of leavers rise as `deferred` from the day they leave.
    """

    exits: Exits
    pensions: Pensions
    rules: PlanRules
    delay: float  # from retirement to the first payment
    paid_over: float | None
    lump_sum: float  # for each 1 of yearly pension
    before: Phase
    deferred: Phase
    after: Phase

    @classmethod
    def of(
        cls, status: Status, exits: Exits, rules: PlanRules, basis: MortalityBasis
    ) -> tuple["Cohort", list[Notice]]:
        lives = exits.lives
        notices = list[Notice]()

        def rises(name: RiseName, needed: bool) -> Phase:
            phase, assumed = rules.rises(name) if needed else (_NO_RISES, [])
            notices.extend(assumed)
            return phase

        in_service = status == "active" and rules.salary_basis == "projected"
        waiting = bool(lives.waits.any() or lives.joins.any())
        before = rises("salary_rises" if in_service else "deferred_rises", waiting)
        leavers = in_service and rules.withdrawal is not None
        deferred = rises("deferred_rises", waiting) if leavers else before
        after = rises("pension_rises", needed=True)
        timing = "start" if rules.timing == "woolhouse" else rules.timing
        a_year = CashFlows(amounts=[1], timing=timing)
        lump = None if status == "retired" else rules.lump_sum
        share, factor = (lump.share, lump.commutation_factor) if lump else (0.0, 0.0)
        delay = float(a_year.timed()[0][0])
        pensions = Pensions.of(lives, basis, delay, 1 - share, rules.survivor_pension)
        paid_over = a_year.span or None
        cash = share * factor
        return cls(exits, pensions, rules, delay, paid_over, cash, before, deferred, after), notices

    @cached_property
    def _starts(self) -> Array:
        return self.exits.lives.joins + self.exits.lives.waits

    @cached_property
    def _leaves(self) -> Array:
        return self.exits.lives.joins + self.exits.service

    @cached_property
    def _expected_totals(self) -> Array:
        return self.pensions.expected_totals()

    def tranches(self, name: str, yearly_pensions: Array) -> list[Tranche]:
        """The payments of these pensions, one for each exit, before any general rise."""
        if self.deferred == self.before:
            stayers = yearly_pensions
            leavers = None
        else:
            leavers = yearly_pensions * (self._leaves < self._starts - SAME_AGE / 2)
            stayers = yearly_pensions - leavers
        tranches = self._retiring(name, stayers) + self._lump_sums(name, stayers)
        if leavers is not None:
            tranches += self._leaving(name, leavers) + self._leavers_lump_sums(name, leavers)
        return tranches

    def _retiring(self, name: str, pensions: Array) -> list[Tranche]:
        years = _years(self._starts)
        payments = self.pensions.totals(pensions, years)
        starts = _means(self._starts, pensions * self._expected_totals, years)
        return [
            self._pension(
                name if name == "retired" else f"{name}, {_when(year)}",
                payments[year],
                starts[year] if year else 0.0,
            )
            for year in np.flatnonzero(payments.any(axis=1)).tolist()
        ]

    def _leaving(self, name: str, pensions: Array) -> list[Tranche]:
        """Two tranches for the leavers who retire in each year, however many years they leave in.

        The two times of leaving, and their shares, are those of Gauss's quadrature: they keep the
        mean, variance and skew of all the times. A tranche for each would make a thousand.
        """
        years = _years(self._starts)
        weights = pensions * self._expected_totals
        starts, mean = (_means(each, weights, years) for each in (self._starts, self._leaves))
        gaps = self._leaves - mean[years]
        variance, third = (_means(gaps**power, weights, years) for power in (2, 3))
        variance[variance < _ONE_TIME**2] = 0
        lean = ratio(third, 2 * variance)
        reach = np.sqrt(variance + lean**2)
        sooner = mean + lean - reach
        later = mean + lean + reach
        payments = self.pensions.totals(pensions, years)
        late_shares = ratio(self._leaves - sooner[years], 2 * reach[years])
        late = self.pensions.totals(pensions * late_shares, years).clip(0, payments)
        parts = {"sooner": (payments - late, sooner), "later": (late, later)}
        return [
            self._pension(
                f"{name}, leaving {word}, {_when(year)}", paid[year], starts[year], leaves[year]
            )
            for year in range(len(payments))
            for word, (paid, leaves) in parts.items()
            if paid[year].any()
        ]

    def _pension(self, name: str, payments: Array, start: float, leaves: float = np.inf) -> Tranche:
        last = np.flatnonzero(payments >= _NEGLIGIBLE * payments.max())[-1]
        amounts = payments[: last + 1]
        start = round(float(start), 9)
        times: Array = start + self.delay + np.arange(len(amounts), dtype=np.float64)
        if self.rules.timing == "woolhouse":
            both_ends = np.column_stack([amounts, np.append(amounts[1:], 0)])
            amounts = (both_ends * _WOOLHOUSE_SHARES).ravel()[:-1]
            times = (times[:, None] + _WOOLHOUSE_TIMES).ravel()[:-1]
        return Tranche(
            name=name,
            times=times.round(9),
            amounts=amounts,
            paid_over=self.paid_over,
            indexation=_phases(
                (self.before, min(leaves, start)), (self.deferred, start), (self.after, None)
            ),
        )

    def _lump_sums(self, name: str, pensions: Array) -> list[Tranche]:
        if not self.lump_sum:
            return []
        amounts = self.lump_sum * pensions * self.pensions.reaching
        phases = _phases((self.before, None))
        return _singly(f"{name}, lump sums", amounts, self._starts, phases, times_a_year=12)

    def _leavers_lump_sums(self, name: str, pensions: Array) -> list[Tranche]:
        if not self.lump_sum:
            return []
        amounts = self.lump_sum * pensions * self.pensions.reaching
        bands = _years(self._leaves / _LEAVING_BAND)
        tranches = []
        for band, leaves in enumerate(_means(self._leaves, amounts, bands)):
            rows = bands == band
            phases = _phases((self.before, leaves), (self.deferred, None))
            label = f"{name}, leaving by year {band * _LEAVING_BAND}, lump sums"
            tranches += _singly(label, amounts[rows], self._starts[rows], phases, times_a_year=1)
        return tranches


def _singly(
    name: str, amounts: Array, times: Array, phases: list[Phase], times_a_year: int
) -> list[Tranche]:
    """A tranche, if there is anything to pay, with each period's amounts as one payment."""
    if not amounts.any():
        return []
    periods = _years(times * times_a_year)
    totals = _sums(amounts, periods)
    means = _means(times, amounts, periods)
    paid = totals > 0
    return [Tranche(name=name, times=means[paid].round(9), amounts=totals[paid], indexation=phases)]


def _phases(*rises: tuple[Phase, float | None]) -> list[Phase]:
    """Each kind of rise until its time, less any that has no time to run. None if none rises."""
    phases = []
    start = 0.0
    rising = False
    for phase, until in rises:
        if until is not None and until - start < _SHORTEST_PHASE:
            continue
        start = start if until is None else round(float(until), 9)
        phases.append(phase if until is None else replace(phase, until=start))
        rising |= phase != _NO_RISES
    return phases if rising else []


def _years(times: Array) -> Indices:
    """0 for now, 1 for the coming year with its last day, and so on."""
    return np.ceil(times - SAME_AGE / 2).astype(np.intp)


def _means(values: Array, weights: Array, groups: Indices) -> Array:
    return ratio(_sums(weights * values, groups), _sums(weights, groups))


def _sums(values: Array, groups: Indices) -> Array:
    return np.bincount(groups, values).astype(np.float64)


def _when(year: int) -> str:
    return f"retiring in year {year}" if year else "retiring now"
