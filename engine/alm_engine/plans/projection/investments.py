"""What a mix's fund holds in each year on each path, and what it earns by that.

A fund's assets grow as cash does, plus the gain over cash of each portfolio that it holds.

A fund that is rebalanced pays its benefits from all that it holds, so they give up its premium
from the day that they leave. One that is left to run off pays them from cash. Either keeps any
buy-ins, and invests only the rest of its assets, which are called free here.

Headroom is the collateral test's: cash, derivatives and repo in full, and eligible sleeves less
their haircuts. Here it is found as the free assets less the part of them that cannot be posted.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Flags
from alm_engine.notices import Notice
from alm_engine.plans.projection.hedge_ratios import HedgeSizing, hedge_ratios
from alm_engine.plans.projection.holdings import HoldingsYear, Standing
from alm_engine.plans.projection.holdings_layout import FirstYearBonds
from alm_engine.plans.projection.mixes import MixSteps
from alm_engine.plans.projection.notices import MedianPath
from alm_engine.plans.projection.stakes import Hedged, Stake, Stakes, ratio
from alm_engine.projection.fund import Earnings, PlanYear, Position
from alm_engine.projection.liability.year import YearEndValuation
from alm_engine.projection.policies.glide_paths import HeldSteps
from alm_engine.projection.policies.mixes import wiped_out

# A fund that holds much on next to no assets has no expected return that means anything.
_LARGEST_RETURN = 0.9
_ROUNDING = 1e-7  # of today's assets: cash or headroom this near 0 is not below it


class FundReturns(NamedTuple):
    """One year of the portfolios that mixes hold, and of the one portfolio of buy-ins."""

    traded: HoldingsYear
    insured: HoldingsYear


@dataclass(frozen=True, eq=False)
class FundToday:
    """What every mix's fund starts from."""

    assets: Array  # (paths,)
    traded: Standing
    insured: Standing
    liability: YearEndValuation
    # The share of the liability hedge that counts as headroom, or `None` if that is not tested.
    hedge_as_collateral: float | None


class _Fund:
    """What a rebalanced fund and an untraded one share, as `Investments`."""

    def __init__(self, mix: MixSteps, steps: HeldSteps, today: FundToday) -> None:
        self.steps = steps
        self._mix = mix
        self._today = today
        self._rounding = _ROUNDING * float(today.assets[0])
        self._was_wiped_out = False
        self._held = self._in_its_weights(today.assets, today.insured)
        durations = self._held.durations(
            today.traded, today.insured, Hedged.as_valued(today.liability)
        )
        ratios = hedge_ratios(durations, today.liability)
        at_first = {risk: float(each[0]) for risk, each in ratios.items()}
        at_first |= {risk: each.target.ratio for risk, each in mix.sized_overlays[0].items()}
        self._median = MedianPath(at_first)

    def notices(self, name: str) -> Iterator[Notice]:
        """Warn of what has happened to the mix of that `name`."""
        if self._was_wiped_out:
            yield wiped_out(name)
        yield from self._median.notices(name)

    def _in_its_weights(self, assets: Array, insured: Standing) -> Stakes:
        """Put `assets`, but for those that are `insured`, into the step that each path holds."""
        step = self.steps.step
        free = np.maximum(assets - insured.value[0], 0)
        return Stakes(
            funded=Stake(self._mix.funded[step], free),
            overlays=[Stake(self._mix.overlays[step], assets)],
            liability_hedge=free * self._mix.in_liability_hedge[step],
        )

    def _earnings(self, invested: Array, year: PlanYear[FundReturns]) -> Earnings:
        """Find the year's earnings on what is held, if benefits give up only interest on cash."""
        held = self._held
        liability = year.liability
        traded, insured = year.returns
        cash_rate = liability.opening.one_year_rate
        hedge_gain = held.liability_hedge * (liability.growth - 1 - cash_rate)
        gain = held.total(traded.gain) + insured.gain[0] + hedge_gain
        # The free assets before any benefit is paid. Overlays can take them below 0.
        self._available = invested * (1 + cash_rate) + gain - insured.closing.value[0]
        self._was_wiped_out |= bool((self._available < -year.negligible).any())

        of_hedge = held.liability_hedge * (liability.opening.discount_rate - cash_rate)
        expected_gain = held.total(traded.expected_gain) + insured.expected_gain[0] + of_hedge
        expected_return = cash_rate + ratio(expected_gain, invested)
        return Earnings(
            available=np.maximum(self._available, 0),
            forgone=liability.carried - liability.paid,
            expected_return=np.clip(expected_return, -_LARGEST_RETURN, _LARGEST_RETURN),
            insured=insured.closing.value[0],
        )

    def _hedge_left(self, year: PlanYear[FundReturns]) -> Array:
        """Value the liability hedge at the year's end, once it has paid its share of benefits."""
        liability = year.liability
        owed = liability.opening.value + liability.opening.service_cost
        return ratio(self._held.liability_hedge, owed) * liability.closing_value_as_hedged

    def _unpostable(self, year: PlanYear[FundReturns]) -> Array:
        """Find how much of what was held through the year does not count as headroom at its end."""
        of_hedge = self._hedge_left(year) * (1 - (self._today.hedge_as_collateral or 0.0))
        return self._held.total(year.returns.traded.closing.unpostable) + of_hedge

    def _hedge_ratios(self, traded: Standing, year: PlanYear[FundReturns]) -> dict[str, Array]:
        """Find the hedge ratios of what is now held, and note their medians."""
        owed = year.liability.closing
        insured = year.returns.insured.closing
        ratios = hedge_ratios(self._held.durations(traded, insured, Hedged.as_valued(owed)), owed)
        self._median.add_hedge_ratios(
            {risk: it for risk, it in ratios.items() if self._drifts(risk)}
        )
        return ratios

    def _drifts(self, risk: str) -> bool:
        """Say whether most paths are on a step that leaves that hedge ratio to drift."""
        is_held = np.array([risk in overlays for overlays in self._mix.sized_overlays])
        return bool(is_held[self.steps.step].mean() < 0.5)

    def _notionals(self) -> dict[str, Array]:
        """Find the notional that was bought of each overlay sleeve that is reported."""
        return {name: self._held.total(sizes) for name, sizes in self._mix.notionals.items()}


