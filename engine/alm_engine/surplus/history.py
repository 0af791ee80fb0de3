"""What happened to a fund's surplus: Leibowitz (1987), figures 24 to 48."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array, Indices, Numbers
from alm_engine.checks import series
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas
from alm_engine.liabilities import Liability, LiabilityReturns, Shape
from alm_engine.liabilities.returns import replay_liability
from alm_engine.notices import Notice, undefined
from alm_engine.rates import Market
from alm_engine.surplus.asset_history import AssetValues, mix_returns, require_count, run_off
from alm_engine.surplus.cushions import LiabilityPath
from alm_engine.surplus.empirical import EmpiricalDuration, empirical_duration
from alm_engine.surplus.position import funding_notices
from alm_engine.surplus.spans import Calendar, Spans
from alm_engine.wording import money

_FEWEST_PERIODS = 3  # for a regression


@dataclass(frozen=True, eq=False)
class FundedStatusPath:
    """The fund on each market's day: `times` in years, values in money, and the rest as decimals.

    Ratios and cushions are NaN where they are undefined.
    """

    times: Array
    dates: Sequence[datetime.date] | None
    assets: Array
    liability: Array
    surplus: Array
    funded_ratios: Array
    earnings_cushions: Array


@dataclass(frozen=True, eq=False)
class CompoundedReturns:
    """One figure for each span, as decimals, for a fund with no money paid in or out over it.

    The last two are that fund's at the span's end. The actual fund's are in `FundedStatusPath`.
    """

    labels: Sequence[str]
    first_periods: Indices
    last_periods: Indices
    asset_returns: Array
    liability_returns: Array
    surplus_changes: Array
    funded_ratios: Array
    earnings_cushions: Array


@dataclass(frozen=True, eq=False)
class SurplusHistory:
    """A surplus change is funded ratio × asset return - liability return.

    `durations` regress the "assets", "liability" and "surplus" series on `yield_changes`.
    """

    asset_returns: Array
    liability_returns: Array
    surplus_changes: Array
    yield_changes: Array
    path: FundedStatusPath
    quarters: CompoundedReturns | None
    years: CompoundedReturns | None
    cumulative: CompoundedReturns
    durations: Mapping[str, EmpiricalDuration] | None
    notices: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class _Replay:
    """Returns and opening funded ratios by period, and what is owed at each market."""

    asset_returns: Array
    liability_returns: Array
    opening_ratios: Array
    owed: LiabilityPath

    @property
    def surplus_changes(self) -> Array:
        return self.opening_ratios * self.asset_returns - self.liability_returns

    def path_and_spans(
        self, calendar: Calendar, assets: Array, spans: Mapping[str, Spans]
    ) -> tuple[FundedStatusPath, dict[str, CompoundedReturns]]:
        """Return the path of a fund with these `assets`, and the returns over each set of `spans`.

        They come together so that all their earnings cushions are solved at once.
        """
        liability = self.owed.values
        days = [np.arange(len(liability)), *(each.last_periods + 1 for each in spans.values())]
        ratios = [_ratios(assets, liability), *map(self._closing_ratios, spans.values())]
        all_cushions = self.owed.earnings_cushions(np.concatenate(days), np.concatenate(ratios))
        on_path, *on_spans = np.split(all_cushions, np.cumsum([len(each) for each in days[:-1]]))
        path = FundedStatusPath(
            times=calendar.times,
            dates=calendar.dates,
            assets=assets,
            liability=liability,
            surplus=assets - liability,
            funded_ratios=_ratios(assets, liability),
            earnings_cushions=on_path,
        )
        compounded = map(self._compounded, spans.values(), on_spans)
        return path, dict(zip(spans, compounded, strict=True))

    def _closing_ratios(self, spans: Spans) -> Array:
        """Return the funded ratio to which each span's returns alone lead."""
        assets = self.opening_ratios[spans.first_periods] * spans.growths(self.asset_returns)
        return _ratios(assets, spans.growths(self.liability_returns))

    def _compounded(self, spans: Spans, cushions: Array) -> CompoundedReturns:
        asset_returns = spans.growths(self.asset_returns) - 1
        liability_returns = spans.growths(self.liability_returns) - 1
        opening_ratios = self.opening_ratios[spans.first_periods]
        return CompoundedReturns(
            **vars(spans),
            asset_returns=asset_returns,
            liability_returns=liability_returns,
            surplus_changes=opening_ratios * asset_returns - liability_returns,
            funded_ratios=self._closing_ratios(spans),
            earnings_cushions=cushions,
        )


