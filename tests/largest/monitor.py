"""The largest requests for the monitor."""

import copy

from tests.builders import holding, summary
from tests.largest.valuation import MARKET, liability, par_curve

LIMITS = [{"metric": "funded_ratio", "min": 0.85}] * 20


def plans(count, **plan):
    """The first fifth keep the negative payment that makes their earnings cushion a search."""
    positive = copy.deepcopy(plan)
    for tranche in positive["liability"].get("tranches", ()):
        tranche["amounts"][0] = 1
    each = [{"name": str(n), **(plan if n < count / 5 else positive)} for n in range(count)]
    return {"market": MARKET, "plans": each}


def bonds(count):
    return [holding("bond", 1, duration=5, name=str(n)) for n in range(count)]


def every_count():
    """Every count is at its limit, or within 1% of it."""
    key_rates = {"key_rate_tenors": list(range(1, 21))}
    return plans(5000, liability=liability(3, 33), holdings=bonds(17), limits=LIMITS, **key_rates)


def own_markets():
    own = MARKET | {"curve": par_curve(4)}
    return plans(5000, liability=liability(1, 100), holdings=bonds(1), limits=LIMITS, market=own)


def misspelt_throughout():
    holdings = [{"type": "bond", "valeu": 1}] * 20
    return plans(5000, liability=summary(1, 1), holdings=holdings, limits=[{"metric": "fund"}])


def stressed(count, **stresses):
    swap = holding("overlay", 0, name="swap", exposure=90, duration=20, convexity=420)
    held = [*bonds(39), holding("cash", 10, name="cash"), swap]
    return plans(count, liability=liability(3, 100), holdings=held, limits=LIMITS, **stresses)


def most_scenarios():
    return stressed(20, scenarios=[{"name": str(n), "nominal": n / 1e4} for n in range(100)])


def most_collateral_tests():
    return stressed(200, collateral={"eligible": {"bond": 0.02}})


LARGEST = {
    "surplus/monitor": [
        every_count,
        own_markets,
        misspelt_throughout,
        most_scenarios,
        most_collateral_tests,
    ]
}