class Rebalanced(_Fund):
    """A fund that goes back to its weights, and to any hedge ratios, as each year starts."""

    def __init__(
        self, mix: MixSteps, steps: HeldSteps, today: FundToday, bonds: FirstYearBonds
    ) -> None:
        super().__init__(mix, steps, today)
        self._bonds = bonds
        self._sizing = None
        if any(mix.sized_overlays):
            self._sizing = HedgeSizing.of(mix.sized_overlays, today.traded.durations)

    def earn(self, invested: Array, year: PlanYear[FundReturns]) -> Earnings:
        """Hold `invested` in the mix for the year."""
        owed = Hedged.over_the_coming_year(year.liability.opening)
        self._held = self._rebalanced(invested, year.returns.insured.opening, owed)
        earnings = self._earnings(invested, year)
        return earnings._replace(forgone=earnings.forgone + self._premium_forgone(year))

    def close(self, assets: Array, year: PlanYear[FundReturns]) -> Position:
        """Test the collateral, and then put `assets` back into the mix."""
        is_short = None if self._today.hedge_as_collateral is None else self._is_short(assets, year)
        traded = self._today.traded
        owed = Hedged.as_valued(year.liability.closing)
        held = self._held = self._rebalanced(assets, year.returns.insured.closing, owed)
        return Position(
            hedge_ratios=self._hedge_ratios(traded, year),
            cash=held.funded.units - held.total(traded.value) - held.liability_hedge,
            notionals=self._notionals(),
            is_short_of_collateral=is_short,
        )

    def _rebalanced(self, assets: Array, insured: Standing, owed: Hedged) -> Stakes:
        """Put `assets` into the mix, and size its overlays to hedge their share of what is owed."""
        held = self._in_its_weights(assets, insured)
        if not self._sizing:
            return held
        step = self.steps.step
        durations = held.durations(self._today.traded, insured, owed)
        notionals = self._sizing.notionals(step, durations, owed.durations) * (assets > 0)
        sized = map(Stake, self._sizing.portfolios[:, step], notionals)
        return held._replace(overlays=[*held.overlays, *sized])

    def _premium_forgone(self, year: PlanYear[FundReturns]) -> Array:
        """Find what the benefits would have earned over cash, had they stayed in the fund.

        Buy-ins pay first, and everything else pays its share of the rest. Classes do that by
        selling, and give up their return. Bonds need sell only as far as their share leaves before
        their own receipts come in, so a fund that holds the benefits' cash flows sells nothing. A
        sale of bonds gives up their mean premium, and leaves the hedge as it was.
        """
        held = self._held
        liability = year.liability
        cash_rate = liability.opening.one_year_rate
        free = held.funded.units
        insured = ratio(year.returns.insured.receipts[0], liability.carried)
        uninsured_share = np.clip(1 - insured, 0, 1)

        # Both sides are measured in money times the years for which it is out of the bonds.
        value, years_in_cash, premium = map(held.funded.per_unit, self._bonds)
        for_benefits = value * uninsured_share * liability.outgo.years_waited
        sold = np.clip(ratio(for_benefits - years_in_cash * free, for_benefits), 0, 1)
        # The premium was earned only for as long as the money was still in them.
        of_bonds = premium * (1 + cash_rate) * ratio(sold * value, value - years_in_cash)

        of_classes = ratio(held.total(year.returns.traded.class_gain), free)
        with_premium = liability.outgo.interest(cash_rate + of_classes + of_bonds)
        forgone: Array = (with_premium - liability.outgo.interest(cash_rate)) * uninsured_share
        return forgone

    def _is_short(self, assets: Array, year: PlanYear[FundReturns]) -> Flags:
        """Say whether headroom is below 0 at the year's end, before the fund is rebalanced.

        The year's receipts pay its benefits and costs. Any more is raised from the funded holdings
        in proportion, which leaves the overlays and their losses as they are.
        """
        held = self._held
        liability = year.liability
        traded, insured = year.returns
        of_overlays = held.total(traded.gain) - held.funded.total(traded.gain)
        from_hedge = held.liability_hedge * liability.growth - self._hedge_left(year)
        receipts = (
            np.maximum(held.funded.total(traded.receipts), 0) + insured.receipts[0] + from_hedge
        )
        still_held = self._available - of_overlays - receipts
        costs = year.fixed_costs + year.costs_share * assets
        to_raise = liability.carried + costs - receipts
        kept = 1 - np.clip(ratio(to_raise, still_held), 0, 1)
        headroom = kept * (still_held - self._unpostable(year)) + np.maximum(-to_raise, 0)
        is_short: Flags = headroom + of_overlays < -self._rounding
        return is_short


