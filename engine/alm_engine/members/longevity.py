"""How a liability's value and duration change if its members live longer."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities import Valuation, value_liability
from alm_engine.members.basis import MortalityBasis, covered_ages, first_outside
from alm_engine.members.benefits import cash_flows_on
from alm_engine.members.membership import SEXES, Members, Sex
from alm_engine.members.mortality import AGES, Mortality, MortalityByStatus
from alm_engine.members.rules import PlanRules
from alm_engine.notices import Notice
from alm_engine.rates import Market

_HALVINGS = 45  # of the range of a multiplier, to 3e-14


@dataclass(frozen=True)
class LongevityCase:
    """The liability on one mortality, and its changes from the base. Durations are in years.

    `life_expectancies` are those of a pensioner of the chosen age today.
    """

    present_value: float
    duration: float
    inflation_duration: float
    life_expectancies: dict[Sex, float]
    value_change: float
    relative_change: float
    duration_change: float


@dataclass(frozen=True)
class LongevitySensitivity:
    """`multipliers` scale each sex's chances of death to give the `longer_life`."""

    base: LongevityCase
    longer_life: LongevityCase
    faster_improvement: LongevityCase
    multipliers: dict[Sex, float]
    notices: tuple[Notice, ...]


@accepts_pandas
def longevity_sensitivity(
    members: Members,
    rules: PlanRules,
    mortality: Mortality | MortalityByStatus,
    market: Market,
    *,
    as_of: datetime.date | None = None,
    base_index: float | None = None,
    spread: float = 0.0,
    extra_years: float = 1.0,
    life_expectancy_age: float = 65.0,
    extra_improvement: float = 0.005,
) -> LongevitySensitivity:
    """Value the pensions earned so far as they are, and under each of two stresses.

    One scales every chance of death so that a pensioner of `life_expectancy_age` can expect
    `extra_years` more. In the other they fall by a further `extra_improvement` each year from now.
    """
    if not -1 < extra_improvement < 1:
        raise InputError("Give a decimal: 0.005 is 0.5% a year.", "extra_improvement")
    basis = MortalityBasis.of(mortality, as_of)
    age = life_expectancy_age
    sexes = np.arange(len(SEXES))
    if outside := first_outside(covered_ages(basis.retired), sexes, np.full(len(sexes), age)):
        raise InputError(f"Life expectancy is measured at {outside[1]}", "life_expectancy_age")
    multipliers = tuple(_multiplier(basis, sex, age, extra_years) for sex in sexes.tolist())

    def valued(on: MortalityBasis) -> tuple[Valuation, tuple[Notice, ...]]:
        flows = cash_flows_on(members, rules, on)
        dated = [
            replace(each, as_of=as_of, base_index=base_index if each.follows_inflation else None)
            for each in flows.liability.tranches
        ]
        valuation = value_liability(replace(flows.liability, tranches=dated, spread=spread), market)
        return valuation, (*flows.notices, *valuation.notices)

    base, notices = valued(basis)

    def case(on: MortalityBasis) -> LongevityCase:
        was = base.exposure
        now = (base if on is basis else valued(on)[0]).exposure
        if was.duration is None or now.duration is None or now.inflation_duration is None:
            raise InputError("Nothing is owed to these members. Check their pensions.", "members")
        return LongevityCase(
            now.value,
            now.duration,
            now.inflation_duration,
            {name: _life_expectancy(on, sex, age) for sex, name in enumerate(SEXES)},
            now.value - was.value,
            now.value / was.value - 1,
            now.duration - was.duration,
        )

    return LongevitySensitivity(
        case(basis),
        case(replace(basis, multipliers=multipliers)),
        case(replace(basis, extra_improvement=extra_improvement)),
        dict(zip(SEXES, multipliers, strict=True)),
        notices,
    )


def _life_expectancy(basis: MortalityBasis, sex: int, age: float) -> float:
    """The complete expectation of life of a pensioner who is this age today."""
    (table,) = basis.survivors(basis.retired, sex, np.array([age], np.float64))
    ages = np.append(age, AGES[age < AGES])
    alive = np.interp(ages, AGES, table)
    return float(np.diff(ages) @ (alive[1:] + alive[:-1]) / 2 / alive[0])


def _multiplier(basis: MortalityBasis, sex: int, age: float, extra_years: float) -> float:
    def expectancy(multiplier: float) -> float:
        return _life_expectancy(replace(basis, multipliers=(multiplier,) * len(SEXES)), sex, age)

    low = 0.0
    high = 1.0
    now = expectancy(1.0)
    if not 0 < extra_years < (most := expectancy(low) - now):
        raise InputError(
            f"Give more than 0 years and under {most:.3g}, which nobody dying before the end of "
            "the mortality would add. Or extend the mortality to older ages.",
            "extra_years",
        )
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if expectancy(middle) > now + extra_years else (low, middle)
    return (low + high) / 2
