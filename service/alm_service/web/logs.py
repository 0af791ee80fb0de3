"""Logs: a JSON object a line, with the request's id and none of its data."""

import logging
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from pydantic_core import to_json

Fields = dict[str, Any]
RequestLog = Callable[[Fields], None]

logger = logging.getLogger("alm")
request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


def _describe_failure(error: BaseException) -> Fields:
    """An exception's type and where it arose. Its message is left out: it may quote a request."""
    frames = traceback.extract_tb(error.__traceback__)
    return {
        "exception": type(error).__name__,
        "traceback": [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames],
    }


def _line(moment: datetime, level: str, message: str, fields: Fields) -> str:
    time = moment.isoformat(timespec="microseconds").replace("+00:00", "Z")
    line = {"time": time, "level": level, "message": message, "request_id": request_id.get()}
    return to_json(line | fields, ensure_ascii=True).decode()


class JsonFormatter(logging.Formatter):
    """Log more fields with `extra={"fields": {...}}`."""

    def format(self, record: logging.LogRecord) -> str:
        fields = getattr(record, "fields", {})
        if record.exc_info and record.exc_info[1]:
            fields = fields | _describe_failure(record.exc_info[1])
        moment = datetime.fromtimestamp(record.created, UTC)
        return _line(moment, record.levelname.lower(), record.getMessage(), fields)


def log_request(fields: Fields) -> None:
    """Through `logging`, to wherever the program that holds the app sends it."""
    logger.info("request", extra={"fields": fields})


def write_request(fields: Fields) -> None:
    """The line that `log_request` gives under `log_config`, in a third of the time."""
    if logger.isEnabledFor(logging.INFO):
        with suppress(OSError):  # as in `logging`, a log that fails does not fail the request
            sys.stderr.write(_line(datetime.now(UTC), "info", "request", fields) + "\n")


def log_config(level: str) -> dict[str, Any]:
    """For `logging.config.dictConfig`: every logger, uvicorn's too, writes JSON to stderr."""
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": JsonFormatter}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
        "root": {"handlers": ["stderr"], "level": level.upper()},
    }
