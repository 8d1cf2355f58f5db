"""``POST /check`` and ``POST /convert``. Neither is async, so each has a thread and holds up no other."""

import functools
import io
import zipfile
from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form, HTTPException, Request, Response

from rti_edi.api.checking import results
from rti_edi.api.messages import repaired_source
from rti_edi.api.sources import readings
from rti_edi.conversion import pipeline
from rti_edi.conversion.targets import TARGETS
from rti_edi.model.findings import Result
from rti_edi.report import formats
from rti_edi.report.formats import Summary
from rti_edi.web import replies
from rti_edi.web.forms import CheckForm, ConvertForm
from rti_edi.web.replies import KINDS, SUMMARY_HEADER, WARNINGS_HEADER, Refusal, Report

_MULTIPART = "multipart/form-data"
_SUMMARY = {SUMMARY_HEADER: {"description": "The report's summary, as a JSON object.", "schema": {"type": "string"}}}
_WARNINGS = {WARNINGS_HEADER: {"description": "A JSON array of sentences to show.", "schema": {"type": "string"}}}


def _refuse_a_query(request: Request) -> None:
    """Or ``?today=…`` would be passed over, and the verdict given for another day."""
    if request.url.query:
        raise HTTPException(400, f"Send every field in the {_MULTIPART} body, and none in the address.")


def _content(kinds: Iterable[str]) -> dict[str, Any]:
    return {KINDS[kind].media_type: {} for kind in kinds}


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
    responses={200: {"description": "The report.", "content": _content(formats.NAMES), "headers": _SUMMARY}},
)
def check(form: Annotated[CheckForm, Form(media_type=_MULTIPART)]) -> Response:
    """Judge every message of each file. The status is 200 whatever the verdicts, even for a file that is unreadable."""
    options = form.options()
    return _report((each for file in form.file for each in results(file.file, file.filename, options)), form.format)


@router.post(
    "/convert",
    operation_id="convert",
    summary="Write a file's messages in another form",
    response_class=Response,
    responses={
        200: {"description": "The file.", "content": _content([*TARGETS, "zip"]), "headers": _SUMMARY | _WARNINGS},
        422: {"model": Report, "description": "Nothing was written, and the report says why.", "headers": _SUMMARY},
    },
)
def convert(form: Annotated[ConvertForm, Form(media_type=_MULTIPART)]) -> Response:
    """Check messages, then write them. Unless every one is accepted, nothing is written; JSON and CSV need only that
    they can be read. Each XML message is a document, so several come back as a zip archive.

    The fields of the envelope win over the file's own. The sender, the mode and the ICR are never guessed.
    """
    [file], options, summary = form.file, form.options(), Summary()
    plan = form.plan(options)
    source, repairs = repaired_source(file.file) if form.repair else (file.file, [])
    judged: list[Result] = []
    written: list[tuple[Result, bytes]] = []
    ending = b""
    for reading, content in pipeline.convert(functools.partial(readings, source), options, plan):
        if reading is None:
            ending = content or b""
            continue
        judged.append(reading.result(file.filename, len(judged) + 1))
        summary.count(judged[-1])
        if content is not None:
            written.append((judged[-1], content))
    if not pipeline.is_complete(plan, len(written), len(judged)):
        return _report(judged, "json", status=422)
    kind = "zip" if plan.target == "xml" and len(written) > 1 else plan.target
    body = _zipped(written) if kind == "zip" else b"".join(content for _, content in written) + ending
    response = replies.reply(body, kind, summary)
    response.headers["Content-Disposition"] = replies.attachment(file.filename, kind)
    response.headers[WARNINGS_HEADER] = replies.warnings_header(_warnings(judged, len(written), repairs + plan.notes()))
    return response


def _report(judged: Iterable[Result], name: str, status: int = 200) -> Response:
    form, summary = formats.named(name), Summary()
    parts = ["\ufeff" * form.wants_byte_order_mark, form.head(), *form.entries(judged, summary), form.tail(summary)]
    return replies.reply("".join(parts).encode("utf-8", "backslashreplace"), name, summary, status)


def _zipped(documents: Iterable[tuple[Result, bytes]]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for result, content in documents:
            archive.writestr(pipeline.document_name(result), content)
    return buffer.getvalue()


def _warnings(judged: list[Result], written: int, notes: list[str]) -> Iterator[str]:
    """What the command would print beside a conversion, the gravest first."""
    if refused := sum(not result.accepted for result in judged):
        yield f"Wrote {written:,} of {len(judged):,}. Not accepted: {refused:,}."
    yield from notes
    for result in judged:
        yield from (f"Message {result.index}: {finding.message}" for finding in result.findings)
