"""What a board should know about the figures themselves, in order of the money at stake."""

import math
from collections.abc import Iterator
from contextlib import suppress
from textwrap import shorten
from typing import Any, NamedTuple

from alm_engine.hedging.spreads import losses_to_defaults
from alm_service.core.problems import ProblemError
from alm_service.report.answers import Answers
from alm_service.report.funds import TODAY
from alm_service.report.sections import years
from alm_service.report.sections.basis import CURVES, part_name, still_the_examples
from alm_service.report.sections.risk import odds, surplus_risks
from alm_service.report.style import percent
from alm_service.report.words import joined, long_date, quoted
from alm_service.schemas.holdings.trades import cash

_MOST_SHOWN = 4
_TAIL_PATHS = 20_000
_OTHER_EXTRAPOLATION = {"flat_forward": "flat_zero", "flat_zero": "flat_forward"}
# A market in which nothing happens but that each curve follows its forwards.
_CALM = {"factors": [{"name": "rates", "type": "real_rate", "volatility": 0, "reversion": 0.1}]}


class Caveat(NamedTuple):
    """`size` is the money at stake, and is infinite where the figures may be wrong altogether.

    One that is under the share `least` of the liability is left out.
    """

    size: float
    sentence: str
    least: float = 0.001


def caveats(answers: Answers) -> Iterator[str]:
    """The largest few, and then which assumptions are illustrative or left out."""
    found: list[Caveat] = []
    for find in (
        _inputs,
        _unread_columns,
        _custodian,
        _own_assumptions,
        _gaps_between_curves,
        _extrapolation,
        _tail,
    ):
        with suppress(ProblemError):  # the section that it qualifies is refused too, and says why
            found += find(answers)
    liability = answers.position().liability.present_value
    material = [each for each in found if each.size >= each.least * liability]
    material.sort(key=lambda each: -each.size)
    yield from (each.sentence for each in material[:_MOST_SHOWN])
    if answers.file.model:
        yield from _assumptions(answers)


def _codes(answers: Answers) -> set[str]:
    return {each.code for each in answers.position().warnings}


def reason_not_to_act(answers: Answers) -> str | None:
    """Why no figure in the paper can be relied on yet, if that is so."""
    examples = [part_name(part).lower() for part in still_the_examples(answers) if part != "model"]
    if examples and not answers.file.is_wholly_an_example:
        return f"it still uses the example’s {joined(examples)}"
    if "check-units" in _codes(answers):
        return "the assets and the liability seem to be in different units of money"
    return None


def _inputs(answers: Answers) -> Iterator[Caveat]:
    if answers.file.is_wholly_an_example:
        yield Caveat(math.inf, "This is an example, and its figures describe no real plan.")
    today = answers.plan.market.valuation_date
    dated = [
        f"{part_name(part).lower()} ({long_date(source.date)})"
        for part, source in answers.file.sources.items()
        if source.date and today and source.date != today
    ]
    if dated:
        yield Caveat(math.inf, f"Some inputs are not of the valuation date: {joined(dated, 3)}.")


def _unread_columns(answers: Answers) -> Iterator[Caveat]:
    """The workbench notes the other columns of amounts in a file of cash flows."""
    read = [each.conventions for each in answers.file.sources.values()]
    taken = {each.get("chosen_column") for each in read}
    others = (name for each in read for name in each.get("other_columns", "").split("\n"))
    if unread := [name for name in dict.fromkeys(others) if name and name not in taken]:
        names = joined([quoted(shorten(name, 70, placeholder="…")) for name in unread], 3)
        sentence = (
            f"The liability leaves out its file’s {names}. Check that nothing owed is missing."
        )
        yield Caveat(math.inf, sentence)


def _custodian(answers: Answers) -> Iterator[Caveat]:
    source = answers.file.sources.get("holdings")
    if not source or source.stated_value is None:
        return
    money = answers.style.money
    gap = answers.position().assets.value - source.stated_value
    cause = "swaps and other holdings are repriced on this paper’s curves"
    if source.edited:
        cause = "holdings were changed by hand, or repriced on this paper’s curves"
    yield Caveat(
        abs(gap),
        f"The assets are {money(abs(gap))} {'above' if gap > 0 else 'below'} the custodian’s total "
        f"of {money(source.stated_value, 4)}, because {cause}. Have the two reconciled.",
        least=0.00005,  # a trustee who has both papers will see any difference that is printed
    )


def _market_with(answers: Answers, **changes: Any) -> Any:
    return answers.plan.market.model_copy(update=changes)


def _own_assumptions(answers: Answers) -> Iterator[Caveat]:
    if not answers.has_own_assumptions:
        return
    other = answers.ask(
        "surplus/duration",
        liability=answers.plan.liability.model_copy(update={"spread": 0.0}),
        market=_market_with(answers, liability_curve=None, liability_inflation=None),
    )
    owed = other.liability.present_value
    yield Caveat(
        abs(owed - answers.position().liability.present_value),
        "The liability is valued on its own assumptions. At the market’s rates it would be "
        f"{answers.style.money(owed)}, and the plan would be {percent(other.funded_ratio)} funded. "
        "A hedge works only if those assumptions move with the market.",
    )


