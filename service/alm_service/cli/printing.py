"""What a person sees in a terminal."""

import ctypes
import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from typing import Any

_WIDTH = 100
_STANDARD_OUTPUT = 1


@contextmanager
def progress(doing: str, every: float = 1.0) -> Iterator[None]:
    """Count the seconds of long work on standard error, if it is a terminal; then rub them out."""
    if not sys.stderr.isatty():
        yield
        return
    started = time.monotonic()
    done = Event()

    def count() -> None:
        line = ""
        while not done.wait(every):
            line = f"{doing}: {time.monotonic() - started:.0f} s"
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)

    counter = Thread(target=count, daemon=True)
    counter.start()
    try:
        yield
    finally:
        done.set()
        counter.join()


@contextmanager
def libraries_silenced() -> Iterator[None]:
    """Drop what compiled code writes to standard output, as HiGHS does, which would spoil JSON."""
    try:
        kept = os.dup(_STANDARD_OUTPUT)
    except OSError:  # it is closed
        yield
        return
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), _STANDARD_OUTPUT)
    try:
        yield
    finally:
        with suppress(AttributeError, OSError, TypeError):  # C buffers what goes to a pipe
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, _STANDARD_OUTPUT)
        os.close(kept)


def readable_json(value: Any, indent: str = "") -> str:
    """Objects are indented, and a list of numbers stays on one line."""
    compact = json.dumps(value)
    children = list(value.values()) if isinstance(value, dict) else value
    if not isinstance(value, dict | list) or len(indent + compact) <= _WIDTH * 0.75:
        return compact
    inner = indent + "  "
    if isinstance(value, dict):
        lines = [f"{json.dumps(key)}: {readable_json(item, inner)}" for key, item in value.items()]
        opening, closing = "{}"
    elif any(isinstance(child, dict | list) for child in children):
        lines = [readable_json(item, inner) for item in value]
        opening, closing = "[]"
    else:
        return compact
    return f"{opening}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{closing}"
