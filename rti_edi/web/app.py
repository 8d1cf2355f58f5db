"""Puts the server together: the page, the routes, the guard, and one shape for every refusal."""

from collections.abc import Iterable
from typing import get_args

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from starlette.exceptions import HTTPException

from rti_edi.api.checking import with_ledger
from rti_edi.api.ledger import database_of
from rti_edi.api.options import now, options_for
from rti_edi.conversion.targets import TARGETS
from rti_edi.loader.tables.manifests import DIALECT_OF
from rti_edi.model.envelope import Mode
from rti_edi.model.errors import RtiError
from rti_edi.report import markup
from rti_edi.web.guard import Guard, too_large
from rti_edi.web.naming import as_a_field, field_for
from rti_edi.web.replies import KINDS, refusal
from rti_edi.web.routes import router
from rti_edi.web.setup import Setup

MOST_BYTES = 64 * 2**20
_HOME = "rti_edi.web"


def create_app(most_bytes: int = MOST_BYTES, *, rules: Iterable[str] = (), ledger: str | None = None) -> FastAPI:
    """Raises ``UsageError`` for a faulty table or ledger, so that it is known before any file is dropped."""
    setup = Setup(tuple(rules), ledger)
    with_ledger(options_for(None, rules=setup.rules), ledger)
    app = FastAPI(
        title="rti-edi",
        version="1",
        description="Check and convert HMRC Real Time Information messages, on this computer. Nothing is kept.",
        docs_url=None,  # both of FastAPI's pages load from a CDN
        redoc_url=None,
        # Or a setting in the environment could export requests, and the values in them.
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        exception_handlers={HTTPException: _refused, RequestValidationError: _invalid, RtiError: _unusable},
    )
    app.state.setup = setup
    style, script = markup.asset(_HOME, "page.css"), markup.asset(_HOME, "page.js")
    template = markup.environment(_HOME).get_template("page.html")

    @app.get("/", include_in_schema=False)
    def page() -> HTMLResponse:
        return HTMLResponse(
            template.render(
                style=style,
                script=script,
                today=now().date(),
                targets=[(name, KINDS[name].label, DIALECT_OF.get(name, "")) for name in TARGETS],
                modes=get_args(Mode),
                roles=setup.sender_roles(),
                column_items=setup.column_items(),
                rules=setup.rules,
                ledger=setup.ledger and str(database_of(setup.ledger)),  # without its password
                most_bytes=most_bytes,
                too_large=too_large(most_bytes),
            )
        )

    app.include_router(router)
    app.add_middleware(Guard, markup.policy(style=[markup.STYLE, style], script=[script]), most_bytes)
    return app


def server_for(app: FastAPI) -> uvicorn.Server:
    """A server that logs no request, and speaks only HTTP, so that everything passes the guard."""
    config = uvicorn.Config(app, log_level="warning", access_log=False, ws="none", lifespan="off", proxy_headers=False)
    return uvicorn.Server(config)


async def _refused(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    response = refusal(error.status_code, error.detail)
    response.headers.update(error.headers or {})
    return response


async def _invalid(request: Request, error: Exception) -> Response:
    """The first fault of a form. FastAPI's own reply would echo every value, a password among them."""
    assert isinstance(error, RequestValidationError)
    fault = error.errors()[0]
    field = str(fault["loc"][1]) if len(fault["loc"]) > 1 else None
    if fault["type"] == "missing":
        field = field or "file"
        words = f"The field {field} is needed, in a multipart/form-data body."
    elif fault["type"] == "extra_forbidden":
        words = f"There is no field {field}. /openapi.json lists the fields."
    elif field == "file":
        words = "Send file as an upload with a file name. A conversion takes one."
    else:
        cause = fault["msg"].removeprefix("Value error, ").rstrip(".")
        words = f"{field}: {cause}." if field else f"{cause}."
    return refusal(400, words, field)


async def _unusable(request: Request, error: Exception) -> Response:
    """The engine's error, with its remedy in the request's words."""
    assert isinstance(error, RtiError)
    naming = getattr(request.state, "naming", as_a_field)
    return refusal(400, error.worded(naming), field_for(error.remedy))
