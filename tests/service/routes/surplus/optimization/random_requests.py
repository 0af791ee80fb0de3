"""Seeded requests with round figures, so that ties are common, and often a singular covariance."""

import numpy as np

KINDS = ("real_rate", "inflation")


def random_request(seed, everything=False):
    """With `everything`, each optional feature is switched on."""
    return _Draw(seed, everything).request()


def budgeted_request(seed):
    """With managers, and limits on exposures, surplus beta and active risk."""
    draw = _Draw(seed, everything=True)
    request = draw.request()
    if seed % 3 == 0:
        del request["manager_correlations"]
        for manager in request["managers"]:
            manager.pop("liability_correlation", None)
    bands = ({"max": 0.3}, {"min": 0.1}, {"min": 0.2, "max": 0.2})
    request["constraints"] |= {
        "long_only": seed % 5 != 4,
        "groups": [],
        "surplus_durations": {},
        "exposures": {name: draw.pick(*bands) for name in draw.some(draw.names, 2)},
        "surplus_beta": draw.pick({"min": 0.1, "max": 0.1}, {"max": 0.3}, {"min": -0.5}),
        "max_active_risk": draw.pick(0, 0.002, 0.005, 0.01, 0.02),
    }
    return request


class _Draw:
    def __init__(self, seed, everything):
        self.rng, self.everything = np.random.default_rng(seed), everything
        size = int(self.rng.integers(4 if everything else 1, 12))
        self.names = [f"a{index}" for index in range(size)]
        rank = self.pick(2, max(size - 1, 1), size + 3, size + 9)
        self.matrix = self.correlations(size + 1, rank)

    def maybe(self, chance):
        return bool(self.rng.random() < chance) or self.everything

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def some(self, names, most):
        return self.rng.permutation(names)[: self.rng.integers(1, most + 1)].tolist()

    def mix(self):
        names = self.some(self.names, 3)
        tenths = self.rng.multinomial(10, np.full(len(names), 1 / len(names)))
        return dict(zip(names, (tenths / self.pick(10, 10, 10, 12.5)).tolist(), strict=True))

    def correlations(self, size, rank):
        loadings = self.rng.normal(size=(size, rank))
        if size > 2 and self.rng.random() < 0.25:
            loadings[1] = loadings[-1]
        loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
        return np.clip(loadings @ loadings.T, -1, 1)

    def request(self):
        request = {"assumptions": self.assumptions()}
        if self.maybe(0.8):
            request |= {"liability_model": self.liability(), "funded_ratio": self.pick(0.7, 1, 1.3)}
            if self.maybe(0.3):
                planned = {"share_of_liability": 0.2, "exposures": self.mix()}
                request["future_contributions"] = planned
        if self.maybe(0.5):
            request |= self.managers(request.get("liability_model", {}).get("residual_volatility"))
        return request | {"constraints": self.constraints(request)}

    def assumptions(self):
        size = len(self.names)
        volatilities = self.rng.integers(1, 6, size) * 0.05
        volatilities[0] *= self.pick(1, 1, 0, 0.01) if size > 1 else 1
        returns = 0.02 + 0.2 * volatilities + self.rng.normal(0, self.pick(0, 0.01), size)
        columns = {
            "name": self.names,
            "expected_return": returns.round(self.pick(2, 4)).tolist(),
            "volatility": volatilities.tolist(),
            **{f"{kind}_duration": self.rng.integers(0, 20, size).tolist() for kind in KINDS},
        }
        if self.maybe(0.5):
            columns["market_weight"] = self.rng.dirichlet(np.ones(size)).tolist()
        rows = zip(*columns.values(), strict=True)
        return {
            "assets": [dict(zip(columns, row, strict=True)) for row in rows],
            "correlations": {"names": self.names, "matrix": self.matrix[:-1, :-1].tolist()},
            "risk_free_rate": 0.02,
        }

    def liability(self):
        if self.maybe(0.6):
            residual = {
                "alpha": self.pick(0, -0.005),
                "residual_volatility": 0.02 * self.maybe(0.5),
            }
            return {"type": "exposures", "exposures": self.mix(), **residual}
        correlations = dict(zip(self.names, self.matrix[-1, :-1].tolist(), strict=True))
        moments = {"expected_return": 0.04, "volatility": 0.1, "correlations": correlations}
        return {"type": "moments", **moments} | {f"{kind}_duration": 9 for kind in KINDS}

    def managers(self, liability_has_residual):
        managers = [{"name": f"index_{name}", "exposures": {name: 1}} for name in self.names]
        active = [f"active_{index}" for index in range(self.rng.integers(2, 5))]
        matrix = self.correlations(len(active) + 1, self.pick(2, 8))
        for name, correlation in zip(active, matrix[-1, :-1].tolist(), strict=True):
            skill = {"alpha": self.pick(0.01, 0.02), "active_risk": self.pick(0.02, 0.05)}
            skill["liability_correlation"] = correlation if liability_has_residual else 0
            managers.append({"name": name, "exposures": self.mix(), "fee": 0.004, **skill})
        if self.maybe(0.6):
            managers.append({"name": "futures", "exposures": {self.names[-1]: 1}, "funded": False})
        correlations = {"names": active, "matrix": matrix[:-1, :-1].tolist()}
        return {"managers": managers, "manager_correlations": correlations}

    def constraints(self, request):
        chosen = [manager["name"] for manager in request.get("managers", ())] or self.names
        bounds = {
            name: self.pick({"max": 0.3}, {"max": 0.5}, {"min": -0.2}, {"min": 0.1, "max": 0.1})
            for name in chosen
            if self.rng.random() < 0.25
        }
        if "futures" in chosen:
            bounds["futures"] = {"min": -0.5, "max": 0.5}
        groups = [
            {"name": f"g{index}", "members": self.some(chosen, 4)}
            | self.pick({"max": 0.5}, {"min": 0.2}, {"min": 0.3, "max": 0.3})
            for index in range(self.rng.integers(self.everything, 3))
        ]
        bands = {
            kind: self.pick({"min": 0, "max": 0}, {"min": -3, "max": 3}, {"min": -1})
            for kind in KINDS
            if "liability_model" in request and self.maybe(0.3)
        }
        limits = {"bounds": bounds, "groups": groups, "surplus_durations": bands}
        return {"long_only": self.maybe(0.75), **limits}
