"""One attempt to file a return, as a state machine that does no I/O and reads no clock.

The caller asks for the next request, makes it, and reports the outcome. ``Filing`` turns the outcome into an ``Event``,
and looks up the next phase in ``TRANSITIONS``.

All of the state is in ``attempt``, which the caller saves before every request, so the process can be killed at any
point. An attempt that is restored in the phase ``SENDING`` is assumed to have lost its reply. It is then looked for in
HMRC's list of submissions, and is never sent again.
"""

import secrets
from typing import Self

from attrs import evolve

from rti_edi.codec.replies import Reply, read_reply
from rti_edi.gateway import requests, urls
from rti_edi.gateway.document import Document
from rti_edi.gateway.masking import masked_xml
from rti_edi.gateway.requests import Credentials, Request
from rti_edi.gateway.transitions import TRANSITIONS, Event, RequestKind, after
from rti_edi.loader.gateway import gateway_spec
from rti_edi.model.errors import UsageError
from rti_edi.model.submission import Attempt, Phase, ReplyError, ReturnKey

SETTLE = 600  # seconds that a return may take to appear in HMRC's list. HMRC gives no figure, so we chose it.
_LONGEST_POLL_INTERVAL = 3600
_DAY = 24 * 60 * 60
_LEAD_TO_UNKNOWN = (Event.RECEIPT_OF_ANOTHER, Event.RECEIPT_OF_TEST, Event.UNDECIDED)


def key_of(document: Document, url: str | None = None) -> ReturnKey:
    return ReturnKey(document.message_class, document.mode, urls.submission_url(document.mode, url), document.irmark)


