"""Puts the gateway together and serves it."""

import logging
import re
import signal
import socket

import orjson
import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.routing import APIRoute
from prometheus_client import CollectorRegistry
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware

from chainwright.app import problems, web
from chainwright.app.access import Access, RefuseForeignRequests, is_loopback
from chainwright.app.gateway import Gateway
from chainwright.app.head import AnswerHead
from chainwright.app.observing import Observe
from chainwright.app.protocol import PlainHttp
from chainwright.app.queries import Queries
from chainwright.app.routes import ROUTERS
from chainwright.app.spec import build_spec
from chainwright.jobs.backend import Backend
from chainwright.jobs.crew import Crew
from chainwright.jobs.sweeper import Sweeper
from chainwright.limits import Limits
from chainwright.processes import exit_within

_log = logging.getLogger(__name__)
_FAREWELL_SECONDS = 1.0


def _get_spec(request: Request) -> Response:
    servers = {"servers": [{"url": prefix}]} if (prefix := request.app.root_path) else {}
    return Response(orjson.dumps(build_spec() | servers), media_type="application/json")


async def _refuse_method(request: Request, _error: Exception) -> Response:
    """Starlette's own reply allows only the methods of the first route with this path."""
    routes = (route for router in ROUTERS for route in router.routes if isinstance(route, APIRoute))
    path = re.sub(f"^{re.escape(request.app.root_path)}/", "/", request.scope["path"])
    methods = {method for route in routes if route.path_regex.match(path) for method in route.methods or ()} or {"GET"}
    allowed = ", ".join(sorted(methods | {"HEAD"} if "GET" in methods else methods))
    refusal = problems.ProblemError(405, "method_not_allowed", f"Use {allowed}.", headers={"Allow": allowed})
    return refusal.response()


def create_app(gateway: Gateway, access: Access) -> FastAPI:
    registry = CollectorRegistry()
    app = FastAPI(
        openapi_url=None,
        root_path=gateway.backend.settings.path_prefix,
        redirect_slashes=False,
        exception_handlers=problems.HANDLERS | {405: _refuse_method},
        middleware=[
            Middleware(Observe, registry),
            Middleware(RefuseForeignRequests, access),
            Middleware(AnswerHead),
            Middleware(GZipMiddleware, minimum_size=1400, compresslevel=3),
        ],
    )
    app.state.gateway, app.state.access, app.state.registry = gateway, access, registry
    for router in (*ROUTERS, web.router):
        app.include_router(router)
    app.add_api_route("/openapi.json", _get_spec)
    return app


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, gateway: Gateway, crew: Crew | None) -> None:
        super().__init__(config)
        self._gateway, self._crew = gateway, crew

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # Long polls answer now, instead of being cut off.
        self._gateway.closing = True
        if self._crew:
            self._crew.hand_back()
        await super().shutdown(sockets)


def listen(host: str, port: int) -> socket.socket:
    """Take the port before anything else starts, so that a second server fails without touching a job."""
    family, _, _, _, address = socket.getaddrinfo(host or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)[
        0
    ]
    return socket.create_server(address, family=family, backlog=2048)


def serve(listener: socket.socket, backend: Backend, limits: Limits, crew: Crew | None) -> None:
    """Serve until SIGTERM or SIGINT. With a crew, this process solves the jobs as well."""
    host, port = listener.getsockname()[:2]
    gateway = Gateway(backend, limits)
    sweeper = Sweeper(backend, crew.wake if crew else None)
    access = Access(backend.database, Queries(backend.settings.database_timeout_seconds), on_loopback=is_loopback(host))
    app = create_app(gateway, access)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        lifespan="off",
        http=PlainHttp,
        ws="none",
        timeout_keep_alive=75,
        timeout_graceful_shutdown=10,
    )
    # Uvicorn raises the signal again once it has shut down, which must not cut the hand-back short.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    try:
        gateway.lanes.warm_up()
        if crew:
            backend.signals.call_when_queued(crew.wake)
            crew.start()
        sweeper.start()
        _log.info("serving on http://%s:%d", f"[{host}]" if ":" in host else host, port)
        if not is_loopback(host):
            _log.info("this address is not loopback, so requests need a key from `chainwright keys create TENANT`")
        _Server(config, gateway, crew).run([listener])
    finally:
        sweeper.close()
        if crew:
            crew.close()
        gateway.lanes.close()
        backend.database.close()
    exit_within(_FAREWELL_SECONDS)
