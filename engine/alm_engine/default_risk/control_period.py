"""The contribution rate that reaches a funding target: Inkmann and Blake (2004), section 2.4.

It is their second stage, so the mix and the spreads of the first are held.
"""

from dataclasses import dataclass

from scipy.optimize import brentq

from alm_engine.arrays import Array
from alm_engine.default_risk.run_off import RunOff
from alm_engine.errors import InputError
from alm_engine.notices import Notice, undefined


@dataclass(frozen=True)
class FundingTarget:
    """Expected assets are to be `funded_ratio` times the expected liability, `years` from now."""

    years: int
    funded_ratio: float = 1.0

    def __post_init__(self) -> None:
        for field in ("years", "funded_ratio"):
            if not getattr(self, field) > 0:
                raise InputError("This must be greater than 0.", field)


@dataclass(frozen=True)
class RequiredContribution:
    """The yearly `contribution_to_assets` that meets a target, on each value of the liability.

    A rate is `None` if the target needs 100% or more. Negative, it is a refund.
    """

    risk_free: float | None
    at_spread: float | None

    @property
    def notices(self) -> tuple[Notice, ...]:
        reason = "the target needs 100% of the assets a year or more; lengthen the control period"
        gaps = None in (self.risk_free, self.at_spread)
        return (undefined("A required contribution", reason),) if gaps else ()


def steady_rate(target: FundingTarget, funded_ratio: float, drift: float) -> float | None:
    """When each period, with nothing paid in, multiplies the funded ratio by `drift`."""
    needed: float = (target.funded_ratio / funded_ratio) ** (1 / target.years)
    return needed / drift - 1 if needed < 2 * drift else None


def run_off_rates(
    target: FundingTarget, run_off: RunOff, growth: Array, payouts: Array
) -> RequiredContribution:
    """For a plan that pays its benefits in full, and whose mix has (years, paths) `growth`."""
    year = target.years - 1
    if year >= len(growth) or not run_off.owed[year].mean() > 0:
        raise InputError(
            "By then the plan is wound up or has nothing left to pay. Shorten the control period.",
            *("funding_target", "years"),
        )

    def rate(markdown: float) -> float | None:
        wanted = target.funded_ratio * markdown * run_off.owed[year].mean()

        def gap(rate: float) -> float:
            return float(run_off.assets_left(growth[: target.years], rate).mean() - wanted)

        return float(brentq(gap, -1, 1, xtol=1e-13)) if gap(1) > 0 else None

    return RequiredContribution(rate(1), rate(run_off.promise.markdowns(payouts)[year]))
