"""Puts the server together: the page, the routes, the guard, and one shape for every refusal."""

import re
from typing import Any, get_args

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from starlette.exceptions import HTTPException

from rti_edi.api.options import now
from rti_edi.conversion.targets import TARGETS
from rti_edi.loader.compiled import DIALECT_OF
from rti_edi.model.envelope import Mode
from rti_edi.model.errors import RtiError
from rti_edi.report import markup
from rti_edi.web.forms import ConvertForm
from rti_edi.web.guard import Guard, too_large
from rti_edi.web.replies import KINDS, refusal
from rti_edi.web.routes import router

MOST_BYTES = 64 * 2**20
_HOME = "rti_edi.web"
_OPTION = re.compile(r"^--([a-z-]+): | \(--([a-z-]+)\)")  # how the engine's errors name the option that cures them


def create_app(most_bytes: int = MOST_BYTES) -> FastAPI:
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


async def _refused(request: Request, error: Any) -> Response:
    response = refusal(error.status_code, error.detail)
    response.headers.update(error.headers or {})
    return response


async def _invalid(request: Request, error: Any) -> Response:
    """The first fault of a form. FastAPI's own reply would echo every value, a password among them."""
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
        words = f"{field}: " * bool(field) + fault["msg"].removeprefix("Value error, ").rstrip(".") + "."
    return refusal(400, words, field)


async def _unusable(request: Request, error: Any) -> Response:
    """The engine's error, with the command's option turned into the request's field."""
    words = str(error)
    if "RTI_EDI_PASSWORD" in words:  # never read here: any user of this computer could then fetch it
        return refusal(400, "The live service needs the sender's password.", "password")
    named = ("".join(groups).replace("-", "_") for groups in _OPTION.findall(words))
    return refusal(400, _OPTION.sub("", words), next(filter(ConvertForm.model_fields.__contains__, named), None))
