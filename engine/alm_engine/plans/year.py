"""What sleeves gain in a year under a market model: the exact means and covariance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array
from alm_engine.errors import InputError
from alm_engine.liabilities import Schedule, price
from alm_engine.liabilities.rises import NO_LIMIT
from alm_engine.markets import Claims, MarketModel, one_year_moments
from alm_engine.plans.payments import Payments
from alm_engine.plans.rises import InflationShocks, closing_means, expected_payments, term_axis
from alm_engine.plans.sleeves import Sleeve, is_limited
from alm_engine.rates import Market
from alm_engine.rates.tenors import SAME_TIME
from alm_engine.surplus.revaluation import Stream

_MOST_INFLATION_FACTORS = 3  # each is a dimension of the grid
_IN_FULL = np.array([1.0, 0.0, -NO_LIMIT, NO_LIMIT])[:, None]
_YEAR = np.ones(1)


@dataclass(frozen=True, eq=False)
class Gains:
    """Each sleeve's year-end value, with what it paid and the interest on that, less its opening.

    `openings` are today's values with the model's variances of inflation, which only a cap or a
    floor makes differ from the market's. All figures are money.
    """

    openings: Array  # (sleeves,)
    means: Array  # (sleeves,)
    covariance: Array  # (sleeves, sleeves)
    exposures: Array  # the mean gain for each unit of shock: (sleeves, factors)


@dataclass(frozen=True, eq=False)
class _Parts:
    """A sleeve as lognormal claims, and the streams that are not, with their unpaid schedules."""

    opening: float
    claims: list[Claims]
    irregular: list[tuple[Stream, Schedule]]


def one_year_gains(model: MarketModel, market: Market, sleeves: Sequence[Sleeve]) -> Gains:
    """`market` is the one that assets trade on. A liability's streams have their own."""
    parts = [_parts(model, market, sleeve) for sleeve in sleeves]
    openings = np.array([each.opening for each in parts])
    plain = one_year_moments(model, [each.claims for each in parts])
    gains = Gains(openings, plain.means - openings, plain.covariance, plain.exposures)
    if any(each.irregular for each in parts):
        return _with_irregular(model, market, parts, gains)
    return gains


def _parts(model: MarketModel, market: Market, sleeve: Sleeve) -> _Parts:
    cash, factors = float(np.exp(market.discount_rates(_YEAR)[0])), np.eye(len(model.factors))
    places = [model.asset_position(name) for name in sleeve.classes]
    amounts = np.fromiter(sleeve.classes.values(), float)
    claims = [
        Claims(cash * amounts * np.exp(model.log_premiums[places]), factors[places]),
        _certain(model, cash * sleeve.cash),
        *_claims(model, market, market, sleeve.payments),
    ]
    opening, irregular = sleeve.value, []
    for stream in sleeve.streams:
        schedule, basis = stream.pricing.schedule.split_at(_YEAR), stream.market
        if not len(schedule.times):
            continue
        payments, indexed = _payments(stream, schedule)
        if indexed is None:
            today = expected_payments(model, schedule, basis)
            rates = basis.discount_rates(payments.times, stream.spread)
            discounts = np.exp(-payments.times * rates)
            paid = expected_payments(model, schedule, _realizing(market, basis))
            payments = payments._replace(amounts=paid, present_values=today * discounts)
            irregular.append((stream, schedule))
        opening += float(payments.present_values.sum()) - stream.pricing.value
        which = payments.times <= (np.inf if indexed is not None else 1 + SAME_TIME)
        claims += _claims(model, market, basis, payments.take(which))
    return _Parts(opening, claims, irregular)


def _payments(stream: Stream, schedule: Schedule) -> tuple[Payments, float | None]:
    """A stream's payments, and 1 if all follow prices in full, 0 if none does, or else `None`."""
    pricing, count = price(schedule, stream.market, stream.spread), len(schedule.times)
    indexed: float | None = 0.0
    if indexation := schedule.indexation:
        rules = indexation.rules.table[:, (indexation.terms > SAME_TIME) & (indexation.lengths > 0)]
        if rules[0].any():
            indexed = 1.0 if (rules == _IN_FULL).all() else None
    payments = Payments(
        np.maximum(schedule.times, 0),
        pricing.payments,
        pricing.present_values,
        np.full(count, indexed or 0.0),
        np.zeros(count, bool),
        np.full(count, float(stream.spread)),
        np.full(count, stream.spread_sensitive),
    )
    return payments, indexed


def _realizing(market: Market, basis: Market) -> Market:
    """Whose expected inflation comes about: the market's, and not an actuary's assumption."""
    return market if market.inflation_source else basis


def _certain(model: MarketModel, amount: float) -> Claims:
    return Claims(np.array([amount]), np.zeros((1, len(model.factors))))


