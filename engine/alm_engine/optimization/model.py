"""A problem resolved once into arrays, from which every answer is calculated."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.notices import Notice, undefined
from alm_engine.optimization.borrowing import mix_notices
from alm_engine.optimization.components import CONTRIBUTIONS, HOLDINGS, Components, components_of
from alm_engine.optimization.constraints import AllowedWeights, Range, Row
from alm_engine.optimization.durations import MissingDuration, disagreement_notices, durations_of
from alm_engine.optimization.market import MarketSplit, market_split
from alm_engine.optimization.moments import Moments
from alm_engine.optimization.problem import DURATION_KINDS, DurationKind, SurplusProblem
from alm_engine.quadratic.capped import VolatilityCap


@dataclass(frozen=True)
class SurplusModel:
    """The surplus holds the components in sizes `[funded_ratio × weights, contributions, -1]`.

    Sizes are shares of the opening liability (Waring, 2004, equation 7).
    """

    problem: SurplusProblem
    components: Components
    market: MarketSplit | None
    durations: dict[DurationKind, Array | MissingDuration]

    @classmethod
    def of(cls, problem: SurplusProblem) -> "SurplusModel":
        _check(problem)
        components = components_of(problem)
        durations = {kind: durations_of(problem, components, kind) for kind in DURATION_KINDS}
        return cls(problem, components, market_split(problem.assumptions, components), durations)

    @property
    def has_liability(self) -> bool:
        return self.problem.liability_model is not None

    @property
    def funded_ratio(self) -> float:
        return self.problem.funded_ratio or 1.0

    @property
    def kind(self) -> str:
        return "manager" if self.problem.managers else "asset"

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of what is chosen."""
        managers = tuple(manager.name for manager in self.problem.managers)
        return managers or self.problem.assumptions.names

    @cached_property
    def fixed_positions(self) -> Array:
        """In future contributions and in the liability."""
        planned = self.problem.future_contributions
        return np.array(
            [planned.share_of_liability if planned else 0.0, -float(self.has_liability)]
        )

    def positions(self, weights: Array) -> Array:
        """The (k, m + 2) sizes of the components, for (k, m) weights."""
        fixed = np.tile(self.fixed_positions, (len(weights), 1))
        return np.hstack([self.funded_ratio * weights, fixed])

    def surplus_moments(
        self, covariance: Array | None = None, hedging_weight: float = 1
    ) -> Moments:
        """Of the surplus; or for an objective, with another covariance or part of the liability."""
        if covariance is None and hedging_weight == 1:
            return self._surplus_moments
        fixed = self.fixed_positions * [1, hedging_weight]
        covariance = self.components.covariance if covariance is None else covariance
        return _combined(self.components.means, covariance, self.funded_ratio, fixed)

    @cached_property
    def _surplus_moments(self) -> Moments:
        return self.surplus_moments(self.components.covariance)

    def asset_moments(self) -> Moments:
        return _combined(self.components.means, self.components.covariance, 1.0, np.zeros(2))

    def active_moments(self) -> Moments:
        """Of the assets' alpha after fees."""
        alphas = np.zeros(len(self.components.means))
        alphas[: len(self.problem.managers)] = [m.alpha - m.fee for m in self.problem.managers]
        return _combined(alphas, self.components.residual_covariance, 1.0, np.zeros(2))

    @cached_property
    def allowed(self) -> AllowedWeights:
        problem = self.problem
        rows = [self._duration_row(kind) for kind in problem.surplus_durations]
        rows += self._exposure_rows()
        if problem.surplus_beta is not None:
            rows.append(self._beta_row(problem.surplus_beta))
        funded = self.components.funded[HOLDINGS]
        allowed = problem.constraints.applied_to(self.names, self.kind, funded, rows)
        if problem.max_active_risk is None or not problem.managers:
            return allowed
        cap = VolatilityCap(self.active_moments().hessian, problem.max_active_risk)
        return replace(allowed, active_risk=cap)

    def _exposure_rows(self) -> list[Row]:
        """Equation A16: the assets' exposures are the managers', weighted."""
        by_asset = dict(
            zip(self.problem.assumptions.names, self.components.exposures[HOLDINGS].T, strict=True)
        )
        rows = []
        for name, band in self.problem.exposures.items():
            path = ("exposures", name)
            require_known(name, by_asset, "asset", "constraints", *path)
            limits = band.limits("constraints", *path)
            subject = f"The exposure to {name!r}"
            rows.append(Row(".".join(path), subject, path, by_asset[name], *limits))
        return rows

    def _beta_row(self, band: Range) -> Row:
        if self.market is None:
            raise InputError(
                "A beta is to the market portfolio, and there is none. Give the assets a "
                "market_weight, or leave this out.",
                *("constraints", "surplus_beta"),
            )
        return self._surplus_row("The surplus's beta", ("surplus_beta",), self.market.betas, band)

    def _duration_row(self, kind: DurationKind) -> Row:
        durations = self.durations[kind]
        path = ("surplus_durations", kind)
        if isinstance(durations, MissingDuration):
            raise durations.refusal()
        subject = f"The surplus's {kind.replace('_', '-')} duration"
        return self._surplus_row(subject, path, durations, self.problem.surplus_durations[kind])

    def _surplus_row(self, subject: str, path: tuple[str, ...], figures: Array, band: Range) -> Row:
        """Limits on the surplus's total of a figure that each component has."""
        return Row(
            ".".join(path),
            subject,
            path,
            self.funded_ratio * figures[HOLDINGS],
            *band.limits("constraints", *path),
            float(self.fixed_positions @ figures[CONTRIBUTIONS:]),
        )

    def weights_of(self, mixes: Mapping[str, Mapping[str, float]], field: str) -> Array:
        """The `{mix: {name: weight}}` found at `field`, one mix a row."""
        places = {name: index for index, name in enumerate(self.names)}
        weights = np.zeros((len(mixes), len(places)))
        for row, (label, mix) in zip(weights, mixes.items(), strict=True):
            for name, weight in mix.items():
                require_known(name, places, self.kind, field, label, name)
                row[places[name]] = weight
            if abs((total := row @ self.components.funded[HOLDINGS]) - 1) > 1e-6:
                message = f"These weights total {total:.8g}, overlays aside. Make them total 1."
                raise InputError(message, field, label)
        return weights

    def notices_of(self, portfolios: Array) -> tuple[Notice, ...]:
        """What to know of these (k, m) weights."""
        exposures = portfolios @ self.components.exposures[HOLDINGS]
        notices = [
            *self._fee_notices(portfolios),
            *mix_notices(self.problem.assumptions, exposures),
        ]
        if self.market and self.problem.surplus_beta is not None:
            betas = (self.positions(portfolios) @ self.market.betas).tolist()
            if None in map(self.market.implied_risk_aversion, betas):
                reason = "no finite risk aversion chooses a surplus beta that earns no premium"
                notices.append(undefined("implied_risk_aversion", reason))
        return tuple(notices)

    def _fee_notices(self, portfolios: Array) -> tuple[Notice, ...]:
        """A fee is linear in the weight, which is wrong for a short position."""
        return tuple(
            Notice(
                "fee-on-short",
                f"{manager.name!r} is held short, so its fee counts as a gain. For a cost on a "
                "short position, give the manager negative exposures and hold it long.",
            )
            for manager, least in zip(
                self.problem.managers, portfolios.min(axis=0, initial=0), strict=False
            )
            if manager.fee and least < -1e-9
        )

    @property
    def notices(self) -> tuple[Notice, ...]:
        missing = {k: gap for k, gap in self.durations.items() if isinstance(gap, MissingDuration)}
        some_known = len(missing) < len(self.durations)
        assumptions = self.problem.assumptions
        liability = self.problem.liability_model
        idle = self.problem.max_active_risk is not None and not self.problem.managers
        return (
            *self.components.notices,
            *([Notice("no-effect", "max_active_risk has no effect without managers.")] * idle),
            *disagreement_notices(assumptions, liability, "the liability model"),
            *(self.market.notices if self.market else ()),
            *(
                undefined(f"surplus_durations.{kind}", gap.reason)
                for kind, gap in missing.items()
                if gap.begun or some_known
            ),
        )


