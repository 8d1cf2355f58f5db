"""The data of sending: the saved state of one attempt, and what ``submit`` reports about one file."""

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
    """Where an attempt is in the protocol. Ledgers store these values, so they must not change."""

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
        """The simpler state that is reported to the user."""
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
    """The identity of a return. Two files with the same key are the same return."""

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
    """The state of one attempt to send a return. With the file and the password, it is enough to continue later.

    Times are seconds since 1970, as ``time.time()`` gives them.

    Attributes:
        key: The return's Class, mode, submission URL and IRmark.
        transaction_id: Our identifier for this attempt.
        sender: The SenderID that was used.
        phase: Where the attempt is in the protocol.
        started_at: When the attempt began.
        sent_by: When the request that carried the return ended, as far as is known.
        event: The value of the last ``Event``.
        correlation_id: HMRC's identifier for the submission, once it is known.
        poll_url: Where HMRC asked to be polled.
        poll_interval: The seconds to wait after ``heard_at`` before the next request.
        heard_at: When the last request ended.
        errors: The errors in HMRC's last reply.
        messages: HMRC's messages when it accepted the return.
        accepted_at: When HMRC accepted the return, as HMRC wrote it, with no time zone.
        receipt: The whole reply that reported success.
    """

    key: ReturnKey
    transaction_id: str
    sender: str
    phase: Phase
    started_at: float
    sent_by: float
    event: str = ""
    correlation_id: str | None = None
    poll_url: str | None = None
    poll_interval: float = 0
    heard_at: float = 0
    errors: tuple[ReplyError, ...] = ()
    messages: tuple[str, ...] = ()
    accepted_at: str | None = None
    receipt: bytes | None = field(default=None, repr=False)

    @property
    def state(self) -> State:
        """The state to report: ``accepted``, ``rejected``, ``pending``, ``unknown`` or ``not-sent``."""
        return self.phase.state

    @property
    def may_be_filed(self) -> bool:
        """False only if it is certain that this attempt filed nothing."""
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
    """What happened to one file. The JSON report has the same fields.

    Attributes:
        file: The file's name, if it has one.
        paye_scheme: The employer's PAYE scheme.
        state: ``accepted``, ``rejected``, ``pending``, ``unknown`` or ``not-sent``.
        transaction_id: Our identifier for the attempt.
        correlation_id: HMRC's identifier for the attempt.
        irmark: The hash of the return's Body.
        accepted_at: When HMRC accepted it, with no time zone.
        findings: The errors and warnings from our check, from sending and from HMRC.
        advice: What HMRC would accept but is probably wrong.
        type: The ruleset's name, such as ``EPS27``.
        mode: ``live``, ``test`` or ``test-in-live``.
        employer_name: The employer's name, if the return gives it.
        entry: Its number in the ledger, once it is accepted.
        messages: HMRC's messages when it accepted the return.
        files_nothing: Whether it is a test or a test in live.
        sent_now: Whether this run sent it, as opposed to an earlier run.
        replaced_by: The number of the later ledger entry that has replaced this EPS at HMRC.
    """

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
    entry: int | None = None
    messages: tuple[str, ...] = ()
    files_nothing: bool = False
    sent_now: bool = False
    replaced_by: int | None = None

    @property
    def accepted(self) -> bool:
        """Whether the state is ``accepted``. See also ``replaced_by``."""
        return self.state == "accepted"
