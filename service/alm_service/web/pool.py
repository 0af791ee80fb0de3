"""Run heavy requests on a few calculators, behind a short queue."""

import asyncio
import time
from collections.abc import AsyncIterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from contextvars import copy_context
from functools import partial

from alm_service.core.problems import ProblemError
from alm_service.web.calculator import Calculator
from alm_service.web.logs import logger
from alm_service.web.metrics import CALCULATION_TIME, QUEUE_WAIT
from alm_service.web.settings import Settings

_BUSY = "The service is busy with other calculations. Try again after Retry-After seconds."


class CalculatorPool:
    def __init__(self, settings: Settings, calculator: type[Calculator]) -> None:
        self._settings = settings
        self._calculators = [calculator() for _ in range(settings.max_calculations)]
        self._idle = list(self._calculators)
        self._turns = asyncio.Semaphore(settings.max_calculations)
        self._waiting = 0
        self._threads = ThreadPoolExecutor(settings.max_calculations)

    def close(self) -> None:
        for calculator in self._calculators:
            calculator.close()

    async def answer(
        self, path: str, body: bytes, query: Mapping[str, str], media_type: str
    ) -> bytes:
        """Wait for a calculator and its answer. Cancelling this ends the calculation."""
        async with self._turn() as calculator:
            return await self._ask(calculator, path, body, query, media_type)

    @asynccontextmanager
    async def _turn(self) -> AsyncIterator[Calculator]:
        await self._queue()
        calculator, started = self._idle.pop(), time.perf_counter()
        try:
            yield calculator
        finally:
            CALCULATION_TIME.inc(time.perf_counter() - started)
            self._idle.append(calculator)
            self._turns.release()

    async def _queue(self) -> None:
        if self._turns.locked() and self._waiting >= self._settings.max_queue:
            raise ProblemError("overloaded", _BUSY)
        self._waiting += 1
        try:
            with QUEUE_WAIT.time():
                async with asyncio.timeout(self._settings.queue_seconds):
                    await self._turns.acquire()
        except TimeoutError:
            raise ProblemError("overloaded", _BUSY) from None
        finally:
            self._waiting -= 1

    async def _ask(
        self,
        calculator: Calculator,
        path: str,
        body: bytes,
        query: Mapping[str, str],
        media_type: str,
    ) -> bytes:
        seconds = self._settings.calculation_seconds
        # The context holds the request id.
        ask = partial(copy_context().run, calculator.ask, path, body, query, media_type)
        reply = asyncio.wrap_future(self._threads.submit(ask))
        try:
            finished, _ = await asyncio.wait([reply], timeout=seconds)
        finally:
            # Out of time, or cancelled. Left alive, it would give this answer to the next request.
            if not reply.done():
                calculator.kill()
                with suppress(ProblemError):
                    await reply
        if not finished:
            logger.error("A calculation was stopped after %g seconds", seconds)
            raise ProblemError(
                "internal",
                f"The calculation was stopped after {seconds:g} seconds. "
                "Ask for less at once, or have ALM_CALCULATION_SECONDS raised.",
            )
        return reply.result()
