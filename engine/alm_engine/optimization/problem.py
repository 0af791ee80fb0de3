"""What a surplus optimization is given. Returns are yearly decimals, and durations years."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from alm_engine.assumptions import Assumptions, Correlations
from alm_engine.frames import convert_fields
from alm_engine.optimization.constraints import Constraints, Range

DurationKind = Literal["real_rate", "inflation"]
DURATION_KINDS: tuple[DurationKind, ...] = ("real_rate", "inflation")


@dataclass(frozen=True)
class LiabilityExposures:
    """A liability that earns a mix of asset classes, `alpha`, and a residual of its own.

    What the exposures leave of 1 earns the risk-free rate. A duration left out is the mix's.
    """

    exposures: Mapping[str, float]
    alpha: float = 0.0
    residual_volatility: float = 0.0
    real_rate_duration: float | None = None
    inflation_duration: float | None = None

    def __post_init__(self) -> None:
        convert_fields(self)


@dataclass(frozen=True)
class LiabilityMoments:
    """A liability described as one more asset class, on the assumptions' return basis."""

    expected_return: float
    volatility: float
    correlations: Mapping[str, float]
    real_rate_duration: float | None = None
    inflation_duration: float | None = None

    def __post_init__(self) -> None:
        convert_fields(self)


LiabilityModel = LiabilityExposures | LiabilityMoments


@dataclass(frozen=True)
class Manager:
    """A mix of asset classes with an active return that is uncorrelated with them.

    One that is not `funded` is an overlay: it uses no capital and earns only its excess return.
    `liability_correlation` is that of its active return with the liability's residual.
    """

    name: str
    exposures: Mapping[str, float]
    alpha: float = 0.0
    active_risk: float = 0.0
    funded: bool = True
    fee: float = 0.0
    liability_correlation: float = 0.0

    def __post_init__(self) -> None:
        convert_fields(self)


@dataclass(frozen=True)
class FutureContributions:
    """Planned contributions as an asset that cannot be reallocated.

    `share_of_liability` is their value over the liability's, and `exposures` the weights by asset
    class that they behave like.
    """

    share_of_liability: float
    exposures: Mapping[str, float]

    def __post_init__(self) -> None:
        convert_fields(self)


@dataclass(frozen=True)
class SurplusProblem:
    """Without `liability_model` and `funded_ratio`, the surplus is the assets alone.

    With `managers`, they are what is chosen and what `constraints` name. `confidence` is the level
    of the value at risk and expected shortfall. `exposures` limits the asset classes that the
    managers add up to, `surplus_beta` needs market weights, and `max_active_risk` caps the yearly
    volatility of the assets' alpha. `expected_inflation`, a yearly decimal, adds real returns.
    """

    assumptions: Assumptions
    liability_model: LiabilityModel | None = None
    funded_ratio: float | None = None
    managers: Sequence[Manager] = ()
    manager_correlations: Correlations | None = None
    future_contributions: FutureContributions | None = None
    constraints: Constraints = field(default_factory=Constraints)
    surplus_durations: Mapping[DurationKind, Range] = field(default_factory=dict)
    confidence: float = 0.95
    exposures: Mapping[str, Range] = field(default_factory=dict)
    surplus_beta: Range | None = None
    max_active_risk: float | None = None
    expected_inflation: float | None = None

    def __post_init__(self) -> None:
        convert_fields(self)