@accepts_pandas
def surplus_history(
    liability: Liability,
    markets: Sequence[Market],
    assets: Numbers | AssetValues,
    funded_ratio: float | None = None,
    *,
    period_years: float | None = None,
    shape: Shape = "aged",
    payment_interest: bool = False,
    yield_changes: Numbers | None = None,
    yield_tenor: float = 10.0,
    window: int | None = None,
) -> SurplusHistory:
    """Replay `assets`, given as returns or as values, against a liability through the markets.

    Each period and span opens at `funded_ratio`: by default 1 for returns, and the actual ratio
    for values. `yield_changes` are by default those of the markets' zero rate at `yield_tenor`.
    """
    past = _Past.of(
        liability, markets, period_years, shape, payment_interest, yield_changes, yield_tenor
    )
    return past.history(assets, funded_ratio, window)


@accepts_pandas
def mix_histories(
    liability: Liability,
    markets: Sequence[Market],
    returns: Mapping[str, Numbers],
    mixes: Mapping[str, Mapping[str, float]],
    funded_ratio: float = 1.0,
    *,
    period_years: float | None = None,
    shape: Shape = "aged",
    payment_interest: bool = False,
    yield_changes: Numbers | None = None,
    yield_tenor: float = 10.0,
    window: int | None = None,
) -> dict[str, SurplusHistory]:
    """`surplus_history` for each of `mixes`, whose weights are restored each period.

    `returns` has each asset class's return in each period, as a decimal.
    """
    past = _Past.of(
        liability, markets, period_years, shape, payment_interest, yield_changes, yield_tenor
    )
    histories = {}
    for name, (earned, scaled) in mix_returns(returns, mixes, len(markets) - 1).items():
        history = past.history(earned, funded_ratio, window)
        notices = tuple(
            each if each in past.returns.notices else Notice(each.code, f"{name}: {each.message}")
            for each in history.notices
        )
        histories[name] = replace(history, notices=(*scaled, *notices))
    return histories


@dataclass(frozen=True, eq=False)
class _Past:
    """The liability and the markets through time, whatever the assets did."""

    returns: LiabilityReturns
    owed: LiabilityPath
    shape: Shape
    calendar: Calendar
    yield_changes: Array

    @classmethod
    def of(
        cls,
        liability: Liability,
        markets: Sequence[Market],
        period_years: float | None,
        shape: Shape,
        payment_interest: bool,
        yield_changes: Numbers | None,
        yield_tenor: float,
    ) -> "_Past":
        returns, days = replay_liability(liability, markets, period_years, shape, payment_interest)
        if (opening := days[0].value) <= 0:
            raise InputError(
                f"The liability is worth {money(opening)} on the first market, and it must be "
                "above 0. Give benefits as positive amounts.",
                "liability",
            )
        owed = LiabilityPath(days, markets[0].for_liability.curve.compounding)
        calendar = Calendar.of(markets, returns.period_years)
        changes = _yield_changes(markets, yield_changes, yield_tenor)
        return cls(returns, owed, shape, calendar, changes)

    def history(
        self, assets: Numbers | AssetValues, funded_ratio: float | None, window: int | None
    ) -> SurplusHistory:
        returns = self.returns
        calendar = self.calendar
        replay, values, notices = _replay(assets, funded_ratio, returns, self.owed, self.shape)
        spans = {
            "quarters": calendar.quarters(),
            "years": calendar.years(),
            "cumulative": calendar.from_each_start(),
        }
        wanted = {name: each for name, each in spans.items() if each}
        path, compounded = replay.path_and_spans(calendar, values, wanted)
        durations, regression_notices = _regressions(replay, self.yield_changes, window)
        history = SurplusHistory(
            asset_returns=replay.asset_returns,
            liability_returns=returns.returns,
            surplus_changes=replay.surplus_changes,
            yield_changes=self.yield_changes,
            path=path,
            quarters=compounded.get("quarters"),
            years=compounded.get("years"),
            cumulative=compounded["cumulative"],
            durations=durations,
            notices=(*returns.notices, *notices, *regression_notices),
        )
        return replace(history, notices=(*history.notices, *_undefined_figures(history)))


