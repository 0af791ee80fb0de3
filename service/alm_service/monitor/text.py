"""A report for a tired reader: the verdict, what is wrong, and only then the figures."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import typer
from rich.cells import cell_len

from alm_engine.wording import listed
from alm_service.core.problems import Problem
from alm_service.monitor.report import PlanReport, Report
from alm_service.routes.surplus.monitor.metrics import percent_guard, read_metric
from alm_service.routes.surplus.monitor.models import LimitCheck

# In the order shown.
_COLOURS = {"breach": "red", "error": "magenta", "warning": "yellow", "ok": "green"}
_FIGURES = {
    "Assets": "assets.value",
    "Liability": "liability.present_value",
    "Funded": "funded_ratio",
    "Surplus dur.": "surplus.duration",
    "Hedged": "hedge_ratios.interest_rate",
}
_WIDTH = 100


def as_text(report: Report, coloured: bool = False) -> str:
    plans = sorted(report.plans, key=lambda plan: list(_COLOURS).index(plan.status))
    sections = {
        "Limits crossed": _breaches(plans),
        "Could not tell": error_lines(report),
        "Plans": _positions(plans),
        f"Change since the report of {report.previous_date}": _changes(plans),
        "Notes": _notes(report),
    }
    lines = [headline(report), f"Written {report.generated_at:%Y-%m-%d %H:%M} UTC"]
    for title, section in sections.items():
        lines += ["", title, *(f"  {line}" for line in section)] if section else []
    return "".join((_colour(line) if coloured else line) + "\n" for line in lines)


def headline(report: Report) -> str:
    counts = Counter(str(plan.status) for plan in report.plans)
    tally = ", ".join(f"{counts[status]} {status}" for status in _COLOURS if counts[status])
    plans = f"Plans: {tally}." if tally else "No plan was checked."
    return f"{report.status.upper()} on {report.date}. {plans}"


def error_lines(report: Report) -> list[str]:
    faults = [(plan.name, fault) for plan in report.plans for fault in _faults(plan.error)]
    return _grouped([*(("The run", fault) for fault in _faults(report.error)), *faults])


def _faults(problem: Problem | None) -> list[str]:
    if problem is None:
        return []
    errors = problem.errors or []
    return [f"{each.detail} (config: {each.pointer})" for each in errors] or [problem.detail]


def _breaches(plans: list[PlanReport]) -> list[str]:
    rows = [
        [check.severity.upper(), plan.name, check.metric, *_against_bound(check)]
        for plan in plans
        for check in plan.breaches
    ]
    rows.sort(key=lambda row: row[0] != "BREACH")
    return _table(["Status", "Plan", "Metric", "Value", "Limit"], rows, numbers=[3])


def _against_bound(check: LimitCheck) -> tuple[str, str]:
    """With as many digits as it takes to tell the figure from the bound that it crossed."""
    too_low = check.min is not None and check.value < check.min
    bound = (check.min if too_low else check.max) or 0.0
    for more in range(12):
        value, limit = (_figure(check.metric, each, more) for each in (check.value, bound))
        if value != limit and (check.value == 0 or value.strip("-0.%")):
            break
    return value, f"at {'least' if too_low else 'most'} {limit}"


def _positions(plans: list[PlanReport]) -> list[str]:
    rows = [
        [
            plan.status.upper(),
            plan.name,
            *(
                _figure(metric, read_metric(plan.position, metric) if plan.position else None)
                for metric in _FIGURES.values()
            ),
            _oldest(plan, "holdings"),
            str((plan.snapshot or {}).get("market", {}).get("valuation_date", "-")),
        ]
        for plan in plans
    ]
    return _table(["Status", "Plan", *_FIGURES, "Holdings", "Market"], rows, numbers=range(2, 7))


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
    ranked = sorted(parts.items(), key=lambda part: -abs(part[1].surplus))
    places = _places(plan.attribution.closing.liability / 100)
    for cause, part in [("total", plan.attribution.change), *ranked]:
        cells = [f"{part.surplus:+z,.{places}f}", f"{100 * part.funded_ratio:+z.3f}"]
        if cause == "total":
            since = f" since {plan.previous_date}" if plan.previous_date else ""
            yield [plan.name, cause + since, *cells]
        elif any(cell.strip("+0.") for cell in cells):
            yield ["", cause.replace("_", " "), *cells]


def _notes(report: Report) -> list[str]:
    """That a figure is undefined matters only where a limit is on it, and that is an error."""
    notes = [("The run", warning.message) for warning in report.warnings]
    for plan in report.plans:
        notes += [(plan.name, w.message) for w in plan.all_warnings() if w.code != "undefined"]
        explained = plan.attribution.warnings if plan.attribution else []
        notes += [(plan.name, f"Change: {w.message}") for w in explained if w.code == "assumed"]
    return _grouped(notes)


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


def _figure(metric: str, value: float | None, more_places: int = 0) -> str:
    if value is None:
        return "-"
    if percent_guard(metric):
        return f"{value:z.{(2 if metric == 'earnings_cushion' else 1) + more_places}%}"
    return f"{value:z,.{_places(value) + more_places}f}"


def _places(size: float) -> int:
    return 0 if abs(size) >= 10_000 else 2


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