def _claims(
    model: MarketModel, market: Market, basis: Market, payments: Payments
) -> Iterator[Claims]:
    """Payments that are valued on `basis`, in a year in which prices and cash follow `market`."""
    if not len(payments.times):
        return
    times = np.minimum(payments.times, 1)
    realized = _realizing(market, basis).expected_log_inflation(times)
    experience = np.exp(payments.indexed * (realized - basis.expected_log_inflation(times)))
    paid = payments.times <= 1 + SAME_TIME
    interest = market.discount_rates(_YEAR) - times[paid] * market.discount_rates(times[paid])
    yield _certain(model, float((payments.amounts * experience)[paid] @ np.exp(interest)))
    unwound = np.exp(basis.discount_rates(np.ones(len(times)), payments.spreads))
    forwards = payments.present_values * experience * unwound
    for indexed in (0.0, 1.0):
        for sensitive in (False, True):
            which = ~paid & (payments.indexed == indexed) & (payments.spread_sensitive == sensitive)
            if which.any():
                left = payments.times[which] - 1
                claims = Claims.of_payments(model, forwards[which], left, indexed, sensitive)
                premiums = np.exp(claims.loadings @ model.log_premiums)
                yield replace(claims, means=claims.means * premiums)


def _with_irregular(
    model: MarketModel, market: Market, parts: Sequence[_Parts], plain: Gains
) -> Gains:
    """Add the streams that are lognormal only at each node, by the law of total covariance."""
    rows = [row for row, each in enumerate(parts) if each.irregular]
    streams = [pair for row in rows for pair in parts[row].irregular]
    _require_few_factors(model, streams[0][0].tranche.name)
    shocks = InflationShocks.of(model, kinked=any(is_limited(stream) for stream, _ in streams))
    axis = term_axis(max(float(schedule.times[-1]) for _, schedule in streams))
    loadings = np.vstack([model.loadings(np.expm1(axis.nodes), 0.0, each) for each in (0.0, 1.0)])
    weights = shocks.weights
    closing = np.zeros((len(rows), len(weights), 2, axis.count))
    for own, row in zip(closing, rows, strict=True):
        for stream, schedule in parts[row].irregular:
            traded = _realizing(market, stream.market)
            means = closing_means(shocks, stream, schedule, traded, axis)
            own[:, int(stream.spread_sensitive)] += means
    values = closing.reshape(len(rows), len(weights), -1)  # (rows, nodes, claims)
    totals = values.sum(axis=2)
    gaps = totals - (totals @ weights)[:, None]
    weighted = values * weights[:, None]
    within = weighted @ shocks.kernel(loadings, loadings)
    among = (gaps * weights) @ gaps.T + np.tensordot(within, values, ((1, 2), (1, 2)))
    across = _with_claims(shocks, weighted, gaps * weights, loadings, parts)
    means, exposures = plain.means.copy(), plain.exposures.copy()
    covariance = plain.covariance.copy()
    means[rows] += totals @ weights
    covariance[rows] += across
    covariance[:, rows] += across.T
    covariance[np.ix_(rows, rows)] += (among + among.T) / 2
    for row, gap, own in zip(rows, gaps, weighted, strict=True):
        exposures[row] += shocks.exposures(gap, own.sum(axis=0) @ loadings)
    return Gains(plain.openings, means, covariance, exposures)


def _with_claims(
    shocks: InflationShocks, values: Array, gaps: Array, loadings: Array, parts: Sequence[_Parts]
) -> Array:
    """The covariance of irregular values with each sleeve's claims: (rows, sleeves).

    `values`, and the `gaps` of their totals from the mean, include the weights of their nodes.
    """
    claims = [(column, each) for column, part in enumerate(parts) for each in part.claims]
    stacked = np.concatenate([each.loadings for _, each in claims])
    others, numbers = np.unique(stacked, axis=0, return_inverse=True)
    columns = np.concatenate([np.full(len(each.means), column) for column, each in claims])
    means = np.zeros((len(others), len(parts)))
    np.add.at(means, (numbers.ravel(), columns), np.concatenate([it.means for _, it in claims]))
    tilts, kernel = shocks.tilts(others), shocks.kernel(loadings, others)
    within = [((own.T @ tilts) * kernel).sum(axis=0) for own in values]
    covariance: Array = (gaps @ (tilts - 1) + within) @ means
    return covariance


def _require_few_factors(model: MarketModel, name: str) -> None:
    if len(places := model.positions("inflation")) > _MOST_INFLATION_FACTORS:
        raise InputError(
            f"{name!r} follows inflation in part, which is valued with at most "
            f"{_MOST_INFLATION_FACTORS} inflation factors. Keep that many.",
            *("model", "factors", int(places[_MOST_INFLATION_FACTORS]), "type"),
        )
