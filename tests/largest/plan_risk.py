"""The largest requests for a plan's risk, its best mix and its frontier."""

from alm_service.examples.market_model import illustrative_model
from alm_service.routes.plans.optimization import FRONTIER_WEIGHTS
from alm_service.routes.plans.risk import DRAWS, MAX_MARKETS, MAX_PATHS, SLEEVES
from alm_service.schemas.hedging.collateral import COLLATERAL_REPRICINGS
from alm_service.schemas.holdings.securities import COUPONS
from alm_service.schemas.markets.assumptions import MAX_ASSETS
from alm_service.schemas.markets.market_model import MAX_FACTORS
from alm_service.schemas.surplus.revaluation import PAYMENT_SHOCKS
from tests.builders import flat, market
from tests.largest.securities import plan
from tests.service.routes.plans.plans import independent, rate_factor, scheme, swap, tranche

CAPPED = {"floor": 0, "cap": 0.05}


def in_sleeves(count):
    """Every sleeve has payments of its own, of every kind."""
    body = plan() | {"model": illustrative_model()}
    body["market"] = body["market"] | {"inflation_volatility": 0.01}
    for number, each in enumerate(body["holdings"]):
        each |= {"sleeve": str(number % count), "maturity": f"{2056 - number % count % 7}-08-15"}
    return body


def most_caps():
    daily = {"amounts": [1] * 24_800, "periods_per_year": 365}
    return scheme(*(tranche(CAPPED, name=name, **daily) for name in "abc"))


def capped_sleeves():
    more = [rate_factor(0.002, n / 20, str(n)) for n in range(MAX_FACTORS - 8)]
    held = [tranche({"cap": n / 3000}, name=str(n), type="cash_flows") for n in range(287)]
    model = independent(*illustrative_model()["factors"], *more)
    return scheme(tranche(CAPPED), holdings=held, model=model)


def history(steps, body):
    markets = [market(0.03 + n % 7 / 1e3, inflation=flat(n % 5 / 1e3)) for n in range(steps + 1)]
    return body | {"model": None, "history": {"markets": markets, "backtest_window": steps // 2}}


def longest_history():
    return history(MAX_MARKETS - 1, scheme(*(tranche(CAPPED, name=name) for name in "abcde")))


def with_collateral():
    """As many payments as the collateral test may reprice, in as many sleeves as may be chosen."""
    body = in_sleeves(MAX_ASSETS)
    share = PAYMENT_SHOCKS.maximum / COLLATERAL_REPRICINGS / COUPONS.maximum
    held = body["holdings"][: int(0.95 * share * len(body["holdings"]))]
    collateral = {"eligible": {each["sleeve"]: 0.02 for each in held}, "stress_buffer": 0.1}
    more = {"candidates": [swap(30)], "constraints": {"collateral": collateral}}
    held = [each for each in held if each["sleeve"] != "0"]
    held = [each | {"expected_loss": 0.001} if "face" in each else each for each in held]
    return body | more | {"holdings": held, "points": FRONTIER_WEIGHTS.maximum // MAX_ASSETS}


LARGEST = {
    "plans/risk": [
        lambda: in_sleeves(SLEEVES.maximum),
        most_caps,
        capped_sleeves,
        lambda: capped_sleeves() | {"paths": DRAWS.maximum // MAX_FACTORS},
        lambda: most_caps() | {"paths": MAX_PATHS},
        longest_history,
        lambda: history(26, in_sleeves(SLEEVES.maximum)),
    ],
    "plans/optimization": [
        lambda: in_sleeves(MAX_ASSETS) | {"objective": {"type": "target_risk", "value": 0.2}}
    ],
    "plans/frontier": [
        lambda: in_sleeves(MAX_ASSETS) | {"points": FRONTIER_WEIGHTS.maximum // MAX_ASSETS},
        with_collateral,
    ],
}