def _replay(
    assets: Numbers | AssetValues,
    funded_ratio: float | None,
    returns: LiabilityReturns,
    owed: LiabilityPath,
    shape: Shape,
) -> tuple[_Replay, Array, list[Notice]]:
    """The replay, the assets' value at each market, and what to know about them."""
    liability = owed.values
    count = len(returns.returns)
    opening = np.full(count, 1.0 if funded_ratio is None else funded_ratio)
    if isinstance(assets, AssetValues):
        earned, notices = assets.returns(returns.payments)
        values = np.asarray(assets.asset_values, float)
        notices += funding_notices(values[0] / liability[0])
        opening = _ratios(values, liability)[:-1] if funded_ratio is None else opening
    else:
        require_count(assets, count, "asset_returns")
        earned = series(assets, "asset_returns")
        if shape == "aged":
            values, notices = run_off(opening[0] * liability[0], earned, returns.payments)
        else:  # Leibowitz's closed system: what is paid is put back, on both sides
            gains = np.cumprod(np.append(opening[0], _ratios(1 + earned, 1 + returns.returns)))
            values = gains * liability
            notices = []
    return _Replay(earned, returns.returns, opening, owed), values, notices


def _ratios(assets: Array, liability: Array) -> Array:
    return assets / np.where(liability > 0, liability, np.nan)


def _yield_changes(markets: Sequence[Market], given: Numbers | None, tenor: float) -> Array:
    if given is not None:
        require_count(given, len(markets) - 1, "yield_changes")
        return series(given, "yield_changes")
    term = np.array([tenor])
    rates = np.concatenate([market.curve.continuous_rates(term) for market in markets])
    return np.diff(markets[0].curve.compounding.from_continuous(rates))


def _regressions(
    replay: _Replay, changes: Array, window: int | None
) -> tuple[dict[str, EmpiricalDuration] | None, list[Notice]]:
    reasons = {
        "the yield changes do not vary": np.ptp(changes) < 1e-10,
        f"a regression needs {_FEWEST_PERIODS} periods": len(changes) < _FEWEST_PERIODS,
        "the liability runs off before the end": np.isnan(replay.surplus_changes).any(),
    }
    if holding := [reason for reason, holds in reasons.items() if holds]:
        return None, [undefined("durations", holding[-1])]
    returns = (replay.asset_returns, replay.liability_returns, replay.surplus_changes)
    fits = {
        name: empirical_duration(each, window, yield_changes=changes)
        for name, each in zip(("assets", "liability", "surplus"), returns, strict=True)
    }
    return fits, [notice for fit in fits.values() for notice in fit.notices]


def _undefined_figures(history: SurplusHistory) -> list[Notice]:
    parts = [p for p in (history.path, history.quarters, history.years, history.cumulative) if p]
    notices = []
    if any(np.isnan(part.funded_ratios).any() for part in parts):
        notices.append(undefined("A funded ratio", "the liability is not above 0 by then"))
    if any(np.isnan(part.earnings_cushions).any() for part in parts):
        reason = "no assets or no later payments are left, or the payments have both signs"
        notices.append(undefined("An earnings cushion", reason))
    return notices
