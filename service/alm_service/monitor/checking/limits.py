"""Send plans to the monitor route, in batches."""

from collections.abc import Iterator

from alm_service.client.asking import NOT_OURS, Ask, NoAnswerError, RefusedError, parsed, to_body
from alm_service.core.models import ResultWarning
from alm_service.monitor.reading.request import PlanRequest
from alm_service.monitor.records.report import PlanReport
from alm_service.routes.surplus.monitor.check import failed
from alm_service.routes.surplus.monitor.models import MonitorResult, PlanCheck

BATCH_SIZE = 100


def batches(plans: list[PlanRequest]) -> Iterator[list[PlanRequest]]:
    """Plans go together if they share a market, with the same exchange rates, or each have one.

    So a bad shared market cannot fail a plan that has its own.
    """
    yield from ([plan] for plan in plans if plan.faults)
    groups: dict[tuple[bool, str], list[PlanRequest]] = {}
    for plan in (each for each in plans if not each.faults):
        shared = plan.shared_market or {}
        groups.setdefault((bool(shared), repr(shared.get("exchange_rates"))), []).append(plan)
    for alike in groups.values():
        yield from (alike[start : start + BATCH_SIZE] for start in range(0, len(alike), BATCH_SIZE))


class LimitChecker:
    """Gives each plan its report, and gathers the warnings that are about no one plan."""

    def __init__(self, ask: Ask) -> None:
        self.ask = ask
        self.warnings: list[ResultWarning] = []

    def check(self, batch: list[PlanRequest]) -> list[PlanReport]:
        if batch[0].faults:
            return [batch[0].unchecked()]
        try:
            checks = self._answer(batch)
        except NoAnswerError as error:
            return [plan.unchecked(error.problem()) for plan in batch]
        except RefusedError as error:
            if len(batch) > 1:  # they may be too large together, and fine alone
                return [report for plan in batch for report in self.check([plan])]
            checks = [failed(batch[0].name, error.problem)]
        return [plan.report(check) for plan, check in zip(batch, checks, strict=True)]

    def _answer(self, batch: list[PlanRequest]) -> list[PlanCheck]:
        request = {"market": batch[0].shared_market, "plans": [plan.request for plan in batch]}
        result = parsed(MonitorResult, self.ask("surplus/monitor", to_body(request)))
        if [check.name for check in result.plans] != [plan.name for plan in batch]:
            raise NoAnswerError(NOT_OURS)
        self.warnings += [each for each in result.warnings if each not in self.warnings]
        return result.plans
