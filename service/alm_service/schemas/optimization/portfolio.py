"""What is reported of a portfolio."""

from pydantic import Field

from alm_service.core.models import Output, optional
from alm_service.schemas.markets.assumptions import RETURN_BASES
from alm_service.schemas.optimization.surplus_problem import SurplusProblem


class SurplusDurations(Output):
    """(A × the assets' duration - L × the liability's) / L. Negative, falling rates hurt."""

    real_rate: float | None = Field(description="The surplus's duration to real rates, in years.")
    inflation: float | None = Field(description="The surplus's duration to inflation, in years.")


class RiskContributions(Output):
    """Parts of `surplus_volatility` that add up to it. A hedge's part may be negative."""

    holdings: dict[str, float] = Field(description="Each asset's or manager's, as a decimal.")
    future_contributions: float | None = optional("That of planned contributions, as a decimal.")
    liability: float | None = optional("The liability's, as a decimal.")


class SurplusParts(Output):
    """A yearly surplus figure by source, in decimals. The parts add up to the whole."""

    market: float = Field(description="From the surplus's beta to the market portfolio.")
    off_market: float = Field(description="From exposures out of the market's proportions.")
    managers: float = Field(description="From active management, after fees.")
    liability: float = Field(
        description="From the liability's residual, with its covariance with the managers."
    )


class SurplusReturnParts(SurplusParts):
    """The yearly surplus return by source, in decimals. The parts add up to the whole."""

    risk_free: float = Field(description="The risk-free rate on the opening surplus or deficit.")


class SurplusUtility(Output):
    """Return less aversion times variance, as a yearly decimal share of the liability."""

    total: float = Field(
        description="`surplus_return` less each part of the variance times its aversion: the "
        "riskless surplus return that would be as good."
    )
    hedging_credit: float = Field(
        description="The part of `total` that comes from the assets moving with the liability."
    )
    without_constants: float | None = optional(
        "With a `risk_free_rate`: Sharpe and Tint's form, which the weights maximize. It leaves "
        "out the risk-free return and the liability's own terms, and counts `hedging_credit` at "
        "the `hedging_weight`."
    )
    parts: SurplusReturnParts | None = optional("With market weights: `total` by source.")


class Portfolio(Output):
    """Weights and their figures for one year. Surplus figures are shares of the liability."""

    weights: dict[str, float] = Field(
        description="The share of invested assets in each asset class, as a decimal. With "
        "managers, the exposures that result, which add up to 1 + `borrowing`."
    )
    borrowing: float = Field(
        description="What overlays and managers borrow at the risk-free rate, as a decimal of "
        "invested assets. Negative, they hold cash."
    )
    mix: dict[str, float] | None = optional(
        "`weights` with the borrowing taken from the class that is cash, so that they add up to 1: "
        "a mix for a projection. It carries no alpha, fee or active risk. Left out, with a "
        "warning, if there is borrowing and no such class."
    )
    manager_weights: dict[str, float] | None = optional(
        "Each manager's share of invested assets, as a decimal; for an overlay, its notional."
    )
    asset_return: float = Field(description="The assets' mean simple return, as a decimal.")
    asset_volatility: float = Field(description="Its standard deviation, as a decimal.")
    asset_compound_return: float | None = optional(
        "The yearly rate at which the assets grow in the long run, restored to these weights each "
        "year: the median of a lognormal return with that mean and volatility, as a decimal."
    )
    asset_real_return: float | None = optional(
        "With `expected_inflation`: (1 + `asset_return`) / (1 + inflation) - 1."
    )
    asset_real_compound_return: float | None = optional("The same of `asset_compound_return`.")
    liability_return: float | None = optional("The liability's mean simple return, as a decimal.")
    liability_volatility: float | None = optional("Its standard deviation, as a decimal.")
    surplus_return: float = Field(
        description="`funded_ratio` × `asset_return` - the liability's return, plus the return on "
        "any future contributions, as a decimal."
    )
    surplus_volatility: float = Field(description="Its standard deviation, as a decimal.")
    surplus_durations: SurplusDurations | None = optional("Given when the inputs have durations.")
    surplus_value_at_risk: float = Field(
        description="The loss of surplus that is not exceeded at `confidence`, as a decimal. "
        "Negative, it is a gain."
    )
    surplus_expected_shortfall: float = Field(
        description="The mean loss beyond the value at risk, as a decimal."
    )
    underfunding_probability: float | None = optional(
        "The chance that the surplus is below 0 in a year, as a decimal."
    )
    risk_contributions: RiskContributions = Field(description="Where the volatility comes from.")
    binding_constraints: list[str] = Field(
        description="The limits that it sits on, such as `groups.growth.max` or "
        "`surplus_durations.real_rate.min`. `long_only` shows as `bounds.NAME.min`."
    )
    active_return: float | None = optional("The assets' alpha after fees, as a decimal.")
    active_risk: float | None = optional("Its standard deviation, as a decimal.")
    asset_beta: float | None = optional("The assets' beta to the market portfolio.")
    liability_beta: float | None = optional("The liability's beta to the market portfolio.")
    surplus_beta: float | None = optional("The surplus's beta, scaled to the liability.")
    implied_risk_aversion: float | None = optional(
        "The `risk_aversion` at which this `surplus_beta` is the best: the market's premium over "
        "twice the beta times the market's variance. Left out unless the beta earns a premium."
    )
    return_parts: SurplusReturnParts | None = optional("With market weights: `surplus_return`.")
    variance_parts: SurplusParts | None = optional(
        "With market weights: the square of `surplus_volatility`."
    )


def portfolio_conventions(problem: SurplusProblem) -> dict[str, str]:
    return {
        "inputs": RETURN_BASES[problem.assumptions.return_basis],
        "returns": "Results are means and standard deviations of simple returns over one year.",
        "surplus": "Surplus figures are shares of the opening liability."
        if problem.liability_model
        else "There is no liability, so surplus figures are the assets'.",
        "distribution": f"Value at risk and expected shortfall, at {problem.confidence * 100:g}%, "
        "and the chance of underfunding take the surplus return as normal. A loss is positive.",
    }
