"""The sections of a report, in their order."""

from collections.abc import Callable, Collection
from typing import Literal

from alm_service.core.problems import ProblemError
from alm_service.report.answers import Answers
from alm_service.report.parts import ReportSection
from alm_service.report.sections import (
    basis,
    collateral,
    hedges,
    mixes,
    position,
    risk,
    shocks,
    summary,
    years,
)

SectionName = Literal[
    "position", "holdings", "payments", "key_rates", "risk", "scenarios", "rate_moves", "hedge",
    "collateral", "bond_hedge", "frontier", "projection", "sources", "assumptions",
    "summary",
]  # fmt: skip

SECTIONS: dict[SectionName, tuple[str, Callable[[Answers], ReportSection]]] = {
    "position": ("The position", position.position),
    "holdings": ("What the fund holds", position.holdings),
    "payments": ("What the plan owes", position.payments),
    "key_rates": ("Interest-rate risk by term", position.key_rates),
    "hedge": ("The proposed hedge in swaps", hedges.in_swaps),
    "collateral": ("Collateral for that hedge", collateral.collateral),
    "rate_moves": ("If rates move", shocks.rate_moves),
    "bond_hedge": ("A hedge in bonds alone", hedges.in_bonds),
    "risk": ("Risk over a year", risk.risk),
    "scenarios": ("Scenarios", shocks.scenarios),
    "frontier": ("Risk and return of other mixes", mixes.frontier),
    "projection": ("The years ahead", years.projection),
    "sources": ("Sources", basis.sources),
    "assumptions": ("Assumptions", basis.assumptions),
    "summary": ("For the board", summary.summary),
}


def build_sections(answers: Answers, names: Collection[SectionName]) -> list[ReportSection]:
    """A plan that cannot be valued is refused. Any other refusal spoils only its own section."""
    sections = []
    shown: set[str] = set()
    for name, (title, build) in SECTIONS.items():
        if name not in names:
            continue
        answers.requests = {}
        answers.warnings = []
        try:
            section = build(answers)
        except ProblemError as error:
            if name == "position":
                raise
            reason = f"This could not be worked out. {error.faults[0][1]}"
            section = ReportSection(summary=reason, problem=error.problem())
        fresh = {each.message: each for each in answers.warnings if each.message not in shown}
        shown |= fresh.keys()
        section.name = name
        section.title = title
        section.warnings = list(fresh.values())
        section.requests = list(answers.requests.values())
        sections.append(section)
    return sections
