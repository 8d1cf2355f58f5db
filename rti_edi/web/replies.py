"""The routes' responses, and their schemas in the OpenAPI document."""

import inspect
import json
import re
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import attrs
from fastapi import Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field, create_model
from starlette.datastructures import Headers
from starlette.types import Scope

from rti_edi.model.findings import Finding, Result
from rti_edi.report import markup
from rti_edi.report.formats import Summary

SUMMARY_HEADER = "RTI-EDI-Summary"
WARNINGS_HEADER = "RTI-EDI-Warnings"
CONVERSION_HEADER = "RTI-EDI-Conversion"
_ROOM_FOR_WARNINGS = 6000  # bytes: some clients refuse a reply with 8 KiB of headers


class FileKind(NamedTuple):
    """A format that can be downloaded. The page shows its label."""

    label: str
    suffix: str
    media_type: str


KINDS = {
    "ack": FileKind("Ack", "xml", "application/xml"),
    "csv": FileKind("CSV, for Excel", "csv", "text/csv"),
    "edifact": FileKind("EDIFACT", "edi", "application/edifact"),
    "gff": FileKind("Generic flat file (GFF)", "gff", "application/octet-stream"),
    "html": FileKind("HTML", "html", "text/html"),
    "json": FileKind("JSON", "json", "application/json"),
    "text": FileKind("Text", "txt", "text/plain"),
    "xlsx": FileKind("Excel workbook", "xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "xml": FileKind("XML, for HMRC's online service", "xml", "application/xml"),
    "zip": FileKind("Zip archive", "zip", "application/zip"),
}


def _model(cls: type, **nested: object) -> type[BaseModel]:
    """Build the OpenAPI model of a class in the JSON report from the class itself, so that the two cannot differ."""
    fields: dict[str, Any] = {
        each.name: (nested.get(each.name, each.type), ...) for each in attrs.fields(cls) if each.eq
    }
    return create_model(cls.__name__, __doc__=inspect.getdoc(cls), **fields)


_FINDING = _model(Finding)
_RESULT = _model(Result, findings=list[_FINDING], advice=list[_FINDING])  # type: ignore[valid-type]
_SUMMARY = _model(Summary)


class Report(BaseModel):
    """A result for each message, in the order of the files. Later releases may add keys."""

    format_version: int
    results: list[_RESULT]  # type: ignore[valid-type]
    summary: _SUMMARY  # type: ignore[valid-type]


class Refusal(BaseModel):
    """Why the request could not be carried out."""

    error: str = Field(description="The cause and the remedy, for a person.")
    field: str | None = Field(description="The field of the request to put right, where there is one.")


def refusal(request: Scope, status: int, error: str, field: str | None = None) -> Response:
    """Return an error as JSON, or as a page if a browser asked for one."""
    if request.get("method") == "GET" and "text/html" in Headers(scope=request).get("accept", ""):
        return HTMLResponse(markup.environment("rti_edi.web").get_template("error.html").render(error=error), status)
    return Response(json.dumps({"error": error, "field": field}), status, media_type=KINDS["json"].media_type)


def reply(content: bytes, kind: str, summary: Summary, status: int = 200) -> Response:
    headers = {SUMMARY_HEADER: json.dumps(summary.counts())}
    return Response(content, status, headers, KINDS[kind].media_type)


def attachment(name: str | None, kind: str) -> str:
    """Return a Content-Disposition that names a converted file after its source, using only safe characters.

    >>> attachment('../June "final".xlsx', "edifact")
    'attachment; filename="June_final.edi"'
    """
    stem = re.sub("[^A-Za-z0-9-]+", "_", PurePosixPath(name or "").stem)[:100].strip("_")
    return f'attachment; filename="{stem or "messages"}.{KINDS[kind].suffix}"'


def warnings_header(warnings: Iterable[str]) -> str:
    """Return a JSON array of as many warnings as fit in a header, followed by a count of the rest."""
    every = list(warnings)
    kept: list[str] = []
    room = _ROOM_FOR_WARNINGS
    for warning in every:
        room -= len(json.dumps(warning)) + len(", ")
        if room < 0:
            kept.append(f"And {len(every) - len(kept):,} more, for which there is no room here.")
            break
        kept.append(warning)
    return json.dumps(kept)
