"""Page 1: what is proposed, what that costs and needs in collateral, and what could go wrong.

Each sentence gives a figure that a trustee can weigh, or says what to do. A question that cannot be
answered says so, and leaves the others standing.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from alm_engine import surplus
from alm_engine.hedging.proposal import affordable_hedge, dealing_cost
from alm_service.core.problems import ProblemError
from alm_service.report.answers import Answers
from alm_service.report.caveats import caveats, reason_not_to_act
from alm_service.report.funds import PROPOSED, TODAY, swap_hedge
from alm_service.report.parts import ReportPoint, ReportSection
from alm_service.report.plan_file import HEDGE_TARGETS
from alm_service.report.posting import Posting
from alm_service.report.sections import years
from alm_service.report.sections.collateral import collateral_test, failed_moves, how_far_it_lasts
from alm_service.report.sections.hedges import proposed_swaps, size_in_words
from alm_service.report.sections.risk import gain_or_loss, surplus_risks, value_at_risk_in_words
from alm_service.report.sections.shocks import (
    changes_chart,
    scenario_outcomes,
    worst_scenario_in_words,
)
from alm_service.report.style import Kind, basis_points, percent
from alm_service.report.words import joined
from alm_service.schemas.hedging.collateral import Collateral

Sentences = Iterator[str]

_RISKS = {"interest_rate": "interest-rate risk", "inflation": "inflation risk"}
_SHAKY_PASS = {"loss-understated", "shock-too-large", "pooled-fund-counted", "currencies-offset"}
_SCENARIOS_SHOWN = 5
_THIN_MARGIN = 0.005  # of the rise in yields, beyond the test
_NOTABLE_CHANCE = 0.005


def summary(answers: Answers) -> ReportSection:
    questions: dict[str, list[tuple[str, Callable[[Answers], Sentences]]]] = {
        "What is proposed": [("A hedge in swaps", _proposal)],
        "What it would cost, and need in collateral": [
            ("Its cost", _cost),
            ("The collateral", _collateral),
        ],
        "What could go wrong": [
            ("The risk over a year", _year),
            ("The scenarios", _scenarios),
            ("The years ahead", _years_ahead),
        ],
        "What moves these figures, largest first": [("This", caveats)],
    }
    with answers.quietly():  # the sections that these draw on have the warnings
        points = [
            ReportPoint(heading=heading, sentences=sentences)
            for heading, parts in questions.items()
            if (sentences := _answered(answers, parts))
        ]
        return ReportSection(summary=_decision(answers), points=points, **_worst_scenarios(answers))


def _answered(
    answers: Answers, parts: list[tuple[str, Callable[[Answers], Sentences]]]
) -> list[str]:
    sentences = []
    missing = []
    for subject, write in parts:
        try:
            sentences += list(write(answers))
        except ProblemError:
            missing.append(subject.lower())
    if missing:
        subjects = joined(missing).capitalize()
        sentences.append(f"{subjects} could not be worked out. The pages that follow say why.")
    return sentences


def _worst_scenarios(answers: Answers) -> dict[str, Any]:
    """The chart of the scenarios that hurt today's fund most, and the table of its figures."""
    with suppress(ProblemError):
        if answers.settings.scenarios:
            outcomes = scenario_outcomes(answers)
            changes = [each.surplus_change for each in outcomes[TODAY]]
            worst = sorted(range(len(changes)), key=changes.__getitem__)[:_SCENARIOS_SHOWN]
            shown = {fund: [each[place] for place in worst] for fund, each in outcomes.items()}
            columns: dict[str, Kind] = {"Scenario": "text", **dict.fromkeys(shown, "money")}
            rows = [
                (by_fund[0].name, *(each.surplus_change for each in by_fund))
                for by_fund in zip(*shown.values(), strict=True)
            ]
            chart = changes_chart(answers, shown, "What the scenarios would do to the surplus")
            table = answers.style.table("The worst scenarios", columns, rows, detail=True)
            return {"charts": [chart], "tables": [table]}
    return {}


def _tested(answers: Answers) -> Any:
    return collateral_test(answers, swap_hedge(answers).holdings)


def _decision(answers: Answers) -> str:
    """A hedge that fails the collateral test, or that could not be tested, is never recommended."""
    try:
        if reason := reason_not_to_act(answers):
            return f"Do not act on this paper yet: {reason}."
        swaps = proposed_swaps(answers)
        passes = _tested(answers).meets_all
    except ProblemError:
        return "No hedge is recommended, because none could be tested for collateral."
    if not swaps and passes:
        return "The hedge is at its targets and has enough collateral, so no trade is needed."
    if not swaps:
        return "The hedge is at its targets, but has too little collateral. Add to it now."
    if not passes:
        return "Do not adopt this hedge as it stands: the fund has too little collateral for it."
    return "The board is asked to decide on new swaps. They pass the collateral test."


def _shares(ratios: Any) -> str:
    """As in `80% of interest-rate risk and 70% of inflation risk`."""
    known = {name: x for risk, name in _RISKS.items() if (x := getattr(ratios, risk)) is not None}
    return joined([f"{percent(ratio)} of {name}" for name, ratio in known.items()])


