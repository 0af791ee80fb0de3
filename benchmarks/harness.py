"""Time rivals side by side, and hold each figure against a floor that noise does not reach."""

import time
from collections.abc import Callable
from dataclasses import dataclass

LINEAR = 20  # the most time for ten times the size; quadratic work would take 100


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


def best_seconds(*rivals: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each rival's quickest run. They take turns, so that a busy machine slows all alike."""
    best = [float("inf")] * len(rivals)
    for _ in range(rounds):
        for index, rival in enumerate(rivals):
            started = time.perf_counter()
            rival()
            best[index] = min(best[index], time.perf_counter() - started)
    return best
