"""Decides which credentials may still be used after HMRC has refused some, so that an account is not locked.

Error 1046 has two causes: the ID or password is wrong, or an agent's client is not enrolled. Once HMRC has accepted the
credentials in this run, the cause must be the client, and only that scheme is stopped. Until then one more scheme is
tried, and a second refusal stops every scheme that uses those credentials.
"""

from collections import defaultdict

from rti_edi.gateway import Event, Reply
from rti_edi.gateway.requests import Credentials
from rti_edi.gateway.transitions import RequestKind
from rti_edi.loader.gateway import gateway_spec
from rti_edi.sending.returns import OutgoingReturn

_MOST_REFUSALS = 2  # of credentials that have not been accepted in this run
_Login = tuple[Credentials | None, str]  # with the gateway's URL


class Refusals:
    """What HMRC has said about each ID and password during one run."""

    def __init__(self) -> None:
        self._accepted: set[_Login] = set()
        self._wrong: set[_Login] = set()
        self._refused_schemes: dict[_Login, set[str | None]] = defaultdict(set)

    def record(self, outgoing: OutgoingReturn, kind: RequestKind | None, event: Event, reply: Reply) -> None:
        login = _login(outgoing)
        known = gateway_spec().errors
        refusals = [known[each.number] for each in reply.errors if each.number in known]
        if "credentials" in reply.meanings:
            self._refused_schemes[login].add(outgoing.queue.paye_scheme)
            is_too_many = login not in self._accepted and len(self._refused_schemes[login]) >= _MOST_REFUSALS
            if is_too_many or not any(each.may_concern_one_scheme for each in refusals):
                self._wrong.add(login)
        elif kind in ("submit", "list") and reply.kind != "error" and event is not Event.NO_REPLY:
            self._accepted.add(login)  # only these two requests carry the credentials

    def obstacle(self, outgoing: OutgoingReturn) -> str | None:
        """Return the code of the fault that forbids using this return's credentials, if there is one."""
        login = _login(outgoing)
        if login in self._wrong:
            return "credentials-already-refused"
        return "scheme-already-refused" if outgoing.queue.paye_scheme in self._refused_schemes[login] else None


def _login(outgoing: OutgoingReturn) -> _Login:
    return outgoing.document.credentials, outgoing.key.url
