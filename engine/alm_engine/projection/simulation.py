"""What to simulate: an economy, asset mixes, a horizon and the draws."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from alm_engine.arrays import Numbers
from alm_engine.assumptions.weights import Weights
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.projection.economy.winklevoss import EconomicYear, Economy
from alm_engine.projection.statistics.fans import QUANTILES


@dataclass(frozen=True, eq=False)
class Simulation:
    """Asset mixes to follow through an economy, all on the same draws.

    `mixes` are `{asset: weight}` by name. `quantiles` are the levels of each fan, from 0 to 1.
    """

    economy: Economy
    mixes: Mapping[str, Weights]
    years: int
    paths: int = 10_000
    seed: int = 0
    quantiles: Numbers = QUANTILES

    def __post_init__(self) -> None:
        convert_fields(self)
        if not self.mixes:
            raise InputError("Give at least one mix.", "mixes")
        if self.years < 1:
            raise InputError("Project for 1 year or more.", "years")

    def run(self) -> Iterator[EconomicYear]:
        """Years 1 to `years` in turn; each call repeats the same draws."""
        return self.economy.simulate(self.years, self.paths, self.seed)
