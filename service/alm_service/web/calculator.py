"""Where heavy calculations are made, one at a time. Both ends of a process's pipe are here."""

import ctypes
import gc
import logging
import os
import pickle
import select
import signal
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from alm_service.core.blas import use_one_blas_thread
from alm_service.core.problems import ProblemError
from alm_service.routes import all_routes
from alm_service.web.errors import OUR_FAULT
from alm_service.web.formats import JSON, converted
from alm_service.web.logs import JsonFormatter, logger, request_id

_LARGE_SECONDS = 1.0
_MOST_IDLE_GROWTH = 2**27  # bytes of address space that earlier requests may leave behind
_COMMAND = [sys.executable, "-P", "-m", "alm_service.web.calculator"]
_AGAIN = "--again"
# Left to itself, glibc keeps arrays of up to 32 MB on a heap that a large book leaves in fragments.
_MALLOC = {"MALLOC_MMAP_THRESHOLD_": str(2**23), "MALLOC_TRIM_THRESHOLD_": str(2**26)}


class Calculator:
    """Calculates in the thread that asks, where a test or a debugger can follow it."""

    def ask(
        self, path: str, body: bytes, query: Mapping[str, str], media_type: str = JSON
    ) -> bytes:
        """Wait for the route's answer, or raise `ProblemError`."""
        route = all_routes()[path]
        return converted(route, route.answer(body, query), media_type)

    def kill(self) -> None:
        """End a calculation now, if that can be done."""

    def close(self) -> None:
        """Free what it holds."""


class CalculatorProcess(Calculator):
    """Calculates in a process of its own, which is replaced if it dies.

    A server needs this: parsing and validation hold the GIL for seconds, and no thread can be
    killed when it hangs or runs out of memory.
    """

    def __init__(self) -> None:
        self._process = _start_process()
        self._was_stopped = False

    def ask(
        self, path: str, body: bytes, query: Mapping[str, str], media_type: str = JSON
    ) -> bytes:
        if self._was_stopped or self._process.poll() is not None:
            self.close()
            self._process = _start_process()
        self._was_stopped = False
        try:
            outcome = self._exchange((request_id.get(), path, body, query, media_type))
        except (OSError, EOFError, pickle.UnpicklingError):
            self._process.kill()
            exit_code = self._process.wait()
            if not self._was_stopped:
                logger.error("A calculation process ended, with exit code %s", exit_code)
            raise ProblemError("internal", OUR_FAULT) from None
        if isinstance(outcome, bytes):
            return outcome
        raise outcome

    def _exchange(self, request: object) -> bytes | ProblemError:
        assert self._process.stdin
        assert self._process.stdout
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()
        outcome: bytes | ProblemError = pickle.load(self._process.stdout)
        return outcome

    def kill(self) -> None:
        self._was_stopped = True
        self._process.kill()

    def close(self) -> None:
        with suppress(OSError), self._process:  # closes its pipes and waits for it
            self.kill()


def _start_process() -> subprocess.Popen[bytes]:
    env = _MALLOC | dict(os.environ)
    return subprocess.Popen(_COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=env)


def _calculate(
    identifier: str | None, path: str, body: bytes, query: Mapping[str, str], media_type: str
) -> bytes | ProblemError:
    request_id.set(identifier)
    # A large book makes a million objects and no cycles. Pausing the collector, which would walk
    # them again and again, takes a quarter off its time.
    gc.disable()
    try:
        return Calculator().ask(path, body, query, media_type)
    except ProblemError as error:
        return ProblemError(*error.args)  # free of the frames that hold the request
    except BaseException:  # a panic in a Rust library is not an Exception
        logger.exception("A calculation failed")
        return ProblemError("internal", OUR_FAULT)
    finally:
        gc.enable()


def _keep_output_for_ourselves() -> tuple[int, int]:
    """Return the pipes for answers and the log. What a library prints would corrupt them."""
    answers = os.dup(1)
    errors = os.dup(2)
    log = logging.StreamHandler(os.fdopen(errors, "w"))
    log.setFormatter(JsonFormatter())
    logging.basicConfig(handlers=[log], level=logging.ERROR)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    return answers, errors


def _give_memory_back() -> None:
    """What one large request leaves behind would add to the peak of the next."""
    gc.collect()
    with suppress(AttributeError, OSError, TypeError):  # only glibc has it
        ctypes.CDLL(None).malloc_trim(0)


def _address_space() -> int:
    """Give the bytes that this process has mapped, or 0 where the system does not say."""
    try:
        return int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return 0


def _start_afresh_for_the_next_request(answers: int, errors: int) -> None:
    """Run this program again in the same process, on the same pipes, once a request is waiting.

    A fragmented heap never shrinks, and under a limit on address space it would deny the next large
    request its arrays.
    """
    select.select([sys.stdin], [], [])
    os.dup2(answers, 1)
    os.dup2(errors, 2)
    os.execv(sys.executable, [*_COMMAND, _AGAIN])


def _answer_until_the_server_goes() -> None:
    # A stop is often sent to the whole process group; the server ends us once it has drained.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    all_routes()
    use_one_blas_thread()
    if hasattr(os, "nice") and _AGAIN not in sys.argv:
        os.nice(5)  # when cores are short, health checks and light requests go first
    at_rest = _address_space()
    pipe, errors = _keep_output_for_ourselves()
    with suppress(EOFError, OSError), os.fdopen(pipe, "wb") as answers:
        while True:
            before = time.process_time()
            pickle.dump(_calculate(*pickle.load(sys.stdin.buffer)), answers)
            answers.flush()
            if time.process_time() - before > _LARGE_SECONDS:
                _give_memory_back()
                if _address_space() > at_rest + _MOST_IDLE_GROWTH:
                    _start_afresh_for_the_next_request(pipe, errors)


if __name__ == "__main__":
    _answer_until_the_server_goes()