def _combined(means: Array, covariance: Array, scale: float, fixed: Array) -> Moments:
    """Scale the holdings, and merge the two components that are not chosen."""

    def merged(figures: Array) -> Array:
        return np.concatenate([scale * figures[HOLDINGS], fixed[None] @ figures[CONTRIBUTIONS:]])

    return Moments(merged(means), merged(merged(covariance).T))


def _check(problem: SurplusProblem) -> None:
    for kind in problem.surplus_durations:
        require_known(kind, DURATION_KINDS, "duration", "constraints", "surplus_durations", kind)
    if problem.liability_model is not None and problem.funded_ratio is None:
        raise InputError(
            "A liability model needs funded_ratio, the assets over the liability; add it.",
            "funded_ratio",
        )
    for field in ("funded_ratio", "future_contributions"):
        if problem.liability_model is None and getattr(problem, field) is not None:
            raise InputError(
                f"{field} needs a liability model. Add one, or for assets alone remove {field}.",
                "liability_model",
            )
    if problem.funded_ratio is not None and not problem.funded_ratio > 0:
        raise InputError("This must be greater than 0.", "funded_ratio")
    if problem.manager_correlations is not None and not problem.managers:
        raise InputError("There are no managers. Add them, or remove this.", "manager_correlations")
    if problem.max_active_risk is not None and not 0 <= problem.max_active_risk < np.inf:
        raise InputError("Give a finite volatility of 0 or more.", "constraints", "max_active_risk")
    if problem.expected_inflation is not None and not -1 < problem.expected_inflation < np.inf:
        raise InputError("Give a finite rate above -1.", "expected_inflation")
    if not 0 < problem.confidence < 1:
        raise InputError("Give a probability between 0 and 1, such as 0.95.", "confidence")