def _calm_surplus(answers: Answers, market: Any) -> float:
    """The last year's surplus of a fund that starts with the liability in cash, in a calm market.

    It comes only from the gaps between the liability's assumptions and the market's curves.
    """
    owed = answers.ask("liabilities/valuation", ("liability",), market=market).present_value
    calm = answers.ask(
        "plans/projection",
        holdings=[cash("cash", owed)],
        market=market,
        model=_CALM,
        years=answers.settings.years,
        paths=2,
        rebalance=True,
        accounting={},
        quantiles=[0.5],
    )
    return float(calm.mixes["current"].surplus.quantiles[0][-1])


def _gaps_between_curves(answers: Answers) -> Iterator[Caveat]:
    """What the liability's own discount rate adds to the projection, and then its own inflation."""
    if not (answers.has_own_assumptions and answers.file.model):
        return
    money = answers.style.money
    year = answers.settings.years
    gap = _calm_surplus(answers, _market_with(answers, liability_inflation=None))
    projected = years.projections(answers)[TODAY].surplus.quantiles[years.MEDIAN][-1]
    gain = projected - answers.position().surplus.value
    between = "the gap between the liability’s own discount rate and the market’s"
    if gap < 0:
        sentence = (
            "The liability’s discount rate counts on more than cash earns. By year "
            f"{year}, the assets must beat cash by {money(-gap)} just to keep pace."
        )
    elif gain > gap:
        sentence = (
            f"Of the {money(gain)} gained by year {year}, about {money(gap)} is only {between}."
        )
    else:
        sentence = f"By year {year}, {between} adds about {money(gap)} to the surplus."
    yield Caveat(abs(gap), sentence)

    if answers.plan.market.liability_inflation:
        effect = _calm_surplus(answers, answers.plan.market) - gap
        yield Caveat(
            abs(effect),
            "Benefits are projected to follow the market’s inflation, and not the liability’s own. "
            f"That {'adds' if effect > 0 else 'costs'} about {money(abs(effect))} by year {year}. "
            "Ask whether they follow another index.",
        )


def _extrapolation(answers: Answers) -> Iterator[Caveat]:
    if not _codes(answers) & {"extrapolated", "implausible-forward"}:
        return
    curves = {part: getattr(answers.plan.market, part) for part in CURVES}
    extended = {
        part: curve.model_copy(update={"extrapolation": _OTHER_EXTRAPOLATION[curve.extrapolation]})
        for part, curve in curves.items()
        if hasattr(curve, "extrapolation")
    }
    other = answers.ask("surplus/duration", market=_market_with(answers, **extended))
    change = other.surplus.value - answers.position().surplus.value
    amount = answers.style.money(abs(change), 2)
    yield Caveat(
        abs(change),
        "Some payments fall after the curves end. The other usual way to extend them would "
        f"{'raise' if change > 0 else 'lower'} the surplus by {amount}.",
    )


def _tail(answers: Answers) -> Iterator[Caveat]:
    normal = surplus_risks(answers)[TODAY]
    if any(each.code == "tail-understated" for each in normal.warnings):
        loss = surplus_risks(answers, paths=_TAIL_PATHS)[TODAY].value_at_risk
        yield Caveat(
            loss - normal.value_at_risk,
            f"Losses can be larger than gains. Allowing for that, the loss in {odds(answers)} is "
            f"{answers.style.money(loss)}.",
        )


def _assumptions(answers: Answers) -> Iterator[str]:
    settings = answers.settings
    model = answers.file.model
    assert model
    if "model" in still_the_examples(answers):
        yield "The market model is illustrative. Have it replaced before you rely on any odds here."
    elif (source := answers.file.sources.get("model")) and source.example:
        yield "The market model began as an illustration, and was changed by hand. Have it checked."
    has_longevity = any(each.type == "longevity" for each in model.factors)
    is_left_out = {
        "longer lives": not has_longevity,
        "defaults": _earns_credit_in_full(answers),
        "running costs": settings.running_costs is None,
    }
    if left_out := [subject for subject, is_so in is_left_out.items() if is_so]:
        yield f"The outlook leaves out {joined(left_out)}, so it is too hopeful."
    figures = {
        "longevity": has_longevity,
        "defaults": settings.spread_lost is not None,
        "running costs": settings.running_costs is not None,
    }
    if stated := [subject for subject, is_given in figures.items() if is_given]:
        yield (
            f"The figures for {joined(stated)} are illustrative, unless your advisers set them. "
            "They are in the appendix."
        )


def _earns_credit_in_full(answers: Answers) -> bool:
    if answers.settings.spread_lost is not None:
        return False
    return bool(losses_to_defaults(answers.assets, answers.market, 1.0))
