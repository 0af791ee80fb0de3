"""What asset mixes grow to: Winklevoss (1993), figure 15-2."""

from dataclasses import dataclass

import numpy as np

from alm_engine.arrays import Array
from alm_engine.assumptions.weights import mix_weights
from alm_engine.frames import accepts_pandas
from alm_engine.notices import Notice, undefined
from alm_engine.projection.policies.mixes import mix_growth, wiped_out
from alm_engine.projection.simulation import Simulation
from alm_engine.projection.statistics.fans import (
    Fan,
    Summarizer,
    Summary,
)


@dataclass(frozen=True, eq=False)
class MixReturns:
    """The value of 1, and compound yearly returns up to each year, as decimals."""

    growth: Fan
    nominal_return: Fan
    real_return: Fan | None


@dataclass(frozen=True, eq=False)
class ReturnsProjection:
    """Fans for years 1 to the horizon. With no model of inflation, nothing real is known."""

    inflation: Fan | None
    mixes: dict[str, MixReturns]
    notices: tuple[Notice, ...]


class _Investment:
    """One unit invested in a mix, on every path."""

    def __init__(self, weights: Array, paths: int, summarize: Summarizer) -> None:
        self.weights = weights
        self.summarize = summarize
        self.value = np.ones(paths)
        self.growth: list[Summary] = []
        self.nominal: list[Summary] = []
        self.real: list[Summary] = []

    def advance(self, year: int, growth: Array, deflator: Array | None) -> None:
        """`deflator` is 1 / (1 + the compound yearly inflation up to `year`)."""
        self.value *= mix_growth(self.weights, growth)
        self.growth.append(self.summarize(self.value))
        yearly = self.value ** (1 / year)
        self.nominal.append(self.summarize(yearly - 1))
        if deflator is not None:
            self.real.append(self.summarize(yearly * deflator - 1))

    def fans(self) -> MixReturns:
        fan = self.summarize.fan
        return MixReturns(
            fan(self.growth), fan(self.nominal), fan(self.real) if self.real else None
        )


@accepts_pandas
def project_returns(simulation: Simulation) -> ReturnsProjection:
    """Fans of inflation, and of each mix's growth and nominal and real compound return."""
    economy = simulation.economy
    paths = simulation.paths
    summarize = Summarizer(simulation.quantiles, paths)
    notices = list(economy.notices)
    investments = {}
    for name, mix in simulation.mixes.items():
        weights, scaled = mix_weights(mix, economy.assumptions.names, "mixes", name)
        investments[name] = _Investment(weights, paths, summarize)
        notices += scaled
    prices = np.ones(paths)
    deflator = None
    inflation = []
    for number, year in enumerate(simulation.run(), start=1):
        if economy.inflation:
            prices *= 1 + year.inflation
            deflator = prices ** (-1 / number)
            inflation.append(summarize(year.inflation))
        for investment in investments.values():
            investment.advance(number, year.growth, deflator)
    notices += [wiped_out(name) for name, each in investments.items() if not each.value.all()]
    if not inflation:
        notices.append(undefined("real_return", "there is no model of inflation; add one"))
    mixes = {name: investment.fans() for name, investment in investments.items()}
    inflation_fan = summarize.fan(inflation) if inflation else None
    return ReturnsProjection(inflation_fan, mixes, tuple(notices))
