"""The collateral test, as linear limits on the sizes of a plan's sleeves.

`hedging.headroom` says what each holding adds to headroom after each of many moves. A sleeve keeps
its shape, so what it adds is in proportion to its size, and each move becomes one constraint.

There is one exception. A long position in an eligible sleeve takes a haircut, and a short one is a
debt that counts in full. So headroom is the lesser of two linear figures, and a mix that goes short
needs the constraints again, with no haircut on those sleeves.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InfeasibleError, located
from alm_engine.hedging.headroom import CollateralPolicy, eligible_notices, headroom_rows
from alm_engine.notices import Notice
from alm_engine.optimization.constraints import AllowedWeights, Row
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.quadratic import TOLERANCE, Region, feasible_point, solve_linear
from alm_engine.wording import listed

LABEL = "collateral"
_NOTHING = 1e-9  # of the assets


@dataclass(frozen=True, eq=False)
class CollateralLimits:
    """A `policy` for the sleeves of a plan. Sizes follow the order of `sleeves.units`."""

    sleeves: PlanSleeves
    policy: CollateralPolicy

    def rows(self, short: Collection[str] = ()) -> list[Row]:
        """Give the constraints for a mix that is `short` of those eligible sleeves."""
        headrooms = self._with_haircuts
        if short:
            is_short = np.isin(list(self.sleeves.units), list(short))
            headrooms = np.where(is_short, self._with_no_haircuts, headrooms)
        # A move to which no sleeve is exposed repeats today's row.
        headrooms = np.unique(headrooms.round(14), axis=0)
        subject = "The headroom of collateral"
        return [Row(LABEL, subject, (LABEL,), each, 0, np.inf, sided=False) for each in headrooms]

    def short_sleeves(self, sizes: Mapping[str, float]) -> frozenset[str]:
        """Name the sleeves with a haircut that a mix has sold short."""
        haircuts = self.policy.eligible
        return frozenset(name for name in sizes if haircuts.get(name) and sizes[name] < -_NOTHING)

    def require_reachable(self, allowed: AllowedWeights, rows: Sequence[Row]) -> None:
        """If the other limits leave some mixes `allowed`, but none meets `rows`, say how nearly."""
        region = allowed.region
        if feasible_point(region) is None:
            return
        # One more variable is the least headroom, which is made as large as it can be, up to 0.
        size = region.size
        widened = Region(
            np.insert(region.rows, size, 0, axis=1),
            np.insert(region.lower, size, -np.inf),
            np.insert(region.upper, size, 0),
        ).with_rows(np.insert([row.coefficients for row in rows], size, -1, axis=1), lower=0)
        best = solve_linear(-np.eye(size + 1)[size], widened)
        if (shortfall := -float(best.x[size])) <= TOLERANCE:
            return
        limits = allowed.priced(np.delete(best.multipliers, size)[: len(region.lower)])
        raise InfeasibleError(
            "No mix within the other limits keeps enough collateral: the safest is still short by "
            f"{shortfall:.2%} of the assets, held there by "
            f"{listed(['the total weight of 1', *limits])}. Loosen those, make more sleeves "
            "eligible, or lower the buffers.",
            *("constraints", LABEL),
        )

    @property
    def notices(self) -> list[Notice]:
        """The warnings about the policy, where a candidate counts as held."""
        held, offered = self.sleeves.assets_by_field.values()
        eligible = {
            it: cut for it, cut in self.policy.eligible.items() if it not in offered.sleeves
        }
        has_inflation_risk = bool(held.total.ie01 or offered.total.ie01)
        return [*eligible_notices(held, eligible), *self.policy.notices(has_inflation_risk)]

    @cached_property
    def _with_haircuts(self) -> Array:
        return self._headrooms(self.policy)

    @cached_property
    def _with_no_haircuts(self) -> Array:
        return self._headrooms(
            replace(self.policy, eligible=dict.fromkeys(self.policy.eligible, 0))
        )

    def _headrooms(self, policy: CollateralPolicy) -> Array:
        """Find what each sleeve adds to headroom for a size of 1: (moves, sleeves)."""
        sleeves = self.sleeves
        in_money = {}
        for assets in sleeves.assets_by_field.values():
            with located("constraints", LABEL):
                by_holding = headroom_rows(assets, sleeves.market, policy)
            for name, places in assets.sleeves.items():
                in_money[name] = by_holding[:, places].sum(axis=1)
        columns = []
        for name in sleeves.units:
            if name == sleeves.cash_sleeve:
                columns.append(np.ones(len(by_holding)))
                continue
            sleeve = sleeves.choices[name]
            in_weight_of_cash = sleeve.value if sleeve.is_overlay else 0.0
            columns.append((in_money[name] - in_weight_of_cash) / sleeve.size)
        return np.column_stack(columns)


def untested_notices(sleeves: PlanSleeves, mixes: Sequence[Mapping[str, float]]) -> list[Notice]:
    """Warn of derivatives or repo in any sleeve of the `mixes`, if nothing tests the collateral."""
    margined: dict[str, float] = {}
    for assets in sleeves.assets_by_field.values():
        is_repo = np.array([valued.holding.is_repo for valued in assets.holdings], bool)
        amounts = np.abs(np.where(is_repo, assets.values, assets.notionals))
        margined |= {name: float(amounts[places].sum()) for name, places in assets.sleeves.items()}
    share = _largest_share(margined, sleeves, mixes)
    if share <= _NOTHING:
        return []
    message = (
        f"{'The' if len(mixes) == 1 else 'A'} mix holds derivatives or repo of {share:.1%} of the "
        "assets, and may have nothing to post when they lose. Give constraints.collateral, with "
        "the sleeves that are eligible, so that it keeps enough."
    )
    return [Notice("collateral-not-tested", message)]


def untested_class_notices(
    sleeves: PlanSleeves, mixes: Sequence[Mapping[str, float]]
) -> list[Notice]:
    """Warn of futures on asset classes in any of the `mixes`, since the test moves no class."""
    futures: dict[str, float] = defaultdict(float)
    for name, sleeve in sleeves.choices.items():
        for place, holding in zip(sleeve.places, sleeves.holdings_in(sleeve), strict=True):
            if holding.is_derivative and place in sleeve.class_holdings:
                futures[name] += abs(sleeve.class_holdings[place].amount)
    share = _largest_share(futures, sleeves, mixes)
    if share <= _NOTHING:
        return []
    message = (
        f"The collateral test does not move asset classes, and a mix holds futures on them of "
        f"{share:.1%} of the assets, in {listed(list(futures), repr, most=5)}. A move of 20% would "
        f"call for {0.2 * share:.1%} of the assets in margin. Bound them, or keep that much more "
        "cash."
    )
    return [Notice("collateral-not-tested", message)]


def _largest_share(
    amounts: Mapping[str, float], sleeves: PlanSleeves, mixes: Sequence[Mapping[str, float]]
) -> float:
    """Scale some money in each sleeve to each mix, and find the most as a share of the assets."""
    sizes = {name: sleeves.choices[name].size for name, amount in amounts.items() if amount}
    return max(
        sum(abs(mix[name] * amounts[name] / size) for name, size in sizes.items() if size)
        for mix in mixes
    )
