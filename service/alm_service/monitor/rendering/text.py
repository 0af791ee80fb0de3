"""A report for a tired reader: the verdict, what is wrong, and only then the figures."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import typer
from rich.cells import cell_len

from alm_engine.wording import listed
from alm_service.monitor.records.attention import needing_attention
from alm_service.monitor.records.report import PlanReport, Report
from alm_service.monitor.rendering import wording
from alm_service.monitor.rendering.wording import against_bound, age_of_breach, figure, headline
from alm_service.routes.surplus.monitor.metrics import read_metric

_COLOURS = {"breach": "red", "error": "magenta", "warning": "yellow", "ok": "green"}
_FIGURES = {
    "Assets": "assets.value",
    "Liability": "liability.present_value",
    "Funded": "funded_ratio",
    "Surplus dur.": "surplus.duration",
    "Hedged": "hedge_ratios.interest_rate",
}
_NEAREST = 10  # of the limits kept
_WIDTH = 100


def as_text(report: Report, coloured: bool = False) -> str:
    plans = wording.worst_first(report)
    sections = _findings(report) | {
        "Plans": _positions(plans),
        "Collateral": _collateral(plans),
        "Scenarios": _scenarios(plans),
        "Currency exposure": _currencies(plans),
        "Nearest limits": _headroom(plans),
        f"Change since the report of {report.previous_date}": _changes(plans),
        "Change in surplus duration, years": _duration_changes(plans),
        "Estimated": _grouped((it.name, line) for it in plans for line in wording.estimates(it)),
        "Notes": _notes(report),
    }
    lines = [headline(report), f"Written {report.generated_at:%Y-%m-%d %H:%M} UTC"]
    return "".join((_colour(it) if coloured else it) + "\n" for it in lines + _titled(sections))


def as_alert(report: Report) -> str:
    """What is wrong, and no more: the body of a scheduler's mail."""
    return "\n".join([headline(report), *_titled(_findings(report))])


def _findings(report: Report) -> dict[str, list[str]]:
    plans = wording.worst_first(report)
    problems = [("The run", report.error), *((plan.name, plan.error) for plan in report.plans)]
    faults = [(owner, fault) for owner, problem in problems for fault in wording.faults(problem)]
    return {
        "Limits crossed": _breaches(plans),
        "Could not tell": _grouped(faults),
        "Needs attention": _grouped(
            (name or "The run", warning.message) for name, warning in needing_attention(report)
        ),
        "Cleared": _cleared(plans),
    }


def _titled(sections: dict[str, list[str]]) -> list[str]:
    return [
        line
        for title, section in sections.items()
        if section
        for line in ("", title, *(f"  {each}" for each in section))
    ]


def _breaches(plans: list[PlanReport]) -> list[str]:
    rows = [
        [it.severity.upper(), plan.name, it.metric, *against_bound(it)[:2], age_of_breach(it)]
        for plan in plans
        for it in plan.breaches
    ]
    rows.sort(key=lambda row: (row[0] != "BREACH", row[-1] != "new"))
    when = "When" if any(row[-1] for row in rows) else ""
    return _table(["Status", "Plan", "Metric", "Value", "Limit", when], rows, numbers=[3])


def _cleared(plans: list[PlanReport]) -> list[str]:
    rows = [
        [plan.name, check.metric, *against_bound(check)[:2], age_of_breach(check)]
        for plan in plans
        for check in plan.passes
        if check.state == "cleared"
    ]
    return _table(["Plan", "Metric", "Value", "Limit", "Had been"], rows, numbers=[2])


def _headroom(plans: list[PlanReport]) -> list[str]:
    """A limit kept on stale or misread data is not known to have any."""
    kept = [(plan.name, it) for plan in plans if plan.status != "error" for it in plan.passes]
    kept.sort(key=lambda each: wording.share_left(each[1]))
    rows = [[name, check.metric, *against_bound(check)] for name, check in kept[:_NEAREST]]
    return _table(["Plan", "Metric", "Value", "Limit", "Headroom"], rows, numbers=[2, 4])


def _positions(plans: list[PlanReport]) -> list[str]:
    rows = [
        [
            plan.status.upper(),
            plan.name,
            *(
                figure(metric, read_metric(plan.position, metric) if plan.position else None)
                for metric in _FIGURES.values()
            ),
            _oldest(plan, "holdings")
            + " rolled" * bool(plan.estimated and plan.estimated.holdings_since),
            str((plan.snapshot or {}).get("market", {}).get("valuation_date", "-")),
        ]
        for plan in plans
    ]
    return _table(["Status", "Plan", *_FIGURES, "Holdings", "Market"], rows, numbers=range(2, 7))


