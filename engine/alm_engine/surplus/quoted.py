"""How holdings and liabilities that are known only by their durations move under a shock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.rates import Exposure, Market, Shift, Shock
from alm_engine.rates.exposure import Ladder


@dataclass(frozen=True, eq=False)
class QuotedLines:
    """Dollar sensitivities, and the terms in years at which they count, with one entry a line."""

    rate_terms: Array
    breakeven_terms: Array
    spread_terms: Array
    rate: Array
    breakeven: Array
    spread: Array
    convexity: Array  # 0 where it is not known
    key_rates: Mapping[int, Ladder] = field(default_factory=dict)  # of the lines that give them

    @classmethod
    def of(cls, exposures: Sequence[Exposure]) -> "QuotedLines":
        """From exposures that `Exposure.quoted` made, whose ladders start with the two terms."""
        ladders = [each.ladders[0] for each in exposures]
        rate_terms = np.array([each.terms[0] for each in ladders], float)
        spread_durations = np.array([each.spread_duration or 0.0 for each in exposures])
        return cls(
            rate_terms=rate_terms,
            breakeven_terms=np.array([each.terms[1] for each in ladders], float),
            # A floating-rate note's spread runs to its maturity, far past its duration.
            spread_terms=np.maximum(rate_terms, np.abs(spread_durations)),
            rate=np.array([sum(each.rate) for each in ladders], float),
            breakeven=np.array([sum(each.breakeven) for each in ladders], float),
            spread=np.array([each.dollar_spread_duration for each in exposures], float),
            convexity=np.array([each.dollar_convexity or 0.0 for each in exposures], float),
            key_rates={line: each for line, each in enumerate(ladders) if len(each.terms) > 2},
        )

    @cached_property
    def _by_tenor(self) -> tuple[Indices, Array, Array, Array]:
        """The key rates end to end: each one's line, term, rate and breakeven."""
        ladders = [Ladder((), (), ()), *self.key_rates.values()]
        owners = np.repeat([0, *self.key_rates], [len(each.terms) for each in ladders])
        terms, rate, breakeven = map(np.concatenate, zip(*ladders, strict=True))
        return owners, terms, rate, breakeven

    @property
    def terms(self) -> Array:
        """Every term at which a move in rates or breakevens is read."""
        _, key_rate_terms, _, _ = self._by_tenor
        return np.concatenate((self.rate_terms, self.breakeven_terms, key_rate_terms))

    def changes(self, shock: Shock) -> Array:
        """The change in each line's value, in money, by its durations and convexity."""
        rate, breakeven, spread = self._moves(shock)
        first_order = self.breakeven * breakeven - self.rate * rate
        if self.key_rates:
            owners, terms, to_rate, to_breakeven = self._by_tenor
            nominal = shock.nominal.at(terms)
            gains = to_breakeven * (nominal - shock.real.at(terms)) - to_rate * nominal
            first_order[owners] = np.bincount(owners, gains)[owners]
        first_order -= self.spread * spread
        return first_order + self.convexity * self.yield_moves(shock) ** 2 / 2

    def yield_moves(self, shock: Shock) -> Array:
        """The move in each line's own yield: nominal for a bond, real for a linked one."""
        rate, breakeven, spread = self._moves(shock)
        return rate - self._share(self.breakeven) * breakeven + self._share(self.spread) * spread

    def _moves(self, shock: Shock) -> tuple[Array, Array, Array]:
        """The moves in nominal rates, breakevens and spreads, each at the line's own term."""
        breakeven = shock.nominal.at(self.breakeven_terms) - shock.real.at(self.breakeven_terms)
        return shock.nominal.at(self.rate_terms), breakeven, shock.spread.at(self.spread_terms)

    def _share(self, dollars: Array) -> Array:
        """How much of each line's duration is also a duration to something else."""
        within = np.clip(dollars, np.minimum(self.rate, 0), np.maximum(self.rate, 0))
        return within / np.where(self.rate == 0, 1, self.rate)


def shock_between(opening: Market, closing: Market, terms: Array) -> Shock:
    """The shock that turns one market's zero rates at the ascending `terms` into another's."""

    def quoted_rates(market: Market) -> Array:
        nominal = market.discount_rates(terms)
        real = nominal - market.breakeven_rates(terms)
        return opening.curve.compounding.from_continuous(np.array([nominal, real]))

    nominal, real = quoted_rates(closing) - quoted_rates(opening)
    return Shock(Shift(terms, nominal), Shift(terms, real))
