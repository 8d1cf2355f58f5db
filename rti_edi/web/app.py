"""Builds the server from the page, the routes and the guard, and turns every error into an error response."""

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
from rti_edi.web import clients
from rti_edi.web.guard import Guard, too_large
from rti_edi.web.naming import as_a_field, field_for
from rti_edi.web.replies import KINDS, refusal
from rti_edi.web.routes import router
from rti_edi.web.setup import Setup

MOST_BYTES = 64 * 2**20
_HOME = "rti_edi.web"
_SCRIPTS = ("requests.js", "sheet.js", "file.js", "page.js")


def create_app(
    most_bytes: int = MOST_BYTES,
    *,
    rules: Iterable[str] = (),
    ledger: str | None = None,
    schemas: Iterable[str] = (),
    token: str | None = None,
) -> FastAPI:
    """Create the application that serves the page and the HTTP API.

    Args:
        most_bytes: The largest request that is accepted.
        rules: Folders of the user's own rules, which apply to every request.
        ledger: A ledger to compare each return with. It is only read.
        schemas: Folders of the schema and Schematron files that HMRC publishes.
        token: The secret that opens the Clients view of the ledger. Without one, that view is not served.

    Raises:
        UsageError: A table or the ledger is faulty. This is raised now, and not when the first file is dropped.
    """
    setup = Setup(tuple(rules), ledger, tuple(schemas))
    with_ledger(options_for(None, rules=setup.rules, schemas=setup.schemas), ledger)
    app = FastAPI(
        title="rti-edi",
        version="1",
        description="Check and convert HMRC Real Time Information messages, on this computer. Nothing is kept.",
        docs_url=None,  # both of FastAPI's pages load from a CDN
        redoc_url=None,
        # Otherwise an environment variable could turn on the export of requests, with the payroll data in them.
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        exception_handlers={HTTPException: _refused, RequestValidationError: _invalid, RtiError: _unusable},
    )
    app.state.setup = setup
    style, script = markup.asset(_HOME, "page.css"), markup.asset(_HOME, *_SCRIPTS)
    template = markup.environment(_HOME).get_template("page.html")

    @app.get("/", include_in_schema=False)
    def page(request: Request) -> HTMLResponse:
        has_token = clients.is_token(request.query_params.get("token", ""), token)
        return HTMLResponse(
            template.render(
                style=style,
                script=script,
                today=now().date(),
                targets=[(name, KINDS[name].label, DIALECT_OF.get(name, "")) for name in TARGETS],
                modes=get_args(Mode),
                roles=setup.sender_roles(),
                rules=setup.rules,
                schemas=setup.schemas,
                ledger=setup.ledger and str(database_of(setup.ledger)),  # without its password
                token=token if has_token else None,
                most_bytes=most_bytes,
                too_large=too_large(most_bytes),
            )
        )

    app.include_router(router)
    if ledger and token:
        app.include_router(clients.clients_router(ledger, setup.rules, token))
    app.add_middleware(Guard, markup.policy(style=[markup.STYLE, style, *clients.STYLES], script=[script]), most_bytes)
    return app


def server_for(app: FastAPI) -> uvicorn.Server:
    """Return a server that logs no request. WebSockets are off, so that every request passes through the guard."""
    config = uvicorn.Config(app, log_level="warning", access_log=False, ws="none", lifespan="off", proxy_headers=False)
    return uvicorn.Server(config)


async def _refused(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    response = refusal(request.scope, error.status_code, error.detail)
    response.headers.update(error.headers or {})
    return response


async def _invalid(request: Request, error: Exception) -> Response:
    """Report the first fault of a form. FastAPI's own reply would repeat every value, including the password."""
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
    return refusal(request.scope, 400, words, field)


async def _unusable(request: Request, error: Exception) -> Response:
    """Report an error of the library, with its remedy in the wording that the request chose."""
    assert isinstance(error, RtiError)
    naming = getattr(request.state, "naming", as_a_field)
    return refusal(request.scope, 400, error.worded(naming), field_for(error.remedy))