def _proposal(answers: Answers) -> Sentences:
    swaps = proposed_swaps(answers)
    if not swaps:
        yield "No new swap is proposed, since the hedge is within a point of its targets."
        return
    hedge = swap_hedge(answers)
    changes = [
        f"of {name} from {percent(getattr(hedge.hedge_ratios_before, risk))} to {percent(after)}"
        for risk, name in _RISKS.items()
        if (after := getattr(hedge.hedge_ratios, risk)) is not None
    ]
    yield (
        f"The proposal is to take the hedge {', and '.join(changes)}. That needs "
        f"{size_in_words(answers, swaps)}."
    )
    if len({each.side for each in swaps}) > len({each.risk for each in swaps}):
        yield "Some of them offset others, to match the liability at each term."
    source = answers.file.sources.get(HEDGE_TARGETS)
    if source and source.example and not source.edited:
        yield "These targets are only the example’s. The board should set its own."
    elif not {"interest_rate_hedge", "inflation_hedge"} & answers.settings.model_fields_set:
        yield "No targets were given, so a full hedge is shown. The board should set its own."


def _cost(answers: Answers) -> Sentences:
    if not proposed_swaps(answers):
        return
    style = answers.style
    settings = answers.settings
    cost = dealing_cost(swap_hedge(answers).trades, settings.cost_of_dealing)
    rate = basis_points(settings.cost_of_dealing)
    if settings.dealing_cost is None:
        rate = f"an illustrative {rate}"
    words = (
        f"Dealing would cost about {style.money(cost, 2)}, at {rate} on each swap’s rate for "
        "every year of its life."
    )
    with suppress(ProblemError):
        risks = surplus_risks(answers)
        if PROPOSED in risks:
            before, after = (gain_or_loss(style, x.expected_change) for x in risks.values())
            outcome = "not change" if after == before else f"become a {after}"
            words += f" The year’s expected {before} would {outcome}."
    yield words


def _collateral(answers: Answers) -> Sentences:
    money = answers.style.money
    with answers.quietly() as warnings:
        found = _tested(answers)
    codes = {each.code for each in warnings}
    one_point = next(each.call for each in found.calls if each.rise == 0.01)
    calls = f"A rise in yields of one point would call {money(one_point)} of margin. "
    yield calls * (one_point > 0) + how_far_it_lasts(answers, found)
    if "pooled-fund-exhausted" in codes:
        yield "A pooled fund would run out within the test. Agree how its call for capital is met."
    if found.meets_all:
        if found.spare_rise is not None and found.spare_rise < _THIN_MARGIN:
            yield "That leaves little to spare. Agree now what would be sold to top it up."
        if "collateral-may-be-credit" in codes:
            yield "Some bonds counted there may be corporate. Confirm that they can be posted."
        if codes & _SHAKY_PASS:
            yield "That pass rests on simplifications, listed in the appendix. Have it confirmed."
        return
    yield (
        f"It fails if {' or if '.join(failed_moves(found))}. To pass, sell other assets to raise "
        f"{money(found.top_up_all)} in cash{_smaller_hedge(answers)}."
    )
    today = collateral_test(answers, answers.plan.holdings)
    if proposed_swaps(answers) and not today.meets_all:
        yield f"Even without the proposal, the fund is {money(today.top_up_all)} short."
    if "collateral-unclear" in codes:
        yield "Some bonds were not counted as collateral. Ask whether they can be posted."


def _smaller_hedge(answers: Answers) -> str:
    """How much of the proposal the collateral would support, as the end of a sentence."""
    posting = Posting.of(answers)
    hedge = swap_hedge(answers)
    ratios = affordable_hedge(
        answers.value(posting.sleeved(hedge.holdings)),
        len(answers.plan.holdings),
        answers.market,
        Collateral.model_validate(posting.policy).to_engine(),
        before=surplus.HedgeRatios(**vars(hedge.hedge_ratios_before)),
        after=surplus.HedgeRatios(**vars(hedge.hedge_ratios)),
    )
    return f", or hedge only about {_shares(ratios)}" if ratios else ""


def _year(answers: Answers) -> Sentences:
    yield value_at_risk_in_words(answers, surplus_risks(answers))


def _scenarios(answers: Answers) -> Sentences:
    if answers.settings.scenarios:
        yield worst_scenario_in_words(answers, scenario_outcomes(answers))
    exposures = answers.position().currency_exposures or {}
    if net := [f"{answers.style.money(x.net)} in {code}" for code, x in exposures.items() if x.net]:
        yield f"After its forwards, the fund has {joined(net, 4)} at the risk of exchange rates."


def _years_ahead(answers: Answers) -> Sentences:
    found = years.projections(answers)
    yield years.funding_in_words(answers, found)
    yield years.contributions_in_words(answers, found)
    fund = PROPOSED if PROPOSED in found else TODAY
    chance = years.chance_short_of_collateral(found[fund])
    if chance >= _NOTABLE_CHANCE:
        yield (
            f"{'With the proposal, the' if fund == PROPOSED else 'The'} chance of running short of "
            f"collateral by then is at least {percent(chance)}. Agree now what would be sold."
        )
