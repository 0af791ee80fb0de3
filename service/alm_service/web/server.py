"""Run the app under uvicorn."""

import gc
import ipaddress
import logging.config
import math
import os
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import uvicorn
from fastapi import FastAPI
from pydantic import ValidationError

from alm_service.web.logs import log_config, logger
from alm_service.web.protocol import HttpProtocol
from alm_service.web.settings import Settings, explain, misspelt_settings


class StartError(Exception):
    """Why the service cannot start, in words for the operator."""


def run_server(host: str, port: int, workers: int) -> None:
    settings = _read_settings()
    address = _try_to_listen(host, port)
    logging.config.dictConfig(log_config(settings.log_level))
    _warn_of_mistakes(settings, address)
    with _metrics_shared_by(workers):
        uvicorn.run(
            f"{__name__}:start_worker",
            host=host,
            port=port,
            workers=workers,
            **uvicorn_options(settings),
        )


def start_worker() -> FastAPI:
    """The app as a server runs it."""
    # Imported here, as the supervisor of several workers has no use for the calculations.
    from alm_service.web.app import create_app
    from alm_service.web.calculator import CalculatorProcess

    logging.captureWarnings(True)
    app = create_app(calculator=CalculatorProcess)
    app.openapi()  # on its first request, this would hold up the event loop
    gc.freeze()  # so would a full collection that walked all the schemas
    return app


def uvicorn_options(settings: Settings) -> dict[str, Any]:
    return {
        "factory": True,
        "lifespan": "on",
        "http": HttpProtocol,
        "ws": "none",
        "log_config": log_config(settings.log_level),
        "access_log": False,  # its lines hold the path and the query
        "proxy_headers": False,
        "server_header": False,
        "timeout_keep_alive": 75,  # longer than a proxy's usual 60, so that the proxy closes first
        "timeout_graceful_shutdown": math.ceil(
            settings.upload_seconds + settings.queue_seconds + settings.calculation_seconds
        ),
        "timeout_worker_healthcheck": 30,  # a worker's imports can take over 5 on a busy machine
    }


def _read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as failure:
        raise StartError(explain(failure)) from None


def _try_to_listen(host: str, port: int) -> str:
    """Return the numeric address that `host` stands for."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.create_server((host, port), family=family) as probe:
            return str(probe.getsockname()[0])
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise StartError(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another --host or --port."
        ) from None


def _warn_of_mistakes(settings: Settings, address: str) -> None:
    for name, meant in misspelt_settings(os.environ).items():
        logger.warning("%s is not a setting of the service. Did you mean %s?", name, meant)
    if settings.api_keys is None and not ipaddress.ip_address(address).is_loopback:
        logger.warning(
            "Listening on %s with no key: anyone who can reach it can use it. Set ALM_API_KEYS.",
            address,
        )


@contextmanager
def _metrics_shared_by(workers: int) -> Iterator[None]:
    """Several workers keep their counts in files, so that any of them can report the total."""
    if workers == 1:
        yield
        return
    with tempfile.TemporaryDirectory(prefix="alm-metrics-") as folder:
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        yield
