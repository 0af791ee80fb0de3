"""Warnings about what a plan's projection was not told, or was told two ways."""

from collections.abc import Iterator

import numpy as np

from alm_engine.notices import Notice
from alm_engine.projection.economy.forward_market import ForwardMarket
from alm_engine.projection.economy.winklevoss import Economy
from alm_engine.projection.liability.accrual import Accrual
from alm_engine.projection.liability.benefits import Benefits
from alm_engine.projection.policies.expense import Accounting
from alm_engine.projection.policies.funding import Funding

_NOTABLE_GAP = 0.0025  # a year, between simulated and breakeven inflation
_NOTABLE_ERROR = 1e-4
_NOTABLE_DRIFT = 0.005  # in the assets, over the whole horizon
_SETTLED_YEAR = 20  # from which forward rates owe nothing to today's inflation


def omission_notices(economy: Economy) -> Iterator[Notice]:
    """Warn of the risks that Winklevoss's economy was not given."""
    is_random = economy.assumptions.volatilities.any()
    if is_random and not economy.real_rate:
        yield Notice(
            "real-rate-fixed",
            "Real rates never move, so the liability's risk is understated and long bonds look "
            "like pure risk. Add real_rate, with its volatility and correlations.",
        )
    if is_random and not economy.inflation:
        yield Notice(
            "inflation-fixed",
            "Inflation never surprises: prices follow the market's breakevens, if it has any, and "
            "bonds get no credit for hedging it. Add inflation to simulate it.",
        )


def policy_notices(
    accrual: Accrual | None, funding: Funding | None, accounting: Accounting | None
) -> Iterator[Notice]:
    """Warn of policies that were left out."""
    if accrual and not funding:
        yield Notice(
            "no-contributions",
            "Benefits accrue but nothing is paid in. Add funding to get contributions.",
        )
    if accrual and funding and not funding.amortization:
        yield Notice(
            "no-contributions",
            "Benefits accrue, and only the schedule is paid in. Add amortization to the funding "
            "policy for the normal cost to be paid too.",
        )
    if not accounting:
        yield Notice(
            "accounting-assumed",
            "Expense uses each mix's expected return on the market value of assets, and spreads "
            f"gains and losses over {Accounting.amortization_years:g} years. Add accounting to "
            "give the plan's own rules.",
        )


def initial_inflation_notices(economy: Economy, forwards: ForwardMarket) -> Iterator[Notice]:
    """Equation 15.3 adds expected inflation to every return, whatever today's curve says."""
    if not (model := economy.inflation):
        return
    means = forwards.mean_inflation[1:]
    years = len(means)
    earned = float((means - np.log1p(model.long_run)).sum())
    settled = max(years, _SETTLED_YEAR)
    near, far, farther = forwards.log_growth(np.array([years, settled, settled + 1.0]))
    priced = near - years * (farther - far)
    if min(abs(earned), abs(earned - priced)) > _NOTABLE_DRIFT:
        yield Notice(
            "initial-inflation",
            f"Inflation starts at {model.initial:.2%} and tends to {model.long_run:.2%}, so by "
            f"year {years} every asset, bonds too, has grown about {abs(np.expm1(earned)):.1%} "
            f"{'more' if earned > 0 else 'less'} than its expected return implies. The market's "
            "curve does not price that, so even a riskless match drifts. Leave out "
            "inflation.initial, or hold matching bonds as liability_hedge.",
        )


def inflation_notices(economy: Economy, benefits: Benefits) -> Iterator[Notice]:
    """Warn where simulated inflation is far from the breakevens that value the payments."""
    is_indexed = len(benefits.periods.closes) > 1
    if not (economy.inflation and is_indexed):
        return
    simulated = float(np.expm1(benefits.forwards.mean_inflation[1:].mean()))
    priced = float(
        np.expm1(benefits.forwards.market.breakeven_rates(np.array([benefits.years]))[0])
    )
    if abs(simulated - priced) > _NOTABLE_GAP:
        yield Notice(
            "inflation-differs-from-market",
            f"Simulated inflation averages {simulated:.2%} a year, and the market's breakeven is "
            f"{priced:.2%}. Payments rise with the first and are valued on the second, so the gap "
            f"is a {'loss' if simulated > priced else 'gain'} in each year. Bring them together "
            "unless that is meant.",
        )


def accuracy_notices(error: float) -> Iterator[Notice]:
    """Warn of a large relative `error` in interpolated values."""
    if error > _NOTABLE_ERROR:
        yield Notice(
            "revaluation-error",
            f"On the paths that were checked, the liability's value is off by up to {error:.3%}. "
            "Caps and floors with little inflation_volatility, very wide ranges of rates, and "
            "very large requests make it harder to interpolate.",
        )