def _collateral(plans: list[PlanReport]) -> list[str]:
    rows = [
        [plan.name, *(figure(f"collateral.{name}", value) for name, value in plan.collateral)]
        for plan in plans
        if plan.collateral
    ]
    header = ["Plan", "Runs out at a rise of", "Top-up for a rise", "For every move"]
    return _table(header, rows, numbers=[1, 2, 3])


def _scenarios(plans: list[PlanReport]) -> list[str]:
    rows = [
        [
            plan.name,
            outcome.name,
            figure("funded_ratio", outcome.funded_ratio),
            figure("surplus.value", outcome.surplus_change),
        ]
        for plan in plans
        for outcome in plan.scenarios or ()
    ]
    return _table(["Plan", "Scenario", "Funded", "Change in surplus"], rows, numbers=[2, 3])


def _currencies(plans: list[PlanReport]) -> list[str]:
    rows = [
        [plan.name, currency, *(figure("assets.value", amount) for _, amount in exposure)]
        for plan in plans
        if plan.position
        for currency, exposure in (plan.position.currency_exposures or {}).items()
    ]
    return _table(["Plan", "Currency", "Assets", "Forwards", "Net"], rows, numbers=[2, 3, 4])


def _oldest(plan: PlanReport, kind: str) -> str:
    return str(min((each.as_of for each in plan.inputs if each.kind == kind), default="-"))


def _changes(plans: list[PlanReport]) -> list[str]:
    rows = [row for plan in plans for row in _causes(plan)]
    return _table(["Plan", "Cause", "Surplus", "Funded, points"], rows, numbers=[2, 3])


def _causes(plan: PlanReport) -> Iterator[list[str]]:
    """The whole change, then its causes from the largest, without those too small to show."""
    if not plan.attribution:
        return
    parts = dict(plan.attribution.parts, residual=plan.attribution.residual)
    given = [(cause, part) for cause, part in parts.items() if part]
    ranked = sorted(given, key=lambda part: -abs(part[1].surplus))
    places = wording.places(plan.attribution.closing.liability / 100)
    for cause, part in [("total", plan.attribution.change), *ranked]:
        cells = [f"{part.surplus:+z,.{places}f}", f"{100 * part.funded_ratio:+z.3f}"]
        if cause == "total":
            since = f" since {plan.previous_date}" if plan.previous_date else ""
            yield [plan.name, cause + since, *cells]
        elif any(cell.strip("+0.") for cell in cells):
            yield ["", cause.replace("_", " "), *cells]


def _duration_changes(plans: list[PlanReport]) -> list[str]:
    causes = ["change", "time", "markets", "trades", "new_cash_flows"]
    rows = [
        [plan.name, *(f"{getattr(moved, cause):+z.3f}" for cause in causes)]
        for plan in plans
        if plan.attribution and (moved := plan.attribution.surplus_duration)
    ]
    header = ["Plan", "Total", "Time", "Markets", "Trades", "New cash flows"]
    return _table(header, rows, numbers=range(1, 6))


def _notes(report: Report) -> list[str]:
    notes = [("The run", warning.message) for warning in report.warnings]
    for plan in report.plans:
        new, _, repeats = wording.split_notes(plan)
        notes += [(plan.name, message) for message in (*new, repeats) if message]
    shown = {(name or "The run", each.message) for name, each in needing_attention(report)}
    return _grouped(note for note in notes if note not in shown)


def _grouped(messages: Iterable[tuple[str, str]]) -> list[str]:
    """Each message once, under the plans that it concerns."""
    owners: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for owner, message in messages:
        owners[message][owner] = None
    by_owners: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
    for message, names in owners.items():
        by_owners[tuple(names)].append(message)
    return [line for names, texts in by_owners.items() for line in _bullets(names, texts)]


def _bullets(names: Sequence[str], messages: list[str]) -> Iterator[str]:
    yield listed(names, printable, most=3) + ":"
    for message in messages:
        yield from textwrap.wrap(
            printable(message),
            _WIDTH - 2,
            initial_indent="- ",
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )


def _table(header: list[str], rows: list[list[str]], numbers: Sequence[int]) -> list[str]:
    """No cell is ever cut short. `numbers` are the columns to align on the right."""
    if not rows:
        return []
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(column: int, cell: str) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return space + cell if column in numbers else cell + space

    return ["  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in cells]


def printable(text: str) -> str:
    """Spell out control characters, so that a name can neither start a line nor restyle one."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def _colour(line: str) -> str:
    word = line.lstrip().partition(" ")[0]
    colour = _COLOURS.get(word.lower()) if word.isupper() else None
    return line.replace(word, typer.style(word, colour, bold=True), 1) if colour else line
