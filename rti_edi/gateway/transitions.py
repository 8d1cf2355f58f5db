"""The protocol as a table. ``Filing`` follows it, and a test keeps the copy in docs/sending.md up to date.

Each phase has at most one request to make. The outcome of the request is an event, which selects the next phase. No
event leads back to ``SENDING``, so an attempt sends its return only once. The phases ``REJECTED`` and ``NOT_SENT`` are
reached only with proof that HMRC has not filed the return, so a new attempt is then safe.
"""

from collections.abc import Mapping
from enum import StrEnum
from typing import Literal, NamedTuple

from rti_edi.model.submission import Phase

RequestKind = Literal["submit", "list", "poll", "delete"]


class Event(StrEnum):
    """The outcome of one request. Ledgers store these values, so they must not change."""

    ACKNOWLEDGED = "acknowledged"
    SUCCESS = "success"
    RECEIPT_OF_ANOTHER = "receipt-of-another"
    RECEIPT_OF_TEST = "receipt-of-test"  # a live return whose receipt is marked as a test in live
    DELETED = "deleted"
    # Errors. The tables in rulesets/gateway map each error number to one of these events.
    REJECTED = "rejected"
    REFUSED = "refused"
    CREDENTIALS = "credentials"
    UNDECIDED = "undecided"
    VANISHED = "vanished"
    FAILED = "failed"
    # What a list shows
    LISTED = "listed"
    NEVER_ARRIVED = "never-arrived"
    TOO_EARLY = "too-early"
    INCONCLUSIVE = "inconclusive"
    # No reply
    UNREACHABLE = "unreachable"  # no connection was made, so nothing was sent
    NO_REPLY = "no-reply"  # no reply, or one that cannot be read or trusted


class Transition(NamedTuple):
    request: RequestKind | None  # None where the attempt is over
    on: Mapping[Event, Phase]
    otherwise: Phase


_ANSWERS = {
    Event.SUCCESS: Phase.ACCEPTED_UNDELETED,
    Event.REJECTED: Phase.REJECTED_UNDELETED,
    Event.RECEIPT_OF_ANOTHER: Phase.UNKNOWN,
    Event.RECEIPT_OF_TEST: Phase.UNKNOWN,
    Event.UNDECIDED: Phase.UNKNOWN,
}

TRANSITIONS: Mapping[Phase, Transition] = {
    Phase.SENDING: Transition(
        "submit",
        {
            Event.ACKNOWLEDGED: Phase.ACKNOWLEDGED,
            **_ANSWERS,
            Event.REFUSED: Phase.REJECTED,
            Event.CREDENTIALS: Phase.REJECTED,
            Event.UNREACHABLE: Phase.NOT_SENT,
        },
        otherwise=Phase.IN_DOUBT,
    ),
    Phase.IN_DOUBT: Transition(
        "list",
        {Event.LISTED: Phase.ACKNOWLEDGED, Event.NEVER_ARRIVED: Phase.NOT_SENT, Event.INCONCLUSIVE: Phase.UNTRACED},
        otherwise=Phase.IN_DOUBT,
    ),
    Phase.UNTRACED: Transition("list", {Event.LISTED: Phase.ACKNOWLEDGED}, otherwise=Phase.UNTRACED),
    Phase.ACKNOWLEDGED: Transition("poll", {**_ANSWERS, Event.VANISHED: Phase.UNKNOWN}, otherwise=Phase.ACKNOWLEDGED),
    Phase.ACCEPTED_UNDELETED: Transition(
        "delete", {Event.DELETED: Phase.ACCEPTED, Event.VANISHED: Phase.ACCEPTED}, otherwise=Phase.ACCEPTED_UNDELETED
    ),
    Phase.REJECTED_UNDELETED: Transition(
        "delete", {Event.DELETED: Phase.REJECTED, Event.VANISHED: Phase.REJECTED}, otherwise=Phase.REJECTED_UNDELETED
    ),
    Phase.ACCEPTED: Transition(None, {}, otherwise=Phase.ACCEPTED),
    Phase.REJECTED: Transition(None, {}, otherwise=Phase.REJECTED),
    Phase.UNKNOWN: Transition(None, {}, otherwise=Phase.UNKNOWN),
    Phase.NOT_SENT: Transition(None, {}, otherwise=Phase.NOT_SENT),
}


def after(phase: Phase, event: Event) -> Phase:
    step = TRANSITIONS[phase]
    return step.on.get(event, step.otherwise)
