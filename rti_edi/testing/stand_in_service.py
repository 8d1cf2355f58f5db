"""Builds the stand-in's replies. This module has no socket and no clock, so tests can drive it directly.

A return is judged as soon as it arrives, and is filed if it passes. Its answer is stored under a new correlation ID.
Once the poll interval has passed, any poll gets the answer. List requests show the answer until it is deleted. HMRC is
not known to refuse a repeated return, so the stand-in does not refuse one either.
"""

import base64
import secrets
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import NamedTuple

from rti_edi.gateway import Document, urls
from rti_edi.gateway.requests import element, elements, envelope, escaped
from rti_edi.gateway.transitions import RequestKind
from rti_edi.loader.gateway import gateway_spec
from rti_edi.model.errors import ReadError
from rti_edi.model.findings import Finding, Result
from rti_edi.syntax import tree
from rti_edi.syntax.xml import XmlRefused

NOT_HMRC = "This is rti-edi's stand-in, not HMRC. Nothing has been filed."
_REJECTED = "return-rejected"
_FIRST_BUSINESS_ERROR = 2000  # all lower numbers are errors of the gateway itself
_DSIG = "http://www.w3.org/2000/09/xmldsig#"
_KINDS: dict[tuple[str, str], RequestKind] = {
    ("request", "submit"): "submit",
    ("poll", "submit"): "poll",
    ("request", "delete"): "delete",
    ("request", "list"): "list",
}


class ParsedRequest(NamedTuple):
    """A parsed request. ``kind`` is None if the content is not a valid request."""

    kind: RequestKind | None
    content: bytes
    message_class: str = "UndefinedClass"
    transaction_id: str = ""
    correlation_id: str = ""
    sender: str = ""
    password: str = ""


class _StoredAnswer(NamedTuple):
    message_class: str
    transaction_id: str
    sender: str
    arrived: float
    irmark: str
    errors: str  # the answer's GovTalkErrors, if it is a rejection
    body: str


def read_request(content: bytes) -> ParsedRequest:
    try:
        root = tree.parse(content, until="Body")
    except XmlRefused:
        return ParsedRequest(None, content)
    details, identity = root.find("Header", "MessageDetails"), root.find("Header", "SenderDetails", "IDAuthentication")
    return ParsedRequest(
        _KINDS.get((details.value("Qualifier"), details.value("Function") or "submit")),
        content,
        details.value("Class") or "UndefinedClass",
        details.value("TransactionID"),
        details.value("CorrelationID"),
        identity.value("SenderID"),
        "".join(identity.find("Authentication", "Value").pieces),
    )


class Service:
    """The stand-in's state and protocol: it stores the answer to each return, and replies to each request."""

    def __init__(self, url: str, judge: Callable[[bytes], Result], poll_interval: int, password: str | None) -> None:
        self.filed: list[str] = []
        self._url = url
        self._judge = judge
        self._poll_interval = poll_interval
        self._password = password
        self._answers: dict[str, _StoredAnswer] = {}  # by correlation ID

    def answer(self, request: ParsedRequest, now: float, rejection: str | None = None) -> bytes:
        """Act on a request, and return the reply.

        If ``rejection`` is an error number, the return is rejected with that error.
        """
        if request.kind is None:
            return self.refusal(request, "envelope-refused", now)
        if request.kind in ("submit", "list"):
            if not (request.sender and request.password) or self._password not in (None, request.password):
                return self.refusal(request, "credentials-refused", now)
            if request.correlation_id:
                return self.refusal(request, "correlation-id-given", now)
            return self._take(request, now, rejection) if request.kind == "submit" else self._list(request, now)
        stored = self._answers.get(request.correlation_id)
        if stored is None or stored.message_class != request.message_class:
            code = "correlation-id-unknown" if request.correlation_id else "correlation-id-missing"
            return self.refusal(request, code, now)
        if request.kind == "delete":
            del self._answers[request.correlation_id]
            return self._reply(request, "response", now)
        if rejection:
            if not stored.errors:
                self.filed.remove(stored.irmark)
            errors, body = _simulated_rejection(rejection)
            stored = self._answers[request.correlation_id] = stored._replace(errors=errors, body=body)
        elif now < stored.arrived + self._poll_interval:
            return self._reply(request, "acknowledgement", now)
        return self._reply(request, "error" if stored.errors else "response", now, stored.errors, stored.body)

    def error(self, request: ParsedRequest, number: str, now: float) -> bytes:
        return self._reply(request, "error", now, _envelope_error(number))

    def refusal(self, request: ParsedRequest, code: str, now: float) -> bytes:
        return self.error(request, gateway_spec().number_of(code), now)

    def _take(self, request: ParsedRequest, now: float, rejection: str | None) -> bytes:
        """Judge a submitted return, store its answer, and reply with an acknowledgement."""
        try:
            document = Document(request.content)
        except ReadError:
            return self.refusal(request, "envelope-refused", now)
        irmark = document.irmark
        if rejection:
            errors, body = _simulated_rejection(rejection)
        elif _passes(result := self._judge(request.content), document):
            self.filed.append(irmark)
            errors, body = "", _success(irmark, request.message_class, now)
        else:
            faults = [each for each in result.findings if each.severity == "error"] or result.findings
            errors, body = _envelope_error(gateway_spec().number_of(_REJECTED)), _error_response(faults)
        correlation_id = secrets.token_hex(16).upper()
        self._answers[correlation_id] = _StoredAnswer(
            request.message_class, request.transaction_id, request.sender, now, irmark, errors, body
        )
        return self._reply(request._replace(correlation_id=correlation_id), "acknowledgement", now)

    def _list(self, request: ParsedRequest, now: float) -> bytes:
        report = elements({"SenderID": request.sender, "StartTimeStamp": "", "EndTimeStamp": ""})
        for correlation_id, stored in self._answers.items():
            if (stored.message_class, stored.sender) == (request.message_class, request.sender):
                answer = "ERROR" if stored.errors else "RESPONSE"
                record = {
                    "TimeStamp": f"{datetime.fromtimestamp(stored.arrived, UTC):%d/%m/%Y %H:%M:%S}",
                    "CorrelationID": correlation_id,
                    "TransactionID": stored.transaction_id,
                    "Status": f"SUBMISSION_{'ACKNOWLEDGE' if now < stored.arrived + self._poll_interval else answer}",
                }
                report += element("StatusRecord", elements(record))
        return self._reply(request, "response", now, body=element("StatusReport", report))

    def _reply(self, request: ParsedRequest, qualifier: str, now: float, errors: str = "", body: str = "") -> bytes:
        endpoint = urls.default_poll_url(self._url) if qualifier == "acknowledgement" else self._url
        details = elements(
            {
                "Class": request.message_class,
                "Qualifier": qualifier,
                "Function": request.kind if request.kind in ("delete", "list") and not errors else "submit",
                "TransactionID": request.transaction_id,
                "CorrelationID": request.correlation_id,
            }
        )
        details += f'<ResponseEndPoint PollInterval="{self._poll_interval}">{escaped(endpoint)}</ResponseEndPoint>'
        return envelope(details + elements({"GatewayTimestamp": _timestamp(now)}), errors=errors, body=body)


