"""Reads the gateway's replies. Content that cannot be understood gives an ``unreadable`` reply, not an exception.

Real replies break HMRC's own schemas, so reading is lenient: only the root's namespace is checked, elements may come in
any order, and unknown elements are ignored. A success is read strictly: its Body must be empty, or hold one
SuccessResponse and nothing else.
"""

import base64
import re
from typing import Literal, NamedTuple

from attrs import field, frozen

from rti_edi.loader.gateway import Meaning, gateway_spec
from rti_edi.model.submission import ReplyError
from rti_edi.syntax.tree import Element, parse
from rti_edi.syntax.xml import XmlRefused

Kind = Literal["acknowledgement", "success", "error", "deleted", "list", "unreadable"]

# If the errors in a reply have different meanings, the most cautious meaning is used.
_MOST_CAUTIOUS_FIRST: tuple[Meaning, ...] = ("undecided", "failed", "vanished", "credentials", "rejected", "refused")
_MARK_IN_BASE_32 = re.compile(r"\b[A-Z2-7]{32}\b")


class ListRecord(NamedTuple):
    """One submission that HMRC holds."""

    transaction_id: str
    correlation_id: str
    status: str
    timestamp: str


@frozen(kw_only=True)
class Reply:
    """A parsed reply from the gateway. A text that the reply lacks is an empty string.

    Attributes:
        kind: ``acknowledgement``, ``success``, ``error``, ``deleted``, ``list`` or ``unreadable``.
        problem: Why the reply is unreadable.
        message_class: The GovTalk Class.
        transaction_id: The sender's identifier for the submission.
        correlation_id: HMRC's identifier for the submission.
        endpoint: The URL to poll.
        poll_interval: The seconds to wait before polling, or None.
        errors: The errors in the envelope, which decide what the reply means.
        details: The errors in the Body, which are the rules that the return breaks.
        is_from_department: Whether an error was raised by the system behind the gateway.
        irmark: The IRmark in the receipt, or None if there is no receipt.
        messages: HMRC's messages in a success.
        accepted_at: When HMRC accepted the return, as HMRC wrote it.
        is_test_in_live: Whether a success is marked as a test in live.
        sender: The SenderID that a list is for.
        records: The submissions in a list.
        content: The bytes of the reply.
    """

    kind: Kind
    problem: str = ""
    message_class: str = ""
    transaction_id: str = ""
    correlation_id: str = ""
    endpoint: str = ""
    poll_interval: int | None = None
    errors: tuple[ReplyError, ...] = ()
    details: tuple[ReplyError, ...] = ()
    is_from_department: bool = False
    irmark: str | None = None
    messages: tuple[str, ...] = ()
    accepted_at: str = ""
    is_test_in_live: bool = False
    sender: str = ""
    records: tuple[ListRecord, ...] = ()
    content: bytes = field(default=b"", repr=False, eq=False)

    @property
    def meanings(self) -> set[Meaning]:
        """The meaning of each error whose number is in ``rulesets/gateway``."""
        known = gateway_spec().errors
        return {known[error.number].means for error in self.errors if error.number in known}

    @property
    def meaning(self) -> Meaning:
        """What the errors mean, taken together."""
        return min(self.meanings, key=_MOST_CAUTIOUS_FIRST.index, default="failed")


class _Unreadable(Exception):
    pass


def read_reply(content: bytes) -> Reply:
    """Parse a reply from the gateway.

    Args:
        content: The body of an HTTP response.

    Returns:
        The reply. Its ``kind`` is ``unreadable`` if the content cannot be understood.
    """
    try:
        return _reply(parse(content), content)
    except XmlRefused as refused:
        return Reply(kind="unreadable", problem=_problem(refused, content))
    except _Unreadable as unreadable:
        return Reply(kind="unreadable", problem=str(unreadable))


def _problem(refused: XmlRefused, content: bytes) -> str:
    if not content.strip():
        return "it is empty"
    if b"<html" in content[:1000].lower():
        return "it is a web page"
    known = {"cut-off": "it is cut off", "doctype-refused": "it has a DOCTYPE", "limit-exceeded": "it is too large"}
    return known.get(refused.code, "it is not well-formed XML")


def _reply(root: Element, content: bytes) -> Reply:
    if (root.namespace, root.name) != (gateway_spec().namespace, "GovTalkMessage"):
        raise _Unreadable("it is a web page" if root.name.lower() == "html" else "it is not a GovTalk message")
    header, body = root.find("Header", "MessageDetails"), root.find("Body")
    if len(root.all("Body")) > 1 or len(header.all("Qualifier")) != 1:
        raise _Unreadable("it does not have one Qualifier and one Body")
    errors = [each for each in root.find("GovTalkDetails").below("Error") if each.value("Type") != "warning"]
    interval = header.find("ResponseEndPoint").attributes.get("PollInterval", "").strip()
    kind = _kind(header.value("Qualifier"), header.value("Function"), body, has_errors=bool(errors))
    return Reply(
        kind=kind,
        message_class=header.value("Class"),
        transaction_id=header.value("TransactionID"),
        correlation_id=header.value("CorrelationID"),
        endpoint=header.value("ResponseEndPoint"),
        poll_interval=int(interval) if re.fullmatch("[0-9]{1,9}", interval) else None,
        errors=tuple(map(_error, errors)),
        details=tuple(map(_error, body.below("Error"))),
        is_from_department=any(each.value("RaisedBy").lower() in gateway_spec().department_names for each in errors),
        irmark=_irmark(body.below("IRmarkReceipt")),
        messages=tuple(each.text for each in body.below("Message")),
        accepted_at=body.value("SuccessResponse", "AcceptedTime"),
        is_test_in_live=body.find("SuccessResponse").attributes.get("TestInLive", "").strip() in ("true", "1"),
        sender=body.value("StatusReport", "SenderID"),
        records=tuple(map(_record, body.below("StatusRecord"))),
        content=content,
    )


def _kind(qualifier: str, function: str, body: Element, has_errors: bool) -> Kind:
    if qualifier == "error":
        return "error"
    if has_errors:
        raise _Unreadable("it has errors, but is not marked as an error")
    holds = [child.name for child in body.children]
    match qualifier, function:
        case "acknowledgement", _:
            return "acknowledgement"
        case "response", "delete":
            return "deleted"
        case "response", "list" if holds == ["StatusReport"]:
            return "list"
        case "response", "submit" if holds in ([], ["SuccessResponse"]) and not body.text and not body.below("Error"):
            return "success"
        case "response", _:
            raise _Unreadable("its Body is not that of any known response")
    raise _Unreadable("it is not a reply")


def _error(error: Element) -> ReplyError:
    text = " ".join(each.text for each in error.all("Text"))
    return ReplyError(error.value("Number"), text, error.value("Location"))


def _record(record: Element) -> ListRecord:
    return ListRecord(*(record.value(name) for name in ("TransactionID", "CorrelationID", "Status", "TimeStamp")))


def _irmark(receipts: list[Element]) -> str | None:
    """Find the IRmark that the receipts sign, or else the one they quote. Empty unless there is exactly one."""
    if not receipts:
        return None
    marks = {digest.text.replace(" ", "") for receipt in receipts for digest in receipt.below("DigestValue")}
    if not marks:
        quoted = [mark for receipt in receipts for mark in _MARK_IN_BASE_32.findall(receipt.value("Message"))]
        marks = {base64.b64encode(base64.b32decode(mark)).decode() for mark in quoted}
    return marks.pop() if len(marks) == 1 else ""
