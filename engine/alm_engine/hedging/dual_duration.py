"""Match the surplus's real-rate and inflation durations at once: Waring's equations 6 to 13."""

from collections.abc import Sequence
from dataclasses import dataclass

from alm_engine.arrays import Numbers
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities import Liability
from alm_engine.notices import Notice, undefined
from alm_engine.rates import Market
from alm_engine.rates.exposure import net_sum
from alm_engine.surplus import Assets, Holding, value_holdings
from alm_engine.surplus.position import funding_notices, value_positive_liability
from alm_engine.wording import money

_SLACK = 1 + 1e-12  # so that the ends of the feasible range are feasible


@dataclass(frozen=True)
class DurationTargets:
    """The surplus's durations to reach, in years, scaled to the liability."""

    real_rate_duration: float = 0.0
    inflation_duration: float = 0.0


MATCHED = DurationTargets()


@dataclass(frozen=True)
class DualDurationSolution:
    """One of the family of hedges: values in money, and durations in years.

    The linked bonds have no duration when none are held.
    """

    nominal_bond_duration: float
    nominal_bond_value: float
    inflation_linked_value: float
    inflation_linked_duration: float | None
    feasible: bool


@dataclass(frozen=True)
class DualDurationHedge:
    """Pairs of nominal and linked bonds that meet both targets. Values are money, durations years.

    `feasible_nominal_durations` is the least and the greatest, or `None` if none is feasible.
    """

    solutions: Sequence[DualDurationSolution]
    bond_value: float
    minimum_bond_value: float | None
    feasible_nominal_durations: tuple[float, float] | None
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class _Need:
    """The dollar durations that each kind of bond must supply, and the money for both."""

    nominal: float
    linked: float
    budget: float
    max_duration: float

    @property
    def minimum_budget(self) -> float | None:
        """What the hedge costs with both kinds at the longest duration; `None` if one is short."""
        if self.nominal < 0 or self.linked < 0:
            return None
        return (self.nominal + self.linked) / self.max_duration

    @property
    def feasible_range(self) -> tuple[float, float] | None:
        least = self.minimum_budget
        if least is None or least > self.budget * _SLACK:
            return None
        for_nominal = self.budget - self.linked / self.max_duration
        shortest = self.nominal / for_nominal if for_nominal > 0 else 0.0
        return min(shortest, self.max_duration), self.max_duration

    def solve(self, duration: float) -> DualDurationSolution:
        nominal_value = self.nominal / duration
        linked_value = net_sum([self.budget, -nominal_value])
        span = self.feasible_range
        return DualDurationSolution(
            nominal_bond_duration=duration,
            nominal_bond_value=nominal_value,
            inflation_linked_value=linked_value,
            inflation_linked_duration=self.linked / linked_value if linked_value else None,
            feasible=span is not None and span[0] / _SLACK <= duration <= span[1],
        )

    def remedy(self) -> str:
        if span := self.feasible_range:
            return f"Use a nominal bond duration from {span[0]:.6g} to {span[1]:g}."
        if self.minimum_budget is None:
            kind = "nominal" if self.nominal < 0 else "inflation-linked"
            excess = -(self.nominal if self.nominal < 0 else self.linked)
            return (
                f"The targets need a short position in {kind} bonds, of {money(excess)} in value × "
                "duration. Cut the holdings that supply it, change the targets, or use a swap."
            )
        remedy = f"Move or borrow {money(self.minimum_budget - self.budget)} more into bonds"
        if self.budget > 0:
            needed = (self.nominal + self.linked) / self.budget
            remedy += f", or raise max_duration to {needed:.6g} with swaps or leverage"
        return f"No nominal bond duration is feasible. {remedy}."


@accepts_pandas
def dual_duration_hedge(
    liability: Liability,
    asset_value: float,
    nominal_bond_durations: Numbers,
    holdings: Sequence[Holding] = (),
    market: Market | None = None,
    targets: DurationTargets = MATCHED,
    max_duration: float = 30.0,
) -> DualDurationHedge:
    """Put what `holdings` leave of `asset_value` into nominal and inflation-linked bonds.

    Only nominal bonds have an inflation duration, so that target fixes their value × duration.
    The linked bonds take the rest of the money, and supply the rest of the real-rate duration.
    """
    for index, duration in enumerate(nominal_bond_durations):
        if not duration:
            raise InputError(
                "Bonds of no duration hedge nothing. Give one above 0.",
                *("nominal_bond_durations", index),
            )
    valuation = value_positive_liability(liability, market)
    assets = value_holdings(holdings, market, liability=liability)
    owed = valuation.exposure
    held = assets.total
    inflation = [
        owed.dollar_inflation_duration,
        owed.value * targets.inflation_duration,
        -held.dollar_inflation_duration,
    ]
    real_rate = [
        owed.dollar_real_rate_duration,
        owed.value * targets.real_rate_duration,
        -held.dollar_real_rate_duration,
    ]
    need = _Need(
        nominal=net_sum(inflation),
        linked=net_sum([*real_rate, *(-part for part in inflation)]),
        budget=net_sum([asset_value, -held.value]),
        max_duration=max_duration,
    )
    solutions = [need.solve(float(duration)) for duration in nominal_bond_durations]
    notices = (
        *valuation.notices,
        *assets.notices,
        *funding_notices(asset_value / owed.value),
        *_foreign_notices(assets),
        *_solution_notices(solutions, need),
    )
    return DualDurationHedge(
        solutions, need.budget, need.minimum_budget, need.feasible_range, notices
    )


def _foreign_notices(assets: Assets) -> list[Notice]:
    """The surplus's durations count foreign rates, which need not move with those at home."""
    foreign = [assets.holdings[place] for place in assets.currencies]
    home_legs = [each.hedging_exposure.pv01 for each in foreign if each.holding.is_forward]
    pv01 = net_sum([*(each.exposure.pv01 for each in foreign), *(-each for each in home_legs)])
    if not pv01:
        return []
    message = (
        f"The match counts a pv01 of {money(pv01, 4)} to foreign rates, as if they moved with the "
        "liability's. /v1/hedges/key-rate leaves it out."
    )
    return [Notice("foreign-rates-counted", message)]


def _solution_notices(solutions: Sequence[DualDurationSolution], need: _Need) -> list[Notice]:
    notices = []
    if failed := [f"{each.nominal_bond_duration:g}" for each in solutions if not each.feasible]:
        message = (
            f"With a nominal bond duration of {', '.join(failed)}, the hedge needs a short "
            f"position or a duration outside 0 to {need.max_duration:g}. {need.remedy()}"
        )
        notices.append(Notice("infeasible-hedge", message))
    if need.feasible_range is None:
        notices.append(undefined("feasible_nominal_durations", "no duration is feasible"))
    if need.minimum_budget is None:
        notices.append(undefined("minimum_bond_value", "the targets need a short position"))
    if any(each.inflation_linked_duration is None for each in solutions):
        notices.append(undefined("inflation_linked_duration", "no money is left for those bonds"))
    return notices
