"""Time rivals side by side, and hold each figure against a bound that noise does not reach.

A bound is about a factor of two from today's figure, which stands in docs/performance.md.
It guards against a change of design that loses the speed, and not against a few percent.
"""

import resource
import time
from collections.abc import Callable
from dataclasses import dataclass

LINEAR = 30  # the most time for ten times the size; quadratic work would take 100
ENOUGH_SECONDS = 3  # no further round of a comparison starts after this long


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )

    def __str__(self) -> str:
        target = f">= {self.at_least:g}" if self.at_least is not None else ""
        target += f"<= {self.at_most:g}" if self.at_most is not None else ""
        verdict = "ok  " if self.met else "FAIL"
        return f"{verdict} {self.value:9.3g} {target:9} {self.name}  {self.note}".rstrip()


def processor_seconds() -> float:
    """Give the processor time of this process and its ended children.

    Unlike the time on the wall, it does not run while other programs have the processor.
    """
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def best_seconds(
    *rivals: Callable[[], object],
    rounds: int = 7,
    clock: Callable[[], float] = processor_seconds,
) -> list[float]:
    """Give each rival's quickest run. They take turns, so that a busy machine slows all alike.

    A rival that waits for a running service needs the wall's `clock`, `time.perf_counter`.
    """
    best = [float("inf")] * len(rivals)
    deadline = time.perf_counter() + ENOUGH_SECONDS
    for finished_rounds in range(rounds):
        if finished_rounds >= 2 and time.perf_counter() > deadline:
            break
        for index, rival in enumerate(rivals):
            started = clock()
            rival()
            best[index] = min(best[index], clock() - started)
    return best
