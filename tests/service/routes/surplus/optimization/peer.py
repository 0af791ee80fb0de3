"""A request written out for cvxpy, from the appendix of Waring (2004)."""

import cvxpy as cp
import numpy as np

from tests.service.routes.surplus.optimization.random_requests import KINDS


def root(matrix):
    values, vectors = np.linalg.eigh(matrix)
    return np.sqrt(np.where(values > 1e-13, values, 0))[:, None] * vectors.T


class Peer:
    """Risks are vectors of independent shocks, so a volatility is a norm."""

    def __init__(self, request):
        self.request, self.assets = request, request["assumptions"]["assets"]
        self.names = [asset["name"] for asset in self.assets]
        index_funds = [{"name": name, "exposures": {name: 1}} for name in self.names]
        self.managers = request.get("managers", index_funds)
        self.chosen = [manager["name"] for manager in self.managers]
        self.liability = request.get("liability_model", {})
        self.funded_ratio = request.get("funded_ratio", 1)
        self.holdings = cp.Variable(len(self.chosen))
        self.funded = np.array([manager.get("funded", True) for manager in self.managers], float)
        betas = np.array([self.vector(manager["exposures"]) for manager in self.managers])
        planned = request.get("future_contributions", {"share_of_liability": 0, "exposures": {}})
        self.contributions = planned["share_of_liability"]
        self.exposures = betas.T @ self.holdings
        self.gross = self.funded_ratio * self.exposures
        self.gross += self.contributions * self.vector(planned["exposures"])
        self.liability_betas = self.vector(self.liability.get("exposures", {}))
        self.shocks = self._asset_shocks()

    def vector(self, by_asset):
        return np.array([by_asset.get(name, 0) for name in self.names], float)

    def column(self, field):
        return np.array([asset[field] for asset in self.assets])

    def of_managers(self, field):
        return np.array([manager.get(field, 0) for manager in self.managers])

    def _asset_shocks(self):
        """A column for each asset and a last for a liability that is given by moments."""
        matrix = np.eye(len(self.names) + 1)
        matrix[:-1, :-1] = self.request["assumptions"]["correlations"]["matrix"]
        matrix[-1, :-1] = matrix[:-1, -1] = self.vector(self.liability.get("correlations", {}))
        volatilities = np.append(self.column("volatility"), self.liability.get("volatility", 0))
        return root(matrix) * volatilities

    def systematic(self, hedging_weight=1):
        owed = self.shocks @ np.append(self.liability_betas, 1)
        return self.shocks[:, :-1] @ self.gross - hedging_weight * owed

    def beta(self):
        market = self.shocks[:, :-1] @ self.column("market_weight")
        return market @ self.systematic() / (market @ market)

    def active_return(self):
        return (self.of_managers("alpha") - self.of_managers("fee")) @ self.holdings

    def active_risk(self):
        return cp.norm(self.residual(hedging_weight=0)) / self.funded_ratio

    def residual(self, hedging_weight=1):
        matrix = np.eye(len(self.chosen) + 1)
        matrix[-1, :-1] = matrix[:-1, -1] = self.of_managers("liability_correlation")
        if given := self.request.get("manager_correlations"):
            places = [self.chosen.index(name) for name in given["names"]]
            matrix[np.ix_(places, places)] = given["matrix"]
        own = self.liability.get("residual_volatility", 0)
        shocks = root(matrix) * np.append(self.of_managers("active_risk"), own)
        return self.funded_ratio * shocks[:, :-1] @ self.holdings - hedging_weight * shocks[:, -1]

    def volatility(self):
        return cp.norm(cp.hstack([self.systematic(), self.residual()]))

    def expected_return(self):
        rate = self.request["assumptions"]["risk_free_rate"]
        premiums = self.column("expected_return") - rate
        alphas = self.of_managers("alpha") - self.of_managers("fee")
        owed = rate + premiums @ self.liability_betas + self.liability.get("alpha", 0)
        owed = self.liability.get("expected_return", owed) if self.liability else 0
        earned = premiums @ self.gross + self.funded_ratio * alphas @ self.holdings
        return (self.funded_ratio + self.contributions) * rate + earned - owed

    def duration(self, kind):
        durations = self.column(f"{kind}_duration")
        owed = self.liability.get(f"{kind}_duration", durations @ self.liability_betas)
        return durations @ self.gross - owed

    def utility(
        self, risk_aversion, active_risk_aversion, hedging_weight, residual_risk_aversion=None
    ):
        systematic = self.systematic(hedging_weight)
        penalty = risk_aversion * cp.sum_squares(systematic)
        if residual_risk_aversion is not None:
            market = self.shocks[:, :-1] @ self.column("market_weight")
            on_market = market * (market @ systematic) / (market @ market)
            penalty = risk_aversion * cp.sum_squares(on_market)
            penalty += residual_risk_aversion * cp.sum_squares(systematic - on_market)
        penalty += active_risk_aversion * cp.sum_squares(self.residual(hedging_weight))
        return self.expected_return() - penalty

    def constraints(self):
        given = self.request["constraints"]
        floor = {"min": 0} if given["long_only"] else {}
        bands = [floor | given["bounds"].get(name, {}) for name in self.chosen]
        bands += [*given["groups"], *given["surplus_durations"].values()]
        members = [np.isin(self.chosen, group["members"]) for group in given["groups"]]
        totals = np.vstack([np.eye(len(self.chosen)), *members]) @ self.holdings
        values = cp.hstack([totals, *map(self.duration, given["surplus_durations"])])
        for name, band in given.get("exposures", {}).items():
            values = cp.hstack([values, self.exposures[self.names.index(name)]])
            bands.append(band)
        if "surplus_beta" in given:
            values = cp.hstack([values, self.beta()])
            bands.append(given["surplus_beta"])
        constraints = [self.funded @ self.holdings == 1]
        if "max_active_risk" in given:
            constraints.append(self.active_risk() <= given["max_active_risk"])
        for side, sign in (("min", -1), ("max", 1)):
            if places := [index for index, band in enumerate(bands) if side in band]:
                limits = np.array([bands[index][side] for index in places])
                constraints.append(sign * (values[places] - limits) <= 0)
        return constraints

    def least(self, cost, *more):
        """Infinite if there are no weights, and minus infinity if there is no least."""
        return cp.Problem(cp.Minimize(cost), [*self.constraints(), *more]).solve("CLARABEL")

    def check(self, portfolio):
        """Hold a portfolio's reported figures, and the constraints, against its weights."""
        weights = portfolio.get("manager_weights", portfolio["weights"])
        self.holdings.value = np.array([weights[name] for name in self.chosen])
        near = 1e-8 * max(1, np.abs(self.holdings.value).max())
        assert max(np.max(constraint.violation()) for constraint in self.constraints()) < near
        assert abs(portfolio["surplus_return"] - self.expected_return().value) < near
        assert abs(portfolio["surplus_volatility"] - self.volatility().value) < 10 * near
        for kind in KINDS:
            assert abs(portfolio["surplus_durations"][kind] - self.duration(kind).value) < near