class Untraded(_Fund):
    """A fund that keeps what it bought today. Cash takes its contributions and pays its benefits.

    A fund whose free assets run out has sold them all, and holds only cash from then on.
    """

    def __init__(
        self, mix: MixSteps, steps: HeldSteps, today: FundToday, still_open: Mapping[str, Array]
    ) -> None:
        """`still_open` has the share of each overlay's notional left at each year's end from 0."""
        super().__init__(mix, steps, today)
        self._still_open = still_open
        self._year = 0

    def earn(self, invested: Array, year: PlanYear[FundReturns]) -> Earnings:
        """Hold the same as before for the year, with the rest of `invested` in cash."""
        return self._earnings(invested, year)

    def close(self, assets: Array, year: PlanYear[FundReturns]) -> Position:
        """Test the collateral, and keep what is left wherever the fund still has free assets."""
        self._year += 1
        traded, insured = year.returns
        free = assets - insured.closing.value[0]
        is_short = None
        if self._today.hedge_as_collateral is not None:
            headroom = free + np.minimum(self._available, 0) - self._unpostable(year)
            is_short = headroom < -self._rounding
        held = self._held._replace(liability_hedge=self._hedge_left(year))
        held = self._held = held.scaled(free > 0)
        cash = free - held.total(traded.closing.value) - held.liability_hedge
        self._median.add_cash(cash, self._rounding)
        bought = self._notionals()
        return Position(
            hedge_ratios=self._hedge_ratios(traded.closing, year),
            cash=cash,
            notionals={name: bought[name] * self._still_open[name][self._year] for name in bought},
            is_short_of_collateral=is_short,
        )