class Filing:
    """Takes one attempt through the protocol. Use ``start`` for a new attempt, and the constructor for a saved one.

    Args:
        attempt: The saved attempt to continue.
        document: The return. It supplies the credentials for a list request, and the secrets to mask in replies.
        settle: How many seconds must pass after sending before HMRC's list can prove that the return never arrived.

    Attributes:
        attempt: The current state. Save it before every request, and after the last one.
        reply: The reply to the last request, or None if there was none.
        problem: Why the last request had no usable reply, or an empty string.

    Raises:
        UsageError: The document is not the attempt's return, or ``settle`` is negative.
    """

    def __init__(self, attempt: Attempt, document: Document | None = None, *, settle: float = SETTLE) -> None:
        if document and key_of(document, attempt.key.url) != attempt.key:
            raise UsageError("This attempt is for another return.")
        if not settle >= 0:
            raise UsageError("The time to settle cannot be less than 0 seconds.")
        self.attempt = attempt
        self.reply: Reply | None = None
        self.problem = ""
        self._document = document
        self._settle = settle
        self._asked_at: float | None = None  # while a request is unanswered
        if attempt.phase is Phase.SENDING:
            self._apply(Event.NO_REPLY)

    @classmethod
    def start(cls, document: Document, now: float, *, url: str | None = None, settle: float = SETTLE) -> Self:
        """Begin a new attempt. Do this only if no earlier attempt for the return ``may_be_filed``.

        Args:
            document: The return to send.
            now: The current time, as ``time.time()`` gives it.
            url: The submission URL. The default is HMRC's service for the document's mode.
            settle: As for the constructor.

        Returns:
            A filing whose first request submits the return.

        Raises:
            UsageError: The document has no credentials, or the URL is not allowed.
        """
        attempt = Attempt(
            key=key_of(document, url),
            transaction_id=secrets.token_hex(16).upper(),
            sender=_credentials_of(document).sender,
            phase=Phase.SENDING,
            started_at=now,
            sent_by=now,
        )
        filing = cls(attempt, document, settle=settle)
        filing.attempt = attempt
        return filing

    @property
    def wants(self) -> RequestKind | None:
        """The kind of the next request, or None if the attempt is over."""
        return TRANSITIONS[self.attempt.phase].request

    def wait(self, now: float) -> float:
        """Work out how long to wait before the next request.

        Args:
            now: The current time, as ``time.time()`` gives it.

        Returns:
            A number of seconds, which may be 0.
        """
        interval = self.attempt.poll_interval
        return max(0, min(interval, self.attempt.heard_at + interval - now))

    def next_request(self, now: float) -> Request:
        """Build the next request.

        Save ``attempt`` before making the request. Afterwards, call ``receive``, ``lost`` or ``unreachable``.

        Args:
            now: The current time, as ``time.time()`` gives it.

        Returns:
            The request, to be made exactly once.

        Raises:
            UsageError: The attempt is over, or the outcome of the last request has not been reported.
        """
        kind, attempt = self.wants, self.attempt
        if kind is None or self._asked_at is not None:
            raise UsageError("There is no request to make: the attempt is over, or its last request is unanswered.")
        if kind == "submit" and self._document:
            body = self._document.request(attempt, _credentials_of(self._document))
        else:
            body = requests.follow_up(kind, attempt, _credentials_of(self._document) if kind == "list" else None)
        url = attempt.key.url
        if kind == "poll":
            url = attempt.poll_url or urls.default_poll_url(url)
        self._asked_at = now
        return Request(kind=kind, url=url, body=body)

    def receive(self, status: int, content: bytes, now: float) -> Event:
        """Report that an HTTP response arrived, whatever its status and content.

        Args:
            status: The HTTP status code.
            content: The body of the response.
            now: The current time, as ``time.time()`` gives it.

        Returns:
            The event that the response stands for.
        """
        reply = read_reply(content)
        asked_at = self._end_request(now)
        self.reply = reply
        self.problem = self._reason_to_distrust(status, reply)
        if self.problem:
            return self._apply(Event.NO_REPLY)
        event = self._list_event(reply, asked_at, now) if reply.kind == "list" else self._event(reply)
        if self.wants != "delete":
            self._record_reply(event, reply)
        return self._apply(event)

    def lost(self, now: float, problem: str = "no reply came") -> Event:
        """Report that the request may have been sent, but no complete response arrived. If in doubt, call this.

        Args:
            now: The current time, as ``time.time()`` gives it.
            problem: What went wrong, in words for the user.

        Returns:
            ``Event.NO_REPLY``.
        """
        self._end_request(now)
        self.problem = problem
        return self._apply(Event.NO_REPLY)

    def unreachable(self, now: float, problem: str = "no connection could be made") -> Event:
        """Report that no byte of the request was sent. Call this only when that is certain.

        Args:
            now: The current time, as ``time.time()`` gives it.
            problem: What went wrong, in words for the user.

        Returns:
            ``Event.UNREACHABLE``.
        """
        self._end_request(now)
        self.problem = problem
        return self._apply(Event.UNREACHABLE)

    def _end_request(self, now: float) -> float:
        asked_at, self._asked_at = self._asked_at, None
        if asked_at is None:
            raise UsageError("No request is unanswered.")
        self.reply = None
        self.attempt = evolve(self.attempt, heard_at=now)
        if self.wants == "submit":
            interval = gateway_spec().default_poll_interval
            self.attempt = evolve(self.attempt, sent_by=max(now, self.attempt.sent_by), poll_interval=interval)
        return asked_at

    def _apply(self, event: Event) -> Event:
        self.attempt = evolve(self.attempt, phase=after(self.attempt.phase, event), event=event)
        if self.wants == "delete" and not self.attempt.correlation_id:
            self._apply(Event.DELETED)  # a service that answers immediately has no answer to delete
        return event

    def _reason_to_distrust(self, status: int, reply: Reply) -> str:
        """Return the reason why a response cannot be trusted as the reply to the last request, or an empty string."""
        attempt = self.attempt
        if status != 200 and (reply.kind != "error" or status < 400):
            return f"the reply has the HTTP status {status}"
        if reply.kind == "unreadable":
            return f"the reply cannot be read: {reply.problem}"
        expected = {"list": ["list"], "delete": ["deleted"]}.get(self.wants or "", ["acknowledgement", "success"])
        if reply.kind not in (*expected, "error"):
            return "the reply is to another kind of request"
        if self._event(reply) in _LEAD_TO_UNKNOWN:
            return ""  # these events neither accept the return nor allow a resend, so the reply is safe to trust
        is_of_another_class = reply.kind in ("success", "list") and reply.message_class != attempt.key.message_class
        has_other_ids = self.wants != "list" and (
            _differ(reply.transaction_id, attempt.transaction_id)
            or _differ(reply.correlation_id, attempt.correlation_id)
        )
        if is_of_another_class or has_other_ids:
            return "the reply is about another submission"
        if reply.kind == "acknowledgement" and not (reply.correlation_id or attempt.correlation_id):
            return "the acknowledgement has no correlation ID"
        if reply.kind == "list" and self._listed_correlation_id(reply) == "":
            return "the list has the return, but no correlation ID for it"
        return ""

    def _event(self, reply: Reply) -> Event:
        match reply.kind:
            case "acknowledgement":
                return Event.ACKNOWLEDGED
            case "success" if reply.irmark not in (None, self.attempt.key.irmark):
                return Event.RECEIPT_OF_ANOTHER
            case "success" if reply.is_test_in_live and self.attempt.key.mode == "live":
                return Event.RECEIPT_OF_TEST
            case "success":
                return Event.SUCCESS
            case "deleted":
                return Event.DELETED
        # An error from the department is its final answer, so polling again would only repeat it (protocol 3.5.2).
        if self.wants == "poll" and reply.is_from_department and reply.meaning not in ("rejected", "vanished"):
            return Event.UNDECIDED
        return Event(reply.meaning)

    def _listed_correlation_id(self, reply: Reply) -> str | None:
        """Find this attempt's correlation ID in a list. None if the attempt is not listed."""
        ours = (each for each in reply.records if each.transaction_id.upper() == self.attempt.transaction_id)
        return next((record.correlation_id for record in ours), None)

    def _list_event(self, reply: Reply, asked_at: float, now: float) -> Event:
        """Decide what a list reply proves about this attempt: it arrived, it never arrived, or nothing yet."""
        attempt = self.attempt
        if self._listed_correlation_id(reply):
            return Event.LISTED
        if asked_at < attempt.sent_by + self._settle:
            return Event.TOO_EARLY
        proves_absence = (
            _credentials_of(self._document).sender == attempt.sender
            and not _differ(reply.sender, attempt.sender)
            and now <= attempt.started_at + gateway_spec().days_listed * _DAY
            and all(record.transaction_id for record in reply.records)
        )
        return Event.NEVER_ARRIVED if proves_absence else Event.INCONCLUSIVE

    def _record_reply(self, event: Event, reply: Reply) -> None:
        """Copy into the attempt what the reply to a submit, poll or list request says."""
        attempt = self.attempt
        errors = (*reply.errors, *reply.details) if event is Event.REJECTED else reply.errors
        attempt = evolve(attempt, errors=tuple(ReplyError(*map(self._masked, error)) for error in errors))
        if event is Event.LISTED:
            attempt = evolve(attempt, correlation_id=self._listed_correlation_id(reply), poll_interval=0)
        elif event in (Event.ACKNOWLEDGED, Event.SUCCESS, Event.REJECTED, *_LEAD_TO_UNKNOWN):
            attempt = evolve(attempt, correlation_id=attempt.correlation_id or reply.correlation_id or None)
        if event in (Event.SUCCESS, Event.REJECTED):
            attempt = evolve(attempt, poll_interval=0)
        elif reply.kind != "list" and reply.poll_interval is not None:
            attempt = evolve(attempt, poll_interval=min(reply.poll_interval, _LONGEST_POLL_INTERVAL))
        elif event is Event.ACKNOWLEDGED:
            attempt = evolve(attempt, poll_interval=gateway_spec().default_poll_interval)
        if event is Event.ACKNOWLEDGED:
            attempt = evolve(
                attempt, poll_url=urls.trusted_endpoint(reply.endpoint, attempt.key.url) or attempt.poll_url
            )
        if event is Event.SUCCESS:
            attempt = evolve(
                attempt,
                accepted_at=self._masked(reply.accepted_at) or None,
                messages=tuple(map(self._masked, reply.messages)),
                receipt=masked_xml(reply.content, self._masked),
            )
        self.attempt = attempt

    def _masked(self, text: str) -> str:
        return self._document.without_secrets(text) if self._document else text


def _credentials_of(document: Document | None) -> Credentials:
    credentials = document.credentials if document else None
    if credentials is None:
        raise UsageError(gateway_spec().faults["password-missing"].demands)
    return credentials


def _differ(theirs: str, ours: str | None) -> bool:
    """Return whether two identifiers differ, ignoring case. A blank one, which is common in replies, matches any."""
    return bool(theirs and ours and theirs.upper() != ours.upper())
