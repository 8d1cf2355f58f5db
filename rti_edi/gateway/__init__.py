"""HMRC's submission protocol, with no I/O, so that any HTTP client can drive it. docs/sending.md has an example.

Only the names in ``__all__`` are public. ``rti_edi.submit`` drives the protocol with httpx, and saves its attempts in a
ledger.
"""

from rti_edi.codec.replies import Reply, read_reply
from rti_edi.gateway.document import Document
from rti_edi.gateway.filing import Filing
from rti_edi.gateway.requests import Request
from rti_edi.gateway.transitions import TRANSITIONS, Event
from rti_edi.model.submission import Attempt, Phase

__all__ = ["TRANSITIONS", "Attempt", "Document", "Event", "Filing", "Phase", "Reply", "Request", "read_reply"]
