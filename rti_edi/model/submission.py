"""Sending: what is remembered of one attempt, and what ``submit`` reports of one file."""

import base64
import json
from enum import StrEnum
from typing import Literal, NamedTuple

import msgspec
from attrs import asdict, field, frozen

from rti_edi.model.envelope import Mode
from rti_edi.model.errors import ReadError
from rti_edi.model.findings import Finding

State = Literal["accepted", "rejected", "pending", "unknown", "not-sent"]
_ATTEMPT_FORMAT = 1


class Phase(StrEnum):
    """Where an attempt stands in the protocol. Ledgers hold these values."""

    SENDING = "sending"
    IN_DOUBT = "in-doubt"
    ACKNOWLEDGED = "acknowledged"
    ACCEPTED_UNDELETED = "accepted-undeleted"
    ACCEPTED = "accepted"
    REJECTED_UNDELETED = "rejected-undeleted"
    REJECTED = "rejected"
    UNTRACED = "untraced"
    UNKNOWN = "unknown"
    NOT_SENT = "not-sent"

    @property
    def state(self) -> State:
        """What a user is told."""
        return _STATES[self]


_STATES: dict[Phase, State] = {
    Phase.SENDING: "pending",
    Phase.IN_DOUBT: "pending",
    Phase.ACKNOWLEDGED: "pending",
    Phase.ACCEPTED_UNDELETED: "accepted",
    Phase.ACCEPTED: "accepted",
    Phase.REJECTED_UNDELETED: "rejected",
    Phase.REJECTED: "rejected",
    Phase.UNTRACED: "unknown",
    Phase.UNKNOWN: "unknown",
    Phase.NOT_SENT: "not-sent",
}


class ReturnKey(NamedTuple):
    """What makes two files the same return."""

    message_class: str
    mode: Mode
    url: str
    irmark: str


class ReplyError(NamedTuple):
    """One error of a reply, in HMRC's words."""

    number: str
    text: str
    location: str = ""


@frozen(kw_only=True)
class Attempt:
    """One sending of a return: all that is needed to carry on with it, but for the file and the password.

    Times are seconds since 1970, as ``time.time`` gives them.
    """

    key: ReturnKey
    transaction_id: str
    sender: str
    phase: Phase
    started_at: float
    sent_by: float  # no byte of the return is known to have left after this
    event: str = ""  # the last that happened to it
    correlation_id: str | None = None
    poll_url: str | None = None
    poll_interval: float = 0
    heard_at: float = 0  # when the last request ended; the next waits ``poll_interval`` from then
    errors: tuple[ReplyError, ...] = ()
    messages: tuple[str, ...] = ()
    accepted_at: str | None = None  # as HMRC wrote it, with no zone
    receipt: bytes | None = field(default=None, repr=False)  # the whole of a reply that reported success

    @property
    def state(self) -> State:
        return self.phase.state

    @property
    def may_be_filed(self) -> bool:
        return self.state not in ("rejected", "not-sent")

    def to_json(self) -> str:
        """Serialise the attempt, so that it can be saved between requests.

        Returns:
            A JSON object with ``"format_version": 1``. It has no password or bank number, but HMRC's errors may
            quote an employee's details.
        """
        data = asdict(self, recurse=False) | {
            "key": self.key._asdict(),
            "errors": [error._asdict() for error in self.errors],
            "receipt": None if self.receipt is None else base64.b64encode(self.receipt).decode(),
        }
        return json.dumps({"format_version": _ATTEMPT_FORMAT, **data})

    @classmethod
    def from_json(cls, text: str | bytes) -> "Attempt":
        """Restore a saved attempt.

        Args:
            text: What ``to_json`` returned, in this version of rti-edi or an earlier one.

        Returns:
            An attempt equal to the one that was saved.

        Raises:
            ReadError: The text is not a saved attempt, or has a newer format.
        """
        try:
            data = json.loads(text)
            if (version := data["format_version"]) != _ATTEMPT_FORMAT:
                raise ReadError(f"This attempt was saved in format {version}. Upgrade rti-edi to read it.")
            data["key"] = tuple(ReturnKey(**data["key"]))
            data["errors"] = [tuple(ReplyError(**error)) for error in data["errors"]]
            return _ATTEMPT_DECODER.decode(json.dumps(data))
        except (ValueError, TypeError, KeyError, msgspec.DecodeError) as error:
            raise ReadError(f"This is not an attempt that to_json saved: {error}") from error


# Made on import, because msgspec cannot safely prepare a type in two threads at once.
_ATTEMPT_DECODER = msgspec.json.Decoder(Attempt)


@frozen(kw_only=True)
class Submission:
    """What became of one file. The fields are those of the JSON report."""

    file: str | None = None
    paye_scheme: str | None = None
    state: State
    transaction_id: str | None = None
    correlation_id: str | None = None
    irmark: str | None = None
    accepted_at: str | None = None
    findings: tuple[Finding, ...] = ()
    advice: tuple[Finding, ...] = ()
    type: str | None = None
    mode: Mode | None = None
    employer_name: str | None = None
    entry: int | None = None  # its number in the ledger, once it is accepted
    messages: tuple[str, ...] = ()  # what HMRC said in accepting it
    files_nothing: bool = False  # it is a test, or a test in the live service
    sent_now: bool = False  # by this run, not an earlier one

    @property
    def accepted(self) -> bool:
        return self.state == "accepted"
