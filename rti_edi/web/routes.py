"""The POST routes of the HTTP API.

The routes are not async, so each request runs in its own thread and does not block the others.
"""

import functools
import io
import json
import zipfile
from collections.abc import Iterable, Iterator
from typing import Annotated

import attrs
from fastapi import APIRouter, Depends, Form, HTTPException, Request, Response, UploadFile

from rti_edi.api.checking import results, with_ledger
from rti_edi.api.converting import Conversion, repaired_source
from rti_edi.api.ledger import checking_with
from rti_edi.api.sources import Source
from rti_edi.conversion.plan import Plan
from rti_edi.conversion.targets import TARGETS
from rti_edi.intake.sheets.preview import preview
from rti_edi.loader.tables.manifests import DIALECT_OF
from rti_edi.model.envelope import Envelope
from rti_edi.model.findings import Result
from rti_edi.report import formats
from rti_edi.report.formats import Summary
from rti_edi.web import outcome, replies
from rti_edi.web.forms import CheckForm, ConvertForm, JudgingForm, PreviewForm
from rti_edi.web.replies import CONVERSION_HEADER, KINDS, SUMMARY_HEADER, WARNINGS_HEADER, Refusal, Report
from rti_edi.web.setup import Setup

_MULTIPART = "multipart/form-data"
_HEADERS = {
    SUMMARY_HEADER: "The report's summary, as a JSON object.",
    WARNINGS_HEADER: "A JSON array of sentences to show.",
    CONVERSION_HEADER: "A JSON object: `next_icr`, and `needs_attention`, which is false if every sentence is routine.",
}


def _refuse_a_query(request: Request) -> None:
    """Refuse a query string. Otherwise ``?today=…`` would be ignored, and the verdict given for another day."""
    if request.url.query:
        raise HTTPException(400, f"Send every field in the {_MULTIPART} body, and none in the address.")


def _content(kinds: Iterable[str]) -> dict[str, object]:
    return {KINDS[kind].media_type: {} for kind in kinds}


def _headers(*names: str) -> dict[str, object]:
    return {name: {"description": _HEADERS[name], "schema": {"type": "string"}} for name in names}


router = APIRouter(
    dependencies=[Depends(_refuse_a_query)],
    responses={
        400: {"model": Refusal, "description": "A field is missing, unknown or wrong."},
        403: {"model": Refusal, "description": "The Host or the Origin is not this server's."},
        413: {"model": Refusal, "description": "The upload is too large."},
        "default": {"model": Refusal, "description": "Any other failure."},
    },
)


@router.post(
    "/check",
    operation_id="check",
    summary="Judge files",
    response_model=Report,
    responses={
        200: {
            "description": "The report.",
            "content": _content(formats.NAMES),
            "headers": _headers(SUMMARY_HEADER, WARNINGS_HEADER),
        }
    },
)
def check(request: Request, form: Annotated[CheckForm, Form(media_type=_MULTIPART)]) -> Response:
    """Judge every message of each file. The status is 200 whatever the verdicts, even for a file that is unreadable."""
    setup = _begin(request, form)
    options = with_ledger(form.options(setup, formats.shows_advice(form.format)), setup.ledger)
    repairs: list[str] = []

    def checked(file: UploadFile) -> Iterator[Result]:
        source: Source = file.file
        if form.repair:
            source, notes = repaired_source(source, options.catalogue)
            repairs.extend(note.worded(form.naming) for note in notes)
        return (result.worded(form.naming) for result in results(source, file.filename, options))

    response = _report((each for file in form.file for each in checked(file)), form.format, advice=bool(form.advice))
    response.headers[WARNINGS_HEADER] = replies.warnings_header(repairs)
    return response


@router.post("/preview", include_in_schema=False)
def preview_sheet(request: Request, form: Annotated[PreviewForm, Form(media_type=_MULTIPART)]) -> Response:
    """For the page, return a sheet's first rows and how each column is read. Any other file gives null."""
    options = form.options(_begin(request, form), advice_by_default=False)
    found = preview(form.file.file.read(), options)
    data = found and found._asdict() | {"columns": [column._asdict() for column in found.columns]}
    return Response(json.dumps(data), media_type=KINDS["json"].media_type)


@router.post(
    "/convert",
    operation_id="convert",
    summary="Write a file's messages in another form",
    response_class=Response,
    responses={
        200: {"description": "The file.", "content": _content([*TARGETS, "zip"]), "headers": _headers(*_HEADERS)},
        422: {
            "model": Report,
            "description": "Nothing was written, and the report says why.",
            "headers": _headers(SUMMARY_HEADER, WARNINGS_HEADER),
        },
    },
)
def convert(request: Request, form: Annotated[ConvertForm, Form(media_type=_MULTIPART)]) -> Response:
    """Check messages, then write them. Unless every one is accepted, nothing is written; JSON and CSV need only that
    they can be read. Each XML message is a document, so several come back as a zip archive.

    The fields of the envelope win over the file's own. The sender, the mode and the ICR are never guessed.
    """
    [file], setup, spool = form.file, _begin(request, form), io.BytesIO()
    options = form.options(setup, advice_by_default=False)
    plan = form.plan(options)
    if setup.ledger is not None:
        options = checking_with(setup.ledger, options, functools.partial(_outgoing_envelope, plan))
    conversion = Conversion(options, plan, spool, repair=form.repair)
    judged = [result.worded(form.naming) for result in conversion.run([(file.filename, file.file)])]
    if not conversion.is_complete:
        response = _report(judged, "json", status=422)
    else:
        kind = "zip" if len(conversion.document_names) > 1 else plan.target
        body = _zipped(conversion.documents()) if kind == "zip" else spool.getvalue()
        response = replies.reply(body, kind, conversion.summary)
        response.headers["Content-Disposition"] = replies.attachment(file.filename, kind)
        facts = {"next_icr": conversion.next_icr, "needs_attention": outcome.needs_attention(conversion)}
        response.headers[CONVERSION_HEADER] = json.dumps(facts)
    response.headers[WARNINGS_HEADER] = replies.warnings_header(outcome.sentences(conversion, judged, form.naming))
    return response


def _begin(request: Request, form: JudgingForm) -> Setup:
    """Return the server's setup, and record the request's wording for the error handlers."""
    request.state.naming = form.naming
    setup: Setup = request.app.state.setup
    return setup


def _outgoing_envelope(plan: Plan, own: Envelope) -> Envelope:
    """Return the envelope to compare with the ledger.

    The server does not write to the ledger, so only the first ICR is checked.
    """
    icr = (plan.envelope.icr or own.icr) if DIALECT_OF.get(plan.target) == "edi" else None
    return attrs.evolve(plan.readdressed(own), icr=icr)


def _report(judged: Iterable[Result], name: str, status: int = 200, advice: bool = False) -> Response:
    form, summary = formats.named(name, advice=advice), Summary()
    mark = "\ufeff" if form.wants_byte_order_mark else ""
    text = "".join([mark, form.head(), *form.entries(judged, summary), form.tail(summary)])
    return replies.reply(text.encode("utf-8", "backslashreplace"), name, summary, status)


def _zipped(documents: Iterable[tuple[str, bytes]]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in documents:
            archive.writestr(name, content)
    return buffer.getvalue()
