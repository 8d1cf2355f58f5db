"""Reads whatever comes back from the gateway. Content never raises, and what cannot be understood is ``unreadable``.

Real replies break HMRC's own schemas, so only the root's namespace is checked, order is free and unknown elements are
passed over. The exception is a success, whose Body must be empty or hold a SuccessResponse and nothing else.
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

# Where a reply has errors of several meanings, the one that claims least is believed.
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
    """What a reply says. Text that it lacks is empty."""

    kind: Kind
    problem: str = ""  # why it is unreadable
    message_class: str = ""
    transaction_id: str = ""
    correlation_id: str = ""
    endpoint: str = ""
    poll_interval: int | None = None
    # An error
    errors: tuple[ReplyError, ...] = ()  # of the envelope, which decide what it means
    details: tuple[ReplyError, ...] = ()  # of the Body: the rules that the return breaks
    is_from_department: bool = False
    # A success
    irmark: str | None = None  # None if there is no receipt
    messages: tuple[str, ...] = ()
    accepted_at: str = ""
    is_test_in_live: bool = False
    # A list
    sender: str = ""
    records: tuple[ListRecord, ...] = ()
    content: bytes = field(default=b"", repr=False, eq=False)

    @property
    def meanings(self) -> set[Meaning]:
        """Of those errors whose numbers are known."""
        known = gateway_spec().errors
        return {known[error.number].means for error in self.errors if error.number in known}

    @property
    def meaning(self) -> Meaning:
        """What the errors mean, taken together."""
        return min(self.meanings, key=_MOST_CAUTIOUS_FIRST.index, default="failed")


class _Unreadable(Exception):
    pass


def read_reply(content: bytes) -> Reply:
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
    """The mark that the receipts sign, or else quote. It is empty unless they give exactly one."""
    if not receipts:
        return None
    marks = {digest.text.replace(" ", "") for receipt in receipts for digest in receipt.below("DigestValue")}
    if not marks:
        quoted = [mark for receipt in receipts for mark in _MARK_IN_BASE_32.findall(receipt.value("Message"))]
        marks = {base64.b64encode(base64.b32decode(mark)).decode() for mark in quoted}
    return marks.pop() if len(marks) == 1 else ""
