"""Assemble the application."""

from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, Literal

from fastapi import FastAPI
from fastapi.responses import PlainTextResponse
from fastapi_offline import FastAPIOffline
from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware

from alm_engine import __version__
from alm_service.core.blas import use_one_blas_thread
from alm_service.core.json_body import CONTAINERS, MAX_DEPTH
from alm_service.core.models import Output
from alm_service.core.route import Route
from alm_service.routes import all_routes
from alm_service.web.access import AllowOrigins, RequireKey
from alm_service.web.bodies import BodyLimits
from alm_service.web.calculator import Calculator
from alm_service.web.endpoints import Endpoints
from alm_service.web.errors import RenderProblems, render_routing_error
from alm_service.web.groups import main_calculations_in_words
from alm_service.web.manual import FIRST_PAGE, add_docs
from alm_service.web.metrics import read_metrics
from alm_service.web.openapi import complete_openapi, describe_route
from alm_service.web.pool import CalculatorPool
from alm_service.web.request_log import LogRequests
from alm_service.web.settings import Settings
from alm_service.web.time_slice import TimeSlice
from alm_service.web.workbench import add_workbench

_DESCRIPTION = """\
Asset-liability management for pension funds. Every calculation is a stateless `POST`, and the
same request gives the same bytes. Rates, returns, volatilities and weights are decimals (0.05 is
5%), times are years, and money is in any one unit. Errors are RFC 9457 problems.

[The manual]({manual}) explains each calculation, and says which route answers which question.

A body has at most {size:,} bytes. JSON has at most {containers:,} objects and lists, nested
at most {depth} deep. Every response has an `X-Request-ID` header.
"""


class Health(Output):
    """The service is up."""

    status: Literal["ok"] = Field(description="Always `ok`.")
    version: str = Field(description="The release that is running.")


async def check_health() -> Health:
    """Answers while the service is up. It needs no key."""
    return Health(status="ok", version=__version__)


def create_app(
    settings: Settings | None = None, calculator: type[Calculator] = Calculator
) -> FastAPI:
    """By default the settings come from the environment, and all work stays in this process."""
    settings = settings or Settings()
    routes = {f"/v1/{path}": route for path, route in all_routes().items()}
    time_slice, pool = TimeSlice(), CalculatorPool(settings, calculator)
    app: FastAPI = FastAPIOffline(
        title="pension-alm",
        version=__version__,
        description=_DESCRIPTION.format(
            manual=FIRST_PAGE,
            size=settings.max_body_bytes,
            containers=CONTAINERS.maximum,
            depth=MAX_DEPTH,
        )
        + main_calculations_in_words(),
        lifespan=partial(_lifespan, time_slice, pool),
        middleware=list(_layers(settings, routes, time_slice, pool)),
        exception_handlers={HTTPException: render_routing_error},
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    _add_service_routes(app)
    add_workbench(app)
    add_docs(app)
    for path, route in routes.items():
        describe_route(app, path, route, needs_key=settings.api_keys is not None)
    complete_openapi(app)
    return app


def _layers(
    settings: Settings,
    routes: Mapping[str, Route[Any]],
    time_slice: TimeSlice,
    pool: CalculatorPool,
) -> Iterator[Middleware]:
    """What a request passes through, outermost first."""
    yield Middleware(LogRequests, routes)
    if settings.cors_origins:
        yield Middleware(AllowOrigins, settings.cors_origins)
    yield Middleware(RenderProblems)
    if settings.api_keys is not None:
        yield Middleware(RequireKey, settings.api_keys)
    # Higher levels take several times as long, and save little more on numbers.
    yield Middleware(GZipMiddleware, minimum_size=4096, compresslevel=1)
    body_limits = BodyLimits(settings.max_body_bytes, settings.upload_seconds)
    yield Middleware(Endpoints, routes, body_limits, time_slice, pool)


def _add_service_routes(app: FastAPI) -> None:
    get = partial(app.get, tags=["service"])
    get("/health", operation_id="check_health")(check_health)
    get("/metrics", operation_id="read_metrics", response_class=PlainTextResponse)(read_metrics)
    app.head("/health", include_in_schema=False)(check_health)


@asynccontextmanager
async def _lifespan(time_slice: TimeSlice, pool: CalculatorPool, _: FastAPI) -> AsyncIterator[None]:
    use_one_blas_thread()
    time_slice.enable()
    try:
        yield
    finally:
        pool.close()