def _timestamp(now: float) -> str:
    return datetime.fromtimestamp(now, UTC).replace(tzinfo=None).isoformat(timespec="milliseconds")


def _envelope_error(number: str) -> str:
    kind = "business" if number == gateway_spec().number_of(_REJECTED) else "fatal"
    error = elements({"RaisedBy": "Stand-in", "Number": number, "Type": kind, "Text": NOT_HMRC})
    return element("GovTalkErrors", element("Error", error))


def is_rejection(number: str, kind: RequestKind | None) -> bool:
    """Tell whether simulating an error on this kind of request should make the return's answer a rejection."""
    if known := gateway_spec().errors.get(number):
        return kind == "poll" and known.means == "rejected"
    return kind in ("submit", "poll") and int(number) >= _FIRST_BUSINESS_ERROR


def _passes(result: Result, document: Document) -> bool:
    """Whether the stand-in accepts a return.

    If there is neither a ruleset nor schema files for the return, a correct IRmark is enough.
    """
    has_no_rules = [finding.code for finding in result.findings] == ["unsupported-message"]
    return document.has_right_irmark if has_no_rules else result.accepted


def _simulated_rejection(number: str) -> tuple[str, str]:
    """Return the GovTalkErrors and the Body of a rejection. A business error goes in the Body, under error 3001."""
    if number in gateway_spec().errors:
        return _envelope_error(number), ""
    error = Finding(severity="error", level=2, rule=number, code="simulated", message=NOT_HMRC)
    return _envelope_error(gateway_spec().number_of(_REJECTED)), _error_response([error])


def _error_response(findings: Iterable[Finding]) -> str:
    errors = ""
    for finding in findings:
        error = {
            "RaisedBy": "Stand-in",
            "Number": finding.rule if finding.rule.isdigit() else "0",
            "Type": "business",
            "Text": "".join(each if each.isprintable() else " " for each in finding.message),
            "Location": finding.path and _location(finding.path),
        }
        errors += element("Error", elements(error))
    return f'<ErrorResponse xmlns="{gateway_spec().error_namespace}" SchemaVersion="2.0">{errors}</ErrorResponse>'


def _location(path: str) -> str:
    """Write a finding's path in HMRC's format, with a namespace prefix and a position on each element."""
    steps = []
    for depth, step in enumerate(path.strip("/").split("/")):
        prefix = "hd" if depth < 2 else "rti"
        steps.append(step if step.startswith("@") else f"{prefix}:{step if step.endswith(']') else step + '[1]'}")
    return "/" + "/".join(steps)


def _success(irmark: str, message_class: str, now: float) -> str:
    """Build the Body of a success response.

    The receipt has the same structure as HMRC's, but its signature is empty, so it is not proof of filing.
    """
    signature = (
        f'<Signature xmlns="{_DSIG}"><SignedInfo>'
        '<CanonicalizationMethod Algorithm="http://www.w3.org/TR/2001/REC-xml-c14n-20010315"/>'
        f'<SignatureMethod Algorithm="{_DSIG}rsa-sha1"/><Reference><DigestMethod Algorithm="{_DSIG}sha1"/>'
        f"<DigestValue>{irmark}</DigestValue></Reference></SignedInfo><SignatureValue/></Signature>"
    )
    in_base_32 = base64.b32encode(base64.b64decode(irmark)).decode()
    test_in_live = ' TestInLive="true"' if message_class.endswith("-TIL") else ""
    return (
        f'<SuccessResponse xmlns="{gateway_spec().success_namespace}"{test_in_live}><IRmarkReceipt>{signature}'
        f'<Message code="0000">The stand-in received the return with IRmark {in_base_32}.</Message>'
        f'</IRmarkReceipt><Message code="0">{NOT_HMRC}</Message>'
        f"<AcceptedTime>{_timestamp(now)}</AcceptedTime></SuccessResponse>"
    )
